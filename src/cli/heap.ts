import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** Above this, the process is no sidecar, and a larger young generation saves more CPU than it costs memory. */
const BUSY_HEAP_BYTES = 40 * 2 ** 20;
const LOOK_MILLIS = 2000;

/**
 * V8 sizes its heap by the machine's memory: the young generation soon takes 48 MB, and the old one may reach
 * four times its live data. Only the command does this; the library leaves its host's heap alone.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=30');
  setFlagsFromString('--semi-space-growth-factor=1');
  const timer = setInterval(() => {
    if (getHeapStatistics().used_heap_size < BUSY_HEAP_BYTES) return;
    setFlagsFromString('--semi-space-growth-factor=2');
    clearInterval(timer);
  }, LOOK_MILLIS).unref();
}
