package harness;

import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** The command line of {@code conformance/run}. */
record Options(Path project, Path binary, Pattern only, int rounds, boolean verbose, List<String> serverArguments) {
    private static final int DEFAULT_ROUNDS = 3;

    static Options parse(Path project, List<String> arguments) {
        Path binary = project.resolve("target/debug/midrange");
        Pattern only = Pattern.compile("");
        int rounds = DEFAULT_ROUNDS;
        boolean verbose = false;
        int divider = arguments.contains("--") ? arguments.indexOf("--") : arguments.size();
        var own = arguments.subList(0, divider).iterator();
        while (own.hasNext()) {
            String option = own.next();
            if (option.equals("--verbose")) {
                verbose = true;
                continue;
            }
            String value = own.hasNext() ? own.next() : null;
            switch (value == null ? "" : option) {
                case "--binary" -> binary = Path.of(value).toAbsolutePath();
                case "--only" -> only = Pattern.compile(value);
                case "--rounds" -> rounds = Integer.parseInt(value);
                default -> throw new IllegalArgumentException(option + " is not an option, or lacks its value");
            }
        }
        if (rounds < 1) {
            throw new IllegalArgumentException("--rounds must be 1 or more");
        }
        List<String> server = arguments.subList(Math.min(divider + 1, arguments.size()), arguments.size());
        return new Options(project, binary, only, rounds, verbose, server);
    }
}
