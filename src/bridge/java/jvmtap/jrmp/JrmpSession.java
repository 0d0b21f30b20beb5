package jvmtap.jrmp;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import jvmtap.model.Call;
import jvmtap.model.Failure;
import jvmtap.model.Session;
import jvmtap.model.Target;
import jvmtap.model.Values;
import jvmtap.net.Workers;

/** JMX over our own sockets, pipelined. It holds no thread between calls. */
public final class JrmpSession implements Session {
  private static final int LONGEST_CLOSE_MILLIS = 2000;
  /** As many as a target buffers by default. */
  private static final int MOST_NOTIFICATIONS = 1000;
  private static final long FROM_NOW = -1;

  private final Target target;
  private final List<Lane> lanes = new CopyOnWriteArrayList<>();
  private final Lane first;
  private Stub connection;
  private long nextSequence = FROM_NOW;

  public JrmpSession(Target target) {
    this.target = target;
    first = new Lane(target, null);
    lanes.add(first);
  }

  @Override
  public void connect() throws Failure {
    Stub server = Locator.locate(target, first);
    try {
      connection = first.callForStub(Request.newClient(server, target.credentials()));
    } catch (Failure failure) {
      throw failure.type == Failure.Type.DENIED ? new Failure(Failure.Type.AUTH, failure.getMessage()) : failure;
    }
    while (lanes.size() < target.lanes()) lanes.add(new Lane(target, first.endpoint()));
  }

  @Override
  public Batch prepare(List<Call> calls) throws Failure {
    Request[] requests = new Request[calls.size()];
    Call.Kind[] kinds = new Call.Kind[requests.length];
    for (int i = 0; i < requests.length; i++) {
      requests[i] = Request.of(connection, calls.get(i));
      kinds[i] = calls.get(i).kind();
      // Marks the place in the target's buffer from which notifications are ours.
      if (kinds[i] == Call.Kind.SUBSCRIBE && nextSequence == FROM_NOW) fetchNotifications();
    }
    return outcomes -> run(requests, (call, reply) -> outcomes.accept(call, Replies.outcome(kinds[call], reply)));
  }

  @Override
  public Object fetchNotifications() throws Failure {
    Object reply = first.call(Request.fetch(connection, nextSequence, MOST_NOTIFICATIONS));
    if (!(reply instanceof SerialObject result
        && result.field("earliestSequenceNumber") instanceof Long earliest
        && result.field("nextSequenceNumber") instanceof Long next)) {
      throw Replies.malformed();
    }
    boolean lost = nextSequence != FROM_NOW && earliest > nextSequence;
    nextSequence = next;
    return Values.composite("lost", lost, "notifications", Replies.notifications(result));
  }

  @Override
  public void abort() {
    for (Lane lane : lanes) lane.abort();
  }

  @Override
  public void close() {
    if (connection != null) {
      Lane lane = first.isAborted() ? new Lane(target, first.endpoint()) : first;
      lane.farewell(Request.close(connection), Math.min(target.timeoutMillis(), LONGEST_CLOSE_MILLIS));
    }
    abort();
  }

  private void run(Request[] requests, Outcomes replies) throws Failure {
    int step = Math.min(lanes.size(), requests.length);
    List<Future<?>> others = new ArrayList<>();
    for (int i = 1; i < step; i++) {
      int lane = i;
      others.add(Workers.POOL.submit(() -> {
        lanes.get(lane).exchange(requests, lane, step, replies);
        return null;
      }));
    }
    try {
      if (step > 0) first.exchange(requests, 0, step, replies);
    } finally {
      for (Future<?> other : others) {
        try {
          other.get();
        } catch (ExecutionException | InterruptedException e) {
          // That lane's calls have no outcome, so they are asked for again, and the first lane gets its share.
        }
      }
    }
  }
}
