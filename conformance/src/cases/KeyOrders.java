package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.noRow;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;

import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.SequentialFile;
import harness.Basis;
import harness.Dds;
import harness.Job;
import harness.Servers;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The order of duplicates, nulls and collated keys, and unique keys. */
@ExtendWith(Servers.class)
final class KeyOrders {
    private static final String FIELDS = "R REC; CODE 1A; ID 1S0";

    @Test
    @Basis.Documented
    void duplicatesFollowFifoLifoAndFcfo(Job job) throws Exception {
        job.physical("F", FIELDS, "");
        for (String order : List.of("FIFO", "LIFO", "FCFO")) {
            job.logical(order, ": " + order + "; R REC : PFILE(F); K CODE");
        }
        job.write("F", "A|1, B|2, B|3, C|4");
        SequentialFile other = job.another().sequential("F", READ_WRITE, 1);
        other.update(1, record(other, "B|1"));
        other.update(2, record(other, "B|9"));
        job.holds("FIFO", "B|1, B|9, B|3, C|4");
        job.holds("LIFO", "B|3, B|9, B|1, C|4");
        job.holds("FCFO", "B|9, B|3, B|1, C|4");
        row("B|3", job.keyed("LIFO", READ_ONLY, 1).read(key("B")));
    }

    @Test
    @Basis.Documented
    void eachKeyFieldHasItsOwnDirection(Job job) throws Exception {
        job.physical("F", ": FIFO; R REC; CODE 2A; NUM 3P0; ID 1S0; K CODE : DESCEND; K NUM",
                "A|5|1, B|7|2, AB|1|3, B|-7|4, B|7|5");
        job.holds("F", "B|-7|4, B|7|2, B|7|5, AB|1|3, A|5|1");
    }

    @Test
    @Basis.Documented
    void unsignedAndAbsoluteValueOnPackedAndBinary(Job job) throws Exception {
        job.physical("F", "R REC; PACKED 3P0; BINARY 4B0", "-5|-5, 7|7, 3|3");
        job.logical("PABS", "R REC : PFILE(F); K PACKED : ABSVAL");
        job.logical("BABS", "R REC : PFILE(F); K BINARY : ABSVAL");
        job.logical("BUNS", "R REC : PFILE(F); K BINARY : UNSIGNED");
        job.holds("PABS", "3|3, -5|-5, 7|7");
        job.holds("BABS", "3|3, -5|-5, 7|7");
        job.holds("BUNS", "3|3, 7|7, -5|-5");
    }

    @Test
    @Basis.Documented
    void nullSortsHighest(Job job) throws Exception {
        job.physical("F", "R REC; NUM 2S0 : ALWNULL; K NUM", "~, 99, -1");
        job.logical("DOWN", "R REC : PFILE(F); K NUM : DESCEND");
        job.holds("F", "-1, 99, ~");
        job.holds("DOWN", "~, 99, -1");
        noRow(job.keyed("F", READ_ONLY, 1).read(key(0)));
    }

    @Test
    @Basis.Documented
    void uniqueCountsNullsUnlessToldNotTo(Job job) throws Exception {
        job.physical("INCL", ": UNIQUE(*INCNULL); R REC; NUM 1S0 : ALWNULL; K NUM", "~, 0");
        job.physical("EXCL", ": UNIQUE(*EXCNULL); R REC; NUM 1S0 : ALWNULL; K NUM", "~, 0, ~");
        refused("CPF5009", () -> job.write("INCL", "~"));
        refused("CPF5009", () -> job.write("EXCL", "0"));
        job.holds("EXCL", "0, ~, ~");
    }

    @Test
    @Basis.Documented
    void aUniqueLogicalFileConstrainsEveryOtherFile(Job job) throws Exception {
        job.physical("F", FIELDS, "A|1, B|2");
        job.logical("ONCE", ": UNIQUE; R REC : PFILE(F); K CODE");
        job.logical("BYID", "R REC : PFILE(F); K ID");
        refused("CPF5009", () -> job.write("F", "A|3"));
        KeyedFile byId = job.keyed("BYID", READ_WRITE, 1);
        refused("CPF5009", () -> byId.update(key(2), record(byId, "A|2")));
        job.holds("BYID", "A|1, B|2");
    }

    @Test
    @Basis.Documented
    void aUniqueKeyCoversOnlyTheSelectedRecords(Job job) throws Exception {
        job.physical("F", FIELDS, "A|1, A|0, A|0");
        job.logical("ONCE", ": UNIQUE; R REC : PFILE(F); K CODE; O ID : COMP(EQ 0)");
        job.write("F", "A|0");
        refused("CPF5009", () -> job.write("F", "A|2"));
    }

    @Test
    @Basis.Documented
    void aUniqueLogicalFileIsRefusedOverDuplicates(Job job) throws Exception {
        job.physical("F", FIELDS, "A|1, A|2");
        job.clFails("CRTLF FILE(ONCE) " + job.source(Dds.lines(": UNIQUE; R REC : PFILE(F); K CODE")));
        refused("CPF3012", () -> job.keyed("ONCE"));
        job.write("F", "A|3");
    }

    @Test
    @Basis.Documented
    void anAlternativeSequenceChangesOrderAndSearchOnly(Job job) throws Exception {
        job.physical("F", "R REC; ONE 1A; TWO 1A", "B|A, a|B, b|b, A|c");
        job.logical("BOTH", ": ALTSEQ(QSYSTRNTBL); R REC : PFILE(F); K ONE; K TWO");
        job.logical("FIRST", ": ALTSEQ(QCASE256); R REC : PFILE(F); K ONE; K TWO : NOALTSEQ");
        job.holds("BOTH", "a|B, A|c, B|A, b|b");
        job.holds("FIRST", "A|c, a|B, b|b, B|A");
        row("a|B", job.keyed("BOTH", READ_ONLY, 1).read(key("A", "b")));
    }

    @Test
    @Basis.Documented
    void aTableMadeFromSourceIsReadWhenTheFileIsCreated(Job job) throws Exception {
        job.cl("CRTTBL TBL(REVERSE) " + job.source(reversingTable()));
        job.physical("F", ": ALTSEQ(REVERSE); R REC; CODE 1A; K CODE", "A, 9");
        job.cl("DLTTBL TBL(REVERSE)");
        job.write("F", "a");
        job.holds("F", "9, A, a");
    }

    @Test
    @Basis.Documented
    void anAccessPathIsCopiedWithItsSelection(Job job) throws Exception {
        job.physical("F", FIELDS, "A|1, C|2, B|3, D|0");
        job.logical("MODEL", "R REC : PFILE(F); K CODE : DESCEND; O ID : COMP(EQ 0)");
        job.logical("COPY", ": REFACCPTH(MODEL); R REC : PFILE(F)");
        job.cl("DLTF MODEL");
        job.holds("COPY", "C|2, B|3, A|1");
    }

    /** Source for CRTTBL: eight lines of 32 bytes in hex. */
    static List<String> reversingTable() {
        return IntStream.range(0, 8)
                .mapToObj(line -> IntStream.range(0, 32).mapToObj(n -> "%02X".formatted(255 - line * 32 - n)))
                .map(line -> line.collect(Collectors.joining()))
                .toList();
    }
}
