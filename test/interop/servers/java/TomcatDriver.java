package servers;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;
import org.apache.catalina.Context;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardThreadExecutor;
import org.apache.catalina.session.StandardManager;
import org.apache.catalina.startup.Tomcat;
import org.apache.tomcat.util.descriptor.web.ContextResource;

/** Tomcat with one application, /shop, behind a connector with its own threads and one with an executor. */
public final class TomcatDriver {
  private static final String DBCP = "org.apache.commons.dbcp2.BasicDataSourceFactory";
  private static final String TOMCAT_JDBC = "org.apache.tomcat.jdbc.pool.DataSourceFactory";
  private static final List<Connection> BORROWED = new CopyOnWriteArrayList<>();

  private TomcatDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of("start", none -> start()));
  }

  private static void start() throws LifecycleException {
    Tomcat tomcat = new Tomcat();
    tomcat.setBaseDir(Driver.file("tomcat"));
    tomcat.setSilent(true);
    tomcat.enableNaming();
    // The engine's name is the domain of all beans.
    tomcat.getEngine().setName(Driver.text("engine"));

    Connector plain = connector(Driver.number("port"));
    plain.setProperty("maxThreads", "20");
    plain.setProperty("maxConnections", "500");
    tomcat.setConnector(plain);

    StandardThreadExecutor executor = new StandardThreadExecutor();
    executor.setName("shared");
    executor.setMinSpareThreads(1);
    executor.setMaxThreads(2);
    tomcat.getService().addExecutor(executor);
    Connector pooled = connector(Driver.number("executorPort"));
    pooled.getProtocolHandler().setExecutor(executor);
    tomcat.getService().addConnector(pooled);

    Context shop = tomcat.addContext("/shop", Driver.text("folder"));
    StandardManager sessions = new StandardManager();
    sessions.setMaxActiveSessions(5);
    shop.setManager(sessions);
    shop.getNamingResources().addResource(pool("jdbc/dbcp", DBCP, Map.of("maxTotal", "2")));
    shop.getNamingResources()
        .addResource(pool("jdbc/tomcat", TOMCAT_JDBC, Map.of("maxActive", "9", "initialSize", "4")));
    tomcat.getServer().getGlobalNamingResources()
        .addResource(pool("jdbc/global", DBCP, Map.of("maxTotal", "11")));
    Tomcat.addServlet(shop, "shop", new Shop()).addMapping("/*");
    tomcat.start();
  }

  private static Connector connector(int port) {
    Connector connector = new Connector();
    connector.setPort(port);
    connector.setProperty("address", Driver.HOST);
    connector.setThrowOnFailure(true);
    return connector;
  }

  private static ContextResource pool(String name, String factory, Map<String, String> properties) {
    ContextResource resource = new ContextResource();
    resource.setName(name);
    resource.setType(DataSource.class.getName());
    resource.setProperty("factory", factory);
    resource.setProperty("driverClassName", "org.h2.Driver");
    resource.setProperty("url", "jdbc:h2:mem:shop");
    resource.setProperty("minIdle", "1");
    resource.setProperty("maxIdle", "6");
    properties.forEach(resource::setProperty);
    return resource;
  }

  private static final class Shop extends HttpServlet {
    private static final long serialVersionUID = 1;

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
      try {
        switch (request.getPathInfo()) {
          case "/echo" -> response.getOutputStream().write(request.getInputStream().readAllBytes());
          case "/fail" -> response.setStatus(500);
          case "/slow" -> Thread.sleep(Long.parseLong(request.getQueryString()));
          case "/login" -> request.getSession();
          case "/logout" -> request.getSession().invalidate();
          case "/borrow" -> {
            Object pool = new InitialContext().lookup("java:comp/env/" + request.getQueryString());
            BORROWED.add(((DataSource) pool).getConnection());
          }
          default -> response.setStatus(404);
        }
      } catch (IllegalStateException tooManySessions) {
        response.setStatus(503);
      } catch (InterruptedException | NamingException | SQLException e) {
        throw new IOException(e);
      }
    }
  }
}
