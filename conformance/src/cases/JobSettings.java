package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static harness.Expect.refused;
import static harness.Expect.restForwards;
import static harness.Expect.row;
import static harness.Rows.key;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.LocalDataArea;
import harness.Basis;
import harness.Job;
import harness.Servers;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** What a job sets for itself: overrides, its sort sequence and its local data area. */
@ExtendWith(Servers.class)
final class JobSettings {
    private static final String DDS = "R REC; NAME 5A; K NAME";

    @Test
    @Basis.Documented
    void anOverrideSaysWhereReadingStarts(Job job) throws Exception {
        job.physical("F", DDS, "c, a, e");
        job.cl("OVRDBF F POSITION(*KEYAE 1 REC 'b')");
        for (int blocking : List.of(1, 100)) restForwards("c, e", job.keyed("F", READ_ONLY, blocking));
        job.cl("OVRDBF F POSITION(*KEY 1 REC 'b')");
        refused("CPF4137", () -> job.keyed("F", READ_ONLY, 1));
    }

    @Test
    @Basis.Documented
    void aSharedWeightSequenceFindsKeysInEitherCase(Job job) throws Exception {
        job.physical("F", DDS, "Oak, elm, Ash");
        job.cl("CHGPF F SRTSEQ(*LANGIDSHR) LANGID(ENU)");
        job.holds("F", "Ash, elm, Oak");
        row("elm", job.keyed("F", READ_ONLY, 1).read(key("ELM")));
    }

    @Test
    @Basis.Suite
    void theLocalDataAreaBelongsToOneJob(Job job) throws Exception {
        LocalDataArea area = new LocalDataArea(job.system());
        area.write("North", 1019);
        assertEquals(1024, area.getLength());
        assertEquals(" North", area.read(1018, 6));
        assertEquals("", new LocalDataArea(job.another().system()).read().trim());
        area.clear();
        assertEquals("", area.read().trim());
    }
}
