import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startCassandra } from './cassandra.js';
import { assertEveryRuleMatches, assertFoundByAuto, eventually } from './check.js';

describe('the cassandra collector', () => {
  let node, points, duration;

  before(async () => {
    node = await startCassandra();
    const execute = (query) => node.send(`execute ${query}`);
    await execute(
      "CREATE KEYSPACE shop WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 2}",
    );
    await execute(
      "CREATE TABLE shop.orders (id int PRIMARY KEY, item text) WITH compression = {'enabled': false}",
    );

    const startMillis = performance.now();
    for (let id = 0; id < 40; id++) {
      await execute(`INSERT INTO shop.orders (id, item) VALUES (${id}, '${'x'.repeat(1000)}')`);
      if (id % 20 === 19) await node.send('flush shop');
    }
    await node.send('compact shop');
    for (let id = 0; id < 15; id++) await execute(`SELECT * FROM shop.orders WHERE id = ${id}`);
    for (let id = 0; id < 3; id++)
      await node.send(`executeUnavailable SELECT * FROM shop.orders WHERE id = ${id}`);
    await execute('SELECT * FROM shop.orders');
    duration = [0.000_001, (2 * (performance.now() - startMillis)) / 1000];

    // The compacted files are deleted a moment later.
    points = await eventually(node.url, 'cassandra', (points) =>
      points.expect('cassandra.keyspace.', { 'db.namespace': 'shop' }, { size: [40_000, 55_000] }),
    );
  });
  after(() => node?.stop());

  test('shows a node that serves', () => {
    points.expect(
      'cassandra.',
      {},
      { 'node.normal': 1, 'node.accepting_clients': 1, 'client.connection.count': 1 },
    );
    points.expect('cassandra.', { state: 'up' }, { 'endpoint.count': 1 });
    points.expect('cassandra.', { state: 'down' }, { 'endpoint.count': 0 });
  });

  test('counts requests once each, and times them in seconds', () => {
    const times = { 'latency.p50': duration, 'latency.p99': duration, 'latency.sum': duration };
    points.expect('cassandra.client.request.', { operation: 'Write' }, { count: 40, ...times });
    points.expect('cassandra.client.request.', { operation: 'Read' }, { count: 18, ...times });
    points.expect('cassandra.client.request.', { operation: 'RangeSlice' }, { count: 1, ...times });
    const operations = points.labels('cassandra.client.request.count', 'operation');
    assert.deepEqual(operations, ['CASRead', 'CASWrite', 'RangeSlice', 'Read', 'Write']);
  });

  test('counts the reads for which too few replicas were up', () => {
    for (const [status, count] of Object.entries({ Unavailable: 3, Timeout: 0, Failure: 0 })) {
      points.expect('cassandra.client.request.', { operation: 'Read', status }, { 'error.count': count });
    }
  });

  test("follows the application's keyspace and no other", () => {
    assert.deepEqual(points.labels('cassandra.keyspace.size', 'db.namespace'), ['shop']);
    points.expect(
      'cassandra.keyspace.request.',
      { operation: 'Write' },
      { count: 40, 'latency.p99': duration },
    );
    points.expect(
      'cassandra.keyspace.request.',
      { operation: 'Read' },
      { count: 15, 'latency.p99': duration },
    );
  });

  test('shows what is stored and what was compacted', () => {
    points.expect(
      'cassandra.',
      {},
      {
        'storage.load.count': [40_000, 1_000_000],
        'compaction.io': [40_000, 1_000_000],
        'compaction.tasks.completed': [1, Infinity],
        'partition.size.max': [1000, 1_000_000],
        'sstable.count': [1, 200],
      },
    );
  });

  test('has no rule that matches nothing', () => assertEveryRuleMatches('cassandra', [node.url]));

  test('is chosen by auto', () => assertFoundByAuto(node.url, points));
});
