package harness;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.lang.reflect.Method;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ConditionEvaluationResult;
import org.junit.jupiter.api.extension.ExecutionCondition;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ExtensionContext.Namespace;
import org.junit.jupiter.api.extension.ExtensionContext.Store.CloseableResource;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolutionException;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Gives a case what its parameter asks for, and closes that afterwards:
 *
 * <ul>
 *   <li>a {@link Job} on the shared server, with an empty library of its own;
 *   <li>a {@link Machine}, to start and stop servers. No other case may run meanwhile.
 * </ul>
 */
public final class Servers implements ExecutionCondition, BeforeEachCallback, ParameterResolver {
    private static final Namespace NAMESPACE = Namespace.create(Servers.class);

    static boolean runsAlone(Method test) {
        return List.of(test.getParameterTypes()).contains(Machine.class);
    }

    /** {@code Group.method}, then the blocking factor if there is one, as in {@code @100}. */
    static String name(Method test, String displayName) {
        return test.getDeclaringClass().getSimpleName() + "." + test.getName() + (displayName.startsWith("@") ? displayName : "");
    }

    /** Applies {@code --only}. A filter could not: JUnit learns a test's blocking factors only as it runs them. */
    @Override
    public ConditionEvaluationResult evaluateExecutionCondition(ExtensionContext test) {
        boolean isCase = test.getTestInstance().isPresent();
        return !isCase || Pattern.compile(Options.ONLY).matcher(name(test.getRequiredTestMethod(), test.getDisplayName())).find()
                ? ConditionEvaluationResult.enabled("selected")
                : ConditionEvaluationResult.disabled("left out by --only");
    }

    @Override
    public void beforeEach(ExtensionContext test) {
        assertEquals(1, test.getTags().stream().filter(Basis.TAGS::contains).count(), "the number of @Basis annotations");
    }

    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext test) {
        return List.of(Job.class, Machine.class).contains(parameter.getParameter().getType());
    }

    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext test) {
        Shared shared = test.getRoot().getStore(NAMESPACE).getOrComputeIfAbsent(Shared.class);
        AutoCloseable given;
        try {
            if (parameter.getParameter().getType() == Job.class) {
                given = shared.server().jobInNewLibrary();
            } else {
                // The case's own servers need the store that the shared one holds.
                shared.close();
                given = new Machine();
            }
        } catch (Exception problem) {
            throw new ParameterResolutionException("the case could not be set up: " + problem, problem);
        }
        test.getStore(NAMESPACE).put(parameter.getIndex(), (CloseableResource) given::close);
        return given;
    }

    /** The shared server. It starts when first asked for, and the run fails unless it stops cleanly. */
    private static final class Shared implements CloseableResource {
        private Machine machine;
        private Server server;

        synchronized Server server() throws Exception {
            if (machine == null) {
                machine = new Machine();
            }
            if (server == null) {
                server = machine.start();
            }
            return server;
        }

        @Override
        public synchronized void close() throws Exception {
            Machine ending = machine;
            try (ending) {
                if (server != null) {
                    server.stop();
                }
            } finally {
                machine = null;
                server = null;
            }
        }
    }
}
