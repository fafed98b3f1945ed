package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.among;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.SequentialFile;
import harness.AtEachBlockingFactor;
import harness.Basis;
import harness.Job;
import harness.Rows;
import harness.Servers;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.function.Executable;

/** Logical fields that differ from their physical ones, read and written. */
@ExtendWith(Servers.class)
final class FieldMapping {
    static void failsToMap(Executable action) {
        among("CPF5029", assertThrows(AS400Exception.class, action).getAS400MessageList());
    }

    /** One physical field and its logical form hold these two values, whichever side is written. */
    private static void maps(Job job, String physical, String logical, String stored, String shown) throws Exception {
        job.physical("F", "R REC; VALUE " + physical, stored);
        job.logical("L", "R VIEW : PFILE(F); VALUE " + logical);
        job.write("L", shown);
        assertEquals(List.of(shown, shown), Rows.text(job.sequential("L").readAll()), logical);
        assertEquals(List.of(stored, stored), Rows.text(job.sequential("F").readAll()), logical);
        job.cl("DLTF L");
        job.cl("DLTF F");
    }

    @Test
    @Basis.Documented
    void leftOutFieldsTakeDefaultsOnWriteAndStayOnUpdate(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 4A; TOWN 4A : DFT('York'); DUE 3P0; NOTE 2A : ALWNULL", "1|Ada|Hull|7|hi");
        job.logical("L", "R VIEW : PFILE(F); WHO : RENAME(NAME); ID; K WHO");
        KeyedFile file = job.keyed("L", READ_WRITE, 1);
        file.write(record(file, "Ben|2"));
        file.update(key("Ada"), record(file, "Cy|1"));
        job.holds("L", "Ben|2, Cy|1");
        job.holdsInArrivalOrder("F", "1|Cy|Hull|7|hi, 2|Ben|York|0|~");
    }

    @Test
    @Basis.Documented
    void inputOnlyFieldsAreNotWritten(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; PAY 3P0 : DFT(5)", "1|100");
        job.logical("L", "R VIEW : PFILE(F); ID /B; PAY /I");
        SequentialFile file = job.sequential("L", READ_WRITE, 1);
        file.update(1, record(file, "2|999"));
        file.write(record(file, "3|999"));
        job.holdsInArrivalOrder("F", "2|100, 3|5");
    }

    @Test
    @Basis.Documented
    void numericTypesConvert(Job job) throws Exception {
        maps(job, "5P2", "7S3", "-12.50", "-12.500");
        maps(job, "4S0", "9B0", "-1234", "-1234");
        maps(job, "4B0", "5P0", "9999", "9999");
        maps(job, "7F2", "5P2", "2.25", "2.25");
        maps(job, "5P2", "7F2", "-0.50", "-0.5");
    }

    @Test
    @Basis.Documented
    void textConvertsInLengthTypeAndCcsid(Job job) throws Exception {
        maps(job, "3A", "8", "ab", "ab");
        maps(job, "3A", "8 : VARLEN", "abc", "abc");
        maps(job, "8A : VARLEN", "4", "abcd", "abcd");
        maps(job, "2A", "H", "AB", "C1C2");
        maps(job, "3S0", "A", "42", "042");
        maps(job, "3A", "3S0", "007", "7");
        maps(job, "3A : CCSID(273)", "3G : CCSID(13488)", "Äß@", "Äß@");
    }

    @Test
    @Basis.Documented
    void datesAndTimesConvert(Job job) throws Exception {
        maps(job, "L", ": DATFMT(*USA)", "2026-03-04", "03/04/2026");
        maps(job, "L", "8S : DATFMT(*YYMD)", "2026-03-04", "20260304");
        maps(job, "L", "7P : DATFMT(*CYMD)", "2026-03-04", "1260304");
        maps(job, "L", "6A : DATFMT(*DMY)", "2026-03-04", "040326");
        maps(job, "T", ": TIMFMT(*USA)", "13.05.00", "01:05 PM");
    }

    @Test
    @Basis.Documented
    void whatDoesNotFitIsNotWritten(Job job) throws Exception {
        job.physical("F", "R REC; CODE 2A; NUM 2P0; DIGITS 2S0", "ok|1|1");
        job.logical("L", "R VIEW : PFILE(F); CODE 4; NUM 4; DIGITS A");
        SequentialFile file = job.sequential("L", READ_WRITE, 1);
        for (String wrong : List.of("long|1|01", "ok|100|01", "ok|1|x?")) {
            failsToMap(() -> file.write(record(file, wrong)));
            failsToMap(() -> file.update(1, record(file, wrong)));
        }
        job.holdsInArrivalOrder("F", "ok|1|1");
    }

    @AtEachBlockingFactor
    @Basis.Documented
    void readingGoesOnPastARecordThatDoesNotFit(int blocking, Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; DAY L", "1|2026-03-04, 2|1900-01-01, 3|1999-12-31");
        job.logical("L", "R VIEW : PFILE(F); ID; DAY : DATFMT(*YMD) DATSEP('/'); K ID");
        KeyedFile file = job.keyed("L", READ_ONLY, blocking);
        row("1|26/03/04", file.readNext());
        failsToMap(file::readNext);
        row("3|99/12/31", file.readNext());
    }

    @Test
    @Basis.Documented
    void aConcatenationIsSplitOnWrite(Job job) throws Exception {
        job.physical("F", "R REC; AREA 2A; DESK 2A; YY 2S0; MM 2P0", "NE|07|26|3");
        job.logical("L", "R VIEW : PFILE(F); PLACE : CONCAT(AREA DESK); PERIOD : CONCAT(YY MM); K PERIOD");
        job.write("L", "SW12|2511");
        job.holds("L", "SW12|2511, NE07|2603");
        job.holdsInArrivalOrder("F", "NE|07|26|3, SW|12|25|11");
        row("NE07|2603", job.keyed("L", READ_ONLY, 1).read(key(2603)));
    }

    @Test
    @Basis.Documented
    void aSubstringServesAsKeyAndSelection(Job job) throws Exception {
        job.physical("F", "R REC; CODE 5A", "AA-30, BB-10, CC-99");
        job.logical("L", "R VIEW : PFILE(F); CODE; TAIL /I : SST(CODE 4 2); K TAIL; O TAIL : COMP(EQ '99')");
        job.write("L", "DD-20|xx");
        job.holds("L", "BB-10|10, DD-20|20, AA-30|30");
    }

    @Test
    @Basis.Documented
    void aTranslatedFieldIsSortedAndSelectedAsTranslated(Job job) throws Exception {
        job.physical("F", "R REC; NAME 3A", "ben, Cy, ADA, di");
        job.logical("L", "R VIEW : PFILE(F); NAME /I : TRNTBL(QSYSTRNTBL); K NAME; O NAME : COMP(EQ 'DI')");
        job.holds("L", "ADA, BEN, CY");
        row("BEN", job.keyed("L", READ_ONLY, 1).read(key("BEN")));
    }
}
