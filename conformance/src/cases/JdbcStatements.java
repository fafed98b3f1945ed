package cases;

import static harness.Expect.contains;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400JDBCPreparedStatement;
import com.ibm.as400.access.AS400JDBCStatement;
import harness.Basis;
import harness.Job;
import harness.Servers;
import harness.Sql;
import java.io.ByteArrayInputStream;
import java.io.StringReader;
import java.math.BigDecimal;
import java.sql.BatchUpdateException;
import java.sql.Blob;
import java.sql.CallableStatement;
import java.sql.Date;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Time;
import java.sql.Timestamp;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Prepared statements, batches, calls, errors and warnings through JDBC. */
@ExtendWith(Servers.class)
final class JdbcStatements {
    /** A type, how JDBC describes it, and a value. */
    private record Sample(String type, String described, Object value) {}

    private static final List<Sample> SAMPLES = List.of(
            new Sample("SMALLINT", "SMALLINT 5 0", -32768),
            new Sample("INTEGER", "INTEGER 10 0", Integer.MAX_VALUE),
            new Sample("BIGINT", "BIGINT 19 0", Long.MIN_VALUE),
            new Sample("DECIMAL(63, 2)", "DECIMAL 63 2", new BigDecimal("-" + "9".repeat(61) + ".01")),
            new Sample("NUMERIC(5, 2)", "NUMERIC 5 2", new BigDecimal("-123.45")),
            new Sample("REAL", "REAL 24 0", 1.5f),
            new Sample("DOUBLE", "DOUBLE 53 0", -1e300),
            new Sample("DECFLOAT(16)", "DECFLOAT 16 0", new BigDecimal("1.234567890123456E+200")),
            new Sample("DECFLOAT(34)", "DECFLOAT 34 0", new BigDecimal("-0.10")),
            new Sample("CHAR(3)", "CHAR 3 0", "ä  "),
            new Sample("VARCHAR(9) CCSID 273", "VARCHAR 9 0", "Größe "),
            new Sample("VARCHAR(9) CCSID 1208", "VARCHAR 9 0", "€😀"),
            new Sample("GRAPHIC(2) CCSID 13488", "GRAPHIC 2 0", "日本"),
            new Sample("VARGRAPHIC(5) CCSID 1200", "NVARCHAR 5 0", "語😀"),
            new Sample("CHAR(2) FOR BIT DATA", "CHAR () FOR BIT DATA 2 0", new byte[] {0, -1}),
            new Sample("BINARY(2)", "BINARY 2 0", new byte[] {1, 0}),
            new Sample("VARBINARY(4)", "VARBINARY 4 0", new byte[] {0x1B, 0}),
            new Sample("DATE", "DATE 10 0", Date.valueOf("1999-12-31")),
            new Sample("TIME", "TIME 8 0", Time.valueOf("23:59:58")),
            new Sample("TIMESTAMP", "TIMESTAMP 26 6", Timestamp.valueOf("2026-01-02 03:04:05.123456")),
            new Sample("TIMESTAMP(9)", "TIMESTAMP 29 9", Timestamp.valueOf("2026-01-02 03:04:05.123456789")));

    @Test
    @Basis.Documented
    void everyTypeGoesInThroughAMarkerAndComesBack(Job job) throws Exception {
        Sql sql = job.sql();
        var numbers = IntStream.range(0, SAMPLES.size()).boxed().toList();
        sql.run(numbers.stream().map(at -> "C" + at + " " + SAMPLES.get(at).type).collect(Collectors.joining(", ", "CREATE TABLE T (", ")")));
        PreparedStatement insert = sql.prepare("INSERT INTO T VALUES (?" + ", ?".repeat(SAMPLES.size() - 1) + ")");
        Sql.set(insert, SAMPLES.stream().map(Sample::value).toArray()).executeUpdate();
        Sql.set(insert, new Object[SAMPLES.size()]).executeUpdate();

        ResultSet result = sql.prepare("SELECT * FROM T").executeQuery();
        ResultSetMetaData columns = result.getMetaData();
        assertTrue(result.next());
        for (int at = 1; at <= SAMPLES.size(); at++) {
            Sample sample = SAMPLES.get(at - 1);
            assertEquals(sample.described, columns.getColumnTypeName(at) + " " + columns.getPrecision(at) + " " + columns.getScale(at));
            assertEquals(columns.getColumnType(at), insert.getParameterMetaData().getParameterType(at), sample.type);
            assertArrayEquals(new Object[] {sample.value}, new Object[] {result.getObject(at)}, sample.type);
            sql.gives("1", "SELECT COUNT(*) FROM T WHERE C" + (at - 1) + " = ?", sample.value);
        }
        assertEquals("~" + "|~".repeat(SAMPLES.size() - 1), Sql.rest(result));
    }

    @Test
    @Basis.Inferred
    void aBooleanIsASmallintToADriverThatLacksThem(Job job) throws Exception {
        job.sql().gives("1|0|~", "VALUES (CAST(? AS BOOLEAN), CAST(? AS BOOLEAN), CAST(NULL AS BOOLEAN))", true, false);
    }

    @Test
    @Basis.Observed
    void columnsAreNamedAndDescribed(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0 : ALIAS(LONG_NAME) COLHDG('Number'); NOTE 1A : ALWNULL", "");
        ResultSetMetaData columns = job.sql("extended metadata=true").prepare("SELECT ID AS \"Größe\", NOTE, 1 + 1, LONG_NAME FROM F").getMetaData();
        assertEquals(List.of("Größe", "NOTE", "00003", "LONG_NAME"),
                List.of(columns.getColumnName(1), columns.getColumnName(2), columns.getColumnName(3), columns.getColumnName(4)));
        assertEquals(List.of("F", job.library(), "Number"), List.of(columns.getTableName(4), columns.getSchemaName(4), columns.getColumnLabel(4).strip()));
        assertEquals(List.of(0, 1, true, false), List.of(columns.isNullable(1), columns.isNullable(2), columns.isWritable(2), columns.isWritable(3)));
    }

    @Test
    @Basis.Observed
    void anErrorHasItsCodeStateIdAndPlace(Job job) throws Exception {
        Sql sql = job.sql();
        SQLException missing = sql.fails(-204, "SELECT * FROM NOSUCH");
        assertEquals("42704", missing.getSQLState());
        contains(missing.getMessage(), "[SQL0204] NOSUCH in " + job.library());
        contains(sql.fails(-206, "VALUES \"名前\"").getMessage(), "名前");
        Statement statement = sql.connection().createStatement();
        Sql.refused(-104, () -> statement.executeQuery("SELECT 'é' + ) FROM F"));
        assertEquals(14, ((AS400JDBCStatement) statement).getPositionOfSyntaxError());
        assertEquals("1", Sql.rest(statement.executeQuery("VALUES 1")));
    }

    @Test
    @Basis.Suite
    void warningsReachTheStatement(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0", "1");
        Statement statement = job.sql().connection().createStatement();
        assertEquals(0, statement.executeUpdate("DELETE FROM F WHERE ID = 2"));
        assertEquals("100 02000", statement.getWarnings().getErrorCode() + " " + statement.getWarnings().getSQLState());
        assertEquals("a", Sql.rest(statement.executeQuery("VALUES CAST('abc' AS CHAR(1))")));
        assertEquals("01004", statement.getWarnings().getSQLState());
        assertEquals("", Sql.rest(statement.executeQuery("SELECT * FROM F WHERE ID = 2")));
        assertNull(statement.getWarnings());
    }

    @Test
    @Basis.Observed
    void aBatchArrivesWholeWhetherPackedCompressedOrNeither(Job job) throws Exception {
        job.sql().run("CREATE TABLE T (ID INT, PAD CHAR(60), NAME VARCHAR(300), WIDE VARGRAPHIC(50) CCSID 1200, BITS VARBINARY(9))");
        for (String properties : List.of("", "variable field compression=false", "variable field compression=false;data compression=false")) {
            Sql sql = job.sql(properties);
            PreparedStatement insert = sql.prepare("INSERT INTO T VALUES (?, ?, ?, ?, ?)");
            List<String> expected = new ArrayList<>();
            for (int id = 0; id < 400; id++) {
                String name = id % 7 == 0 ? null : "n".repeat(id % 300);
                Sql.set(insert, id, "p", name, "日" + id, new byte[] {0x1B, (byte) id}).addBatch();
                expected.add("%d|p|%s|日%d|1B%02X".formatted(id, name == null ? "~" : name, id, id % 256));
            }
            assertEquals(400, Arrays.stream(insert.executeBatch()).sum());
            sql.gives(String.join(", ", expected), "SELECT * FROM T ORDER BY ID");
            assertEquals(400, sql.run("DELETE FROM T"));
        }
    }

    @Test
    @Basis.Suite
    void aBatchThatFailsSaysHowFarItGot(Job job) throws Exception {
        job.physical("F", ": UNIQUE; R REC; ID 1S0; K ID", "3");
        Sql sql = job.sql();
        PreparedStatement insert = sql.prepare("INSERT INTO F VALUES (?)");
        for (int id = 1; id <= 4; id++) {
            Sql.set(insert, id).addBatch();
        }
        BatchUpdateException failure = (BatchUpdateException) Sql.refused(-803, insert::executeBatch);
        assertEquals(2, failure.getUpdateCounts().length);
        job.holds("F", "1, 2, 3");

        PreparedStatement update = job.sql("use block update=true").prepare("UPDATE F SET ID = ID + 4 WHERE ID = ?");
        Sql.set(update, 1).addBatch();
        Sql.set(update, 3).addBatch();
        assertEquals(2, update.executeBatch().length);
        job.holds("F", "2, 5, 7");
    }

    @Test
    @Basis.Documented
    void aMarkerCanStandForTheDefaultOrForNoChange(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 4A : DFT('none'); K ID", "1|a");
        var update = (AS400JDBCPreparedStatement) job.sql().prepare("UPDATE F SET ID = ?, NAME = ?");
        update.setDB2Unassigned(1);
        update.setDB2Default(2);
        update.executeUpdate();
        job.holds("F", "1|none");
    }

    @Test
    @Basis.Observed
    void generatedKeysComeBackAndTheRowIsThereAtOnce(Job job) throws Exception {
        Sql sql = job.sql();
        sql.run("CREATE TABLE T (ID INT GENERATED ALWAYS AS IDENTITY (START WITH 7), NAME CHAR(1))");
        PreparedStatement insert = sql.connection().prepareStatement("INSERT INTO T (NAME) VALUES (?)", Statement.RETURN_GENERATED_KEYS);
        assertEquals(1, Sql.set(insert, "a").executeUpdate());
        job.holdsInArrivalOrder("T", "7|a");
        assertEquals("7", Sql.rest(insert.getGeneratedKeys()));
        Statement statement = sql.connection().createStatement();
        assertEquals(2, statement.executeUpdate("INSERT INTO T (NAME) VALUES ('b'), ('c')", new String[] {"NAME", "ID"}));
        assertEquals("b|8, c|9", Sql.rest(statement.getGeneratedKeys()));
    }

    @Test
    @Basis.Observed
    void aCallTakesArgumentsAndReturnsAResultSet(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 4A", "");
        Sql sql = job.sql();
        CallableStatement command = sql.connection().prepareCall("{call QSYS2.QCMDEXC(?)}");
        assertFalse(Sql.set(command, "CRTDTAARA " + job.library() + "/MADE *CHAR").execute());
        job.cl("CHKOBJ MADE *DTAARA");

        CallableStatement columns = sql.connection().prepareCall("CALL SYSIBM.SQLCOLUMNS(NULL, ?, ?, NULL, '')");
        for (int round = 0; round < 2; round++) {
            assertTrue(Sql.set(columns, job.library(), "F").execute());
            ResultSet result = columns.getResultSet();
            for (String name : List.of("ID", "NAME")) {
                assertTrue(result.next());
                assertEquals(name, result.getString("COLUMN_NAME"));
            }
            assertFalse(result.next() || columns.getMoreResults());
        }
    }

    @Test
    @Basis.Suite
    void aProcedureGivesOutputsAndEachOfItsResultSets(Job job) throws Exception {
        Sql sql = job.sql();
        sql.run("""
                CREATE PROCEDURE P (IN N INT, INOUT NAME VARCHAR(9), OUT WHEN_DUE DATE, OUT NOTE CLOB(1M)) RESULT SETS 2 BEGIN
                  DECLARE A CURSOR WITH RETURN FOR VALUES (N, DATE('2026-01-02'));
                  DECLARE B CURSOR WITH RETURN FOR VALUES 'x', 'y';
                  SET NAME = NAME || '!'; SET WHEN_DUE = '1999-01-02'; SET NOTE = REPEAT('ab', N);
                  OPEN A; OPEN B;
                END""");
        CallableStatement call = sql.connection().prepareCall("{call " + job.library() + ".P(?, ?, ?, ?)}");
        call.registerOutParameter(2, Types.VARCHAR);
        call.registerOutParameter(3, Types.DATE);
        call.registerOutParameter(4, Types.CLOB);
        for (int n = 1; n <= 2; n++) {
            call.setInt("N", n);
            call.setString("NAME", "n" + n);
            assertTrue(call.execute());
            assertEquals(n + "|01/02/26", Sql.rest(call.getResultSet()));
            assertTrue(call.getMoreResults());
            assertEquals("x, y", Sql.rest(call.getResultSet()));
            assertEquals(List.of("n" + n + "!", Date.valueOf("1999-01-02"), "ab".repeat(n)), List.of(call.getString(2), call.getDate(3), call.getString(4)));
            assertFalse(call.getMoreResults());
        }

        sql.run("CREATE PROCEDURE LATER (INOUT D DATE, INOUT T TIME) BEGIN SET D = D + 1 DAY; SET T = T + 1 HOUR; END");
        for (String formats : List.of("date format=julian;time format=usa", "date format=eur;time format=jis", "date format=iso")) {
            CallableStatement later = job.sql(formats).connection().prepareCall("{call " + job.library() + ".LATER(?, ?)}");
            later.registerOutParameter(1, Types.DATE);
            later.registerOutParameter(2, Types.TIME);
            Sql.set(later, Date.valueOf("2026-12-24"), Time.valueOf("13:14:00")).execute();
            assertEquals("2026-12-25 14:14:00", later.getDate(1) + " " + later.getTime(2), formats);
        }
    }

    @Test
    @Basis.Observed
    void lobsTravelInTheRowOrThroughLocators(Job job) throws Exception {
        String text = "äb".repeat(20_000), wide = "日本".repeat(20_000);
        byte[] bytes = new byte[300_000];
        new Random(1).nextBytes(bytes);
        for (String threshold : List.of("lob threshold=0", "lob threshold=1000000")) {
            PreparedStatement echo = job.sql(threshold).prepare("VALUES (CAST(? AS CLOB(50K)), CAST(? AS DBCLOB(50K) CCSID 1200), CAST(? AS BLOB(400K)))");
            echo.setString(1, text);
            echo.setCharacterStream(2, new StringReader(wide), wide.length());
            echo.setBinaryStream(3, new ByteArrayInputStream(bytes), bytes.length);
            ResultSet result = echo.executeQuery();
            assertTrue(result.next());
            assertEquals(List.of(text, wide), List.of(result.getString(1), result.getString(2)));
            assertEquals("本日本", result.getClob(2).getSubString(39_998, 3));
            Blob blob = result.getBlob(3);
            result.close();
            assertEquals(bytes.length, blob.length());
            assertArrayEquals(bytes, blob.getBinaryStream().readAllBytes());
            assertEquals("|~|", Sql.rest(Sql.set(echo, "", null, new byte[0]).executeQuery()));
        }
    }
}
