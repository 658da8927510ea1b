import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Gives each test a database of its own, with the test data in it. Register it in a field that is
 * not static, and run the tests under "tdata run --pool N".
 */
final class TestDatabase implements BeforeEachCallback, AfterEachCallback {
  private Connection lease;
  private Connection connection;

  Connection connection() {
    return connection;
  }

  @Override
  public void beforeEach(ExtensionContext context) throws SQLException {
    lease = open(System.getenv("PGDATABASE"));
    connection = open(ask(lease, "SELECT tdata.lease()"));
    ask(connection, "SELECT tdata.reset()");
  }

  @Override
  public void afterEach(ExtensionContext context) throws SQLException {
    for (Connection open : new Connection[] {connection, lease}) {
      if (open != null) {
        open.close();
      }
    }
  }

  /** The first value of the query's first row. */
  static String ask(Connection on, String query) throws SQLException {
    try (Statement statement = on.createStatement();
         ResultSet rows = statement.executeQuery(query)) {
      rows.next();
      return rows.getString(1);
    }
  }

  private static Connection open(String database) throws SQLException {
    Map<String, String> env = System.getenv();
    String url = "jdbc:postgresql://%s:%s/%s".formatted(
        env.get("PGHOST"), env.getOrDefault("PGPORT", "5432"), database);
    return DriverManager.getConnection(url, env.get("PGUSER"), env.get("PGPASSWORD"));
  }
}
