package harness;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.AS400Message;
import com.ibm.as400.access.Record;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;

/** The checks that cases make. Rows are written as {@link Rows} describes. */
public final class Expect {
    private static final int PATIENCE_SECONDS = 60;
    private static final int LONGEST_REPORT = 1500;

    private Expect() {}

    public interface Action {
        void run() throws Exception;
    }

    public static void that(boolean holds, String otherwise) {
        if (!holds) {
            throw new AssertionError(otherwise);
        }
    }

    public static void equal(Object expected, Object actual) {
        equal("", expected, actual);
    }

    public static void equal(String what, Object expected, Object actual) {
        if (!Objects.equals(expected, actual)) {
            throw new AssertionError((what + " expected " + brief(expected) + " but got " + brief(actual)).strip());
        }
    }

    public static void contains(String text, String part) {
        that(text.contains(part), "expected \"" + part + "\" in \"" + text + "\"");
    }

    public static void row(String expected, Record actual) throws Exception {
        equal(expected, Rows.text(actual));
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
        reads(how + ", forwards:", expected, file::readNext);
        Collections.reverse(expected);
        file.positionCursorAfterLast();
        reads(how + ", backwards:", expected, file::readPrevious);
    }

    /** Goes in to each record in turn and back out, so that a blocked read has to turn round everywhere. */
    public static void turningAnywhere(String rows, AS400File file) throws Exception {
        List<String> expected = Rows.split(rows);
        String how = file.getFileName() + " at blocking factor " + file.getBlockingFactor() + ", turning at ";
        file.positionCursorBeforeFirst();
        int at = -1;
        for (int turn = 0; turn < expected.size(); turn++) {
            while (at < turn) {
                equal(how + "the start:", expected.get(++at), Rows.text(file.readNext()));
            }
            while (at > 0) {
                equal(how + expected.get(turn) + ":", expected.get(--at), Rows.text(file.readPrevious()));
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
        equal(how, expected, actual);
    }

    /** The action fails, and this is the first message. Returns all the messages. */
    public static AS400Message[] refused(String id, Action action) {
        AS400Message[] messages = thrown(AS400Exception.class, action).getAS400MessageList();
        first(id, messages);
        return messages;
    }

    public static void first(String id, AS400Message[] messages) {
        that(messages.length > 0 && id.equals(messages[0].getID()), "expected " + id + " first in " + describe(messages));
    }

    public static void among(String id, AS400Message[] messages) {
        that(Arrays.stream(messages).anyMatch(m -> id.equals(m.getID())), "expected " + id + " in " + describe(messages));
    }

    public static <T extends Exception> T thrown(Class<T> kind, Action action) {
        try {
            action.run();
        } catch (Exception problem) {
            that(kind.isInstance(problem), "expected " + kind.getSimpleName() + " but got " + describe(problem));
            return kind.cast(problem);
        }
        throw new AssertionError("expected " + kind.getSimpleName() + " but it succeeded");
    }

    /** Waits for something that the server does in its own time, such as ending a dropped job. */
    public static void eventually(String what, Callable<Boolean> holds) throws Exception {
        long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
        while (!holds.call()) {
            that(System.nanoTime() < end, "never happened: " + what);
            Thread.sleep(20);
        }
    }

    public static String describe(AS400Message[] messages) {
        return Arrays.stream(messages).map(message -> message.getID() + " " + message.getText()).toList().toString();
    }

    static String describe(Throwable problem) {
        if (problem instanceof AS400Exception refusal) {
            return "refused with " + describe(refusal.getAS400MessageList());
        }
        return problem instanceof AssertionError ? problem.getMessage() : problem.toString();
    }

    private static String brief(Object value) {
        String text = String.valueOf(value);
        return text.length() <= LONGEST_REPORT ? text : text.substring(0, LONGEST_REPORT) + "...";
    }
}
