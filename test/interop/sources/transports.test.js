// One JVM, read over JMX, both Jolokias and Hadoop's page.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { scratchFolder } from '../../support/files.js';
import { startReader } from '../../support/harness.js';
import { runJvmtap } from '../../support/process.js';
import { startOnEveryTransport } from './hosts.js';

const HTTP = ['jolokia1', 'jolokia2', 'servlet'];
const FULL_GC = { 'jvm.gc.name': 'MarkSweepCompact' };

const RULES = [
  {
    bean: 'shop:type=Queue,name=*',
    prefix: 'shop.',
    metricAttribute: { queue: 'param(name)' },
    mapping: {
      Depth: { metric: 'depth' },
      Handled: { metric: 'handled', type: 'counter' },
      State: { metric: 'running', values: { RUNNING: 1, '*': 0 } },
    },
  },
  {
    bean: 'fixture:type=Values',
    prefix: 'shop.value.',
    mapping: {
      ...{
        Int: {},
        Double: {},
        Float: {},
        Decimal: {},
        Atomic: {},
        Flag: {},
        NaN: {},
        Infinite: {},
        Date: {},
      },
      NumericText: { parseText: true },
      'Nested.inner.depth': {},
      'Longs.*': { metric: 'longs', metricAttribute: { position: 'key(1)' } },
    },
  },
  { bean: 'fixture:type=Faulty', prefix: 'shop.faulty.', mapping: { '*': {} } },
  {
    bean: 'java.lang:type=Runtime',
    mapping: { 'SystemProperties.shop\\.size': { metric: 'shop.size', parseText: true } },
  },
];

const EXPECTED = [
  ...['shop.depth{a,b:c=d} 7', 'shop.depth{orders} 5', 'shop.handled{a,b:c=d} 3', 'shop.handled{orders} 100'],
  ...['shop.running{a,b:c=d} 0', 'shop.running{orders} 1', 'shop.faulty.Before{} 1', 'shop.faulty.After{} 2'],
  ...[
    'shop.value.Int{} 42',
    'shop.value.Double{} 1.5',
    'shop.value.Float{} 0.25',
    'shop.value.Decimal{} 12.5',
  ],
  ...['shop.value.Atomic{} 8', 'shop.value.Flag{} 1', 'shop.value.NumericText{} 17.5', 'shop.size{} 3'],
  ...['shop.value.longs{0} 10', 'shop.value.longs{1} 20', 'shop.value.longs{2} 30'],
  'shop.value.Nested.inner.depth{} 9',
].sort();

let host;
const collected = {};

/** Runs the command, and keeps its points and the files that it had mapped when it ended. */
async function collect(url) {
  const folder = scratchFolder({
    'config.json': JSON.stringify({ targets: [{ url, timeout: '60s', rules: RULES }] }),
    'maps.cjs': `const fs = require('node:fs');
      process.on('exit', () => fs.writeFileSync(__dirname + '/maps', fs.readFileSync('/proc/self/maps')));`,
  });
  const at = (file) => path.join(folder, file);
  const env = { NODE_OPTIONS: `--require ${at('maps.cjs')}` };
  const { code, stdout, stderr } = await runJvmtap(['collect', '-c', at('config.json'), '--format', 'json'], {
    env,
  });
  assert.equal(code, 0, stderr);
  return { points: JSON.parse(stdout), maps: readFileSync(at('maps'), 'utf8') };
}

before(async () => {
  host = await startOnEveryTransport([
    '-Dshop.size=3',
    '-Xms512m',
    '-Xmx512m',
    '-XX:NativeMemoryTracking=summary',
  ]);
  await host.jvm.send('gc 1');
});
after(() => host?.jvm.stop());

const pointsOf = (transport, prefix) =>
  collected[transport].points.filter(({ name }) => name.startsWith(prefix));
const identity = ({ name, type, unit, attributes }) => JSON.stringify([name, type, unit, attributes]);

describe('jvmtap collect', () => {
  before(async () => {
    for (const [transport, url] of Object.entries(host.urls)) collected[transport] = await collect(url);
  });

  test('the same rules give the same series on every transport', () => {
    const line = ({ name, attributes, value }) => `${name}{${Object.values(attributes)}} ${value}`;
    for (const transport of ['jmx', ...HTTP]) {
      assert.deepEqual(pointsOf(transport, 'shop.').map(line).sort(), EXPECTED, transport);
      assert.deepEqual(
        pointsOf(transport, 'shop.').map(identity),
        pointsOf('jmx', 'shop.').map(identity),
        transport,
      );
    }
  });

  test('the built-in collectors give the same series as over JMX', () => {
    // These appear only when a collection happens to fall into the run.
    const isSteady = ({ name }) =>
      !/^jvm\.gc\.(duration|pause|cycle|allocation_rate|occupancy|workload)/.test(name);
    const series = (transport) => pointsOf(transport, 'jvm.').filter(isSteady).map(identity).sort();
    assert.ok(series('jmx').length > 30);
    for (const transport of ['jolokia1', 'jolokia2'])
      assert.deepEqual(series(transport), series('jmx'), transport);
    // Native memory takes an operation, which the page cannot call.
    const readable = series('jmx').filter((each) => !/native|nmt/.test(each));
    assert.ok(readable.length < series('jmx').length);
    assert.deepEqual(series('servlet'), readable);
  });

  test('only JMX loads the embedded JVM', () => {
    assert.match(collected.jmx.maps, /libjvm/);
    for (const transport of HTTP) assert.doesNotMatch(collected[transport].maps, /libjvm/, transport);
  });
});

for (const transport of HTTP) {
  test(`${transport}: GC rollups count every collection, and those seen only as a count`, async (t) => {
    const reader = await startReader(t, { url: host.urls[transport], collectors: ['jvm', 'gc'] });
    const first = await reader.run();
    await host.jvm.send('gc 1');
    await reader.sample();
    await host.jvm.send('gc 3');
    const second = await reader.run();

    const rise = (name, labels) => second.value(name, labels) - (first.value(name, labels) ?? 0);
    assert.equal(second.failure, undefined);
    assert.equal(rise('jvm.gc.collections', FULL_GC), 4);
    assert.equal(second.value('jvm.gc.pause.count'), 4);
    assert.equal(rise('jvmtap.gc.events.missed'), 2);
    assert.ok(second.value('jvm.gc.pause.max') > 0);
    assert.ok(second.value('jvm.gc.occupancy.max') > 0);
    assert.deepEqual(
      reader.logger.lines.filter(({ level }) => level === 'warn'),
      [],
    );
  });
}
