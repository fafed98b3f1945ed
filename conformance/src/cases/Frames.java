package cases;

import static com.ibm.as400.access.AS400File.READ_ONLY;
import static harness.Expect.row;
import static harness.Rows.bytes;
import static harness.Server.HOST;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.KeyedFile;
import harness.Basis;
import harness.Job;
import harness.Rows;
import harness.Server;
import harness.Servers;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** What JTOpen never sends: malformed frames, and requests before sign-on. Also the port mapper. */
@ExtendWith(Servers.class)
final class Frames {
    private static final int PATIENCE_MILLISECONDS = 60_000;
    private static final String EXCHANGE_ATTRIBUTES = "000A D001 0000 0004 1041";

    /** Sends these bytes, and returns all that comes back until the server closes the connection. */
    private static byte[] exchange(Server server, String hex, boolean thenClose) throws IOException {
        ByteArrayOutputStream reply = new ByteArrayOutputStream();
        try (Socket socket = new Socket(HOST, server.port())) {
            socket.setSoTimeout(PATIENCE_MILLISECONDS);
            socket.getOutputStream().write(bytes(hex));
            if (thenClose) {
                socket.shutdownOutput();
            }
            socket.getInputStream().transferTo(reply);
        } catch (SocketException reset) {
            // Closing with unread input resets the connection, which ends it just as well.
        }
        return reply.toByteArray();
    }

    private static String ebcdic(String text) {
        return Rows.cell(new AS400Text(text.length(), 37).toBytes(text));
    }

    /** A request to a host server: the 20-byte header, then the body. */
    private static String hostRequest(String server, String request, int templateLength, String body) {
        return "%08X 0000 %s 00000000 00000001 %04X %s %s"
                .formatted(20 + bytes(body).length, server, templateLength, request, body);
    }

    @Test
    @Basis.Inferred
    void aMalformedFrameEndsItsOwnConnectionOnly(Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; K ID", "1, 2");
        KeyedFile file = job.keyed("F", READ_ONLY, 1);
        row("1", file.readNext());
        for (String frame : List.of(
                "DEADBEEF".repeat(8),
                "0003 D001 0000 0004 1041", // a DSS shorter than its header
                "000A D001 0000 7FFF 1041", // an object longer than its DSS
                "000A D001 0000 0002 1041", // an object shorter than its header
                "000E D001 0000 8008 1041 7FFFFFFF", // an object of two gigabytes
                EXCHANGE_ATTRIBUTES + "000A 0001 0000 0004 106D", // no D0 in the second DSS
                "7FFFFFFF 0000 E009 00000000 00000001 0000 7003", // a sign-on frame of two gigabytes
                "00000008 0000 E008 00000000 00000001 0000 7001", // a frame shorter than its header
                hostRequest("E009", "7003", 0, "FFFFFFFF 1101 00000001"))) { // an item longer than its frame
            exchange(job.server(), frame, false);
        }
        for (String start : List.of("00", "0040 D001 0000 003A", "00000040 0000 E009")) {
            assertEquals(0, exchange(job.server(), start, true).length, "the reply to half a frame");
        }
        row("2", file.readNext());
        job.another().holds("F", "1, 2");
    }

    @Test
    @Basis.Inferred
    void noServiceWorksBeforeSignOn(Job job) throws Exception {
        job.cl("CRTDTAARA WITNESS *CHAR");
        String command = ebcdic("DLTDTAARA " + job.library() + "/WITNESS");
        int length = command.length() / 2;
        String overDdm = "%04X D001 0001 %04X D006 %04X D103 %s".formatted(length + 14, length + 8, length + 4, command);
        String remote = hostRequest("E008", "1002", 1, "00 %08X 1101 %s".formatted(length + 6, command));
        String seeds = hostRequest("E008", "7001", 8, "0102030405060708");
        String wrongPassword = hostRequest("E008", "7002", 2,
                "0301 0000001A 1105 " + "00".repeat(20) + "00000010 1104" + ebcdic("NOBODY    "));
        for (String requests : List.of(overDdm, EXCHANGE_ATTRIBUTES + overDdm, remote, seeds + remote, seeds + wrongPassword + remote)) {
            exchange(job.server(), requests, true);
            job.cl("CHKOBJ WITNESS *DTAARA");
        }
        String path = Rows.cell(("/QSYS.LIB/" + job.library() + ".LIB/WITNESS.DTAARA").getBytes(StandardCharsets.UTF_16BE));
        String list = hostRequest("E002", "000A", 20,
                "0000 00000000 04B0 00000001 0000 FFFF 0101 0001 %08X 0002 %s".formatted(path.length() / 2 + 6, path));
        String witness = Rows.cell("WITNESS".getBytes(StandardCharsets.UTF_16BE));
        assertFalse(Rows.cell(exchange(job.server(), list, true)).contains(witness), "the file server lists an object");
    }

    @Test
    @Basis.Observed
    void thePortMapperNamesTheServicesThatExist(Job job) throws Exception {
        for (String service : List.of("as-signon", "as-rmtcmd", "as-ddm", "as-file")) {
            assertEquals("2B%08X".formatted(job.server().port()), lookUp(job.server(), service), service);
        }
        for (String service : List.of("as-hostcnn-s", "as-netprt")) {
            String reply = lookUp(job.server(), service);
            assertTrue(reply.length() == 10 && !reply.startsWith("2B"), service + " got " + reply);
        }
    }

    private static String lookUp(Server server, String service) throws IOException {
        return Rows.cell(exchange(server, Rows.cell(service.getBytes(StandardCharsets.US_ASCII)), false));
    }
}
