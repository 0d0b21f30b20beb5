package servers;

import fixture.Console;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.rmi.registry.LocateRegistry;
import java.rmi.registry.Registry;
import java.rmi.server.RMIServerSocketFactory;
import java.util.Map;
import java.util.concurrent.Callable;
import javax.management.remote.JMXServiceURL;
import javax.management.remote.rmi.RMIConnectorServer;
import javax.management.remote.rmi.RMIJRMPServerImpl;

/** What all drivers share: their settings, the JMX port and the test's commands. */
final class Driver {
  static final String HOST = "127.0.0.1";

  /** Held so that it is not collected. */
  private static Registry registry;

  private Driver() {}

  static String text(String setting) {
    return System.getProperty("driver." + setting);
  }

  static int number(String setting) {
    return Integer.parseInt(text(setting));
  }

  static String file(String name) {
    return Path.of(text("folder"), name).toString();
  }

  static void await(Callable<Boolean> condition) throws Exception {
    while (!condition.call()) {
      Thread.sleep(50);
    }
  }

  /** A command, which takes the rest of its line as its argument. */
  interface Step {
    void run(String argument) throws Exception;
  }

  /** Serves the steps by name. JMX opens after "start", as some servers choose their own MBean server. */
  static void serve(Map<String, Step> steps) throws IOException {
    System.setProperty("java.rmi.server.hostname", HOST);
    Console.serve((command, argument) -> {
      try {
        steps.get(command).run(argument);
      } catch (Exception | LinkageError | AssertionError e) {
        e.printStackTrace();
        throw new IllegalStateException(e);
      }
      if (command.equals("start")) {
        openJmx(number("jmxPort"));
      }
      return "";
    });
  }

  /** The JDK's management flags would also open a second port, on every interface. */
  private static void openJmx(int port) throws IOException {
    RMIServerSocketFactory loopback = any -> new ServerSocket(port, 0, InetAddress.getByName(HOST));
    registry = LocateRegistry.createRegistry(port, null, loopback);
    String address = HOST + ":" + port;
    RMIJRMPServerImpl server = new RMIJRMPServerImpl(port, null, loopback, null);
    JMXServiceURL url = new JMXServiceURL("service:jmx:rmi://" + address);
    new RMIConnectorServer(url, null, server, ManagementFactory.getPlatformMBeanServer()).start();
    registry.rebind("jmxrmi", server.toStub());
  }
}
