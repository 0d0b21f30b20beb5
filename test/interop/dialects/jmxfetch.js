// Runs the real jmxfetch and jvmtap with one file, and compares what they send.
import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import path from 'node:path';
import { parse, stringify } from 'yaml';
import { scratchFolder } from '../../support/files.js';
import { startReader } from '../../support/harness.js';
import { JDKS } from '../../support/jdks.js';
import { startProcess } from '../../support/process.js';
import { waitFor } from '../../support/wait.js';
import { mavenJar } from '../support/maven.js';

/** The last release that Maven Central serves. */
const ARTIFACT = 'com.datadoghq:jmxfetch:0.32.0:jar-with-dependencies';

/** Only ends a test that has failed. */
const LIMIT_MILLIS = 120_000;

const keyOf = (name, tags) => `${name}{${tags.sort()}}`;

/** From `name{tags}` to the value, over three runs, since a rate needs two. */
async function realSeries(folder) {
  const series = new Map();
  let runs = 0;
  const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 20 }).on('message', (message) => {
    for (const line of String(message).split('\n')) {
      const [, name, value, tags] = /^([^:|]+):([^|]+)\|\w+\|#(.*)$/.exec(line) ?? [];
      if (name) series.set(keyOf(name, tags.split(',')), Number(value));
      else if (/^_sc\|[^|]+\|0/.test(line)) runs++;
    }
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const jmxfetch = startProcess(JDKS[0].tool('java'), [
    ...['-Xmx128m', '-XX:TieredStopAtLevel=1', '-jar', await mavenJar(ARTIFACT)],
    ...['--conf_directory', folder, '--check', 'shop.yaml', '--check_period', '1000'],
    ...['--collection_timeout', '300', '--reconnection_timeout', '300'],
    ...['--reporter', `statsd:127.0.0.1:${socket.address().port}`, '--log_level', 'ERROR', 'collect'],
  ]);
  try {
    await waitFor(
      () => `jmxfetch:\n${jmxfetch.stdout}${jmxfetch.stderr}`,
      () => runs >= 3,
      LIMIT_MILLIS,
    );
  } finally {
    await jmxfetch.stop();
    socket.close();
  }
  return series;
}

/** `text` is a file with one instance. Resolves to the series of each. */
export async function readWithBoth(t, jvm, text) {
  const file = parse(text);
  const instance = { ...file.instances[0], host: '127.0.0.1', port: jvm.port, max_returned_metrics: 100_000 };
  const folder = scratchFolder({
    'shop.yaml': stringify({ ...file, instances: [instance] }),
    'ours.yaml': text,
  });
  const theirs = await realSeries(folder);
  const reader = await startReader(t, { url: jvm.url, collectors: [path.join(folder, 'ours.yaml')] });
  await reader.run();
  const { points, failure } = await reader.run();
  assert.ifError(failure);
  const tagsOf = (attributes) =>
    Object.entries(attributes).map(([key, value]) => (value ? `${key}:${value}` : key));
  const ours = new Map(points.map(({ name, attributes, value }) => [keyOf(name, tagsOf(attributes)), value]));
  return { ours, theirs };
}
