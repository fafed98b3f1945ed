package cases;

import static harness.Basis.DOCUMENTED;
import static harness.Basis.OBSERVED;
import static harness.Basis.SUITE;
import static harness.Expect.among;
import static harness.Expect.equal;
import static harness.Expect.that;
import static harness.Expect.thrown;
import static harness.Server.OFFICER;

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
import harness.Case;
import harness.Job;
import harness.Server;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Program calls, the system APIs behind JTOpen's object classes, and the file server. */
final class Programs {
    private static String object(Job job, String name) {
        return "/QSYS.LIB/" + job.library() + ".LIB/" + name;
    }

    @Case(OBSERVED)
    static void aProgramThatIsNotThereIsReportedAsSuch(Job job) throws Exception {
        for (String path : List.of(object(job, "NONE.PGM"), "/QSYS.LIB/" + Server.newName() + ".LIB/NONE.PGM")) {
            thrown(ObjectDoesNotExistException.class, new ProgramCall(job.system(), path, new ProgramParameter[0])::run);
        }
    }

    @Case(DOCUMENTED)
    static void qcmdexcRunsACommand(Job job) throws Exception {
        String command = "CRTPF " + job.library() + "/F RCDLEN(5)";
        ProgramCall call = new ProgramCall(job.system(), "/QSYS.LIB/QCMDEXC.PGM", new ProgramParameter[] {
            new ProgramParameter(new AS400Text(2000, 37).toBytes(command)),
            new ProgramParameter(new AS400PackedDecimal(15, 5).toBytes(new BigDecimal(2000))),
        });
        that(call.run(), "the first call succeeds");
        job.holdsInArrivalOrder("F", "");
        that(!call.run(), "the second call fails");
        among("CPF5813", call.getMessageList());
    }

    @Case(SUITE)
    static void objectsAreDescribed(Job job) throws Exception {
        job.cl("CRTPF F RCDLEN(5) TEXT('A described file')");
        ObjectDescription file = new ObjectDescription(job.system(), object(job, "F.FILE"));
        equal("A described file", file.getValue(ObjectDescription.TEXT_DESCRIPTION));
        equal("PF", file.getValue(ObjectDescription.EXTENDED_ATTRIBUTE));
        equal(OFFICER, file.getValue(ObjectDescription.OWNER));
        that(!new ObjectDescription(job.system(), object(job, "NONE.FILE")).exists(), "NONE does not exist");
    }

    @Case(SUITE)
    static void membersAreListedAndDescribed(Job job) throws Exception {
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
        equal(Set.of("About ONE", "About OTHER"), texts);
        MemberDescription one = new MemberDescription(job.system(), new QSYSObjectPathName(job.path("S(ONE)")));
        equal("CLP", one.getValue(MemberDescription.SOURCE_TYPE));
        equal("2", one.getValue(MemberDescription.CURRENT_NUMBER_OF_RECORDS).toString());
    }

    @Case(SUITE)
    static void systemValuesAreRetrieved(Job job) throws Exception {
        equal(37, new SystemValue(job.system(), "QCCSID").getValue());
        equal("1", new SystemValue(job.system(), "QIGC").getValue());
    }

    @Case(SUITE)
    static void anotherJobsDefaultWaitIsChanged(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0", "");
        job.another().cl("ALCOBJ ((F *FILE *EXCL))");
        var recordAccess = job.system().getJobs(AS400.RECORDACCESS)[0];
        recordAccess.setDefaultWait(1);
        recordAccess.commitChanges();
        among("CPF1002", job.clFails("ALCOBJ ((F *FILE *SHRRD))"));
    }

    @Case(SUITE)
    static void theFileServerSaysWhetherAnObjectExists(Job job) throws Exception {
        job.cl("CRTDTAARA D *CHAR");
        that(new IFSFile(job.system(), object(job, "D.DTAARA")).exists(), "D exists");
        that(!new IFSFile(job.system(), object(job, "NONE.DTAARA")).exists(), "NONE does not exist");
        thrown(IOException.class, () -> new IFSFileOutputStream(job.system(), "/notes.txt").close());
    }
}
