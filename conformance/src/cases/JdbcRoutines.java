package cases;

import static harness.Expect.contains;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Exception;
import harness.Basis;
import harness.Job;
import harness.Servers;
import harness.Sql;
import java.math.BigDecimal;
import java.sql.CallableStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Procedures, functions and triggers. */
@ExtendWith(Servers.class)
final class JdbcRoutines {
    @Test
    @Basis.Documented
    void aProcedureReturnsOutputsAStatusAndResultSets(Job job) throws Exception {
        Sql sql = job.sql();
        sql.run("""
                CREATE PROCEDURE QUOTE (IN QUANTITY INT, INOUT PRICE DEC(7, 2), OUT NOTE VARCHAR(9)) DYNAMIC RESULT SETS 2
                BEGIN
                  DECLARE ONE CURSOR WITH RETURN FOR VALUES (QUANTITY, 'a'), (2, 'b');
                  DECLARE TWO CURSOR WITH RETURN FOR VALUES PRICE;
                  SET PRICE = PRICE * QUANTITY, NOTE = 'priced';
                  OPEN TWO;
                  OPEN ONE;
                  RETURN 5;
                END""");
        try (CallableStatement call = sql.connection().prepareCall("{? = call QUOTE(?, ?, ?)}")) {
            call.registerOutParameter(1, Types.INTEGER);
            call.setInt(2, 3);
            call.setBigDecimal(3, new BigDecimal("1.25"));
            call.registerOutParameter(3, Types.DECIMAL);
            call.registerOutParameter(4, Types.VARCHAR);
            assertTrue(call.execute());
            assertEquals("5 3.75 priced", call.getInt(1) + " " + call.getBigDecimal(3) + " " + call.getString(4));
            assertEquals("3.75", Sql.rest(call.getResultSet()));
            assertTrue(call.getMoreResults());
            assertEquals("3|a, 2|b", Sql.rest(call.getResultSet()));
            assertFalse(call.getMoreResults());
        }
        ResultSet parameters = sql.connection().getMetaData().getProcedureColumns(null, job.library(), "QUOTE", "%");
        StringBuilder modes = new StringBuilder();
        while (parameters.next()) {
            modes.append(parameters.getString("COLUMN_NAME")).append(parameters.getInt("COLUMN_TYPE"));
        }
        assertEquals("QUANTITY1PRICE2NOTE4", modes.toString());
    }

    @Test
    @Basis.Documented
    void aSignalReachesTheClientWithItsStateAndText(Job job) throws Exception {
        Sql sql = job.sql();
        sql.run("""
                CREATE FUNCTION CHECKED (N INT) RETURNS INT BEGIN
                  IF N < 0 THEN SIGNAL SQLSTATE '75001' SET MESSAGE_TEXT = 'below zero'; END IF;
                  RETURN N;
                END""");
        sql.gives("4", "VALUES CHECKED(?)", 4);
        SQLException signalled = sql.fails(-438, "VALUES CHECKED(?)", -4);
        assertEquals("75001", signalled.getSQLState());
        contains(signalled.getMessage(), "below zero");
    }

    @Test
    @Basis.Documented
    void anEndlessLoopEndsWithItsTimeoutAndIsUndone(Job job) throws Exception {
        job.physical("F", "R REC; ID 4S0", "1");
        Sql sql = job.sql();
        try (Statement statement = sql.connection().createStatement()) {
            statement.setQueryTimeout(1);
            Sql.refused(-666, () -> statement.execute("BEGIN ATOMIC DELETE FROM F; L: LOOP ITERATE L; END LOOP; END"));
        }
        sql.gives("1", "SELECT ID FROM F");
    }

    @Test
    @Basis.Documented
    void recordAccessFiresTriggers(Job job) throws Exception {
        job.physical("F", "R REC; ID 4S0; NAME 5A", "");
        job.physical("LOG", "R REC; ID 4S0", "");
        Sql sql = job.sql();
        sql.run("""
                CREATE TRIGGER TIDY BEFORE INSERT ON F REFERENCING NEW AS N FOR EACH ROW BEGIN
                  INSERT INTO LOG VALUES N.ID;
                  SET N.NAME = UPPER(N.NAME);
                  IF N.ID = 13 THEN SIGNAL SQLSTATE '75001'; END IF;
                END""");
        job.write("F", "1|rope");
        AS400Exception refused = assertThrows(AS400Exception.class, () -> job.write("F", "13|chain"));
        assertEquals("CPF502B", refused.getAS400Message().getID());
        job.holdsInArrivalOrder("F", "1|ROPE");
        job.holdsInArrivalOrder("LOG", "1");
    }
}
