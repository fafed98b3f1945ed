package cases;

import static harness.Expect.contains;
import static java.sql.Connection.TRANSACTION_READ_COMMITTED;
import static java.sql.ResultSet.CLOSE_CURSORS_AT_COMMIT;
import static java.sql.ResultSet.CONCUR_READ_ONLY;
import static java.sql.ResultSet.CONCUR_UPDATABLE;
import static java.sql.ResultSet.TYPE_FORWARD_ONLY;
import static java.sql.ResultSet.TYPE_SCROLL_INSENSITIVE;
import static java.sql.ResultSet.TYPE_SCROLL_SENSITIVE;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import harness.Basis;
import harness.Job;
import harness.Rows;
import harness.Servers;
import harness.Sql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Scrollable, held and updatable cursors through JDBC. */
@ExtendWith(Servers.class)
final class JdbcCursors {
    private static final String ALL = "SELECT ID FROM F ORDER BY ID";

    /** Rows so wide that a few fill a block of 8 KB. */
    private static Sql numbers(Job job, int count) throws Exception {
        job.physical("F", ": UNIQUE; R REC; ID 4S0; PAD 1000A; K ID", Cursor.numbers(IntStream.rangeClosed(1, count)));
        job.journal("F");
        return job.sql("block size=8");
    }

    @Test
    @Basis.Documented
    void aForwardCursorGivesEveryRowOnceAtAnyBlockSize(Job job) throws Exception {
        numbers(job, 300);
        for (String properties : List.of("block size=8", "block size=512", "block size=0", "prefetch=false", "variable field compression=false")) {
            Sql sql = job.sql(properties);
            for (int count : new int[] {0, 1, 8, 9, 32, 33, 300}) {
                String rows = IntStream.rangeClosed(1, count).mapToObj(id -> id + "|").collect(Collectors.joining(", "));
                sql.gives(rows, "SELECT * FROM F WHERE ID <= ? ORDER BY ID", count);
            }
        }
    }

    @Test
    @Basis.Documented
    void aScrollableCursorGoesAnywhere(Job job) throws Exception {
        int count = 30;
        Connection connection = numbers(job, count).connection();
        for (int type : new int[] {TYPE_SCROLL_INSENSITIVE, TYPE_SCROLL_SENSITIVE}) {
            ResultSet result = connection.createStatement(type, CONCUR_READ_ONLY).executeQuery("SELECT * FROM F ORDER BY ID");
            assertEquals(type, result.getType());
            Random random = new Random(type);
            List<String> moves = new ArrayList<>();
            for (int at = 0; moves.size() < 150; ) {
                int number = random.nextInt(1, count + 1), step = random.nextInt(-3, 4), choice = random.nextInt(9);
                boolean isOnRow = at >= 1 && at <= count;
                moves.add(choice + ":" + number + ":" + step);
                boolean found;
                switch (choice) {
                    case 0 -> { found = result.first(); at = 1; }
                    case 1 -> { found = result.last(); at = count; }
                    case 2 -> { found = result.absolute(number); at = number; }
                    case 3 -> { found = result.absolute(-number); at = count + 1 - number; }
                    case 4, 5 -> { found = result.previous(); at = Math.max(at - 1, 0); }
                    default -> {
                        boolean jumps = choice == 6 && isOnRow && at + step >= 1 && at + step <= count;
                        found = jumps ? result.relative(step) : result.next();
                        at = jumps ? at + step : Math.min(at + 1, count + 1);
                    }
                }
                assertEquals(at >= 1 && at <= count ? at : null, found ? (Integer) result.getInt(1) : null, moves.toString());
            }
            result.afterLast();
            assertTrue(result.previous() && result.getInt(1) == count);
            result.beforeFirst();
            assertEquals(count, Rows.split(Sql.rest(result)).size());
        }
    }

    @Test
    @Basis.Documented
    void onlyASensitiveCursorSeesAnothersChange(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 4A; K ID", "1|a, 2|b");
        Connection connection = job.sql("cursor sensitivity=sensitive").connection();
        ResultSet sensitive = connection.createStatement(TYPE_SCROLL_SENSITIVE, CONCUR_READ_ONLY).executeQuery("SELECT * FROM F");
        ResultSet insensitive = connection.createStatement(TYPE_SCROLL_INSENSITIVE, CONCUR_READ_ONLY).executeQuery("SELECT * FROM F");
        job.sql().run("UPDATE F SET NAME = 'new' WHERE ID = 2");
        assertEquals(List.of("1|a, 2|new", "1|a, 2|b"), List.of(Sql.rest(sensitive), Sql.rest(insensitive)));
    }

    @Test
    @Basis.Observed
    void aResultSetUpdatesInsertsAndDeletes(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 4A; K ID", "");
        Sql sql = job.sql();
        for (int type : new int[] {TYPE_FORWARD_ONLY, TYPE_SCROLL_SENSITIVE}) {
            job.write("F", "1|a, 2|b, 3|c");
            try (ResultSet result = sql.connection().createStatement(type, CONCUR_UPDATABLE).executeQuery("SELECT * FROM F FOR UPDATE")) {
                assertEquals(CONCUR_UPDATABLE, result.getConcurrency());
                assertTrue(result.next());
                result.deleteRow();
                assertTrue(result.next());
                result.updateString("NAME", "new");
                result.updateRow();
                // JTOpen has no insert row in a forward result.
                if (type != TYPE_FORWARD_ONLY) {
                    result.moveToInsertRow();
                    result.updateInt("ID", 4);
                    result.updateString("NAME", "d");
                    result.insertRow();
                }
            }
            job.holds("F", type == TYPE_FORWARD_ONLY ? "2|new, 3|c" : "2|new, 3|c, 4|d");
            sql.run("DELETE FROM F");
        }
        Statement grouping = sql.connection().createStatement(TYPE_FORWARD_ONLY, CONCUR_UPDATABLE);
        assertEquals(CONCUR_READ_ONLY, grouping.executeQuery("SELECT COUNT(*) FROM F").getConcurrency());
    }

    @Test
    @Basis.Documented
    void aNamedCursorIsChangedWhereItStands(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 4A; K ID", "1|a, 2|b, 3|c");
        Sql sql = job.sql();
        Statement statement = sql.connection().createStatement();
        statement.setCursorName("MINE");
        ResultSet result = statement.executeQuery("SELECT ID FROM F ORDER BY ID FOR UPDATE OF NAME");
        assertTrue(result.next() && result.next());
        assertEquals(1, sql.run("UPDATE F SET NAME = ? WHERE CURRENT OF MINE", "new"));
        assertEquals("3", Sql.rest(result));
        sql.fails(-508, "DELETE FROM F WHERE CURRENT OF MINE");
        result.close();
        job.holds("F", "1|a, 2|new, 3|c");
    }

    @Test
    @Basis.Documented
    void aHeldCursorOutlivesACommitAndAnotherDoesNot(Job job) throws Exception {
        Connection connection = numbers(job, 30).isolated(TRANSACTION_READ_COMMITTED).connection();
        String query = "SELECT * FROM F ORDER BY ID";
        ResultSet held = connection.createStatement().executeQuery(query);
        Statement closing = connection.createStatement(TYPE_FORWARD_ONLY, CONCUR_READ_ONLY, CLOSE_CURSORS_AT_COMMIT);
        ResultSet closed = closing.executeQuery(query);
        assertTrue(held.next() && closed.next());
        connection.commit();
        assertEquals(29, Rows.split(Sql.rest(held)).size());
        assertThrows(SQLException.class, () -> Sql.rest(closed));
        assertEquals(30, Rows.split(Sql.rest(closing.executeQuery(ALL))).size());
    }

    @Test
    @Basis.Inferred
    void aStatementWhoseTableChangedShapeNeverMisreadsIt(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0", "1");
        PreparedStatement query = job.sql().prepare("SELECT * FROM F");
        assertEquals("1", Sql.rest(query.executeQuery()));
        job.cl("DLTF F");
        Sql.refused(-204, query::executeQuery);
        job.physical("F", "R REC; ID 1S0", "2");
        assertEquals("2", Sql.rest(query.executeQuery()));
        job.cl("DLTF F");
        job.physical("F", "R REC; NAME 9A", "text");
        contains(Sql.refused(-518, query::executeQuery).getMessage(), "prepared again");
    }
}
