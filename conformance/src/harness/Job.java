package harness;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.WRITE_ONLY;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.AS400Message;
import com.ibm.as400.access.CommandCall;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.QSYSObjectPathName;
import com.ibm.as400.access.Record;
import com.ibm.as400.access.SequentialFile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * One JTOpen client, whose current library belongs to the case. A file is named {@code FILE}, {@code
 * LIBRARY/FILE} or {@code FILE(MEMBER)}.
 */
public final class Job implements AutoCloseable {
    /** The least DDM severity that means failure. */
    private static final int ERROR = 8;
    private static final int SMALL_BLOCK = 2;
    /** Unblocked, in blocks that a small file crosses, and in one block. */
    private static final int[] BLOCKING_FACTORS = {1, SMALL_BLOCK, 100};
    /** The cost of turning at each record grows with the square of their number. */
    private static final int MOST_ROWS_TO_TURN_IN = 12;

    private final Server server;
    private final AS400 system;
    private final String library;
    private final List<Job> others = new ArrayList<>();
    private final List<Sql> connections = new ArrayList<>();
    /** Kept because JTOpen closes a file when it is garbage collected, which would free its locks. */
    private final List<AS400File> files = new ArrayList<>();
    private boolean hasSourceFile;
    private CommandCall commands;

    Job(Server server, AS400 system, String library) {
        this.server = server;
        this.system = system;
        this.library = library;
    }

    Job enterLibrary() throws Exception {
        cl("CHGCURLIB " + library);
        return this;
    }

    public Server server() {
        return server;
    }

    public AS400 system() {
        return system;
    }

    public String library() {
        return library;
    }

    /** A second job in the same library, which ends with this one. */
    public Job another() throws Exception {
        return through(server.client(Server.OFFICER, Server.OFFICER)).enterLibrary();
    }

    /** A job on the given client, which ends with this one. Its current library is not set. */
    public Job through(AS400 client) {
        Job other = new Job(server, client, library);
        others.add(other);
        return other;
    }

    /** The security officer's JDBC connection, which ends with this job. Its default schema is the library. */
    public Sql sql(String... properties) throws Exception {
        return sqlAs(Server.OFFICER, Server.OFFICER, "/" + library + ";" + String.join(";", properties));
    }

    /** {@code rest} is what follows the host in the URL. */
    public Sql sqlAs(String user, String password, String rest) throws Exception {
        Sql sql = Sql.connect(server, user, password, rest);
        connections.add(sql);
        return sql;
    }

    /** Runs a command in the job that holds this client's files, and expects success. */
    public AS400Message[] cl(String command) throws Exception {
        AS400Message[] messages = send(command);
        assertFalse(isFailure(messages), command + " failed with " + Expect.describe(messages));
        return messages;
    }

    public AS400Message[] clFails(String command) throws Exception {
        AS400Message[] messages = send(command);
        assertTrue(isFailure(messages), command + " succeeded with " + Expect.describe(messages));
        return messages;
    }

    public boolean clSucceeds(String command) throws Exception {
        return !isFailure(send(command));
    }

    /** Runs a command through the remote command server, which is another job, and expects success. */
    public AS400Message[] command(String command) throws Exception {
        return remote(command, true);
    }

    public AS400Message[] commandFails(String command) throws Exception {
        return remote(command, false);
    }

    /** Creates a physical file from {@link Dds} entries and writes these {@link Rows} to it. */
    public void physical(String name, String dds, String rows) throws Exception {
        cl("CRTPF FILE(" + name + ") " + source(Dds.lines(dds)));
        write(name, rows);
    }

    public void logical(String name, String dds) throws Exception {
        cl("CRTLF FILE(" + name + ") " + source(Dds.lines(dds)));
    }

    /** Puts lines in a source member, and returns the parameters that name it. */
    public String source(List<String> lines) throws Exception {
        cl(hasSourceFile ? "CLRPFM QTEMP/SOURCE" : "CRTSRCPF FILE(QTEMP/SOURCE) RCDLEN(92) MBR(SOURCE)");
        hasSourceFile = true;
        SequentialFile file = sequential("QTEMP/SOURCE", WRITE_ONLY, 100);
        file.write(lines.stream().map(line -> sourceRecord(file, line)).toArray(Record[]::new));
        file.close();
        return "SRCFILE(QTEMP/SOURCE) SRCMBR(SOURCE)";
    }

    public void write(String name, String rows) throws Exception {
        if (!rows.isBlank()) {
            SequentialFile file = sequential(name, WRITE_ONLY, 100);
            try {
                file.write(Rows.records(file, rows));
            } finally {
                file.close();
            }
        }
    }

    /** Journals these physical files to a new journal named JRN. */
    public void journal(String names) throws Exception {
        cl("CRTJRNRCV JRNRCV(RCV)");
        cl("CRTJRN JRN(JRN) JRNRCV(RCV)");
        cl("STRJRNPF FILE(" + names + ") JRN(JRN) IMAGES(*BOTH)");
    }

    public String path(String name) {
        String[] parts = (name.contains("/") ? name : library + "/" + name).split("[/()]");
        return QSYSObjectPathName.toPath(parts[0], parts[1], parts.length > 2 ? parts[2] : "*FIRST", "MBR");
    }

    /** Not yet open, with the first record format that the server describes. */
    public KeyedFile keyed(String name) throws Exception {
        return described(new KeyedFile(system, path(name)));
    }

    public SequentialFile sequential(String name) throws Exception {
        return described(new SequentialFile(system, path(name)));
    }

    public KeyedFile keyed(String name, int mode, int blocking) throws Exception {
        return open(keyed(name), mode, blocking, COMMIT_LOCK_LEVEL_NONE);
    }

    public SequentialFile sequential(String name, int mode, int blocking) throws Exception {
        return open(sequential(name), mode, blocking, COMMIT_LOCK_LEVEL_NONE);
    }

    /** Opens a file under commitment control, which is started at this level if need be. */
    public KeyedFile committed(String name, int mode, int level) throws Exception {
        if (!AS400File.isCommitmentControlStarted(system)) {
            AS400File.startCommitmentControl(system, level);
        }
        return open(keyed(name), mode, 1, level);
    }

    /** The file holds exactly these rows in key order: forwards and backwards, blocked and not. */
    public void holds(String name, String rows) throws Exception {
        holds(keyed(name), rows);
    }

    public void holdsInArrivalOrder(String name, String rows) throws Exception {
        holds(sequential(name), rows);
    }

    public void holds(AS400File file, String rows) throws Exception {
        // To turn round in a block, JTOpen asks for a record by number in its own format, which need
        // not be the record's when the open names none.
        int turningBlock = file.isSSPFile() ? 1 : SMALL_BLOCK;
        for (int blocking : BLOCKING_FACTORS) {
            Expect.bothWays(rows, open(file, READ_ONLY, blocking, COMMIT_LOCK_LEVEL_NONE));
            if (blocking == turningBlock && Rows.split(rows).size() <= MOST_ROWS_TO_TURN_IN) {
                Expect.turningAnywhere(rows, file);
            }
            file.close();
        }
    }

    /** Runs a display command into a file, and returns the named fields of each of its records. */
    public List<String> display(String command, String... fields) throws Exception {
        cl(command + " OUTPUT(*OUTFILE) OUTFILE(QTEMP/SHOWN)");
        List<String> rows = new ArrayList<>();
        for (Record record : sequential("QTEMP/SHOWN").readAll()) {
            List<String> cells = new ArrayList<>();
            for (String field : fields) {
                cells.add(Rows.cell(record.getField(field)));
            }
            rows.add(String.join("|", cells));
        }
        cl("DLTF QTEMP/SHOWN");
        return rows;
    }

    /** Drops the connections without closing any file. */
    @Override
    public void close() {
        others.forEach(Job::close);
        connections.forEach(Sql::close);
        system.disconnectAllServices();
    }

    private AS400Message[] send(String command) throws Exception {
        return new SequentialFile(system, path("NONE")).runCommand(command);
    }

    private static boolean isFailure(AS400Message[] messages) {
        return Arrays.stream(messages).anyMatch(message -> message.getSeverity() >= ERROR);
    }

    private AS400Message[] remote(String command, boolean success) throws Exception {
        if (commands == null) {
            commands = new CommandCall(system);
            remote("CHGCURLIB " + library, true);
        }
        boolean succeeded = commands.run(command);
        assertEquals(success, succeeded, command + " gave " + Expect.describe(commands.getMessageList()));
        return commands.getMessageList();
    }

    private static Record sourceRecord(AS400File file, String line) {
        Record record = file.getRecordFormat().getNewRecord();
        record.setField("SRCDTA", line);
        return record;
    }

    private <F extends AS400File> F described(F file) throws Exception {
        file.setRecordFormat();
        files.add(file);
        return file;
    }

    private static <F extends AS400File> F open(F file, int mode, int blocking, int level) throws Exception {
        file.open(mode, blocking, level);
        return file;
    }
}
