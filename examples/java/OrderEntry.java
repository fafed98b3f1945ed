import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import java.math.BigDecimal;
import java.time.LocalDate;

/**
 * Enters an order under commitment control, then lists the customer's open orders. It is an ordinary
 * JTOpen program: only the ports in {@link #connect} differ from one written for an IBM i.
 *
 * <pre>
 * midrange serve --seed examples/seed
 * java -cp /usr/share/java/jt400.jar examples/java/OrderEntry.java [HOST PORT]
 * </pre>
 */
public final class OrderEntry {
    private static final BigDecimal CUSTOMER = new BigDecimal(1001);

    private OrderEntry() {}

    public static void main(String[] args) throws Exception {
        AS400 system = args.length == 2 ? connect(args[0], Integer.parseInt(args[1])) : connect("127.0.0.1", 8446);
        try {
            System.out.println("Entered order " + enterOrder(system, "HINGE-75", new BigDecimal(4)));
            listOpenOrders(system);
        } finally {
            system.disconnectAllServices();
        }
    }

    private static AS400 connect(String host, int port) throws Exception {
        AS400 system = new AS400(host, setting("MIDRANGE_USER"), setting("MIDRANGE_PASSWORD"));
        system.setGuiAvailable(false);
        system.setServicePort(AS400.SIGNON, port);
        system.setServicePort(AS400.RECORDACCESS, port);
        return system;
    }

    private static String setting(String variable) {
        return System.getenv().getOrDefault(variable, "QSECOFR");
    }

    /** The header, the line and the change in stock are kept together or not at all. */
    private static BigDecimal enterOrder(AS400 system, String itemNumber, BigDecimal quantity) throws Exception {
        AS400File.startCommitmentControl(system, AS400File.COMMIT_LOCK_LEVEL_CHANGE);
        KeyedFile headers = open(system, "ORDHEAD", AS400File.READ_WRITE);
        KeyedFile lines = open(system, "ORDLINE", AS400File.WRITE_ONLY);
        KeyedFile items = open(system, "ITEM", AS400File.READ_WRITE);

        Record item = items.read(new Object[] {itemNumber});
        item.setField("ONHAND", ((BigDecimal) item.getField("ONHAND")).subtract(quantity));
        items.update(item);

        BigDecimal number = ((BigDecimal) headers.readLast().getField("ORDERNO")).add(BigDecimal.ONE);
        write(headers, number, CUSTOMER, LocalDate.now().toString(), "O");
        write(lines, number, BigDecimal.ONE, itemNumber, quantity, item.getField("PRICE"));
        AS400File.commit(system);

        headers.close();
        lines.close();
        items.close();
        AS400File.endCommitmentControl(system);
        return number;
    }

    /** Reads a select/omit file by partial key, and a join file for each order's lines. */
    private static void listOpenOrders(AS400 system) throws Exception {
        KeyedFile orders = open(system, "OPENORD", AS400File.READ_ONLY);
        KeyedFile lines = open(system, "ORDITEMS", AS400File.READ_ONLY);
        Object[] customer = {CUSTOMER};
        for (Record order = orders.read(customer); order != null; order = orders.readNextEqual(customer)) {
            System.out.println("Order " + order.getField("ORDERNO") + " of " + order.getField("ORDERED"));
            Object[] number = {order.getField("ORDERNO")};
            for (Record line = lines.read(number); line != null; line = lines.readNextEqual(number)) {
                System.out.printf(
                        "  %5s x %s at %s%n", line.getField("QUANTITY"), line.getField("DESCR"), line.getField("PRICE"));
            }
        }
        orders.close();
        lines.close();
    }

    private static KeyedFile open(AS400 system, String name, int mode) throws Exception {
        KeyedFile file = new KeyedFile(system, "/QSYS.LIB/ORDERS.LIB/" + name + ".FILE/%FIRST%.MBR");
        file.setRecordFormat(); // Asks the server, which knows the format from the DDS.
        file.open(mode, 1, AS400File.COMMIT_LOCK_LEVEL_DEFAULT);
        return file;
    }

    private static void write(KeyedFile file, Object... values) throws Exception {
        Record record = file.getRecordFormat().getNewRecord();
        for (int field = 0; field < values.length; field++) {
            record.setField(field, values[field]);
        }
        file.write(record);
    }
}
