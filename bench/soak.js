// Runs jvmtap for a long time against JVMs whose beans keep changing, and fails if it grows.
import { Command } from 'commander';
import { parseCommand, positive, progress } from './support/command.js';
import { column, figure, least, median, megabytes, table } from './support/figures.js';
import { describeMachine, saveRaw } from './support/machine.js';
import { coresOf, startService, watch } from './support/service.js';
import { startOtlpSink } from './support/sinks.js';
import { startLivelyTarget } from './support/target.js';
import { CELL_RULE } from './tools/jvmtap.js';

const JVMS = 3;
const WARM_MINUTES = 10;
const TARGET = { beans: 50, churn: 5, garbageKibPerSecond: 16_384 };
const CLOCKS = { schedule: '2s', sampleEvery: '500ms' };
const RULE = {
  ...CELL_RULE,
  mapping: {
    ...CELL_RULE.mapping,
    A0: { metric: 'a0', rollup: ['min', 'avg', 'max'] },
    A1: { metric: 'a1', type: 'counter', rollup: ['max'] },
  },
};

/** As shares of the whole time. The first quarter is warm-up. */
const EARLY = [0.25, 0.5];
const LATE = [0.75, 1];

/** A heap saw-tooths, so its floor is compared. A figure may rise by `share` of itself, plus `spare`. */
const GAUGES = [
  { key: 'rss', title: 'RSS, MB (median)', of: median, share: 0.05, spare: 4 },
  { key: 'node_heap', title: 'Node heap, MB (floor)', of: least, share: 0.05, spare: 2 },
  { key: 'java_heap', title: 'Java heap, MB (floor)', of: least, share: 0.05, spare: 2 },
  { key: 'threads', title: 'Threads (median)', of: median, share: 0, spare: 2 },
  { key: 'descriptors', title: 'Descriptors (median)', of: median, share: 0, spare: 2 },
];

const options = parseCommand(
  new Command('npm run soak --').option('--minutes <n>', 'how long to run', positive, 20),
).opts();
const lengthMillis = options.minutes * 60_000;
const machine = describeMachine();

const jvms = await Promise.all(Array.from({ length: JVMS }, () => startLivelyTarget(TARGET)));
const sink = await startOtlpSink();
const service = startService(
  { defaults: { ...CLOCKS, rules: [RULE] }, targets: jvms.map(({ url }) => ({ url })) },
  sink,
  options,
);

const series = { rss: [], node_heap: [], java_heap: [], threads: [], descriptors: [], newBeans: [] };
const record = (key, atMillis, value) =>
  series[key]?.push({ share: (atMillis - service.launchedMillis) / lengthMillis, value });
const newestBeans = new Map();
let points = 0;

function takePoints() {
  for (const { resource, name, attributes, value, atMillis } of sink.takePoints()) {
    points++;
    if (name === 'jvmtap.memory.used') record(attributes.area, atMillis, megabytes(value));
    if (name !== 'bench.a2') continue;
    const [target, bean] = [resource['service.instance.id'], Number(attributes.name.slice(1))];
    if (bean <= newestBeans.get(target)) continue;
    newestBeans.set(target, bean);
    record('newBeans', atMillis, target);
  }
}

progress(`soaking for ${options.minutes} min`);
const samples = await watch(service, lengthMillis, takePoints);
await service.stop('SIGTERM');
await Promise.all([sink, ...jvms].map((part) => part.stop()));
for (const { atMillis, rssBytes, threads, descriptors } of samples) {
  record('rss', atMillis, megabytes(rssBytes));
  record('threads', atMillis, threads);
  record('descriptors', atMillis, descriptors);
}

const stretch = (key, [from, to]) =>
  column(
    series[key].filter(({ share }) => share >= from && share <= to),
    'value',
  );
const results = GAUGES.map(({ key, title, of, share, spare }) => {
  const [early, late] = [of(stretch(key, EARLY)), of(stretch(key, LATE))];
  const allowed = early * (1 + share) + spare;
  const verdict = Number.isNaN(early + late) ? '**not measured**' : late <= allowed ? 'flat' : '**grows**';
  return { title, early, late, allowed, verdict };
});
// A collector that has stopped collecting is flat too.
const followed = new Set(stretch('newBeans', LATE)).size;

const minutes = (shares) => shares.map((share) => figure(share * options.minutes)).join('–');
const head = ['', `Minutes ${minutes(EARLY)}`, `Minutes ${minutes(LATE)}`, 'Allowed', 'Verdict'];
const rows = results.map((row) => [
  row.title,
  ...[row.early, row.late, row.allowed].map(figure),
  row.verdict,
]);
console.log(`Measured with \`npm run soak -- --minutes ${options.minutes}\` on ${machine}

${table(head, rows)}

The receiver got ${figure(points)} points, and in the last stretch new beans from \
${followed} of ${JVMS} JVMs. jvmtap used ${figure(coresOf(samples) * 100)}% of a core.`);
if (options.minutes < WARM_MINUTES)
  console.log(
    `A run under ${WARM_MINUTES} minutes is still warming up, so growth in it is no sign of a leak.`,
  );
progress(`raw results are in ${saveRaw('soak', { machine, options, results, series, log: service.stderr })}`);
process.exitCode = followed === JVMS && results.every(({ verdict }) => verdict === 'flat') ? 0 : 1;
