package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CHANGE;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.first;
import static harness.Expect.refused;
import static harness.Rows.key;
import static harness.Rows.record;
import static harness.Server.OFFICER;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.KeyedFile;
import harness.Basis;
import harness.Job;
import harness.Servers;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Journals, read through DSPJRN. */
@ExtendWith(Servers.class)
final class Journals {
    /** Type, record number and image of each record entry. */
    private static List<String> entries(Job job) throws Exception {
        return job.display("DSPJRN JRN(JRN) JRNCDE((R))", "JOENTT", "JOCTRR", "JOESD");
    }

    @Test
    @Basis.Documented
    void holdBeforeAndAfterImages(Job job) throws Exception {
        RecordLocks.table(job);
        KeyedFile file = job.keyed("F", READ_WRITE, 1);
        file.write(record(file, "4|d"));
        file.update(key(1), record(file, "1|new"));
        file.deleteRecord(key(2));
        assertEquals(List.of("PT|4|4d", "UB|1|1a", "UP|1|1new", "DL|2|2b"), entries(job));
        assertEquals(Set.of(OFFICER + "|F|" + job.library()),
                Set.copyOf(job.display("DSPJRN JRN(JRN) JRNCDE((R)) OUTFILFMT(*TYPE2)", "JOUSPF", "JOOBJ", "JOLIB")));
    }

    @Test
    @Basis.Documented
    void showCommitsAndRollbacks(Job job) throws Exception {
        RecordLocks.table(job);
        KeyedFile file = job.committed("F", READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE);
        file.write(record(file, "4|d"));
        file.commit();
        file.update(key(1), record(file, "1|new"));
        file.rollback();
        assertEquals(List.of("PT", "CM", "UB", "UP", "BR", "UR", "RB"),
                job.display("DSPJRN JRN(JRN) ENTTYP(PT UB UP BR UR CM RB)", "JOENTT"));
    }

    @Test
    @Basis.Documented
    void nameACommitCycleByItsFirstEntry(Job job) throws Exception {
        RecordLocks.table(job);
        KeyedFile file = job.committed("F", READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE);
        file.write(record(file, "4|d"));
        file.commit();
        file.close();
        file.endCommitmentControl();
        assertEquals(List.of("2|BC|0", "3|SC|3", "4|PT|3", "5|CM|3", "6|EC|0"),
                job.display("DSPJRN JRN(JRN) JRNCDE((C) (R))", "JOSEQN", "JOENTT", "JOCCID"));
    }

    @Test
    @Basis.Documented
    void stopWhenJournalingEnds(Job job) throws Exception {
        RecordLocks.table(job);
        job.write("F", "4|d");
        job.clFails("DLTJRN JRN(JRN)");
        job.cl("ENDJRNPF FILE(F)");
        job.write("F", "5|e");
        assertEquals(List.of("PT|4|4d"), entries(job));
        refused("CPF4328", () -> job.committed("F", READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE));
    }

    @Test
    @Basis.Suite
    void areSetUpAndTakenDownByCommands(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0", "");
        for (String create : List.of(
                "QSYS/CRTJRNRCV JRNRCV(RCV) THRESHOLD(256000) AUT(*ALL) TEXT('Receiver')",
                "QSYS/CRTJRN JRN(JRN) JRNRCV(RCV) MNGRCV(*SYSTEM) DLTRCV(*YES) AUT(*ALL) TEXT('Journal')")) {
            job.command(create);
            first("CPF7010", job.commandFails(create));
        }
        job.command("STRJRNPF FILE(F) JRN(JRN)");
        job.command("ENDJRNPF FILE(*ALL) JRN(JRN)");
        job.command("DLTJRN " + job.library() + "/J*");
        job.command("DLTJRNRCV RCV DLTOPT(*IGNINQMSG)");
        first("CPF2105", job.commandFails("DLTJRN JRN"));
        first("CPF2105", job.commandFails("DLTJRNRCV RCV"));
    }

    @Test
    @Basis.Suite
    void goWithTheirLibrary(Job job) throws Exception {
        RecordLocks.table(job);
        job.cl("CHGCURLIB *CRTDFT");
        first("CPC2194", job.cl("DLTLIB " + job.library()));
        job.cl("CRTLIB " + job.library());
        first("CPF9801", job.clFails("CHKOBJ " + job.library() + "/JRN *JRN"));
    }
}
