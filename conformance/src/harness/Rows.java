package harness;

import com.ibm.as400.access.AS400DataType;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.Record;
import java.io.UnsupportedEncodingException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;

/**
 * Records as text: fields are divided by {@code |} and records by a comma and white space. Null is
 * {@code ~}, bytes are hex digits, and trailing blanks are left out. JTOpen does all the converting.
 */
public final class Rows {
    private static final String NULL = "~";
    private static final HexFormat HEX = HexFormat.of().withUpperCase();

    private Rows() {}

    public static List<String> split(String rows) {
        return rows.isBlank() ? List.of() : List.of(rows.strip().split(",\\s+"));
    }

    /** A record in the file's format. Fields past those given keep JTOpen's defaults. */
    public static Record record(AS400File file, String row) {
        Record record = file.getRecordFormat().getNewRecord();
        String[] cells = row.split("\\|", -1);
        for (int field = 0; field < cells.length; field++) {
            record.setField(field, value(record.getRecordFormat().getFieldDescription(field).getDataType(), cells[field]));
        }
        return record;
    }

    public static Record[] records(AS400File file, String rows) {
        return split(rows).stream().map(row -> record(file, row)).toArray(Record[]::new);
    }

    /** A key for {@code KeyedFile}; an {@code int} stands for a zoned or packed value. */
    public static Object[] key(Object... fields) {
        return Arrays.stream(fields).map(field -> field instanceof Integer n ? new BigDecimal(n) : field).toArray();
    }

    public static String text(Record record) throws UnsupportedEncodingException {
        if (record == null) {
            return "no record";
        }
        List<String> cells = new ArrayList<>();
        for (int field = 0; field < record.getNumberOfFields(); field++) {
            cells.add(record.isNullField(field) ? NULL : cell(record.getField(field)));
        }
        return String.join("|", cells);
    }

    public static List<String> text(Record[] records) throws UnsupportedEncodingException {
        List<String> rows = new ArrayList<>();
        for (Record record : records) {
            rows.add(text(record));
        }
        return rows;
    }

    public static String cell(Object value) {
        if (value instanceof byte[] bytes) {
            return HEX.formatHex(bytes);
        }
        return value instanceof BigDecimal number ? number.toPlainString() : value.toString().stripTrailing();
    }

    public static byte[] bytes(String hex) {
        return HEX.parseHex(hex.replace(" ", ""));
    }

    private static Object value(AS400DataType type, String cell) {
        if (cell.equals(NULL)) {
            return null;
        }
        return switch (type.getInstanceType()) {
            case AS400DataType.TYPE_ZONED, AS400DataType.TYPE_PACKED -> new BigDecimal(cell);
            case AS400DataType.TYPE_BIN2 -> Short.valueOf(cell);
            case AS400DataType.TYPE_BIN4 -> Integer.valueOf(cell);
            case AS400DataType.TYPE_BIN8 -> Long.valueOf(cell);
            case AS400DataType.TYPE_FLOAT4 -> Float.valueOf(cell);
            case AS400DataType.TYPE_FLOAT8 -> Double.valueOf(cell);
            case AS400DataType.TYPE_BYTE_ARRAY -> bytes(cell);
            default -> cell;
        };
    }
}
