package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static com.ibm.as400.access.AS400File.WRITE_ONLY;
import static harness.Expect.among;
import static harness.Expect.first;
import static harness.Expect.refused;
import static harness.Expect.row;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.KeyedFile;
import harness.Background;
import harness.Basis;
import harness.Job;
import harness.Servers;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The five lock states on members and other objects, and the locks that opens take. */
@ExtendWith(Servers.class)
final class ObjectLocks {
    private static final List<String> STATES = List.of("*SHRRD", "*SHRNUP", "*SHRUPD", "*EXCLRD", "*EXCL");
    /** For each state held, what another job can still have. */
    private static final Map<String, List<String>> ALLOWED = Map.of(
            "*SHRRD", List.of("*SHRRD", "*SHRNUP", "*SHRUPD", "*EXCLRD"),
            "*SHRNUP", List.of("*SHRRD", "*SHRNUP"),
            "*SHRUPD", List.of("*SHRRD", "*SHRUPD"),
            "*EXCLRD", List.of("*SHRRD"),
            "*EXCL", List.of());
    private static final Map<Integer, String> STATE_OF_CONSTANT = Map.of(
            AS400File.READ_ALLOW_SHARED_WRITE_LOCK, "*SHRRD",
            AS400File.READ_ALLOW_SHARED_READ_LOCK, "*SHRNUP",
            AS400File.WRITE_ALLOW_SHARED_WRITE_LOCK, "*SHRUPD",
            AS400File.WRITE_ALLOW_SHARED_READ_LOCK, "*EXCLRD",
            AS400File.READ_EXCLUSIVE_LOCK, "*EXCL",
            AS400File.WRITE_EXCLUSIVE_LOCK, "*EXCL");

    private static void table(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; K ID", "1");
    }

    private static List<String> obtainable(Job job, String object) throws Exception {
        List<String> states = new ArrayList<>();
        for (String state : STATES) {
            String lock = "OBJ((" + object + " " + state + "))";
            if (job.clSucceeds("ALCOBJ " + lock + " WAIT(0)")) {
                states.add(state);
                job.cl("DLCOBJ " + lock);
            }
        }
        return states;
    }

    @Test
    @Basis.Documented
    void everyPairOfStates(Job job) throws Exception {
        table(job);
        job.cl("CRTDTAARA DTAARA(D) TYPE(*CHAR)");
        Job other = job.another();
        for (String object : List.of("F *FILE", "D *DTAARA")) {
            for (String held : STATES) {
                job.cl("ALCOBJ OBJ((" + object + " " + held + "))");
                assertEquals(ALLOWED.get(held), obtainable(other, object), object + " under " + held);
                job.cl("DLCOBJ OBJ((" + object + " " + held + "))");
            }
        }
    }

    @Test
    @Basis.Suite
    void opensUnderEachOfJtopensLocks(Job job) throws Exception {
        table(job);
        KeyedFile holder = job.keyed("F");
        KeyedFile other = job.another().keyed("F");
        for (var lock : STATE_OF_CONSTANT.entrySet()) {
            holder.open(READ_ONLY, 1, COMMIT_LOCK_LEVEL_NONE);
            holder.lock(lock.getKey());
            assertEquals(1, holder.getExplicitLocks().length);
            for (int mode : new int[] {READ_ONLY, WRITE_ONLY, READ_WRITE}) {
                if (ALLOWED.get(lock.getValue()).contains(mode == READ_ONLY ? "*SHRRD" : "*SHRUPD")) {
                    other.open(mode, 1, COMMIT_LOCK_LEVEL_NONE);
                    other.close();
                } else {
                    refused("CPF4128", () -> other.open(mode, 1, COMMIT_LOCK_LEVEL_NONE));
                }
            }
            holder.close();
        }
    }

    @Test
    @Basis.Documented
    void anOpenOfALogicalFileLocksThePhysicalData(Job job) throws Exception {
        table(job);
        job.logical("L", "R REC : PFILE(F); K ID : DESCEND");
        Job other = job.another();
        job.keyed("L", READ_ONLY, 1);
        assertEquals(ALLOWED.get("*SHRRD"), obtainable(other, "F *FILE"));
        job.keyed("L", READ_WRITE, 1);
        assertEquals(ALLOWED.get("*SHRUPD"), obtainable(other, "F *FILE"));
    }

    @Test
    @Basis.Suite
    void aJobHoldsEveryStateAtOnce(Job job) throws Exception {
        table(job);
        KeyedFile file = job.keyed("F", READ_WRITE, 1);
        for (int constant : STATE_OF_CONSTANT.keySet()) {
            file.lock(constant);
        }
        row("1", job.keyed("F", READ_ONLY, 1).readFirst());
        file.releaseExplicitLocks();
        assertEquals(ALLOWED.get("*SHRUPD"), obtainable(job.another(), "F *FILE"));
    }

    @Test
    @Basis.Documented
    void locksAreCounted(Job job) throws Exception {
        table(job);
        Job other = job.another();
        job.cl("ALCOBJ OBJ((F *FILE *EXCL) (F *FILE *EXCL))");
        job.cl("DLCOBJ OBJ((F *FILE *EXCL))");
        among("CPF1002", other.clFails("ALCOBJ OBJ((F *FILE *SHRRD)) WAIT(0)"));
        job.cl("DLCOBJ OBJ((F *FILE *EXCL))");
        assertEquals(STATES, obtainable(other, "F *FILE"));
    }

    @Test
    @Basis.Suite
    void releasingAStateThatIsNotHeldSucceeds(Job job) throws Exception {
        job.cl("CRTDTAARA DTAARA(D) TYPE(*CHAR) LEN(400)");
        job.command(" QSYS/ALCOBJ OBJ((D *DTAARA *EXCLRD)) WAIT(1)");
        job.command("DLCOBJ OBJ((D *DTAARA *EXCL))");
        job.command("ALCOBJ OBJ((D *DTAARA *EXCLRD)) WAIT(1)");
    }

    @Test
    @Basis.Suite
    void aFileInUseIsNotDeletedOrCleared(Job job) throws Exception {
        table(job);
        job.keyed("F", READ_ONLY, 1);
        job.command("CHGJOB DFTWAIT(1)");
        first("CPF3202", job.commandFails("DLTF FILE(F)"));
        among("CPF3130", job.commandFails("CLRPFM FILE(F)"));
        job.commandFails("RMVM FILE(F) MBR(F)");
        job.holds("F", "1");
    }

    @Test
    @Basis.Suite
    void anOpenWaitsForALockThatEndsWithItsConnection(Job job) throws Exception {
        table(job);
        Job holder = job.another();
        holder.keyed("F").lock(AS400File.WRITE_EXCLUSIVE_LOCK);
        Job waiter = job.another();
        Future<KeyedFile> open = Background.start(() -> RecordLocks.patient(waiter));
        RecordLocks.awaitWaiters(job, 1);
        holder.close();
        row("1", open.get().readFirst());
    }
}
