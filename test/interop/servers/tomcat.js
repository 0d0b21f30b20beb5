import { freePort } from '../../support/ports.js';
import { launch } from './launch.js';

const VERSION = '11.0.29';

/**
 * Starts Tomcat. `engine` is the domain of its beans: Catalina when standalone, Tomcat when embedded.
 * `shop` is the URL of the application in TomcatDriver.java, and `executorShop` the same through the
 * connector that has an executor.
 */
export async function startTomcat({ engine = 'Catalina', flags } = {}) {
  const [port, executorPort] = [await freePort(), await freePort()];
  const tomcat = await launch('TomcatDriver', {
    artifacts: [
      `org.apache.tomcat.embed:tomcat-embed-core:${VERSION}`,
      `org.apache.tomcat:tomcat-jdbc:${VERSION}`,
      'org.apache.commons:commons-dbcp2:2.13.0',
      'com.h2database:h2:2.3.232',
    ],
    settings: { engine, port, executorPort },
    flags,
  });
  return Object.assign(tomcat, {
    shop: `http://127.0.0.1:${port}/shop`,
    executorShop: `http://127.0.0.1:${executorPort}/shop`,
  });
}
