package harness;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A test that runs unblocked and blocked. Its first parameter is the blocking factor. */
@ParameterizedTest(name = "@{0}")
@ValueSource(ints = {1, 100})
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface AtEachBlockingFactor {}
