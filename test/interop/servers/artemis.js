import { freePort } from '../../support/ports.js';
import { launch, LOGGING } from './launch.js';

/** `send('work')` does what JmsWork.java describes. */
export async function startArtemis() {
  return launch('ArtemisDriver', {
    artifacts: ['org.apache.artemis:artemis-jakarta-server:2.57.0', ...LOGGING],
    helpers: ['JmsWork'],
    settings: { port: await freePort() },
  });
}
