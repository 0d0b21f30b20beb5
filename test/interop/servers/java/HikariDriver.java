package servers;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.io.IOException;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;

/** Two HikariCP pools over an in-memory database. */
public final class HikariDriver {
  private static final Map<String, HikariDataSource> POOLS = new HashMap<>();
  private static final List<Connection> BORROWED = new ArrayList<>();

  private HikariDriver() {}

  public static void main(String[] arguments) throws IOException {
    Driver.serve(Map.of(
        "start", none -> {
          open("orders", 8, 8);
          open("reports", 1, 2);
        },
        "borrow", pool -> BORROWED.add(POOLS.get(pool).getConnection()),
        "queue", pool -> Executors.newSingleThreadExecutor().submit(() -> POOLS.get(pool).getConnection())));
  }

  private static void open(String name, int minimumIdle, int maximumSize) {
    HikariConfig config = new HikariConfig();
    config.setPoolName(name);
    config.setJdbcUrl("jdbc:h2:mem:" + name);
    config.setMinimumIdle(minimumIdle);
    config.setMaximumPoolSize(maximumSize);
    config.setConnectionTimeout(3_600_000);
    config.setRegisterMbeans(true);
    POOLS.put(name, new HikariDataSource(config));
  }
}
