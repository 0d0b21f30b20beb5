import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { makeCerts } from '../support/certs.js';
import { scratchFolder } from '../support/files.js';
import { startJvm } from '../support/jvm.js';
import { freePort } from '../support/ports.js';
import { startJvmtap } from '../support/process.js';
import { startSink } from '../support/sink.js';
import { waitFor } from '../support/wait.js';
import { configFile, instanceOf, ORDERS, seriesOf } from './support.js';

const PASSWORD = 'marker-right-5521';
const WRONG = 'marker-wrong-9917';
const TOKEN = 'marker-token-3304';
const login = { username: 'monitor', password: PASSWORD, timeout: '60s' };
const depthRule = { bean: ORDERS, mapping: { Depth: { rollup: ['max'] } } };

let jvm;
before(async () => (jvm = await startJvm({ users: { monitor: { password: PASSWORD, role: 'readwrite' } } })));
after(() => jvm.stop());

async function sinkFor(t, options) {
  const sink = await startSink(options);
  t.after(() => sink.stop());
  return sink;
}

test('pushes each target as one resource over mTLS, with its health, and shows no secret', async (t) => {
  const certs = await makeCerts();
  const sink = await sinkFor(t, { tls: certs.server });
  await jvm.send('wide 2500');
  const wide = { bean: 'wide:*', metricAttribute: { name: 'param(name)' }, mapping: { A0: null } };
  const jvmtap = configFile({
    serviceName: 'shop',
    labels: { cluster: 'eu1' },
    defaults: { ...login, password: '${JMX_PASSWORD}', schedule: '* * * * * ?', collectors: ['jvm'] },
    targets: [
      { name: 'healthy', url: jvm.url, collectors: ['jvm', { rules: [wide], schedule: '1h' }] },
      { name: 'stopped', url: `127.0.0.1:${await freePort()}` },
      { name: 'locked-out', url: jvm.url, password: WRONG },
    ],
    outputs: { otlp: { endpoint: sink.endpoint, tls: certs.files.client, headers: { WORKSPACE: TOKEN } } },
  }).run(t, { env: { JMX_PASSWORD: PASSWORD } });
  const ups = (target) => seriesOf(sink, target, 'jvmtap.target.up').map(({ value }) => value);
  await waitFor('three runs each', () =>
    ['healthy', 'stopped', 'locked-out'].every((name) => ups(name).length >= 3),
  );
  await sink.waitForPoint('A0');
  await sink.waitForPoint(({ name, value }) => name === 'jvmtap.points.sent' && value > 0);
  const commandLine = process.platform === 'linux' ? readFileSync(`/proc/${jvmtap.pid}/cmdline`, 'utf8') : '';
  const { code, stdout, stderr } = await jvmtap.stop('SIGTERM');
  assert.deepEqual([code, stdout], [0, '']);

  await t.test('health', () => {
    assert.deepEqual(
      ['healthy', 'stopped', 'locked-out'].map((name) => [...new Set(ups(name))]),
      [[1], [0], [0]],
    );
    const errorTypes = (target) =>
      new Set(
        seriesOf(sink, target, 'jvmtap.collect.errors').map(({ attributes }) => attributes['error.type']),
      );
    assert.deepEqual(
      [...errorTypes('stopped'), ...errorTypes('locked-out'), ...errorTypes('healthy')],
      ['connection', 'auth'],
    );
    assert.ok(seriesOf(sink, 'healthy', 'jvmtap.target.series').at(-1).value > 2500);
    assert.ok(
      seriesOf(sink, 'healthy', 'jvmtap.target.last_success').at(-1).value > performance.timeOrigin / 1000,
    );
    assert.deepEqual(seriesOf(sink, 'stopped', 'jvmtap.target.last_success'), []);
    assert.equal(stderr.match(/stopped: cannot connect/g).length, 1);
  });

  await t.test('resource, headers and client certificate', () => {
    const { resource } = seriesOf(sink, 'healthy', 'jvm.memory.used')[0];
    assert.deepEqual(
      [resource['service.name'], resource.cluster, resource['process.pid']],
      ['shop', 'eu1', jvm.pid],
    );
    assert.ok(sink.requests.every(({ headers, client }) => headers.workspace === TOKEN && client));
  });

  await t.test('a collector keeps its own schedule, and all its series', () => {
    const points = seriesOf(sink, 'healthy', 'A0');
    // One run at the start, and the last one at the stop.
    assert.equal(points.length, 2 * 2500);
    assert.equal(new Set(points.map(({ attributes }) => attributes.name)).size, 2500);
  });

  await t.test("jvmtap's own metrics", () => {
    const own = sink.points.filter(({ resource }) => resource['service.name'] === 'jvmtap');
    const last = (name, label) =>
      own.findLast(
        (point) => point.name === name && (!label || Object.values(point.attributes).includes(label)),
      ).value;
    assert.equal(last('jvmtap.targets'), 3);
    assert.ok(last('jvmtap.memory.used', 'resident') > last('jvmtap.memory.used', 'java_heap'));
    assert.ok(last('jvmtap.cpu.time') > 0 && last('jvmtap.queue.size') >= 0);
    assert.ok(last('jvmtap.certificate.expiry', 'otlp') > Date.now() / 1000);
    assert.equal(new Set(own.map(instanceOf)).size, 1);
  });

  await t.test('secrets', () => {
    const everything = stderr + commandLine + JSON.stringify(sink.points);
    for (const secret of [PASSWORD, WRONG, TOKEN]) assert.ok(!everything.includes(secret));
  });
});

test('SIGTERM pushes the open window with its true times, even while a read hangs', async (t) => {
  const sink = await sinkFor(t);
  const slowRule = { bean: 'fixture:type=Slow', mapping: { Slow: { rollup: ['max'] } } };
  const jvmtap = configFile({
    defaults: { ...login, schedule: '1h', sampleEvery: '100ms', collectors: [] },
    targets: [
      { name: 'quick', url: jvm.url, rules: [depthRule] },
      { name: 'hanging', url: jvm.url, rules: [slowRule] },
    ],
    outputs: { otlp: { endpoint: sink.endpoint } },
  }).run(t);
  const calls = async (attribute) => Number(await jvm.send(`calls ${attribute}`));
  const twoMore = async (attribute) => {
    const before = await calls(attribute);
    await waitFor('two samples', async () => (await calls(attribute)) >= before + 2);
  };
  await Promise.all(['Depth', 'Slow'].map((name) => sink.waitForPoint(name)));
  await jvm.send('set Depth 99');
  await Promise.all([twoMore('Depth'), twoMore('Slow')]);
  await jvm.send('set Depth 5');
  await jvm.send('set SleepMillis 600000');
  t.after(() => jvm.send('set SleepMillis 0'));
  await twoMore('Depth');

  const signalled = Date.now();
  assert.equal((await jvmtap.stop('SIGTERM')).code, 0);
  const [first, last] = seriesOf(sink, 'quick', 'Depth.max');
  assert.deepEqual([last.value, last.startMillis], [99, first.timeMillis]);
  assert.ok(last.timeMillis >= signalled);
  assert.equal(seriesOf(sink, 'hanging', 'Slow.max').length, 2);
  assert.ok(seriesOf(sink, 'hanging', 'jvmtap.target.up').every(({ value }) => value === 1));
});

test('with the receiver down, SIGTERM says what is left, and the next start delivers it', async (t) => {
  const sink = await sinkFor(t);
  await sink.stop();
  const stateDir = scratchFolder();
  const args = [
    ['run', jvm.url],
    {
      env: {
        STATE_DIRECTORY: stateDir,
        OTEL_EXPORTER_OTLP_ENDPOINT: sink.endpoint,
        JVMTAP_USERNAME: 'monitor',
        JVMTAP_PASSWORD: PASSWORD,
      },
    },
  ];
  const first = startJvmtap(...args);
  t.after(() => first.stop());
  await first.waitForOutput(/NMT is off/);
  const { code, stderr } = await first.stop('SIGTERM');
  const stopped = Date.now();
  assert.equal(code, 0);
  assert.match(stderr, /stopped with \d+ unsent points left in/);

  await sink.start();
  const second = startJvmtap(...args);
  t.after(() => second.stop());
  await sink.waitForPoint(({ name, timeMillis }) => name === 'jvm.heap.used.max' && timeMillis < stopped);
});

test('reloads: validate, then swap', async (t) => {
  const sink = await sinkFor(t);
  const folder = scratchFolder();
  const configOf = (...names) =>
    JSON.stringify({
      defaults: { ...login, schedule: '1h', sampleEvery: '100ms', collectors: [], rules: [depthRule] },
      targets: names.map((name) => ({ name, url: jvm.url })),
      outputs: { otlp: { endpoint: sink.endpoint } },
    });
  // As the kubelet updates a ConfigMap: a new folder, then one rename of the `..data` link.
  let version = 0;
  const publish = (content) => {
    const data = `..${++version}`;
    mkdirSync(path.join(folder, data));
    writeFileSync(path.join(folder, data, 'jvmtap.json'), content);
    symlinkSync(data, path.join(folder, '..new'));
    renameSync(path.join(folder, '..new'), path.join(folder, '..data'));
  };
  publish(configOf('kept', 'removed'));
  symlinkSync('..data/jvmtap.json', path.join(folder, 'jvmtap.json'));
  const connections = async () => Number(await jvm.send('threads connection timeout'));
  const others = await connections();
  const jvmtap = startJvmtap(['run', '-c', folder]);
  t.after(() => jvmtap.stop());
  const windows = (name) => seriesOf(sink, name, 'Depth.max');
  await waitFor('the first runs', () => windows('kept').length + windows('removed').length === 2);

  publish('{"targets": [{"urll": 1}]}');
  await jvmtap.waitForOutput(/jvmtap.json:1: unknown key .*last good config stays/);
  assert.equal(await connections(), others + 2);

  publish(configOf('kept', 'added'));
  await waitFor('the swap', () => windows('added').length === 1 && windows('removed').length === 2);
  await waitFor('the removed connection to close', async () => (await connections()) === others + 2);

  jvmtap.child.kill('SIGHUP');
  await jvmtap.waitForOutput(/reloaded the config[^]*reloaded the config/);
  assert.equal(windows('kept').length, 1);
  await jvmtap.stop('SIGTERM');
  assert.equal(windows('kept')[1].startMillis, windows('kept')[0].timeMillis);
  const reloads = sink.points.filter(({ name }) => name === 'jvmtap.config.reloads').slice(-2);
  assert.deepEqual(
    reloads.map(({ attributes, value }) => [attributes.result, value]),
    [
      ['success', 2],
      ['failure', 1],
    ],
  );
  assert.equal(await connections(), others);
});
