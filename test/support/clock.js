import { setImmediate as nextTurn } from 'node:timers/promises';

/** A Clock that moves only when told to. */
export class VirtualClock {
  #elapsed = 0;
  #epoch;
  #timers = new Set();

  constructor(start = '2030-01-01T00:00:00Z') {
    this.#epoch = new Date(start).getTime();
  }

  now() {
    return this.#epoch + this.#elapsed;
  }

  monotonic() {
    return this.#elapsed;
  }

  after(delayMillis, callback) {
    const timer = { due: this.#elapsed + Math.max(0, delayMillis), callback };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  get pendingTimers() {
    return this.#timers.size;
  }

  /** Lets time pass, firing each timer at its time. */
  async advance(millis) {
    const end = this.#elapsed + millis;
    for (;;) {
      await nextTurn();
      const [next] = [...this.#timers].filter(({ due }) => due <= end).sort((a, b) => a.due - b.due);
      if (!next) break;
      this.#timers.delete(next);
      this.#elapsed = Math.max(this.#elapsed, next.due);
      next.callback();
    }
    this.#elapsed = end;
  }

  /** Moves the wall clock alone, as NTP or a suspended machine does. */
  step(millis) {
    this.#epoch += millis;
  }

  /** Moves both clocks with no timer firing, as SIGSTOP does. */
  freeze(millis) {
    this.#elapsed += millis;
  }
}
