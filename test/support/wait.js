import { setTimeout as delay } from 'node:timers/promises';

/** Polls until `check` gives something truthy, and returns that. The limit only ends a test that has failed. */
export async function waitFor(what, check, limitMillis = 60_000) {
  const deadline = performance.now() + limitMillis;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (performance.now() > deadline) {
      throw new Error(`gave up waiting for ${typeof what === 'function' ? what() : what}`);
    }
    await delay(25);
  }
}
