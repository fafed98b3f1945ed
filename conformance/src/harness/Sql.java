package harness;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.ibm.as400.access.AS400JDBCDriver;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.function.Executable;

/**
 * One JDBC connection. Results are written as {@link Rows} describes, each value as {@code getString} gives it. A
 * statement with arguments is prepared, and one without runs on a plain {@link Statement}.
 */
public record Sql(Connection connection) implements AutoCloseable {
    /** {@code rest} is what follows the host in a URL, such as {@code /LIBRARY;naming=system}. */
    public static Sql connect(Server server, String user, String password, String rest) throws Exception {
        // JTOpen keeps these ports for the host name, and so never asks the port mapper.
        server.client(user, password);
        Properties properties = new Properties();
        properties.putAll(Map.of("user", user, "password", password, "prompt", "false"));
        return new Sql(new AS400JDBCDriver().connect("jdbc:as400://" + Server.HOST + rest, properties));
    }

    /** Turns auto-commit off. The level is one of {@link Connection}'s. */
    public Sql isolated(int level) throws SQLException {
        connection.setAutoCommit(false);
        connection.setTransactionIsolation(level);
        return this;
    }

    /** Returns the update count. */
    public int run(String text, Object... arguments) throws SQLException {
        try (Statement statement = execute(text, arguments)) {
            return statement.getUpdateCount();
        }
    }

    public String query(String text, Object... arguments) throws SQLException {
        try (Statement statement = execute(text, arguments)) {
            return rest(statement.getResultSet());
        }
    }

    public void gives(String rows, String text, Object... arguments) throws SQLException {
        assertEquals(rows, query(text, arguments), text);
    }

    /** The statement fails with this SQLCODE, at the latest when its rows are read. */
    public SQLException fails(int code, String text, Object... arguments) {
        return refused(code, () -> query(text, arguments));
    }

    public PreparedStatement prepare(String text, Object... arguments) throws SQLException {
        return set(connection.prepareStatement(text), arguments);
    }

    public static PreparedStatement set(PreparedStatement statement, Object... arguments) throws SQLException {
        for (int at = 0; at < arguments.length; at++) {
            statement.setObject(at + 1, arguments[at]);
        }
        return statement;
    }

    public static SQLException refused(int code, Executable action) {
        SQLException refusal = assertThrows(SQLException.class, action);
        assertEquals(code, refusal.getErrorCode(), refusal.getMessage());
        return refusal;
    }

    /** The row that the result is on. */
    public static String row(ResultSet result) throws SQLException {
        List<String> cells = new ArrayList<>();
        for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
            String value = result.getString(column);
            cells.add(value == null ? "~" : value.stripTrailing());
        }
        return String.join("|", cells);
    }

    /** The rows that have not been read. */
    public static String rest(ResultSet result) throws SQLException {
        List<String> rows = new ArrayList<>();
        while (result != null && result.next()) {
            rows.add(row(result));
        }
        return String.join(", ", rows);
    }

    private Statement execute(String text, Object... arguments) throws SQLException {
        Statement statement = arguments.length == 0 ? connection.createStatement() : prepare(text, arguments);
        if (statement instanceof PreparedStatement prepared) {
            prepared.execute();
        } else {
            statement.execute(text);
        }
        return statement;
    }

    /** Drops the connection, whatever state it or its server is in. */
    @Override
    public void close() {
        try {
            connection.close();
        } catch (SQLException alreadyLost) {
            // A case may have killed the server, or ended the job.
        }
    }
}
