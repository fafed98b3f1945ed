package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.contains;
import static harness.Expect.first;
import static harness.Expect.refused;
import static harness.Expect.restForwards;
import static harness.Expect.row;
import static harness.Rows.record;
import static harness.Server.OFFICER;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.AS400FileRecordDescription;
import com.ibm.as400.access.AS400PackedDecimal;
import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.CharacterFieldDescription;
import com.ibm.as400.access.DateFieldDescription;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.PackedDecimalFieldDescription;
import com.ibm.as400.access.Record;
import com.ibm.as400.access.RecordFormat;
import com.ibm.as400.access.SequentialFile;
import harness.Basis;
import harness.Dds;
import harness.Expect;
import harness.Job;
import harness.Servers;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Creating, finding and deleting files and members through JTOpen's own methods. */
@ExtendWith(Servers.class)
final class FilesAndMembers {
    private static final String DDS = "R REC; NAME 5A; K NAME";

    private static SequentialFile named(Job job, String name) {
        return new SequentialFile(job.system(), job.path(name));
    }

    @Test
    @Basis.Suite
    void createsAFileOfAGivenLength(Job job) throws Exception {
        for (int length : new int[] {1, 32766}) {
            SequentialFile file = named(job, "F");
            file.create(length, AS400File.TYPE_DATA, "Plain records");
            assertEquals(List.of("Plain records"), job.display("DSPFD FILE(F) TYPE(*MBRLIST)", "MLMTXT"));
            file.open(READ_WRITE, 1, COMMIT_LOCK_LEVEL_NONE);
            file.write(record(file, "x".repeat(length)));
            row("x".repeat(length), file.readFirst());
            file.close();
            file.delete();
        }
    }

    @Test
    @Basis.Suite
    void aSourceFileHasThreeFields(Job job) throws Exception {
        named(job, "F").create(92, AS400File.TYPE_SOURCE, AS400File.BLANK);
        RecordFormat format = job.sequential("F").getRecordFormat();
        assertEquals(List.of("SRCSEQ", "SRCDAT", "SRCDTA"), List.of(format.getFieldNames()));
        assertEquals(92, format.getNewRecord().getRecordLength());
    }

    @Test
    @Basis.Suite
    void createsAFileFromASourceMember(Job job) throws Exception {
        job.source(Dds.lines(DDS));
        job.cl("CHGPFM FILE(QTEMP/SOURCE) MBR(SOURCE) TEXT('From the member')");
        named(job, "F").create(job.path("QTEMP/SOURCE(SOURCE)"), AS400File.SOURCE_MEMBER_TEXT);
        job.write("F", "b, a");
        job.holds("F", "a, b");
        assertEquals(List.of("From the member"), job.display("DSPOBJD OBJ(F) OBJTYPE(*FILE)", "ODOBTX"));
    }

    @Test
    @Basis.Observed
    void createsAFileFromARecordFormat(Job job) throws Exception {
        RecordFormat format = new RecordFormat("REC");
        format.addFieldDescription(new CharacterFieldDescription(new AS400Text(4, 37), "NAME"));
        PackedDecimalFieldDescription cost = new PackedDecimalFieldDescription(new AS400PackedDecimal(7, 2), "COST");
        cost.setTEXT("A text that is long enough to be continued");
        cost.setALWNULL(true);
        format.addFieldDescription(cost);
        format.addKeyFieldDescription("NAME");
        named(job, "PLAIN").create(format, "Made in Java");
        named(job, "NEWEST").create(format, "With options", null, null, "LIFO", null, false, null, null);
        named(job, "ONCE").create(format, null, null, null, null, null, true, null, null);
        job.write("PLAIN", "b|1.50, a|~, b|2.00");
        job.holds("PLAIN", "a|~, b|1.50, b|2.00");
        job.write("NEWEST", "b|1.50, b|2.00");
        job.holds("NEWEST", "b|2.00, b|1.50");
        refused("CPF5009", () -> job.write("ONCE", "b|1.50, b|2.00"));
    }

    @Test
    @Basis.Suite
    void faultySourceCreatesNothing(Job job) throws Exception {
        job.source(Dds.lines("R REC; NAME 5A : NONSUCH"));
        var messages = refused("CPF7311", () -> named(job, "F").create(job.path("QTEMP/SOURCE(SOURCE)"), null));
        contains(Expect.describe(messages), "NONSUCH");
        refused("CPF3012", named(job, "F")::setRecordFormat);
    }

    @Test
    @Basis.Suite
    void whatExistsIsNotCreatedAgain(Job job) throws Exception {
        job.cl("CRTPF FILE(F) RCDLEN(5) MAXMBRS(*NOMAX)");
        var messages = refused("CPF5813", () -> named(job, "F").create(5, AS400File.TYPE_DATA, null));
        contains(messages[0].getText(), "already exists");
        refused("CPF5812", () -> named(job, "F").addPhysicalFileMember("F", null));
    }

    @Test
    @Basis.Suite
    void membersHoldTheirOwnRecords(Job job) throws Exception {
        job.physical("F", DDS, "first");
        first("CPC7303", job.command("CHGPF FILE(F) MAXMBRS(*NOMAX)"));
        KeyedFile open = job.keyed("F", READ_ONLY, 1);
        open.addPhysicalFileMember("SECOND", "Added while open");
        assertEquals("F", open.getMemberName());
        job.write("F(SECOND)", "b, a");
        job.holds("F", "first");
        KeyedFile last = job.keyed("F(*LAST)", READ_ONLY, 1);
        assertEquals("SECOND", last.getMemberName());
        restForwards("a, b", last);
        last.close();
        last.deleteMember();
        refused("CPF4102", () -> job.keyed("F(SECOND)", READ_ONLY, 1));
    }

    @Test
    @Basis.Inferred
    void aNewFileTakesOneMember(Job job) throws Exception {
        job.physical("F", DDS, "");
        assertThrows(AS400Exception.class, () -> named(job, "F").addPhysicalFileMember("SECOND", null));
        assertEquals(List.of("F"), job.display("DSPFD FILE(F) TYPE(*MBRLIST)", "MLNAME"));
    }

    @Test
    @Basis.Suite
    void aDeletedFileIsGone(Job job) throws Exception {
        job.physical("F", DDS, "old");
        KeyedFile file = job.keyed("F");
        file.delete();
        refused("CPF9812", file::open);
        refused("CPF2105", file::delete);
        job.physical("F", DDS, "");
        job.holds("F", "");
    }

    @Test
    @Basis.Suite
    void anOpenReportsTheLibraryThatItFound(Job job) throws Exception {
        job.physical("F", DDS, "here");
        for (String library : List.of("*LIBL", "*CURLIB")) {
            KeyedFile file = job.keyed(library + "/F");
            file.open();
            assertTrue(file.isOpen() && file.isReadWrite(), "open() is for reading and writing");
            assertEquals(job.library(), file.getLibraryName());
            row("here", file.readFirst());
            file.close();
        }
    }

    @Test
    @Basis.Suite
    void aNewJobCreatesInQgpl(Job job) throws Exception {
        Job fresh = job.through(job.server().client(OFFICER, OFFICER));
        fresh.cl("CRTPF FILE(*CURLIB/" + job.library() + ") RCDLEN(5)");
        SequentialFile file = fresh.sequential("*LIBL/" + job.library(), READ_ONLY, 1);
        assertEquals("QGPL", file.getLibraryName());
        file.close();
        file.delete();
    }

    @Test
    @Basis.Suite
    void quotedNamesKeepTheirCase(Job job) throws Exception {
        job.cl("CRTPF FILE(\"lower\") RCDLEN(5) MBR(\"mbr\")");
        job.cl("CRTPF FILE(lower) RCDLEN(5)");
        job.write("\"lower\"(\"mbr\")", "small");
        job.holdsInArrivalOrder("\"lower\"", "small");
        job.holdsInArrivalOrder("LOWER", "");
    }

    @Test
    @Basis.Documented
    void eachJobHasItsOwnQtemp(Job job) throws Exception {
        Job other = job.another();
        job.physical("QTEMP/F", DDS, "mine");
        refused("CPF3012", () -> other.keyed("QTEMP/F"));
        other.physical("QTEMP/F", DDS, "yours");
        job.holds("QTEMP/F", "mine");
    }

    @Test
    @Basis.Observed
    void describesFieldsAndKeys(Job job) throws Exception {
        job.physical("BASE", "R BASE; MONEY 9P2 : TEXT('An amount')", "");
        job.physical("F", """
                : REF(BASE); R REC; NAME 8A : ALIAS(FULL_NAME) DFT('none') CCSID(273); MONEY /R;
                NOTE 20A : VARLEN(5) ALWNULL; DAY L : DATFMT(*EUR); K MONEY; K NAME""", "");
        RecordFormat format = new AS400FileRecordDescription(job.system(), job.path("F")).retrieveRecordFormat()[0];
        assertEquals("REC", format.getName());
        assertEquals(List.of("MONEY", "NAME"), List.of(format.getKeyFieldNames()));
        var name = (CharacterFieldDescription) format.getFieldDescription("NAME");
        assertEquals(List.of("FULL_NAME", "none"), List.of(name.getALIAS(), name.getDFT()));
        assertEquals(273, ((AS400Text) name.getDataType()).getCcsid());
        var money = (PackedDecimalFieldDescription) format.getFieldDescription("MONEY");
        assertEquals(List.of(9, 2, "An amount"), List.of(money.getLength(), money.getDecimalPositions(), money.getTEXT()));
        var note = (CharacterFieldDescription) format.getFieldDescription("NOTE");
        assertEquals(List.of(true, 5, true), List.of(note.isVariableLength(), note.getVARLEN(), note.getALWNULL()));
        assertEquals("*EUR", ((DateFieldDescription) format.getFieldDescription("DAY")).getDATFMT());
    }

    @Test
    @Basis.Suite
    void theSampleCustomerFileIsThere(Job job) throws Exception {
        SequentialFile file = job.sequential("QIWS/QCUSTCDT");
        assertEquals("CUSREC", file.getRecordFormat().getName());
        assertEquals(60, file.getRecordFormat().getNewRecord().getRecordLength());
        Set<Object> names = new HashSet<>();
        Record[] customers = file.readAll();
        for (Record customer : customers) {
            names.add(customer.getField("LSTNAM"));
        }
        assertTrue(customers.length >= 8 && names.size() == customers.length, "eight or more different names: " + names);
    }
}
