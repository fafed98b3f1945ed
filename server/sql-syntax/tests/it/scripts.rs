use midrange_sql_syntax::{PieceKind, member_text, redact, script_text, split};

fn texts(script: &str) -> Vec<&str> {
    split(script).map(|piece| piece.text).collect()
}

#[test]
fn a_semicolon_ends_nothing_in_a_string_a_name_or_a_comment() {
    let script = "-- a;\nVALUES ';' /* ; /* ; */ ; */ ;; SELECT \";\" FROM T -- ;\n;/* last */";
    assert_eq!(texts(script), ["VALUES ';'", "SELECT \";\" FROM T"]);
}

#[test]
fn each_of_these_is_one_statement() {
    for statement in [
        "SELECT BEGIN, CASE WHEN A THEN END END FROM T",
        "BEGIN END",
        "BEGIN ATOMIC SELECT BEGIN, END INTO A, B FROM T; SET A = CASE WHEN B THEN 1 END; END",
        "L: BEGIN IF A THEN BEGIN COMMIT; END; END IF; CASE A WHEN 1 THEN COMMIT; END CASE; END L",
        "CREATE PROCEDURE P (BEGIN INT) IF A THEN COMMIT; ELSE BEGIN ROLLBACK; END; END IF",
        "CREATE PROCEDURE P REPEAT SET A = REPEAT('x', 2); UNTIL CASE WHEN A THEN B END END REPEAT",
        "CREATE PROCEDURE P FOR R AS SELECT A FROM T FOR READ ONLY DO COMMIT; END FOR",
        "CREATE PROCEDURE P DROP TABLE T IF EXISTS",
        "CREATE OR REPLACE FUNCTION F () RETURNS INT RETURN CASE WHEN A THEN 1 END",
        "CREATE TRIGGER G AFTER INSERT ON T FOR EACH ROW UPDATE U SET BEGIN = N.BEGIN",
        "BEGIN TRANSACTION",
        "SELECT (1 FROM ` T",
    ] {
        assert_eq!(
            texts(&format!("{statement};\nCOMMIT;")),
            [statement, "COMMIT"]
        );
    }
}

#[test]
fn a_line_of_go_ends_a_statement() {
    assert_eq!(
        texts("VALUES 1\n go \nSELECT GO\nFROM T;\nGO\n"),
        ["VALUES 1", "SELECT GO\nFROM T"]
    );
}

#[test]
fn pieces_know_their_kind_and_place() {
    let script = "cl: DLTF LIB/*ALL 'a;b';\n/* é */ sql: VALUES 1; stop;\n\n VALUES 'open;";
    let pieces = split(script).map(|it| {
        (
            it.kind,
            it.text,
            it.start.line,
            it.start.column,
            it.terminated,
        )
    });
    let expected = [
        (PieceKind::Cl, "DLTF LIB/*ALL 'a;b'", 1, 5, true),
        (PieceKind::Sql, "VALUES 1", 2, 14, true),
        (PieceKind::Stop, "stop", 2, 24, true),
        (PieceKind::Sql, "VALUES 'open;", 4, 2, false),
    ];
    assert_eq!(pieces.collect::<Vec<_>>(), expected);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let clean = "VALUES 'a\nb',\n123456789012;\n";
    let numbered = "000100260102VALUES 'a\n000200260102b',\n000300260102123456789012;\n";
    for saved in [
        clean,
        &clean.replace('\n', "\r\n"),
        &clean.replace('\n', "\r"),
        &format!("{clean}\u{1a}"),
        numbered,
    ] {
        assert_eq!(script_text(saved), clean);
    }
}

#[test]
fn a_string_in_a_member_goes_on_at_the_margin() {
    let text = member_text("-- it's\nVALUES 'a\nb', 'c\nd';\nCOMMIT", 10).unwrap();
    assert_eq!(text, "-- it's\nVALUES 'a b'\n, 'c    d'\n;\nCOMMIT");
    assert_eq!(
        member_text(&format!("'{}'", "\n".repeat(1000)), 32_000),
        None
    );
}

#[test]
fn a_redacted_statement_has_no_values() {
    let text =
        "UPDATE \"t 1\" /* pin 12 */\n SET A1=-1.5E3,B=X'C1' WHERE C IN ('it''s',?) AND D = 'open";
    assert_eq!(
        redact(text),
        "UPDATE \"t 1\" SET A1=-?,B=? WHERE C IN (?,?) AND D ="
    );
}
