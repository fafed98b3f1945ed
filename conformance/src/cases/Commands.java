package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.among;
import static harness.Expect.contains;
import static harness.Expect.first;
import static harness.Expect.refused;
import static harness.Rows.key;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.AS400Message;
import com.ibm.as400.access.SequentialFile;
import harness.Basis;
import harness.Dds;
import harness.Expect;
import harness.Job;
import harness.Machine;
import harness.Server;
import harness.Servers;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** CL through the remote command server. */
@ExtendWith(Servers.class)
final class Commands {
    private static final String DDS = "R REC; ID 2S0; NAME 4A; K ID";

    @Test
    @Basis.Suite
    void librariesComeAndGo(Job job) throws Exception {
        String library = Server.newName();
        first("CPC2102", job.command("  qsys/CrtLib " + library.toLowerCase(Locale.ROOT) + " aut(*all)"));
        first("CPF2111", job.commandFails("CRTLIB LIB(" + library + ")"));
        assertEquals(0, job.command("CHKOBJ OBJ(" + library + ") OBJTYPE(*LIB)").length);
        first("CPC2194", job.command("DLTLIB " + library));
        first("CPF2110", job.commandFails("DLTLIB " + library));
        first("CPF2110", job.commandFails("DLTF " + library + "/F"));
    }

    @Test
    @Basis.Suite
    void filesGiveTheirCompletionMessages(Job job) throws Exception {
        AS400Message[] created = job.command("CRTPF F RCDLEN(5) MAXMBRS(2)");
        first("CPC7301", created);
        among("CPC7305", created);
        assertEquals(AS400Message.COMPLETION, created[0].getType());
        first("CPC7305", job.command("ADDPFM F TWO"));
        first("CPC3101", job.command("CLRPFM FILE(F) MBR(TWO)"));
        first("CPC7309", job.command("RMVM F TWO"));
        first("CPC2191", job.command("DLTF F"));
        AS400Message[] absent = job.commandFails("DLTF F");
        first("CPF2105", absent);
        assertEquals(AS400Message.ESCAPE, absent[0].getType());
    }

    @Test
    @Basis.Documented
    void whatIsNotUnderstoodIsNamed(Job job) throws Exception {
        var faults = Map.of(
                "NONSUCH X(1)", "NONSUCH",
                "CRTPF F RCDLEN(5) COLOUR(RED)", "COLOUR",
                "CRTPF F RCDLEN(0)", "RCDLEN",
                "CRTPF RCDLEN(5)", "FILE",
                "CRTPF F RCDLEN(5) REUSEDLT(*MAYBE)", "*MAYBE");
        for (var fault : faults.entrySet()) {
            contains(Expect.describe(job.commandFails(fault.getKey())), fault.getValue());
        }
        job.commandFails("CRTPF F RCDLEN(5) TEXT('unclosed");
        first("CPF9801", job.commandFails("CHKOBJ F *FILE"));
    }

    @Test
    @Basis.Documented
    void theLibraryListDecidesWhichFileIsFound(Job job) throws Exception {
        String other = Server.newName();
        job.cl("CRTLIB " + other);
        job.physical(other + "/F", DDS, "1|far");
        job.physical("F", DDS, "1|near");
        job.cl("ADDLIBLE " + other);
        job.holds("*LIBL/F", "1|near");
        job.cl("CHGCURLIB *CRTDFT");
        job.holds("*LIBL/F", "1|far");
        job.cl("RMVLIBLE " + other);
        refused("CPF3012", () -> job.keyed("*LIBL/F"));
        job.cl("CHGLIBL (" + job.library() + " " + other + " QTEMP)");
        job.holds("*LIBL/F", "1|near");
    }

    @Test
    @Basis.Documented
    void anOverrideRedirectsThisJobOnly(Job job) throws Exception {
        job.physical("F", DDS, "1|real");
        job.physical("G", DDS, "1|test");
        job.cl("OVRDBF FILE(F) TOFILE(G)");
        job.holds("F", "1|test");
        job.another().holds("F", "1|real");
        job.cl("DLTOVR F");
        job.holds("F", "1|real");
    }

    @Test
    @Basis.Suite
    void copyingCreatesFilesAndMembers(Job job) throws Exception {
        job.physical("F", DDS, "2|b, 1|a");
        job.command("CHGPF F MAXMBRS(*NOMAX)");
        job.command("ADDPFM F TWO TEXT('Carried over')");
        String to = "TOFILE(" + job.library() + "/G)";
        first("CPF2880", job.command("CPYF FROMFILE(F) " + to + " FROMMBR(*ALL) TOMBR(*FROMMBR) CRTFILE(*YES)"));
        first("CPF2889", job.command("CPYF FROMFILE(F) " + to + " TOMBR(THREE) MBROPT(*REPLACE)"));
        job.command("CPYF FROMFILE(F) TOFILE(" + job.library() + "/H) CRTFILE(*YES)");
        job.holds("H(F)", "1|a, 2|b");
        job.holds("G(F)", "1|a, 2|b");
        job.holdsInArrivalOrder("G(THREE)", "1|a, 2|b");
        List<String> members = job.display("DSPFD FILE(G) TYPE(*MBRLIST)", "MLNAME", "MLNRCD", "MLMTXT");
        assertEquals(Set.of("F|2|", "TWO|0|Carried over", "THREE|2|"), Set.copyOf(members));
    }

    @Test
    @Basis.Documented
    void copyingBetweenUnlikeFormats(Job job) throws Exception {
        job.physical("F", DDS, "1|a");
        job.physical("MAPPED", "R OTHER; EXTRA 1A : DFT('x'); ID 5P1", "y|9.0");
        job.physical("RAW", "R OTHER; ALL 6A", "");
        job.commandFails("CPYF F MAPPED MBROPT(*ADD)");
        job.commandFails("CPYF F MAPPED MBROPT(*ADD) FMTOPT(*MAP)");
        job.command("CPYF F MAPPED MBROPT(*ADD) FMTOPT(*MAP *DROP)");
        job.command("CPYF F RAW MBROPT(*REPLACE) FMTOPT(*NOCHK)");
        job.holdsInArrivalOrder("MAPPED", "y|9.0, x|1.0");
        job.holdsInArrivalOrder("RAW", "01a");
    }

    @Test
    @Basis.Documented
    void duplicatesHaveDataOnlyOnRequest(Job job) throws Exception {
        job.physical("F", DDS, "1|a");
        job.command("CRTDUPOBJ F " + job.library() + " *FILE NEWOBJ(FULL) DATA(*YES)");
        job.command("CRTDUPOBJ F " + job.library() + " *FILE NEWOBJ(EMPTY)");
        job.write("F", "2|b");
        job.holds("FULL", "1|a");
        job.holds("EMPTY", "");
    }

    @Test
    @Basis.Documented
    void logicalFilesFollowARenameAndAMove(Job job) throws Exception {
        String other = Server.newName();
        job.physical("F", DDS, "1|a");
        job.logical("L", "R REC : PFILE(F); K NAME : DESCEND");
        job.command("CRTLIB " + other);
        job.command("RNMOBJ F *FILE G");
        job.command("RNMM G F NOW");
        job.command("MOVOBJ G *FILE " + other);
        job.write(other + "/G(NOW)", "2|b");
        job.holds("L", "2|b, 1|a");
        assertEquals(List.of("L|LF"), job.display("DSPOBJD OBJ(" + job.library() + "/*ALL) OBJTYPE(*FILE)", "ODOBNM", "ODOBAT"));
    }

    @Test
    @Basis.Documented
    void reorganisingRenumbersTheRecords(Job job) throws Exception {
        job.physical("F", DDS, "3|c, 9|gone, 1|a");
        SequentialFile file = job.sequential("F", READ_WRITE, 1);
        file.deleteRecord(2);
        file.close();
        assertEquals(List.of("2|1"), job.display("DSPFD F TYPE(*MBRLIST)", "MLNRCD", "MLNDTR"));
        job.command("RGZPFM F KEYFILE(*FILE)");
        job.holdsInArrivalOrder("F", "1|a, 3|c");
        assertEquals(2, job.keyed("F", READ_ONLY, 1).read(key(3)).getRecordNumber());
    }

    @Test
    @Basis.Documented
    void changedSourceKeepsTheData(Job job) throws Exception {
        job.physical("F", DDS, "2|b, 1|a");
        job.logical("L", "R NAMES : PFILE(F); NAME; K NAME : DESCEND");
        job.cl("CHGPF F " + job.source(Dds.lines("R REC; ID 5P0; TOWN 4A : DFT('York'); NAME 4A; K ID")));
        job.holds("F", "1|York|a, 2|York|b");
        job.holds("L", "b, a");
    }

    @Test
    @Basis.Documented
    void genericNamesMatchByPrefix(Job job) throws Exception {
        for (String name : List.of("TMP1", "TMP2", "KEEP")) {
            job.command("CRTPF " + name + " RCDLEN(1)");
        }
        job.command("DLTF " + job.library() + "/TMP*");
        assertEquals(List.of("KEEP"), job.display("DSPOBJD OBJ(" + job.library() + "/*ALL) OBJTYPE(*ALL)", "ODOBNM"));
    }

    @Test
    @Basis.Suite
    void dataAreasChangeInPart(Job job) throws Exception {
        job.command("CRTDTAARA D TYPE(*CHAR) LEN(10) VALUE('abcdefghij')");
        job.command("CHGDTAARA DTAARA(D (3 2)) VALUE('XY')");
        contains(Expect.describe(job.command("DSPDTAARA D")), "abXYefghij");
        job.commandFails("CHGDTAARA DTAARA(D (10 2)) VALUE('XY')");
        job.command("DLTDTAARA D");
    }

    @Test
    @Basis.Suite
    void aChangedDefaultAppliesToLaterJobs(Machine machine) throws Exception {
        try (Job job = machine.startApart().jobInNewLibrary()) {
            job.command("CHGCMDDFT CMD(CRTSRCPF) NEWDFT('RCDLEN(112)')");
            job.another().cl("CRTSRCPF S MBR(S)");
            assertEquals(112, job.sequential("S").getRecordFormat().getNewRecord().getRecordLength());
        }
    }
}
