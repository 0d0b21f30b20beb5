import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { assertEveryRuleMatches, assertFoundByAuto, collect, eventually } from './check.js';
import { startEnsemble, startZooKeeper } from './zookeeper.js';

// "/" twice, /zookeeper, /zookeeper/config and /zookeeper/quota.
const BUILT_IN_NODES = 5;

function expectRole(points, role) {
  const roles = points.find('zookeeper.quorum.role').filter(({ value }) => value === 1);
  assert.deepEqual(
    roles.map(({ attributes }) => attributes['server.state']),
    [role],
  );
}

describe('the zookeeper collector', () => {
  let standalone, leader, follower, startMillis;
  const duration = () => [Number.MIN_VALUE, (performance.now() - startMillis) / 1000];

  before(async () => {
    startMillis = performance.now();
    standalone = await startZooKeeper();
    await standalone.send('create 20');
    ({ leader, follower } = await startEnsemble());
    await follower.send('create 30');
  });
  after(() => Promise.all([standalone?.stop(), leader?.stop(), follower?.stop()]));

  test('follows the work of a standalone server, and is chosen by auto', async () => {
    const points = await collect(standalone.url, 'zookeeper');
    points.expect(
      'zookeeper.',
      {},
      {
        'znode.count': BUILT_IN_NODES + 20,
        'watch.count': 20,
        'connection.active': 1,
        'request.duration.average': duration(),
        'request.duration.max': duration(),
        // The log is allotted a mebibyte at a time, and the only snapshot is of the empty tree.
        'transaction_log.size': [1024 * 1024, 2 * 1024 * 1024],
        'snapshot.size': [1, 10_000],
      },
    );
    // A greeting, two requests for each node, and pings.
    for (const direction of ['received', 'sent']) {
      points.expect('zookeeper.', { direction }, { 'packet.count': [41, 41 + duration()[1]] });
    }
    await assertFoundByAuto(standalone.url, points);
  });

  test('tells the leader from a follower', async () => {
    const [leading, following] = [
      await collect(leader.url, 'zookeeper'),
      await collect(follower.url, 'zookeeper'),
    ];
    expectRole(leading, 'leader');
    expectRole(following, 'follower');
    const shared = {
      'quorum.member.count': 3,
      'znode.count': BUILT_IN_NODES + 30,
      'election.duration': duration(),
    };
    leading.expect('zookeeper.', {}, { ...shared, 'watch.count': 0, 'connection.active': 0 });
    following.expect('zookeeper.', {}, { ...shared, 'watch.count': 30, 'connection.active': 1 });
  });

  test('has no rule that matches nothing', () =>
    assertEveryRuleMatches('zookeeper', [standalone.url, leader.url]));

  test('shows the loss of the quorum', async () => {
    await leader.stop();
    await eventually(follower.url, 'zookeeper', (points) => expectRole(points, 'looking'));
  });
});
