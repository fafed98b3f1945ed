package harness;

import java.nio.file.Path;
import java.util.List;

/** The system properties that {@code conformance/run} makes of its command line. */
final class Options {
    static final Path PROJECT = Path.of(property("project", "")).toAbsolutePath();
    static final Path BINARY = Path.of(property("binary", PROJECT + "/target/debug/midrange")).toAbsolutePath();
    static final String ONLY = property("only", "");
    static final int ROUNDS = Integer.parseInt(property("rounds", "3"));
    static final boolean VERBOSE = Boolean.parseBoolean(property("verbose", "false"));
    /** One to a line. */
    static final List<String> SERVER_ARGUMENTS = property("serve", "").lines().toList();

    private Options() {}

    private static String property(String name, String otherwise) {
        return System.getProperty("conformance." + name, otherwise);
    }
}
