import { JDKS } from '../../test/support/jdks.js';
import { startProcess } from '../../test/support/process.js';

/** Starts a tool on the JVM's default collector, heap and compilers, and pairs it with its sink. */
export function startJavaTool(sink, args, cwd) {
  const child = startProcess(JDKS[0].tool('java'), args, { cwd });
  return { sink, child, stop: () => child.stop().then(sink.stop) };
}
