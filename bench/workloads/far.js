import { atLeast, atMost, column, figure, spread, table } from '../support/figures.js';
import { measure, summarize } from '../support/measure.js';
import { measureRoundTrip, startFarRelay } from '../support/relay.js';
import { startWideTarget } from '../support/target.js';
import { baseline } from '../tools/baseline.js';
import { jvmtap } from '../tools/jvmtap.js';
import { passCounts, warmTarget, wideBeans } from './common.js';

const ROUND_TRIP_MILLIS = 20;
const HIDDEN_HOST = '127.0.0.2';

export async function far(options, cleanUp) {
  // The JDK's client dials the address that the target advertises, so that must be the relay's.
  const hidden = { host: HIDDEN_HOST, flags: ['-Djava.rmi.server.hostname=127.0.0.1'] };
  const target = cleanUp(await startWideTarget(wideBeans(options), hidden));
  const relay = cleanUp(await startFarRelay(target.port, { host: HIDDEN_HOST, port: target.port }, 0));
  await warmTarget(target, 10, options);
  relay.roundTripMillis = ROUND_TRIP_MILLIS;
  const roundTripMillis = await measureRoundTrip(ROUND_TRIP_MILLIS);

  const run = async (tool, settings) => {
    if (!options.tools.includes(tool.name)) return summarize([]);
    relay.connectedMillis.length = 0;
    const raw = await measure(tool, target, { ...options, ...settings });
    const { delivered, deliveredMillis } = raw.first;
    const doneMillis = delivered === target.values ? deliveredMillis : NaN;
    return {
      ...summarize([raw]),
      title: tool.title,
      raw,
      fromLaunchMillis: doneMillis - raw.launchedMillis,
      fromConnectMillis: doneMillis - relay.connectedMillis[0],
    };
  };
  const ours = await run(jvmtap, { ...passCounts(options, 4, 5), periodMillis: 1000 });
  // Its time is nearly all waiting, so the pass of its first collection is as good as a warm one.
  const theirs = await run(baseline, { warm: 0, passes: 1, isSingle: true, restMillis: 60_000 });

  const results = [ours, theirs].filter(({ raw }) => raw);
  const head = ['Tool', 'Pass, ms', 'Whole cycle, ms', 'First collection from launch, ms'];
  const rows = results.map(({ title, raw, passes, fromLaunchMillis, fromConnectMillis, delivery }) => [
    title,
    spread(column(passes, 'passMillis')),
    raw.tool === jvmtap.name ? spread(column(passes, 'cycleMillis')) : 'n/a',
    figure(fromLaunchMillis),
    figure(fromConnectMillis),
    passes.length,
    delivery,
  ]);
  const speedUp = (key) => theirs[key] / ours[key];
  return {
    title: `Far: ${figure(wideBeans(options))} beans, round trip measured at ${figure(roundTripMillis)} ms`,
    text: [
      table([...head, 'From first connection, ms', 'Passes', 'Values delivered'], rows),
      '- Not run: the peers, which make more calls than the baseline and would take minutes a pass.',
    ],
    reaches: [
      atLeast('Speed of a pass, against the baseline', speedUp('passMillis'), 50, '×'),
      atLeast(
        'Speed of the first collection from launch, against the baseline',
        speedUp('fromLaunchMillis'),
        20,
        '×',
      ),
      atMost("jvmtap's values missing, wrong or repeated", ours.faults, 0),
    ],
    raw: { roundTripMillis, connectedMillis: relay.connectedMillis, runs: column(results, 'raw') },
  };
}
