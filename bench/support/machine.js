import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ROOT } from '../../test/support/files.js';
import { JDKS } from '../../test/support/jdks.js';

/** Call it before the work, so that the load is that of other programs. */
export function describeMachine() {
  const java = spawnSync(JDKS[0].tool('java'), ['--version'], { encoding: 'utf8' }).stdout.split('\n')[0];
  return (
    `${os.availableParallelism()} cores of ${os.cpus()[0].model}, ` +
    `${Math.round(os.totalmem() / 2 ** 30)} GiB, Linux ${os.release()}, Node ${process.versions.node}, ` +
    `${java}. Load average at the start: ${os.loadavg()[0].toFixed(2)}.`
  );
}

/** Gives a function that tells which share of the busy time since now a virtual machine's host took away. */
export function watchStolenShare() {
  const ticks = () => {
    const [user, nice, system, , , irq, softIrq, stolen] = readFileSync('/proc/stat', 'utf8')
      .match(/\d+/g)
      .map(Number);
    return { stolen, busy: user + nice + system + irq + softIrq + stolen };
  };
  const first = ticks();
  return () => {
    const last = ticks();
    return (last.stolen - first.stolen) / (last.busy - first.busy);
  };
}

/** Returns the file's path from the project's root. */
export function saveRaw(kind, results) {
  const file = `.cache/bench/${kind}-${new Date().toISOString().replace(/[:-]|\.\d+/g, '')}.json`;
  mkdirSync(path.join(ROOT, path.dirname(file)), { recursive: true });
  writeFileSync(path.join(ROOT, file), JSON.stringify(results, undefined, 1));
  return file;
}
