package servers;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import kafka.tools.StorageTool;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.common.utils.Utils;

/** One Kafka node, as server.properties describes it. */
public final class KafkaDriver {
  private static final String CLUSTER_ID = "anZtdGFwLWludGVyb3AtMQ";

  private static KafkaRaftServer server;

  private KafkaDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of("start", none -> start(), "shutdown", none -> server.shutdown()));
  }

  private static void start() throws IOException {
    String file = Driver.file("server.properties");
    Files.writeString(Path.of(file), "\nlog.dirs=" + Driver.file("logs"), StandardOpenOption.APPEND);
    StorageTool.execute(new String[] {"format", "--cluster-id", CLUSTER_ID, "--config", file}, System.err);
    server = new KafkaRaftServer(KafkaConfig.fromProps(Utils.loadProps(file)), Time.SYSTEM);
    server.startup();
  }
}
