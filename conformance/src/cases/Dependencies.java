package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static harness.Expect.among;
import static harness.Expect.bothWays;
import static harness.Expect.first;
import static harness.Expect.refused;
import static org.junit.jupiter.api.Assertions.assertEquals;

import harness.Basis;
import harness.Dds;
import harness.Job;
import harness.Servers;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** What ties logical files to their physical files. */
@ExtendWith(Servers.class)
final class Dependencies {
    private static final String BY_ID = "R REC : PFILE(F); K ID";

    private static void table(Job job) throws Exception {
        job.physical("F", "R REC; ID 4S0", "2, 1");
        job.logical("L", BY_ID);
    }

    @Test
    @Basis.Documented
    void aLogicalFileIsBuiltOverExistingRecords(Job job) throws Exception {
        job.physical("F", "R REC; ID 4S0", Cursor.numbers(IntStream.rangeClosed(1, 3000).map(n -> 3001 - n)));
        job.logical("L", BY_ID);
        bothWays(Cursor.numbers(IntStream.rangeClosed(1, 3000)), job.keyed("L", READ_ONLY, 100));
    }

    @Test
    @Basis.Documented
    void aLogicalFileIsRefusedOverAKeyThatDoesNotMap(Job job) throws Exception {
        job.physical("F", "R REC; CODE 2A", "12, x?");
        job.clFails("CRTLF FILE(L) " + job.source(Dds.lines("R VIEW : PFILE(F); CODE 2S0; K CODE")));
        refused("CPF3012", () -> job.keyed("L"));
    }

    @Test
    @Basis.Documented
    void aPhysicalFileOutlastsItsDependents(Job job) throws Exception {
        table(job);
        among("CPF3219", job.clFails("DLTF F"));
        job.clFails("RMVM FILE(F) MBR(F)");
        job.holds("L", "1, 2");
        job.cl("DLTF L");
        job.cl("DLTF F");
    }

    @Test
    @Basis.Documented
    void clearingAMemberClearsItsDependents(Job job) throws Exception {
        table(job);
        first("CPC3101", job.cl("CLRPFM F"));
        job.holds("L", "");
        job.write("F", "7");
        assertEquals(1, job.keyed("L", READ_ONLY, 1).readFirst().getRecordNumber());
    }

    @Test
    @Basis.Documented
    void dependentsAreListed(Job job) throws Exception {
        table(job);
        job.logical("M", BY_ID + " : DESCEND");
        assertEquals(Set.of("F|L", "F|M"), Set.copyOf(job.display("DSPDBR FILE(F)", "WHRFI", "WHREFI")));
    }

    @Test
    @Basis.Documented
    void aSharedAccessPathOutlivesItsFirstOwner(Job job) throws Exception {
        table(job);
        job.logical("TWIN", BY_ID);
        job.cl("DLTF L");
        job.write("F", "0");
        job.holds("TWIN", "0, 1, 2");
    }
}
