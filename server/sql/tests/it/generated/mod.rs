//! Random tables and queries, each compared with a naive evaluator: without access paths, with them, and with little
//! memory. PostgreSQL answers the same queries, and so checks the evaluator too.
//!
//! The evaluator has its own values and takes nothing from the product. `SQL_SEEDS=100..200` tries other seeds; a
//! failure prints its seed and its query.

mod exprs;
mod groups;
mod queries;
mod tables;
mod values;

use std::ops::Range;

use midrange_sql::{Argument, ResourceLimits, Resources, Session};
use midrange_sql_types::{Ccsid, SqlType, Value, Warnings, assign};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, NoTls, SimpleQueryMessage};

use crate::cluster::Cluster;
use crate::support::{Answer, Connection, start};
use queries::{Case, NOT_IN_POSTGRES, case};
use tables::Tables;
use values::{dialect, order};

const QUERIES_OF_A_SEED: u64 = 60;

fn seeds() -> Range<u64> {
    let Ok(given) = std::env::var("SQL_SEEDS") else {
        return 0..5;
    };
    let (first, end) = given.split_once("..").expect("SQL_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// The statement for midrange, and the values of its markers.
fn with_markers(sql: &str) -> (String, Vec<String>) {
    let text = dialect(sql, 0);
    let pieces = || text.split(['{', '}']);
    (
        pieces().step_by(2).collect(),
        pieces().skip(1).step_by(2).map(str::to_owned).collect(),
    )
}

async fn ours(connection: &mut Connection, sql: &str) -> Result<Vec<Vec<String>>, String> {
    let (text, values) = with_markers(sql);
    let mut statement = connection
        .prepare(&text)
        .await
        .map_err(|error| error.to_string())?;
    let environment = connection.session.environment(&connection.job).unwrap();
    let argument = |(text, parameter): (&String, &midrange_sql::Parameter)| {
        let value = if text == "NULL" {
            Value::Null
        } else {
            Value::text(text, Ccsid::US).unwrap()
        };
        let from = SqlType::varchar(20, Ccsid::US);
        Argument::Value(
            assign(
                &value,
                from,
                parameter.sql_type,
                "a marker",
                environment,
                &mut Warnings::default(),
            )
            .unwrap(),
        )
    };
    let arguments: Vec<_> = values
        .iter()
        .zip(&statement.description().parameters)
        .map(argument)
        .collect();
    let Answer::Rows(rows) = connection
        .run_prepared(&mut statement, &arguments)
        .await
        .map_err(|error| error.to_string())?
    else {
        return Err("it is not a query".to_owned());
    };
    for (at, column) in statement.description().columns.iter().enumerate() {
        if !column.nullable && rows.iter().any(|row| row[at] == "NULL") {
            return Err(format!(
                "column {} is described as NOT NULL, and has a null",
                column.name
            ));
        }
    }
    Ok(rows)
}

/// `None` for what PostgreSQL lacks, such as a full join that is not on equality.
async fn theirs(client: &Client, sql: &str) -> Option<Result<Vec<Vec<String>>, String>> {
    if sql.contains(NOT_IN_POSTGRES) {
        return None;
    }
    let row = |message| match message {
        SimpleQueryMessage::Row(row) => Some(
            (0..row.len())
                .map(|at| row.get(at).unwrap_or("NULL").to_owned())
                .collect(),
        ),
        _ => None,
    };
    match client.simple_query(&dialect(sql, 1)).await {
        Ok(messages) => Some(Ok(messages.into_iter().filter_map(row).collect())),
        Err(error) if error.code() == Some(&SqlState::FEATURE_NOT_SUPPORTED) => None,
        Err(error) => Some(Err(format!("{error:?}"))),
    }
}

fn check(
    case: &Case,
    answer: Result<Vec<Vec<String>>, String>,
    is_postgres: bool,
) -> Result<(), String> {
    let read = |row: &Vec<String>| {
        row.iter()
            .zip(&case.kinds)
            .map(|(text, kind)| kind.read(text, is_postgres))
            .collect()
    };
    let mut rows: Vec<Vec<_>> = answer?.iter().map(read).collect();
    if !rows.is_sorted_by(|a, b| order(&case.keys, a, b).is_le()) {
        return Err(format!("its rows are out of order: {rows:?}"));
    }
    let mut missing = case.rows.clone();
    rows.retain(|row| {
        missing
            .iter()
            .position(|other| other == row)
            .map(|at| missing.swap_remove(at))
            .is_none()
    });
    let some = |rows: &[Vec<_>]| format!("{} {:?}", rows.len(), &rows[..rows.len().min(4)]);
    match rows.is_empty() && missing.is_empty() {
        true => Ok(()),
        false => Err(format!(
            "of {} rows it lacks {}, and adds {}",
            case.rows.len(),
            some(&missing),
            some(&rows)
        )),
    }
}

#[tokio::test]
async fn queries_agree_with_a_naive_evaluator_and_with_postgresql() {
    let cluster = Cluster::start();
    let (postgres, link) =
        tokio_postgres::connect(&cluster.address("application_name=test"), NoTls)
            .await
            .unwrap();
    tokio::spawn(link);
    let little = Resources::new(ResourceLimits {
        query_memory: 2048,
        ..ResourceLimits::default()
    });
    let (mut faults, mut run, mut with_rows, mut by_path, mut compared) = (Vec::new(), 0, 0, 0, 0);
    for seed in seeds() {
        let mut rng = fastrand::Rng::with_seed(seed);
        let tables = Tables::random(&mut rng);
        let (bare, keyed) = (start().await, start().await);
        let mut connections =
            [&bare, &keyed, &keyed].map(|system| Connection::new(system, "QSECOFR"));
        let [plain, indexed, cramped] = &mut connections;
        let settings = cramped.session.settings().clone();
        cramped.session = Session::new(&keyed).with_resources(little.clone());
        *cramped.session.settings_mut() = settings;

        postgres
            .batch_execute("SET jit = off; DROP TABLE IF EXISTS t0, t1, t2, t3")
            .await
            .unwrap();
        for statement in tables.statements(&mut rng, 4, false) {
            plain.rows(&dialect(&statement, 0)).await;
            postgres
                .batch_execute(&dialect(&statement, 1))
                .await
                .unwrap();
        }
        let definitions = [
            tables.statements(&mut rng, 3, true),
            Tables::indexes(&mut rng),
        ]
        .concat();
        for statement in &definitions {
            indexed.rows(&dialect(statement, 0)).await;
        }
        let source = tables.logical_file(&mut rng);
        indexed
            .compile(&keyed, "CRTLF TEST/T3", &source)
            .await
            .unwrap();

        for case in (0..QUERIES_OF_A_SEED).filter_map(|_| case(&tables, rng.u64(..))) {
            let explain = format!("EXPLAIN {}", with_markers(&case.sql).0);
            let mut outcomes = Vec::new();
            for (name, connection) in ["without paths", "with paths", "with little memory"]
                .into_iter()
                .zip(&mut connections)
            {
                outcomes.push((name, check(&case, ours(connection, &case.sql).await, false)));
            }
            if let Some(answer) = theirs(&postgres, &case.sql).await {
                outcomes.push(("in PostgreSQL", check(&case, answer, true)));
                compared += 1;
            }
            let plan = match connections[usize::from(outcomes[0].1.is_ok())]
                .run(&explain)
                .await
            {
                Ok(Answer::Rows(lines)) => lines.concat().join("\n"),
                _ => String::new(),
            };
            run += 1;
            with_rows += usize::from(!case.rows.is_empty());
            by_path += usize::from(
                plan.lines()
                    .any(|line| line.contains("Scan ") && line.contains(" by ")),
            );
            let failed: Vec<_> = outcomes
                .iter()
                .filter_map(|(name, outcome)| Some(format!("{name}: {}", outcome.as_ref().err()?)))
                .collect();
            if !failed.is_empty() {
                faults.push(format!(
                    "SQL_SEEDS={seed}..{}\n{}\n{}\n{plan}\n",
                    seed + 1,
                    dialect(&case.sql, 0),
                    failed.join("\n")
                ));
            }
        }
    }
    println!(
        "{run} queries: {with_rows} gave rows, {by_path} used an access path, {compared} ran in PostgreSQL"
    );
    faults.sort_by_key(String::len);
    assert!(
        faults.is_empty(),
        "{} failed. The shortest:\n\n{}",
        faults.len(),
        faults[..faults.len().min(12)].join("\n")
    );
    assert!(with_rows > run / 3 && by_path > run / 20 && compared > run / 2);
}
