use std::fs;
use std::io::Read;
use std::process::Stdio;
use std::sync::Arc;

use midrange_client::{Access, Connection, LockLevel};
use tokio::sync::watch;
use tokio::task::JoinSet;

use super::{ITEMS, Shop, assert_has};
use crate::support::{Server, folder};

const NOCASE: &str = "     A                                      ALTSEQ(QSYS/QCASE256)
     A          R ITEMR                     PFILE(ITEM)
     A          K NAME
     A          S PRICE                     COMP(LT 5)
";
const PAIRS: &str = "     A          R PAIRR                     JFILE(ITEM ITEM)
     A          J                           JOIN(1 2) JFLD(ID ID)
     A            ID                        JREF(1)
     A            PRICE                     JREF(2)
";

fn empty() -> Shop {
    Shop {
        server: Server::start(&[]),
        folder: folder(&[]),
    }
}

/// Each record's number and ID.
async fn numbered(db: &Connection, file: &str) -> Vec<(u32, u32)> {
    let records = db
        .open(file)
        .arrival()
        .await
        .unwrap()
        .records()
        .into_vec()
        .await
        .unwrap();
    records
        .iter()
        .map(|record| (record.number(), record.get("ID").unwrap()))
        .collect()
}

#[tokio::test]
async fn a_library_comes_back_on_another_server_as_it_was() {
    let table: String = (0..=255u8)
        .rev()
        .map(|byte| format!("{byte:02X}{}", if byte % 32 == 0 { "\n" } else { "" }))
        .collect();
    let source = Shop::with(&[
        ("NOCASE.lf", NOCASE),
        ("PAIRS.lf", PAIRS),
        ("REVERSE.tbl", &table),
    ]);
    source
        .pipe("import TEST/ITEM -", "4,apple,1\n5,Five,2\n6,Six,1\n")
        .ok();
    for command in [
        "CHGPF TEST/ITEM MAXMBRS(3) SIZE(50 0 0) WAITRCD(7) REUSEDLT(*YES) TEXT('Käse''s')",
        "ADDPFM TEST/ITEM OLD TEXT('Last year')",
        "CHGLF TEST/BYNAME MAXMBRS(2)",
        "ADDLFM TEST/BYNAME OLD DTAMBRS((ITEM (OLD)))",
        "CRTDTAARA TEST/NEXT *DEC (7 2) 12.5 TEXT('Next')",
        "GRTOBJAUT TEST/ITEM *FILE USER(*PUBLIC) AUT(*USE) REPLACE(*YES)",
    ] {
        source.cl(command);
    }
    source
        .pipe("import TEST/ITEM - --member OLD", "9,Dirty,x'40404040'\n")
        .ok();
    let db = source.connect().await;
    let mut items = db.open("TEST/ITEM").access(Access::Update).await.unwrap();
    for id in [2, 5, 6] {
        items.read_key(id).await.unwrap().unwrap();
        items.delete().await.unwrap();
    }

    assert_has(
        &source.run("dump TEST --output test.dump").fails(0),
        &["1 library", "4 records"],
    );
    let target = empty();
    assert_has(
        &target.pipe("restore -", source.file("test.dump")).fails(0),
        &["Restored TEST"],
    );

    assert_eq!(
        numbered(&target.connect().await, "TEST/ITEM").await,
        [(2, 1), (3, 3), (4, 4)]
    );
    for file in [
        "ITEM",
        "ITEM --member OLD",
        "BYNAME",
        "BYNAME --member OLD",
        "NOCASE",
        "PAIRS",
    ] {
        let export = format!("export TEST/{file} - --invalid hex");
        assert_eq!(target.run(&export).ok(), source.run(&export).ok(), "{file}");
    }
    assert_eq!(
        target.records("TEST/NOCASE"),
        "ID,NAME,PRICE\n4,apple,1.00\n1,Bolt,1.50\n"
    );
    assert_has(&target.cl("DSPDTAARA TEST/NEXT"), &["12.5"]);
    // A dump has every attribute, authority, table and deleted slot, and no times.
    target.run("dump TEST --output again.dump").ok();
    assert!(target.file("again.dump") == source.file("test.dump"));
    let described = target.cl("RTVFILSRC TEST/ITEM *JSON").replace(' ', "");
    assert_has(
        &described,
        &[
            "WAITRCD(7)",
            "REUSEDLT(*YES)",
            "Käse",
            "\"deleted\":3",
            "\"journal\":\"TEST/",
        ],
    );
}

#[tokio::test]
async fn a_dump_has_what_was_committed_while_jobs_hold_changes_open() {
    let shop = Shop::new();
    let db = shop.connect().await;
    db.start_commitment(LockLevel::Change).await.unwrap();
    let mut items = db.open("TEST/ITEM").access(Access::Update).await.unwrap();
    items.read_key(1).await.unwrap().unwrap();
    items.update(&(1, "Changed", 7)).await.unwrap();
    items.read_key(2).await.unwrap().unwrap();
    items.delete().await.unwrap();
    items.write(&(4, "Added", 1)).await.unwrap();

    shop.run("dump TEST --output test.dump").ok();
    db.commit().await.unwrap();
    shop.run("restore test.dump --library TEST=COPY").ok();
    assert_eq!(shop.records("COPY/ITEM"), ITEMS);
    assert_eq!(
        shop.records("COPY/BYNAME"),
        "ID,NAME,PRICE\n1,Bolt,1.50\n2,Nut,0.25\n3,,9.00\n"
    );
}

#[tokio::test]
async fn a_restore_that_cannot_finish_changes_nothing() {
    let shop = Shop::new();
    shop.run("dump TEST --output test.dump").ok();
    shop.pipe("import TEST/ITEM -", "4,Later,1\n").ok();
    let libraries = || shop.cl("DSPOBJD QSYS/*ALL *LIB");
    let (dump, before) = (
        shop.file("test.dump"),
        (libraries(), shop.records("TEST/ITEM")),
    );

    let mut damaged = dump.clone();
    damaged[dump.len() - 20] ^= 1;
    assert_has(
        &shop.pipe("restore - --replace", damaged).fails(1),
        &["nothing was restored", "checksum"],
    );
    assert_has(
        &shop
            .pipe("restore - --replace", &dump[..dump.len() - 9])
            .fails(1),
        &["cut short"],
    );
    assert_has(
        &shop.pipe("restore - --replace", ITEMS).fails(1),
        &["not a midrange dump"],
    );
    assert_has(
        &shop.run("restore test.dump").fails(1),
        &["CPF2111", "--replace"],
    );
    assert_has(
        &shop.run("restore test.dump --library OTHER").fails(1),
        &["no library OTHER, only TEST"],
    );
    assert_has(
        &shop.run("restore test.dump --replace --dry-run").fails(0),
        &["Would restore TEST", "3 records"],
    );
    let in_use = shop.connect().await.open("TEST/ITEM").await.unwrap();
    assert_has(
        &shop.run("restore test.dump --replace").fails(1),
        &["nothing was restored", "CPF3202"],
    );
    in_use.close().await.unwrap();
    assert_eq!((libraries(), shop.records("TEST/ITEM")), before);

    shop.run("restore test.dump --replace").ok();
    assert_eq!(shop.records("ITEM"), ITEMS);
    assert_eq!(libraries().lines().count(), before.0.lines().count());
}

#[test]
fn libraries_that_rest_on_each_other_are_replaced_together() {
    let shop = Shop::new();
    shop.cl("MOVOBJ TEST/BYNAME *FILE QGPL");
    shop.run("dump QGPL TEST --output both.dump").ok();
    shop.pipe("import TEST/ITEM -", "4,Later,1\n").ok();
    assert_has(
        &shop
            .run("restore both.dump --library TEST --replace")
            .fails(1),
        &["QGPL/BYNAME rests on TEST/ITEM"],
    );
    shop.run("restore both.dump --replace").ok();
    assert_eq!(
        shop.records("QGPL/BYNAME"),
        "ID,NAME,PRICE\n1,Bolt,1.50\n2,Nut,0.25\n3,,9.00\n"
    );
    assert!(!shop.cl("DSPOBJD QSYS/*ALL *LIB").contains("MR"));
}

#[test]
fn only_an_officer_dumps_and_missing_users_are_named() {
    let shop = Shop::new();
    shop.cl("CRTUSRPRF CLERK PASSWORD(Ledger9)");
    shop.cl("CHGOBJOWN TEST/ITEM *FILE CLERK");
    assert_has(
        &shop
            .run("dump TEST --output no.dump --user CLERK --password Ledger9")
            .fails(1),
        &["*ALLOBJ"],
    );
    assert_has(
        &shop.run("dump ABSENT --output no.dump").fails(1),
        &["ABSENT"],
    );
    assert_eq!(fs::read_dir(shop.folder.path()).unwrap().count(), 0);
    shop.run("dump TEST --output test.dump").ok();
    assert_has(
        &shop
            .run("restore test.dump --replace --user CLERK --password Ledger9")
            .fails(1),
        &["*ALLOBJ"],
    );
    assert_has(
        &empty().pipe("restore -", shop.file("test.dump")).fails(0),
        &["User CLERK does not exist here"],
    );
}

#[tokio::test]
async fn every_gap_comes_back_across_batches() {
    let wide = "     A                                      FCFO
     A          R WIDER
     A            ID             5S 0
     A            PAD         9000A         ALWNULL
     A          K ID
";
    let shop = Shop::with(&[("WIDE.pf", wide)]);
    let rows: String = (1..=200).map(|id| format!("{id},\n")).collect();
    shop.pipe("import TEST/WIDE -", rows).ok();
    let db = shop.connect().await;
    let mut file = db.open("TEST/WIDE").access(Access::Update).await.unwrap();
    let (gone, kept): (Vec<u32>, Vec<u32>) = (1..=200).partition(|id| id % 3 == 1 || *id == 200);
    for id in gone {
        file.read_key(id).await.unwrap().unwrap();
        file.delete().await.unwrap();
    }
    shop.run("dump TEST --output test.dump").ok();
    assert_has(
        &shop.run("restore test.dump --library TEST=COPY").fails(0),
        &["TEST/WIDE is FCFO"],
    );
    shop.pipe("import COPY/WIDE -", "201,\n").ok();
    let expected: Vec<_> = kept.into_iter().chain([201]).map(|id| (id, id)).collect();
    assert_eq!(numbered(&db, "COPY/WIDE").await, expected);
    assert_eq!(
        shop.records("COPY/WIDE"),
        shop.records("TEST/WIDE") + "201,\n"
    );
}

const ACCOUNTS: u32 = 40;
const BALANCE: i64 = 1000;

/// Moves 1 from an account of HERE to one of THERE, over and over, and undoes every third move.
async fn transfer(db: Connection, teller: u32, commits: Arc<watch::Sender<u32>>) {
    db.start_commitment(LockLevel::Change).await.unwrap();
    let mut here = db.open("TEST/HERE").access(Access::Update).await.unwrap();
    let mut there = db.open("TEST/THERE").access(Access::Update).await.unwrap();
    for turn in 0u32.. {
        let id = (turn * 2 + teller) % ACCOUNTS;
        for (file, change) in [(&mut here, -1), (&mut there, 1)] {
            let record = file.read_key(id).await.unwrap().unwrap();
            let amount: i64 = record.get("AMOUNT").unwrap();
            file.update(&(id, amount + change, "")).await.unwrap();
        }
        if turn % 3 == 2 {
            db.rollback().await.unwrap();
        } else {
            db.commit().await.unwrap();
            commits.send_modify(|count| *count += 1);
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_dump_balances_while_jobs_commit_transfers() {
    let account = "     A          R ACCOUNTR
     A            ID             5S 0
     A            AMOUNT         9P 0
     A            PAD         9000A
     A          K ID
";
    let rows = (0..ACCOUNTS).map(|id| format!("{id},{BALANCE}\n"));
    let rows = "ID,AMOUNT\n".to_owned() + &rows.collect::<String>();
    let shop = Shop::with(&[
        ("HERE.pf", account),
        ("THERE.pf", account),
        ("HERE.csv", &rows),
        ("THERE.csv", &rows),
    ]);
    let (commits, mut seen) = watch::channel(0);
    let commits = Arc::new(commits);
    let mut tellers = JoinSet::new();
    for teller in 0..2 {
        tellers.spawn(transfer(shop.connect().await, teller, Arc::clone(&commits)));
    }
    drop(commits);
    seen.wait_for(|count| *count > 0).await.unwrap();

    // HERE is far larger than a pipe, so the dump stalls in it while every account changes.
    let mut dump = shop
        .command("dump TEST")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut pipe, mut bytes) = (dump.stdout.take().unwrap(), vec![0]);
    pipe.read_exact(&mut bytes).unwrap();
    let before = *seen.borrow();
    seen.wait_for(|count| *count > before + 2 * ACCOUNTS)
        .await
        .unwrap();
    pipe.read_to_end(&mut bytes).unwrap();
    assert!(dump.wait().unwrap().success());
    assert!(tellers.try_join_next().is_none());
    tellers.shutdown().await;

    shop.pipe("restore - --library TEST=COPY", bytes).ok();
    let amounts = |file: &str| -> Vec<i64> {
        let records = shop.records(file);
        let amount = |line: &str| line.split(',').nth(1).unwrap().parse().unwrap();
        records.lines().skip(1).map(amount).collect()
    };
    let (here, there) = (amounts("COPY/HERE"), amounts("COPY/THERE"));
    let sums: Vec<_> = here
        .iter()
        .zip(&there)
        .map(|(one, other)| one + other)
        .collect();
    assert_eq!(sums, [2 * BALANCE; ACCOUNTS as usize]);
    assert!(there.iter().any(|amount| *amount > BALANCE));
    assert_ne!(there, amounts("TEST/THERE"));
}

#[test]
fn a_cl_program_survives_a_dump_and_a_reset() {
    let program = "DCLPRCOPT USRPRF(*OWNER)\nDCLF ITEM\nRCVF\nSNDPGMMSG &NAME\n";
    let source = Shop::with(&[("FIRST.clle", program)]);
    let dump = source.path("all.dump").display().to_string();
    source.run(&format!("dump TEST --output {dump}")).ok();
    source.cl("DLTPGM TEST/FIRST");
    source.run("reset").ok();
    assert_eq!(source.cl("CALL TEST/FIRST"), "Bolt\n");

    let target = empty();
    target.run(&format!("restore {dump}")).ok();
    target.cl("CRTUSRPRF ANN PASSWORD(SECRET1)");
    target.cl("GRTOBJAUT TEST/ITEM *FILE *PUBLIC *EXCLUDE");
    let mut call = target
        .server
        .command(&["cl", "ADDLIBLE TEST", "CALL FIRST", "--user", "ANN"]);
    let called = crate::support::run(call.env("MIDRANGE_PASSWORD", "SECRET1")).ok();
    assert!(called.ends_with("Bolt\n"), "{called}");
}
