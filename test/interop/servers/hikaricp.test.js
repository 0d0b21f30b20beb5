import { after, before, describe, test } from 'node:test';
import { assertEveryRuleMatches, assertFoundByAuto, eventually } from './check.js';
import { startHikari } from './hikaricp.js';

const POOLS = {
  orders: { used: 3, idle: 5, max: 8, 'idle.min': 8, pending_requests: 0 },
  reports: { used: 2, idle: 0, max: 2, 'idle.min': 1, pending_requests: 4 },
};

function expectPools(points) {
  for (const [name, { used, idle, ...figures }] of Object.entries(POOLS)) {
    const pool = { 'db.client.connection.pool.name': name };
    points.expect('db.client.connection.', pool, figures);
    for (const [state, count] of Object.entries({ used, idle })) {
      points.expect('db.client.connection.', { ...pool, 'db.client.connection.state': state }, { count });
    }
  }
}

describe('the hikaricp collector', () => {
  const applications = [];
  before(async () => {
    for (const nameKey of [false, true]) {
      const application = await startHikari({ nameKey });
      applications.push(application);
      for (const [name, { used, pending_requests: waiting }] of Object.entries(POOLS)) {
        for (let i = 0; i < used + waiting; i++)
          await application.send(`${i < used ? 'borrow' : 'queue'} ${name}`);
      }
    }
  });
  after(() => Promise.all(applications.map((application) => application.stop())));

  ['type', 'name'].forEach((key, index) => {
    test(`shows a busy and an exhausted pool named in the key "${key}", and is chosen by auto`, async () => {
      const { url } = applications[index];
      await assertFoundByAuto(url, await eventually(url, 'hikaricp', expectPools));
    });
  });

  const urls = () => applications.map(({ url }) => url);
  test('has no rule that matches nothing', () => assertEveryRuleMatches('hikaricp', urls()));
});
