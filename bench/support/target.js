import { EventEmitter } from 'node:events';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { compileJava, javaSourcesIn } from '../../scripts/jdk.js';
import { ROOT, scratchFolder } from '../../test/support/files.js';
import { fixtureClasses, startJvm } from '../../test/support/jvm.js';

export const PATTERN = 'bench:type=Cell,name=*';
export const ATTRIBUTES = Array.from({ length: 10 }, (_, index) => `A${index}`);

let classes;

export function benchClasses() {
  if (!classes) {
    classes = scratchFolder();
    compileJava(javaSourcesIn(path.join(ROOT, 'bench/java')), classes, ['-cp', fixtureClasses()]);
  }
  return classes;
}

const startBenchJvm = (flags, options) =>
  startJvm({ main: 'bench.Target', classpath: [benchClasses()], flags, ...options });

/**
 * A server-class JVM with the stock JMX agent. `events` emits each 'pass' as {number, calls, firstCallMillis,
 * startMillis, endMillis}.
 */
export async function startWideTarget(beans, { flags = [], ...options } = {}) {
  const jvm = await startBenchJvm(
    [
      ...['-Xms1g', '-Xmx1g', '-XX:+UseG1GC', '-XX:TieredStopAtLevel=4', '-XX:+AlwaysPreTouch'],
      ...['-Djavax.management.builder.initial=bench.WatchedServer', `-Dbench.beans=${beans}`, ...flags],
    ],
    options,
  );
  const events = new EventEmitter();
  createInterface({ input: jvm.child.stdout }).on('line', (line) => {
    if (!line.startsWith('pass ')) return;
    const [, number, firstCall, start, end, calls] = line.split(' ').map(Number);
    const times = { firstCallMillis: firstCall / 1e6, startMillis: start / 1e6, endMillis: end / 1e6 };
    events.emit('pass', { number, calls, ...times });
  });
  return Object.assign(jvm, { events, values: beans * ATTRIBUTES.length });
}

/** A small JVM that collects garbage now and then, with something for each default collector to read. */
export function startLivelyTarget({ beans = 0, churn = 0, garbageKibPerSecond = 4096 } = {}) {
  return startBenchJvm([
    ...['-XX:+UseG1GC', '-Xms192m', '-Xmx192m', '-Xmn96m', '-XX:NativeMemoryTracking=summary'],
    ...[`-Dbench.beans=${beans}`, `-Dbench.churn=${churn}`, `-Dbench.garbage=${garbageKibPerSecond}`],
  ]);
}
