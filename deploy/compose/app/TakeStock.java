import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400File;
import com.ibm.as400.access.CommandCall;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import java.math.BigDecimal;

/** Takes a quantity of an item from stock. It is written for an IBM i, and knows nothing of midrange. */
public final class TakeStock {
    private TakeStock() {}

    public static void main(String[] args) throws Exception {
        if (args.length != 2) {
            throw new IllegalArgumentException("Give an item and a quantity");
        }
        AS400 system = new AS400(System.getenv("IBMI_HOST"), System.getenv("IBMI_USER"), System.getenv("IBMI_PASSWORD"));
        system.setGuiAvailable(false);
        try {
            CommandCall check = new CommandCall(system);
            if (!check.run("CHKOBJ ORDERS/ITEM *FILE")) {
                throw new IllegalStateException(check.getMessageList(0).getText());
            }
            System.out.println(args[0] + ": " + take(system, args[0], new BigDecimal(args[1])) + " left");
        } finally {
            system.disconnectAllServices();
        }
    }

    private static BigDecimal take(AS400 system, String itemNumber, BigDecimal quantity) throws Exception {
        AS400File.startCommitmentControl(system, AS400File.COMMIT_LOCK_LEVEL_CHANGE);
        KeyedFile items = new KeyedFile(system, "/QSYS.LIB/ORDERS.LIB/ITEM.FILE/%FIRST%.MBR");
        items.setRecordFormat();
        items.open(AS400File.READ_WRITE, 1, AS400File.COMMIT_LOCK_LEVEL_DEFAULT);
        Record item = items.read(new Object[] {itemNumber});
        if (item == null) {
            throw new IllegalArgumentException("There is no item " + itemNumber);
        }
        BigDecimal left = ((BigDecimal) item.getField("ONHAND")).subtract(quantity);
        item.setField("ONHAND", left);
        items.update(item);
        AS400File.commit(system);
        items.close();
        return left;
    }
}
