package cases;

import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.among;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;

import com.ibm.as400.access.KeyedFile;
import harness.Basis;
import harness.Job;
import harness.Servers;
import harness.Sql;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Record access to what SQL has defined. */
@ExtendWith(Servers.class)
final class JdbcDefinitions {
    @Test
    @Basis.Documented
    void aTableIsAPhysicalFileAndAnIndexALogicalOne(Job job) throws Exception {
        Sql sql = job.sql();
        sql.run("CREATE TABLE CUSTOMER_MASTER (CUSTOMER_NUMBER DEC(3) NOT NULL PRIMARY KEY, NAME CHAR(4) NOT NULL) RCDFMT CUSTR");
        sql.run("CREATE INDEX BYNAME ON CUSTOMER_MASTER (NAME DESC)");
        sql.run("INSERT INTO CUSTOMER_MASTER VALUES (2, 'a'), (1, 'b')");
        job.write("CUSTO00001", "3|c");
        job.holds("CUSTO00001", "1|b, 2|a, 3|c");
        job.holds("BYNAME", "3|c, 1|b, 2|a");
        sql.gives("c", "SELECT NAME FROM CUSTOMER_MASTER WHERE CUSTOMER_NUMBER = 3");
    }

    @Test
    @Basis.Documented
    void constraintsHoldForRecordAccess(Job job) throws Exception {
        Sql sql = job.sql();
        sql.run("CREATE TABLE P (ID DEC(1) NOT NULL PRIMARY KEY CHECK (ID < 9), NAME CHAR(1) NOT NULL UNIQUE)");
        sql.run("CREATE TABLE C (ID DEC(1) NOT NULL PRIMARY KEY, P DEC(1) NOT NULL REFERENCES P ON DELETE RESTRICT)");
        job.write("P", "1|a, 2|b");
        job.write("C", "1|1");
        KeyedFile parents = job.keyed("P", READ_WRITE, 1);
        KeyedFile children = job.keyed("C", READ_WRITE, 1);
        refused("CPF5009", () -> parents.write(record(parents, "3|a")));
        among("CPF502F", refused("CPF9898", () -> parents.write(record(parents, "9|c"))));
        refused("CPF502D", () -> children.write(record(children, "2|3")));
        refused("CPF503A", () -> parents.deleteRecord(key(1)));
        parents.deleteRecord(key(2));
        sql.gives("1|a", "SELECT * FROM P");
    }

    @Test
    @Basis.Documented
    void recordAccessSharesTheIdentityWithSql(Job job) throws Exception {
        Sql sql = job.sql();
        sql.run("CREATE TABLE T (ID DEC(3) GENERATED ALWAYS AS IDENTITY PRIMARY KEY, NAME CHAR(1) NOT NULL)");
        sql.run("INSERT INTO T (NAME) VALUES 'a'");
        job.write("T", "77|b");
        sql.run("INSERT INTO T (NAME) VALUES 'c'");
        sql.gives("3", "VALUES IDENTITY_VAL_LOCAL()");
        row("2|b", job.keyed("T", READ_WRITE, 1).read(key(2)));
    }
}
