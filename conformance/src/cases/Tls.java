package cases;

import static harness.Server.HOST;
import static harness.Server.OFFICER;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.ibm.as400.access.AS400;
import harness.Basis;
import harness.Machine;
import harness.Server;
import harness.Servers;
import harness.Sql;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Arrays;
import java.util.Base64;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** {@code SecureAS400} against a certificate made for the case. */
@ExtendWith(Servers.class)
final class Tls {
    /** JTOpen's number for the host connection server, which only its later releases have. */
    private static final int HOST_CONNECTION = 8;
    private static final char[] STORE_PASSWORD = "changeit".toCharArray();

    @Test
    @Basis.Observed
    void everyServiceRunsOverTlsAndPlainCanBeRefused(Machine machine) throws Exception {
        KeyStore store = newCertificate(machine);
        String certificate = pem(machine, "CERTIFICATE", store.getCertificate("server").getEncoded());
        String key = pem(machine, "PRIVATE KEY", store.getKey("server", STORE_PASSWORD).getEncoded());
        Server server = machine.startApart("--tls-cert", certificate, "--tls-key", key, "--tls-only");
        SSLContext usual = SSLContext.getDefault();
        try (Socket closed = new Socket()) {
            closed.bind(new InetSocketAddress(HOST, 0));
            assertThrows(IOException.class, client(server, closed)::validateSignon);
            SSLContext.setDefault(trusting(store));
            SignOn.reachesEveryService(client(server, closed));
            try (Sql sql = Sql.connect(server, OFFICER, OFFICER, ";secure=true")) {
                sql.gives("1", "VALUES 1");
            }
            assertThrows(IOException.class, server.client(OFFICER, OFFICER)::validateSignon);
        } finally {
            SSLContext.setDefault(usual);
        }
    }

    /** JTOpen 21 would look for the host connection server through port 449, which is not this case's to use. */
    private static AS400 client(Server server, Socket closed) throws Exception {
        AS400 client = server.secureClient(OFFICER, OFFICER);
        if (Arrays.stream(AS400.class.getFields()).anyMatch(field -> field.getName().equals("HOSTCNN"))) {
            client.setServicePort(HOST_CONNECTION, closed.getLocalPort());
        }
        return client;
    }

    private static KeyStore newCertificate(Machine machine) throws Exception {
        Path file = machine.path("server.p12");
        var made = machine.jdk("keytool", "-genkeypair", "-alias", "server", "-keyalg", "RSA", "-dname", "CN=" + HOST,
                "-ext", "SAN=ip:" + HOST, "-keystore", file.toString(), "-storepass", new String(STORE_PASSWORD));
        assertEquals(0, made.status(), made.output());
        return KeyStore.getInstance(file.toFile(), STORE_PASSWORD);
    }

    private static String pem(Machine machine, String label, byte[] content) throws IOException {
        String body = Base64.getMimeEncoder().encodeToString(content);
        return machine.write(label + ".pem", "-----BEGIN %1$s-----\n%2$s\n-----END %1$s-----\n".formatted(label, body)).toString();
    }

    private static SSLContext trusting(KeyStore store) throws Exception {
        TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        trust.init(store);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(null, trust.getTrustManagers(), null);
        return context;
    }
}
