import path from 'node:path';
import { stringify } from 'yaml';
import { JDKS } from '../../support/jdks.js';
import { freePort } from '../../support/ports.js';
import { launch } from './launch.js';

const OPENED = {
  'java.base': [
    ...['java.io', 'java.lang', 'java.lang.module', 'java.lang.reflect', 'java.math', 'java.net', 'java.nio'],
    ...['java.util', 'java.util.concurrent', 'java.util.concurrent.atomic', 'sun.nio.ch'],
    ...['loader', 'math', 'misc', 'module', 'ref', 'reflect', 'util.jar'].map(
      (name) => `jdk.internal.${name}`,
    ),
  ],
  'java.management': ['com.sun.jmx.remote.security'],
  'java.rmi': ['sun.rmi.registry', 'sun.rmi.server'],
  'java.sql': ['java.sql'],
  'jdk.management': ['com.sun.management.internal'],
};

/** Starts a cluster of one node, which takes the commands of CassandraDriver.java. */
export async function startCassandra() {
  const jdk = JDKS.find(({ version }) => version === 17);
  if (!jdk) throw new Error('Cassandra 5.0 runs on no JDK after 17; install JDK 17');
  const [port, storagePort] = [await freePort(), await freePort()];
  const config = {
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    endpoint_snitch: 'SimpleSnitch',
    num_tokens: 1,
    listen_address: '127.0.0.1',
    rpc_address: '127.0.0.1',
    storage_port: storagePort,
    native_transport_port: port,
    seed_provider: [
      {
        class_name: 'org.apache.cassandra.locator.SimpleSeedProvider',
        parameters: [{ seeds: `127.0.0.1:${storagePort}` }],
      },
    ],
    commitlog_sync: 'periodic',
    commitlog_sync_period: '10s',
    commitlog_segment_size: '4MiB',
    ...Object.fromEntries(
      ['request', 'read_request', 'write_request', 'range_request'].map((kind) => [
        `${kind}_timeout`,
        '120s',
      ]),
    ),
  };
  return launch('CassandraDriver', {
    artifacts: ['org.apache.cassandra:cassandra-all:5.0.9'],
    jdk,
    settings: { port },
    files: {
      'cassandra.yaml': stringify(config),
      'logback.xml': `<configuration>
        <appender name="errors" class="ch.qos.logback.core.ConsoleAppender">
          <target>System.err</target><encoder><pattern>%msg%n</pattern></encoder>
        </appender>
        <root level="error"><appender-ref ref="errors"/></root>
      </configuration>`,
    },
    flags: (jars, folder) => [
      '-Xmx512m',
      `-javaagent:${jars.find((jar) => path.basename(jar).startsWith('jamm-'))}`,
      ...Object.entries(OPENED).flatMap(([module, names]) =>
        names.map((name) => `--add-opens=${module}/${name}=ALL-UNNAMED`),
      ),
      `-Dcassandra.storagedir=${folder}`,
      `-Dcassandra.triggers_dir=${folder}`,
      '-Dcassandra-foreground=true',
      '-Dcassandra.skip_wait_for_gossip_to_settle=0',
      '-Dcassandra.ring_delay_ms=0',
      // Setting up the default role would add to the counts of reads and writes.
      '-Dcassandra.superuser_setup_delay_ms=86400000',
      '-Dcassandra.unsafesystem=true',
    ],
  });
}
