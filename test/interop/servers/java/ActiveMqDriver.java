package servers;

import jakarta.jms.Connection;
import java.io.File;
import java.io.IOException;
import java.util.Map;
import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.activemq.broker.BrokerService;
import org.apache.activemq.store.kahadb.KahaDBPersistenceAdapter;

/** An ActiveMQ Classic broker with a KahaDB store, and one client of it. */
public final class ActiveMqDriver {
  private static Connection connection;

  private ActiveMqDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of("start", none -> start(), "work", none -> JmsWork.run(connection)));
  }

  private static void start() throws Exception {
    BrokerService broker = new BrokerService();
    broker.setBrokerName("shop");
    broker.setDataDirectory(Driver.file("data"));
    broker.getManagementContext().setCreateConnector(false);
    KahaDBPersistenceAdapter store = new KahaDBPersistenceAdapter();
    store.setDirectory(new File(Driver.file("store")));
    store.setJournalMaxFileLength(1 << 20);
    store.setJournalDiskSyncStrategy("never");
    broker.setPersistenceAdapter(store);
    broker.getSystemUsage().getMemoryUsage().setLimit(8 << 20);
    broker.getSystemUsage().getStoreUsage().setLimit(16 << 20);
    broker.getSystemUsage().getTempUsage().setLimit(48 << 20);
    String url = "tcp://" + Driver.HOST + ":" + Driver.number("port");
    broker.addConnector(url).setName("openwire");
    broker.start();
    connection = new ActiveMQConnectionFactory(url).createConnection();
  }
}
