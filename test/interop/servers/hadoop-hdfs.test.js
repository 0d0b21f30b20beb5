import { after, before, describe, test } from 'node:test';
import { assertEveryRuleMatches, assertFoundByAuto, eventually } from './check.js';
import { BLOCK_BYTES, startHdfs } from './hadoop-hdfs.js';

const LARGE_BYTES = 2.5 * BLOCK_BYTES;
const SMALL_BYTES = 1000;
const TRANSPORTS = { JMX: 'url', 'the /jmx page': 'page' };

/** Checksums and whole disk blocks come on top of the data. */
const withOverhead = (bytes) => [bytes, bytes * 1.1];

describe('the hadoop-hdfs collector', () => {
  let cluster, startMillis;

  before(async () => {
    startMillis = Date.now();
    cluster = await startHdfs();
    // Three blocks with the one replica that they ask for, and one block that lacks two.
    await cluster.dataNode.send(`write /large ${LARGE_BYTES} 1`);
    await cluster.dataNode.send(`write /small ${SMALL_BYTES} 3`);
    await cluster.dataNode.send('read /large');
  });
  after(() => Promise.all(Object.values(cluster ?? {}).map((daemon) => daemon.stop())));

  const expectations = {
    nameNode(points) {
      points.expect(
        'hadoop.',
        {},
        {
          'namenode.active': 1,
          'namenode.safe_mode': 0,
          'namenode.checkpoint.time': [startMillis / 1000 - 2, Date.now() / 1000],
          // The log's start, two edits for each file and three for each block.
          'namenode.checkpoint.lag': 17,
          'namenode.transaction.count': 17,
          'datanode.live': 1,
          'datanode.dead': 0,
          'dfs.file.count': 3,
          'dfs.block.count': 4,
          'dfs.block.under_replicated': 1,
          'dfs.block.missing': 0,
          'dfs.capacity.used': withOverhead(LARGE_BYTES + SMALL_BYTES),
          'dfs.capacity.remaining': [1, points.value('hadoop.dfs.capacity.limit')],
          'rpc.call.count': [9, Infinity],
        },
      );
    },
    dataNode(points) {
      const [read, write] = ['read', 'write'].map((direction) => ({ 'disk.io.direction': direction }));
      points.expect('hadoop.datanode.', write, { io: LARGE_BYTES + SMALL_BYTES, 'block.operation.count': 4 });
      points.expect('hadoop.datanode.', read, { io: withOverhead(LARGE_BYTES), 'block.operation.count': 3 });
      points.expect(
        'hadoop.datanode.',
        {},
        { 'capacity.used': withOverhead(LARGE_BYTES + SMALL_BYTES), 'volume.failed': 0 },
      );
    },
    journalNode(points) {
      points.expect(
        'hadoop.journalnode.',
        { 'hadoop.journal.name': 'shop' },
        { 'transaction.count': 17, lag: 0 },
      );
    },
  };

  for (const [transport, key] of Object.entries(TRANSPORTS)) {
    for (const [daemon, expectation] of Object.entries(expectations)) {
      test(`follows the work of a ${daemon} over ${transport}, and is chosen by auto`, async () => {
        const url = cluster[daemon][key];
        await assertFoundByAuto(url, await eventually(url, 'hadoop-hdfs', expectation));
      });
    }

    const urls = () => Object.values(cluster).map((daemon) => daemon[key]);
    test(`has no rule that matches nothing over ${transport}`, () =>
      assertEveryRuleMatches('hadoop-hdfs', urls()));
  }

  // In this order, as a NameNode in safe mode stops counting corrupt blocks.
  const mishaps = [
    ['lost blocks', 'reportCorrupt /large', { 'dfs.block.corrupt': 3, 'dfs.block.missing': 3 }],
    ['safe mode', 'enterSafeMode', { 'namenode.safe_mode': 1 }],
  ];
  for (const [mishap, command, expected] of mishaps) {
    test(`shows ${mishap}`, async () => {
      await cluster.dataNode.send(command);
      await eventually(cluster.nameNode.page, 'hadoop-hdfs', (points) =>
        points.expect('hadoop.', {}, expected),
      );
    });
  }
});
