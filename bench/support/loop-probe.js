// Preloaded into jvmtap. At exit it writes each hold of the event loop, with its time, to BENCH_HOLDS_FILE.
// monitorEventLoopDelay works the same way, but cannot tell a hold at start from one in a run.
import { writeFileSync } from 'node:fs';
import { nowMillis } from './os.js';

const TICK_MILLIS = 5;

const holds = [];
let previousMillis = nowMillis();

setInterval(() => {
  const endMillis = nowMillis();
  // The whole gap counts, so a hold is overstated by up to one tick and never understated.
  const millis = endMillis - previousMillis;
  if (millis > TICK_MILLIS) holds.push({ endMillis, millis });
  previousMillis = endMillis;
}, TICK_MILLIS).unref();

process.on('exit', () => writeFileSync(process.env.BENCH_HOLDS_FILE, JSON.stringify(holds)));
