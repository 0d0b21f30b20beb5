import { launch, LOGGING } from './launch.js';

/** With `nameKey`, a pool's name is a key of its beans' names rather than a part of their type. */
export function startHikari({ nameKey = false } = {}) {
  return launch('HikariDriver', {
    artifacts: ['com.zaxxer:HikariCP:7.1.0', 'com.h2database:h2:2.3.232', ...LOGGING],
    flags: [`-Dhikaricp.jmx.register2.0=${nameKey}`],
  });
}
