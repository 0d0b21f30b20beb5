// Several `jvmtap run` processes share one config, one list of targets and one real Collector.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { makeCerts } from '../support/certs.js';
import { scratchFolder } from '../support/files.js';
import { startJvm } from '../support/jvm.js';
import { startJvmtap } from '../support/process.js';
import { waitFor } from '../support/wait.js';
import { buildCollector, startCollector } from './otel-collector/collector.js';

const NAMES = Array.from({ length: 80 }, (_, index) => `app-${index}`);

test('each target is collected by exactly one of three processes, and a fourth takes about a quarter', async (t) => {
  const certs = await makeCerts();
  const [jvm, collector] = [await startJvm(), await startCollector(await buildCollector(), certs.server)];
  t.after(() => Promise.all([jvm.stop(), collector.stop()]));
  const rule = { bean: 'shop:type=Queue,name=orders', mapping: { Depth: { metric: 'depth' } } };
  const cwd = scratchFolder({
    'targets.json': JSON.stringify(NAMES.map((instance) => ({ targets: [jvm.url], labels: { instance } }))),
    'jvmtap.json': JSON.stringify({
      labels: { pod: '${POD}', replicas: '${REPLICAS}' },
      shard: { index: '${POD}', count: '${REPLICAS}' },
      discovery: [{ file: 'targets.json', schedule: '2s', collectors: [], rules: [rule] }],
      outputs: { otlp: { endpoint: collector.grpc, tls: certs.files.client } },
    }),
  });

  /** Target name to the pod that read it. */
  async function ownersAmong(replicas) {
    const processes = Array.from({ length: replicas }, (_, index) =>
      startJvmtap(['run', '-c', 'jvmtap.json'], {
        cwd,
        env: { POD: `jvmtap-${index}`, REPLICAS: `${replicas}` },
      }),
    );
    t.after(() => Promise.all(processes.map((jvmtap) => jvmtap.stop())));
    const readings = () =>
      collector
        .batches()
        .filter(
          ({ resource, points }) =>
            resource.replicas === `${replicas}` && points.some(({ name }) => name === 'depth'),
        )
        .map(({ resource }) => ({ name: resource['service.instance.id'], pod: resource.pod }));
    const podsOf = (target, all) => all.filter(({ name }) => name === target).map(({ pod }) => pod);

    // By a third round, a process that wrongly took a target has shown it.
    await waitFor(
      () => `three readings of every target; jvmtap said:\n${processes[0].stderr}`,
      () => {
        const all = readings();
        return NAMES.every((name) => podsOf(name, all).length >= 3);
      },
    );
    await Promise.all(processes.map((jvmtap) => jvmtap.stop('SIGTERM')));
    const all = readings();
    for (const name of NAMES) assert.equal(new Set(podsOf(name, all)).size, 1, name);
    assert.equal(new Set(all.map(({ pod }) => pod)).size, replicas);
    return new Map(all.map(({ name, pod }) => [name, pod]));
  }

  const [before, after] = [await ownersAmong(3), await ownersAmong(4)];
  const moved = NAMES.filter((name) => before.get(name) !== after.get(name));
  t.diagnostic(`${moved.length} of ${NAMES.length} targets moved`);
  assert.ok(moved.every((name) => after.get(name) === 'jvmtap-3'));
  assert.ok(moved.length >= 12 && moved.length <= 28, `${moved.length} moved`);
});
