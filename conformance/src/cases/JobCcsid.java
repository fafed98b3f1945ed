package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.contains;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.CharacterFieldDescription;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import com.ibm.as400.access.RecordFormat;
import harness.Basis;
import harness.Job;
import harness.Machine;
import harness.Server;
import harness.Servers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Text between the CCSID of a field and that of the job. */
@ExtendWith(Servers.class)
final class JobCcsid {
    private static final int SWEDISH = 278;
    private static final String DDS = "R REC; ID 4A : CCSID(37); EURO 4A : CCSID(1140); WIDE 4A : CCSID(1208); K ID";

    /** A job with CCSID 65535, which stores exactly what it is given. */
    private static Job withFile(Server server) throws Exception {
        Job job = server.jobInNewLibrary();
        job.cl("CHGJOB CCSID(65535)");
        job.physical("F", DDS, "[1]|5€|éé, @2|x|y");
        return job;
    }

    /** As a program opens it whose text is all in the CCSID of its job. */
    private static KeyedFile swedish(Job job) throws Exception {
        Job other = job.another();
        other.cl("CHGJOB CCSID(" + SWEDISH + ")");
        RecordFormat format = new RecordFormat("REC");
        for (String name : new String[] {"ID", "EURO", "WIDE"}) {
            format.addFieldDescription(new CharacterFieldDescription(new AS400Text(4, SWEDISH), name));
        }
        format.addKeyFieldDescription("ID");
        KeyedFile file = new KeyedFile(other.system(), job.path("F"));
        file.setRecordFormat(format);
        file.open(READ_WRITE, 1, COMMIT_LOCK_LEVEL_NONE);
        return file;
    }

    @Test
    @Basis.Documented
    void recordsAndKeysAreConvertedBothWays(Machine machine) throws Exception {
        try (Job job = withFile(machine.startApart("--job-ccsid-conversion"))) {
            KeyedFile file = swedish(job);
            row("@2|x|y", file.read(key("@2")));
            file.write(record(file, "Ä3|{}|Ö"));
            refused("CPF5029", () -> file.write(record(file, "4|x|ÖÖÖ")));
            Record read = file.read(key("[1]"));
            assertEquals("5\u001A  ", read.getField("EURO"));
            read.setField("WIDE", "Å");
            file.update(read);
            file.close();
            job.holds("F", "Ä3|{}|Ö, @2|x|y, [1]|5€|Å");
        }
    }

    @Test
    @Basis.Inferred
    void withoutTheOptionBytesStayAndTheLogSaysSoOnce(Machine machine) throws Exception {
        Server server = machine.startApart();
        try (Job job = withFile(server)) {
            for (int open = 0; open < 2; open++) {
                KeyedFile file = swedish(job);
                assertEquals("Ö2  ", file.readFirst().getField("ID"));
                file.close();
            }
        }
        contains(server.log(), "field ID of");
        assertEquals(1, server.log().lines().filter(line -> line.contains("--job-ccsid-conversion")).count());
    }
}
