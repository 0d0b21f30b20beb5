import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { assertEveryRuleMatches, assertFoundByAuto, eventually } from './check.js';
import { httpClient } from './requests.js';
import { startTomcat } from './tomcat.js';

const connectorOf = (url) => `http-nio-127.0.0.1-${new URL(url).port}`;

describe('the tomcat collector', () => {
  let standalone, embedded, points, workSeconds;

  before(async () => {
    standalone = await startTomcat();
    embedded = await startTomcat({ engine: 'Tomcat' });

    await httpClient(embedded.shop).send('/borrow?jdbc/dbcp');

    const startMillis = performance.now();
    const client = httpClient(standalone.shop);
    await client.send('/echo', { times: 20, body: Buffer.alloc(1000) });
    await client.send('/slow?300');
    await client.send('/logout', { cookie: await client.send('/login') });
    await client.send('/login', { times: 5 });
    await client.send('/login', { times: 2, status: 503 });
    await client.send('/borrow?jdbc/dbcp', { times: 2 });
    await client.send('/borrow?jdbc/tomcat', { times: 3 });
    await client.send('/fail', { times: 4, status: 500 });
    workSeconds = (performance.now() - startMillis) / 1000;

    // Three requests for the executor's two threads, each for a connection from an exhausted pool.
    for (let held = 0; held < 3; held++) httpClient(standalone.executorShop).hold('/borrow?jdbc/dbcp');
    points = await eventually(standalone.url, 'tomcat', (points) => {
      points.expect('tomcat.executor.', {}, { 'queue.size': 1, 'thread.busy.count': 2 });
      const dbcp = { 'db.client.connection.pool.name': 'jdbc/dbcp' };
      points.expect('db.client.connection.', dbcp, { pending_requests: 2 });
      assert.equal(points.find('tomcat.request.count').filter(({ value }) => value === 39).length, 1);
    });
  });
  after(() => Promise.all([standalone?.stop(), embedded?.stop()]));

  test('counts the requests, errors, bytes and time of a connector', () => {
    const connector = { 'tomcat.request.processor.name': connectorOf(standalone.shop) };
    points.expect('tomcat.', connector, {
      'request.count': 39,
      'error.count': 6,
      'request.duration.max': [0.299, workSeconds + 1],
      'request.duration.sum': [0.299, workSeconds + 60],
    });
    for (const direction of ['receive', 'transmit']) {
      points.expect('tomcat.', { ...connector, 'network.io.direction': direction }, { 'network.io': 20_000 });
    }
  });

  test("shows a connector's threads and connections against their limits", () => {
    const connector = { 'tomcat.thread.pool.name': connectorOf(standalone.shop) };
    points.expect('tomcat.', connector, { 'thread.count': 10, 'thread.limit': 20, 'connection.limit': 500 });
  });

  test('shows a saturated executor, and no thread limit for its connector', () => {
    const executor = { 'tomcat.executor.name': 'shared' };
    points.expect('tomcat.executor.', executor, {
      'thread.count': 2,
      'thread.limit': 2,
      'queue.size.max': 1,
    });
    const connector = { 'tomcat.thread.pool.name': connectorOf(standalone.executorShop) };
    points.expect('tomcat.', connector, { 'thread.busy.count': 2, 'connection.count': 4 });
    assert.deepEqual(points.find('tomcat.thread.limit', connector), []);
  });

  test("follows an application's state, requests and sessions", () => {
    points.expect(
      'tomcat.',
      { 'tomcat.host': 'localhost', 'tomcat.context': '/shop' },
      {
        'context.started': 1,
        'context.request.count': 39 + 2,
        'context.request.duration.sum': [0.299, workSeconds + 60],
        'session.active.count': 5,
        'session.active.limit': 5,
        'session.created.count': 6,
        'session.expired.count': 1,
        'session.rejected.count': 2,
      },
    );
  });

  test('reads both kinds of data source', () => {
    const pools = {
      'jdbc/dbcp': { used: 2, idle: 0, max: 2 },
      'jdbc/tomcat': { used: 3, idle: 1, max: 9 },
      'jdbc/global': { used: 0, idle: 0, max: 11 },
    };
    for (const [name, { max, ...states }] of Object.entries(pools)) {
      const pool = { 'db.client.connection.pool.name': name };
      points.expect('db.client.connection.', pool, { max, 'idle.min': 1 });
      for (const [state, count] of Object.entries(states)) {
        points.expect('db.client.connection.', { ...pool, 'db.client.connection.state': state }, { count });
      }
    }
  });

  test('has no rule that matches nothing', () =>
    assertEveryRuleMatches('tomcat', [standalone.url, embedded.url]));

  test('is chosen by auto', () => assertFoundByAuto(standalone.url, points));
});
