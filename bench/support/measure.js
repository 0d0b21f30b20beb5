// The one way in which every tool is measured.
import { setTimeout as delay } from 'node:timers/promises';
import { waitFor } from '../../test/support/wait.js';
import { Audit } from './audit.js';
import { progress } from './command.js';
import { column, mean, median, most, sum } from './figures.js';
import { cpuMillisOf, nowMillis, usageOf } from './os.js';

const LONGEST_PASS_MILLIS = 45_000;
const LONGEST_SINGLE_PASS_MILLIS = 300_000;
/** Lets the target answer what a stopped tool had already asked. */
const SETTLE_MILLIS = 300;

export function lastWordsOf({ stdout, stderr }) {
  return `${stdout}\n${stderr}`.trim().slice(-1500);
}

/**
 * Runs a tool for `warm` passes and then `passes` more, which are measured. CPU time is taken between the
 * ends of two passes, so it covers whole cycles. A further pass gives the last one time to arrive; with
 * `isSingle`, the tool is stopped as soon as its sink has something. The other settings go to the tool.
 */
export async function measure(tool, target, { warm, passes, isSingle = false, ...settings }) {
  progress(
    `${tool.title ?? tool.name}: ${warm} passes to warm up and ${passes} measured, of ${target.values} values`,
  );
  await target.send('reset');
  const seen = [];
  const launchedMillis = nowMillis();
  const { sink, child, stop } = await tool.start(target, settings);
  const note = (pass) => {
    const usage = child && !child.hasExited ? usageIfAlive(child.pid) : undefined;
    seen.push({ ...pass, usage, targetCpuMillis: cpuMillisOf(target.pid) });
  };
  const until = (what, check) => {
    const checkAlive = () => {
      const ended = [child, target].find((each) => each?.hasExited);
      if (ended)
        throw new Error(`${ended === child ? tool.name : 'the target'} ended: ${lastWordsOf(ended)}`);
      return check();
    };
    const limitMillis = isSingle ? LONGEST_SINGLE_PASS_MILLIS : LONGEST_PASS_MILLIS;
    return waitFor(() => `${what} of ${tool.name}\n${lastWordsOf(child ?? target)}`, checkAlive, limitMillis);
  };

  target.events.on('pass', note);
  try {
    for (let count = 1; count <= warm + passes + (isSingle ? 0 : 1); count++) {
      await until(`pass ${count}`, () => seen.length >= count);
    }
    await until('a delivery', () => sink.arrivals.length > 0);
    await delay(SETTLE_MILLIS);
  } finally {
    target.events.off('pass', note);
    await stop();
    await delay(SETTLE_MILLIS);
  }

  const audit = new Audit(target.values);
  for (const reading of sink.readings()) audit.add(reading);
  const all = seen.map((pass, index) => describePass(pass, seen[index + 1], audit));
  const measured = all.slice(warm, warm + passes);
  const perCycle = (read) => (read(measured.at(-1)) - read(all[warm - 1])) / passes;
  return {
    tool: tool.name,
    values: target.values,
    launchedMillis,
    first: all[0],
    passes: measured,
    cpuMillis: perCycle((pass) => pass?.usage?.cpuMillis),
    targetCpuMillis: perCycle((pass) => pass?.targetCpuMillis),
    missing: sum(measured.map(({ delivered }) => target.values - delivered)),
    wrong: audit.wrong,
    repeated: audit.repeated,
    log: child && lastWordsOf(child),
  };
}

/** A process is gone from /proc a moment before Node says so. */
function usageIfAlive(pid) {
  try {
    return usageOf(pid);
  } catch {
    return undefined;
  }
}

function describePass(pass, next, audit) {
  const { delivered, deliveredMillis } = audit.of(pass.number);
  return {
    ...pass,
    delivered,
    deliveredMillis: delivered > 0 ? deliveredMillis : NaN,
    passMillis: pass.endMillis - pass.startMillis,
    cycleMillis: delivered > 0 ? deliveredMillis - pass.firstCallMillis : NaN,
    overlapsNext: next !== undefined && next.startMillis < Math.max(pass.endMillis, deliveredMillis),
  };
}

/** Pools the runs of one tool. Without runs, every figure is NaN. */
export function summarize(runs) {
  const passes = runs.flatMap((run) => run.passes);
  const faults = ['missing', 'wrong', 'repeated']
    .map((kind) => [sum(column(runs, kind)), kind])
    .filter(([count]) => count > 0);
  const overlaps = passes.filter((pass) => pass.overlapsNext).length;
  const cpuMillis = mean(column(runs, 'cpuMillis'));
  return {
    passes,
    passMillis: median(column(passes, 'passMillis')),
    cycleMillis: median(column(passes, 'cycleMillis')),
    cpuMillis,
    cpuMicrosPerPoint: (cpuMillis * 1000) / runs[0]?.values,
    targetCpuMillis: mean(column(runs, 'targetCpuMillis')),
    rssBytes: median(passes.map(({ usage }) => usage?.rssBytes)),
    peakRssBytes: most(passes.map(({ usage }) => usage?.peakRssBytes)),
    faults: runs.length > 0 ? sum(faults.map(([count]) => count)) : NaN,
    delivery:
      (faults.map((fault) => fault.join(' ')).join(', ') || 'all, fresh') +
      (overlaps > 0 ? `; ${overlaps} cycles overlapped (raise --slow)` : ''),
  };
}
