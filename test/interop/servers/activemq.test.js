import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startActiveMq } from './activemq.js';
import { assertEveryRuleMatches, assertFoundByAuto, eventually } from './check.js';

const MIB = 1024 * 1024;
const destination = (name) => ({ 'activemq.broker.name': 'shop', 'messaging.destination.name': name });

describe('the activemq collector', () => {
  let broker, points, elapsedSeconds;

  before(async () => {
    broker = await startActiveMq();
    const startMillis = performance.now();
    await broker.send('work');
    points = await eventually(broker.url, 'activemq', (points) => {
      points.expect('activemq.message.', destination('orders'), { dequeued: 20, in_flight: 30 });
      points.expect('activemq.message.', destination('ActiveMQ.DLQ'), { 'queue.size': 3 });
      points.expect('activemq.message.', destination('offers'), { 'queue.size': 0 });
    });
    elapsedSeconds = (performance.now() - startMillis) / 1000;
  });
  after(() => broker?.stop());

  test("follows a queue's messages and clients", () => {
    points.expect(
      'activemq.',
      { ...destination('orders'), 'activemq.destination.type': 'queue' },
      {
        'message.enqueued': 50,
        'message.queue.size': 30,
        'message.enqueue.average_duration': [Number.MIN_VALUE, elapsedSeconds],
        'consumer.count': 1,
        'producer.count': 1,
        'producer.blocked.count': 0,
        'destination.memory.usage': [300_000, 340_000],
      },
    );
    points.expect('activemq.message.', destination('offers'), { enqueued: 3, expired: 3, dequeued: 3 });
  });

  test('shows the backlog of a durable subscriber that is away', () => {
    const subscription = {
      'messaging.client.id': 'till',
      'messaging.destination.subscription.name': 'audit',
    };
    points.expect(
      'activemq.subscription.',
      { ...destination('prices'), ...subscription },
      { pending: 7, active: 0 },
    );
  });

  test("shows the broker's usage against its limits", () => {
    points.expect(
      'activemq.',
      { 'activemq.broker.name': 'shop' },
      {
        'broker.active': 1,
        'connection.count': 1,
        'connection.opened': 1,
        'memory.limit': 8 * MIB,
        'memory.utilization': [0.03, 0.06],
        'store.limit': 16 * MIB,
        'store.usage': [600_000, 2 * MIB],
        'store.utilization': [0.03, 0.13],
        'temp.limit': 48 * MIB,
      },
    );
  });

  test('leaves out advisory topics and temporary queues', () => {
    const names = points.labels('activemq.message.enqueued', 'messaging.destination.name');
    assert.deepEqual(names, ['ActiveMQ.DLQ', 'offers', 'orders', 'prices', 'rumours']);
  });

  test('has no rule that matches nothing', () => assertEveryRuleMatches('activemq', [broker.url]));

  test('is chosen by auto', () => assertFoundByAuto(broker.url, points));
});
