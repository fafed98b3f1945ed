package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CHANGE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static harness.Expect.contains;
import static harness.Expect.eventually;
import static harness.Expect.refused;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.ibm.as400.access.AS400;
import com.ibm.as400.access.AS400Message;
import com.ibm.as400.access.AS400SecurityException;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import com.ibm.as400.security.auth.ProfileTokenCredential;
import harness.Api;
import harness.Background;
import harness.Basis;
import harness.Dds;
import harness.Job;
import harness.Machine;
import harness.Server;
import harness.Servers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The test controls: reset, snapshots, faults, the clock, the request log, changes and metrics. */
@ExtendWith(Servers.class)
final class Controls {
    private static final String LOADED = "1|a, 2|b";

    private static Job start(Machine machine, String... more) throws Exception {
        machine.write("shop/F.pf", Dds.text("R REC; ID 1S0; NAME 4A; K ID"));
        machine.write("shop/F.csv", "ID,NAME\n1,a\n2,b\n");
        machine.write("shop/BYNAME.lf", Dds.text("R REC : PFILE(F); K NAME"));
        machine.write("shop/OTHER.pf", Dds.text("R REC; ID 1S0; AT Z; K ID"));
        machine.write("shop/setup.cl", "CHGPF SHOP/F WAITRCD(3600)\nCRTUSRPRF ANN PASSWORD(first1)\n");
        var arguments = new ArrayList<>(List.of("--library", machine.path("shop").toString()));
        arguments.addAll(List.of(more));
        return machine.startApart(arguments.toArray(String[]::new)).job("SHOP");
    }

    private static KeyedFile committed(Job job, String name) throws Exception {
        return job.committed(name, READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE);
    }

    private static void awaitStrike(Api api) throws Exception {
        eventually("the fault strikes", () -> api.values("/api/faults", "struck").equals(List.of("1")));
    }

    @Test
    @Basis.Inferred
    void aResetUndoesEverythingAndConnectionsStayUsable(Machine machine) throws Exception {
        for (String[] store : new String[][] {{}, {"--data", machine.path("data").toString(), "--test-controls"}}) {
            try (Job job = start(machine, store)) {
                Api api = new Api(job.server());
                job.write("F", "3|c");
                job.command("DLTF SHOP/BYNAME");
                job.command("CRTLIB EXTRA");
                job.cl("CRTDTAARA QTEMP/MINE *CHAR");
                KeyedFile left = committed(job, "F");
                left.update(key(1), record(left, "1|open"));
                api.fault("`kind`: `full_member`");
                api.send("PUT", "/api/clock", "{`time`: `2001-02-03T04:05:06Z`}");

                api.send("POST", "/api/reset");

                assertEquals(List.of(), api.values("/api/locks", "job"));
                assertEquals(List.of("false"), api.values("/api/clock", "shifted"));
                contains(refused("CPF5129", () -> left.read(key(2)))[0].getText(), "reset");
                left.close();
                job.holds("BYNAME", LOADED);
                job.commandFails("CHKOBJ EXTRA *LIB");
                job.clFails("CHKOBJ QTEMP/MINE *DTAARA");
                KeyedFile file = committed(job, "F");
                file.write(record(file, "4|d"));
                assertEquals(3, file.read(key(4)).getRecordNumber());
                file.commit();
                job.another().holds("F", LOADED + ", 4|d");
            }
        }
    }

    @Test
    @Basis.Inferred
    void snapshotsHoldRecordsFaultsAndTheClockButNoUncommittedWork(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            job.write("F", "3|c");
            KeyedFile pending = committed(job.another(), "F");
            pending.write(record(pending, "9|no"));
            api.fault("`kind`: `full_member`, `count`: 1");
            api.fault("`kind`: `held_lock`, `file`: `F`, `record`: 2");
            api.send("PUT", "/api/clock", "{`time`: `2001-02-03T04:05:06Z`}");
            api.send("PUT", "/api/snapshots/three");
            for (int round = 0; round < 2; round++) {
                api.send("POST", "/api/reset");
                job.holds("F", LOADED);
                job.cl("CLRPFM F");
                api.send("POST", "/api/snapshots/three/restore");
                job.holds("BYNAME", LOADED + ", 3|c");
                contains(api.send("GET", "/api/clock"), "2001-02-03T04");
                contains(api.send("GET", "/api/locks"), "*UPDATE");
                refused("CPF5018", () -> job.write("F", "4|d"));
                job.write("F", "4|d");
            }
        }
    }

    @Test
    @Basis.Inferred
    void aMessageStrikesByFileOperationUserAndCount(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            api.fault("`kind`: `message`, `message`: `ABC1234`, `text`: `Disk on fire.`, `file`: `SHOP/F`,"
                    + "`operation`: `write`, `user`: `ann`, `skip`: 1, `count`: 2");
            Job ann = job.through(job.server().client("ANN", "first1"));
            job.write("F", "3|c");
            ann.write("OTHER", "1|2020-01-01-00.00.00.000000");
            ann.write("F", "4|d");
            assertEquals("Disk on fire.", refused("ABC1234", () -> ann.write("F", "5|e"))[0].getText());
            ann.holds("F", LOADED + ", 3|c, 4|d");
            refused("ABC1234", () -> ann.write("BYNAME", "5|e"));
            ann.write("F", "5|e");
            assertEquals(List.of("2"), api.values("/api/faults", "struck"));

            KeyedFile file = committed(job, "F");
            String once = "`kind`: `message`, `message`: `CPF5257`, `count`: 1, `operation`: ";
            for (String operation : List.of("read", "update", "delete", "commit")) {
                api.fault(once + "`" + operation + "`");
            }
            refused("CPF5257", () -> file.read(key(1)));
            refused("CPF5257", () -> file.update(key(1), record(file, "1|no")));
            refused("CPF5257", () -> file.deleteRecord(key(2)));
            file.deleteRecord(key(5));
            refused("CPF5257", file::commit);
            file.rollback();
            KeyedFile closed = job.keyed("F");
            api.fault(once + "`open`");
            refused("CPF5257", () -> closed.open(READ_ONLY, 1, KeyedFile.COMMIT_LOCK_LEVEL_NONE));
            job.command("CHKOBJ F *FILE");
            api.fault(once + "`command`");
            assertEquals("CPF5257", job.commandFails("DLTF BYNAME")[0].getID());
            job.holds("BYNAME", LOADED + ", 3|c, 4|d, 5|e");
        }
    }

    @Test
    @Basis.Inferred
    void aDelayLastsUntilTheClockHasPassedIt(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            KeyedFile file = job.keyed("F", READ_ONLY, 1);
            api.fault("`kind`: `delay`, `milliseconds`: 7200000, `operation`: `read`, `count`: 1");
            Future<Record> read = Background.start(() -> file.read(key(1)));
            awaitStrike(api);
            api.send("POST", "/api/clock/advance", "{`seconds`: 3600}");
            job.another().holds("F", LOADED);
            assertFalse(read.isDone(), "the read was not held up");
            api.send("POST", "/api/clock/advance", "{`seconds`: 3600}");
            row("1|a", read.get());
        }
    }

    @Test
    @Basis.Inferred
    void aHeldLockTimesOutByTheClockOrEndsWithItsFault(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            api.fault("`kind`: `held_lock`, `file`: `SHOP/F`, `key`: [2]");
            KeyedFile file = job.keyed("F", READ_WRITE, 1);
            row("1|a", file.read(key(1)));
            Future<AS400Message[]> late = Background.start(() -> refused("CPF5027", () -> file.read(key(2))));
            eventually("the read waits", () -> api.values("/api/jobs", "status").contains("lock_wait"));
            api.send("POST", "/api/clock/advance", "{`seconds`: 3600}");
            contains(late.get()[0].getText(), "/QSYS/FAULT");
            Future<Record> read = Background.start(() -> file.read(key(2)));
            eventually("the read waits", () -> api.values("/api/locks", "status").contains("waiting"));
            api.send("DELETE", "/api/faults/1");
            row("2|b", read.get());

            api.fault("`kind`: `lock_wait`, `file`: `F`, `count`: 1");
            job.holds("F", LOADED);
            late = Background.start(() -> refused("CPF5027", () -> file.read(key(1))));
            awaitStrike(api);
            api.send("POST", "/api/clock/advance", "{`seconds`: 3600}");
            late.get();
            row("1|a", file.read(key(1)));
        }
    }

    @Test
    @Basis.Inferred
    void aConnectionDropsBeforeOrAfterItsCommit(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            for (String when : List.of("before", "after")) {
                api.fault("`kind`: `disconnect`, `file`: `F`, `count`: 1, `when`: `" + when + "`");
                Job victim = job.another();
                KeyedFile other = committed(victim, "OTHER");
                other.write(record(other, "1|2020-01-01-00.00.00.000000"));
                other.commit();
                KeyedFile file = committed(victim, "F");
                file.write(record(file, "3|c"));
                assertThrows(IOException.class, file::commit);
                job.holds("F", when.equals("before") ? LOADED : LOADED + ", 3|c");
            }
            assertEquals(List.of("ok", "disconnected", "ok", "disconnected"),
                    api.values("/api/requests?operation=commit", "outcome"));
        }
    }

    @Test
    @Basis.Inferred
    void aPasswordIsExpiredUntilItIsChanged(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            api.fault("`kind`: `expired_password`");
            AS400 ann = job.server().client("ANN", "first1");
            var refusal = assertThrows(AS400SecurityException.class, () -> ann.connectService(AS400.RECORDACCESS));
            assertEquals(AS400SecurityException.PASSWORD_EXPIRED, refusal.getReturnCode());
            job.server().client("ANN", "first1").changePassword("first1", "second2");
            job.through(job.server().client("ANN", "second2")).holds("F", LOADED);
            api.send("POST", "/api/reset");
            job.through(job.server().client("ANN", "first1")).holds("F", LOADED);
        }
    }

    @Test
    @Basis.Inferred
    void theClockDatesWhatIsMade(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            api.send("PUT", "/api/clock", "{`time`: `2031-12-31T12:00:00`}");
            job.cl("CRTDTAARA EARLY *CHAR");
            api.send("POST", "/api/clock/advance", "{`seconds`: 86400}");
            job.cl("CRTDTAARA LATE *CHAR");
            assertEquals(List.of("EARLY|123131", "LATE|010132"), job.display("DSPOBJD SHOP/*ALL *DTAARA", "ODOBNM", "ODCDAT"));
        }
    }

    @Test
    @Basis.Inferred
    @SuppressWarnings("deprecation") // The form that both JTOpen 9.4 and 21 have.
    void profileTokensEndByTheClockAndWithAReset(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            for (String[] control : new String[][] {{"/api/clock/advance", "{`seconds`: 3600}"}, {"/api/reset", ""}}) {
                int reusable = ProfileTokenCredential.TYPE_MULTIPLE_USE_NON_RENEWABLE;
                ProfileTokenCredential token = job.system().getProfileToken("ANN", "first1", reusable, 3600);
                AS400 ann = job.through(job.server().aim(new AS400(Server.HOST, token))).system();
                ann.connectService(AS400.RECORDACCESS);
                new Api(job.server()).send("POST", control[0], control[1]);
                assertThrows(AS400SecurityException.class, () -> ann.connectService(AS400.COMMAND));
            }
        }
    }

    @Test
    @Basis.Inferred
    void theLogChangesAndMetricsShowWhatAProgramDid(Machine machine) throws Exception {
        try (Job job = start(machine)) {
            Api api = new Api(job.server());
            KeyedFile file = job.keyed("*LIBL/F");
            api.send("DELETE", "/api/requests");
            file.open(READ_WRITE, 1, KeyedFile.COMMIT_LOCK_LEVEL_NONE);
            file.update(key(1), record(file, "1|new"));
            file.deleteRecord(key(2));
            file.write(record(file, "3|c"));
            file.close();
            job.cl("CHGUSRPRF ANN hush123");
            job.command("CHGUSRPRF ANN PASSWORD(hush456)");

            assertEquals(List.of("open", "read_for_update", "update", "read_for_update", "delete", "write", "close"),
                    api.values("/api/requests?file=SHOP/F", "operation"));
            String log = api.send("GET", "/api/requests");
            contains(log, "CHGUSRPRF");
            assertFalse(log.toLowerCase().contains("hush"), "a password is in " + log);
            assertEquals(List.of("updated", "deleted", "added"), api.values("/api/changes?file=F", "change"));
            assertEquals(List.of("new", "a", "b", "c"), api.values("/api/changes?file=F", "NAME"));
            contains(api.send("GET", "/metrics"), "midrange_requests_total{operation=\"update\",outcome=\"ok\"} 1\n");
        }
    }
}
