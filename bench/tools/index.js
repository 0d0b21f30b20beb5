// A tool has a `name`, a `title` and `start(target, settings)`, which gives {sink, child, stop}.
// With `coordinates`, its jar comes from Maven Central and is passed as `settings.jar`. A list of them gives
// a classpath with their dependencies.
import { baseline } from './baseline.js';
import { agent, exporter, exporterLibrary } from './jmx-exporter.js';
import { jmxfetch } from './jmxfetch.js';
import { jmxtrans } from './jmxtrans.js';
import { jvmtap } from './jvmtap.js';

export const TOOLS = [jvmtap, baseline, exporter, exporterLibrary, jmxfetch, jmxtrans, agent];

export const ABSENT_PEERS = {
  'OpenTelemetry jmx-scraper':
    'Maven found no release of io.opentelemetry.contrib:opentelemetry-jmx-scraper ' +
    'when this benchmark was written, so it has no launcher here',
};
