package harness;

import static java.lang.annotation.ElementType.METHOD;
import static java.lang.annotation.RetentionPolicy.RUNTIME;

import java.lang.annotation.Retention;
import java.lang.annotation.Target;
import java.util.Set;
import org.junit.jupiter.api.Tag;

/** Tags that say what a case's expectation rests on. Each case has one. No case was run against an IBM i. */
public final class Basis {
    static final Set<String> TAGS = Set.of("observed", "documented", "suite", "inferred");

    private Basis() {}

    /** A third party recorded it on an IBM i, or JTOpen was seen to depend on it. */
    @Tag("observed")
    @Retention(RUNTIME)
    @Target(METHOD)
    public @interface Observed {}

    /** IBM documents it. */
    @Tag("documented")
    @Retention(RUNTIME)
    @Target(METHOD)
    public @interface Documented {}

    /** IBM's own DDM test suite expects it of a host. */
    @Tag("suite")
    @Retention(RUNTIME)
    @Target(METHOD)
    public @interface Suite {}

    /** It follows from secondary sources or from the documented rules, or is midrange's own promise. */
    @Tag("inferred")
    @Retention(RUNTIME)
    @Target(METHOD)
    public @interface Inferred {}
}
