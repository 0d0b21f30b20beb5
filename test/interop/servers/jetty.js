import { freePort } from '../../support/ports.js';
import { launch, LOGGING } from './launch.js';

const VERSION = '12.1.15';

/** `origin` is where the applications of JettyDriver.java are served. */
export async function startJetty() {
  const port = await freePort();
  const jetty = await launch('JettyDriver', {
    artifacts: [
      `org.eclipse.jetty.ee10:jetty-ee10-servlet:${VERSION}`,
      `org.eclipse.jetty:jetty-jmx:${VERSION}`,
      ...LOGGING,
    ],
    settings: { port },
  });
  return Object.assign(jetty, { origin: `http://127.0.0.1:${port}` });
}
