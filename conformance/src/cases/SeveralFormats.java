package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.bothWays;
import static harness.Expect.restForwards;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.KeyedFile;
import harness.AtEachBlockingFactor;
import harness.Basis;
import harness.Dds;
import harness.Job;
import harness.Servers;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Logical files with several record formats, several files to a format, or several members. */
@ExtendWith(Servers.class)
final class SeveralFormats {
    /** JTOpen leaves the format's name out of the open for a System/36 file, and then gets every format's records. */
    static KeyedFile withoutFormatName(Job job, String name) throws Exception {
        KeyedFile file = job.keyed(name);
        file.setSSPFile(true);
        return file;
    }

    private static void orders(Job job) throws Exception {
        job.physical("HEADS", "R HEAD; ORD 1S0; WHO 3A", "2|Ben, 1|Ada");
        job.physical("LINES", "R LINE; ORD 1S0; ITEM 3A", "2|saw, 1|nut, 1|awl");
        job.logical("L", "R HEAD : PFILE(HEADS); K ORD; R LINE : PFILE(LINES); K ORD; K ITEM");
    }

    private static KeyedFile format(Job job, String format, int mode, int blocking) throws Exception {
        KeyedFile file = job.keyed("L");
        file.setRecordFormat(format);
        file.open(mode, blocking, COMMIT_LOCK_LEVEL_NONE);
        return file;
    }

    @Test
    @Basis.Suite
    void formatsAreDescribedInSourceOrder(Job job) throws Exception {
        orders(job);
        KeyedFile file = job.keyed("L");
        assertEquals(List.of("ORD"), List.of(file.getRecordFormat().getKeyFieldNames()));
        file.setRecordFormat(1);
        assertEquals("LINE", file.getRecordFormat().getName());
        assertEquals(List.of("ORD", "ITEM"), List.of(file.getRecordFormat().getKeyFieldNames()));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void readsStayWithinTheNamedFormat(int blocking, Job job) throws Exception {
        orders(job);
        bothWays("1|Ada, 2|Ben", format(job, "HEAD", READ_ONLY, blocking));
        KeyedFile lines = format(job, "LINE", READ_ONLY, blocking);
        bothWays("1|awl, 1|nut, 2|saw", lines);
        row("2|saw", lines.read(key(2)));
        row("1|nut", lines.read(key(1, "nut")));
    }

    @Test
    @Basis.Documented
    void headersComeBeforeTheirLines(Job job) throws Exception {
        orders(job);
        job.holds(withoutFormatName(job, "L"), "1|Ada, 1|awl, 1|nut, 2|Ben, 2|saw");
    }

    @Test
    @Basis.Suite
    void changesReachTheNamedFormatsFile(Job job) throws Exception {
        orders(job);
        Job other = job.another();
        KeyedFile lines = format(other, "LINE", READ_WRITE, 1);
        lines.write(record(lines, "2|axe"));
        lines.deleteRecord(key(1, "nut"));
        KeyedFile heads = format(other, "HEAD", READ_WRITE, 1);
        heads.update(key(1), record(heads, "3|Ada"));
        job.holdsInArrivalOrder("HEADS", "2|Ben, 3|Ada");
        job.holds(withoutFormatName(job, "L"), "1|awl, 2|Ben, 2|axe, 2|saw, 3|Ada");
    }

    @Test
    @Basis.Suite
    void aNonePositionIsLeftOutOfTheClientsKey(Job job) throws Exception {
        job.physical("F", "R REC; ONE 1A; TWO 1A; THREE 1A", "a|x|2, a|y|1, b|x|1");
        job.logical("L", """
                R FULL : PFILE(F); ONE; TWO; THREE; K ONE; K TWO; K THREE;
                R GAPPED : PFILE(F); TWO; ONE; THREE; K ONE; K *NONE; K THREE""");
        KeyedFile file = format(job, "GAPPED", READ_ONLY, 1);
        assertEquals(List.of("ONE", "THREE"), List.of(file.getRecordFormat().getKeyFieldNames()));
        row("x|a|2", file.read(key("a", "2")));
        bothWays("y|a|1, x|a|2, x|b|1", file);
    }

    @Test
    @Basis.Documented
    void oneFormatMergesSeveralFiles(Job job) throws Exception {
        job.physical("OLD", "R REC; ID 1S0; YEAR 3A", "3|old, 1|old");
        job.physical("NEW", "R REC; ID 1S0; YEAR 3A", "3|new, 2|new");
        job.logical("L", "R REC : PFILE(OLD NEW); K ID");
        KeyedFile file = job.keyed("L", READ_WRITE, 1);
        file.update(key(2), record(file, "4|new"));
        job.holdsInArrivalOrder("NEW", "3|new, 4|new");
        job.holds("L", "1|old, 3|old, 3|new, 4|new");
    }

    @Test
    @Basis.Documented
    void theMergedOrderFollowsAnotherJobsChanges(Job job) throws Exception {
        orders(job);
        KeyedFile file = withoutFormatName(job, "L");
        file.open(READ_ONLY, 1, COMMIT_LOCK_LEVEL_NONE);
        row("1|Ada", file.readNext());
        row("1|awl", file.readNext());
        Job other = job.another();
        other.sequential("LINES", READ_WRITE, 1).deleteRecord(3);
        other.write("LINES", "1|axe, 1|adz");
        other.write("HEADS", "0|Di");
        row("1|adz", file.readPrevious());
        restForwards("1|axe, 1|nut, 2|Ben, 2|saw", file);
    }

    @Test
    @Basis.Documented
    void aLogicalMemberCoversTheMembersItNames(Job job) throws Exception {
        job.cl("CRTPF FILE(F) MBR(JAN) MAXMBRS(*NOMAX) " + job.source(Dds.lines("R REC; ID 1S0")));
        job.cl("ADDPFM FILE(F) MBR(FEB)");
        job.write("F(JAN)", "4, 1");
        job.write("F(FEB)", "3, 2");
        job.cl("CRTLF FILE(L) MBR(EVERY) MAXMBRS(*NOMAX) " + job.source(Dds.lines("R REC : PFILE(F); K ID")));
        job.cl("ADDLFM FILE(L) MBR(LATE) DTAMBRS((F (FEB)))");
        job.write("L(LATE)", "5");
        job.holds("L(LATE)", "2, 3, 5");
        job.holds("L(EVERY)", "1, 2, 3, 4, 5");
        job.holdsInArrivalOrder("F(JAN)", "4, 1");
    }
}
