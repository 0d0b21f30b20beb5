import path from 'node:path';
import { stringify } from 'yaml';
import { compileJava } from '../../scripts/jdk.js';
import { ROOT, scratchFolder } from '../../test/support/files.js';
import { freePort } from '../../test/support/ports.js';
import { startScraper } from '../support/sinks.js';
import { PATTERN } from '../support/target.js';
import { startJavaTool } from './java.js';

/** The last release with runnable jars on Maven Central. Later ones publish the collector library alone. */
const VERSION = '1.0.1';
const LIBRARY_VERSION = '1.7.0';
const LINE = /^bench_a(?<attribute>\d)\{name="c(?<bean>\d+)",?\} (?<value>\S+)/;
const REST_MILLIS = 50;

/** It queries only our beans, and caches the match of its one rule. */
function configFile(more) {
  const rule = {
    pattern: '^bench<type=Cell, name=(\\w+)><>A(\\d)',
    name: 'bench_a$2',
    labels: { name: '$1' },
    type: 'GAUGE',
    cache: true,
  };
  const config = stringify({ ...more, includeObjectNames: [PATTERN], rules: [rule] });
  return path.join(scratchFolder({ 'exporter.yaml': config }), 'exporter.yaml');
}

export const exporter = {
  name: 'exporter',
  title: `jmx_exporter ${VERSION}, remote`,
  isRemotePeer: true,
  coordinates: `io.prometheus.jmx:jmx_prometheus_httpserver:${VERSION}`,
  async start(target, { jar }) {
    const port = await freePort();
    const args = ['-jar', jar, `127.0.0.1:${port}`, configFile({ hostPort: target.url })];
    return startJavaTool(startScraper(port, LINE, REST_MILLIS), args);
  },
};

export const exporterLibrary = {
  name: 'exporter-library',
  title: `jmx_exporter ${LIBRARY_VERSION}, remote`,
  isRemotePeer: true,
  coordinates: [
    `io.prometheus.jmx:collector:${LIBRARY_VERSION}`,
    'io.prometheus:prometheus-metrics-exporter-httpserver:1.9.0',
  ],
  async start(target, { jar }) {
    const [port, classes] = [await freePort(), scratchFolder()];
    compileJava([path.join(ROOT, 'bench/tools/ExporterServer.java')], classes, ['-cp', jar]);
    const args = [
      '-cp',
      classes + path.delimiter + jar,
      'ExporterServer',
      `${port}`,
      configFile({ hostPort: target.url }),
    ];
    return startJavaTool(startScraper(port, LINE, REST_MILLIS), args);
  },
};

let agentPort;

/** It is loaded when the target starts, and does nothing until it is scraped. */
export const agent = {
  name: 'agent',
  title: `jmx_exporter ${VERSION}, in-process agent`,
  coordinates: `io.prometheus.jmx:jmx_prometheus_javaagent:${VERSION}`,
  async targetFlags(jar) {
    agentPort = await freePort();
    return [`-javaagent:${jar}=127.0.0.1:${agentPort}:${configFile()}`];
  },
  async start() {
    const sink = startScraper(agentPort, LINE, REST_MILLIS);
    return { sink, stop: sink.stop };
  },
};
