package cases;

import static harness.Expect.among;
import static harness.Server.OFFICER;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400PackedDecimal;
import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.IFSFile;
import com.ibm.as400.access.IFSFileOutputStream;
import com.ibm.as400.access.MemberDescription;
import com.ibm.as400.access.MemberList;
import com.ibm.as400.access.ObjectDescription;
import com.ibm.as400.access.ObjectDoesNotExistException;
import com.ibm.as400.access.ProgramCall;
import com.ibm.as400.access.ProgramParameter;
import com.ibm.as400.access.QSYSObjectPathName;
import com.ibm.as400.access.SystemValue;
import harness.Basis;
import harness.Job;
import harness.Server;
import harness.Servers;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Program calls, the system APIs behind JTOpen's object classes, and the file server. */
@ExtendWith(Servers.class)
final class Programs {
    private static String object(Job job, String name) {
        return "/QSYS.LIB/" + job.library() + ".LIB/" + name;
    }

    @Test
    @Basis.Observed
    void aProgramThatIsNotThereIsReportedAsSuch(Job job) throws Exception {
        for (String path : List.of(object(job, "NONE.PGM"), "/QSYS.LIB/" + Server.newName() + ".LIB/NONE.PGM")) {
            assertThrows(ObjectDoesNotExistException.class, new ProgramCall(job.system(), path, new ProgramParameter[0])::run);
        }
    }

    @Test
    @Basis.Documented
    void qcmdexcRunsACommand(Job job) throws Exception {
        String command = "CRTPF " + job.library() + "/F RCDLEN(5)";
        ProgramCall call = new ProgramCall(job.system(), "/QSYS.LIB/QCMDEXC.PGM", new ProgramParameter[] {
            new ProgramParameter(new AS400Text(2000, 37).toBytes(command)),
            new ProgramParameter(new AS400PackedDecimal(15, 5).toBytes(new BigDecimal(2000))),
        });
        assertTrue(call.run(), "the first call succeeds");
        job.holdsInArrivalOrder("F", "");
        assertFalse(call.run(), "the second call fails");
        among("CPF5813", call.getMessageList());
    }

    @Test
    @Basis.Suite
    void objectsAreDescribed(Job job) throws Exception {
        job.cl("CRTPF F RCDLEN(5) TEXT('A described file')");
        ObjectDescription file = new ObjectDescription(job.system(), object(job, "F.FILE"));
        assertEquals("A described file", file.getValue(ObjectDescription.TEXT_DESCRIPTION));
        assertEquals("PF", file.getValue(ObjectDescription.EXTENDED_ATTRIBUTE));
        assertEquals(OFFICER, file.getValue(ObjectDescription.OWNER));
        assertFalse(new ObjectDescription(job.system(), object(job, "NONE.FILE")).exists(), "NONE does not exist");
    }

    @Test
    @Basis.Suite
    void membersAreListedAndDescribed(Job job) throws Exception {
        job.cl("CRTSRCPF S");
        for (String member : List.of("ONE", "OTHER", "THIRD")) {
            job.cl("ADDPFM S " + member + " SRCTYPE(CLP) TEXT('About " + member + "')");
        }
        job.write("S(ONE)", "1|0|PGM, 2|0|ENDPGM");
        MemberList list = new MemberList(job.system(), new QSYSObjectPathName(job.path("S(O*)")));
        list.addAttribute(MemberDescription.MEMBER_TEXT_DESCRIPTION);
        list.load();
        Set<Object> texts = new HashSet<>();
        for (MemberDescription member : list.getMemberDescriptions()) {
            texts.add(member.getValue(MemberDescription.MEMBER_TEXT_DESCRIPTION));
        }
        assertEquals(Set.of("About ONE", "About OTHER"), texts);
        MemberDescription one = new MemberDescription(job.system(), new QSYSObjectPathName(job.path("S(ONE)")));
        assertEquals("CLP", one.getValue(MemberDescription.SOURCE_TYPE));
        assertEquals("2", one.getValue(MemberDescription.CURRENT_NUMBER_OF_RECORDS).toString());
    }

    @Test
    @Basis.Suite
    void systemValuesAreRetrieved(Job job) throws Exception {
        assertEquals(37, new SystemValue(job.system(), "QCCSID").getValue());
        assertEquals("1", new SystemValue(job.system(), "QIGC").getValue());
    }

    @Test
    @Basis.Suite
    void anotherJobsDefaultWaitIsChanged(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0", "");
        job.another().cl("ALCOBJ ((F *FILE *EXCL))");
        var recordAccess = job.system().getJobs(AS400.RECORDACCESS)[0];
        recordAccess.setDefaultWait(1);
        recordAccess.commitChanges();
        among("CPF1002", job.clFails("ALCOBJ ((F *FILE *SHRRD))"));
    }

    @Test
    @Basis.Suite
    void theFileServerSaysWhetherAnObjectExists(Job job) throws Exception {
        job.cl("CRTDTAARA D *CHAR");
        assertTrue(new IFSFile(job.system(), object(job, "D.DTAARA")).exists(), "D exists");
        assertFalse(new IFSFile(job.system(), object(job, "NONE.DTAARA")).exists(), "NONE does not exist");
        assertThrows(IOException.class, () -> new IFSFileOutputStream(job.system(), "/notes.txt").close());
    }
}
