import { launch, LOGGING } from './launch.js';

export function startHikari() {
  return launch('HikariDriver', {
    artifacts: ['com.zaxxer:HikariCP:7.1.0', 'com.h2database:h2:2.3.232', ...LOGGING],
  });
}
