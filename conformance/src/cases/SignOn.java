package cases;

import static harness.Server.HOST;
import static harness.Server.OFFICER;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400JDBCDriver;
import com.ibm.as400.access.AS400SecurityException;
import com.ibm.as400.access.AS400Text;
import com.ibm.as400.access.CommandCall;
import com.ibm.as400.access.IFSFile;
import com.ibm.as400.access.SequentialFile;
import com.ibm.as400.access.SystemValue;
import com.ibm.as400.security.auth.ProfileTokenCredential;
import harness.Basis;
import harness.Job;
import harness.Machine;
import harness.Server;
import harness.Servers;
import harness.Sql;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Passwords at each level, encrypted sign-on and profile tokens. */
@ExtendWith(Servers.class)
final class SignOn {
    private static final int[] SERVICES = {AS400.RECORDACCESS, AS400.COMMAND, AS400.FILE};

    static void refuses(Server server, String user, String password, int reason) throws Exception {
        for (int service : SERVICES) {
            AS400 client = server.client(user, password);
            assertEquals(reason,
                    assertThrows(AS400SecurityException.class, () -> client.connectService(service)).getReturnCode());
        }
    }

    static void reachesEveryService(AS400 client) throws Exception {
        SequentialFile customers = new SequentialFile(client, "/QSYS.LIB/QIWS.LIB/QCUSTCDT.FILE");
        customers.setRecordFormat();
        assertTrue(customers.readAll().length > 0, "records are read");
        assertTrue(new CommandCall(client).run("CHKOBJ QIWS *LIB"), "a command runs");
        assertTrue(new IFSFile(client, "/QSYS.LIB/QIWS.LIB").exists(), "the file server answers");
        try (Sql sql = new Sql(new AS400JDBCDriver().connect(client, false))) {
            sql.gives("1", "VALUES 1");
        }
        client.disconnectAllServices();
    }

    @Test
    @Basis.Observed
    void everyPasswordLevel(Machine machine) throws Exception {
        for (int level = 0; level <= 4; level++) {
            Server server = machine.startApart("--password-level", Integer.toString(level));
            String password = level < 2 ? "Passw0rd10" : "Grüße aus Köln 42";
            try (Job job = server.job("QGPL")) {
                job.command("CRTUSRPRF LONGUSER10 PASSWORD('" + password + "')");
                assertEquals(level, new SystemValue(job.system(), "QPWDLVL").getValue());
            }
            reachesEveryService(server.client("longuser10", password));
            AS400 otherCase = server.client("LONGUSER10", password.toLowerCase(Locale.ROOT));
            if (level < 2) {
                reachesEveryService(otherCase);
            } else {
                assertThrows(AS400SecurityException.class, otherCase::validateSignon);
            }
            assertThrows(AS400SecurityException.class, server.client("LONGUSER10", "wrong")::validateSignon);
            server.stop();
        }
    }

    @Test
    @Basis.Observed
    void theServerDescribesItself(Job job) throws Exception {
        AS400 system = job.system();
        assertEquals(37, system.getCcsid());
        assertTrue(system.getVRM() >= AS400.generateVRM(7, 3, 0), "release 7.3 or later");
        system.connectService(AS400.COMMAND);
        assertTrue(system.isConnectionAlive(AS400.COMMAND), "a ping is answered");
        assertTrue(new CommandCall(system).getServerJob().getNumber().matches("\\d{6}"), "the job has a number");
    }

    @Test
    @Basis.Observed
    void namesAndMessagesUseTheServersCcsid(Machine machine) throws Exception {
        try (Job job = machine.startApart("--ccsid", "273").jobInNewLibrary()) {
            assertEquals(273, job.system().getCcsid());
            job.physical("F", "R REC; ID 1S0; WORD 5A : DFT('Größe'); K WORD", "1|Äb[]");
            job.logical("L", "R IDS : PFILE(F); ID");
            job.write("L", "2");
            job.holds("F", "1|Äb[], 2|Größe");
            assertEquals(273,
                    ((AS400Text) job.keyed("F").getRecordFormat().getFieldDescription("WORD").getDataType()).getCcsid());
        }
    }

    @Test
    @Basis.Suite
    void ddmCanDemandEncryptionOrRefusePasswords(Machine machine) throws Exception {
        Server server = machine.startApart();
        try (Job job = server.job("QGPL")) {
            job.command("CHGDDMTCPA AUTOSTART(*YES) PWDRQD(*ENCUSRPWD)");
            reachesEveryService(server.client(OFFICER, OFFICER));
            job.command("CHGDDMTCPA PWDRQD(*KERBEROS)");
            assertThrows(Exception.class, () -> server.client(OFFICER, OFFICER).connectService(AS400.RECORDACCESS));
            job.command("CHGDDMTCPA PWDRQD(*USRENCPWD)");
            reachesEveryService(server.client(OFFICER, OFFICER));
        }
    }

    @Test
    @Basis.Suite
    @SuppressWarnings("deprecation") // The form that both JTOpen 9.4 and 21 have.
    void aProfileTokenStandsForThePassword(Job job) throws Exception {
        int reusable = ProfileTokenCredential.TYPE_MULTIPLE_USE_NON_RENEWABLE;
        ProfileTokenCredential token = job.system().getProfileToken(OFFICER, OFFICER, reusable, 3600);
        reachesEveryService(job.server().aim(new AS400(HOST, token)));
    }

    @Test
    @Basis.Documented
    @SuppressWarnings("deprecation") // The form that both JTOpen 9.4 and 21 have.
    void anExpiredPasswordCanBeChanged(Job job) throws Exception {
        String user = Server.newName();
        job.cl("CRTUSRPRF " + user + " PASSWORD(First1) PWDEXP(*YES)");
        job.server().client(user, "First1").changePassword("First1", "Second2");
        reachesEveryService(job.server().client(user, "Second2"));
        assertThrows(AS400SecurityException.class, job.server().client(user, "First1")::validateSignon);
    }

    @Test
    @Basis.Inferred
    void passwordsAreNeitherStoredNorLogged(Machine machine) throws Exception {
        String password = "Unlikely2Recur";
        Server server = machine.startApart("--data", machine.path("data").toString());
        try (Job job = server.job("QGPL")) {
            job.command("CRTUSRPRF CLERK PASSWORD(" + password + ")");
            reachesEveryService(server.client("CLERK", password));
        }
        server.stop();
        try (Stream<Path> files = Files.walk(machine.path(""))) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                byte[] content = Files.readAllBytes(file);
                for (String encoding : List.of("ISO-8859-1", "IBM037")) {
                    String text = new String(content, encoding).replace("\0", "").toUpperCase(Locale.ROOT);
                    assertFalse(text.contains(password.toUpperCase(Locale.ROOT)), file + " holds the password");
                }
            }
        }
        assertEquals("rwx------", PosixFilePermissions.toString(Files.getPosixFilePermissions(machine.path("data"))));
    }
}
