import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.KeyedFile;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.util.concurrent.ThreadLocalRandom;

/** Reads random accounts with JTOpen and with pgJDBC in turn, and prints both rates for each round. */
final class KeyedRead {
    private static final int FIELDS = 6;
    private static final int NOTE_LENGTH = 165;
    private static final int WARMING_ROUNDS = 3;

    /** Gives every field of an account, as Java objects. */
    private interface Source {
        Object[] read(int id) throws Exception;
    }

    private KeyedRead() {}

    /** Takes midrange's port, PostgreSQL's port, the records, the rounds, and the milliseconds of a run. */
    public static void main(String[] arguments) throws Exception {
        Source jtopen = jtopen(Integer.parseInt(arguments[0]));
        Source jdbc = jdbc(Integer.parseInt(arguments[1]));
        int records = Integer.parseInt(arguments[2]);
        long nanoseconds = Long.parseLong(arguments[4]) * 1_000_000;
        for (int round = -WARMING_ROUNDS; round < Integer.parseInt(arguments[3]); round++) {
            String rates = rate(jtopen, records, nanoseconds) + " " + rate(jdbc, records, nanoseconds);
            if (round >= 0) {
                System.out.println(rates);
            }
        }
        System.exit(0);
    }

    private static Source jtopen(int port) throws Exception {
        AS400 system = new AS400("127.0.0.1", "QSECOFR", "QSECOFR");
        system.setGuiAvailable(false);
        for (int service : new int[] {AS400.SIGNON, AS400.RECORDACCESS, AS400.COMMAND}) {
            system.setServicePort(service, port);
        }
        KeyedFile file = new KeyedFile(system, "/QSYS.LIB/BENCH.LIB/ACCOUNT.FILE/%FIRST%.MBR");
        file.setRecordFormat();
        file.open(AS400File.READ_ONLY, 1, AS400File.COMMIT_LOCK_LEVEL_NONE);
        return id -> file.read(new Object[] {BigDecimal.valueOf(id)}).getFields();
    }

    private static Source jdbc(int port) throws Exception {
        String url = "jdbc:postgresql://127.0.0.1:" + port + "/postgres";
        Connection connection = DriverManager.getConnection(url, "bench", System.getenv("PGPASSWORD"));
        PreparedStatement query = connection.prepareStatement("SELECT * FROM account WHERE id = ?");
        return id -> {
            query.setInt(1, id);
            try (ResultSet row = query.executeQuery()) {
                row.next();
                Object[] fields = new Object[FIELDS];
                for (int at = 0; at < FIELDS; at++) {
                    fields[at] = row.getObject(at + 1);
                }
                return fields;
            }
        };
    }

    private static double rate(Source source, int records, long nanoseconds) throws Exception {
        long started = System.nanoTime();
        long count = 0;
        do {
            int id = ThreadLocalRandom.current().nextInt(records) + 1;
            Object[] fields = source.read(id);
            if (((Number) fields[0]).intValue() != id || ((String) fields[FIELDS - 1]).length() != NOTE_LENGTH) {
                throw new AssertionError("a wrong record for key " + id);
            }
            count++;
        } while (System.nanoTime() - started < nanoseconds);
        return count * 1e9 / (System.nanoTime() - started);
    }
}
