package harness;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.AS400Message;
import com.ibm.as400.access.Record;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.function.Executable;

/** Assertions about records and messages. Rows are written as {@link Rows} describes. */
public final class Expect {
    private static final int PATIENCE_SECONDS = 60;

    private Expect() {}

    public static void contains(String text, String part) {
        assertTrue(text.contains(part), "expected \"" + part + "\" in \"" + text + "\"");
    }

    public static void row(String expected, Record actual) throws Exception {
        assertEquals(expected, Rows.text(actual));
    }

    public static void noRow(Record actual) throws Exception {
        row(Rows.text((Record) null), actual);
    }

    /** From where the cursor is to the end of the file. */
    public static void restForwards(String rows, AS400File file) throws Exception {
        reads("forwards", Rows.split(rows), file::readNext);
    }

    /** The whole file in both directions. */
    public static void bothWays(String rows, AS400File file) throws Exception {
        String how = file.getFileName() + " at blocking factor " + file.getBlockingFactor();
        List<String> expected = new ArrayList<>(Rows.split(rows));
        file.positionCursorBeforeFirst();
        reads(how + ", forwards", expected, file::readNext);
        Collections.reverse(expected);
        file.positionCursorAfterLast();
        reads(how + ", backwards", expected, file::readPrevious);
    }

    /** Goes in to each record in turn and back out, so that a blocked read has to turn round everywhere. */
    public static void turningAnywhere(String rows, AS400File file) throws Exception {
        List<String> expected = Rows.split(rows);
        String how = file.getFileName() + " at blocking factor " + file.getBlockingFactor() + ", turning at ";
        file.positionCursorBeforeFirst();
        int at = -1;
        for (int turn = 0; turn < expected.size(); turn++) {
            while (at < turn) {
                assertEquals(expected.get(++at), Rows.text(file.readNext()), how + "the start");
            }
            while (at > 0) {
                assertEquals(expected.get(--at), Rows.text(file.readPrevious()), how + expected.get(turn));
            }
        }
    }

    private static void reads(String how, List<String> expected, Callable<Record> read) throws Exception {
        List<String> actual = new ArrayList<>();
        for (Record record = read.call(); record != null; record = read.call()) {
            actual.add(Rows.text(record));
            if (actual.size() > expected.size()) {
                break;
            }
        }
        assertEquals(expected, actual, how);
    }

    /** The action fails, and this is the first message. Returns all the messages. */
    public static AS400Message[] refused(String id, Executable action) {
        AS400Message[] messages = assertThrows(AS400Exception.class, action).getAS400MessageList();
        first(id, messages);
        return messages;
    }

    public static void first(String id, AS400Message[] messages) {
        assertTrue(messages.length > 0 && id.equals(messages[0].getID()), "expected " + id + " first in " + describe(messages));
    }

    public static void among(String id, AS400Message[] messages) {
        assertTrue(Arrays.stream(messages).anyMatch(m -> id.equals(m.getID())), "expected " + id + " in " + describe(messages));
    }

    /** Waits for something that the server does in its own time, such as ending a dropped job. */
    public static void eventually(String what, Callable<Boolean> holds) throws Exception {
        long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
        while (!holds.call()) {
            assertTrue(System.nanoTime() < end, "never happened: " + what);
            Thread.sleep(20);
        }
    }

    public static String describe(AS400Message[] messages) {
        return Arrays.stream(messages).map(message -> message.getID() + " " + message.getText()).toList().toString();
    }
}
