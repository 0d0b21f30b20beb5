package servers;

import java.io.IOException;
import java.util.Map;
import org.apache.cassandra.db.ConsistencyLevel;
import org.apache.cassandra.exceptions.UnavailableException;
import org.apache.cassandra.service.CassandraDaemon;
import org.apache.cassandra.service.StorageService;
import org.apache.cassandra.transport.SimpleClient;

/** One Cassandra node, as cassandra.yaml describes it, and one client of it. */
public final class CassandraDriver {
  private static SimpleClient client;

  private CassandraDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of(
        "start", none -> start(),
        "execute", query -> client.execute(query, ConsistencyLevel.ONE),
        "executeUnavailable", CassandraDriver::executeUnavailable,
        "flush", keyspace -> StorageService.instance.forceKeyspaceFlush(keyspace),
        "compact", keyspace -> StorageService.instance.forceKeyspaceCompaction(false, keyspace)));
  }

  private static void start() throws IOException {
    new CassandraDaemon(true).activate();
    client = new SimpleClient(Driver.HOST, Driver.number("port")).connect(false);
  }

  /** Asks one node for the answers of two. */
  private static void executeUnavailable(String query) {
    try {
      client.execute(query, ConsistencyLevel.TWO);
    } catch (RuntimeException e) {
      if (e.getCause() instanceof UnavailableException) {
        return;
      }
      throw e;
    }
    throw new IllegalStateException("the query was answered");
  }
}
