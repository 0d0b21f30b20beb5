// The Graphite output against a real carbon-cache (Debian's graphite-carbon), read back from its whisper files.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { promisify } from 'node:util';
import { scratchFolder } from '../support/files.js';
import { startJvm } from '../support/jvm.js';
import { freePort } from '../support/ports.js';
import { startJvmtap, startProcess } from '../support/process.js';
import { waitFor } from '../support/wait.js';

const LIMIT_MILLIS = 180_000;
const port = await freePort();
const folder = scratchFolder({
  'storage-schemas.conf': '[all]\npattern = .*\nretentions = 1s:20m\n',
  'carbon.conf': `[cache]
MAX_CREATES_PER_MINUTE = inf
MAX_UPDATES_PER_SECOND = inf
LINE_RECEIVER_INTERFACE = 127.0.0.1
LINE_RECEIVER_PORT = ${port}
ENABLE_UDP_LISTENER = True
UDP_RECEIVER_INTERFACE = 127.0.0.1
UDP_RECEIVER_PORT = ${port}
PICKLE_RECEIVER_PORT = 0
CACHE_QUERY_INTERFACE = 127.0.0.1
CACHE_QUERY_PORT = ${await freePort()}
CARBON_METRIC_INTERVAL = 0
# Or it would announce each new series to a graphite-web.
ENABLE_TAGS = False
`,
});
const started = [];
let carbon, carbonStartSeconds;

/** The points in a series' file, as [seconds, value]. Waits for the first. */
function stored(name) {
  const digest = createHash('sha256').update(name).digest('hex');
  const nodes = name.includes(';')
    ? ['_tagged', digest.slice(0, 3), digest.slice(3, 6), digest]
    : name.split('.');
  const file = `${path.join(folder, 'whisper', ...nodes)}.wsp`;
  const read = async () => {
    if (!existsSync(file)) return undefined;
    const { stdout } = await promisify(execFile)('whisper-fetch', [file]).catch(() => ({ stdout: '' }));
    const points = [...stdout.matchAll(/^(\d+)\t(-?\d.*)$/gm)].map(([, ...pair]) => pair.map(Number));
    return points.length > 0 && points;
  };
  return waitFor(() => `${file}:\n${carbon.stdout}${carbon.stderr}`, read, LIMIT_MILLIS);
}

const valuesOf = async (name) => [...new Set((await stored(name)).map(([, value]) => value))];

const isListening = () =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => socket.end(() => resolve(true)));
    socket.on('error', () => resolve(false));
  });

before(async () => {
  const jvm = await startJvm();
  const endpoint = `127.0.0.1:${port}`;
  const rules = [
    {
      bean: 'shop:type=Queue,name=*',
      metricAttribute: { name: 'param(name)' },
      mapping: { Depth: { metric: 'queue.depth' } },
    },
  ];
  const own = {
    targets: [{ name: 'shop.1', url: jvm.url, schedule: '2s', collectors: [], rules }],
    outputs: {
      graphite: { endpoint },
      'graphite/udp': { endpoint: `udp://${endpoint}`, prefix: 'udp' },
      'graphite/tags': { endpoint, paths: 'tags', resourceTags: ['service.instance.id'] },
    },
  };
  const server = {
    alias: 'legacy',
    host: '127.0.0.1',
    port: jvm.port,
    runPeriodSeconds: 2,
    queries: [{ obj: 'fixture:type=Values', attr: ['Double', 'Negative', 'Nested'] }],
    outputWriters: [
      { '@class': 'com.googlecode.jmxtrans.model.output.GraphiteWriter', host: '127.0.0.1', port },
    ],
  };
  const config = scratchFolder({
    'own.json': JSON.stringify(own),
    'old.json': JSON.stringify({ servers: [server] }),
  });
  const jvmtap = startJvmtap(['run', '-c', config]);
  started.push(jvm, jvmtap);

  // Carbon comes late, so that the first windows have to wait in the queue.
  await jvmtap.waitForOutput(
    new RegExp(`graphite/127.0.0.1-${port}: cannot reach.*stays queued`),
    LIMIT_MILLIS,
  );
  carbonStartSeconds = Date.now() / 1000;
  const env = {
    ...process.env,
    GRAPHITE_ROOT: folder,
    GRAPHITE_CONF_DIR: folder,
    GRAPHITE_STORAGE_DIR: folder,
  };
  const flags = [`--config=${folder}/carbon.conf`, `--pidfile=${folder}/pid`, '--debug', 'start'];
  carbon = startProcess('carbon-cache', flags, { env, cwd: folder });
  started.push(carbon);
  await waitFor(
    'carbon-cache',
    () => (carbon.hasExited ? assert.fail(carbon.stdout + carbon.stderr) : isListening()),
    LIMIT_MILLIS,
  );
});

after(() => Promise.all(started.map((each) => each.stop())));

test('labels in the path arrive over TCP and UDP', async () => {
  assert.deepEqual(await valuesOf('servers.shop_1.queue.depth.name.orders'), [5]);
  assert.deepEqual(await valuesOf('udp.queue.depth.name.a_b_c_d'), [7]);
});

test('tags arrive', async () => {
  assert.deepEqual(await valuesOf('queue.depth;_name=a,b:c=d;service.instance.id=shop.1'), [7]);
});

test("jmxtrans's paths arrive, those from before carbon started with their own times", async () => {
  const bean = 'servers.legacy.fixture_MapBean';
  assert.deepEqual(await valuesOf(`${bean}.Double`), [1.5]);
  assert.deepEqual(await valuesOf(`${bean}.Nested_inner_depth`), [9]);
  const [[seconds, value]] = await stored(`${bean}.Negative`);
  assert.deepEqual([seconds <= carbonStartSeconds, value], [true, -7]);
});

test('carbon found no line invalid', () =>
  assert.doesNotMatch(carbon.stdout + carbon.stderr, /invalid|Error/));
