import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { assertEveryRuleMatches, assertFoundByAuto, collect, eventually } from './check.js';
import { startKafka, startKafkaClients } from './kafka.js';

// 500 values of 1,000 bytes, and the framing of records and batches.
const BYTES = [500_000, 540_000];
const REJECTED_BYTES = [200_000, 200_200];
const ABOVE_ZERO = Number.MIN_VALUE;

describe('Kafka', () => {
  let leader, follower, application;
  let startMillis;
  const duration = (least = ABOVE_ZERO) => [least, (performance.now() - startMillis) / 1000];

  before(async () => {
    leader = await startKafka();
    follower = await startKafka({ joining: leader });
    application = await startKafkaClients(leader);
    startMillis = performance.now();
    await application.send('create __consumer_offsets 1 1');
    await application.send('create orders 3 1,2');
    await application.send('create lonely 2 2');
    await application.send('produce orders 500 1000');
    await application.send('produceTooLarge orders');
    await application.send('consume orders 300');
  });
  after(() => Promise.all([application?.stop(), follower?.stop(), leader?.stop()]));

  describe('the kafka-producer and kafka-consumer collectors', () => {
    let points;
    before(async () => {
      points = await eventually(application.url, ['kafka-producer', 'kafka-consumer'], (points) =>
        points.value('kafka.consumer.heartbeat.age'),
      );
    });

    test('count what was sent and what failed', () => {
      // A new partition may turn the first batches away, and they count again when retried.
      const sent = 501 + points.value('kafka.producer.record.retried');
      const till = { 'messaging.client.id': 'till' };
      points.expect('kafka.producer.', till, {
        'record.sent': sent,
        'record.failed': 1,
        'request.in_flight': [0, 1],
        'request.latency.average': duration(),
        'request.latency.max': duration(),
        'compression.ratio': 1,
        'buffer.limit': 4_000_000,
        'buffer.available': 4_000_000,
        'buffer.exhausted': 0,
      });
      points.expect(
        'kafka.producer.topic.',
        { ...till, 'messaging.destination.name': 'orders' },
        { 'record.sent': sent, 'record.failed': 1, io: [700_000, 200_200 + sent * 1080] },
      );
    });

    test('show what was consumed and what is left', () => {
      const stock = { 'messaging.client.id': 'stock' };
      points.expect('kafka.consumer.', stock, {
        'partition.assigned': 3,
        'commit.count': 1,
        'commit.latency.average': duration(),
        'rebalance.count': 1,
        'rebalance.time': duration(),
        'lag.max': [499, 500],
        'poll.age': duration(0),
      });
      // The last batch, of up to 16 records, is not used up yet.
      points.expect(
        'kafka.consumer.topic.',
        { ...stock, 'messaging.destination.name': 'orders' },
        { lag: 200, 'record.consumed': [284, 300], io: [284_000, 324_000] },
      );
    });

    for (const collector of ['kafka-producer', 'kafka-consumer']) {
      test(`${collector} has no rule that matches nothing`, () =>
        assertEveryRuleMatches(collector, [application.url]));
    }

    test('are chosen by auto', () => assertFoundByAuto(application.url, points));
  });

  describe('the kafka collector', () => {
    let points;
    before(async () => {
      points = await eventually(leader.url, 'kafka', (points) =>
        points.expect('kafka.request.', { type: 'offset_commit' }, { completed: 1 }),
      );
    });

    test('counts messages and bytes', () => {
      points.expect('kafka.topic.', { topic: 'orders' }, { 'message.count': 500, size: BYTES });
      points.expect('kafka.topic.', { topic: 'orders', direction: 'in' }, { io: BYTES });
      points.expect('kafka.topic.', { topic: 'orders', direction: 'out' }, { io: [300_000, 360_000] });
      points.expect('kafka.', { direction: 'in' }, { 'network.io': BYTES, 'replication.io': 0 });
      points.expect('kafka.', { direction: 'out' }, { 'replication.io': BYTES });
      const offsets = points.value('kafka.topic.message.count', { topic: '__consumer_offsets' });
      points.expect('kafka.', {}, { 'message.count': 500 + offsets, 'network.rejected': REJECTED_BYTES });
    });

    test('counts requests and errors, and times them in seconds', () => {
      const produce = { type: 'produce' };
      points.expect(
        'kafka.request.',
        { ...produce, 'error.type': 'MESSAGE_TOO_LARGE' },
        { 'error.count': 1 },
      );
      assert.deepEqual(points.find('kafka.request.error.count', { 'error.type': 'NONE' }), []);
      points.expect('kafka.request.', produce, {
        count: [32, 1000],
        completed: [32, 1000],
        'duration.p99': duration(),
      });
      // A follower that has caught up waits half a second for more.
      points.expect(
        'kafka.request.',
        { type: 'fetch_follower', stage: 'remote' },
        { 'stage.duration.p99': duration(0.4) },
      );
      points.expect('kafka.', {}, { 'request.handler.idle_ratio': [0, 2], 'logs.flush.count': [4, 1000] });
    });

    test('shows a healthy cluster', () => {
      points.expect(
        'kafka.partition.',
        {},
        { count: 4, 'leader.count': 4, under_replicated: 0, at_min_isr: 4, offline: 0 },
      );
      points.expect('kafka.controller.', {}, { 'active.count': 1, 'topic.count': 3, 'partition.count': 6 });
      points.expect('kafka.controller.', { state: 'active' }, { 'broker.count': 2 });
      points.expect('kafka.', {}, { 'broker.running': 1, 'raft.has_leader': 1, 'group.commit.count': 3 });
    });

    test('shows what a follower has copied', async () => {
      const points = await collect(follower.url, 'kafka');
      points.expect('kafka.', { direction: 'in' }, { 'replication.io': BYTES, 'network.io': 0 });
      points.expect('kafka.', {}, { 'partition.count': 5, 'partition.leader.count': 2, 'max.lag': 0 });
      assert.deepEqual(points.find('kafka.controller.active.count'), []);
    });

    test('has no rule that matches nothing', () => assertEveryRuleMatches('kafka', [leader.url]));

    test('is chosen by auto', () => assertFoundByAuto(leader.url, points));

    test('shows the loss of a broker', async () => {
      await follower.send('shutdown');
      await eventually(leader.url, 'kafka', (points) => {
        points.expect('kafka.partition.', {}, { under_replicated: 3, under_min_isr: 3, offline: 2 });
        points.expect('kafka.controller.', { state: 'active' }, { 'broker.count': 1 });
        points.expect('kafka.controller.', { state: 'fenced' }, { 'broker.count': 1 });
      });
    });
  });
});
