package cases;

import static harness.Expect.contains;
import static harness.Server.HOST;
import static harness.Server.OFFICER;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400JDBCXADataSource;
import harness.Basis;
import harness.Job;
import harness.Server;
import harness.Servers;
import harness.Sql;
import java.sql.DatabaseMetaData;
import java.sql.Date;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Time;
import java.util.List;
import java.util.Map;
import javax.sql.XAConnection;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Connecting through JDBC, and the properties of a connection. */
@ExtendWith(Servers.class)
final class JdbcConnections {
    @Test
    @Basis.Observed
    void aConnectionSaysWhatItIsAndReadsTheFilesOfRecordAccess(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 4A; K ID", "2|b, 1|a");
        Sql sql = job.sql();
        DatabaseMetaData about = sql.connection().getMetaData();
        assertEquals("DB2 UDB for AS/400 7.4", "%s %d.%d".formatted(about.getDatabaseProductName(), about.getDatabaseMajorVersion(), about.getDatabaseMinorVersion()));
        assertTrue(sql.connection().isValid(60));
        assertNull(sql.connection().getWarnings());
        sql.gives("1|a, 2|b", "SELECT * FROM F ORDER BY ID");
        sql.gives(sql.connection().getCatalog() + "|" + job.library(), "VALUES (CURRENT SERVER, CURRENT SCHEMA)");
        contains(assertThrows(SQLException.class, () -> job.sqlAs(OFFICER, "wrong", "")).getMessage(), "Password is incorrect");
    }

    @Test
    @Basis.Documented
    void systemNamingFollowsTheLibraryListAndSqlNamingTheDefaultSchema(Job job) throws Exception {
        String first = job.library(), second = Server.newName();
        job.physical("F", "R REC; ID 1S0", "1");
        job.cl("CRTLIB " + second);
        job.physical(second + "/F", "R REC; ID 1S0", "2");
        job.physical(second + "/G", "R REC; ID 1S0", "3");

        Sql system = job.sqlAs(OFFICER, OFFICER, ";naming=system;libraries=" + first + "," + second);
        system.gives("1|2|3", "SELECT * FROM F, " + second + "/F B, G");
        job.sqlAs(OFFICER, OFFICER, ";naming=system;libraries=*LIBL," + second + "," + first).gives("2", "SELECT * FROM F");

        Sql sql = job.sqlAs(OFFICER, OFFICER, ";libraries=" + first + "," + second);
        sql.gives("1|3", "SELECT * FROM F, " + second + ".G");
        sql.fails(-204, "SELECT * FROM G");
        sql.fails(-5016, "SELECT * FROM " + second + "/G");
        job.sqlAs(OFFICER, OFFICER, "").gives(OFFICER, "VALUES CURRENT SCHEMA");
    }

    @Test
    @Basis.Suite
    void aLibraryThatIsMissingIsAWarningAndTheOthersAreAdded(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0", "1");
        Sql sql = job.sqlAs(OFFICER, OFFICER, ";naming=system;libraries=NOSUCHLIB," + job.library());
        contains(sql.connection().getWarnings().getMessage(), "NOSUCHLIB");
        sql.gives("1", "SELECT * FROM F");
    }

    @Test
    @Basis.Documented
    void datesAndTimesComeInTheJobsFormatUnlessThePropertiesChoose(Job job) throws Exception {
        Map<String, String> shown = Map.of(
                "", "12/25/26|13:14:00",
                "date format=iso;time format=iso", "2026-12-25|13.14.00",
                "date format=usa;time format=usa", "12/25/2026|01:14 PM",
                "date format=eur;time format=jis", "25.12.2026|13:14:00",
                "date format=dmy;date separator=.;time separator=,", "25.12.26|13,14,00",
                "date format=julian", "26/359|13:14:00");
        Date date = Date.valueOf("2026-12-25");
        Time time = Time.valueOf("13:14:00");
        for (var format : shown.entrySet()) {
            ResultSet result = job.sql(format.getKey()).prepare("VALUES (CAST(? AS DATE), CAST(? AS TIME))", date, time).executeQuery();
            assertTrue(result.next());
            assertEquals(List.of(format.getValue(), date, time), List.of(Sql.row(result), result.getDate(1), result.getTime(2)));
        }
    }

    @Test
    @Basis.Documented
    void aDateThatTwoDigitsCannotShowIsNullWithAWarning(Job job) throws Exception {
        Statement statement = job.sql().connection().createStatement();
        assertEquals("~|1", Sql.rest(statement.executeQuery("VALUES (DATE('1900-01-01'), 1)")));
        contains(statement.getWarnings().getMessage(), "date format=iso");
        job.sql("date format=iso").gives("1900-01-01", "VALUES DATE('1900-01-01')");
    }

    @Test
    @Basis.Documented
    void theSortSequenceOrdersAndCompares(Job job) throws Exception {
        job.physical("F", "R REC; NAME 1A; K NAME", "1, B, a, b");
        job.sql().gives("a, b, B, 1", "SELECT * FROM F ORDER BY NAME");
        job.sql("sort=language", "sort language=ENU", "sort weight=unique").gives("1, a, b, B", "SELECT * FROM F ORDER BY NAME");
        job.sql("sort=language", "sort language=ENU", "sort weight=shared").gives("2", "SELECT COUNT(*) FROM F WHERE NAME = 'b'");
        contains(assertThrows(SQLException.class, () -> job.sql("sort=table", "sort table=QGPL/NOSUCH")).getMessage(), "NOSUCH");
    }

    @Test
    @Basis.Documented
    void propertiesChangeHowNumbersAndConstantsAreRead(Job job) throws Exception {
        job.sql("decimal separator=,").gives("1,5", "VALUES CHAR(1,5)");
        String third = "VALUES CAST(1 AS DECIMAL(31, 0)) / CAST(3 AS DECIMAL(1, 0))";
        job.sql().gives("0", third);
        job.sql("minimum divide scale=3").gives("0.333", third);
        job.sql("maximum precision=63").gives("0." + "3".repeat(31), third);
        job.sql().gives("A", "VALUES CAST(X'C1' AS CHAR(1) CCSID 37)");
        job.sql("translate hex=binary").gives("C1", "VALUES X'C1'");
        job.sql("decfloat rounding mode=ceiling").gives("0.3333333333333334", "VALUES CAST(CAST(1 AS DECFLOAT) / 3 AS DECFLOAT(16))");
    }

    @Test
    @Basis.Documented
    void namesValuesAndMessagesArriveInAnyJobCcsid(Job job) throws Exception {
        for (var sample : Map.of(273, "Größe[§]", 5035, "日本a", 65535, "a[$]").entrySet()) {
            String user = Server.newName(), text = sample.getValue();
            job.cl("CRTUSRPRF " + user + " PASSWORD(Ledger9) CCSID(" + sample.getKey() + ")");
            Sql sql = job.sqlAs(user, "Ledger9", "/" + job.library());
            ResultSet result = sql.prepare("SELECT '%1$s' || ? AS \"%1$s\", CURRENT SCHEMA FROM SYSIBM.SYSDUMMY1".formatted(text), text).executeQuery();
            assertEquals(text, result.getMetaData().getColumnName(1));
            assertEquals(text + text + "|" + job.library(), Sql.rest(result));
            contains(sql.fails(-206, "VALUES \"" + text + "\"").getMessage(), text);
        }
    }

    @Test
    @Basis.Documented
    void clientInformationReachesTheSpecialRegisters(Job job) throws Exception {
        Sql sql = job.sql();
        sql.connection().setClientInfo("ApplicationName", "Billing");
        sql.connection().setClientInfo("ClientUser", "Zoë");
        sql.gives("Billing|Zoë", "VALUES (CURRENT CLIENT_APPLNAME, CURRENT CLIENT_USERID)");
    }

    @Test
    @Basis.Observed
    void packagesAndOtherTuningChangeNoAnswer(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 9A : VARLEN; K ID", "1|a, 2|b, 3|c");
        for (String properties : List.of(
                "extended dynamic=true;package=PKG;package cache=true;package library=" + job.library(),
                "lazy close=true;prefetch=false;data compression=false",
                "variable field compression=false;block size=0",
                "block criteria=0;package ccsid=1200",
                "package ccsid=system;database name=OTHER")) {
            Sql sql = job.sql(properties);
            for (int round = 0; round < 2; round++) {
                sql.gives("2|b, 3|c", "SELECT * FROM F WHERE ID > ? ORDER BY ID", 1);
                assertEquals(1, sql.run("UPDATE F SET NAME = ? WHERE ID = 1", "z"), properties);
            }
        }
    }

    @Test
    @Basis.Inferred
    void whatIsNotThereIsRefusedByName(Job job) throws Exception {
        Sql sql = job.sql("metadata source=0");
        contains(Sql.refused(-270, () -> sql.connection().getMetaData().getSchemas()).getMessage(), "metadata source=0");
        sql.gives("1", "VALUES 1");

        XAConnection connection = new AS400JDBCXADataSource(HOST, OFFICER, OFFICER).getXAConnection();
        try {
            assertThrows(XAException.class, () -> connection.getXAResource().recover(XAResource.TMSTARTRSCAN));
        } finally {
            connection.close();
        }
    }

    @Test
    @Basis.Documented
    void sqlHasTheAuthorityOfItsUser(Job job) throws Exception {
        String user = Server.newName();
        job.cl("CRTUSRPRF " + user + " PASSWORD(Ledger9)");
        job.physical("F", "R REC; ID 1S0", "1");
        Sql clerk = job.sqlAs(user, "Ledger9", "/" + job.library());
        PreparedStatement read = clerk.prepare("SELECT * FROM F"), write = clerk.prepare("INSERT INTO F VALUES (2)");
        write.executeUpdate();
        job.cl("GRTOBJAUT F *FILE *PUBLIC *USE REPLACE(*YES)");
        assertEquals("42501", Sql.refused(-551, write::executeUpdate).getSQLState());
        assertEquals("1, 2", Sql.rest(read.executeQuery()));
        job.cl("GRTOBJAUT F *FILE *PUBLIC *EXCLUDE REPLACE(*YES)");
        Sql.refused(-551, read::executeQuery);
        clerk.fails(-551, "DROP TABLE F");
    }
}
