package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static com.ibm.as400.access.KeyedFile.KEY_GE;
import static harness.Expect.noRow;
import static harness.Expect.restForwards;
import static harness.Expect.row;
import static harness.Rows.key;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.KeyedFile;
import harness.AtEachBlockingFactor;
import harness.Basis;
import harness.Job;
import harness.Servers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Join logical files. */
@ExtendWith(Servers.class)
final class Joins {
    private static final String JOIN = """
            R REC : JFILE(ORDERS LINES); J : JOIN(ORDERS LINES) JFLD(ORD ORD) JDUPSEQ(ITEM);
            ORD : JREF(ORDERS); WHO; ITEM""";

    private static void orders(Job job) throws Exception {
        job.physical("ORDERS", "R ORDER; ORD 1S0; WHO 3A", "1|Cy, 2|Ada, 3|Ben");
        job.physical("LINES", "R LINE; ORD 1S0; ITEM 3A : DFT('n/a')", "1|saw, 2|nut, 1|awl, 9|axe, 1|nut");
    }

    @AtEachBlockingFactor
    @Basis.Documented
    void keysComeFromThePrimaryFile(int blocking, Job job) throws Exception {
        orders(job);
        job.logical("L", JOIN + "; K WHO");
        job.holds("L", "2|Ada|nut, 1|Cy|awl, 1|Cy|nut, 1|Cy|saw");
        KeyedFile file = job.keyed("L", READ_ONLY, blocking);
        noRow(file.read(key("Ben")));
        row("1|Cy|awl", file.read(key("Ben"), KEY_GE));
        restForwards("1|Cy|nut, 1|Cy|saw", file);
    }

    @Test
    @Basis.Documented
    void turnsRoundAmongTheRecordsOfOnePrimary(Job job) throws Exception {
        orders(job);
        job.logical("L", JOIN + "; K WHO");
        KeyedFile file = job.keyed("L", READ_ONLY, 1);
        row("1|Cy|awl", file.read(key("Cy")));
        row("1|Cy|nut", file.readNextEqual());
        row("1|Cy|nut", file.read());
        row("1|Cy|awl", file.readPrevious());
        row("2|Ada|nut", file.readPrevious());
    }

    @Test
    @Basis.Documented
    void selectionSeesSecondaryFieldsAndTheirDefaults(Job job) throws Exception {
        orders(job);
        job.logical("L", ": JDFTVAL DYNSLT; " + JOIN + "; K ORD; S ITEM : VALUES('nut' 'n/a')");
        job.holds("L", "1|Cy|nut, 2|Ada|nut, 3|Ben|n/a");
    }

    @Test
    @Basis.Documented
    void isReadOnly(Job job) throws Exception {
        orders(job);
        job.logical("L", JOIN);
        assertThrows(AS400Exception.class, () -> job.write("L", "4|Di|axe"));
        assertThrows(AS400Exception.class, () -> job.sequential("L", READ_WRITE, 1).deleteRecord(1));
        job.holdsInArrivalOrder("ORDERS", "1|Cy, 2|Ada, 3|Ben");
    }

    @Test
    @Basis.Documented
    void followsAnotherJobsChangesToEitherFile(Job job) throws Exception {
        orders(job);
        job.logical("L", JOIN + "; K ORD");
        KeyedFile file = job.keyed("L", READ_ONLY, 1);
        row("1|Cy|awl", file.readNext());
        Job other = job.another();
        other.sequential("LINES", READ_WRITE, 1).deleteRecord(5);
        other.write("LINES", "3|pin, 1|tap");
        other.write("ORDERS", "9|Di");
        restForwards("1|Cy|saw, 1|Cy|tap, 2|Ada|nut, 3|Ben|pin, 9|Di|axe", file);
    }

    @Test
    @Basis.Documented
    void aFileJoinsToItself(Job job) throws Exception {
        job.physical("STAFF", "R PERSON; ID 1S0; NAME 3A; BOSS 1S0", "1|Ada|0, 2|Ben|1, 3|Cy|2");
        job.logical("L", """
                R REC : JFILE(STAFF STAFF); J : JOIN(1 2) JFLD(BOSS ID);
                NAME : JREF(1); CHIEF : RENAME(NAME) JREF(2)""");
        job.holdsInArrivalOrder("L", "Ben|Ada, Cy|Ben");
    }

    @Test
    @Basis.Documented
    void joinsOnTwoFieldsOfUnlikeKinds(Job job) throws Exception {
        job.physical("LEFT", "R LEFTR; NUM 3P0; CODE 2A", "1|a, 2|b, 2|c");
        job.physical("RIGHT", "R RIGHTR; ZONED 5S0; LONG 4A; NOTE 3A", "2|b|yes, 1|b|no, 2|cd|no");
        job.logical("L", """
                R REC : JFILE(LEFT RIGHT); J : JOIN(1 2) JFLD(NUM ZONED) JFLD(CODE LONG);
                NUM; ZONED 3P0 /N; CODE; NOTE""");
        job.holdsInArrivalOrder("L", "2|b|yes");
    }

    @Test
    @Basis.Documented
    void joinsOnMappedFields(Job job) throws Exception {
        job.physical("PARTS", "R PART; CODE 5A", "NE-12, SW-34");
        job.physical("SITES", "R SITE; NS 1A; EW 1A; TOWN 4A", "S|W|Bath, N|E|York");
        job.logical("L", """
                R REC : JFILE(PARTS SITES); J : JOIN(1 2) JFLD(PREFIX AREA);
                CODE; PREFIX /N : SST(CODE 1 2); AREA : CONCAT(NS EW); TOWN""");
        job.holdsInArrivalOrder("L", "NE-12|NE|York, SW-34|SW|Bath");
    }

    @Test
    @Basis.Documented
    void defaultsJoinOnToAThirdFile(Job job) throws Exception {
        orders(job);
        job.physical("PRICES", "R PRICE; ITEM 3A; COST 1S0", "nut|2, n/a|9");
        job.logical("L", """
                : JDFTVAL; R REC : JFILE(ORDERS LINES PRICES); J : JOIN(1 2) JFLD(ORD ORD) JDUPSEQ(ITEM);
                J : JOIN(2 3) JFLD(ITEM ITEM); WHO; ITEM : JREF(2); COST""");
        job.holdsInArrivalOrder("L", "Cy|awl|0, Cy|nut|2, Cy|saw|0, Ada|nut|2, Ben|n/a|9");
    }

    @Test
    @Basis.Documented
    void joinsThirtyTwoFiles(Job job) throws Exception {
        StringBuilder files = new StringBuilder();
        StringBuilder joins = new StringBuilder();
        for (int n = 1; n <= 32; n++) {
            job.physical("P" + n, "R LINK; HERE 2S0; NEXT 2S0", n + "|" + (n + 1));
            files.append(" P").append(n);
            joins.append(n == 1 ? "" : "; J : JOIN(" + (n - 1) + " " + n + ") JFLD(NEXT HERE)");
        }
        job.logical("L", "R REC : JFILE(" + files.toString().strip() + ")" + joins
                + "; HEAD : RENAME(HERE) JREF(1); TAIL : RENAME(NEXT) JREF(32)");
        job.holdsInArrivalOrder("L", "1|33");
    }
}
