import { progress } from '../support/command.js';
import { atMost, figure, megabytes, spread, table } from '../support/figures.js';
import { startLivelyTarget } from '../support/target.js';
import { scaled } from './common.js';
import { runSteadily } from './steady.js';

/** Pools grow and shrink by a few threads. One more for every hundred targets would exceed this. */
const SPARE_THREADS = 8;

export async function fleet(options, cleanUp) {
  const jvms = [];
  while (jvms.length < scaled(10, options)) jvms.push(cleanUp(await startLivelyTarget()));
  const run = (count, periods) => {
    progress(`fleet: ${count} targets`);
    const targets = Array.from({ length: count }, (_, index) => ({
      name: `jvm-${index}`,
      url: jvms[index % jvms.length].url,
    }));
    return runSteadily(targets, periods, options, cleanUp);
  };
  // Long enough for the first run and a sample, which is when threads are most.
  const small = await run(scaled(100, options), { warm: options.scale < 1 ? 1 : 0.25, steady: 0 });
  const large = await run(scaled(1000, options), { warm: 0.75, steady: 2 });

  // A smaller run that did not reach every target says nothing about threads.
  const moreThreads = small.missed === 0 ? large.threads - small.threads : NaN;
  const rows = [
    [`Cores, over ${large.seconds} steady seconds`, large.cores],
    ['Cores, in each sixth of that time', spread(large.coresByStretch)],
    ['Peak RSS, MB', megabytes(large.peakRssBytes)],
    ['Most threads', large.threads],
    [`Most threads with ${small.targets} targets`, small.threads],
    ['Most descriptors', large.descriptors],
    ['From launch until every target has pushed, ms', large.allPushedMillis],
    ['Runs received', large.runs],
    ['Points received', large.points],
    ['Targets with GC events', large.withGcEvents],
    ['Read errors', large.errors],
  ].map(([what, value]) => [what, typeof value === 'string' ? value : figure(value)]);
  return {
    title: `Fleet: ${figure(large.targets)} targets on ${jvms.length} JVMs`,
    text: [table(['Figure', 'Value'], rows)],
    reaches: [
      atMost('Missed runs', large.missed, 0),
      atMost('CPU', large.cores, 0.25, ' core'),
      atMost('Peak RSS', megabytes(large.peakRssBytes), 400, ' MB'),
      atMost(`Threads beyond those of ${small.targets} targets`, moreThreads, SPARE_THREADS),
    ],
    raw: { small, large },
  };
}
