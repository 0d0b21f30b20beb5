// The real jmxtrans and jvmtap read one file, and must send the same lines. The file has no plain
// GraphiteWriter, which fails at every write in jmxtrans 272.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from '../../support/files.js';
import { JDKS } from '../../support/jdks.js';
import { startJvm } from '../../support/jvm.js';
import { startLineSink } from '../../support/line-sink.js';
import { startJvmtap, startProcess } from '../../support/process.js';
import { waitFor } from '../../support/wait.js';
import { startKafkaWithOrders } from '../servers/kafka.js';
import { LIMIT_MILLIS } from '../servers/launch.js';
import { startTomcat } from '../servers/tomcat.js';
import { mavenJar } from '../support/maven.js';

const FILE = fileURLToPath(new URL('servers.json', import.meta.url));
const ODD_BEANS = [
  `type=Pool (main),name=it's a/b.c_`,
  'name="x:y|z,k=v",type=Quoted',
  'type=Empty,name=,last=end.',
  'type=Wide,name=größe',
];
/** Marks the queries whose values move by themselves. */
const LIVE = '.live.';

const started = [];
const seen = {};

/** Each path with the values that it had, as numbers, and for StatsD with their type. */
function valuesByPath(lines) {
  const paths = new Map();
  for (const line of lines) {
    const [, path, value, type = ''] =
      /^(\S+) (\S+) \d{10}$/.exec(line) ?? /^([^:]+):([^|]+)(\|\w+)$/.exec(line) ?? assert.fail(line);
    paths.set(path, (paths.get(path) ?? new Set()).add(path.includes(LIVE) ? 'any' : Number(value) + type));
  }
  return Object.fromEntries([...paths].map(([path, values]) => [path, [...values].sort()]));
}

async function linesFrom(start, servers) {
  const [graphite, statsd] = [await startLineSink(), await startLineSink(undefined, 'udp')];
  const properties = { ...servers, 'graphite.port': graphite.port, 'statsd.port': statsd.port };
  const tool = start(Object.entries(properties).map(([name, value]) => `-D${name}=${value}`));
  started.push(graphite, statsd, tool);
  // A third run of each server has begun, so an earlier one is complete.
  const runsOf = (end) => graphite.lines.filter((line) => line.includes(end)).length;
  // jmxtrans lingers after a failed start.
  const hasFailed = () => tool.hasExited || tool.stderr.includes('Exception in thread "main"');
  await waitFor(
    () => `three runs:\n${tool.stdout}${tool.stderr}`,
    () =>
      hasFailed() ||
      ['.Values.Int ', '.sessionCounter ', '.orders_MessagesInPerSec.Count 50 '].every(
        (end) => runsOf(end) >= 3,
      ),
    LIMIT_MILLIS,
  );
  assert.ok(!hasFailed(), tool.stdout + tool.stderr);
  await tool.stop();
  return { graphite: valuesByPath(graphite.lines), statsd: valuesByPath(statsd.lines) };
}

before(async () => {
  const jar = await mavenJar('org.jmxtrans:jmxtrans:272:all');
  const [jvm, tomcat, kafka] = await Promise.all([
    startJvm({ main: 'fixture.RuleBeans', flags: ['-Dfile.encoding=UTF-8'] }),
    startTomcat(),
    startKafkaWithOrders(),
  ]);
  started.push(jvm, tomcat, kafka);
  for (const bean of ODD_BEANS) await jvm.send(`add odd.domain:${bean}`);
  await jvm.send('gc 1');
  for (let request = 0; request < 3; request++) await (await fetch(`${tomcat.shop}/missing`)).text();

  const servers = { 'fixture.port': jvm.port, 'tomcat.port': tomcat.port, 'kafka.port': kafka.port };
  const opened = ['java.base/java.lang', 'java.management/javax.management'];
  const flags = [
    '-XX:TieredStopAtLevel=1',
    '-XX:+UseSerialGC',
    '-Djmxtrans.log.level=WARN',
    ...opened.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
  ];
  const java = (JDKS.find(({ version }) => version === 17) ?? JDKS[0]).tool('java');
  const cwd = scratchFolder();
  [seen.theirs, seen.ours] = await Promise.all([
    linesFrom(
      (options) => startProcess(java, [...flags, ...options, '-jar', jar, '-e', '-f', FILE], { cwd }),
      servers,
    ),
    linesFrom(
      (options) => startJvmtap(['run', '-c', FILE], { env: { JMXTRANS_OPTS: options.join(' ') } }),
      servers,
    ),
  ]);
});

after(() => Promise.all(started.map((each) => each.stop())));

for (const [kind, fewest] of [
  ['graphite', 1700],
  ['statsd', 20],
]) {
  test(`the ${kind} paths and values agree`, (t) => {
    const paths = Object.keys(seen.theirs[kind]).length;
    t.diagnostic(`${paths} paths`);
    assert.ok(paths >= fewest, `only ${paths} paths`);
    const linesOf = (side) => Object.entries(side[kind]).map((entry) => entry.join(' '));
    const [theirs, ours] = [new Set(linesOf(seen.theirs)), new Set(linesOf(seen.ours))];
    const only = (these, those) => [...these].filter((line) => !those.has(line));
    assert.deepEqual({ missing: only(theirs, ours), extra: only(ours, theirs) }, { missing: [], extra: [] });
  });
}
