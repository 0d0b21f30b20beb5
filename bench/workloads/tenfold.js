import { readFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../../test/support/files.js';
import { atMost, column, figure, megabytes, most, spread, table } from '../support/figures.js';
import { measure, summarize } from '../support/measure.js';
import { startWideTarget } from '../support/target.js';
import { jvmtap } from '../tools/jvmtap.js';
import { passCounts, warmTarget, wideBeans } from './common.js';

const PROBE = new URL('../support/loop-probe.js', import.meta.url).href;

async function measureSize(times, counts, options, cleanUp) {
  const target = cleanUp(await startWideTarget(wideBeans(options) * times));
  await warmTarget(target, 20 / times, options);
  const file = path.join(scratchFolder(), 'holds.json');
  const run = await measure(jvmtap, target, {
    ...options,
    ...counts,
    periodMillis: times === 1 ? 500 : 4000,
    nodeFlag: ['--import', PROBE, ...options.nodeFlag],
    env: { BENCH_HOLDS_FILE: file },
  });
  await target.stop();

  const holds = JSON.parse(readFileSync(file, 'utf8'));
  const longestBetween = (fromMillis, toMillis) =>
    holds
      .filter(({ endMillis, millis }) => endMillis > fromMillis && endMillis - millis < toMillis)
      .toSorted((a, b) => b.millis - a.millis)
      .slice(0, 10);
  const { firstCallMillis, deliveredMillis } = run.first;
  const longestHolds = {
    start: longestBetween(0, firstCallMillis),
    firstRun: longestBetween(firstCallMillis, deliveredMillis),
    laterRuns: longestBetween(deliveredMillis, run.passes.at(-1).deliveredMillis),
  };
  return { ...summarize([run]), raw: { ...run, longestHolds } };
}

export async function tenfold(options, cleanUp) {
  const small = await measureSize(1, passCounts(options, 16, 8), options, cleanUp);
  const large = await measureSize(10, passCounts(options, 3, 4), options, cleanUp);
  const holdsOf = ({ raw }) => Object.values(raw.longestHolds).map((holds) => holds[0]?.millis ?? NaN);
  const head = [
    ...['Points', 'Pass, ms', 'Whole cycle, ms', 'CPU a cycle, ms', 'Peak RSS, MB'],
    ...['Hold at start, ms', 'Hold in first run, ms', 'Hold later, ms', 'Values delivered'],
  ];
  const rows = [small, large].map((result) => [
    figure(result.raw.values),
    spread(column(result.passes, 'passMillis')),
    spread(column(result.passes, 'cycleMillis')),
    ...[result.cpuMillis, megabytes(result.peakRssBytes), ...holdsOf(result)].map(figure),
    result.delivery,
  ]);
  const growth = (key) => large[key] / small[key];
  return {
    title: `Ten times: ${figure(wideBeans(options) * 10)} beans`,
    text: [table(head, rows)],
    reaches: [
      atMost('Time of a pass, against the wide case', growth('passMillis'), 12, '×'),
      atMost('Time of a whole cycle, against the wide case', growth('cycleMillis'), 12, '×'),
      atMost('Peak RSS, against the wide case', growth('peakRssBytes'), 12, '×'),
      atMost('Longest hold of the event loop', most(holdsOf(large)), 100, ' ms'),
      atMost('Values missing, wrong or repeated', small.faults + large.faults, 0),
    ],
    raw: { runs: [small.raw, large.raw] },
  };
}
