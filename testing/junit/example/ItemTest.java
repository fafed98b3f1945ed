import static org.junit.jupiter.api.Assertions.*;

import com.ibm.as400.access.*;
import java.math.BigDecimal;
import midrange.junit.MidrangeExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ItemTest {
    @RegisterExtension
    static final MidrangeExtension MIDRANGE = new MidrangeExtension().library("SHOP", "qddssrc");

    static final Object[] BOLT = {"BOLT"};

    @Test
    void deletesAnItem(AS400 system) throws Exception {
        KeyedFile items = open(system);
        items.deleteRecord(BOLT);
        assertNull(items.read(BOLT));
    }

    @Test
    void findsItInAnyOtherTest(AS400 system) throws Exception {
        assertEquals(new BigDecimal(40), open(system).read(BOLT).getField("ONHAND"));
    }

    @Test
    void meetsAFault(AS400 system) throws Exception {
        KeyedFile items = open(system);
        MIDRANGE.addFault("{\"kind\":\"message\", \"file\":\"SHOP/ITEM\", \"message\":\"CPF5027\"}");
        AS400Exception refusal = assertThrows(AS400Exception.class, () -> items.read(BOLT));
        assertEquals("CPF5027", refusal.getAS400Message().getID());
    }

    static KeyedFile open(AS400 system) throws Exception {
        KeyedFile items = new KeyedFile(system, "/QSYS.LIB/SHOP.LIB/ITEM.FILE/%FIRST%.MBR");
        items.setRecordFormat();
        items.open(AS400File.READ_WRITE, 1, AS400File.COMMIT_LOCK_LEVEL_NONE);
        return items;
    }
}
