package midrange.junit;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.ibm.as400.access.AS400;
import java.beans.PropertyVetoException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.extension.ExtensionContext.Store.CloseableResource;

/** Where a server is, and how to reach it. */
final class Server implements CloseableResource {
    private static final String OFFICER = "QSECOFR";
    private static final int ANSWER_MILLISECONDS = 120_000;

    final String host;
    final int port;
    final String user;
    final String password;
    private final URI base;
    private ServerProcess process;

    Server(String address, String user, String password) {
        base = URI.create("http://" + address);
        if (base.getHost() == null || base.getPort() < 0) {
            throw new IllegalArgumentException("Give the server as HOST:PORT, not " + address);
        }
        this.host = base.getHost();
        this.port = base.getPort();
        this.user = user;
        this.password = password;
    }

    static Server findOrStart(List<String> arguments) {
        // Not MIDRANGE_SERVER, which may name a server whose data someone wants to keep.
        String address = setting("midrange.test.server", null);
        if (address != null) {
            return new Server(address, setting("midrange.test.user", OFFICER), setting("midrange.test.password", OFFICER));
        }
        ServerProcess process = new ServerProcess(setting("midrange.binary", "midrange"), arguments);
        Server server = new Server(process.awaitAddress(), OFFICER, OFFICER);
        server.process = process;
        return server;
    }

    /** The system property, or else the variable of the same name in capitals. */
    private static String setting(String property, String otherwise) {
        String variable = property.toUpperCase(Locale.ROOT).replace('.', '_');
        String value = System.getProperty(property, System.getenv(variable));
        return value == null || value.isEmpty() ? otherwise : value;
    }

    /** Points every {@code AS400} for this host at the server, those of the code under test included. */
    void claimPorts() {
        connect(user, password);
    }

    // Later JTOpen releases deprecate this constructor for one that 9.4 lacks.
    @SuppressWarnings("deprecation")
    AS400 connect(String user, String password) {
        AS400 system = new AS400(host, user, password);
        try {
            system.setGuiAvailable(false);
        } catch (PropertyVetoException cause) {
            throw new IllegalStateException(cause);
        }
        for (int service : new int[] {AS400.SIGNON, AS400.RECORDACCESS, AS400.DATABASE, AS400.COMMAND, AS400.FILE}) {
            system.setServicePort(service, port);
        }
        return system;
    }

    String request(String method, String path, String json) {
        try {
            HttpURLConnection http = (HttpURLConnection) base.resolve(path).toURL().openConnection(Proxy.NO_PROXY);
            http.setConnectTimeout(ANSWER_MILLISECONDS);
            http.setReadTimeout(ANSWER_MILLISECONDS);
            http.setRequestMethod(method);
            byte[] credentials = (user + ":" + password).getBytes(UTF_8);
            http.setRequestProperty("Authorization", "Basic " + Base64.getEncoder().encodeToString(credentials));
            if (json != null) {
                http.setRequestProperty("Content-Type", "application/json");
                http.setDoOutput(true);
                try (OutputStream body = http.getOutputStream()) {
                    body.write(json.getBytes(UTF_8));
                }
            }
            int status = http.getResponseCode();
            if (status / 100 != 2) {
                throw new IllegalStateException(
                        method + " " + base.resolve(path) + " gave " + status + ": " + text(http.getErrorStream()));
            }
            return text(http.getInputStream());
        } catch (IOException cause) {
            throw new UncheckedIOException("No answer from midrange at " + host + ":" + port, cause);
        }
    }

    private static String text(InputStream body) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (InputStream in = body) {
            byte[] buffer = new byte[8192];
            for (int count; in != null && (count = in.read(buffer)) >= 0; ) {
                bytes.write(buffer, 0, count);
            }
        }
        return new String(bytes.toByteArray(), UTF_8);
    }

    @Override
    public void close() throws InterruptedException {
        if (process != null) {
            process.stop();
        }
    }
}
