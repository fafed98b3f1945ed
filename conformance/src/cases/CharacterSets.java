package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.Record;
import com.ibm.as400.access.SequentialFile;
import harness.Basis;
import harness.Job;
import harness.Rows;
import harness.Servers;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * The server's conversion tables against JTOpen's. A physical file stores what it is sent, so the
 * server is made to convert by a logical file that shows the field in Unicode.
 */
@ExtendWith(Servers.class)
final class CharacterSets {
    private static final int[] SINGLE_BYTE = {
        37, 273, 277, 278, 280, 284, 285, 297, 500, 871, 1047, 1140, 1141, 1142, 1143, 1144, 1145, 1146, 1147, 1148, 1149,
    };
    private static final String JAPANESE = "東京都カタカナ";
    private static final String KOREAN = "서울한글";
    private static final String SIMPLIFIED = "北京汉语";
    private static final String TRADITIONAL = "臺北漢語";

    /** Text that JTOpen encoded reads the same in Unicode, and text written in Unicode reads the same to JTOpen. */
    private static void converts(Job job, int ccsid, String size, String text) throws Exception {
        String stored = "P" + ccsid;
        String unicode = "L" + ccsid;
        job.physical(stored, "R REC; VALUE " + size + " : CCSID(" + ccsid + ") VARLEN", text);
        job.logical(unicode, "R WIDE : PFILE(" + stored + "); VALUE 200G : CCSID(1200) VARLEN");
        job.write(unicode, text);
        for (String name : List.of(stored, unicode)) {
            assertEquals(List.of(text, text), Rows.text(job.sequential(name).readAll()), name);
        }
    }

    @Test
    @Basis.Observed
    void everyGraphicCharacterOfEachSingleByteCcsid(Job job) throws Exception {
        byte[] graphics = new byte[0xFE - 0x41 + 1];
        for (int at = 0; at < graphics.length; at++) {
            graphics[at] = (byte) (0x41 + at);
        }
        for (int ccsid : SINGLE_BYTE) {
            String text = (String) new AS400Text(graphics.length, ccsid).toObject(graphics);
            job.physical("P" + ccsid, "R REC; VALUE " + graphics.length + "A : CCSID(" + ccsid + ")", "");
            job.logical("L" + ccsid, "R WIDE : PFILE(P" + ccsid + "); VALUE " + graphics.length + "G : CCSID(1200)");
            SequentialFile raw = DataTypes.asBytes(job, "P" + ccsid, graphics.length);
            raw.setReadNoUpdate(true);
            raw.write(raw.getRecordFormat().getNewRecord(graphics));
            SequentialFile unicode = job.sequential("L" + ccsid, READ_WRITE, 1);
            Record read = unicode.readFirst();
            assertEquals(text, read.getField(0), "CCSID " + ccsid);
            unicode.write(read);
            assertEquals(Rows.cell(graphics), Rows.text(raw.readLast()), "CCSID " + ccsid);
        }
    }

    @Test
    @Basis.Observed
    void mixedCcsids(Job job) throws Exception {
        for (int ccsid : new int[] {930, 939, 1399, 5026, 5035}) {
            converts(job, ccsid, "40O", "AB" + JAPANESE + "12");
        }
        converts(job, 933, "40O", "AB" + KOREAN);
        converts(job, 935, "40O", SIMPLIFIED + "12");
        converts(job, 937, "40O", "A" + TRADITIONAL + "Z");
    }

    @Test
    @Basis.Observed
    void graphicCcsids(Job job) throws Exception {
        converts(job, 300, "20G", JAPANESE);
        converts(job, 16684, "20G", JAPANESE);
        converts(job, 834, "20G", KOREAN);
        converts(job, 837, "20G", SIMPLIFIED);
        converts(job, 835, "20G", TRADITIONAL);
    }

    @Test
    @Basis.Observed
    void unicodeCcsids(Job job) throws Exception {
        converts(job, 13488, "20G", "Größe" + JAPANESE);
        converts(job, 1200, "20G", "Größe\uD834\uDD1E");
        converts(job, 1208, "40A", "Größe" + KOREAN + "\uD834\uDD1E");
    }

    @Test
    @Basis.Documented
    void constantsInSourceTakeTheFieldsCcsid(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; WORD 5A : CCSID(273) DFT('[Äß]@')", "1|other");
        job.logical("IDONLY", "R IDS : PFILE(F); ID");
        job.logical("CHOSEN", "R REC : PFILE(F); K ID; S WORD : COMP(EQ '[Äß]@')");
        job.write("IDONLY", "2");
        job.holds("CHOSEN", "2|[Äß]@");
    }

    @Test
    @Basis.Documented
    void unicodeAndDoubleByteKeysSortByCode(Job job) throws Exception {
        job.physical("WIDE", "R REC; WORD 2G : CCSID(1200); K WORD", "東, a, é, Z, 1");
        job.holds("WIDE", "1, Z, a, é, 東");
        row("é", job.keyed("WIDE", READ_ONLY, 1).read(key("é")));
        job.physical("MIXED", "R REC; WORD 6O : CCSID(939); K WORD", "A, 二, 一");
        job.holds("MIXED", "一, 二, A");
    }

    @Test
    @Basis.Suite
    void doubleByteTypesCompileInASingleByteJob(Job job) throws Exception {
        job.physical("F", "R REC; EITHER 6E; GRAPHIC 2G; ONLY 6J; OPEN 6O", "");
        SequentialFile file = DataTypes.asBytes(job, "F", 22);
        String stored = "C1C240404040" + "42C142C2" + "0E42C142C20F" + "C10E42C10F40";
        file.write(record(file, stored));
        row(stored, file.readFirst());
    }
}
