import { freePort } from '../../support/ports.js';
import { launch, LOGGING } from './launch.js';

const VERSION = '6.2.10';

/** `send('work')` does what JmsWork.java describes. */
export async function startActiveMq() {
  return launch('ActiveMqDriver', {
    artifacts: [
      `org.apache.activemq:activemq-broker:${VERSION}`,
      `org.apache.activemq:activemq-kahadb-store:${VERSION}`,
      ...LOGGING,
    ],
    helpers: ['JmsWork'],
    settings: { port: await freePort() },
  });
}
