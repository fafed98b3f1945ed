package midrange.junit;

import com.ibm.as400.access.AS400;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ExtensionContext.Namespace;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Gives each test a midrange server as it was just after loading, and an {@link AS400} for it.
 *
 * <pre>
 * &#64;RegisterExtension
 * static final MidrangeExtension MIDRANGE = new MidrangeExtension().library("SHOP", "qddssrc");
 *
 * &#64;Test
 * void reads(AS400 system) { ... }
 * </pre>
 *
 * <p>Classes with the same settings share one server, which stops when the tests end. If the property {@code
 * midrange.test.server} or the variable {@code MIDRANGE_TEST_SERVER} is set, that server is used and none is started.
 */
public final class MidrangeExtension
        implements BeforeAllCallback, BeforeEachCallback, AfterEachCallback, AfterAllCallback, ParameterResolver {
    private static final Namespace SERVERS = Namespace.create(MidrangeExtension.class);

    /** Tests take turns even on different servers, since JTOpen keeps one table of ports for each host name. */
    private static final ReentrantLock TURN = new ReentrantLock(true);

    private final List<String> arguments;
    private final Server given;
    private final List<AS400> systems = new CopyOnWriteArrayList<>();
    private volatile Server server;

    /** For a server with only the libraries that every server has. */
    public MidrangeExtension() {
        this(Collections.emptyList(), null);
    }

    private MidrangeExtension(List<String> arguments, Server given) {
        this.arguments = arguments;
        this.given = given;
    }

    /** For a server that is already running at {@code HOST:PORT}. Every test resets it. */
    public static MidrangeExtension connectedTo(String address, String user, String password) {
        return new MidrangeExtension(Collections.emptyList(), new Server(address, user, password));
    }

    /** A copy that also loads a library from the DDS under a folder. */
    public MidrangeExtension library(String name, String folder) {
        return arguments("--library", name + "=" + folder);
    }

    /** A copy that also loads a library from each subfolder. */
    public MidrangeExtension seed(String folder) {
        return arguments("--seed", folder);
    }

    /** A copy that passes further arguments to {@code midrange serve}. */
    public MidrangeExtension arguments(String... more) {
        if (given != null) {
            throw new IllegalStateException("A server that is already running takes no arguments");
        }
        List<String> all = new ArrayList<>(arguments);
        all.addAll(Arrays.asList(more));
        return new MidrangeExtension(all, null);
    }

    public String host() {
        return server().host;
    }

    /** The one port of every service. */
    public int port() {
        return server().port;
    }

    /** For IBM's JDBC driver. Add the default schema and properties to it, as in {@code /SHOP;date format=iso}. */
    public String jdbcUrl() {
        // A port here would only draw a warning from JTOpen 9.4. Every release finds it in the table of ports.
        server().claimPorts();
        return "jdbc:as400://" + host();
    }

    public String user() {
        return server().user;
    }

    public String password() {
        return server().password;
    }

    /** A further connection, whose jobs are its own. It is disconnected when the test ends. */
    public AS400 newSystem() {
        return newSystem(user(), password());
    }

    /** A further connection, as another user. It is disconnected when the test ends. */
    public AS400 newSystem(String user, String password) {
        AS400 system = server().connect(user, password);
        systems.add(system);
        return system;
    }

    /** Returns to the state just after loading, as happens before each test. */
    public void reset() {
        request("POST", "/api/reset", null);
    }

    /** Declares a fault, which lasts until the next reset at most. */
    public void addFault(String json) {
        request("POST", "/api/faults", json);
    }

    /** Moves the server's clock forward, which ends lock waits that would have run out. */
    public void advanceClock(Duration time) {
        BigDecimal seconds = BigDecimal.valueOf(time.toMillis(), 3).stripTrailingZeros();
        request("POST", "/api/clock/advance", "{\"seconds\":" + seconds.toPlainString() + "}");
    }

    /**
     * Calls the server's HTTP API and returns the body of its answer.
     *
     * @param json the body to send, or null
     * @throws IllegalStateException if the server refuses
     */
    public String request(String method, String path, String json) {
        return server().request(method, path, json);
    }

    @Override
    public void beforeAll(ExtensionContext context) {
        server = given != null
                ? given
                : context.getRoot()
                        .getStore(SERVERS)
                        .getOrComputeIfAbsent(arguments, key -> Server.findOrStart(arguments), Server.class);
    }

    @Override
    public void beforeEach(ExtensionContext context) {
        TURN.lock();
        // JUnit does not call beforeAll for an extension in an instance field.
        beforeAll(context);
        server.claimPorts();
        reset();
    }

    @Override
    public void afterEach(ExtensionContext context) {
        // JUnit calls this even if another extension failed before beforeEach was reached.
        if (TURN.isHeldByCurrentThread()) {
            try {
                disconnect();
            } finally {
                TURN.unlock();
            }
        }
    }

    @Override
    public void afterAll(ExtensionContext context) {
        TURN.lock();
        afterEach(context);
    }

    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
        return parameter.getParameter().getType() == AS400.class;
    }

    /** A test and its {@code BeforeEach} and {@code AfterEach} methods get the same object. */
    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
        beforeAll(context);
        return context.getStore(Namespace.create(this))
                .getOrComputeIfAbsent(context.getUniqueId(), key -> newSystem(), AS400.class);
    }

    private void disconnect() {
        for (AS400 system : systems) {
            system.disconnectAllServices();
            systems.remove(system);
        }
    }

    private Server server() {
        if (server == null) {
            throw new IllegalStateException("There is no server yet: mark the field with @RegisterExtension");
        }
        return server;
    }
}
