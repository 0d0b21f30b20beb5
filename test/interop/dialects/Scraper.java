import fixture.Console;
import io.prometheus.jmx.JmxCollector;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.File;
import java.io.FileOutputStream;
import java.io.OutputStream;

/** The real jmx_exporter without its web server: `scrape FILE` writes its page for that config to FILE.txt. */
public final class Scraper {
  private Scraper() {}

  public static void main(String[] arguments) throws Exception {
    Console.serve(
        (command, config) -> {
          PrometheusRegistry registry = new PrometheusRegistry();
          new JmxCollector(new File(config), JmxCollector.Mode.STANDALONE).register(registry);
          try (OutputStream page = new FileOutputStream(config + ".txt")) {
            PrometheusTextFormatWriter.create().write(page, registry.scrape());
          }
          return "ok";
        });
  }
}
