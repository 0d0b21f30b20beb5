package bench;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/** Times passes. Pass N runs from the first getter that is read for the Nth time to the last. */
final class Passes {
  /** How many passes may be under way at once. */
  private static final int RING = 64;

  private static final AtomicLong firstCallNanos = new AtomicLong();
  private static final AtomicLong calls = new AtomicLong();

  private final AtomicIntegerArray reads = new AtomicIntegerArray(RING);
  private final AtomicLongArray startNanos = new AtomicLongArray(RING);
  private final BlockingQueue<long[]> finished = new LinkedBlockingQueue<>();
  private final int values;

  Passes(int values) {
    this.values = values;
  }

  /** The first call after a pass begins the next cycle. */
  static void noteCall() {
    if (calls.getAndIncrement() == 0) firstCallNanos.set(System.nanoTime());
  }

  void noteRead(int pass) {
    int slot = pass % RING;
    int count = reads.incrementAndGet(slot);
    if (count == 1) startNanos.set(slot, System.nanoTime());
    if (count != values) return;
    long endNanos = System.nanoTime();
    reads.set(slot, 0);
    finished.add(new long[] {pass, firstCallNanos.get(), startNanos.get(slot), endNanos, calls.getAndSet(0)});
  }

  void reset() {
    for (int slot = 0; slot < RING; slot++) reads.set(slot, 0);
    calls.set(0);
  }

  /** Waits for a pass to end, on a thread that no reader waits for, and prints it. */
  void printNext() throws InterruptedException {
    StringBuilder line = new StringBuilder("pass");
    for (long field : finished.take()) line.append(' ').append(field);
    System.out.println(line);
  }
}
