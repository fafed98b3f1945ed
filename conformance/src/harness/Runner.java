package harness;

import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;

/** Finds every case, runs it against the real binary, and prints what failed and a count. */
public final class Runner {
    private static final int[] BLOCKING_FACTORS = {1, 100};
    /** Cases spend much of their time in lock waits and round trips, so several run at once. */
    private static final int CASES_AT_ONCE = 4;
    /** Only a hung case should reach this, even on a loaded machine. */
    private static final long SECONDS_PER_CASE = 900;
    private static final long SECONDS_PER_ROUND = 60;

    private final Options options;
    private final AtomicInteger passed = new AtomicInteger();
    private final AtomicInteger failed = new AtomicInteger();

    private record Run(String name, Method method, Integer blocking) {
        boolean needsMachine() {
            return method.getParameterTypes()[0] == Machine.class;
        }
    }

    private Runner(Options options) {
        this.options = options;
    }

    /** The first argument is the project's folder. */
    public static void main(String[] args) throws Exception {
        Runner runner;
        try {
            runner = new Runner(Options.parse(Path.of(args[0]), List.of(args).subList(1, args.length)));
        } catch (IllegalArgumentException wrong) {
            System.err.println(wrong.getMessage() + "; see conformance/run --help");
            System.exit(2);
            return;
        }
        List<Run> runs = runner.find();
        runner.runShared(runs.stream().filter(run -> !run.needsMachine()).toList());
        runs.stream().filter(Run::needsMachine).forEach(runner::runAlone);
        System.out.println(runner.passed + " passed, " + runner.failed + " failed");
        System.exit(runner.failed.get() == 0 && runner.passed.get() > 0 ? 0 : 1);
    }

    private List<Run> find() throws IOException, ClassNotFoundException {
        List<Run> runs = new ArrayList<>();
        try (var sources = Files.list(options.project().resolve("conformance/src/cases"))) {
            for (Path source : sources.toList()) {
                String group = source.getFileName().toString().replace(".java", "");
                for (Method method : Class.forName("cases." + group).getDeclaredMethods()) {
                    if (method.isAnnotationPresent(Case.class)) {
                        runs.addAll(runsOf(group + "." + method.getName(), method));
                    }
                }
            }
        }
        runs.removeIf(run -> !options.only().matcher(run.name()).find());
        runs.sort(Comparator.comparing(Run::name));
        return runs;
    }

    private static List<Run> runsOf(String name, Method method) {
        method.setAccessible(true);
        if (method.getParameterCount() == 1) {
            return List.of(new Run(name, method, null));
        }
        return Arrays.stream(BLOCKING_FACTORS).mapToObj(n -> new Run(name + "@" + n, method, n)).toList();
    }

    private void runShared(List<Run> runs) throws Exception {
        if (runs.isEmpty()) {
            return;
        }
        try (Machine machine = new Machine(options)) {
            Server server = machine.start();
            var pool = Executors.newFixedThreadPool(CASES_AT_ONCE);
            runs.forEach(run -> pool.execute(() -> judge(run, SECONDS_PER_CASE, () -> withJob(server, run))));
            pool.shutdown();
            pool.awaitTermination(1, TimeUnit.DAYS);
            Run stop = new Run("the shared server stops cleanly", null, null);
            judge(stop, SECONDS_PER_CASE, server::stop);
        }
    }

    private static Object withJob(Server server, Run run) throws Exception {
        try (Job job = server.jobInNewLibrary()) {
            return run.blocking() == null ? run.method().invoke(null, job) : run.method().invoke(null, job, run.blocking());
        }
    }

    private void runAlone(Run run) {
        try (Machine machine = new Machine(options)) {
            judge(run, SECONDS_PER_CASE + SECONDS_PER_ROUND * options.rounds(), () -> run.method().invoke(null, machine));
        }
    }

    private void judge(Run run, long seconds, Callable<?> body) {
        try {
            Background.start(body).get(seconds, TimeUnit.SECONDS);
            passed.incrementAndGet();
            if (options.verbose()) {
                System.out.println("ok      " + title(run));
            }
        } catch (ExecutionException | InterruptedException | TimeoutException problem) {
            failed.incrementAndGet();
            System.out.println("FAILED  " + title(run) + "\n" + explain(problem));
        }
    }

    private static String title(Run run) {
        Basis basis = run.method() == null ? Basis.INFERRED : run.method().getAnnotation(Case.class).value();
        return run.name() + " [" + basis.name().toLowerCase(Locale.ROOT) + "]";
    }

    private static String explain(Throwable problem) {
        while (problem instanceof ExecutionException || problem instanceof InvocationTargetException) {
            problem = problem.getCause();
        }
        StringBuilder text = new StringBuilder("        " + Expect.describe(problem));
        for (StackTraceElement frame : problem.getStackTrace()) {
            if (frame.getClassName().startsWith("cases.")) {
                text.append("\n          at ").append(frame.getFileName()).append(':').append(frame.getLineNumber());
            }
        }
        return text.toString();
    }
}
