package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static com.ibm.as400.access.AS400File.WRITE_ONLY;
import static harness.Expect.among;
import static harness.Expect.noRow;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static harness.Rows.records;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import com.ibm.as400.access.SequentialFile;
import harness.AtEachBlockingFactor;
import harness.Background;
import harness.Basis;
import harness.Dds;
import harness.Job;
import harness.Servers;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Write, update and delete, and their refusals. */
@ExtendWith(Servers.class)
final class Changes {
    private static final String DDS = ": UNIQUE; R REC; ID 3S0; NAME 5A; K ID";
    private static final String ROWS = "1|a, 2|b, 3|c";

    private static KeyedFile open(Job job, int mode, int blocking) throws Exception {
        job.physical("F", DDS, ROWS);
        return job.keyed("F", mode, blocking);
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void writesAppendInAnyNumber(int blocking, Job job) throws Exception {
        job.physical("F", "R REC; ID 3S0; K ID", "");
        String many = Cursor.numbers(IntStream.rangeClosed(1, 250));
        for (AS400File file : List.of(job.keyed("F", WRITE_ONLY, blocking), job.sequential("F", READ_WRITE, blocking))) {
            file.write(record(file, "999"));
            file.write(records(file, many));
            file.close();
        }
        job.holdsInArrivalOrder("F", "999, " + many + ", 999, " + many);
    }

    @Test
    @Basis.Inferred
    void aWriteLeavesTheCursorAlone(Job job) throws Exception {
        KeyedFile file = open(job, READ_WRITE, 1);
        file.readFirst();
        file.write(record(file, "9|z"));
        row("2|b", file.readNext());
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void anOpenAllowsOnlyWhatItAskedFor(int blocking, Job job) throws Exception {
        KeyedFile reader = open(job, READ_ONLY, blocking);
        refused("CPF5149", () -> reader.write(record(reader, "4|d")));
        reader.readFirst();
        assertThrows(AS400Exception.class, () -> reader.update(record(reader, "1|x")));
        assertThrows(AS400Exception.class, reader::deleteCurrentRecord);
        assertThrows(AS400Exception.class, job.sequential("F", WRITE_ONLY, blocking)::readFirst);
        job.holds("F", ROWS);
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void updatesAfterPositioningAlone(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_WRITE, blocking);
        file.positionCursor(key(2));
        file.update(record(file, "2|new"));
        row("2|new", file.read());
        row("3|c", file.readNext());
    }

    @Test
    @Basis.Suite
    void eachChangeNeedsItsOwnRead(Job job) throws Exception {
        KeyedFile file = open(job, READ_WRITE, 1);
        refused("CPF501B", () -> file.update(record(file, "1|x")));
        refused("CPF501B", file::deleteCurrentRecord);
        file.readFirst();
        file.update(record(file, "1|once"));
        refused("CPF501B", () -> file.update(record(file, "1|twice")));
        file.readLast();
        file.positionCursorAfterLast();
        refused("CPF501B", file::deleteCurrentRecord);
        job.holds("F", "1|once, 2|b, 3|c");
    }

    @Test
    @Basis.Documented
    void aReadWithoutUpdateAllowsNoChange(Job job) throws Exception {
        KeyedFile file = open(job, READ_WRITE, 1);
        file.setReadNoUpdate(true);
        row("1|a", file.readFirst());
        refused("CPF501B", () -> file.update(record(file, "1|x")));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void aChangedKeyMovesTheRecord(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_WRITE, blocking);
        file.update(key(1), record(file, "7|a"));
        noRow(file.read(key(1)));
        job.holds("F", "2|b, 3|c, 7|a");
        job.holdsInArrivalOrder("F", "7|a, 2|b, 3|c");
    }

    @Test
    @Basis.Suite
    void theCursorStaysInTheGapAfterADelete(Job job) throws Exception {
        job.physical("F", DDS, "1|a, 2|b, 3|c, 4|d");
        KeyedFile byKey = job.keyed("F", READ_WRITE, 1);
        byKey.read(key(2));
        byKey.deleteCurrentRecord();
        refused("CPF5007", byKey::read);
        row("3|c", byKey.readNext());
        byKey.close();
        SequentialFile byNumber = job.sequential("F", READ_WRITE, 1);
        byNumber.deleteRecord(3);
        row("1|a", byNumber.readPrevious());
        row("4|d", byNumber.readNext());
    }

    @AtEachBlockingFactor
    @Basis.Observed
    void aDuplicateKeyIsRefused(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_WRITE, blocking);
        among("CPF5034", refused("CPF5009", () -> file.write(record(file, "2|again"))));
        refused("CPF5009", () -> file.update(key(1), record(file, "3|a")));
        job.holds("F", ROWS);
    }

    @Test
    @Basis.Inferred
    void aRefusedBlockWritesNothing(Job job) throws Exception {
        KeyedFile file = open(job, WRITE_ONLY, 100);
        refused("CPF5009", () -> file.write(records(file, "4|d, 2|again, 5|e")));
        job.holds("F", ROWS);
    }

    @Test
    @Basis.Inferred
    void aFullMemberTakesNoMore(Job job) throws Exception {
        job.cl("CRTPF FILE(F) SIZE(3 0 0) " + job.source(Dds.lines(DDS)));
        job.write("F", ROWS);
        refused("CPF5018", () -> job.write("F", "4|d"));
        job.holds("F", ROWS);
    }

    @Test
    @Basis.Documented
    void validityKeywordsDoNotApplyToWrites(Job job) throws Exception {
        job.physical("F", "R REC; CODE 1A : VALUES('A' 'B'); NUM 2S0 : RANGE(1 9)", "Z|77");
        job.holdsInArrivalOrder("F", "Z|77");
    }

    @Test
    @Basis.Inferred
    void jobsWritingAtOnceLoseNothing(Job job) throws Exception {
        job.physical("F", ": UNIQUE; R REC; ID 3S0; K ID", "");
        List<Future<?>> writers = new ArrayList<>();
        for (int start = 1; start <= 4; start++) {
            KeyedFile file = job.another().keyed("F", WRITE_ONLY, 1);
            Record[] mine = records(file, Cursor.numbers(IntStream.iterate(start, id -> id <= 120, id -> id + 4)));
            writers.add(Background.start(() -> {
                file.write(mine);
                return null;
            }));
        }
        for (Future<?> writer : writers) {
            writer.get();
        }
        job.holds("F", Cursor.numbers(IntStream.rangeClosed(1, 120)));
    }
}
