package bench;

public interface CellMBean {
  long getA0();

  long getA1();

  long getA2();

  long getA3();

  long getA4();

  long getA5();

  long getA6();

  long getA7();

  long getA8();

  long getA9();
}
