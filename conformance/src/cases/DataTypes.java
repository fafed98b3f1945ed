package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_NONE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static com.ibm.as400.access.AS400File.WRITE_ONLY;
import static harness.Expect.among;
import static harness.Expect.bothWays;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static harness.Rows.records;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.ibm.as400.access.AS400ByteArray;
import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.HexFieldDescription;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.RecordFormat;
import com.ibm.as400.access.SequentialFile;
import harness.AtEachBlockingFactor;
import harness.Basis;
import harness.Job;
import harness.Rows;
import harness.Servers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Every data type, with JTOpen's converters on the other side. */
@ExtendWith(Servers.class)
final class DataTypes {
    /** The values, given in key order, are written in reverse and must come back as given and be found by key. */
    private static void sorts(Job job, String field, String values) throws Exception {
        List<String> reversed = new ArrayList<>(Rows.split(values));
        Collections.reverse(reversed);
        job.physical("F", "R REC; VALUE " + field + "; K VALUE", String.join(", ", reversed));
        job.holds("F", values);
        KeyedFile file = job.keyed("F", READ_ONLY, 1);
        for (String value : reversed) {
            row(value, file.read(record(file, value).getKeyFields()));
        }
        file.close();
        file.delete();
    }

    @Test
    @Basis.Documented
    void characterAndHexadecimal(Job job) throws Exception {
        sorts(job, "3A", ".x, a, ab, z, A, Z, 0, 99");
        sorts(job, "2H", "0000, 00FF, 4040, 8000, FFFF");
    }

    @Test
    @Basis.Documented
    void zonedAndPacked(Job job) throws Exception {
        String most = "9".repeat(53) + "." + "9".repeat(10);
        for (String type : List.of("S", "P")) {
            sorts(job, "5" + type + "2", "-999.99, -10.00, -0.01, 0.00, 0.01, 9.50, 999.99");
            sorts(job, "4" + type + "0", "-9999, -1, 0, 9999");
            sorts(job, "63" + type + "10", "-" + most + ", -0.0000000001, 0.0000000001, " + most);
        }
    }

    @Test
    @Basis.Documented
    void binaryOfEachSize(Job job) throws Exception {
        sorts(job, "4B0", "-9999, -256, -1, 0, 255, 9999");
        sorts(job, "9B0", "-999999999, -1, 0, 65536, 999999999");
        sorts(job, "18B0", "-999999999999999999, -1, 0, 4294967296, 999999999999999999");
    }

    @Test
    @Basis.Documented
    void floatsOfEachPrecision(Job job) throws Exception {
        sorts(job, "7F2", "-1.0E30, -2.5, -0.125, 0.0, 0.125, 3.0, 1.0E30");
        sorts(job, "15F2 : FLTPCN(*DOUBLE)", "-1.0E300, -1.0E-300, 0.0, 0.1, 1.0E300");
    }

    @Test
    @Basis.Documented
    void datesSortByTheCalendarInEveryFormat(Job job) throws Exception {
        sorts(job, "L", "0001-01-01, 1999-12-31, 2024-02-29, 9999-12-31");
        sorts(job, "L : DATFMT(*JIS)", "1999-12-31, 2000-01-01");
        sorts(job, "L : DATFMT(*USA)", "12/31/1999, 01/02/2000, 02/01/2000");
        sorts(job, "L : DATFMT(*EUR)", "31.12.1999, 02.01.2000, 01.02.2000");
        sorts(job, "L : DATFMT(*MDY) DATSEP('-')", "01-01-40, 12-31-99, 01-01-00, 12-31-39");
        sorts(job, "L : DATFMT(*DMY) DATSEP('.')", "31.12.99, 02.01.00, 01.02.00");
        sorts(job, "L : DATFMT(*YMD) DATSEP('/')", "99/12/31, 00/01/01");
        sorts(job, "L : DATFMT(*JUL) DATSEP('/')", "99/365, 00/001, 00/366");
    }

    @Test
    @Basis.Documented
    void timesAndTimestampsSortByTheClock(Job job) throws Exception {
        sorts(job, "T", "00.00.00, 09.30.00, 23.59.59, 24.00.00");
        sorts(job, "T : TIMFMT(*JIS)", "09:30:00, 13:00:00");
        sorts(job, "T : TIMFMT(*USA)", "12:30 AM, 01:00 AM, 12:00 PM, 01:00 PM");
        sorts(job, "Z", "0001-01-01-00.00.00.000000, 2026-03-04-13.14.15.000001, 2026-03-04-13.14.15.000010");
    }

    @Test
    @Basis.Documented
    void anImpossibleDateOrTimeIsRefused(Job job) throws Exception {
        job.physical("F", "R REC; DAY L; CLOCK T", "");
        for (String wrong : List.of("2023-02-29|10.00.00", "2024-02-29|25.00.00", "|10.00.00")) {
            among("CPF5029", assertThrows(AS400Exception.class, () -> job.write("F", wrong)).getAS400MessageList());
        }
        job.holdsInArrivalOrder("F", "");
    }

    @Test
    @Basis.Observed
    void blanksInNumericFieldsAreKeptAsTheyAre(Job job) throws Exception {
        job.physical("F", "R REC; ZONED 3S0; PACKED 3P0", "");
        SequentialFile file = asBytes(job, "F", 5);
        file.write(record(file, "4040404040"));
        row("4040404040", file.readFirst());
    }

    @AtEachBlockingFactor
    @Basis.Observed
    void nullsKeepTheirPlaces(int blocking, Job job) throws Exception {
        job.physical("F", "R REC; ID 1S0; NAME 3A : ALWNULL; COST 3P1 : ALWNULL; DAY L : ALWNULL; K ID", "");
        KeyedFile file = job.keyed("F", WRITE_ONLY, blocking);
        file.write(records(file, "1|~|1.5|~, 2|b|~|2026-01-02, 3|~|~|~"));
        KeyedFile changer = job.keyed("F", READ_WRITE, blocking);
        changer.update(key(2), record(changer, "2|~|2.5|~"));
        job.holds("F", "1|~|1.5|~, 2|~|2.5|~, 3|~|~|~");
    }

    @AtEachBlockingFactor
    @Basis.Observed
    void variableLengthFieldsKeepTheirLength(int blocking, Job job) throws Exception {
        job.physical("F", "R REC; NOTE 10A : VARLEN(3); ID 1S0", "|1, ab  |2, 0123456789|3");
        SequentialFile file = job.sequential("F", READ_ONLY, blocking);
        for (String note : List.of("", "ab  ", "0123456789")) {
            assertEquals(note, file.readNext().getField("NOTE"));
        }
    }

    /** The sizes lie on both sides of each limit of DDM's framing. */
    @AtEachBlockingFactor
    @Basis.Observed
    void recordsAndBlocksOver32Kilobytes(int blocking, Job job) throws Exception {
        for (int length : new int[] {400, 32745, 32746, 32751, 32752, 32766}) {
            String name = "F" + length;
            String rows = IntStream.range(0, length > 400 ? 4 : 230)
                    .mapToObj(n -> (n + "-").repeat(length).substring(0, length))
                    .collect(Collectors.joining(", "));
            job.physical(name, "R REC; BODY " + length + "A", "");
            SequentialFile file = job.sequential(name, WRITE_ONLY, blocking);
            file.write(records(file, rows));
            bothWays(rows, job.sequential(name, READ_ONLY, blocking));
        }
    }

    @Test
    @Basis.Suite
    void aVariableLengthFieldOf32700Bytes(Job job) throws Exception {
        job.physical("F", "R REC; BODY 32700A : VARLEN", "short");
        SequentialFile file = job.sequential("F", READ_WRITE, 1);
        file.update(1, record(file, "w".repeat(32700)));
        row("w".repeat(32700), file.read(1));
    }

    /** Opens a file whose format is REC with one field of bytes in place of its own. */
    static SequentialFile asBytes(Job job, String name, int length) throws Exception {
        RecordFormat format = new RecordFormat("REC");
        format.addFieldDescription(new HexFieldDescription(new AS400ByteArray(length), "BYTES"));
        SequentialFile file = job.sequential(name);
        file.setRecordFormat(format);
        file.open(READ_WRITE, 1, COMMIT_LOCK_LEVEL_NONE);
        return file;
    }
}
