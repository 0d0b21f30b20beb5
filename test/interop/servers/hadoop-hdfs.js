import { scratchFolder } from '../../support/files.js';
import { freePort } from '../../support/ports.js';
import { launch } from './launch.js';

export const BLOCK_BYTES = 1024 * 1024;

const artifacts = ['common', 'hdfs', 'hdfs-client'].map((part) => `org.apache.hadoop:hadoop-${part}:3.5.0`);

const address = async () => `127.0.0.1:${await freePort()}`;

function xml(properties) {
  const entries = Object.entries(properties).map(
    ([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`,
  );
  return `<configuration>${entries.join('')}</configuration>`;
}

/**
 * Starts a JournalNode, a NameNode and a DataNode, each in its own JVM.
 * Each has `page`, the URL of its /jmx page, and takes the commands of HdfsDriver.java.
 */
export async function startHdfs() {
  const journal = await address();
  const web = { JournalNode: await address(), NameNode: await address(), DataNode: await address() };
  const site = xml({
    'fs.defaultFS': `hdfs://${await address()}`,
    'hadoop.tmp.dir': '${driver.folder}',
    'dfs.blocksize': BLOCK_BYTES,
    'dfs.heartbeat.interval': 1,
    'dfs.journalnode.rpc-address': journal,
    'dfs.journalnode.http-address': web.JournalNode,
    'dfs.journalnode.edits.dir': '${driver.folder}/journal',
    'dfs.journalnode.enable.sync': false,
    'dfs.namenode.name.dir': `file://${scratchFolder()}`,
    'dfs.namenode.edits.dir': `qjournal://${journal}/shop`,
    'dfs.namenode.http-address': web.NameNode,
    'dfs.namenode.redundancy.considerLoad': false,
    'dfs.datanode.hostname': '127.0.0.1',
    'dfs.datanode.address': await address(),
    'dfs.datanode.ipc.address': await address(),
    'dfs.datanode.http.address': web.DataNode,
    'dfs.client.block.write.locateFollowingBlock.retries': 10,
    ...Object.fromEntries(
      ['get-journal-state', 'new-epoch', 'start-segment', 'write-txns', 'select-input-streams'].map(
        (call) => [`dfs.qjournal.${call}.timeout.ms`, 300_000],
      ),
    ),
  });
  const start = async (role) => {
    const daemon = await launch('HdfsDriver', {
      artifacts,
      settings: { role },
      files: {
        'hdfs-site.xml': site,
        // The web UI's files ship apart from the jars, and /jmx needs only their folders.
        ...Object.fromEntries(
          ['static', 'journal', 'hdfs', 'datanode'].map((app) => [`webapps/${app}/index.html`, '']),
        ),
        // Hadoop's beans repeat their values for one period.
        'hadoop-metrics2.properties': '*.period=1',
      },
      flags: ['-Xmx256m'],
    });
    return Object.assign(daemon, { page: `http://${web[role]}/jmx` });
  };
  const journalNode = await start('JournalNode');
  await (await start('format')).stop();
  return { journalNode, nameNode: await start('NameNode'), dataNode: await start('DataNode') };
}
