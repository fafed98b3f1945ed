package harness;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Starts servers for one case, and removes them and their files afterwards. */
public final class Machine implements AutoCloseable {
    private final Path scratch;
    private final List<Server> servers = new ArrayList<>();
    private final Thread onInterrupt = new Thread(this::clear);

    /** What a program that ran to its end left behind. */
    public record Ended(int status, String output) {}

    Machine() {
        try {
            scratch = Files.createTempDirectory("midrange-conformance");
        } catch (IOException problem) {
            throw new UncheckedIOException(problem);
        }
        Runtime.getRuntime().addShutdownHook(onInterrupt);
    }

    /** A server on the store that the command line chose. */
    public Server start(String... arguments) throws Exception {
        List<String> all = new ArrayList<>(Options.SERVER_ARGUMENTS);
        all.addAll(List.of(arguments));
        return launch(all);
    }

    /** A server whose data outlives it: the next one started in this way finds the same data. */
    public Server startDurable() throws Exception {
        boolean chosen = Options.SERVER_ARGUMENTS.stream().anyMatch(word -> word.matches("--(data|store)(=.*)?"));
        return chosen ? start() : start("--data", path("data").toString());
    }

    /** A server with these arguments alone, for a case that must not change the chosen store or meet its contents. */
    public Server startApart(String... arguments) throws Exception {
        return launch(List.of(arguments));
    }

    /** Runs {@code midrange} to its end. */
    public Ended midrange(String... arguments) throws Exception {
        return run(Options.BINARY, arguments);
    }

    /** Runs a tool of the JDK to its end. */
    public Ended jdk(String tool, String... arguments) throws Exception {
        return run(Path.of(System.getProperty("java.home"), "bin", tool), arguments);
    }

    /** A place in this case's temporary folder. */
    public Path path(String name) {
        return scratch.resolve(name);
    }

    public Path write(String name, String content) throws IOException {
        Files.createDirectories(path(name).getParent());
        return Files.writeString(path(name), content);
    }

    public Path project() {
        return Options.PROJECT;
    }

    /** How often a crash case kills the server. */
    public int rounds() {
        return Options.ROUNDS;
    }

    private Server launch(List<String> arguments) throws Exception {
        List<String> all = new ArrayList<>(List.of("serve", "--port", "0"));
        all.addAll(arguments);
        Path log = path("server.log");
        Server server = new Server(program(Options.BINARY, all).redirectError(log.toFile()).start(), log);
        synchronized (servers) {
            servers.removeIf(earlier -> !earlier.isRunning());
            servers.add(server);
        }
        server.awaitReady();
        return server;
    }

    private Ended run(Path program, String... arguments) throws Exception {
        Process process = program(program, List.of(arguments)).redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        return new Ended(process.waitFor(), output);
    }

    /** The caller's own settings must not point a case at other data or another server. */
    private static ProcessBuilder program(Path program, List<String> arguments) {
        ProcessBuilder builder = new ProcessBuilder(program.toString());
        builder.command().addAll(arguments);
        builder.environment().keySet().removeIf(name -> name.startsWith("MIDRANGE_"));
        return builder;
    }

    private void clear() {
        synchronized (servers) {
            servers.forEach(Server::kill);
        }
        try (var paths = Files.walk(scratch)) {
            paths.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
        } catch (IOException problem) {
            throw new UncheckedIOException(problem);
        }
    }

    @Override
    public void close() {
        Runtime.getRuntime().removeShutdownHook(onInterrupt);
        clear();
    }
}
