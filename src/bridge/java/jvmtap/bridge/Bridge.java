package jvmtap.bridge;

import java.util.Map;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import jvmtap.model.Failure;
import jvmtap.net.Workers;

/** All that Node calls. No method here waits: the work runs on Java's threads, and Node drains the results. */
public final class Bridge {
  private static final Result DONE = Result.of("null");
  private static final Queue<double[]> FINISHED = new ConcurrentLinkedQueue<>();
  private static final Map<Integer, Link> LINKS = new ConcurrentHashMap<>();

  private Bridge() {}

  /** A request is its id, an operation, a link's id, then that operation's fields. Each gets one result. */
  public static void submit(String request) {
    Fields fields = new Fields(request);
    int id = fields.integer();
    Callable<Result> work = begin(fields.text(), fields.integer(), fields);
    Workers.POOL.execute(() -> FINISHED.add(finish(id, work)));
  }

  /** The oldest result that waits, or null. */
  public static double[] drain() {
    return FINISHED.poll();
  }

  public static double heapUsedBytes() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  /** Does at once what later requests rely on, and returns the rest. */
  private static Callable<Result> begin(String operation, int linkId, Fields fields) {
    if (operation.equals("attach")) {
      return () -> Result.of(Json.of(Attach.localConnector(fields.text(), fields.integer())));
    }
    if (operation.equals("connect")) LINKS.put(linkId, new Link(fields));
    Link link = operation.equals("close") ? LINKS.remove(linkId) : LINKS.get(linkId);
    return () -> {
      if (link == null) throw new Failure(Failure.Type.CONNECTION, "the connection is closed");
      switch (operation) {
        case "exchange": return link.exchange(fields);
        case "read": return link.read(fields);
        case "fetch": return link.fetch();
        case "connect": link.session.connect(); return DONE;
        case "release": link.release(fields.integer()); return DONE;
        case "abort": link.session.abort(); return DONE;
        case "close": link.session.close(); return DONE;
        default: throw new IllegalArgumentException(operation);
      }
    };
  }

  private static double[] finish(int id, Callable<Result> work) {
    Failure failure;
    try {
      return work.call().pack(id);
    } catch (Failure e) {
      failure = e;
    } catch (OutOfMemoryError e) {
      failure = new Failure(Failure.Type.LIMIT, "the Java heap is full; raise it with -Xmx under java.options");
    } catch (Throwable e) {
      failure = new Failure(Failure.Type.SETUP, "the Java bridge failed: " + e);
    }
    return Result.of(Json.of(failure)).pack(id);
  }
}
