package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_ALL;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CHANGE;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CURSOR_STABILITY;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_DEFAULT;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static com.ibm.as400.access.AS400File.WRITE_ONLY;
import static harness.Expect.among;
import static harness.Expect.bothWays;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static harness.Rows.records;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.KeyedFile;
import harness.Basis;
import harness.Job;
import harness.Servers;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Commit and rollback. */
@ExtendWith(Servers.class)
final class Commitment {
    private static final String BEFORE = "1|a, 2|b, 3|c";
    private static final String AFTER = "3|c, 4|d, 7|moved";

    private static KeyedFile open(Job job) throws Exception {
        return job.committed("F", READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE);
    }

    private static KeyedFile changed(KeyedFile file) throws Exception {
        file.write(record(file, "4|d"));
        file.update(key(1), record(file, "7|moved"));
        file.deleteRecord(key(2));
        return file;
    }

    @Test
    @Basis.Suite
    void commitKeepsAndRollbackUndoesAtEachLevel(Job job) throws Exception {
        RecordLocks.table(job);
        for (int level : new int[] {COMMIT_LOCK_LEVEL_CHANGE, COMMIT_LOCK_LEVEL_CURSOR_STABILITY, COMMIT_LOCK_LEVEL_ALL}) {
            KeyedFile file = job.keyed("F");
            file.startCommitmentControl(level);
            file.open(READ_WRITE, 1, COMMIT_LOCK_LEVEL_DEFAULT);
            changed(file).rollback();
            job.holds("F", BEFORE);
            changed(file).commit();
            file.rollback();
            bothWays(AFTER, file);
            file.commit();
            file.close();
            file.endCommitmentControl();
            job.cl("CLRPFM F");
            job.write("F", BEFORE);
        }
    }

    @Test
    @Basis.Documented
    void rollbackRestoresRecordNumbersAndEveryAccessPath(Job job) throws Exception {
        RecordLocks.table(job);
        job.write("F", "5|b");
        job.logical("CHANGED", ": FCFO; R REC : PFILE(F); K NAME");
        job.logical("SOME", "R REC : PFILE(F); K ID : DESCEND; O NAME : COMP(EQ 'moved')");
        changed(open(job)).rollback();
        job.holdsInArrivalOrder("F", BEFORE + ", 5|b");
        job.holds("CHANGED", "1|a, 2|b, 5|b, 3|c");
        job.holds("SOME", "5|b, 3|c, 2|b, 1|a");
        row("2|b", job.sequential("F", READ_ONLY, 1).read(2));
    }

    @Test
    @Basis.Documented
    void commitLeavesTheCursorAndRollbackReturnsToIt(Job job) throws Exception {
        RecordLocks.table(job);
        KeyedFile file = open(job);
        file.readLast();
        file.rollback();
        row("1|a", file.readNext());
        file.commit();
        row("2|b", file.readNext());
        row("3|c", file.readNext());
        file.rollback();
        row("2|b", file.readNext());
    }

    @Test
    @Basis.Suite
    void aUnitOfWorkSpansTheConnectionsFiles(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; K ID", "");
        job.physical("G", "R REC; ID 1S0; K ID", "");
        job.journal("F G");
        KeyedFile one = open(job);
        KeyedFile two = job.committed("G", WRITE_ONLY, COMMIT_LOCK_LEVEL_ALL);
        one.write(record(one, "1"));
        two.write(record(two, "1"));
        AS400File.commit(job.system());
        one.write(record(one, "2"));
        two.write(record(two, "2"));
        job.write("G", "3");
        AS400File.rollback(job.system());
        job.holds("F", "1");
        job.holds("G", "1, 3");
    }

    @Test
    @Basis.Documented
    void otherJobsSeeUncommittedChanges(Job job) throws Exception {
        RecordLocks.table(job);
        changed(open(job.another()));
        job.holds("F", AFTER);
    }

    @Test
    @Basis.Documented
    void aVacatedUniqueKeyIsReservedUntilCommit(Job job) throws Exception {
        RecordLocks.table(job);
        KeyedFile file = changed(open(job.another()));
        for (String vacated : List.of("1|x", "2|x")) {
            String id = assertThrows(AS400Exception.class, () -> job.write("F", vacated)).getAS400Message().getID();
            assertTrue(id.matches("CPF508[45]"), "expected CPF5084 or CPF5085 but got " + id);
        }
        file.write(record(file, "2|own"));
        file.commit();
        job.write("F", "1|x");
        job.holds("F", "1|x, 2|own, " + AFTER);
    }

    @Test
    @Basis.Documented
    void closingAFileDoesNotEndTheUnitOfWork(Job job) throws Exception {
        RecordLocks.table(job);
        changed(open(job)).close();
        job.holds("F", AFTER);
        refused("CPF5027", () -> job.another().keyed("F", READ_WRITE, 1).read(key(7)));
        AS400File.rollback(job.system());
        job.holds("F", BEFORE);
    }

    @Test
    @Basis.Documented
    void aDroppedConnectionRollsBack(Job job) throws Exception {
        RecordLocks.table(job);
        Job dropped = job.another();
        changed(open(dropped));
        dropped.close();
        job.cl("ALCOBJ OBJ((F *FILE *EXCL)) WAIT(600)");
        job.holds("F", BEFORE);
    }

    @Test
    @Basis.Suite
    void endsOnlyWhenNoFileIsOpenUnderIt(Job job) throws Exception {
        RecordLocks.table(job);
        KeyedFile under = job.committed("F", READ_ONLY, COMMIT_LOCK_LEVEL_CHANGE);
        KeyedFile outside = job.keyed("F", READ_WRITE, 1);
        refused("CPF8355", under::endCommitmentControl);
        under.close();
        AS400File.endCommitmentControl(job.system());
        assertFalse(outside.isCommitmentControlStarted(), "commitment control has ended");
        row("1|a", outside.readFirst());
    }

    @Test
    @Basis.Suite
    void endingRollsBackWhatIsPending(Job job) throws Exception {
        RecordLocks.table(job);
        changed(open(job)).close();
        AS400File.endCommitmentControl(job.system());
        job.holds("F", BEFORE);
        changed(open(job)).close();
        among("CPF8356", job.clFails("ENDCMTCTL"));
        job.holds("F", BEFORE);
    }

    @Test
    @Basis.Observed
    void anUnjournaledFileIsNotChangedUnderIt(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; K ID", "1");
        refused("CPF4328", () -> open(job));
        row("1", job.committed("F", READ_ONLY, COMMIT_LOCK_LEVEL_CHANGE).readFirst());
    }

    @Test
    @Basis.Suite
    void theLevelMeansNothingUntilItIsStarted(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 5A; K ID", BEFORE);
        KeyedFile file = job.keyed("F");
        file.open(READ_WRITE, 1, COMMIT_LOCK_LEVEL_ALL);
        changed(file).rollback();
        job.holds("F", AFTER);
    }

    @Test
    @Basis.Inferred
    void aLargeUnitOfWorkRollsBackWhole(Job job) throws Exception {
        job.physical("F", ": UNIQUE; R REC; ID 4S0; K ID", "0");
        job.journal("F");
        AS400File.startCommitmentControl(job.system(), COMMIT_LOCK_LEVEL_CHANGE);
        KeyedFile file = job.keyed("F");
        file.open(WRITE_ONLY, 500, COMMIT_LOCK_LEVEL_CHANGE);
        file.write(records(file, Cursor.numbers(IntStream.rangeClosed(1, 5000))));
        file.rollback();
        job.holds("F", "0");
    }
}
