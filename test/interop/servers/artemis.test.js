import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startArtemis } from './artemis.js';
import { assertEveryRuleMatches, assertFoundByAuto, eventually } from './check.js';

const queue = (name) => ({ 'artemis.broker.name': 'shop', 'messaging.destination.name': name });
const address = (name) => ({ 'artemis.broker.name': 'shop', 'artemis.address.name': name });

describe('the artemis collector', () => {
  let broker, points, elapsedSeconds;

  before(async () => {
    broker = await startArtemis();
    const startMillis = performance.now();
    await broker.send('work');
    points = await eventually(broker.url, 'artemis', (points) => {
      points.expect('artemis.queue.message.', queue('orders'), {
        acknowledged: 20,
        in_flight: 30,
        count: 30,
      });
      points.expect('artemis.queue.message.', queue('offers'), { expired: 3, count: 0 });
      points.expect('artemis.', {}, { 'disk.utilization': [Number.MIN_VALUE, 1] });
    });
    elapsedSeconds = (performance.now() - startMillis) / 1000;
  });
  after(() => broker?.stop());

  test("follows a queue's messages and consumers", () => {
    points.expect('artemis.queue.', queue('orders'), {
      'message.added': 50,
      'message.killed': 0,
      size: [300_000, 320_000],
      'consumer.count': 1,
      paused: 0,
    });
  });

  test('shows the backlog of a durable subscriber that is away, and its age', () => {
    points.expect(
      'artemis.queue.',
      { ...queue('till.audit'), ...address('prices') },
      { 'message.count': 7, 'consumer.count': 0, 'message.oldest_age': [0.001, elapsedSeconds] },
    );
  });

  test('counts the messages that reached no queue', () => {
    points.expect('artemis.address.', address('rumours'), { 'message.routed': 0, 'message.unrouted': 2 });
    points.expect('artemis.address.', address('orders'), {
      'message.routed': 50,
      'memory.usage': [300_000, 340_000],
      paging: 0,
    });
  });

  test("shows the broker's usage against its limits", () => {
    points.expect(
      'artemis.',
      { 'artemis.broker.name': 'shop' },
      {
        'broker.active': 1,
        'connection.count': 1,
        'connection.opened': 1,
        'memory.usage': [370_000, 420_000],
        'memory.limit': 8 * 1024 * 1024,
        'disk.utilization_limit': 1,
      },
    );
  });

  test('leaves out temporary queues and their addresses', () => {
    const queues = points.labels('artemis.queue.message.count', 'messaging.destination.name');
    assert.deepEqual(queues, ['offers', 'orders', 'till.audit']);
    const addresses = points.labels('artemis.address.paging', 'artemis.address.name');
    assert.deepEqual(addresses, ['activemq.notifications', 'offers', 'orders', 'prices', 'rumours']);
  });

  test('has no rule that matches nothing', () => assertEveryRuleMatches('artemis', [broker.url]));

  test('is chosen by auto', () => assertFoundByAuto(broker.url, points));
});
