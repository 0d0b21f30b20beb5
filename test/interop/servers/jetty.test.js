import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { assertEveryRuleMatches, assertFoundByAuto, eventually } from './check.js';
import { JETTY_VERSIONS, startJetty } from './jetty.js';
import { httpClient } from './requests.js';

describe('the jetty collector', () => {
  const servers = [];
  after(() => Promise.all(servers.map((jetty) => jetty.stop())));

  for (const version of JETTY_VERSIONS) {
    describe(`on Jetty ${version}`, () => {
      let jetty, points, elapsedSeconds;

      before(async () => {
        servers.push((jetty = await startJetty(version)));
        const startMillis = performance.now();
        const client = httpClient(jetty.shop);
        await client.send('/echo', { times: 20, body: Buffer.alloc(1000) });
        await client.send('/status?404', { times: 3, status: 404 });
        await client.send('/status?500', { times: 2, status: 500 });
        await client.send('/slow?300');
        await client.send('/logout', { cookie: await client.send('/login') });
        await client.send('/login', { times: 4 });
        httpClient(jetty.shop).hold('/slow?3600000');
        points = await eventually(jetty.url, 'jetty', (points) =>
          points.expect('jetty.request.', {}, { count: 33, active: 1 }),
        );
        elapsedSeconds = (performance.now() - startMillis) / 1000;
      });

      test('counts responses by class, their bytes, and their time in seconds', () => {
        for (const [status, count] of Object.entries({ '1xx': 0, '2xx': 27, '3xx': 0, '4xx': 3, '5xx': 2 })) {
          points.expect('jetty.response.', { 'jetty.response.status_class': status }, { count });
        }
        for (const direction of version.startsWith('12.') ? ['receive', 'transmit'] : ['transmit']) {
          points.expect('jetty.', { 'network.io.direction': direction }, { 'network.io': 20_000 });
        }
        points.expect('jetty.', {}, { 'request.duration.sum': [0.299, 2 * elapsedSeconds] });
      });

      test('shows threads and connections', () => {
        points.expect('jetty.connection.', {}, { count: 2, opened: 2 });
        // An acceptor, a selector and the request that is held.
        points.expect(
          'jetty.thread.',
          {},
          { limit: 20, 'busy.count': [3, 20], count: [4, 20], 'queue.size': 0 },
        );
      });

      test("names an application's sessions alike at every start", () => {
        const [office, shop] = points.labels('jetty.session.count', 'jetty.context');
        assert.match(`${office} ${shop}`, /^_?office _?shop$/);
        points.expect('jetty.session.', { 'jetty.context': shop }, { count: 4, 'created.count': 5 });
        points.expect('jetty.session.', { 'jetty.context': office }, { count: 0, 'created.count': 0 });
      });

      test('is chosen by auto', () => assertFoundByAuto(jetty.url, points));
    });
  }

  describe('on all versions together', () => {
    const urls = () => servers.map(({ url }) => url);
    test('has no rule that matches nothing', () => assertEveryRuleMatches('jetty', urls()));
  });
});
