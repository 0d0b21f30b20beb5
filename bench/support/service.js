// The real command, as a user runs it.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { ROOT, scratchFolder } from '../../test/support/files.js';
import { CLI, startProcess } from '../../test/support/process.js';
import { lastWordsOf } from './measure.js';
import { nowMillis, usageOf } from './os.js';

// Not in the temporary folder, which is often memory.
const STATES = path.join(ROOT, `.cache/bench/queues-${process.pid}`);
mkdirSync(STATES, { recursive: true });
process.on('exit', () => rmSync(STATES, { recursive: true, force: true, maxRetries: 3 }));

/** Starts in the project's root, with a queue folder of its own and none of this shell's OTEL_* variables. */
export function startCommand(args, { nodeFlag = [], env } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(OTEL|JVMTAP)_/.test(name));
  const state = mkdtempSync(path.join(STATES, 'state-'));
  const launchedMillis = nowMillis();
  const child = startProcess(process.execPath, [...nodeFlag, CLI, ...args], {
    cwd: ROOT,
    env: { ...Object.fromEntries(inherited), STATE_DIRECTORY: state, ...env },
  });
  return Object.assign(child, { launchedMillis });
}

export function startService(config, sink, options) {
  const whole = { ...config, outputs: { otlp: { endpoint: sink.endpoint } } };
  if (options.javaFlag.length > 0) whole.java = { options: options.javaFlag };
  const folder = scratchFolder({ 'jvmtap.json': JSON.stringify(whole) });
  return startCommand(['run', '-c', path.join(folder, 'jvmtap.json')], options);
}

export function assertRunning(service) {
  if (service.hasExited) throw new Error(`jvmtap ended: ${lastWordsOf(service)}`);
}

/** Samples the process each second, from now until it is `ageMillis` old. */
export async function watch(service, ageMillis, onSample = () => {}) {
  const samples = [];
  for (;;) {
    assertRunning(service);
    samples.push(usageOf(service.pid));
    onSample();
    const leftMillis = service.launchedMillis + ageMillis - nowMillis();
    if (leftMillis <= 0) return samples;
    await delay(Math.min(1000, leftMillis));
  }
}

/** The share of one core that was used between the first sample and the last. */
export function coresOf(samples) {
  const [first, last] = [samples[0], samples.at(-1)];
  return (last.cpuMillis - first.cpuMillis) / (last.atMillis - first.atMillis);
}
