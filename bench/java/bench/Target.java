package bench;

import fixture.Console;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/**
 * The JVM that every tool reads. Properties: bench.beans; bench.garbage, in KiB a second; bench.churn, the
 * beans that are replaced by ones with new names each second.
 */
public final class Target {
  private static final MBeanServer SERVER = ManagementFactory.getPlatformMBeanServer();
  private static final int BEANS = Integer.getInteger("bench.beans", 0);
  private static final int GARBAGE = Integer.getInteger("bench.garbage", 0);
  private static final int CHURN = Integer.getInteger("bench.churn", 0);

  /** Keeps the compiler from removing the allocation. */
  private static volatile byte[] litter;

  private static int oldest;

  private interface Step {
    void run() throws Exception;
  }

  private Target() {}

  public static void main(String[] arguments) throws Exception {
    Passes passes = new Passes(CHURN > 0 ? 0 : BEANS * Cell.ATTRIBUTES);
    List<Cell> cells = new ArrayList<>();
    for (int index = 0; index < BEANS; index++) cells.add(register(index, passes));
    repeat(passes::printNext);
    if (GARBAGE > 0 || CHURN > 0) repeat(() -> liveOneSecond(passes));
    Console.serve((command, argument) -> {
      if (!command.equals("reset")) throw new IllegalArgumentException(command);
      cells.forEach(Cell::reset);
      passes.reset();
      return "";
    });
  }

  private static void liveOneSecond(Passes passes) throws JMException, InterruptedException {
    for (int count = 0; count < GARBAGE; count++) litter = new byte[1024];
    for (int count = 0; count < CHURN; count++, oldest++) {
      SERVER.unregisterMBean(nameOf(oldest));
      register(oldest + BEANS, passes);
    }
    Thread.sleep(1000);
  }

  private static Cell register(int index, Passes passes) throws JMException {
    Cell cell = new Cell(index, passes);
    SERVER.registerMBean(cell, nameOf(index));
    return cell;
  }

  private static ObjectName nameOf(int index) throws JMException {
    return new ObjectName("bench:type=Cell,name=c" + index);
  }

  private static void repeat(Step step) {
    new Thread(() -> {
      try {
        while (true) step.run();
      } catch (Exception e) {
        e.printStackTrace();
        Runtime.getRuntime().halt(1);
      }
    }).start();
  }
}
