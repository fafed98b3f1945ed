package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;

import com.ibm.as400.access.SequentialFile;
import harness.Basis;
import harness.Job;
import harness.Servers;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Each worked example of IBM's DDS reference that shows records, with other names and values that
 * stand in the same relations. The expected order is the manual's.
 */
@ExtendWith(Servers.class)
final class ManualExamples {
    /** The six signed values that the pages on ABSVAL, SIGNED and UNSIGNED share, each after its record number. */
    private static void signedValues(Job job, String keywords, String order) throws Exception {
        job.physical("F", "R REC; RRN 1S0; VALUE 2S0; K VALUE : " + keywords, "1|76, 2|0, 3|-76, 4|75, 5|30, 6|77");
        job.holds("F", order);
    }

    @Test
    @Basis.Documented
    void compositeKey(Job job) throws Exception {
        job.physical("F", "R REC; RRN 1S0; AISLE 3S0; SHELF 3S0; BIN 3S0; K AISLE; K SHELF; K BIN",
                "1|30|88|50, 2|40|5|30, 3|20|41|12, 4|20|15|2, 5|20|28|30, 6|10|3|70, 7|20|28|50");
        job.holds("F", "6|10|3|70, 4|20|15|2, 5|20|28|30, 7|20|28|50, 3|20|41|12, 1|30|88|50, 2|40|5|30");
    }

    @Test
    @Basis.Documented
    void numericKeysAreSignedByDefault(Job job) throws Exception {
        signedValues(job, "", "3|-76, 2|0, 5|30, 4|75, 1|76, 6|77");
    }

    @Test
    @Basis.Documented
    void signed(Job job) throws Exception {
        signedValues(job, "SIGNED", "3|-76, 2|0, 5|30, 4|75, 1|76, 6|77");
    }

    @Test
    @Basis.Documented
    void signedDescending(Job job) throws Exception {
        signedValues(job, "SIGNED DESCEND", "6|77, 1|76, 4|75, 5|30, 2|0, 3|-76");
    }

    @Test
    @Basis.Documented
    void absoluteValue(Job job) throws Exception {
        signedValues(job, "ABSVAL", "2|0, 5|30, 4|75, 1|76, 3|-76, 6|77");
    }

    @Test
    @Basis.Documented
    void unsigned(Job job) throws Exception {
        signedValues(job, "UNSIGNED", "2|0, 5|30, 3|-76, 4|75, 1|76, 6|77");
    }

    /** Three values with the digits 5, 2, 3 are one key, so they stay in arrival order. */
    @Test
    @Basis.Documented
    void digit(Job job) throws Exception {
        job.physical("F", ": FIFO; R REC; CODE 3A; K CODE : DIGIT", "524, N2C, EKL, 5B3, 522");
        job.holds("F", "522, N2C, EKL, 5B3, 524");
        row("N2C", job.keyed("F", READ_ONLY, 1).read(key("523")));
    }

    @Test
    @Basis.Documented
    void zone(Job job) throws Exception {
        job.physical("F", ": FIFO; R REC; CODE 1A; K CODE : ZONE", "S, N, J, K, I");
        job.holds("F", "I, N, J, K, S");
        row("N", job.keyed("F", READ_ONLY, 1).read(key("R")));
    }

    /** The manual's classes and jobs are a van's services and trips here. */
    private static void histories(Job job) throws Exception {
        job.physical("SERVICE", "R SERVICER; VAN 2S0; MONTH 2S0; KIND 1A", "22|9|S, 21|6|S, 20|7|S, 21|4|S, 20|4|S, 20|5|S");
        job.physical("TRIP", "R TRIPR; VAN 2S0; MONTH 2S0; KIND 1A", "22|8|T, 20|5|T, 21|3|T, 21|2|T, 22|2|T, 22|5|T");
    }

    @Test
    @Basis.Documented
    void formatsMergedOnTwoKeyPositions(Job job) throws Exception {
        histories(job);
        job.logical("L", "R SERVICER : PFILE(SERVICE); K VAN; K MONTH; R TRIPR : PFILE(TRIP); K VAN; K MONTH");
        job.holds(SeveralFormats.withoutFormatName(job, "L"),
                "20|4|S, 20|5|S, 20|5|T, 20|7|S, 21|2|T, 21|3|T, 21|4|S, 21|6|S, 22|2|T, 22|5|T, 22|8|T, 22|9|S");
    }

    @Test
    @Basis.Documented
    void formatsKeptApartByNone(Job job) throws Exception {
        histories(job);
        job.logical("L", "R SERVICER : PFILE(SERVICE); K VAN; K MONTH; R TRIPR : PFILE(TRIP); K VAN; K *NONE; K MONTH");
        job.holds(SeveralFormats.withoutFormatName(job, "L"),
                "20|4|S, 20|5|S, 20|7|S, 20|5|T, 21|4|S, 21|6|S, 21|2|T, 21|3|T, 22|9|S, 22|2|T, 22|5|T, 22|8|T");
    }

    /** A master format, then two sets of two formats, each set merged within itself. */
    private static void fiveFormats(Job job, String thirdKeyEnd, String order) throws Exception {
        String[] rows = {"2|9|0|A, 1|9|0|A", "1|5|0|B, 1|2|0|B", "1|3|8|C, 1|3|7|C", "1|4|0|D, 2|1|0|D", "1|6|0|E, 1|1|0|E"};
        String[] keyEnds = {"", "; K MONTH", "; K MONTH" + thirdKeyEnd, "; K *NONE; K MONTH", "; K *NONE; K MONTH"};
        List<String> formats = new ArrayList<>();
        for (int n = 0; n < rows.length; n++) {
            job.physical("P" + n, "R R" + n + "; VAN 1S0; MONTH 1S0; DAY 1S0; KIND 1A", rows[n]);
            formats.add("R R" + n + " : PFILE(P" + n + "); K VAN" + keyEnds[n]);
        }
        job.logical("L", ": FIFO; " + String.join("; ", formats));
        job.holds(SeveralFormats.withoutFormatName(job, "L"), order);
    }

    @Test
    @Basis.Documented
    void setsOfFormats(Job job) throws Exception {
        fiveFormats(job, "", "1|9|0|A, 1|2|0|B, 1|3|8|C, 1|3|7|C, 1|5|0|B, 1|1|0|E, 1|4|0|D, 1|6|0|E, 2|9|0|A, 2|1|0|D");
    }

    @Test
    @Basis.Documented
    void aKeyFieldDisplacedByNone(Job job) throws Exception {
        fiveFormats(job, "; K *NONE; K DAY",
                "1|9|0|A, 1|2|0|B, 1|3|7|C, 1|3|8|C, 1|5|0|B, 1|1|0|E, 1|4|0|D, 1|6|0|E, 2|9|0|A, 2|1|0|D");
    }

    private static void balances(Job job, String fileKeyword, int nameFrom, String rows) throws Exception {
        job.physical("HOMES", "R HOMER; NAME 4A; TOWN 5A", "Ada|Leeds, Ben|York, Cy|Hull, Di|Bath");
        job.physical("DUES", "R DUER; NAME 4A; DUE 3P2", "Ada|7.00, Ben|1.25, Di|3.00");
        job.logical("L", fileKeyword + "R REC : JFILE(HOMES DUES); J : JOIN(HOMES DUES) JFLD(NAME NAME); NAME : JREF("
                + nameFrom + "); TOWN; DUE");
        job.holdsInArrivalOrder("L", rows);
    }

    @Test
    @Basis.Documented
    void joinWithDefaults(Job job) throws Exception {
        balances(job, ": JDFTVAL; ", 1, "Ada|Leeds|7.00, Ben|York|1.25, Cy|Hull|0.00, Di|Bath|3.00");
    }

    @Test
    @Basis.Documented
    void joinWithoutDefaults(Job job) throws Exception {
        balances(job, "", 1, "Ada|Leeds|7.00, Ben|York|1.25, Di|Bath|3.00");
    }

    @Test
    @Basis.Documented
    void joinWithDefaultsForTheJoinField(Job job) throws Exception {
        balances(job, ": JDFTVAL; ", 2, "Ada|Leeds|7.00, Ben|York|1.25, |Hull|0.00, Di|Bath|3.00");
    }

    private static void extensions(Job job, String sequence, String rows) throws Exception {
        job.physical("HOMES", "R HOMER; NAME 4A; TOWN 5A", "Ada|Leeds, Ben|York, Cy|Hull");
        job.physical("DESKS", "R DESKR; OWNER 4A; EXT 3A", "Ada|210, Ada|780, Ada|340, Ben|650");
        job.logical("L", "R REC : JFILE(HOMES DESKS); J : JOIN(HOMES DESKS) JFLD(NAME OWNER) JDUPSEQ(" + sequence
                + "); NAME; TOWN; EXT");
        job.holdsInArrivalOrder("L", rows);
    }

    @Test
    @Basis.Documented
    void joinDuplicatesAscending(Job job) throws Exception {
        extensions(job, "EXT", "Ada|Leeds|210, Ada|Leeds|340, Ada|Leeds|780, Ben|York|650");
    }

    @Test
    @Basis.Documented
    void joinDuplicatesDescending(Job job) throws Exception {
        extensions(job, "EXT *DESCEND", "Ada|Leeds|780, Ada|Leeds|340, Ada|Leeds|210, Ben|York|650");
    }

    @Test
    @Basis.Documented
    void theLastMentionOfAPhysicalFieldIsWritten(Job job) throws Exception {
        job.physical("F", "R REC; HH 2S0; MM 2S0; SS 2S0", "10|20|30");
        job.logical("L", "R BOTH : PFILE(F); CLOCK : CONCAT(HH MM SS); HH; MM; SS");
        SequentialFile file = job.sequential("L", READ_WRITE, 1);
        file.update(1, record(file, "112130|10|20|30"));
        job.holdsInArrivalOrder("L", "102030|10|20|30");
        file.update(1, record(file, "102030|12|22|32"));
        job.holdsInArrivalOrder("L", "122232|12|22|32");
    }

    @Test
    @Basis.Documented
    void aShortenedFieldReadsOnlyWhatFits(Job job) throws Exception {
        job.physical("F", "R REC; CODE 4A", "WXYZ, WX");
        job.logical("L", "R SHORT : PFILE(F); CODE 2");
        SequentialFile file = job.sequential("L", READ_ONLY, 1);
        FieldMapping.failsToMap(file::readNext);
        row("WX", file.readNext());
    }

    @Test
    @Basis.Documented
    void fewerDecimalsAreCutAndTooManyDigitsRefused(Job job) throws Exception {
        job.physical("F", "R REC; RATE 4S2", "0.40, 7.68");
        job.logical("L", "R WHOLE : PFILE(F); RATE 4S0");
        FieldMapping.failsToMap(() -> job.write("L", "5511"));
        job.holdsInArrivalOrder("L", "0, 7");
    }

    @Test
    @Basis.Documented
    void oneDateInTwoFormats(Job job) throws Exception {
        job.physical("F", "R REC; DAY L", "1994-08-15");
        job.logical("L", "R TWO : PFILE(F); JULIAN /I : RENAME(DAY) DATFMT(*JUL) DATSEP('/'); DAY : DATFMT(*EUR)");
        job.holdsInArrivalOrder("L", "94/227|15.08.1994");
    }

    @Test
    @Basis.Documented
    void defaultsOfEachKind(Job job) throws Exception {
        job.physical("F", """
                R REC; ID 1S0; WORDS 9A : DFT('Two words'); CODED 2A : DFT(X'C851'); RAW 2H : DFT('XY');
                WHOLE 5S2 : DFT(888); PART 5S2 : DFT(888.88) ALWNULL; ABSENT 5S2 : DFT(*NULL) ALWNULL;
                DAY L : DATFMT(*MDY) DATSEP('-') DFT('11-30-92'); CLOCK T : DFT('09.45.00')""", "");
        job.logical("L", "R IDS : PFILE(F); ID");
        job.write("L", "1");
        job.holdsInArrivalOrder("F", "1|Two words|Hé|E7E8|888.00|888.88|~|11-30-92|09.45.00");
    }

    @Test
    @Basis.Documented
    void omitThenTwoConditionsTogether(Job job) throws Exception {
        job.physical("F", "R REC; TOOL 5A; COST 3P2; LEFT 2P0", "SAW|8.00|3, AWL|8.00|3, FILE|6.00|3, RASP|8.00|12");
        String both = "S COST : COMP(GT 6.00); LEFT : COMP(LT 12); O : ALL";
        job.logical("AND", "R REC : PFILE(F); K TOOL; " + both);
        job.logical("OMIT", "R REC : PFILE(F); K TOOL; O TOOL : COMP(EQ 'SAW'); " + both);
        job.holds("AND", "AWL|8.00|3, SAW|8.00|3");
        job.holds("OMIT", "AWL|8.00|3");
    }

    @Test
    @Basis.Documented
    void threeWaysToOneSelection(Job job) throws Exception {
        job.physical("F", "R REC; AREA 1A; AGENT 3A; YEAR 2S0", "N|ADA|84, N|ADA|85, S|ADA|80, N|BEN|80, N|ADA|79");
        String[] selections = {
            "S AREA : COMP(EQ 'N'); AGENT : COMP(EQ 'ADA'); YEAR : COMP(LT 85)",
            "O YEAR : COMP(GE 85); S AREA : COMP(EQ 'N'); AGENT : COMP(EQ 'ADA')",
            "O AGENT : COMP(NE 'ADA'); O AREA : COMP(NE 'N'); S YEAR : COMP(LT 85)",
        };
        for (int n = 0; n < selections.length; n++) {
            job.logical("L" + n, "R REC : PFILE(F); K YEAR; " + selections[n] + "; O : ALL");
            job.holds("L" + n, "N|ADA|79, N|ADA|84");
        }
    }
}
