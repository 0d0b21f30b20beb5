package servers;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.Map;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.io.ConnectionStatistics;
import org.eclipse.jetty.jmx.MBeanContainer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.ContextHandlerCollection;
import org.eclipse.jetty.server.handler.StatisticsHandler;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/** Jetty 12 with JMX, statistics and two applications, /shop and /office. */
public final class JettyDriver {
  private JettyDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of("start", none -> start()));
  }

  private static void start() throws Exception {
    Server server = new Server(new QueuedThreadPool(20, 4));
    server.addBean(new MBeanContainer(ManagementFactory.getPlatformMBeanServer()));
    ServerConnector connector = new ServerConnector(server, 1, 1);
    connector.setHost(Driver.HOST);
    connector.setPort(Driver.number("port"));
    connector.setIdleTimeout(0);
    server.addConnector(connector);
    server.addBeanToAllConnectors(new ConnectionStatistics());
    server.setHandler(new StatisticsHandler(new ContextHandlerCollection(shop("/shop"), shop("/office"))));
    server.start();
  }

  private static ServletContextHandler shop(String path) {
    ServletContextHandler context = new ServletContextHandler(ServletContextHandler.SESSIONS);
    context.setContextPath(path);
    context.addServlet(JettyShop.class, "/*");
    return context;
  }
}
