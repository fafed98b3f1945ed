//! What the fixtures must show, and changes that they must take.

use midrange_client::{Access, Connection, ErrorKind, LockLevel, Parameter};

use super::fixture;
use crate::support::Server;

/// Runs the commands of a file in `shown/`, which must print what the old release printed.
pub fn assert_shows(server: &Server, name: &str) {
    let shown = std::fs::read_to_string(fixture(&format!("shown/{name}.txt"))).unwrap();
    for entry in shown.strip_prefix("$ ").unwrap().split("\n$ ") {
        let (command, expected) = entry.split_once('\n').unwrap_or((entry, ""));
        let printed = server.run(&command.split(' ').collect::<Vec<_>>()).ok();
        assert_eq!(printed.trim_end(), expected.trim_end(), "{command}");
    }
}

pub async fn assert_whole(server: &Server, name: &str) {
    for shown in ["libraries", "store", name] {
        assert_shows(server, shown);
    }
    assert_user_space(server).await;
    assert_users(server).await;

    let db = server.connect().await;
    // The outfiles of the commands above.
    db.run("DLTF QGPL/ENTRIES").await.unwrap();
    db.run("DLTF QGPL/OBJECTS").await.unwrap();
    let unfinished = db.run("CHKOBJ HALF *LIB").await.unwrap_err();
    assert_eq!(unfinished.id(), Some("CPF9801"));
    // CHGCMDDFT raised the default from 92.
    db.run("CRTSRCPF QTEMP/NEW MBR(NEW)").await.unwrap();
    let source = db.open("QTEMP/NEW").await.unwrap();
    let record = source.format().new_record().unwrap();
    assert_eq!(record.row().data.len(), 112);
}

async fn assert_users(server: &Server) {
    let sign_on = async |user, password| {
        let config = server.config().user(user).password(password);
        config.connect().await
    };
    let clerk = sign_on("CLERK", "Ledger9").await.unwrap();
    let mut accounts = clerk.open("ACCT").await.unwrap();
    assert!(accounts.read_key(1).await.unwrap().is_some());
    let keeper = sign_on("KEEPER", "Vault7").await.unwrap();
    for (user, file) in [(&clerk, "SHOP/KINDS"), (&keeper, "SHOP/ACCT")] {
        let refusal = user.open(file).await.err().unwrap();
        assert_eq!(refusal.id(), Some("CPF9802"), "{file}");
    }
    for (user, password) in [("CLERK", "Vault7"), ("LEFT", "Gone4good")] {
        let refusal = sign_on(user, password).await.unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::SignOn, "{user}");
    }
}

fn space_name(db: &Connection) -> Parameter {
    Parameter::text("SPACE     ARCH", 20, db.ccsid()).unwrap()
}

async fn space_bytes(db: &Connection, offset: i32, length: u8) -> Vec<u8> {
    let mut parameters = [
        space_name(db),
        Parameter::integer(offset + 1),
        Parameter::integer(length.into()),
        Parameter::output(length.into()),
    ];
    db.call("QSYS/QUSRTVUS", &mut parameters).await.unwrap();
    parameters[3].bytes().to_vec()
}

pub async fn assert_user_space(server: &Server) {
    let bytes = space_bytes(&server.connect().await, 4093, 6).await;
    assert_eq!(bytes, [0x5C, 1, 2, 3, 0, 0x5C]);
}

/// Changes that depend on the stored keys, counts, sequence numbers and attributes.
pub async fn change(server: &Server) {
    let db = server.connect().await;
    for command in [
        "ADDPFM SHOP/MOVE NEW",
        "CPYF SHOP/MOVE SHOP/MOVE FROMMBR(OLD) TOMBR(NEW) MBROPT(*ADD)",
        "RMVM ARCH/QDDSSRC HIST2",
        "CRTDUPOBJ HIST ARCH *FILE NEWOBJ(COPY) DATA(*YES)",
        "CHGJRN ARCH/JRN *GEN",
        "DLTF SHOP/SHARED",
        "RGZPFM SHOP/BULK KEYFILE(*FILE)",
    ] {
        db.run(command).await.expect(command);
    }
    let depended_on = db.run("RMVM SHOP/MOVE EMPTY").await.unwrap_err();
    assert_eq!(depended_on.id(), Some("CPF3219"));
    let mut flat = db.open("ARCH/FLAT").access(Access::Write).await.unwrap();
    flat.write(&(*b"reused..",)).await.unwrap();
    // Past the end of the space, which extends itself.
    let mut parameters = [
        space_name(&db),
        Parameter::integer(20_001),
        Parameter::integer(1),
        Parameter::input([9]),
        Parameter::text("0", 1, db.ccsid()).unwrap(),
    ];
    db.call("QSYS/QUSCHGUS", &mut parameters).await.unwrap();

    db.start_commitment(LockLevel::Change).await.unwrap();
    let mut accounts = db.open("SHOP/ACCT").access(Access::Update).await.unwrap();
    let account = |id: u32, name, group| (id, name, group, 0, None::<&str>, "new");
    for taken in [account(2, "Hal", "a"), account(8, "Ben", "a")] {
        let refusal = accounts.write(&taken).await.unwrap_err();
        assert_eq!(refusal.id(), Some("CPF5009"));
    }
    // The keys of a deleted record and of one that was rolled back are free.
    accounts.write(&account(4, "Ivy", "c")).await.unwrap();
    accounts.read_key(5).await.unwrap().unwrap();
    accounts.update(&account(5, "Ed", "c")).await.unwrap();
    db.commit().await.unwrap();
    accounts.read_key(1).await.unwrap().unwrap();
    accounts.delete().await.unwrap();
    db.rollback().await.unwrap();
}

pub async fn assert_changes_are_kept(server: &Server) {
    let printed = |command: &str| server.run(&command.split(' ').collect::<Vec<_>>()).ok();
    let first_column = |command: &str| {
        let text = printed(command);
        let cells = text
            .lines()
            .filter_map(|line| line.split([',', '\t']).next());
        cells.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(first_column("read SHOP/ACCT"), "ID 1 2 3 4 5 6 7");
    assert_eq!(first_column("read SHOP/BYGRP --key c"), "ID 6 4 5");
    assert_eq!(first_column("read SHOP/BYNAME"), "ID 4 7 5 3 2 1 6");
    assert_eq!(first_column("read SHOP/UNDATED"), "ID 5 4");
    assert_eq!(first_column("read SHOP/BULK --arrival --limit 2"), "ID 1 2");
    assert_eq!(first_column("list SHOP/MOVE"), "MOVE OLD EMPTY NEW");
    assert_eq!(first_column("list ARCH/QDDSSRC"), "HIST ALLMOVE");
    assert_eq!(
        printed("read SHOP/MOVE --member NEW"),
        "ID,AMOUNT\n1,2.50\n5,-7.00\n"
    );
    assert_eq!(first_column("read ARCH/COPY"), "YEAR 2020 2020");
    assert_eq!(printed("list ARCH/FLAT"), "FLAT\t1\t2\t\n");

    let db = server.connect().await;
    db.run("CHKOBJ ARCH/RCV0004 *JRNRCV").await.unwrap();
    assert_eq!(space_bytes(&db, 19_999, 2).await, [0x5C, 9]);
    // The record that was rolled back used up number 8.
    let added = db.open("SHOP/ACCT").await.unwrap().read_key(4).await;
    assert_eq!(added.unwrap().unwrap().number(), 9);
}
