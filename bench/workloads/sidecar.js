import { waitFor } from '../../test/support/wait.js';
import { progress } from '../support/command.js';
import { atMost, figure, median, megabytes, spread, table } from '../support/figures.js';
import { assertRunning, startService } from '../support/service.js';
import { startOtlpSink } from '../support/sinks.js';
import { startLivelyTarget } from '../support/target.js';
import { scaled } from './common.js';
import { runSteadily } from './steady.js';

/** From launch until the receiver has a value that was read from the JVM. */
async function timeFirstPush(targets, options, cleanUp) {
  const sink = cleanUp(await startOtlpSink());
  const service = cleanUp(startService({ targets }, sink, options));
  const { atMillis } = await waitFor('the first push', () => {
    assertRunning(service);
    return [...sink.takePoints()].find(({ name }) => name === 'jvm.memory.used');
  });
  await service.stop('SIGTERM');
  return atMillis - service.launchedMillis;
}

export async function sidecar(options, cleanUp) {
  const targets = [{ name: 'app', url: cleanUp(await startLivelyTarget()).url }];
  progress('sidecar: first pushes');
  const pushes = [];
  while (pushes.length < scaled(5, options)) pushes.push(await timeFirstPush(targets, options, cleanUp));
  progress('sidecar: steady');
  const run = await runSteadily(targets, { warm: 0.5, steady: 1 }, options, cleanUp);

  const rows = [
    [`First push, ms, of ${pushes.length} starts`, spread(pushes)],
    [`Share of a core over ${run.seconds} steady seconds, %`, figure(run.cores * 100)],
    ['Peak RSS, MB', figure(megabytes(run.peakRssBytes))],
    ['Most threads', run.threads],
    ['Runs received', run.runs],
    ['Read errors', run.errors],
  ];
  return {
    title: 'Sidecar: one target, defaults',
    text: [table(['Figure', 'Value'], rows)],
    reaches: [
      atMost('Peak RSS', megabytes(run.peakRssBytes), 150, ' MB'),
      atMost('Share of a core', run.cores * 100, 1, '%'),
      atMost('First push', median(pushes) / 1000, 2, ' s'),
      atMost('Missed runs', run.missed, 0),
    ],
    raw: { pushes, run },
  };
}
