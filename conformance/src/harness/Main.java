package harness;

import static org.junit.platform.engine.discovery.DiscoverySelectors.selectPackage;

import java.util.Map;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.LauncherDiscoveryRequest;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;

/** Has JUnit run the cases that share a server side by side, and then the others one at a time. */
public final class Main {
    /** Cases spend much of their time in lock waits and round trips, so more run at once than there may be cores. */
    private static final int CASES_AT_ONCE = 4;
    /** Only a hung case should reach this, even on a loaded machine. */
    private static final long SECONDS_PER_CASE = 900;
    private static final long SECONDS_PER_ROUND = 60;

    private Main() {}

    public static void main(String[] arguments) {
        try {
            Pattern.compile(Options.ONLY);
        } catch (PatternSyntaxException wrong) {
            System.err.println("--only: " + wrong.getMessage());
            System.exit(2);
        }
        Report report = new Report();
        var launcher = LauncherFactory.create();
        launcher.execute(cases(false), report);
        launcher.execute(cases(true), report);
        System.exit(report.finish() ? 0 : 1);
    }

    private static LauncherDiscoveryRequest cases(boolean alone) {
        PostDiscoveryFilter kind = test -> FilterResult.includedIf(
                test.getSource().orElse(null) instanceof MethodSource method && Servers.runsAlone(method.getJavaMethod()) == alone);
        long seconds = SECONDS_PER_CASE + (alone ? SECONDS_PER_ROUND * Options.ROUNDS : 0);
        return LauncherDiscoveryRequestBuilder.request()
                .selectors(selectPackage("cases"))
                .filters(kind)
                .configurationParameters(Map.of(
                        "junit.jupiter.execution.parallel.enabled", Boolean.toString(!alone),
                        "junit.jupiter.execution.parallel.mode.default", "concurrent",
                        "junit.jupiter.execution.parallel.config.strategy", "fixed",
                        "junit.jupiter.execution.parallel.config.fixed.parallelism", Integer.toString(CASES_AT_ONCE),
                        "junit.jupiter.execution.timeout.default", Long.toString(seconds),
                        // A thread that waits on a socket ignores an interrupt.
                        "junit.jupiter.execution.timeout.thread.mode.default", "SEPARATE_THREAD"))
                .build();
    }
}
