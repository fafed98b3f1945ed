package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static harness.Expect.row;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.SequentialFile;
import harness.AtEachBlockingFactor;
import harness.Background;
import harness.Basis;
import harness.Job;
import harness.Servers;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** One connection, and the file objects that share it. */
@ExtendWith(Servers.class)
final class Connections {
    private static final String DDS = "R REC; ID 3S0; K ID";

    /** DDM's correlator starts again after 32,767 requests. */
    @Test
    @Basis.Suite
    void oneConnectionServesMoreRequestsThanItsCorrelatorCounts(Job job) throws Exception {
        job.physical("F", DDS, "7");
        SequentialFile file = job.sequential("F", READ_ONLY, 1);
        for (int n = 0; n <= Short.MAX_VALUE; n++) {
            row("7", file.readFirst());
        }
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void threadsShareAConnection(int blocking, Job job) throws Exception {
        List<Future<?>> threads = new ArrayList<>();
        for (int n = 1; n <= 4; n++) {
            String rows = Cursor.numbers(IntStream.rangeClosed(n * 100, n * 100 + 30));
            job.physical("F" + n, DDS, rows);
            KeyedFile file = job.keyed("F" + n);
            threads.add(Background.start(() -> {
                job.holds(file, rows);
                return null;
            }));
        }
        for (Future<?> thread : threads) {
            thread.get();
        }
    }

    @Test
    @Basis.Suite
    void aFileObjectIsSetUpByItsProperties(Job job) throws Exception {
        job.physical("F", DDS, "1");
        KeyedFile file = new KeyedFile();
        file.setSystem(job.system());
        file.setPath(job.path("F"));
        file.setRecordFormat();
        file.open(READ_ONLY, 0, COMMIT_LOCK_LEVEL_NONE);
        assertTrue(file.isReadOnly() && !file.isWriteOnly() && file.getBlockingFactor() > 1, "open to read, in blocks");
        row("1", file.readNext());
    }

    @Test
    @Basis.Observed
    void aClientWorksAgainAfterItDisconnects(Job job) throws Exception {
        job.physical("F", DDS, "1");
        job.cl("CRTPF QTEMP/GONE RCDLEN(1)");
        job.system().disconnectAllServices();
        job.holds("F", "1");
        job.clFails("CHKOBJ QTEMP/GONE *FILE");
    }
}
