import { ATTRIBUTES } from './target.js';

/** Cell.java multiplies the number of the pass by this. */
const PASS_FACTOR = 1e6;

/** Checks what a sink got against what the target gave. */
export class Audit {
  /** Values under another attribute's name, or that the target never gave. */
  wrong = 0;
  /** Values that had come before: a tool served them from a cache, or sent them twice. */
  repeated = 0;
  #passes = new Map();

  constructor(values) {
    this.values = values;
  }

  add({ bean, attribute, value, atMillis }) {
    const place = bean * ATTRIBUTES.length + attribute;
    if (value % PASS_FACTOR !== place || place >= this.values) return void this.wrong++;
    const pass = this.of(Math.floor(value / PASS_FACTOR));
    if (pass.seen[place]) return void this.repeated++;
    pass.seen[place] = 1;
    pass.delivered++;
    pass.deliveredMillis = Math.max(pass.deliveredMillis, atMillis);
  }

  /** How many values of a pass arrived, and when the last did. */
  of(number) {
    if (!this.#passes.has(number)) {
      this.#passes.set(number, { seen: new Uint8Array(this.values), delivered: 0, deliveredMillis: 0 });
    }
    return this.#passes.get(number);
  }
}
