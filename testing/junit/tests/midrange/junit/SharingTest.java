package midrange.junit;

import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.AS400;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SharingTest {
    @RegisterExtension
    static final MidrangeExtension FIRST = new MidrangeExtension().library("SHOP", "qddssrc");

    @RegisterExtension
    final MidrangeExtension alike = new MidrangeExtension().library("SHOP", "qddssrc");

    @RegisterExtension
    final MidrangeExtension named = MidrangeExtension.connectedTo("127.0.0.1:" + FIRST.port(), "QSECOFR", "QSECOFR");

    @Test
    void equalSettingsShareAServer() {
        assertEquals(FIRST.port(), alike.port());
    }

    @Test
    void codeThatSetsNoPortFindsTheServer() throws Exception {
        AS400 system = new AS400(FIRST.host(), FIRST.user(), FIRST.password());
        assertEquals(FIRST.port(), system.getServicePort(AS400.RECORDACCESS));
        system.connectService(AS400.RECORDACCESS);
        system.disconnectAllServices();
    }

    @Test
    void aRunningServerCanBeNamed() {
        assertEquals(FIRST.request("GET", "/api/libraries", null), named.request("GET", "/api/libraries", null));
    }
}
