import io.prometheus.jmx.JmxCollector;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import java.io.File;
import java.net.InetAddress;

/** jmx_exporter's collector behind Prometheus's web server, for releases whose runnable jar is not on Maven Central. */
public final class ExporterServer {
  private ExporterServer() {}

  public static void main(String[] portAndConfig) throws Exception {
    new JmxCollector(new File(portAndConfig[1]), JmxCollector.Mode.STANDALONE).register();
    HTTPServer.builder()
        .inetAddress(InetAddress.getLoopbackAddress())
        .port(Integer.parseInt(portAndConfig[0]))
        .buildAndStart();
    Thread.currentThread().join();
  }
}
