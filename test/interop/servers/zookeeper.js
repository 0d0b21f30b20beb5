import { freePort } from '../../support/ports.js';
import { launch } from './launch.js';

async function startServer(id, peers) {
  const port = await freePort();
  const config = [
    `clientPort=${port}`,
    'clientPortAddress=127.0.0.1',
    'tickTime=2000',
    'initLimit=150',
    'syncLimit=150',
    'maxSessionTimeout=600000',
    ...peers,
  ];
  return launch('ZooKeeperDriver', {
    artifacts: [
      'org.apache.zookeeper:zookeeper:3.9.6',
      'io.dropwizard.metrics:metrics-core:4.2.39',
      'org.xerial.snappy:snappy-java:1.1.10.8',
    ],
    settings: { port },
    files: {
      'zoo.cfg': config.join('\n'),
      'data/myid': String(id),
      'logback.xml': '<configuration><root level="off"/></configuration>',
    },
    flags: ['-Dzookeeper.admin.enableServer=false', '-Dzookeeper.preAllocSize=1024'],
  });
}

export function startZooKeeper() {
  return startServer(1, []);
}

/** Starts servers 1 and 2 of an ensemble of three: a quorum, in which the higher id leads. */
export async function startEnsemble() {
  const peers = [];
  for (const id of [1, 2, 3]) peers.push(`server.${id}=127.0.0.1:${await freePort()}:${await freePort()}`);
  return { follower: await startServer(1, peers), leader: await startServer(2, peers) };
}
