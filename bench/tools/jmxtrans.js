import { scratchFolder } from '../../test/support/files.js';
import { startTcpSink } from '../support/sinks.js';
import { ATTRIBUTES, PATTERN } from '../support/target.js';
import { startJavaTool } from './java.js';

const VERSION = '272';
const LINE = /\.c(?<bean>\d+)\.A(?<attribute>\d) (?<value>\d+) \d+$/;

export const jmxtrans = {
  name: 'jmxtrans',
  title: `jmxtrans ${VERSION}`,
  isRemotePeer: true,
  coordinates: `org.jmxtrans:jmxtrans:${VERSION}:all`,
  async start(target, { jar, slow }) {
    const sink = await startTcpSink(LINE);
    const writer = {
      '@class': 'com.googlecode.jmxtrans.model.output.GraphiteWriterFactory',
      host: '127.0.0.1',
      port: sink.port,
      typeNames: ['name'],
      // Once a query. By default the end of a pass waits in a buffer for the next.
      flushStrategy: 'always',
    };
    const queries = [{ obj: PATTERN, attr: ATTRIBUTES, resultAlias: 'bench', outputWriters: [writer] }];
    const servers = [{ host: '127.0.0.1', port: target.port, queries }];
    const folder = scratchFolder({ 'bench.json': JSON.stringify({ servers }) });
    const args = [
      // Its Guice and its config parser are older than the module system.
      '--add-opens=java.management/javax.management=ALL-UNNAMED',
      '--add-opens=java.base/java.lang=ALL-UNNAMED',
      ...['-Djmxtrans.log.level=WARN', `-Djmxtrans.log.dir=${folder}`, '-jar', jar],
      ...['--json-file', 'bench.json', '--run-period-in-seconds', `${Math.ceil(2 * slow)}`],
    ];
    return startJavaTool(sink, args, folder);
  },
};
