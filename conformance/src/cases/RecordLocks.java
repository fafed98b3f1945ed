package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_ALL;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CHANGE;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CURSOR_STABILITY;
import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.contains;
import static harness.Expect.eventually;
import static harness.Expect.first;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import harness.Background;
import harness.Basis;
import harness.Job;
import harness.Rows;
import harness.Servers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The record lock table: which lock each request takes at each lock level, and for how long. */
@ExtendWith(Servers.class)
final class RecordLocks {
    private static final int NONE = COMMIT_LOCK_LEVEL_NONE;
    private static final int CHG = COMMIT_LOCK_LEVEL_CHANGE;
    private static final int CS = COMMIT_LOCK_LEVEL_CURSOR_STABILITY;
    private static final int ALL = COMMIT_LOCK_LEVEL_ALL;

    /** A journaled file with ids 1 to 3, on which no job waits for a record. */
    static void table(Job job) throws Exception {
        job.physical("F", ": UNIQUE; R REC; ID 1S0; NAME 5A; K ID", "1|a, 2|b, 3|c");
        job.cl("CHGPF FILE(F) WAITRCD(*IMMED)");
        job.journal("F");
    }

    /** The lock on a record as another job meets it: "update" stops a read lock, "read" stops only an update. */
    private static String lockOn(int id, Job other) throws Exception {
        if (isStopped(other.committed("F", READ_ONLY, ALL), id)) {
            return "update";
        }
        return isStopped(other.committed("F", READ_WRITE, ALL), id) ? "read" : "free";
    }

    private static boolean isStopped(KeyedFile file, int id) throws Exception {
        try {
            file.read(key(id));
            return false;
        } catch (AS400Exception refusal) {
            first("CPF5027", refusal.getAS400MessageList());
            return true;
        } finally {
            file.rollback();
            file.close();
        }
    }

    private interface Step {
        void on(KeyedFile file) throws Exception;
    }

    /**
     * At each level, takes the steps and then commits, and compares the lock on one record after each.
     * The expectations are for no commitment control, *CHG, *CS and *ALL; all end free.
     */
    private static void locks(Job job, int mode, int id, List<Step> steps, String... expected) throws Exception {
        table(job);
        Job other = job.another();
        int[] levels = {NONE, CHG, CS, ALL};
        for (int n = 0; n < levels.length; n++) {
            job.cl("CLRPFM F");
            job.write("F", "1|a, 2|b, 3|c");
            Job holder = job.another();
            KeyedFile file = levels[n] == NONE ? holder.keyed("F", mode, 1) : holder.committed("F", mode, levels[n]);
            List<String> seen = new ArrayList<>();
            for (Step step : steps) {
                step.on(file);
                seen.add(lockOn(id, other));
            }
            assertEquals(expected[n], String.join(" ", seen), "level " + List.of("none", "*CHG", "*CS", "*ALL").get(n));
            file.commit();
            assertEquals("free", lockOn(id, other), "after commit");
            file.close();
        }
    }

    @Test
    @Basis.Documented
    void readOnly(Job job) throws Exception {
        locks(job, READ_ONLY, 1, List.of(KeyedFile::readFirst, KeyedFile::readNext),
                "free free", "free free", "read free", "read read");
    }

    @Test
    @Basis.Documented
    void readThenUpdate(Job job) throws Exception {
        locks(job, READ_WRITE, 1, List.of(KeyedFile::readFirst, file -> file.update(record(file, "1|new"))),
                "update free", "update update", "update update", "update update");
    }

    /** A release leaves a read lock where the level keeps one. */
    @Test
    @Basis.Inferred
    void readForUpdateThenReadOn(Job job) throws Exception {
        locks(job, READ_WRITE, 1, List.of(KeyedFile::readFirst, KeyedFile::readNext, KeyedFile::positionCursorAfterLast),
                "update free free", "update free free", "update free free", "update read read");
    }

    @Test
    @Basis.Inferred
    void write(Job job) throws Exception {
        locks(job, READ_WRITE, 4, List.of(file -> file.write(record(file, "4|d"))), "free", "update", "update", "update");
    }

    @Test
    @Basis.Documented
    void aReadWithoutUpdateTakesNoLockAndWaitsForNone(Job job) throws Exception {
        table(job);
        KeyedFile file = job.keyed("F", READ_WRITE, 1);
        file.setReadNoUpdate(true);
        file.readFirst();
        row("1|a", job.another().keyed("F", READ_WRITE, 1).readFirst());
        row("1|a", file.readFirst());
    }

    @Test
    @Basis.Documented
    void aWaitEndsNamingTheRecordAndItsHolder(Job job) throws Exception {
        table(job);
        job.logical("L", "R REC : PFILE(F); K NAME");
        job.cl("CHGLF FILE(L) WAITRCD(1)");
        job.keyed("F", READ_WRITE, 1).read(key(2));
        KeyedFile waiter = job.another().keyed("L", READ_WRITE, 1);
        long start = System.nanoTime();
        String text = refused("CPF5027", () -> waiter.read(key("b")))[0].getText();
        assertTrue(System.nanoTime() - start >= TimeUnit.SECONDS.toNanos(1), "the refusal came before WAITRCD had passed");
        contains(text, "Record 2 ");
        contains(text, holderOfRecord(job));
    }

    @Test
    @Basis.Observed
    void aJobDoesNotWaitForItself(Job job) throws Exception {
        table(job);
        job.cl("OVRDBF FILE(F) WAITRCD(*NOMAX)");
        KeyedFile one = job.keyed("F", READ_WRITE, 1);
        KeyedFile two = job.keyed("F", READ_WRITE, 1);
        one.readFirst();
        refused("CPF5032", two::readFirst);
        one.close();
        row("1|a", two.readFirst());
    }

    @Test
    @Basis.Documented
    void waitersAreServedInOrderAndSeeTheLatestRecord(Job job) throws Exception {
        table(job);
        KeyedFile holder = job.keyed("F", READ_WRITE, 1);
        holder.read(key(1));
        List<Future<?>> waiters = new ArrayList<>();
        for (String letter : List.of("x", "y", "z")) {
            KeyedFile file = patient(job.another());
            waiters.add(Background.start(() -> {
                file.update(record(file, Rows.text(file.read(key(1))) + letter));
                return null;
            }));
            awaitWaiters(job, waiters.size());
        }
        holder.update(record(holder, "1|w"));
        for (Future<?> waiter : waiters) {
            waiter.get();
        }
        job.holds("F", "1|wxyz, 2|b, 3|c");
    }

    @Test
    @Basis.Inferred
    void aWaiterGoesPastARecordThatWasDeleted(Job job) throws Exception {
        table(job);
        KeyedFile holder = job.keyed("F", READ_WRITE, 1);
        holder.readFirst();
        Future<Record> read = Background.start(patient(job.another())::readNext);
        awaitWaiters(job, 1);
        holder.deleteCurrentRecord();
        row("2|b", read.get());
    }

    @Test
    @Basis.Documented
    void aDeadlockEndsWhenAWaitRunsOut(Job job) throws Exception {
        table(job);
        Job hasty = job.another();
        Job steady = job.another();
        hasty.cl("OVRDBF FILE(F) WAITRCD(1)");
        steady.cl("OVRDBF FILE(F) WAITRCD(*NOMAX)");
        KeyedFile one = hasty.committed("F", READ_WRITE, CHG);
        KeyedFile two = steady.committed("F", READ_WRITE, CHG);
        one.update(key(1), record(one, "1|one"));
        two.update(key(2), record(two, "2|two"));
        Future<Record> read = Background.start(() -> two.read(key(1)));
        awaitWaiters(job, 1);
        refused("CPF5027", () -> one.read(key(2)));
        one.rollback();
        row("1|a", read.get());
    }

    @Test
    @Basis.Documented
    void aDroppedConnectionFreesItsLocks(Job job) throws Exception {
        table(job);
        Job holder = job.another();
        holder.keyed("F", READ_WRITE, 1).readFirst();
        Future<Record> read = Background.start(patient(job.another())::readFirst);
        awaitWaiters(job, 1);
        holder.close();
        row("1|a", read.get());
    }

    @Test
    @Basis.Documented
    void endingAJobRollsItBack(Job job) throws Exception {
        table(job);
        KeyedFile held = job.another().committed("F", READ_WRITE, CHG);
        held.update(key(1), record(held, "1|lost"));
        job.cl("ENDJOB JOB(" + holderOfRecord(job) + ") OPTION(*IMMED)");
        row("1|a", patient(job).readFirst());
    }

    /** An open of F for update that waits as long as it must. */
    static KeyedFile patient(Job job) throws Exception {
        job.cl("OVRDBF FILE(F) WAITRCD(*NOMAX) WAITFILE(600)");
        return job.keyed("F", READ_WRITE, 1);
    }

    static void awaitWaiters(Job job, int count) throws Exception {
        eventually(count + " waiting", () -> count
                == Collections.frequency(job.display("DSPLCKLST", "LKLIB", "LKSTATUS"), job.library() + "|WAIT"));
    }

    private static String holderOfRecord(Job job) throws Exception {
        String held = job.library() + "|*UPDATE|HELD|";
        return job.display("DSPLCKLST", "LKLIB", "LKSTATE", "LKSTATUS", "LKJOB").stream()
                .filter(lock -> lock.startsWith(held))
                .findFirst()
                .orElseThrow()
                .substring(held.length());
    }
}
