import { atMost, median, spread, table } from '../support/figures.js';
import { lastWordsOf } from '../support/measure.js';
import { nowMillis } from '../support/os.js';
import { startCommand } from '../support/service.js';
import { startWideTarget } from '../support/target.js';
import { scaled, wideBeans } from './common.js';

export async function read(options, cleanUp) {
  const target = cleanUp(await startWideTarget(wideBeans(options)));
  const times = [];
  for (let count = 1; count <= 1 + scaled(7, options); count++) {
    const command = startCommand(['read', target.url, 'bench:type=Cell,name=c1', 'A3'], options);
    const { code, stdout } = await command.exited;
    times.push(nowMillis() - command.launchedMillis);
    const expected = `${count * 1e6 + 13}`;
    if (code !== 0 || stdout.trim() !== expected) {
      throw new Error(`jvmtap read did not print ${expected}: ${lastWordsOf(command)}`);
    }
  }
  // The first one loads the target's own classes.
  const warm = times.slice(1);
  return {
    title: 'Read: one attribute with `jvmtap read`',
    text: [table(['Launch to exit, ms', 'Starts'], [[spread(warm), warm.length]])],
    reaches: [atMost('Launch to exit', median(warm) / 1000, 1, ' s')],
    raw: { times },
  };
}
