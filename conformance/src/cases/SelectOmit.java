package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.bothWays;
import static harness.Expect.noRow;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;

import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.SequentialFile;
import harness.AtEachBlockingFactor;
import harness.Basis;
import harness.Job;
import harness.Rows;
import harness.Servers;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Select and omit statements. */
@ExtendWith(Servers.class)
final class SelectOmit {
    private static final String ROWS = "1|5|A, 2|2|B, 3|1|~, 4|9|C";

    private static void table(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; LIMIT 3P0; CODE 1A : ALWNULL", ROWS);
    }

    /** The statements choose these ids, whether the access path or each read applies them. */
    private static void chooses(Job job, String statements, String ids) throws Exception {
        String rows = Rows.split(ROWS).stream().filter(row -> ids.contains(row.substring(0, 1))).collect(Collectors.joining(", "));
        for (String fileKeyword : List.of("", ": DYNSLT; ")) {
            job.logical("L", fileKeyword + "R REC : PFILE(F); K ID; " + statements);
            job.holds("L", rows);
            job.holdsInArrivalOrder("L", rows);
            job.cl("DLTF L");
        }
    }

    @Test
    @Basis.Documented
    void everyComparison(Job job) throws Exception {
        table(job);
        var expected = Map.of("EQ", "2", "NE", "134", "LT", "1", "LE", "12", "NG", "12", "GT", "34", "GE", "234", "NL", "234");
        for (var operator : expected.entrySet()) {
            chooses(job, "S ID : COMP(" + operator.getKey() + " 2)", operator.getValue());
        }
    }

    @Test
    @Basis.Documented
    void rangesValuesAndHexConstants(Job job) throws Exception {
        table(job);
        chooses(job, "S LIMIT : RANGE(2 5)", "12");
        chooses(job, "S CODE : VALUES('A' 'C')", "14");
        chooses(job, "S CODE : CMP(EQ X'C2')", "2");
    }

    @Test
    @Basis.Documented
    void fieldAgainstFieldAndAgainstNull(Job job) throws Exception {
        job.physical("G", "R REC; HAVE 3P0; WANT 3P0", "1|5, 2|2, 3|1");
        job.logical("LOW", "R REC : PFILE(G); K HAVE; S HAVE : COMP(LT WANT)");
        job.holds("LOW", "1|5");
        table(job);
        chooses(job, "S CODE : COMP(EQ *NULL)", "3");
        chooses(job, "S CODE : COMP(NE *NULL)", "124");
    }

    @Test
    @Basis.Documented
    void theFirstStatementThatMatchesDecides(Job job) throws Exception {
        table(job);
        chooses(job, "O ID : COMP(EQ 2); S ID : RANGE(1 3)", "13");
        chooses(job, "S ID : COMP(EQ 2); O ID : RANGE(1 3)", "24");
        chooses(job, "S ID : COMP(EQ 2); O ID : COMP(EQ 3); O : ALL", "2");
        chooses(job, "O ID : COMP(GT 1); LIMIT : COMP(LT 5); S : ALL", "14");
    }

    @Test
    @Basis.Documented
    void dynamicSelectionNeedsNoKey(Job job) throws Exception {
        table(job);
        job.logical("L", ": DYNSLT; R REC : PFILE(F); S LIMIT : COMP(GE 5)");
        job.holdsInArrivalOrder("L", "1|5|A, 4|9|C");
    }

    @AtEachBlockingFactor
    @Basis.Documented
    void aChangeMovesARecordInOrOut(int blocking, Job job) throws Exception {
        table(job);
        job.logical("L", "R REC : PFILE(F); K ID; S LIMIT : COMP(GE 5)");
        KeyedFile reader = job.keyed("L", READ_ONLY, blocking);
        noRow(reader.read(key(2)));
        Job other = job.another();
        SequentialFile physical = other.sequential("F", READ_WRITE, 1);
        physical.update(2, record(physical, "2|7|B"));
        KeyedFile logical = other.keyed("L", READ_WRITE, 1);
        logical.update(key(1), record(logical, "1|0|A"));
        logical.write(record(logical, "5|0|D"));
        bothWays("2|7|B, 4|9|C", reader);
        job.holdsInArrivalOrder("F", "1|0|A, 2|7|B, 3|1|~, 4|9|C, 5|0|D");
    }

    @Test
    @Basis.Inferred
    void anOmittedRecordIsNotFoundByNumber(Job job) throws Exception {
        table(job);
        job.logical("L", "R REC : PFILE(F); K ID; O ID : COMP(EQ 2)");
        SequentialFile file = job.sequential("L", READ_ONLY, 1);
        noRow(file.read(2));
        row("3|1|~", file.read(3));
    }
}
