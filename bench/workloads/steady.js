// jvmtap with its default collectors and clocks, which only a --scale below 1 shortens.
import { column, most, sum } from '../support/figures.js';
import { coresOf, startService, watch } from '../support/service.js';
import { startOtlpSink } from '../support/sinks.js';
import { scaled } from './common.js';

const DEFAULT_PERIOD_MILLIS = 60_000;
/** A run that is this share of a period late has been missed. */
const LATE_SHARE = 0.1;
/** The steady time is also measured in this many parts, for the spread. */
const STRETCHES = 6;

export const periodOf = (options) =>
  Math.min(DEFAULT_PERIOD_MILLIS, scaled(DEFAULT_PERIOD_MILLIS, options, 6000));

/**
 * Runs the service for `warm` periods and then `steady` more. A target's second run comes half a period
 * to one and a half after the start, so from half a period on, each period holds one run of every target.
 */
export async function runSteadily(targets, { warm, steady }, options, cleanUp) {
  const periodMillis = periodOf(options);
  const clocks = { schedule: `${periodMillis}ms`, sampleEvery: `${Math.round(periodMillis / 6)}ms` };
  const config = periodMillis === DEFAULT_PERIOD_MILLIS ? { targets } : { targets, defaults: clocks };
  const sink = cleanUp(await startOtlpSink());
  const service = cleanUp(startService(config, sink, options));
  const warming = await watch(service, warm * periodMillis);
  const samples = await watch(service, (warm + steady) * periodMillis);
  const endMillis = Date.now();
  // Stopping makes one more run, which tells the final counts.
  await service.stop('SIGTERM');

  const all = [...warming, ...samples];
  return {
    targets: targets.length,
    seconds: (steady * periodMillis) / 1000,
    cores: coresOf(samples),
    coresByStretch: stretchesOf(samples).map(coresOf),
    peakRssBytes: all.at(-1).peakRssBytes,
    threads: most(column(all, 'threads')),
    descriptors: most(column(all, 'descriptors')),
    ...accountFor(targets, sink, { periodMillis, endMillis, launchedMillis: service.launchedMillis }),
    samples,
    log: service.stderr.slice(-3000),
  };
}

function stretchesOf(samples) {
  const length = Math.floor((samples.length - 1) / STRETCHES);
  return Array.from({ length: STRETCHES }, (_, index) =>
    samples.slice(index * length, (index + 1) * length + 1),
  );
}

/** Finds missed runs in what the receiver got, and believes jvmtap's own count only where that is higher. */
function accountFor(targets, sink, { periodMillis, endMillis, launchedMillis }) {
  const books = new Map(
    targets.map(({ name }) => [name, { runs: [], skipped: 0, errors: new Map(), pauses: 0 }]),
  );
  let points = 0;
  for (const { resource, name, attributes, value, timeMillis, atMillis } of sink.takePoints()) {
    const book = books.get(resource['service.instance.id']);
    if (!book) continue;
    points++;
    if (name === 'jvmtap.collect.skipped') book.skipped = value;
    if (name === 'jvmtap.collect.errors') book.errors.set(attributes['error.type'], value);
    if (name === 'jvm.gc.duration' && value > 0) book.pauses++;
    if (name === 'jvmtap.target.up' && value === 1) {
      book.firstMillis ??= atMillis - launchedMillis;
      if (timeMillis <= endMillis) book.runs.push(timeMillis);
    }
  }
  const missedOf = ({ runs, skipped }) => {
    if (runs.length === 0) return Math.max(1, skipped);
    const gaps = runs.map((time, index) => ((runs[index + 1] ?? endMillis) - time) / periodMillis);
    gaps[0] -= 0.5;
    return Math.max(skipped, sum(gaps.map((gap) => Math.max(0, Math.ceil(gap - 1 - LATE_SHARE)))));
  };
  const all = [...books.values()];
  return {
    points,
    runs: sum(all.map(({ runs }) => runs.length)),
    missed: sum(all.map(missedOf)),
    errors: sum(all.flatMap(({ errors }) => [...errors.values()])),
    withGcEvents: all.filter(({ pauses }) => pauses > 0).length,
    allPushedMillis: most(column(all, 'firstMillis')),
  };
}
