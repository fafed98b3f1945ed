package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_ALL;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CHANGE;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CURSOR_STABILITY;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.contains;
import static harness.Expect.eventually;
import static harness.Rows.key;
import static harness.Rows.record;
import static java.sql.Connection.TRANSACTION_READ_COMMITTED;
import static java.sql.Connection.TRANSACTION_READ_UNCOMMITTED;
import static java.sql.Connection.TRANSACTION_REPEATABLE_READ;
import static java.sql.Connection.TRANSACTION_SERIALIZABLE;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.AS400JDBCConnection;
import com.ibm.as400.access.KeyedFile;
import harness.Background;
import harness.Basis;
import harness.Job;
import harness.Servers;
import harness.Sql;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** JDBC against record access: locks at each level, units of work, and statements that are stopped. */
@ExtendWith(Servers.class)
final class JdbcLocks {
    private static final int[] LEVELS = {TRANSACTION_READ_UNCOMMITTED, TRANSACTION_READ_COMMITTED, TRANSACTION_REPEATABLE_READ, TRANSACTION_SERIALIZABLE};
    /** It gives no row for longer than anyone would wait. */
    private static final String ENDLESS = "SELECT COUNT(*) FROM N A, N B, N C, N D, N E WHERE A.ID + B.ID + C.ID + D.ID + E.ID < 0";

    private static void table(Job job) throws Exception {
        job.physical("F", ": UNIQUE; R REC; ID 1S0; NAME 4A; K ID", "1|a, 2|b, 3|c");
        job.journal("F");
        job.cl("CHGPF F WAITRCD(*IMMED) WAITFILE(*IMMED)");
    }

    /** The records that record access cannot read for update, or "file" if it cannot even open that for update. */
    private static String locked(KeyedFile file) throws Exception {
        try {
            file.open(READ_WRITE, 1, COMMIT_LOCK_LEVEL_NONE);
        } catch (AS400Exception refusal) {
            assertEquals("CPF4128", refusal.getAS400Message().getID());
            return "file";
        }
        StringBuilder locked = new StringBuilder();
        for (int id = 1; id <= 3; id++) {
            try {
                file.read(key(id));
            } catch (AS400Exception refusal) {
                assertEquals("CPF5027", refusal.getAS400Message().getID());
                locked.append(id);
            }
        }
        file.close();
        return locked.toString();
    }

    @Test
    @Basis.Documented
    void whatSqlHasReadStaysLockedFromRepeatableReadUp(Job job) throws Exception {
        table(job);
        KeyedFile file = job.keyed("F");
        for (int level : LEVELS) {
            Sql sql = job.sql().isolated(level);
            sql.gives("2|b", "SELECT * FROM F WHERE ID = 2");
            assertEquals(level == TRANSACTION_SERIALIZABLE ? "file" : level == TRANSACTION_REPEATABLE_READ ? "2" : "", locked(file), "level " + level);
            sql.connection().commit();
            assertEquals("", locked(file));
        }
    }

    @Test
    @Basis.Documented
    void whatSqlHasChangedStaysLockedUntilTheUnitEnds(Job job) throws Exception {
        table(job);
        KeyedFile file = job.keyed("F");
        for (int level : LEVELS) {
            Sql sql = job.sql().isolated(level);
            sql.run("UPDATE F SET NAME = 'new' WHERE ID = 2");
            assertEquals(level == TRANSACTION_SERIALIZABLE ? "file" : "2", locked(file), "level " + level);
            if (level != TRANSACTION_SERIALIZABLE) {
                job.holds("F", "1|a, 2|new, 3|c");
            }
            sql.connection().rollback();
            assertEquals("", locked(file));
            job.holds("F", "1|a, 2|b, 3|c");
        }
        for (String properties : List.of("", "true autocommit=true")) {
            job.sql(properties).run("UPDATE F SET NAME = 'new' WHERE ID = 2");
            assertEquals("", locked(file));
        }
    }

    @Test
    @Basis.Documented
    void anUpdatableCursorLocksTheRowThatItIsOn(Job job) throws Exception {
        table(job);
        KeyedFile file = job.keyed("F");
        Statement statement = job.sql().connection().createStatement();
        ResultSet result = statement.executeQuery("SELECT * FROM F ORDER BY ID FOR UPDATE OF NAME");
        assertTrue(result.next() && result.next());
        assertEquals("2", locked(file));
        result.close();
        eventually("the close arrives", () -> locked(file).isEmpty());
    }

    @Test
    @Basis.Documented
    void whatRecordAccessHasChangedIsSeenOrWaitedForByLevel(Job job) throws Exception {
        table(job);
        for (int recordLevel : new int[] {COMMIT_LOCK_LEVEL_CHANGE, COMMIT_LOCK_LEVEL_CURSOR_STABILITY, COMMIT_LOCK_LEVEL_ALL}) {
            KeyedFile file = job.another().committed("F", READ_WRITE, recordLevel);
            file.update(key(2), record(file, "2|new"));
            for (int level : LEVELS) {
                try (Sql sql = job.sql().isolated(level)) {
                    if (level == TRANSACTION_READ_UNCOMMITTED) {
                        sql.gives("a, new, c", "SELECT NAME FROM F");
                    } else {
                        assertEquals("57033", sql.fails(-913, "SELECT NAME FROM F").getSQLState());
                    }
                    sql.gives("a, new, c", "SELECT NAME FROM F WITH UR");
                    sql.gives("a, c", "SELECT NAME FROM F WITH CS SKIP LOCKED DATA");
                    sql.fails(-913, "UPDATE F SET NAME = 'x'");
                    sql.gives("a, new, c", "SELECT NAME FROM F WITH NC");
                }
            }
            job.sql("concurrent access resolution=3").isolated(TRANSACTION_READ_COMMITTED).gives("a, c", "SELECT NAME FROM F");
            file.rollback();
        }
    }

    @Test
    @Basis.Documented
    void whatRecordAccessHasReadStopsAChangeOnlyWhileItsLevelHoldsIt(Job job) throws Exception {
        table(job);
        Sql sql = job.sql();
        Map<Integer, String> held = Map.of(COMMIT_LOCK_LEVEL_CHANGE, "", COMMIT_LOCK_LEVEL_CURSOR_STABILITY, "2", COMMIT_LOCK_LEVEL_ALL, "12");
        for (var level : held.entrySet()) {
            KeyedFile file = job.another().committed("F", READ_ONLY, level.getKey());
            file.read(key(1));
            file.read(key(2));
            for (int id = 1; id <= 3; id++) {
                String update = "UPDATE F SET NAME = 'x' WHERE ID = " + id;
                if (level.getValue().contains("" + id)) {
                    sql.fails(-913, update);
                } else {
                    assertEquals(1, sql.run(update));
                }
            }
            file.commit();
        }
    }

    @Test
    @Basis.Documented
    void savepointsUndoPartOfAUnitAndAnUnjournaledFileRefusesOne(Job job) throws Exception {
        table(job);
        job.physical("PLAIN", "R REC; ID 1S0", "");
        Sql sql = job.sql().isolated(TRANSACTION_READ_COMMITTED);
        sql.run("DELETE FROM F WHERE ID = 1");
        Savepoint savepoint = sql.connection().setSavepoint();
        sql.run("DELETE FROM F");
        sql.connection().rollback(savepoint);
        sql.fails(-7008, "INSERT INTO PLAIN VALUES (1)");
        sql.connection().commit();
        job.holds("F", "2|b, 3|c");
    }

    /** A connection with a change that is not committed, and a file that {@link #ENDLESS} can read. */
    private static Sql busy(Job job, int recordWait) throws Exception {
        table(job);
        job.cl("CHGPF F WAITRCD(" + recordWait + ")");
        job.physical("N", "R REC; ID 3S0", Cursor.numbers(IntStream.range(0, 200)));
        Sql sql = job.sql().isolated(TRANSACTION_READ_UNCOMMITTED);
        sql.run("DELETE FROM F WHERE ID = 1");
        return sql;
    }

    @Test
    @Basis.Observed
    void aCancelStopsAQueryOrAWaitAndKeepsTheUnitOfWork(Job job) throws Exception {
        Sql sql = busy(job, 3600);
        job.keyed("F", READ_WRITE, 1).read(key(3));
        for (String text : List.of(ENDLESS, "UPDATE F SET NAME = 'x'")) {
            Statement statement = sql.connection().createStatement();
            Future<SQLException> running = Background.start(() -> assertThrows(SQLException.class, () -> {
                // A cancel that comes between two requests is the driver's own, and the statement is run again.
                while (true) {
                    try {
                        statement.execute(text);
                        return;
                    } catch (SQLException stopped) {
                        if (!"HY008".equals(stopped.getSQLState())) {
                            throw stopped;
                        }
                    }
                }
            }));
            eventually("the statement ends", () -> {
                Thread.sleep(100);
                if (!running.isDone()) {
                    statement.cancel();
                }
                return running.isDone();
            });
            assertEquals("-952 57014", running.get().getErrorCode() + " " + running.get().getSQLState());
        }
        sql.connection().commit();
        job.holds("F", "2|b, 3|c");
    }

    @Test
    @Basis.Documented
    void aQueryTimeoutStopsAQueryAndNoOtherStatement(Job job) throws Exception {
        Sql sql = busy(job, 1);
        Statement statement = sql.connection().createStatement();
        statement.setQueryTimeout(1);
        assertEquals("57005", Sql.refused(-666, () -> statement.executeQuery(ENDLESS)).getSQLState());
        statement.setQueryTimeout(0);
        assertEquals("2", Sql.rest(statement.executeQuery("SELECT COUNT(*) FROM F")));

        PreparedStatement cancelling = job.sql("query timeout mechanism=cancel").prepare(ENDLESS);
        cancelling.setQueryTimeout(1);
        Sql.refused(-952, cancelling::executeQuery);
    }

    @Test
    @Basis.Documented
    void endingTheJobStopsItsStatementAndRollsBack(Job job) throws Exception {
        Sql sql = busy(job, 1);
        String id = ((AS400JDBCConnection) sql.connection()).getServerJobIdentifier();
        Future<SQLException> running = Background.start(() -> assertThrows(SQLException.class, () -> sql.query(ENDLESS)));
        job.cl("ENDJOB %s/%s/%s OPTION(*IMMED)".formatted(id.substring(20), id.substring(10, 20).strip(), id.substring(0, 10)));
        contains(running.get().getSQLState(), "08");
        Sql other = job.sql();
        eventually("the rollback", () -> other.query("SELECT ID FROM F").equals("1, 2, 3"));
    }
}
