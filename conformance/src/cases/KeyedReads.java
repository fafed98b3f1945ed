package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static com.ibm.as400.access.KeyedFile.KEY_EQ;
import static com.ibm.as400.access.KeyedFile.KEY_GE;
import static com.ibm.as400.access.KeyedFile.KEY_GT;
import static com.ibm.as400.access.KeyedFile.KEY_LE;
import static com.ibm.as400.access.KeyedFile.KEY_LT;
import static harness.Expect.noRow;
import static harness.Expect.refused;
import static harness.Expect.restForwards;
import static harness.Expect.row;
import static harness.Rows.bytes;
import static harness.Rows.key;
import static harness.Rows.record;

import com.ibm.as400.access.KeyedFile;
import harness.AtEachBlockingFactor;
import harness.Basis;
import harness.Job;
import harness.Servers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The operations of {@code KeyedFile} that take a key, as values and as bytes. */
@ExtendWith(Servers.class)
final class KeyedReads {
    /** The keys of B|20|b20 and of its group, in record form. */
    private static final byte[] B20 = bytes("C2 F2F0");
    private static final byte[] B = bytes("C2");

    private static KeyedFile open(Job job, int mode, int blocking) throws Exception {
        job.physical("F", "R REC; GRP 1A; NUM 2S0; NOTE 5A; K GRP; K NUM",
                "D|10|d10, B|30|b30, A|10|a10, B|10|b10, B|20|b20");
        return job.keyed("F", mode, blocking);
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void searchesWithAFullKey(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_ONLY, blocking);
        row("B|20|b20", file.read(key("B", 20)));
        row("B|20|b20", file.read(key("B", 20), KEY_EQ));
        row("B|20|b20", file.read(key("B", 20), KEY_GE));
        row("B|20|b20", file.read(key("B", 20), KEY_LE));
        row("B|30|b30", file.read(key("B", 20), KEY_GT));
        row("B|10|b10", file.read(key("B", 20), KEY_LT));
        row("B|30|b30", file.read(key("B", 25), KEY_GE));
        row("B|20|b20", file.read(key("B", 25), KEY_LE));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void searchesWithAPartialKey(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_ONLY, blocking);
        row("B|10|b10", file.read(key("B")));
        row("B|10|b10", file.read(key("B"), KEY_GE));
        row("D|10|d10", file.read(key("B"), KEY_GT));
        row("A|10|a10", file.read(key("B"), KEY_LT));
        row("D|10|d10", file.read(key("C"), KEY_GE));
        row("B|30|b30", file.read(key("C"), KEY_LE));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void findsNothingWithoutAMatch(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_ONLY, blocking);
        noRow(file.read(key("C")));
        noRow(file.read(key("B", 25)));
        noRow(file.read(key("D", 10), KEY_GT));
        noRow(file.read(key("A"), KEY_LT));
        refused("CPF5006", () -> file.positionCursor(key("C")));
    }

    @Test
    @Basis.Documented
    void aMissLeavesTheCursorAlone(Job job) throws Exception {
        KeyedFile file = open(job, READ_ONLY, 1);
        file.read(key("B", 10));
        noRow(file.read(key("C")));
        row("B|20|b20", file.readNext());
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void readsAndPositionsAroundAKey(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_ONLY, blocking);
        row("B|30|b30", file.readAfter(key("B", 20)));
        row("B|10|b10", file.readBefore(key("B", 20)));
        file.positionCursor(key("B", 20));
        restForwards("B|30|b30, D|10|d10", file);
        file.positionCursor(key("B", 20), KEY_LT);
        row("A|10|a10", file.readPrevious());
        file.positionCursorAfter(key("B", 20));
        row("B|30|b30", file.read());
        file.positionCursorBefore(key("B", 20));
        row("B|10|b10", file.read());
        file.positionCursorBefore(key("A", 10));
        row("A|10|a10", file.readNext());
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void takesKeysAsBytes(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_ONLY, blocking);
        row("B|20|b20", file.read(B20, 2));
        row("D|10|d10", file.read(B, KEY_GT, 1));
        row("B|30|b30", file.readAfter(B20, 2));
        row("B|10|b10", file.readBefore(B20, 2));
        file.positionCursor(B, 1);
        row("B|20|b20", file.readNextEqual(B, 1));
        file.positionCursor(B20, KEY_GT, 2);
        row("B|20|b20", file.readPreviousEqual(B, 1));
        file.positionCursorAfter(B20, 2);
        row("B|30|b30", file.read());
        file.positionCursorBefore(B20, 2);
        row("B|10|b10", file.read());
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void readsAGroupByItsKey(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_ONLY, blocking);
        file.read(key("B"));
        row("B|20|b20", file.readNextEqual(key("B")));
        row("B|30|b30", file.readNextEqual(key("B")));
        noRow(file.readNextEqual(key("B")));
        file.read(key("B", 30));
        row("B|20|b20", file.readPreviousEqual(key("B")));
        row("B|10|b10", file.readPreviousEqual(key("B")));
        noRow(file.readPreviousEqual(key("B")));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void readsDuplicatesOfTheCurrentKey(int blocking, Job job) throws Exception {
        job.physical("F", "R REC; GRP 1A; NOTE 5A; K GRP", "B|old, A|a, B|mid, C|c, B|new");
        KeyedFile file = job.keyed("F", READ_ONLY, blocking);
        row("B|old", file.read(key("B")));
        row("B|mid", file.readNextEqual());
        row("B|new", file.readNextEqual());
        noRow(file.readNextEqual());
        row("B|new", file.read(key("C"), KEY_LT));
        row("B|mid", file.readPreviousEqual());
        row("B|old", file.readPreviousEqual());
        noRow(file.readPreviousEqual());
    }

    @Test
    @Basis.Suite
    void hasNoCurrentKeyPastEitherEnd(Job job) throws Exception {
        KeyedFile file = open(job, READ_ONLY, 1);
        file.positionCursorAfterLast();
        refused("CPF5147", file::readNextEqual);
        file.positionCursorBeforeFirst();
        refused("CPF5147", file::readPreviousEqual);
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void updatesAndDeletesByKey(int blocking, Job job) throws Exception {
        KeyedFile file = open(job, READ_WRITE, blocking);
        file.update(key("A", 10), record(file, "A|10|1st"));
        file.update(key("B"), record(file, "D|10|2nd"), KEY_GT);
        file.update(B20, record(file, "B|20|3rd"), 2);
        file.update(B20, record(file, "B|30|4th"), KEY_GT, 2);
        job.holds("F", "A|10|1st, B|10|b10, B|20|3rd, B|30|4th, D|10|2nd");
        file.deleteRecord(key("B"));
        file.deleteRecord(B20, 2);
        refused("CPF5006", () -> file.deleteRecord(B20, 2));
        refused("CPF5006", () -> file.update(key("C"), record(file, "C|10|none")));
        job.holds("F", "A|10|1st, B|30|4th, D|10|2nd");
    }

    @AtEachBlockingFactor
    @Basis.Documented
    void greaterMeansLaterInADescendingKey(int blocking, Job job) throws Exception {
        job.physical("F", "R REC; NUM 3P0; K NUM : DESCEND", "10, 30, 20");
        KeyedFile file = job.keyed("F", READ_ONLY, blocking);
        row("10", file.read(key(20), KEY_GT));
        row("20", file.read(key(25), KEY_GE));
        row("30", file.read(key(20), KEY_LT));
    }

    @AtEachBlockingFactor
    @Basis.Suite
    void aVariableLengthKeyMatchesWithoutItsPadding(int blocking, Job job) throws Exception {
        job.physical("F", "R REC; NAME 6A : VARLEN; NUM 1S0; K NAME; K NUM", "abc|1, ab|2, ab|1, a|1");
        row("ab|2", job.keyed("F", READ_ONLY, blocking).read(key("ab", 2)));
        job.holds("F", "a|1, ab|1, ab|2, abc|1");
    }
}
