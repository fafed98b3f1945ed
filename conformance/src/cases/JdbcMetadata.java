package cases;

import static java.sql.Types.BIGINT;
import static java.sql.Types.CHAR;
import static java.sql.Types.INTEGER;
import static java.sql.Types.NCLOB;
import static java.sql.Types.NVARCHAR;
import static java.sql.Types.SMALLINT;
import static java.sql.Types.VARCHAR;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import harness.Basis;
import harness.Job;
import harness.Servers;
import harness.Sql;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** DatabaseMetaData, the catalog's views, and the functions that JDBC's escapes name. */
@ExtendWith(Servers.class)
final class JdbcMetadata {
    /** Those columns of every row. */
    private static String rows(ResultSet result, String columns) throws SQLException {
        List<String> rows = new ArrayList<>();
        while (result.next()) {
            List<String> cells = new ArrayList<>();
            for (String column : columns.split(" ")) {
                cells.add(result.getString(column) == null ? "~" : result.getString(column));
            }
            rows.add(String.join("|", cells));
        }
        return String.join(", ", rows);
    }

    private static void hasTypes(ResultSet result, Integer... expected) throws SQLException {
        ResultSetMetaData columns = result.getMetaData();
        List<Integer> types = new ArrayList<>();
        for (int at = 1; at <= columns.getColumnCount(); at++) {
            types.add(columns.getColumnType(at));
        }
        assertEquals(List.of(expected), types);
    }

    private static Sql withTables(Job job) throws Exception {
        Sql sql = job.sql();
        sql.run("CREATE TABLE PARENT_TABLE (ID INT GENERATED ALWAYS AS IDENTITY CONSTRAINT PK PRIMARY KEY, PRICE DECIMAL(6, 2) DEFAULT 1.25)");
        sql.run("CREATE TABLE CHILD (PARENT INT NOT NULL CONSTRAINT FK REFERENCES PARENT_TABLE ON DELETE CASCADE, \"Größe\" NVARCHAR(10))");
        sql.run("CREATE INDEX BY_SIZE ON CHILD (\"Größe\" DESC)");
        sql.run("CREATE VIEW CHEAP AS SELECT ID FROM PARENT_TABLE WHERE PRICE < 1");
        sql.run("COMMENT ON TABLE CHILD IS 'Small ones'");
        return sql;
    }

    @Test
    @Basis.Suite
    void librariesFilesAndColumnsAreListed(Job job) throws Exception {
        Sql sql = withTables(job);
        DatabaseMetaData about = sql.connection().getMetaData();
        String catalog = sql.connection().getCatalog();
        String library = job.library();
        assertEquals(catalog, rows(about.getCatalogs(), "TABLE_CAT"));
        assertEquals(library + "|" + catalog, rows(about.getSchemas(null, library), "TABLE_SCHEM TABLE_CATALOG"));
        assertTrue(List.of(rows(about.getSchemas(), "TABLE_SCHEM").split(", ")).containsAll(List.of(library, "QSYS2", "SYSIBM")));
        assertEquals("ALIAS, MATERIALIZED QUERY TABLE, SYSTEM TABLE, TABLE, VIEW", rows(about.getTableTypes(), "TABLE_TYPE"));
        assertEquals("CHILD|TABLE|Small ones, CHEAP|VIEW|~", rows(about.getTables(catalog, library, "CH%", null), "TABLE_NAME TABLE_TYPE REMARKS"));
        assertEquals("PARENT_TABLE", rows(about.getTables(null, library, "%\\_%", new String[] {"VIEW", "TABLE"}), "TABLE_NAME"));
        assertFalse(about.getTables(null, "", "%", null).next());
        String described = "COLUMN_NAME DATA_TYPE TYPE_NAME COLUMN_SIZE BUFFER_LENGTH DECIMAL_DIGITS COLUMN_DEF IS_NULLABLE IS_AUTOINCREMENT";
        assertEquals("ID|4|INTEGER|10|4|0|~|NO|YES, PRICE|3|DECIMAL|6|8|2|1.25|YES|NO", rows(about.getColumns(null, library, "PARENT_TABLE", null), described));
        assertEquals("Größe|-9|NVARCHAR|10|20|~|~|YES|NO", rows(about.getColumns(null, library, "CHILD", "G%"), described));
    }

    @Test
    @Basis.Suite
    void keysAndIndexesAreListed(Job job) throws Exception {
        DatabaseMetaData about = withTables(job).connection().getMetaData();
        String library = job.library();
        assertEquals("ID|1|PK", rows(about.getPrimaryKeys(null, library, "PARENT_TABLE"), "COLUMN_NAME KEY_SEQ PK_NAME"));
        String key = "PKTABLE_NAME PKCOLUMN_NAME FKTABLE_NAME FKCOLUMN_NAME UPDATE_RULE DELETE_RULE FK_NAME PK_NAME";
        String expected = "PARENT_TABLE|ID|CHILD|PARENT|3|0|FK|PK";
        assertEquals(expected, rows(about.getImportedKeys(null, library, "CHILD"), key));
        assertEquals(expected, rows(about.getExportedKeys(null, library, "PARENT_TABLE"), key));
        assertEquals(expected, rows(about.getCrossReference(null, library, "PARENT_TABLE", null, library, "CHILD"), key));
        assertFalse(about.getExportedKeys(null, library, "CHILD").next());
        String index = "TYPE INDEX_NAME NON_UNIQUE COLUMN_NAME ASC_OR_DESC";
        assertEquals("0|~|~|~|~, 3|BY_SIZE|1|Größe|D", rows(about.getIndexInfo(null, library, "CHILD", false, true), index));
        assertEquals("0|~|~|~|~", rows(about.getIndexInfo(null, library, "CHILD", true, true), index));
        assertEquals("ID|INTEGER", rows(about.getBestRowIdentifier(null, library, "PARENT_TABLE", 0, true), "COLUMN_NAME TYPE_NAME"));
    }

    @Test
    @Basis.Inferred
    void aDdsFileHasItsAliasesAndItsKey(Job job) throws Exception {
        job.physical("F", ": UNIQUE; R REC; ID 3S0 : ALIAS(LONG_NAME); NOTE 2A : TEXT('A note'); K ID", "");
        Sql sql = job.sql();
        DatabaseMetaData about = sql.connection().getMetaData();
        assertEquals("LONG_NAME|NUMERIC|0|~, NOTE|CHAR|' '|A note", rows(about.getColumns(null, job.library(), "F", "%"), "COLUMN_NAME TYPE_NAME COLUMN_DEF REMARKS"));
        assertEquals("LONG_NAME", rows(about.getPrimaryKeys(null, job.library(), "F"), "COLUMN_NAME"));
        sql.gives("LONG_NAME|ID", "SELECT COLUMN_NAME, SYSTEM_COLUMN_NAME FROM QSYS2.SYSCOLUMNS WHERE TABLE_SCHEMA = ? AND TABLE_NAME = 'F' AND ORDINAL_POSITION = 1", job.library());
    }

    @Test
    @Basis.Suite
    void metadataColumnsHaveIbmsTypes(Job job) throws Exception {
        DatabaseMetaData about = job.sql().connection().getMetaData();
        hasTypes(about.getTables(null, null, "", null), VARCHAR, VARCHAR, VARCHAR, VARCHAR, NVARCHAR, VARCHAR, VARCHAR, VARCHAR, VARCHAR, VARCHAR);
        hasTypes(about.getPrimaryKeys(null, "SYSIBM", "SYSDUMMY1"), VARCHAR, VARCHAR, VARCHAR, VARCHAR, SMALLINT, VARCHAR);
        hasTypes(about.getIndexInfo(null, null, "F", true, true),
                VARCHAR, VARCHAR, VARCHAR, SMALLINT, VARCHAR, VARCHAR, SMALLINT, SMALLINT, NCLOB, CHAR, BIGINT, BIGINT, NVARCHAR);
        hasTypes(about.getVersionColumns(null, null, "F"), SMALLINT, VARCHAR, INTEGER, VARCHAR, INTEGER, INTEGER, SMALLINT, SMALLINT);
        hasTypes(about.getProcedures(null, null, null), VARCHAR, VARCHAR, VARCHAR, INTEGER, INTEGER, SMALLINT, NVARCHAR, SMALLINT, VARCHAR);
        hasTypes(about.getFunctions(null, null, null), VARCHAR, VARCHAR, VARCHAR, NVARCHAR, SMALLINT, VARCHAR);
        hasTypes(about.getUDTs(null, null, null, null), VARCHAR, VARCHAR, VARCHAR, VARCHAR, SMALLINT, NVARCHAR, SMALLINT);
        ResultSet[] others = {
            about.getTypeInfo(), about.getProcedureColumns(null, null, null, null), about.getFunctionColumns(null, null, null, null),
            about.getTablePrivileges(null, null, ""), about.getColumnPrivileges(null, null, "F", null),
            about.getPseudoColumns(null, null, "", null), about.getImportedKeys(null, null, null), about.getSuperTables(null, null, null),
        };
        List<Integer> widths = new ArrayList<>();
        for (ResultSet result : others) {
            widths.add(result.getMetaData().getColumnCount());
        }
        assertEquals(List.of(19, 20, 17, 7, 8, 12, 14, 4), widths);
        assertTrue(rows(others[0], "TYPE_NAME DATA_TYPE PRECISION").contains("DECIMAL|3|63"));
    }

    @Test
    @Basis.Documented
    void escapesNameFunctionsThatExist(Job job) throws Exception {
        Sql sql = job.sql();
        sql.gives("2|3|AB|bc|1|2|Monday|-1", "VALUES ({fn length('ab  ')}, {fn locate('c', 'abc')}, {fn ucase('ab')}, {fn substring('abcd', 2, 2)},"
                + " {fn mod(7, 3)}, {fn ifnull(null, 2)}, {fn dayname({d '2024-01-01'})}, {fn sign(-4)})");
        DatabaseMetaData about = sql.connection().getMetaData();
        String names = String.join(",", about.getNumericFunctions(), about.getStringFunctions(), about.getTimeDateFunctions());
        for (String name : names.replaceAll("current_\\w+,|extract,|position,", "").split(",")) {
            // A function that exists objects to the number of its arguments.
            sql.fails(-170, "VALUES " + name + "(1, 1, 1, 1, 1)");
        }
    }
}
