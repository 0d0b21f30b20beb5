import path from 'node:path';
import { mavenClasspath } from '../../test/interop/support/maven.js';
import { progress } from '../support/command.js';
import { atLeast, atMost, column, figure, least, megabytes, spread, table } from '../support/figures.js';
import { measure, summarize } from '../support/measure.js';
import { startWideTarget } from '../support/target.js';
import { ABSENT_PEERS, TOOLS } from '../tools/index.js';
import { passCounts, warmTarget, wideBeans } from './common.js';

/** jvmtap and the baseline run before the peers and again after them. Every other round is reversed. */
function runningOrder(tools, rounds) {
  const ours = tools.filter((tool) => !tool.coordinates);
  const order = ours.length < tools.length ? [...tools, ...ours.toReversed()] : tools;
  return Array.from({ length: rounds }, (_, round) => (round % 2 ? order.toReversed() : order)).flat();
}

export async function wide(options, cleanUp) {
  const tools = TOOLS.filter(({ name }) => options.tools.includes(name));
  const failures = new Map();
  const unlessFailed = async (tool, step) => {
    try {
      if (!failures.has(tool)) await step();
    } catch (error) {
      if (!tool.coordinates) throw error;
      progress(error.message);
      failures.set(tool, error.message);
    }
  };

  const jars = new Map();
  const flags = [];
  for (const tool of tools.filter(({ coordinates }) => coordinates)) {
    await unlessFailed(tool, async () => {
      progress(`resolving ${tool.title}`);
      const classpath = await mavenClasspath(tool.coordinates, {
        transitive: Array.isArray(tool.coordinates),
      });
      jars.set(tool, classpath.join(path.delimiter));
      flags.push(...((await tool.targetFlags?.(jars.get(tool))) ?? []));
    });
  }
  const target = cleanUp(await startWideTarget(wideBeans(options), { flags }));
  await warmTarget(target, 30, options);

  const runs = [];
  for (const tool of runningOrder(tools, options.rounds)) {
    const settings = { ...options, ...passCounts(options, 20, 8), jar: jars.get(tool) };
    await unlessFailed(tool, async () => runs.push(await measure(tool, target, settings)));
  }

  const results = tools
    .filter((tool) => !failures.has(tool))
    .map((tool) => ({ ...tool, runs: runs.filter((run) => run.tool === tool.name) }))
    .map((result) => ({ ...result, ...summarize(result.runs) }));
  const notRun = [
    ...[...failures].map(([{ title }, reason]) => [title, reason.split('\n')[0]]),
    ...TOOLS.filter((tool) => !tools.includes(tool)).map(({ title }) => [title, 'left out by --tools']),
    ...Object.entries(ABSENT_PEERS),
  ];
  return {
    title: `Wide: ${figure(wideBeans(options))} beans × 10 attributes, loopback`,
    text: [tableOf(results), notRun.map(([title, reason]) => `- Not run: ${title}: ${reason}.`).join('\n')],
    reaches: reachesOf(results),
    raw: { runs, notRun },
  };
}

function tableOf(results) {
  return table(
    [
      ...['Tool', 'Pass, ms', 'Whole cycle, ms', 'JMX calls', 'Target CPU a cycle, ms'],
      ...['Own CPU a point, µs', 'RSS, MB', 'Passes', 'Values delivered'],
    ],
    results.map(({ title, runs, passes, rssBytes, delivery }) => [
      title,
      spread(column(passes, 'passMillis')),
      spread(column(passes, 'cycleMillis')),
      figure(least(column(passes, 'calls'))),
      spread(column(runs, 'targetCpuMillis')),
      spread(runs.map((run) => summarize([run]).cpuMicrosPerPoint)),
      figure(megabytes(rssBytes)),
      passes.length,
      delivery,
    ]),
  );
}

function reachesOf(results) {
  const named = (name) => results.find((result) => result.name === name) ?? summarize([]);
  const [ours, baseline] = [named('jvmtap'), named('baseline')];
  const peers = results.filter((result) => result.isRemotePeer);
  const [thriftiest] = peers.toSorted((a, b) => a.cpuMillis - b.cpuMillis);
  return [
    atLeast('Speed of a pass, against the baseline', baseline.passMillis / ours.passMillis, 2.5, '×'),
    ...TOOLS.filter((tool) => tool.isRemotePeer).map(({ name, title }) =>
      atLeast(`Speed of a pass, against ${title}`, named(name).passMillis / ours.passMillis, 5, '×'),
    ),
    atMost(
      'CPU in the target, against the baseline',
      ours.targetCpuMillis / baseline.targetCpuMillis,
      0.7,
      '×',
    ),
    atMost(
      `CPU a point, against the best remote peer${thriftiest ? ` (${thriftiest.name})` : ''}`,
      ours.cpuMillis / thriftiest?.cpuMillis,
      0.5,
      '×',
    ),
    atMost("jvmtap's values missing, wrong or repeated", ours.faults, 0),
  ];
}
