package midrange.junit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** {@code midrange serve} on a free port, for no longer than this JVM runs. */
final class ServerProcess {
    private static final String READY = "midrange ready on ";
    private static final int START_MINUTES = 10;

    private final Process process;
    private final CompletableFuture<String> address = new CompletableFuture<>();
    private final StringBuffer startLog = new StringBuffer();

    ServerProcess(String binary, List<String> arguments) {
        List<String> command = new ArrayList<>(Arrays.asList(binary, "serve", "--port", "0"));
        command.addAll(arguments);
        ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
        // A developer's MIDRANGE_DATA must not put real data under test.
        builder.environment().keySet().removeIf(name -> name.startsWith("MIDRANGE_"));
        try {
            process = builder.start();
        } catch (IOException cause) {
            throw new UncheckedIOException(
                    "Cannot run " + binary + ": put midrange on the PATH, or set MIDRANGE_BINARY or MIDRANGE_TEST_SERVER",
                    cause);
        }
        Runtime.getRuntime().addShutdownHook(new Thread(process::destroy));
        Thread reader = new Thread(this::readOutput, "midrange output");
        reader.setDaemon(true);
        reader.start();
    }

    private void readOutput() {
        try (BufferedReader output = new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8))) {
            for (String line; (line = output.readLine()) != null; ) {
                if (address.isDone()) {
                    System.err.println("midrange: " + line);
                } else if (line.startsWith(READY)) {
                    address.complete(line.substring(READY.length()));
                } else {
                    startLog.append('\n').append(line);
                }
            }
        } catch (IOException closed) {
            address.completeExceptionally(closed);
        }
        address.completeExceptionally(new IOException("the server ended"));
    }

    /** Fails with what the server printed, such as the errors in its DDS. */
    String awaitAddress() {
        try {
            return address.get(START_MINUTES, TimeUnit.MINUTES);
        } catch (ExecutionException | TimeoutException | InterruptedException cause) {
            process.destroyForcibly();
            if (cause instanceof InterruptedException) {
                Thread.currentThread().interrupt();
            }
            throw new IllegalStateException("midrange did not start:" + startLog, cause);
        }
    }

    void stop() throws InterruptedException {
        process.destroy();
        if (!process.waitFor(30, TimeUnit.SECONDS)) {
            process.destroyForcibly().waitFor();
        }
    }
}
