// Requests to Java's threads. Node polls for results: a blocking call would hold one of libuv's four
// threads, and a callback from a Java thread can crash the addon.
import { encodeFields } from './fields.js';
import { embeddedJvm } from './jvm.js';

/** Result.java. */
export interface Result {
  readonly json: unknown;
  readonly numbers: Float64Array;
  readonly kinds: Uint8Array;
}

const HEADER_LENGTH = 3;
const LONGEST_POLL_MILLIS = 25;
/** Polling slows as the newest request ages, so a result waits for about this share of its own time. */
const POLL_SHARE = 1 / 8;

const waiting = new Map<number, (packed: Float64Array) => void>();
let lastId = 0;
let lastSubmitMillis = 0;
let timer: NodeJS.Timeout | undefined;
let pollDueMillis = Infinity;

/** Every request gets its result, since Java ends each within its deadlines. */
export async function request(operation: string, link: number, fields: string): Promise<Result> {
  const id = (lastId = (lastId % 2 ** 30) + 1);
  embeddedJvm().submit(encodeFields([id, operation, link]) + fields);
  lastSubmitMillis = performance.now();
  const packed = new Promise<Float64Array>((resolve) => waiting.set(id, resolve));
  schedulePoll();
  return unpack(await packed);
}

function schedulePoll(): void {
  const now = performance.now();
  const delayMillis = Math.min(LONGEST_POLL_MILLIS, 1 + Math.floor((now - lastSubmitMillis) * POLL_SHARE));
  if (pollDueMillis <= now + delayMillis) return;
  clearTimeout(timer);
  timer = setTimeout(poll, delayMillis);
  pollDueMillis = now + delayMillis;
}

function poll(): void {
  pollDueMillis = Infinity;
  const jvm = embeddedJvm();
  while (waiting.size > 0) {
    const packed = jvm.drain();
    if (!packed) return schedulePoll();
    const [id = 0] = packed;
    waiting.get(id)?.(packed);
    waiting.delete(id);
  }
}

function unpack(packed: Float64Array): Result {
  const [, slots = 0, textLength = 0] = packed;
  const kindsAt = packed.byteOffset + (HEADER_LENGTH + slots) * Float64Array.BYTES_PER_ELEMENT;
  return {
    json: JSON.parse(Buffer.from(packed.buffer, kindsAt + slots, textLength).toString()),
    numbers: packed.subarray(HEADER_LENGTH, HEADER_LENGTH + slots),
    kinds: new Uint8Array(packed.buffer, kindsAt, slots),
  };
}
