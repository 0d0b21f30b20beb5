import { stringify } from 'yaml';
import { scratchFolder } from '../../test/support/files.js';
import { startUdpSink } from '../support/sinks.js';
import { ATTRIBUTES } from '../support/target.js';
import { startJavaTool } from './java.js';

const VERSION = '0.32.0';
const LINE = /^bench\.a(?<attribute>\d):(?<value>[\d.]+)\|g\|#.*\bname:c(?<bean>\d+)/;

export const jmxfetch = {
  name: 'jmxfetch',
  title: `jmxfetch ${VERSION}`,
  isRemotePeer: true,
  coordinates: `com.datadoghq:jmxfetch:${VERSION}:jar-with-dependencies`,
  async start(target, { jar, slow }) {
    const sink = await startUdpSink(LINE);
    const attribute = Object.fromEntries(
      ATTRIBUTES.map((name) => [name, { metric_type: 'gauge', alias: `bench.${name.toLowerCase()}` }]),
    );
    const instance = {
      name: 'bench',
      host: '127.0.0.1',
      port: target.port,
      // Its default keeps 350 metrics.
      max_returned_metrics: target.values * 2,
      collect_default_jvm_metrics: false,
      conf: [{ include: { domain: 'bench', attribute } }],
    };
    const folder = scratchFolder({ 'bench.yaml': stringify({ init_config: {}, instances: [instance] }) });
    return startJavaTool(sink, [
      ...['-jar', jar, '--conf_directory', folder, '--check', 'bench.yaml', '--log_level', 'WARN'],
      ...['--check_period', `${Math.round(300 * slow)}`, '--reporter', `statsd:127.0.0.1:${sink.port}`],
      'collect',
    ]);
  },
};
