//! SQL: a script, which is split and parsed, and whose first statements run against the engine.
//!
//! Bit 0 of the mode runs them as a user without special authority, bit 1 is system naming, and bit 2 the decimal comma.
//! Bits 3 and 4 are the isolation level.

use midrange_engine::Job;
use midrange_sql::{Argument, CursorOptions, Isolation, Move, Naming, Session, StatementKind};
use midrange_sql_syntax::{Options, member_text, parse_with, redact, script_text, split};

use crate::fuzzer::{Seeds, Target, input};
use crate::mutator::Grammar;
use crate::repository;
use crate::test_server::{OFFICER, TestServer};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar::LINES,
};

const AS_USER: u8 = 1;
const SYSTEM_NAMING: u8 = 2;
const DECIMAL_COMMA: u8 = 4;
const LEVELS: [Isolation; 4] = [
    Isolation::NoCommit,
    Isolation::UncommittedRead,
    Isolation::CursorStability,
    Isolation::RepeatableRead,
];
/// More in one input would make it slow, and find little.
const MOST_STATEMENTS: usize = 8;
const MOST_ROWS: usize = 100;
/// What the server answers for a fault of its own.
const INTERNAL_ERROR: i32 = -901;

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    let script = script_text(&String::from_utf8_lossy(body));
    let decimal_comma = mode & DECIMAL_COMMA != 0;
    member_text(&script, 80);
    for piece in split(&script) {
        assert_eq!(
            script.get(piece.offset..piece.offset + piece.text.len()),
            Some(piece.text)
        );
        assert!(!redact(piece.text).contains('\n'));
        let span = parse_with(piece.text, Options { decimal_comma })
            .map_or_else(|error| error.span(), |tree| tree.span);
        assert!(piece.text.get(span.range()).is_some(), "{span:?}");
    }
    test_server.play(body, async {
        let mut job = test_server.job(if mode & AS_USER == 0 { OFFICER } else { "ANN" });
        let mut session = Session::new(test_server.system());
        let settings = session.settings_mut();
        settings.schema = Some("KINDS".into());
        settings.naming = if mode & SYSTEM_NAMING == 0 {
            Naming::Sql
        } else {
            Naming::System
        };
        settings.formats.decimal_point = decimal_comma.then_some(',');
        settings.isolation = LEVELS[usize::from(mode >> 3 & 3)];
        let mut accepted = true;
        for piece in split(&script).take(MOST_STATEMENTS) {
            let outcome = test_server
                .patiently(statement(&mut session, &mut job, piece.text))
                .await;
            if let Some(Err(error)) = &outcome {
                assert_ne!(error.code(), INTERNAL_ERROR, "{error} in {}", piece.text);
            }
            accepted &= matches!(outcome, Some(Ok(())));
        }
        accepted
    })
}

/// Every marker is null.
async fn statement(
    session: &mut Session,
    job: &mut Job,
    text: &str,
) -> midrange_sql_types::Result<()> {
    let mut prepared = session.prepare(job, text).await?;
    let arguments =
        vec![Argument::Value(Default::default()); prepared.description().parameters.len()];
    if prepared.description().kind != StatementKind::Query {
        return session
            .execute(job, &mut prepared, &arguments)
            .await
            .map(drop);
    }
    session.close(job, "C").await?;
    session
        .open(
            job,
            "C",
            &mut prepared,
            &arguments,
            CursorOptions::default(),
        )
        .await?;
    session
        .fetch(job, "C", Move::Next, MOST_ROWS)
        .await
        .map(drop)
}

/// Scripts between blank lines, for the objects of the test server.
const SCRIPTS: &str = "\
SELECT * FROM EVERY E LEFT JOIN PART P ON P.ID = E.ID AND P.LINE BETWEEN 1 AND 5 WHERE E.NAME LIKE '%a_' OR LONG_NOTE IS NULL;
SELECT ID, RRN(P) FROM PART P WHERE (ID, LINE) <> (1, 2) AND ID IN (1, 2, ?) ORDER BY ID DESC, LINE OFFSET 1 ROWS FETCH FIRST 3 ROWS ONLY;
SELECT * FROM EVERY E EXCEPTION JOIN PART USING (ID) FULL JOIN (VALUES (1, 'a')) V (N, T) ON N = SMALL;

SELECT ID, COUNT(DISTINCT NAME), SUM(COST * 1.5) / 3, AVG(LINE), GROUPING(ID) FROM PART GROUP BY ROLLUP (ID) HAVING MAX(LINE) > 0;
SELECT RANK() OVER (PARTITION BY ID ORDER BY COST), SUM(COST) OVER (ORDER BY LINE ROWS 2 PRECEDING), LAG(NAME, 1) OVER (ORDER BY ID) FROM PART;
SELECT LISTAGG(TRIM(NAME), ', ') WITHIN GROUP (ORDER BY ID), JSON_ARRAYAGG(PRICE), MEDIAN(RATIO) FROM EVERY;

WITH N (I) AS (VALUES 1 UNION ALL SELECT I + 1 FROM N WHERE I < 9) SELECT I FROM N EXCEPT SELECT ID FROM PART;
SELECT ID, (SELECT MAX(COST) FROM PART P WHERE P.ID = E.ID) FROM EVERY E WHERE NOT EXISTS (SELECT 1 FROM PART WHERE COST > ALL (VALUES PRICE));
SELECT X.* FROM EVERY E, LATERAL (SELECT DISTINCT LINE FROM PART WHERE ID <= E.ID) X;
EXPLAIN SELECT LEVEL FROM PART START WITH ID = 1 CONNECT BY NOCYCLE PRIOR ID + 1 = ID;

SELECT DAY + 1 MONTH - 3 DAYS, STAMP - CURRENT TIMESTAMP, CHAR(HOUR, USA), VARCHAR_FORMAT(STAMP, 'YYYY-MM-DD'), DAYS(DAY) FROM EVERY;
SELECT SUBSTR(NAME, 2, 3) || UTF, HEX(RAW), LPAD(WIDE, 9, '*'), CAST(PRICE AS DECFLOAT(16)) ** 2, ROUND(RATIO, 1), DIGITS(SMALL) FROM EVERY;
VALUES (CASE WHEN REGEXP_LIKE('abc', 'b+') THEN JSON_VALUE('{\"a\": [1]}', '$.a[0]') END, COALESCE(?, X'C1'), DEC('1', 5, 2));

INSERT INTO EVERY (ID, NAME) VALUES (901, 'new'), (902, DEFAULT);
UPDATE PART SET (COST, NAME) = (SELECT MAX(PRICE), 'x' FROM EVERY) WHERE LINE > 1;
MERGE INTO EVERY E USING (VALUES 901, 903) N (ID) ON E.ID = N.ID WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT (ID) VALUES (N.ID);
SAVEPOINT S ON ROLLBACK RETAIN CURSORS;
DELETE FROM PART WHERE ID < 3;
ROLLBACK TO SAVEPOINT S;
COMMIT;

CREATE SCHEMA NEW;
CREATE TABLE NEW.PARENT (ID INT GENERATED ALWAYS AS IDENTITY PRIMARY KEY, LONG_NAME VARCHAR(9) DEFAULT 'a' CHECK (LONG_NAME <> ''));
CREATE TABLE NEW.CHILD (UP INT REFERENCES NEW.PARENT ON DELETE CASCADE, AT TIMESTAMP(9));
SELECT ID FROM FINAL TABLE (INSERT INTO NEW.PARENT (LONG_NAME) SELECT 'b' FROM EVERY);
CREATE VIEW NEW.V AS SELECT * FROM NEW.PARENT WHERE ID > 1 WITH CHECK OPTION;
ALTER TABLE NEW.CHILD ADD COLUMN N DEC(5, 2) NOT NULL DEFAULT 1;
CREATE UNIQUE INDEX NEW.I ON NEW.CHILD (N DESC, UP);
DROP TABLE NEW.PARENT;";

fn seeds(_: &TestServer) -> Seeds {
    let scripts = SCRIPTS.split("\n\n");
    let valid =
        scripts.flat_map(|script| [0, SYSTEM_NAMING | 2 << 3].map(|mode| input(mode, script)));
    let grammar = repository::texts("server/sql-syntax/tests/cases", &["sql"]).concat();
    Seeds {
        valid: valid.collect(),
        others: grammar
            .split("\n\n")
            .map(|statement| input(0, statement))
            .collect(),
    }
}
