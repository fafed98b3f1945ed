package harness;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.SecureAS400;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;

/** A running {@code midrange serve}. JTOpen keeps one port table per host name, so use one at a time. */
public final class Server {
    public static final String HOST = "127.0.0.1";
    public static final String OFFICER = "QSECOFR";
    private static final String READY = "midrange ready on " + HOST + ":";
    /** Starts from the clock, so that names are new in a store that an earlier run used. */
    private static final AtomicLong NAMES = new AtomicLong(System.currentTimeMillis() * 10);

    private final Process process;
    private final Path log;
    private int port;

    Server(Process process, Path log) {
        this.process = process;
        this.log = log;
    }

    void awaitReady() throws IOException {
        BufferedReader output = process.inputReader();
        for (String line = output.readLine(); line != null; line = output.readLine()) {
            if (line.startsWith(READY)) {
                port = Integer.parseInt(line.substring(READY.length()).strip());
                Background.start(() -> output.transferTo(Writer.nullWriter()));
                return;
            }
        }
        throw new AssertionError("the server ended before it was ready:\n" + log());
    }

    public int port() {
        return port;
    }

    /** An object name that nothing on this server has. */
    public static String newName() {
        return "C" + Long.toString(NAMES.incrementAndGet(), Character.MAX_RADIX).toUpperCase(Locale.ROOT);
    }

    /** A client that has not connected yet. */
    public AS400 client(String user, String password) throws Exception {
        return aim(new AS400(HOST, user, password));
    }

    public AS400 secureClient(String user, String password) throws Exception {
        return aim(new SecureAS400(HOST, user, password));
    }

    /** Points every service of the client at this server. */
    public AS400 aim(AS400 client) throws Exception {
        client.setGuiAvailable(false);
        for (int service = AS400.FILE; service <= AS400.SIGNON; service++) {
            client.setServicePort(service, port);
        }
        return client;
    }

    /** The security officer's job, with this current library. */
    public Job job(String library) throws Exception {
        return new Job(this, client(OFFICER, OFFICER), library).enterLibrary();
    }

    public Job jobInNewLibrary() throws Exception {
        Job job = new Job(this, client(OFFICER, OFFICER), newName());
        job.cl("CRTLIB " + job.library());
        return job.enterLibrary();
    }

    /** Sends SIGTERM and expects a clean end. Returns the log. */
    public String stop() throws Exception {
        process.toHandle().destroy();
        int status = process.waitFor();
        String text = log();
        assertTrue(status == 0, "the server ended with status " + status + ":\n" + text);
        assertFalse(text.contains("panicked"), "the server's log holds a panic:\n" + text);
        return text;
    }

    /** {@code kill -9}. */
    public void kill() {
        process.destroyForcibly().onExit().join();
    }

    boolean isRunning() {
        return process.isAlive();
    }

    public String log() throws IOException {
        return Files.readString(log);
    }
}
