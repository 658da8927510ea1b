import static org.junit.jupiter.api.Assertions.assertEquals;

import java.sql.PreparedStatement;
import java.sql.SQLException;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.RepetitionInfo;
import org.junit.jupiter.api.extension.RegisterExtension;

class CustomersTest {
  @RegisterExtension final TestDatabase db = new TestDatabase();

  @RepeatedTest(8)
  void eachSignUpSeesOnlyItself(RepetitionInfo info) throws SQLException, InterruptedException {
    String name = "new" + info.getCurrentRepetition();
    String insert = "INSERT INTO customers (email, name) VALUES ('new@example.test', ?)";
    try (PreparedStatement signUp = db.connection().prepareStatement(insert)) {
      signUp.setString(1, name);
      signUp.executeUpdate();
    }
    Thread.sleep(100); // so that the tests overlap

    String query = "SELECT string_agg(name, ',') FROM customers WHERE name LIKE 'new%'";
    assertEquals(name, TestDatabase.ask(db.connection(), query));
  }
}
