package servers;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import org.apache.zookeeper.CreateMode;
import org.apache.zookeeper.ZooDefs;
import org.apache.zookeeper.ZooKeeper;
import org.apache.zookeeper.server.quorum.QuorumPeerMain;

/** One ZooKeeper server, as zoo.cfg describes it, and one client of it. */
public final class ZooKeeperDriver {
  private static ZooKeeper client;

  private ZooKeeperDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of("start", none -> start(), "create", nodes -> create(Integer.parseInt(nodes))));
  }

  private static void start() throws IOException {
    String file = Driver.file("zoo.cfg");
    String folders = "\ndataDir=" + Driver.file("data") + "\ndataLogDir=" + Driver.file("log");
    Files.writeString(Path.of(file), folders, StandardOpenOption.APPEND);
    new Thread(() -> QuorumPeerMain.main(new String[] {file})).start();
  }

  /** Makes ephemeral nodes of 1,000 bytes, and watches each. */
  private static void create(int nodes) throws Exception {
    client = new ZooKeeper(Driver.HOST + ":" + Driver.number("port"), 600_000, event -> {});
    Driver.await(() -> client.getState().isConnected());
    for (int i = 0; i < nodes; i++) {
      client.create("/lock" + i, new byte[1000], ZooDefs.Ids.OPEN_ACL_UNSAFE, CreateMode.EPHEMERAL);
      client.exists("/lock" + i, true);
    }
  }
}
