package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CHANGE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.contains;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static harness.Server.HOST;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.KeyedFile;
import harness.Basis;
import harness.Dds;
import harness.Job;
import harness.Machine;
import harness.Server;
import harness.Servers;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Libraries loaded from folders, the shipped example among them. */
@ExtendWith(Servers.class)
final class Loading {
    private static final String PHYSICAL = Dds.text("R REC; ID 1S0; NAME 4A; K ID");

    @Test
    @Basis.Inferred
    void aFolderBecomesAJournaledLibraryThatLasts(Machine machine) throws Exception {
        machine.write("shop/views/byname-Customers_by_name.lf", Dds.text("R REC : PFILE(CUSTOMER); K NAME"));
        machine.write("shop/customer.pf", PHYSICAL);
        machine.write("shop/customer.csv", "ID,NAME\n1,Cy\n2,Ada\n");
        machine.write("shop/REVERSE.TBL", String.join("\n", KeyOrders.reversingTable()));
        machine.write("shop/backward.lf", Dds.text(": ALTSEQ(REVERSE); R REC : PFILE(CUSTOMER); K NAME"));
        machine.write("shop/setup.cl", "CRTDTAARA SHOP/ONCE *CHAR\n");
        String[] arguments = {"--library", machine.path("shop").toString(), "--data", machine.path("data").toString()};

        Server server = machine.startApart(arguments);
        try (Job job = server.job("QGPL")) {
            KeyedFile file = job.committed("*LIBL/BYNAME", READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE);
            file.write(record(file, "3|Ben"));
            file.commit();
            job.cl("DLTDTAARA SHOP/ONCE");
        }
        contains(machine.midrange("serve", "--port", "0", "--data", arguments[3]).output(), arguments[3]);
        server.stop();

        try (Job job = machine.startApart(arguments).job("SHOP")) {
            job.holds("BYNAME", "2|Ada, 3|Ben, 1|Cy");
            job.holds("BACKWARD", "1|Cy, 3|Ben, 2|Ada");
            job.clFails("CHKOBJ ONCE *DTAARA");
        }
    }

    @Test
    @Basis.Inferred
    void faultySourcesAreAllListedAndCanBePassedOver(Machine machine) throws Exception {
        machine.write("shop/GOOD.pf", PHYSICAL);
        machine.write("shop/BAD.pf", Dds.text("R REC; ID 1S0 : NONSUCH"));
        machine.write("shop/WORSE.lf", Dds.text("R REC : PFILE(GOOD); K ABSENT"));
        String library = "MINE=" + machine.path("shop");
        Machine.Ended ended = machine.midrange("serve", "--port", "0", "--library", library);
        assertEquals(1, ended.status());
        contains(ended.output(), "BAD.pf:2:45");
        contains(ended.output(), "WORSE.lf:2:19");
        try (Job job = machine.startApart("--library", library, "--keep-going").job("MINE")) {
            assertEquals(List.of("GOOD"), job.display("DSPOBJD MINE/*ALL *FILE", "ODOBNM"));
        }
    }

    @Test
    @Basis.Inferred
    void theExampleLibraryAndJavaProgramWork(Machine machine) throws Exception {
        Server server = machine.startApart("--seed", machine.project().resolve("examples/seed").toString());
        Machine.Ended program = machine.jdk("java", "-cp", System.getProperty("conformance.jtopen"),
                machine.project().resolve("examples/java/OrderEntry.java").toString(), HOST, Integer.toString(server.port()));
        assertEquals(0, program.status(), program.output());
        contains(program.output(), "Entered order 5006");
        contains(program.output(), "4 x Brass hinge, 75 mm");
        contains(program.output(), "Order 5004 of 2026-03-09");
        try (Job job = server.job("ORDERS")) {
            row("1003|Müller Werkzeug|Köln|12000.00|einkauf@mueller.example", job.keyed("CUSTNAME", READ_ONLY, 1).readLast());
            row("HINGE-75|Brass hinge, 75 mm|6.25|92", job.keyed("ITEM", READ_ONLY, 1).read(key("HINGE-75")));
            assertEquals(4, job.keyed("OPENORD").readAll().length);
            assertEquals(6, job.keyed("ORDFULL").readAll().length);
        }
    }
}
