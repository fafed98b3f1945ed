package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.WRITE_ONLY;
import static harness.Expect.refused;
import static harness.Server.OFFICER;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.AS400SecurityException;
import com.ibm.as400.access.ExtendedIOException;
import com.ibm.as400.access.IFSFile;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.MemberDescription;
import com.ibm.as400.access.QSYSObjectPathName;
import harness.Basis;
import harness.Job;
import harness.Server;
import harness.Servers;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Users, and what each may do. */
@ExtendWith(Servers.class)
final class Authority {
    private static final String PASSWORD = "Ledger9";

    private record User(String name, Job job) {}

    private static User clerk(Job officer) throws Exception {
        String name = Server.newName();
        officer.cl("CRTUSRPRF " + name + " PASSWORD(" + PASSWORD + ") CURLIB(" + officer.library() + ")");
        officer.physical("F", "R REC; ID 1S0; K ID", "1");
        return new User(name, officer.through(officer.server().client(name, PASSWORD)));
    }

    /** An open by a job that may not even be allowed to ask for the file's format. */
    private static KeyedFile open(Job officer, Job job, String name, int mode) throws Exception {
        KeyedFile file = new KeyedFile(job.system(), job.path(name));
        file.setRecordFormat(officer.keyed(name).getRecordFormat());
        file.open(mode, 1, COMMIT_LOCK_LEVEL_NONE);
        return file;
    }

    @Test
    @Basis.Documented
    void thePublicMayChangeRecordsButNotTheFile(Job job) throws Exception {
        Job clerk = clerk(job).job();
        clerk.write("F", "2");
        for (String command : List.of("DLTF F", "CLRPFM F", "RNMOBJ F *FILE G", "GRTOBJAUT F *FILE *PUBLIC *ALL")) {
            clerk.clFails(command);
            clerk.commandFails(command);
        }
        job.holds("F", "1, 2");
    }

    @Test
    @Basis.Documented
    void grantsAndRevocationsApplyToTheNextOpen(Job job) throws Exception {
        User clerk = clerk(job);
        job.cl("GRTOBJAUT F *FILE USER(*PUBLIC) AUT(*EXCLUDE)");
        refused("CPF4236", () -> open(job, clerk.job(), "F", READ_ONLY));
        job.cl("GRTOBJAUT F *FILE USER(" + clerk.name() + ") AUT(*USE)");
        clerk.job().holds("F", "1");
        refused("CPF4236", () -> open(job, clerk.job(), "F", WRITE_ONLY));
        job.cl("RVKOBJAUT F *FILE USER(" + clerk.name() + ") AUT(*ALL)");
        refused("CPF4236", () -> open(job, clerk.job(), "F", READ_ONLY));
    }

    @Test
    @Basis.Documented
    void privateAuthorityOutranksThePublicsAndAddsUp(Job job) throws Exception {
        User clerk = clerk(job);
        String grant = "GRTOBJAUT F *FILE USER(" + clerk.name() + ") AUT";
        job.cl(grant + "(*USE)");
        refused("CPF4236", () -> clerk.job().write("F", "2"));
        job.cl(grant + "(*CHANGE)");
        job.cl(grant + "(*USE)");
        clerk.job().write("F", "3");
        job.holds("F", "1, 3");
    }

    @Test
    @Basis.Documented
    void anExcludedFileIsClosedByEveryRoute(Job job) throws Exception {
        User user = clerk(job);
        Job clerk = user.job();
        job.logical("L", "R REC : PFILE(F); K ID");
        job.cl("GRTOBJAUT F *FILE USER(" + user.name() + ") AUT(*EXCLUDE)");
        assertThrows(AS400Exception.class, () -> open(job, clerk, "L", READ_ONLY));
        assertThrows(AS400Exception.class, () -> clerk.keyed("F"));
        clerk.commandFails("CPYF F QTEMP/COPY CRTFILE(*YES)");
        clerk.commandFails("CRTDUPOBJ F *CURLIB *FILE QTEMP DATA(*YES)");
        clerk.commandFails("ALCOBJ ((F *FILE *EXCL))");
        MemberDescription member = new MemberDescription(clerk.system(), new QSYSObjectPathName(job.path("F(F)")));
        assertThrows(AS400Exception.class, () -> member.getValue(MemberDescription.CURRENT_NUMBER_OF_RECORDS));
    }

    @Test
    @Basis.Documented
    void anExcludedLibraryHidesWhatIsInIt(Job job) throws Exception {
        Job clerk = clerk(job).job();
        clerk.holds("F", "1");
        String secret = Server.newName();
        job.cl("CRTLIB " + secret + " AUT(*EXCLUDE)");
        job.cl("CRTPF " + secret + "/F RCDLEN(1) AUT(*ALL)");
        assertThrows(AS400Exception.class, () -> open(job, clerk, secret + "/F", READ_ONLY));
        clerk.commandFails("CRTPF " + secret + "/G RCDLEN(1)");
        IFSFile file = new IFSFile(clerk.system(), "/QSYS.LIB/" + secret + ".LIB/F.FILE");
        boolean visible;
        try {
            visible = file.exists();
        } catch (ExtendedIOException denied) {
            visible = false;
        }
        assertFalse(visible, "the file server shows a file of an excluded library");
    }

    @Test
    @Basis.Documented
    void anOwnerMayDoAnythingToItsOwnFile(Job job) throws Exception {
        Job clerk = clerk(job).job();
        clerk.cl("CRTPF MINE RCDLEN(1) AUT(*EXCLUDE)");
        clerk.write("MINE", "x");
        job.holdsInArrivalOrder("MINE", "x");
        clerk.cl("DLTF MINE");
    }

    @Test
    @Basis.Documented
    void administrationNeedsSpecialAuthority(Job job) throws Exception {
        User clerk = clerk(job);
        for (String command : List.of(
                "CRTUSRPRF " + Server.newName(),
                "CHGUSRPRF " + clerk.name() + " SPCAUT(*ALLOBJ)",
                "CHGUSRPRF " + OFFICER + " TEXT('Changed by a clerk')",
                "CHGDDMTCPA PWDRQD(*SAME)",
                "ENDJOB JOB(" + job.system().getJobs(AS400.RECORDACCESS)[0].getNumber() + ")")) {
            clerk.job().clFails(command);
        }
        job.holds("F", "1");
    }

    @Test
    @Basis.Documented
    void signOnFollowsTheProfile(Job job) throws Exception {
        String name = clerk(job).name();
        job.cl("CHGUSRPRF " + name + " PASSWORD(Other7)");
        SignOn.refuses(job.server(), name, PASSWORD, AS400SecurityException.PASSWORD_INCORRECT);
        job.server().client(name, "Other7").validateSignon();
        job.cl("CHGUSRPRF " + name + " PWDEXP(*YES)");
        SignOn.refuses(job.server(), name, "Other7", AS400SecurityException.PASSWORD_EXPIRED);
        job.cl("CHGUSRPRF " + name + " PWDEXP(*NO) STATUS(*DISABLED)");
        SignOn.refuses(job.server(), name, "Other7", AS400SecurityException.USERID_DISABLE);
        job.cl("DLTUSRPRF " + name);
        assertThrows(AS400SecurityException.class, job.server().client(name, "Other7")::validateSignon);
    }
}
