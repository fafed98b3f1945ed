package midrange.junit;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.CommandCall;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

/** It runs in the example's folder. */
class MidrangeExtensionTest {
    @RegisterExtension
    static final MidrangeExtension MIDRANGE = new MidrangeExtension().library("SHOP", "qddssrc");

    private static AS400 lastSystem;
    private AS400 prepared;

    @BeforeEach
    void prepare(AS400 system) {
        prepared = system;
    }

    @RepeatedTest(3)
    void eachTestHasTheLoadedStateAndANewConnection(AS400 system) throws Exception {
        assertSame(prepared, system);
        assertTrue(new CommandCall(system).run("DLTF SHOP/ITEM"));
        assertFalse(new CommandCall(system).run("DLTF SHOP/ITEM"));
        assertFalse(lastSystem != null && lastSystem.isConnected());
        lastSystem = system;
    }

    @Test
    void aFurtherSystemIsAnotherJob(AS400 system) throws Exception {
        assertTrue(new CommandCall(system).run("ALCOBJ ((SHOP/ITEM *FILE *EXCL))"));
        assertFalse(new CommandCall(MIDRANGE.newSystem()).run("ALCOBJ ((SHOP/ITEM *FILE *EXCL)) WAIT(0)"));
    }

    @RepeatedTest(2)
    void jdbcFindsTheServerAndItsLoadedState() throws Exception {
        Class.forName("com.ibm.as400.access.AS400JDBCDriver");
        try (Connection connection = DriverManager.getConnection(MIDRANGE.jdbcUrl() + "/SHOP", MIDRANGE.user(), MIDRANGE.password())) {
            assertEquals(1, connection.createStatement().executeUpdate("DELETE FROM ITEM WHERE ONHAND = 40"));
        }
    }

    @Test
    void theClockAdvances() {
        MIDRANGE.request("PUT", "/api/clock", "{\"time\":\"2040-01-01T12:00:00Z\"}");
        MIDRANGE.advanceClock(Duration.ofDays(2));
        String clock = MIDRANGE.request("GET", "/api/clock", null);
        assertTrue(clock.contains("2040-01-03"), clock);
    }

    @Test
    void aRefusalCarriesTheServersWords() {
        assertFails("nonsense", () -> MIDRANGE.addFault("{\"kind\":\"nonsense\"}"));
        assertFails("401", () -> new Server(address(), "QSECOFR", "wrong").request("POST", "/api/reset", null));
    }

    @Test
    void badDdsIsReportedWithItsPlace(@TempDir Path folder) throws Exception {
        Files.writeString(folder.resolve("BAD.pf"), "     A          R BADR\n     A            ID             5Q\n");
        assertFails("BAD.pf:2", () -> Server.findOrStart(List.of("--library", "BAD=" + folder)));
    }

    @Test
    void aMissingBinaryIsExplained() {
        assertFails("MIDRANGE_BINARY", () -> new ServerProcess("./no-such-program", List.of()));
    }

    @Test
    void aServerThatIsFoundIsLeftRunning() throws Exception {
        System.setProperty("midrange.test.server", address());
        try {
            Server found = Server.findOrStart(List.of());
            assertEquals(MIDRANGE.port(), found.port);
            found.close();
        } finally {
            System.clearProperty("midrange.test.server");
        }
        assertTrue(MIDRANGE.request("GET", "/health", null).contains("ready"));
    }

    @Test
    void aServerThatWasStartedIsStopped() throws Exception {
        Server started = Server.findOrStart(List.of());
        assertNotEquals(MIDRANGE.port(), started.port);
        started.close();
        assertThrows(UncheckedIOException.class, () -> started.request("GET", "/health", null));
    }

    private static String address() {
        return MIDRANGE.host() + ":" + MIDRANGE.port();
    }

    private static void assertFails(String words, Executable action) {
        String message = assertThrows(RuntimeException.class, action).getMessage();
        assertTrue(message.contains(words), message);
    }
}
