package harness;

import com.ibm.as400.access.AS400Exception;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.TestTag;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;

/** Prints each failure with the case's basis and the host's messages, and counts the results. */
final class Report implements TestExecutionListener {
    private static final int LONGEST_MESSAGE = 3000;

    private int passed;
    private int failed;
    private boolean sharedServerWasUsed;

    @Override
    public synchronized void executionFinished(TestIdentifier test, TestExecutionResult result) {
        boolean succeeded = result.getStatus() == TestExecutionResult.Status.SUCCESSFUL;
        String title = test.getDisplayName();
        if (test.isTest() && test.getSource().orElseThrow() instanceof MethodSource source) {
            sharedServerWasUsed |= succeeded && !Servers.runsAlone(source.getJavaMethod());
            title = Servers.name(source.getJavaMethod(), title) + " " + test.getTags().stream().map(TestTag::getName).toList();
        } else if (test.getParentId().isEmpty() && sharedServerWasUsed) {
            // JUnit stops that server last, and gives the outcome as the result of the whole run.
            sharedServerWasUsed = false;
            title = "the shared server stops cleanly [inferred]";
        } else if (succeeded) {
            return;
        }
        if (succeeded) {
            passed++;
            if (Options.VERBOSE) {
                System.out.println("ok      " + title);
            }
        } else {
            failed++;
            System.out.println("FAILED  " + title + result.getThrowable().map(Report::explain).orElse(""));
        }
    }

    /** Prints the count, and says whether the run passed. */
    synchronized boolean finish() {
        System.out.println(passed + " passed, " + failed + " failed");
        return failed == 0 && passed > 0;
    }

    private static String explain(Throwable problem) {
        String message = problem instanceof AS400Exception refusal
                ? "refused with " + Expect.describe(refusal.getAS400MessageList())
                : problem instanceof AssertionError ? problem.getMessage() : problem.toString();
        StringBuilder text = new StringBuilder(("\n        %." + LONGEST_MESSAGE + "s").formatted(message));
        for (StackTraceElement frame : problem.getStackTrace()) {
            if (frame.getClassName().startsWith("cases.")) {
                text.append("\n          at ").append(frame.getFileName()).append(':').append(frame.getLineNumber());
            }
        }
        return problem.getCause() == null ? text.toString() : text + explain(problem.getCause());
    }
}
