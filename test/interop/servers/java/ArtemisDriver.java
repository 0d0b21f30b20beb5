package servers;

import jakarta.jms.Connection;
import java.io.File;
import java.io.IOException;
import java.util.Map;
import org.apache.activemq.artemis.core.config.Configuration;
import org.apache.activemq.artemis.core.config.impl.ConfigurationImpl;
import org.apache.activemq.artemis.core.server.JournalType;
import org.apache.activemq.artemis.core.server.embedded.EmbeddedActiveMQ;
import org.apache.activemq.artemis.jms.client.ActiveMQConnectionFactory;

/** An Artemis broker with a journal, and one client of it. */
public final class ArtemisDriver {
  private static Connection connection;

  private ArtemisDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of("start", none -> start(), "work", none -> JmsWork.run(connection)));
  }

  private static void start() throws Exception {
    String url = "tcp://" + Driver.HOST + ":" + Driver.number("port");
    Configuration config = new ConfigurationImpl()
        .setName("shop")
        .setSecurityEnabled(false)
        .setJMXManagementEnabled(true)
        .setJournalType(JournalType.NIO)
        .setJournalFileSize(1 << 20)
        .setJournalDatasync(false)
        .setGlobalMaxSize(8 << 20)
        .setMaxDiskUsage(100)
        .setMessageExpiryScanPeriod(200)
        .addAcceptorConfiguration("core", url);
    config.setBrokerInstance(new File(Driver.text("folder")));
    new EmbeddedActiveMQ().setConfiguration(config).start();
    connection = new ActiveMQConnectionFactory(url).createConnection();
  }
}
