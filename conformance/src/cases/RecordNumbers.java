package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Basis.INFERRED;
import static harness.Basis.OBSERVED;
import static harness.Basis.SUITE;
import static harness.Expect.equal;
import static harness.Expect.noRow;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;

import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import com.ibm.as400.access.SequentialFile;
import harness.Case;
import harness.Job;

/** The operations of {@code SequentialFile} that take a relative record number. */
final class RecordNumbers {
    private static SequentialFile open(Job job, int mode, int blocking) throws Exception {
        job.physical("F", "R REC; NAME 5A", "one, two, three, four, five");
        return job.sequential("F", mode, blocking);
    }

    @Case(SUITE)
    static void readsAtAfterAndBefore(Job job, int blocking) throws Exception {
        SequentialFile file = open(job, READ_ONLY, blocking);
        Record third = file.read(3);
        row("three", third);
        equal(3, third.getRecordNumber());
        row("four", file.readNext());
        row("two", file.readAfter(1));
        row("three", file.readBefore(4));
        row("one", file.read(1));
    }

    @Case(SUITE)
    static void positionsAtAfterAndBefore(Job job, int blocking) throws Exception {
        SequentialFile file = open(job, READ_ONLY, blocking);
        file.positionCursor(2);
        row("two", file.read());
        file.positionCursorAfter(3);
        row("four", file.read());
        file.positionCursorBefore(2);
        row("one", file.read());
    }

    @Case(SUITE)
    static void findsNothingPastTheEnd(Job job, int blocking) throws Exception {
        SequentialFile file = open(job, READ_ONLY, blocking);
        noRow(file.read(6));
        refused("CPF5006", () -> file.positionCursor(6));
        refused("CPF5006", () -> file.positionCursorAfter(99));
        refused("CPF5006", () -> file.positionCursorBefore(Integer.MAX_VALUE));
    }

    @Case(SUITE)
    static void updatesAndDeletes(Job job, int blocking) throws Exception {
        SequentialFile file = open(job, READ_WRITE, blocking);
        file.update(2, record(file, "TWO"));
        file.deleteRecord(3);
        noRow(file.read(3));
        refused("CPF5006", () -> file.deleteRecord(3));
        refused("CPF5006", () -> file.update(9, record(file, "nine")));
        row("four", file.read(4));
        job.holdsInArrivalOrder("F", "one, TWO, four, five");
    }

    @Case(INFERRED)
    static void aDeletedNumberIsReusedOnlyOnRequest(Job job) throws Exception {
        SequentialFile file = open(job, READ_WRITE, 1);
        file.deleteRecord(2);
        file.write(record(file, "six"));
        row("six", file.read(6));
        file.close();
        job.cl("CHGPF FILE(F) REUSEDLT(*YES)");
        job.write("F", "again");
        job.holdsInArrivalOrder("F", "one, again, three, four, five, six");
    }

    @Case(OBSERVED)
    static void keyedReadsCarryTheNumberToo(Job job, int blocking) throws Exception {
        job.physical("F", "R REC; NAME 1A; K NAME", "c, a, b");
        KeyedFile file = job.keyed("F", READ_ONLY, blocking);
        equal(2, file.readNext().getRecordNumber());
        file.setLongRecordNumber(true);
        equal(1L, file.read(key("c")).getRecordNumberLong());
    }
}
