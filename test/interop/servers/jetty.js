import { freePort } from '../../support/ports.js';
import { launch, LOGGING } from './launch.js';

const JETTY_11 = { driver: 'Jetty11Driver', servlet: 'org.eclipse.jetty:jetty-servlet' };
const JETTY_12 = { driver: 'JettyDriver', servlet: 'org.eclipse.jetty.ee10:jetty-ee10-servlet' };
const RELEASES = { '11.0.26': JETTY_11, '12.0.41': JETTY_12, '12.1.15': JETTY_12 };

export const JETTY_VERSIONS = Object.keys(RELEASES);

/** `shop` is the URL of the application in JettyShop.java. */
export async function startJetty(version) {
  const { driver, servlet } = RELEASES[version];
  const port = await freePort();
  const jetty = await launch(driver, {
    artifacts: [`${servlet}:${version}`, `org.eclipse.jetty:jetty-jmx:${version}`, ...LOGGING],
    helpers: ['JettyShop'],
    settings: { port },
  });
  return Object.assign(jetty, { shop: `http://127.0.0.1:${port}/shop` });
}
