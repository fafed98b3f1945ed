package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.bothWays;
import static harness.Expect.noRow;
import static harness.Expect.refused;
import static harness.Expect.restForwards;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static harness.Rows.records;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.KeyedFile;
import harness.AtEachBlockingFactor;
import harness.Basis;
import harness.Job;
import harness.Rows;
import harness.Servers;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Moving through a file without a key or a record number, in key order and in arrival order. */
@ExtendWith(Servers.class)
final class Cursor {
    private static final String DDS = "R REC; ID 3S0; NAME 8A; K ID";

    /** Both kinds of file, each of which gives 1, 2, 3, 4. */
    private static List<AS400File> files(Job job, int blocking) throws Exception {
        job.physical("BYKEY", DDS, "3|c, 1|a, 4|d, 2|b");
        job.physical("ARRIVED", "R REC; ID 3S0; NAME 8A; K ID : DESCEND", "1|a, 2|b, 3|c, 4|d");
        return List.of(job.keyed("BYKEY", READ_ONLY, blocking), job.sequential("ARRIVED", READ_ONLY, blocking));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void startsBeforeTheFirstRecord(int blocking, Job job) throws Exception {
        for (AS400File file : files(job, blocking)) {
            restForwards("1|a, 2|b, 3|c, 4|d", file);
        }
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void readsFirstLastAndCurrent(int blocking, Job job) throws Exception {
        for (AS400File file : files(job, blocking)) {
            row("4|d", file.readLast());
            row("4|d", file.read());
            row("3|c", file.readPrevious());
            row("1|a", file.readFirst());
            row("1|a", file.read());
            row("1|a", file.read());
            row("2|b", file.readNext());
        }
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void positionsAndStepsFromThere(int blocking, Job job) throws Exception {
        for (AS400File file : files(job, blocking)) {
            file.positionCursorToFirst();
            row("2|b", file.readNext());
            file.positionCursorToNext();
            row("3|c", file.read());
            file.positionCursorToLast();
            row("3|c", file.readPrevious());
            file.positionCursorToPrevious();
            row("2|b", file.read());
            file.positionCursorAfterLast();
            row("4|d", file.readPrevious());
            file.positionCursorBeforeFirst();
            row("1|a", file.readNext());
        }
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void endsAtBothEnds(int blocking, Job job) throws Exception {
        for (AS400File file : files(job, blocking)) {
            file.positionCursorToLast();
            noRow(file.readNext());
            file.positionCursorToFirst();
            noRow(file.readPrevious());
            file.positionCursorToLast();
            refused("CPF5001", file::positionCursorToNext);
            file.positionCursorToFirst();
            refused("CPF5001", file::positionCursorToPrevious);
        }
    }

    @Test
    @Basis.Documented
    void restsPastTheEndAfterEndOfFile(Job job) throws Exception {
        for (AS400File file : files(job, 1)) {
            file.readLast();
            noRow(file.readNext());
            refused("CPF5025", file::readNext);
            row("4|d", file.readPrevious());
            file.readFirst();
            noRow(file.readPrevious());
            refused("CPF5025", file::readPrevious);
            row("1|a", file.readNext());
        }
    }

    @Test
    @Basis.Suite
    void hasNoCurrentRecordPastEitherEnd(Job job) throws Exception {
        for (AS400File file : files(job, 1)) {
            refused("CPF5147", file::read);
            refused("CPF5025", file::readPrevious);
            file.positionCursorAfterLast();
            refused("CPF5147", file::read);
            refused("CPF5025", file::readNext);
        }
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void findsNothingInAnEmptyFile(int blocking, Job job) throws Exception {
        job.physical("F", DDS, "");
        for (AS400File file : List.of(job.keyed("F", READ_ONLY, blocking), job.sequential("F", READ_ONLY, blocking))) {
            refused("CPF5025", file::positionCursorToPrevious);
            refused("CPF5001", file::positionCursorToNext);
            refused("CPF5001", file::positionCursorToFirst);
            refused("CPF5001", file::positionCursorToLast);
            noRow(file.readFirst());
            noRow(file.readLast());
            file.close();
            assertEquals(0, file.readAll().length);
        }
    }

    @Test
    @Basis.Observed
    void readsAllInEachOrder(Job job) throws Exception {
        job.physical("F", DDS, "3|c, 1|a, 2|b");
        assertEquals(List.of("1|a", "2|b", "3|c"), Rows.text(job.keyed("F").readAll()));
        assertEquals(List.of("3|c", "1|a", "2|b"), Rows.text(job.sequential("F").readAll()));
    }

    @Test
    @Basis.Suite
    void keyedOpenOfAFileWithoutKeysGivesArrivalOrder(Job job) throws Exception {
        job.physical("F", "R REC; ID 3S0", "3, 1, 2");
        job.holds("F", "3, 1, 2");
    }

    /** With 250 records, the turns fall inside blocks, on their edges and in a short last block. */
    @AtEachBlockingFactor
    @Basis.Observed
    void turnsRoundAnywhereInALongFile(int blocking, Job job) throws Exception {
        int size = 250;
        job.physical("F", "R REC; ID 3S0; K ID : DESCEND", numbers(IntStream.rangeClosed(1, size)));
        KeyedFile file = job.keyed("F", READ_ONLY, blocking);
        int at = size + 1;
        for (int goal : new int[] {150, 152, 51, 250, 1, 101, 100, 201}) {
            while (at != goal) {
                boolean forwards = goal < at;
                at += forwards ? -1 : 1;
                row(Integer.toString(at), forwards ? file.readNext() : file.readPrevious());
            }
        }
    }

    @Test
    @Basis.Suite
    void readsBlocksOfAnySize(Job job) throws Exception {
        String rows = numbers(IntStream.rangeClosed(1, 500));
        job.physical("F", "R REC; ID 3S0; K ID", rows);
        for (int blocking : new int[] {0, 7, 499, 500, 501, 1000}) {
            bothWays(rows, job.keyed("F", READ_ONLY, blocking));
        }
    }

    @Test
    @Basis.Observed
    void refreshingTheCacheShowsAnotherJobsChange(Job job) throws Exception {
        job.physical("F", DDS, "1|a, 2|b, 3|c");
        KeyedFile file = job.keyed("F", READ_ONLY, 100);
        row("1|a", file.readNext());
        KeyedFile other = job.another().keyed("F", READ_WRITE, 1);
        other.update(key(2), record(other, "2|new"));
        file.refreshRecordCache();
        row("1|a", file.read());
        restForwards("2|new, 3|c", file);
    }

    @Test
    @Basis.Documented
    void keepsItsPlaceWhileAnotherJobChangesTheFile(Job job) throws Exception {
        job.physical("F", DDS, "10|a, 20|b, 30|c, 40|d");
        KeyedFile file = job.keyed("F", READ_ONLY, 1);
        KeyedFile other = job.another().keyed("F", READ_WRITE, 1);
        row("20|b", file.read(key(20)));
        other.deleteRecord(key(20));
        other.write(records(other, "15|behind, 25|ahead"));
        other.update(key(30), record(other, "5|moved"));
        restForwards("25|ahead, 40|d", file);
        bothWays("5|moved, 10|a, 15|behind, 25|ahead, 40|d", file);
    }

    @AtEachBlockingFactor
    @Basis.Documented
    void eachOpenHasItsOwnCursor(int blocking, Job job) throws Exception {
        job.physical("F", DDS, "1|a, 2|b, 3|c");
        KeyedFile one = job.keyed("F", READ_ONLY, blocking);
        KeyedFile two = job.keyed("F", READ_ONLY, blocking);
        row("3|c", one.readLast());
        row("1|a", two.readNext());
        row("2|b", one.readPrevious());
        two.close();
        two.open(READ_ONLY, blocking, COMMIT_LOCK_LEVEL_NONE);
        row("1|a", two.readNext());
    }

    static String numbers(IntStream numbers) {
        return numbers.mapToObj(Integer::toString).collect(Collectors.joining(", "));
    }
}
