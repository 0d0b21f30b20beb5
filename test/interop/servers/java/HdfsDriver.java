package servers;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.SafeModeAction;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.qjournal.server.JournalNode;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;

/** One HDFS daemon, as hdfs-site.xml describes it, and a client of the cluster. */
public final class HdfsDriver {
  private static final Configuration CONFIG = new HdfsConfiguration();

  private HdfsDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of(
        "start", none -> start(),
        "write", words -> write(words.split(" ")),
        "read", HdfsDriver::read,
        "reportCorrupt", HdfsDriver::reportCorrupt,
        "enterSafeMode", none -> fileSystem().setSafeMode(SafeModeAction.ENTER)));
  }

  private static void start() throws Exception {
    switch (Driver.text("role")) {
      case "format" -> NameNode.format(CONFIG);
      case "NameNode" -> NameNode.createNameNode(new String[0], CONFIG);
      case "DataNode" -> {
        DataNode node = DataNode.createDataNode(new String[0], CONFIG);
        Driver.await(node::isDatanodeFullyStarted);
      }
      default -> {
        JournalNode node = new JournalNode();
        node.setConf(CONFIG);
        node.start();
      }
    }
  }

  /** PATH BYTES REPLICAS */
  private static void write(String[] words) throws IOException {
    try (OutputStream file = fileSystem().create(new Path(words[0]), Short.parseShort(words[2]))) {
      file.write(new byte[Integer.parseInt(words[1])]);
    }
  }

  private static void read(String path) throws IOException {
    try (InputStream file = fileSystem().open(new Path(path))) {
      file.readAllBytes();
    }
  }

  /** Tells the NameNode what a client does on finding a bad checksum in each of the file's blocks. */
  private static void reportCorrupt(String path) throws IOException {
    DFSClient client = fileSystem().getClient();
    client.reportBadBlocks(client.getLocatedBlocks(path, 0).getLocatedBlocks().toArray(LocatedBlock[]::new));
  }

  private static DistributedFileSystem fileSystem() throws IOException {
    return (DistributedFileSystem) FileSystem.get(CONFIG);
  }
}
