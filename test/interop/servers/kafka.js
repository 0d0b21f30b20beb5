import { freePort } from '../../support/ports.js';
import { launch, LOGGING } from './launch.js';

const artifacts = ['org.apache.kafka:kafka_2.13:4.3.2', ...LOGGING];

const SMALL_AND_PATIENT = {
  'num.network.threads': 1,
  'num.io.threads': 2,
  'background.threads': 2,
  'log.cleaner.dedupe.buffer.size': 2_000_000,
  'log.index.size.max.bytes': 100_000,
  'offsets.topic.num.partitions': 1,
  'offsets.topic.replication.factor': 1,
  'group.initial.rebalance.delay.ms': 0,
  'auto.create.topics.enable': false,
  'broker.heartbeat.interval.ms': 500,
  'broker.session.timeout.ms': 120_000,
  'replica.lag.time.max.ms': 600_000,
  'initial.broker.registration.timeout.ms': 600_000,
};

/**
 * Starts node 1, both broker and controller; or, with `joining` set to that node, the plain broker `id`.
 * `bootstrap` is its address for clients. `send('shutdown')` makes it leave the cluster in good order.
 */
export async function startKafka({ joining, id = joining ? 2 : 1, properties, flags = [] } = {}) {
  const bootstrap = `127.0.0.1:${await freePort()}`;
  const controller = joining?.controller ?? `127.0.0.1:${await freePort()}`;
  const config = {
    'node.id': id,
    'process.roles': joining ? 'broker' : 'broker,controller',
    listeners: `PLAINTEXT://${bootstrap}${joining ? '' : `,CONTROLLER://${controller}`}`,
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@${controller}`,
    ...SMALL_AND_PATIENT,
    ...properties,
  };
  const lines = Object.entries(config).map(([key, value]) => `${key}=${value}\n`);
  const kafka = await launch('KafkaDriver', {
    artifacts,
    files: { 'server.properties': lines.join('') },
    flags: ['-Xmx384m', ...flags],
  });
  return Object.assign(kafka, { bootstrap, controller });
}

/** Starts an application that takes the commands of KafkaClientsDriver.java. */
export function startKafkaClients({ bootstrap }) {
  return launch('KafkaClientsDriver', { artifacts, settings: { bootstrap } });
}

/** A broker whose topic `orders` has three partitions and fifty messages, and no client any more. */
export async function startKafkaWithOrders() {
  const broker = await startKafka();
  const clients = await startKafkaClients(broker);
  try {
    await clients.send('create orders 3 1');
    await clients.send('produce orders 50 100');
  } finally {
    await clients.stop();
  }
  return broker;
}
