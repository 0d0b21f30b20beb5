import { JDKS } from '../../test/support/jdks.js';
import { startTcpSink } from '../support/sinks.js';
import { benchClasses } from '../support/target.js';
import { startJavaTool } from './java.js';

export const baseline = {
  name: 'baseline',
  title: `JDK ${JDKS[0].version} client, cached plan (baseline)`,
  async start(target, { restMillis = 50 }) {
    const sink = await startTcpSink(/^c(?<bean>\d+)\.A(?<attribute>\d) (?<value>\d+)$/);
    const args = [target.url, sink.port, restMillis].map(String);
    return startJavaTool(sink, ['-cp', benchClasses(), 'bench.Baseline', ...args]);
  },
};
