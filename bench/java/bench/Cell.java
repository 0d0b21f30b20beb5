package bench;

/**
 * A standard MBean of ten numbers. Each is a million times the count of its own reads, plus its place among
 * all attributes, so a value at a sink tells which read of which attribute it came from.
 */
public final class Cell implements CellMBean {
  static final int ATTRIBUTES = 10;

  private final int[] reads = new int[ATTRIBUTES];
  private final int index;
  private final Passes passes;

  Cell(int index, Passes passes) {
    this.index = index;
    this.passes = passes;
  }

  synchronized void reset() {
    java.util.Arrays.fill(reads, 0);
  }

  private synchronized long read(int attribute) {
    int pass = ++reads[attribute];
    passes.noteRead(pass);
    return pass * 1_000_000L + index * ATTRIBUTES + attribute;
  }

  @Override
  public long getA0() {
    return read(0);
  }

  @Override
  public long getA1() {
    return read(1);
  }

  @Override
  public long getA2() {
    return read(2);
  }

  @Override
  public long getA3() {
    return read(3);
  }

  @Override
  public long getA4() {
    return read(4);
  }

  @Override
  public long getA5() {
    return read(5);
  }

  @Override
  public long getA6() {
    return read(6);
  }

  @Override
  public long getA7() {
    return read(7);
  }

  @Override
  public long getA8() {
    return read(8);
  }

  @Override
  public long getA9() {
    return read(9);
  }
}
