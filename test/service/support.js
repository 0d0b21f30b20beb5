import { renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/files.js';
import { startJvmtap } from '../support/process.js';

export const ORDERS = 'shop:type=Queue,name=orders';

export const instanceOf = (point) => point.resource['service.instance.id'];

/** What a sink has of one target's metric, in order of arrival. */
export function seriesOf(sink, target, name) {
  return sink.points.filter((point) => point.name === name && instanceOf(point) === target);
}

/** A config file that `write` replaces in one step, and `run` runs until the test ends. */
export function configFile(config) {
  const file = path.join(scratchFolder(), 'jvmtap.json');
  const write = (content) => {
    writeFileSync(`${file}.new`, typeof content === 'string' ? content : JSON.stringify(content, null, 1));
    renameSync(`${file}.new`, file);
  };
  write(config);
  const run = (t, options) => {
    const jvmtap = startJvmtap(['run', '-c', file], options);
    t.after(() => jvmtap.stop());
    return jvmtap;
  };
  return { file, write, run };
}
