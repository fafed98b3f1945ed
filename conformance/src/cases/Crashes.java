package cases;

import static com.ibm.as400.access.AS400File.COMMIT_LOCK_LEVEL_CHANGE;
import static com.ibm.as400.access.AS400File.READ_ONLY;
import static com.ibm.as400.access.AS400File.READ_WRITE;
import static com.ibm.as400.access.AS400File.WRITE_ONLY;
import static harness.Expect.eventually;
import static harness.Expect.row;
import static harness.Rows.key;
import static harness.Rows.record;
import static java.sql.Connection.TRANSACTION_READ_COMMITTED;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.ibm.as400.access.AS400Exception;
import com.ibm.as400.access.KeyedFile;
import com.ibm.as400.access.Record;
import harness.Background;
import harness.Basis;
import harness.Job;
import harness.Machine;
import harness.Rows;
import harness.Server;
import harness.Servers;
import harness.Sql;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** What survives a restart and {@code kill -9}. */
@ExtendWith(Servers.class)
final class Crashes {
    private static final int ACCOUNTS = 10;
    private static final int TELLERS = 4;
    private static final int MOST_COMMITS_PER_ROUND = 60;

    @Test
    @Basis.Inferred
    void aRestartKeepsFilesRecordsAndUsers(Machine machine) throws Exception {
        Server server = machine.startDurable();
        Job job = server.jobInNewLibrary();
        String library = job.library();
        RecordLocks.table(job);
        job.logical("L", ": FCFO; R REC : PFILE(F); K NAME : DESCEND");
        job.keyed("F", READ_WRITE, 1).deleteRecord(key(3));
        job.cl("CRTUSRPRF " + library + " PASSWORD(Kept4later)");
        KeyedFile pending = job.committed("F", READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE);
        pending.deleteRecord(key(1));
        server.stop();
        job.close();

        Server again = machine.startDurable();
        try (Job later = again.job(library)) {
            later.write("F", "4|b");
            later.holds("L", "2|b, 4|b, 1|a");
            row("4|b", later.sequential("F", READ_ONLY, 1).read(4));
            later.through(again.client(library, "Kept4later")).holds("F", "1|a, 2|b, 4|b");
        }
    }

    @Test
    @Basis.Inferred
    void aKillKeepsEachAcknowledgedChangeAndUndoesOpenWork(Machine machine) throws Exception {
        Server server = machine.startDurable();
        Job job = server.jobInNewLibrary();
        RecordLocks.table(job);
        KeyedFile pending = job.another().committed("F", READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE);
        pending.update(key(1), record(pending, "9|open"));
        pending.deleteRecord(key(2));
        job.physical("G", "R REC; ID 1S0; K ID", "2, 1");
        job.write("F", "4|kept");
        job.sql().isolated(TRANSACTION_READ_COMMITTED).run("UPDATE F SET ID = ID + 4, NAME = 'open' WHERE ID IN (3, 4)");
        job.sql().run("INSERT INTO G SELECT ID + 2 FROM G");
        server.kill();
        job.close();

        try (Job later = machine.startDurable().job(job.library())) {
            later.holds("F", "1|a, 2|b, 3|c, 4|kept");
            later.holds("G", "1, 2, 3, 4");
        }
    }

    /**
     * Each transfer changes two balances and writes a ledger line, by record access or by SQL. After each kill, the ledger
     * must hold every acknowledged transfer and no rolled-back one, and must explain the balances exactly.
     */
    @Test
    @Basis.Inferred
    void concurrentTransfersLoseNoCommitAndLeaveNoneHalfDone(Machine machine) throws Exception {
        Server server = machine.startDurable();
        String library;
        try (Job job = server.jobInNewLibrary()) {
            library = job.library();
            job.physical("ACCOUNT", ": UNIQUE; R ACCOUNTR; ID 2S0; BALANCE 11P0; K ID", Cursor.numbers(IntStream.range(0, ACCOUNTS)));
            job.physical("LEDGER", ": UNIQUE; R LEDGERR; ID 9S0; PAYER 2S0; PAYEE 2S0; AMOUNT 3P0; K ID", "");
            job.logical("BYBALANCE", "R ACCOUNTR : PFILE(ACCOUNT); K BALANCE; K ID");
            job.journal("ACCOUNT LEDGER");
        }
        long[] balances = new long[ACCOUNTS];
        for (int round = 1; round <= machine.rounds(); round++) {
            Round work = new Round();
            work.runUntilKilled(server, library);
            server = machine.startDurable();
            try (Job job = server.job(library)) {
                work.check("round " + round + ":", job, balances);
                job.cl("CLRPFM LEDGER");
            }
        }
    }

    private static int number(Record record, String field) throws Exception {
        return ((BigDecimal) record.getField(field)).intValueExact();
    }

    private interface Teller {
        void add(int account, int amount) throws Exception;

        void note(int id, int payer, int payee, int amount) throws Exception;

        void end(boolean commit) throws Exception;
    }

    private record RecordTeller(KeyedFile accounts, KeyedFile ledger) implements Teller {
        @Override
        public void add(int account, int amount) throws Exception {
            accounts.update(record(accounts, account + "|" + (number(accounts.read(key(account)), "BALANCE") + amount)));
        }

        @Override
        public void note(int id, int payer, int payee, int amount) throws Exception {
            ledger.write(record(ledger, id + "|" + payer + "|" + payee + "|" + amount));
        }

        @Override
        public void end(boolean commit) throws Exception {
            if (commit) {
                accounts.commit();
            } else {
                accounts.rollback();
            }
        }
    }

    private record SqlTeller(Sql sql) implements Teller {
        @Override
        public void add(int account, int amount) throws Exception {
            assertEquals(1, sql.run("UPDATE ACCOUNT SET BALANCE = BALANCE + ? WHERE ID = ?", amount, account));
        }

        @Override
        public void note(int id, int payer, int payee, int amount) throws Exception {
            sql.run("INSERT INTO LEDGER VALUES (?, ?, ?, ?)", id, payer, payee, amount);
        }

        @Override
        public void end(boolean commit) throws Exception {
            if (commit) {
                sql.connection().commit();
            } else {
                sql.connection().rollback();
            }
        }
    }

    private static final class Round {
        private final AtomicInteger ids = new AtomicInteger();
        private final Set<Integer> commitSent = ConcurrentHashMap.newKeySet();
        private final Set<Integer> acknowledged = ConcurrentHashMap.newKeySet();
        private final CountDownLatch enough = new CountDownLatch(1 + new Random().nextInt(MOST_COMMITS_PER_ROUND));
        private volatile boolean killed;

        void runUntilKilled(Server server, String library) throws Exception {
            List<Future<?>> tellers = new ArrayList<>();
            for (int n = 0; n < TELLERS; n++) {
                Job job = server.job(library);
                Teller teller = n % 2 == 0
                        ? new RecordTeller(job.committed("ACCOUNT", READ_WRITE, COMMIT_LOCK_LEVEL_CHANGE),
                                job.committed("LEDGER", WRITE_ONLY, COMMIT_LOCK_LEVEL_CHANGE))
                        : new SqlTeller(job.sql().isolated(TRANSACTION_READ_COMMITTED));
                tellers.add(Background.start(() -> work(job, teller)));
            }
            eventually("enough commits", () -> enough.await(1, TimeUnit.SECONDS) || tellers.stream().anyMatch(Future::isDone));
            killed = true;
            server.kill();
            for (Future<?> teller : tellers) {
                teller.get();
            }
        }

        private Void work(Job job, Teller teller) throws Exception {
            try (job) {
                while (true) {
                    transfer(teller);
                }
            } catch (Exception problem) {
                boolean isRefusal = problem instanceof AS400Exception || problem instanceof SQLException && problem.getMessage().startsWith("[SQL");
                if (!killed || isRefusal) {
                    throw problem;
                }
                return null;
            }
        }

        /** Accounts are locked in ascending order, so tellers wait for each other but never deadlock. */
        private void transfer(Teller teller) throws Exception {
            Random random = ThreadLocalRandom.current();
            int id = ids.incrementAndGet();
            int payer = random.nextInt(ACCOUNTS - 1);
            int payee = random.nextInt(payer + 1, ACCOUNTS);
            int amount = random.nextInt(1, 1000) * (random.nextBoolean() ? 1 : -1);
            teller.add(payer, -amount);
            teller.note(id, payer, payee, amount);
            teller.add(payee, amount);
            if (random.nextInt(5) == 0) {
                teller.end(false);
                return;
            }
            commitSent.add(id);
            teller.end(true);
            acknowledged.add(id);
            enough.countDown();
        }

        void check(String round, Job job, long[] balances) throws Exception {
            Set<Integer> found = new TreeSet<>();
            for (Record line : job.keyed("LEDGER").readAll()) {
                found.add(number(line, "ID"));
                balances[number(line, "PAYER")] -= number(line, "AMOUNT");
                balances[number(line, "PAYEE")] += number(line, "AMOUNT");
            }
            assertEquals(List.of(), acknowledged.stream().filter(id -> !found.contains(id)).toList(), round + " lost commits");
            assertEquals(List.of(), found.stream().filter(id -> !commitSent.contains(id)).toList(), round + " never committed");
            assertEquals(found.size(), job.sequential("LEDGER").readAll().length, round + " ledger lines in arrival order");
            List<Integer> byId = IntStream.range(0, ACCOUNTS).boxed().toList();
            List<Integer> byBalance = byId.stream().sorted(Comparator.comparingLong(id -> balances[id])).toList();
            for (var order : Map.of("ACCOUNT", byId, "BYBALANCE", byBalance).entrySet()) {
                assertEquals(order.getValue().stream().map(id -> id + "|" + balances[id]).toList(),
                        Rows.text(job.keyed(order.getKey()).readAll()), round + " " + order.getKey());
            }
        }
    }
}
