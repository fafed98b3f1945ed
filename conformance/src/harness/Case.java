package harness;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a static method as a case. Its parameters say what it is given:
 *
 * <ul>
 *   <li>{@code (Job)}: a job on the shared server, with an empty library of its own;
 *   <li>{@code (Job, int)}: the same, once at each blocking factor;
 *   <li>{@code (Machine)}: the means to start and stop servers, while no other case runs.
 * </ul>
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Case {
    Basis value();
}
