package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.noRow;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import com.ibm.as400.access.SequentialFile;
import harness.AtEachBlockingFactor;
import harness.Basis;
import harness.Job;
import harness.Servers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The operations of {@code SequentialFile} that take a relative record number. */
@ExtendWith(Servers.class)
final class RecordNumbers {
    private static SequentialFile open(Job job, int mode, int blocking) throws Exception {
        job.physical("F", "R REC; NAME 5A", "one, two, three, four, five");
        return job.sequential("F", mode, blocking);
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void readsAtAfterAndBefore(int blocking, Job job) throws Exception {
        SequentialFile file = open(job, READ_ONLY, blocking);
        Record third = file.read(3);
        row("three", third);
        assertEquals(3, third.getRecordNumber());
        row("four", file.readNext());
        row("two", file.readAfter(1));
        row("three", file.readBefore(4));
        row("one", file.read(1));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void positionsAtAfterAndBefore(int blocking, Job job) throws Exception {
        SequentialFile file = open(job, READ_ONLY, blocking);
        file.positionCursor(2);
        row("two", file.read());
        file.positionCursorAfter(3);
        row("four", file.read());
        file.positionCursorBefore(2);
        row("one", file.read());
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void findsNothingPastTheEnd(int blocking, Job job) throws Exception {
        SequentialFile file = open(job, READ_ONLY, blocking);
        noRow(file.read(6));
        refused("CPF5006", () -> file.positionCursor(6));
        refused("CPF5006", () -> file.positionCursorAfter(99));
        refused("CPF5006", () -> file.positionCursorBefore(Integer.MAX_VALUE));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void updatesAndDeletes(int blocking, Job job) throws Exception {
        SequentialFile file = open(job, READ_WRITE, blocking);
        file.update(2, record(file, "TWO"));
        file.deleteRecord(3);
        noRow(file.read(3));
        refused("CPF5006", () -> file.deleteRecord(3));
        refused("CPF5006", () -> file.update(9, record(file, "nine")));
        row("four", file.read(4));
        job.holdsInArrivalOrder("F", "one, TWO, four, five");
    }

    @Test
    @Basis.Inferred
    void aDeletedNumberIsReusedOnlyOnRequest(Job job) throws Exception {
        SequentialFile file = open(job, READ_WRITE, 1);
        file.deleteRecord(2);
        file.write(record(file, "six"));
        row("six", file.read(6));
        file.close();
        job.cl("CHGPF FILE(F) REUSEDLT(*YES)");
        job.write("F", "again");
        job.holdsInArrivalOrder("F", "one, again, three, four, five, six");
    }

    @AtEachBlockingFactor
    @Basis.Observed
    void keyedReadsCarryTheNumberToo(int blocking, Job job) throws Exception {
        job.physical("F", "R REC; NAME 1A; K NAME", "c, a, b");
        KeyedFile file = job.keyed("F", READ_ONLY, blocking);
        assertEquals(2, file.readNext().getRecordNumber());
        file.setLongRecordNumber(true);
        assertEquals(1L, file.read(key("c")).getRecordNumberLong());
    }
}
