package cases;

import static harness.Expect.contains;
import static harness.Expect.eventually;
import static java.sql.Connection.TRANSACTION_READ_COMMITTED;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import harness.Api;
import harness.Background;
import harness.Basis;
import harness.Dds;
import harness.Job;
import harness.Machine;
import harness.Servers;
import harness.Sql;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The test controls, as SQL meets them. */
@ExtendWith(Servers.class)
final class JdbcControls {
    private static Job start(Machine machine) throws Exception {
        machine.write("shop/F.pf", Dds.text("R REC; ID 1S0; NAME 6A; K ID"));
        machine.write("shop/F.csv", "ID,NAME\n1,a\n2,b\n");
        machine.write("shop/OTHER.pf", Dds.text("R REC; ID 1S0"));
        machine.write("shop/setup.cl", "CHGPF SHOP/F WAITRCD(3600)\n");
        return machine.startApart("--library", machine.path("shop").toString()).job("SHOP");
    }

    @Test
    @Basis.Inferred
    void aResetUndoesSqlAndItsStatementsStayUsable(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Sql sql = job.sql("block size=0").isolated(TRANSACTION_READ_COMMITTED);
            PreparedStatement query = sql.prepare("SELECT * FROM F"), insert = sql.prepare("INSERT INTO F VALUES (?, 'new')");
            for (int round = 0; round < 2; round++) {
                sql.run("CREATE TABLE MADE (ID INT)");
                Sql.set(insert, 3).executeUpdate();
                sql.connection().commit();
                Sql.set(insert, 4).executeUpdate();
                ResultSet open = query.executeQuery();
                assertTrue(open.next());

                new Api(job.server()).send("POST", "/api/reset");

                assertThrows(SQLException.class, () -> Sql.rest(open));
                sql.connection().commit();
                assertEquals("1|a, 2|b", Sql.rest(query.executeQuery()));
                sql.fails(-204, "SELECT * FROM MADE");
            }
        }
    }

    @Test
    @Basis.Inferred
    void faultsStrikeStatementsByFileAndOperation(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            Sql sql = job.sql();
            api.fault("`kind`: `message`, `message`: `SQL0803`, `text`: `Planted.`, `file`: `F`, `operation`: `write`, `count`: 1");
            sql.run("INSERT INTO OTHER VALUES (1)");
            SQLException planted = sql.fails(-803, "INSERT INTO F VALUES (3, 'c')");
            assertEquals("23505 [SQL0803] Planted.", planted.getSQLState() + " " + planted.getMessage());
            api.fault("`kind`: `message`, `message`: `CPF5027`, `file`: `F`, `operation`: `read`, `count`: 1");
            sql.fails(-913, "SELECT * FROM OTHER JOIN F USING (ID)");
            api.fault("`kind`: `full_member`, `count`: 3");
            sql.fails(-904, "INSERT INTO F VALUES (?, 'c')", 3);
            sql.fails(-904, "SELECT ID FROM FINAL TABLE (INSERT INTO F VALUES (3, 'c'))");
            sql.fails(-904, "MERGE INTO F USING (VALUES 3) N (ID) ON F.ID = N.ID WHEN NOT MATCHED THEN INSERT VALUES (3, 'c')");

            api.send("DELETE", "/api/faults");
            api.fault("`kind`: `lock_wait`, `file`: `F`");
            sql.gives("1|a, 2|b", "SELECT * FROM F");
            Future<SQLException> waiting = Background.start(() -> sql.fails(-913, "DELETE FROM F"));
            eventually("the fault strikes", () -> api.values("/api/faults", "struck").equals(List.of("1")));
            api.send("POST", "/api/clock/advance", "{`seconds`: 3600}");
            waiting.get();

            api.fault("`kind`: `delay`, `milliseconds`: 3600000, `operation`: `read`, `count`: 1");
            Statement timed = sql.connection().createStatement();
            timed.setQueryTimeout(1);
            Sql.refused(-666, () -> timed.executeQuery("SELECT * FROM F"));

            for (String when : List.of("before", "after")) {
                api.fault("`kind`: `disconnect`, `file`: `F`, `count`: 1, `when`: `" + when + "`");
                Sql lost = job.sql().isolated(TRANSACTION_READ_COMMITTED);
                lost.run("INSERT INTO F VALUES (3, ?)", when);
                contains(assertThrows(SQLException.class, lost.connection()::commit).getSQLState(), "08");
            }
            sql.gives("after", "SELECT NAME FROM F WHERE ID = 3 WITH CS");
        }
    }

    @Test
    @Basis.Inferred
    void theLogAndTheMetricsCountStatementsAndHoldNoValue(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            Sql sql = job.sql();
            api.send("DELETE", "/api/requests");
            sql.run("UPDATE F SET NAME = 'secret' WHERE NAME <> ? /* hushed */", "hidden");
            sql.gives("1, 2", "SELECT ID FROM F WHERE ID < 987654");
            sql.fails(-10, "VALUES 'unended");

            String log = api.send("GET", "/api/requests");
            assertEquals(List.of("prepare", "update", "prepare", "read", "prepare"), api.values("/api/requests", "operation"));
            assertEquals(List.of("0", "2", "0", "2", "0"), api.values("/api/requests", "records"));
            assertEquals(List.of("UPDATE F SET NAME = ? WHERE NAME <> ?"), api.values("/api/requests?file=SHOP/F&operation=update", "command"));
            contains(log, "SQL0010");
            job.cl("RUNSQL SQL('INSERT INTO SHOP/F VALUES (3, ''secret'')') COMMIT(*NONE)");
            assertEquals(List.of("RUNSQL ..."), api.values("/api/requests?operation=command", "command"));
            for (String value : List.of("secret", "hidden", "hushed", "< 987654", "unended")) {
                assertFalse(log.contains(value), value + " is in " + log);
            }
            contains(api.send("GET", "/metrics"), "midrange_requests_total{operation=\"prepare\",outcome=\"failed\"} 1");
        }
    }
}
