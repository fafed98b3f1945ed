import static java.nio.charset.StandardCharsets.UTF_8;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400JDBCDriver;
import java.io.BufferedReader;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Pattern;

/** Starts a server and runs sqllogictest files on it. Results may be written a value or a row to a line, or as a hash. */
public final class SqlLogicTest {
    private static final String HOST = "127.0.0.1";
    private static final String READY = "midrange ready on " + HOST + ":";
    private static final int FAULTS_SHOWN = 20;

    private final Statement statement;
    /** Queries with one label must have one result. */
    private final Map<String, String> labelled = new HashMap<>();
    private int queries;
    private int rightAnswers;
    private int faults;

    private SqlLogicTest(Statement statement) {
        this.statement = statement;
    }

    public static void main(String[] files) throws Exception {
        int port = startServer();
        boolean passed = true;
        for (String file : files) {
            long start = System.nanoTime();
            try (Connection connection = connect(port); Statement statement = connection.createStatement()) {
                String schema = "L" + Long.toString(System.currentTimeMillis(), Character.MAX_RADIX);
                statement.execute("CREATE SCHEMA " + schema);
                statement.execute("SET SCHEMA " + schema);
                SqlLogicTest test = new SqlLogicTest(statement);
                test.run(Path.of(file));
                System.out.printf(Locale.ROOT, "%s: %d of %d answers right, %d records failed, %.1f s%n",
                        file, test.rightAnswers, test.queries, test.faults, (System.nanoTime() - start) / 1e9);
                passed &= test.faults == 0;
            } catch (CharacterCodingException wrong) {
                System.out.println(file + " is not in UTF-8");
                passed = false;
            } catch (IOException unreadable) {
                System.out.println(file + " cannot be read: " + unreadable);
                passed = false;
            }
        }
        System.exit(passed ? 0 : 1);
    }

    /** Returns its port. Of its log, only a failure to start and later errors are shown. */
    private static int startServer() throws IOException {
        Process server = new ProcessBuilder(System.getProperty("serve").lines().toList()).redirectErrorStream(true).start();
        Runtime.getRuntime().addShutdownHook(new Thread(server.toHandle()::destroy));
        BufferedReader log = server.inputReader();
        StringBuilder before = new StringBuilder();
        for (String line = log.readLine(); line != null; line = log.readLine()) {
            if (line.startsWith(READY)) {
                Thread errors = new Thread(() -> log.lines().filter(it -> it.matches(".*(ERROR|panicked).*")).forEach(System.err::println));
                errors.setDaemon(true);
                errors.start();
                return Integer.parseInt(line.substring(READY.length()).strip());
            }
            before.append("\n").append(line);
        }
        throw new IOException("the server ended before it was ready:" + before);
    }

    private static Connection connect(int port) throws Exception {
        AS400 client = new AS400(HOST, "QSECOFR", "QSECOFR");
        client.setGuiAvailable(false);
        for (int service = AS400.FILE; service <= AS400.SIGNON; service++) {
            client.setServicePort(service, port);
        }
        Properties properties = new Properties();
        properties.putAll(Map.of("date format", "iso", "time format", "iso"));
        return new AS400JDBCDriver().connect(client, properties, null);
    }

    private void run(Path file) throws Exception {
        List<String> lines = Files.readString(file).replaceFirst("^\uFEFF", "").lines().toList();
        boolean isSkipped = false;
        for (int at = 0; at < lines.size(); at++) {
            String[] head = lines.get(at).strip().split("\\s+");
            if (head[0].isEmpty() || head[0].startsWith("#") || head[0].equals("hash-threshold")) {
                continue;
            }
            if (head.length > 1 && head[0].matches("skipif|onlyif")) {
                isSkipped |= head[1].equals("midrange") == head[0].equals("skipif");
                continue;
            }
            int first = at;
            while (at < lines.size() && !lines.get(at).isBlank()) {
                at++;
            }
            if (!isSkipped && head[0].equals("halt")) {
                return;
            }
            String fault = isSkipped ? null : check(head, lines.subList(first + 1, at));
            if (fault != null && ++faults <= FAULTS_SHOWN) {
                System.out.printf("%s:%d: %s%n%s%n%n", file, first + 1, fault, String.join("\n", lines.subList(first, at)));
            }
            isSkipped = false;
        }
    }

    /** What is wrong with a record's outcome, or null. */
    private String check(String[] head, List<String> body) throws Exception {
        if (head.length < 2 || !head[0].matches("statement|query")) {
            return "this kind of record is not known";
        }
        int rule = (int) body.stream().takeWhile(line -> !line.strip().equals("----")).count();
        String sql = String.join("\n", body.subList(0, rule));
        boolean mustFail = head[1].equals("error");
        try {
            if (head[0].equals("query") && !mustFail) {
                queries++;
                String fault = query(head, sql, body.subList(Math.min(rule + 1, body.size()), body.size()));
                rightAnswers += fault == null ? 1 : 0;
                return fault;
            }
            if (statement.execute(sql)) {
                // A fault in a row shows only when the row is fetched.
                rows(statement.getResultSet(), "");
            }
            String count = Integer.toString(statement.getUpdateCount());
            boolean isMiscounted = head[1].equals("count") && !head[head.length - 1].equals(count);
            return mustFail ? "it did not fail" : isMiscounted ? "the count was " + count : null;
        } catch (SQLException error) {
            String pattern = String.join(" ", Arrays.copyOfRange(head, 2, head.length));
            boolean isExpected = mustFail
                    && (pattern.equals("(" + error.getSQLState() + ")") || Pattern.compile(pattern).matcher(error.getMessage()).find());
            return isExpected ? null : error.getMessage();
        }
    }

    private String query(String[] head, String sql, List<String> expected) throws Exception {
        String order = head.length > 2 ? head[2] : "nosort";
        List<String[]> rows = rows(statement.executeQuery(sql), head[1]);
        if (order.equals("rowsort")) {
            rows.sort(Arrays::compare);
        }
        List<String> values = new ArrayList<>(rows.stream().flatMap(Arrays::stream).toList());
        if (order.equals("valuesort")) {
            values.sort(null);
        }
        MessageDigest digest = MessageDigest.getInstance("MD5");
        values.forEach(value -> digest.update((value + "\n").getBytes(UTF_8)));
        String hashed = values.size() + " values hashing to " + HexFormat.of().formatHex(digest.digest());
        if (head.length > 3 && !labelled.computeIfAbsent(head[3], label -> hashed).equals(hashed)) {
            return "the result differs from the first with this label";
        }
        if (spaced(expected).equals(List.of(hashed))) {
            return null;
        }
        List<String> lines = spaced(rows.stream().map(row -> String.join(" ", row)).toList());
        boolean isRight = List.of(spaced(values), lines).contains(spaced(expected));
        return isRight ? null : "the result was " + hashed + ", beginning " + lines.subList(0, Math.min(lines.size(), 10));
    }

    private static List<String> spaced(List<String> lines) {
        return lines.stream().map(line -> line.strip().replaceAll("\\s+", " ")).toList();
    }

    private static List<String[]> rows(ResultSet results, String types) throws SQLException {
        List<String[]> rows = new ArrayList<>();
        try (results) {
            int width = results.getMetaData().getColumnCount();
            while (results.next()) {
                String[] row = new String[width];
                for (int column = 0; column < width; column++) {
                    row[column] = shown(results.getObject(column + 1), column < types.length() ? types.charAt(column) : 'T');
                }
                rows.add(row);
            }
        }
        return rows;
    }

    /** A value as the format writes its column's type: I for integer, R for real, T for text. */
    private static String shown(Object value, char type) {
        if (value instanceof Number number && type != 'T') {
            return type == 'R'
                    ? String.format(Locale.ROOT, "%.3f", number.doubleValue())
                    : new BigDecimal(number.toString()).toBigInteger().toString();
        }
        String text = value == null ? "NULL" : value instanceof BigDecimal decimal ? decimal.toPlainString() : value.toString();
        return text.isBlank() ? "(empty)" : text;
    }
}
