//! `midrange sql`

use crate::support::{Server, folder, midrange, run, run_with_input};

const TABLE: &str = "CREATE TABLE QGPL.T (K INT NOT NULL PRIMARY KEY, V VARCHAR(20))";

#[test]
fn rows_in_a_pipe_are_csv_as_read_writes_it() {
    let server = Server::with_orders();
    let rows = server
        .run(&[
            "sql",
            "--schema",
            "orders",
            "SELECT * FROM ITEM ORDER BY ITEMNO",
        ])
        .ok();
    assert_eq!(rows, server.run(&["read", "ORDERS/ITEM"]).ok());
    let query = "SELECT -1.50 AS \"a,b\", '=1' F, '' E, CAST(NULL AS INT) N, BX'00FF' B FROM SYSIBM/SYSDUMMY1";
    let rows = server.run(&["sql", "--naming", "system", query]).ok();
    assert_eq!(rows, "\"a,b\",F,E,N,B\n-1.50,'=1,\"\",,00FF\n");
    let rows = server
        .run(&["sql", "--format", "jsonl", "VALUES (1, BIGINT(2), 'é')"])
        .ok();
    assert_eq!(rows, "{\"00001\":1,\"00002\":\"2\",\"00003\":\"é\"}\n");
    let twice = "SELECT 1 A, 2 A FROM SYSIBM.SYSDUMMY1";
    let error = server.run(&["sql", "--format", "jsonl", twice]).fails(1);
    assert!(error.contains("two columns named A"), "{error}");
}

#[test]
fn a_table_has_counts() {
    let script = "INSERT INTO QGPL.T VALUES (1, 'one'), (20, NULL); SELECT * FROM QGPL.T";
    let shown = Server::start(&[])
        .run(&["sql", "--format", "table", TABLE, script])
        .ok();
    assert_eq!(
        shown,
        "Done\n2 rows changed\n K  V\n--  -----\n 1  one\n20  *NULL\n\n2 rows\n"
    );
}

#[test]
fn a_fault_is_underlined_and_ends_the_run_unless_it_is_to_keep_going() {
    let server = Server::start(&[]);
    let script =
        "VALUES 1;\r\nSELECT 'é',\r\n\tNOPE FROM QIWS.QCUSTCDT;\r\nVALUES 2 2;\r\nVALUES 3;";
    let ran = run_with_input(
        &mut server.command(&["sql", "--no-header"]),
        script.as_bytes(),
    );
    assert_eq!(ran.stdout, "1\n");
    let error = ran.fails(1);
    assert!(
        error.starts_with("<stdin>:3:2: error: SQL0206: "),
        "{error}"
    );
    assert!(
        error.ends_with("(SQLSTATE 42703)\n 3 |     NOPE FROM QIWS.QCUSTCDT;\n   |     ^^^^\n"),
        "{error}"
    );

    let ran = run_with_input(
        &mut server.command(&["sql", "--no-header", "--keep-going"]),
        script.as_bytes(),
    );
    assert_eq!(ran.stdout, "1\n3\n");
    assert!(ran.fails(1).contains("<stdin>:4:10: error: SQL0104: "));
}

#[test]
fn a_file_gives_the_same_rows_however_it_was_saved() {
    let (server, folder) = (Server::start(&[]), folder(&[]));
    let text = "-- Köln\nVALUES 'Köln\nSüd'\nGO\n";
    let utf16 = format!("\u{feff}{}", text.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin = text.chars().map(|c| c as u8).chain([0x1A]).collect();
    for bytes in [text.as_bytes().to_vec(), utf16, latin] {
        let path = folder.path().join("saved.sql");
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(
            server.run(&["sql", "--file", path.to_str().unwrap()]).ok(),
            "00001\n\"Köln\nSüd\"\n"
        );
    }
}

#[test]
fn nothing_runs_if_a_file_cannot_be_read() {
    let server = Server::start(&[]);
    assert!(
        server
            .run(&["sql", TABLE, "--file", "absent.sql"])
            .fails(1)
            .contains("cannot read absent.sql")
    );
    assert!(
        server
            .run(&["sql", "SELECT * FROM QGPL.T"])
            .fails(1)
            .contains("SQL0204")
    );
}

#[test]
fn with_commit_a_run_is_all_or_nothing() {
    let server = Server::start(&[]);
    server
        .run(&[
            "sql",
            "CREATE SCHEMA S; CREATE TABLE S.T (K INT NOT NULL PRIMARY KEY)",
        ])
        .ok();
    let insert = |values: &[&str]| server.run(&[&["sql", "--commit", "chg"], values].concat());
    let error = insert(&["INSERT INTO S.T VALUES 1", "INSERT INTO S.T VALUES 1"]).fails(1);
    assert!(
        error.starts_with("statement 2:1:1: error: SQL0803"),
        "{error}"
    );
    insert(&["INSERT INTO S.T VALUES 2"]).ok();
    let ran = server.run(&[
        "sql",
        "INSERT INTO S.T VALUES 3; ROLLBACK; SELECT K FROM S.T",
    ]);
    assert!(ran.stderr.contains("ROLLBACK undoes nothing"), "{ran:?}");
    assert_eq!(ran.ok(), "K\n2\n3\n");
}

#[test]
fn a_script_can_run_commands_and_procedures() {
    let script = "CL: CRTPF QTEMP/NOTES\n RCDLEN(9); SELECT * FROM QTEMP.NOTES; CALL SYSIBM.SQLTABLES(NULL, 'QIWS', 'QCUSTCDT', '', ''); STOP; x";
    let shown = Server::start(&[]).run(&["sql", script]).ok();
    assert!(
        shown.starts_with("NOTES\nTABLE_CAT,") && shown.contains(",QIWS,QCUSTCDT,TABLE,"),
        "{shown}"
    );
}

#[test]
fn check_reports_every_fault_without_a_server() {
    let long = format!("VALUES {} + + FROM", "1 + ".repeat(100));
    let folder = folder(&[
        ("a/good.sqlprc", "CREATE PROCEDURE P BEGIN COMMIT; END;"),
        ("a/notes.txt", "not SQL"),
        ("bad.SQL", &format!("SELECT * FORM T;\nCOMMIT;\n{long}")),
    ]);
    let check = |path: &str| run(midrange(&["sql", "--check", path]).current_dir(folder.path()));
    assert_eq!(check("a").ok(), "1 file, 1 statement, 0 faults\n");
    let ran = check(".");
    let lines: Vec<_> = ran.stdout.lines().collect();
    let first = [
        "./bad.SQL:1:10: error: SQL0104: Token FORM was not valid. Expected FROM or ','.",
        " 1 | SELECT * FORM T;",
        "   |          ^^^^",
    ];
    assert_eq!(
        (ran.status, &lines[..3], lines[6]),
        (Some(1), &first[..], "2 files, 4 statements, 2 faults")
    );
    assert!(
        lines[3].starts_with("./bad.SQL:3:413: ") && lines[4].starts_with(" 3 | …"),
        "{ran:?}"
    );
    assert_eq!(lines[4].chars().count(), lines[5].len());
    assert!(
        check("absent.sql")
            .fails(1)
            .contains("cannot read absent.sql")
    );
}
