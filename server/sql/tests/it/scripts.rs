//! Runs the sqllogictest scripts in `tests/slt`. `SLT=word` picks those whose path holds the word, and
//! `UPDATE_EXPECTED=1` writes their results in.
//!
//! Each script starts on a new system, and runs again with so little memory that its queries spill. `connection NAME`
//! gives a record to another job. Besides SQL, a record may hold one of these:
//!
//! | Record | Does |
//! |---|---|
//! | `.cl COMMAND` | Runs a CL command in the job |
//! | `.dds COMMAND`, then lines from column 17 | Runs CRTPF or CRTLF on that source |
//! | `.user NAME` | Signs on again |
//! | `.set NAME VALUE` | Sets `isolation` (NC, UR, CS, RS, RR), `autocommit`, `naming`, `date`, `time` or `sort` |
//! | `.describe SQL` | Lists its columns, then its markers: name, type, and NOT NULL |
//! | `.warnings` | Lists those of the last record: id and SQLSTATE |
//! | `.using a, b`, then SQL | Runs it with these values. DEFAULT and UNASSIGNED are indicators. `;` starts a batch's next row |
//! | `.open NAME [scroll] [sensitive] [insensitive] [hold] [update]`, then SQL | Opens a cursor |
//! | `.fetch NAME MOVE [n]` | next, prior, first, last, before, after, current, relative n, absolute n, or rows n |
//! | `.close NAME` | |

use std::path::{Path, PathBuf};
use std::sync::Arc;

use midrange_cl::System;
use midrange_record::{DateFormat, TimeFormat};
use midrange_schema::SortOrder;
use midrange_sql::{
    Argument, CursorOptions, Isolation, Move, Naming, Prepared, ResourceLimits, Resources,
    Sensitivity, Session,
};
use midrange_sql_types::{Result, SqlError, SqlType, Warnings, assign};
use sqllogictest::{
    DB, DBOutput, DefaultColumnType, Runner, default_column_validator, default_normalizer,
    default_validator,
};
use tokio::runtime::Runtime;

use crate::support::{Answer, Connection, outwaiting, shown, start};

struct Driver {
    connection: Connection,
    system: System,
    resources: Arc<Resources>,
    warnings: Vec<SqlError>,
    runtime: Arc<Runtime>,
}

impl DB for Driver {
    type Error = SqlError;
    type ColumnType = DefaultColumnType;

    fn run(&mut self, record: &str) -> Result<DBOutput<DefaultColumnType>> {
        let (runtime, system) = (Arc::clone(&self.runtime), self.system.clone());
        let answer = runtime.block_on(outwaiting(&system, self.answer(record)));
        self.warnings = std::mem::take(&mut self.connection.warnings);
        self.warnings
            .extend(self.connection.session.take_warnings());
        Ok(match answer? {
            Answer::Count(count) => DBOutput::StatementComplete(count),
            Answer::Rows(rows) => DBOutput::Rows {
                types: vec![DefaultColumnType::Text; rows.first().map_or(1, Vec::len)],
                rows,
            },
        })
    }

    fn error_sql_state(error: &SqlError) -> Option<String> {
        Some(error.state().to_owned())
    }
}

fn connect(system: &System, user: &str, resources: &Arc<Resources>) -> Connection {
    let mut connection = Connection::new(system, user);
    let mut session = Session::new(system).with_resources(Arc::clone(resources));
    *session.settings_mut() = connection.session.settings().clone();
    connection.session = session;
    connection
}

impl Driver {
    async fn answer(&mut self, record: &str) -> Result<Answer> {
        let Some(record) = record.strip_prefix('.') else {
            return self.connection.run(record).await;
        };
        let (directive, rest) = record.split_once([' ', '\n']).unwrap_or((record, ""));
        let (line, body) = rest.split_once('\n').unwrap_or((rest, ""));
        let words: Vec<_> = line.split_whitespace().collect();
        match directive {
            "cl" => self.connection.command(&self.system, rest).await?,
            "dds" => self.connection.compile(&self.system, line, body).await?,
            "user" => self.connection = connect(&self.system, line, &self.resources),
            "set" => self.set(words[0], words[1]),
            "describe" => return Ok(describe(&self.connection.prepare(rest).await?)),
            "warnings" => {
                let rows = self
                    .warnings
                    .iter()
                    .map(|it| vec![it.id(), it.state().to_owned()]);
                return Ok(Answer::Rows(rows.collect()));
            }
            "using" => return self.run_using(line, body).await,
            "open" => self.open(words[0], &words[1..], body).await?,
            "fetch" => {
                return self
                    .fetch(
                        words[0],
                        words[1],
                        words.get(2).map_or(1, |n| n.parse().unwrap()),
                    )
                    .await;
            }
            "close" => {
                self.connection
                    .session
                    .close(&mut self.connection.job, line)
                    .await?
            }
            _ => panic!("there is no directive .{directive}"),
        }
        Ok(Answer::Count(0))
    }

    fn set(&mut self, name: &str, value: &str) {
        let settings = self.connection.session.settings_mut();
        let keyword = format!("*{}", value.to_uppercase());
        match (name, &keyword[1..]) {
            ("isolation", "NC") => settings.isolation = Isolation::NoCommit,
            ("isolation", "UR") => settings.isolation = Isolation::UncommittedRead,
            ("isolation", "CS") => settings.isolation = Isolation::CursorStability,
            ("isolation", "RS") => settings.isolation = Isolation::ReadStability,
            ("isolation", "RR") => settings.isolation = Isolation::RepeatableRead,
            ("autocommit", value) => settings.auto_commit = value == "ON",
            ("naming", "SQL") => settings.naming = Naming::Sql,
            ("naming", "SYSTEM") => (settings.naming, settings.schema) = (Naming::System, None),
            ("date", "JOB") => settings.formats.date_format = None,
            ("date", _) => {
                settings.formats.date_format = Some(DateFormat::from_keyword(&keyword).unwrap())
            }
            ("time", _) => {
                settings.formats.time_format = TimeFormat::from_keyword(&keyword).unwrap()
            }
            ("sort", "HEX") => settings.formats.sort_order = Some(SortOrder::Hex),
            ("sort", "SHARED") => settings.formats.sort_order = Some(SortOrder::Shared),
            ("sort", "UNIQUE") => settings.formats.sort_order = Some(SortOrder::Unique),
            _ => panic!("there is no setting {name} {value}"),
        }
    }

    async fn run_using(&mut self, values: &str, text: &str) -> Result<Answer> {
        let mut statement = self.connection.prepare(text).await?;
        let mut batch = Vec::new();
        for row in values.split(';') {
            let mut arguments = Vec::new();
            for (at, value) in row.split(", ").enumerate() {
                let parameter = statement.description().parameters.get(at);
                arguments.push(
                    self.argument(
                        value.trim(),
                        parameter.map_or(SqlType::Integer, |it| it.sql_type),
                    )
                    .await?,
                );
            }
            batch.push(arguments);
        }
        if let [arguments] = &batch[..] {
            return self
                .connection
                .run_prepared(&mut statement, arguments)
                .await;
        }
        let Connection { job, session, .. } = &mut self.connection;
        match session.execute_batch(job, &mut statement, &batch).await {
            Ok(outcome) => Ok(Answer::Count(outcome.count)),
            Err(stop) => Err(SqlError::new(
                stop.error.code(),
                stop.error.state(),
                format!("after {} rows", stop.count),
            )),
        }
    }

    async fn argument(&mut self, text: &str, wanted: SqlType) -> Result<Argument> {
        match text {
            "DEFAULT" => return Ok(Argument::Default),
            "UNASSIGNED" => return Ok(Argument::Unassigned),
            "NULL" => return Ok(Argument::Value(Default::default())),
            _ => {}
        }
        let mut query = self.connection.prepare(&format!("VALUES {text}")).await?;
        let Connection { job, session, .. } = &mut self.connection;
        let own = session
            .open(job, "*VALUE", &mut query, &[], CursorOptions::default())
            .await?
            .columns[0]
            .sql_type;
        let value = session
            .fetch(job, "*VALUE", Move::Next, 1)
            .await?
            .values
            .remove(0);
        session.close(job, "*VALUE").await?;
        assign(
            &value,
            own,
            wanted,
            "a marker",
            session.environment(job)?,
            &mut Warnings::default(),
        )
        .map(Argument::Value)
    }

    async fn open(&mut self, name: &str, words: &[&str], text: &str) -> Result<()> {
        let mut options = CursorOptions::default();
        for &word in words {
            match word {
                "scroll" => options.scrollable = true,
                "sensitive" => options.sensitivity = Sensitivity::Sensitive,
                "insensitive" => options.sensitivity = Sensitivity::Insensitive,
                "hold" => options.held = true,
                "update" => options.for_update = true,
                _ => panic!("a cursor cannot be {word}"),
            }
        }
        let mut statement = self.connection.prepare(text).await?;
        let Connection { job, session, .. } = &mut self.connection;
        session
            .open(job, name, &mut statement, &[], options)
            .await
            .map(drop)
    }

    async fn fetch(&mut self, name: &str, word: &str, n: i64) -> Result<Answer> {
        let to = match word {
            "next" | "rows" => Move::Next,
            "prior" => Move::Prior,
            "first" => Move::First,
            "last" => Move::Last,
            "before" => Move::BeforeFirst,
            "after" => Move::AfterLast,
            "current" => Move::Current,
            "relative" => Move::Relative(n),
            "absolute" => Move::Absolute(n),
            _ => panic!("a cursor cannot move {word}"),
        };
        let Connection { job, session, .. } = &mut self.connection;
        let fetched = session
            .fetch(job, name, to, if word == "rows" { n as usize } else { 1 })
            .await?;
        Ok(Answer::Rows(shown(&fetched)))
    }
}

fn describe(statement: &Prepared) -> Answer {
    let line = |name: &str, sql_type: SqlType, nullable: bool| {
        vec![format!(
            "{name} {sql_type}{}",
            if nullable { "" } else { " NOT NULL" }
        )]
    };
    let description = statement.description();
    let columns = description
        .columns
        .iter()
        .map(|it| line(&it.name, it.sql_type, it.nullable));
    let markers = description
        .parameters
        .iter()
        .map(|it| line(&format!("?{}", it.name), it.sql_type, it.nullable));
    Answer::Rows(columns.chain(markers).collect())
}

fn scripts_in(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().unwrap() {
        match entry.unwrap().path() {
            path if path.is_dir() => scripts_in(&path, found),
            path => found.push(path),
        }
    }
}

fn run_scripts(limits: ResourceLimits, updates: bool) {
    let (mut scripts, word) = (Vec::new(), std::env::var("SLT").unwrap_or_default());
    match Path::new(&word) {
        path if path.is_file() => scripts.push(path.to_owned()),
        _ => scripts_in(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/slt"),
            &mut scripts,
        ),
    }
    scripts.retain(|path| path.to_string_lossy().contains(&word));
    assert!(!scripts.is_empty(), "no script's path holds {word}");
    let (resources, mut faults) = (Resources::new(limits), Vec::new());
    for script in scripts {
        let runtime = Arc::new(
            tokio::runtime::Builder::new_current_thread()
                .enable_time()
                .build()
                .unwrap(),
        );
        let system = runtime.block_on(start());
        let mut runner = Runner::new(|| {
            std::future::ready(Ok::<_, SqlError>(Driver {
                connection: connect(&system, "QSECOFR", &resources),
                system: system.clone(),
                resources: Arc::clone(&resources),
                warnings: Vec::new(),
                runtime: Arc::clone(&runtime),
            }))
        });
        if updates {
            let update = runner.update_test_file(
                &script,
                " ",
                default_validator,
                default_normalizer,
                default_column_validator,
            );
            futures_util::FutureExt::now_or_never(update)
                .unwrap()
                .unwrap();
            continue;
        }
        for record in sqllogictest::parse_file(&script).unwrap() {
            faults.extend(
                runner
                    .run(record)
                    .err()
                    .map(|fault| fault.display(false).to_string()),
            );
        }
    }
    assert!(
        faults.is_empty(),
        "{} records failed:\n{}",
        faults.len(),
        faults[..faults.len().min(40)].join("\n")
    );
}

#[test]
fn give_their_results() {
    run_scripts(
        ResourceLimits::default(),
        std::env::var_os("UPDATE_EXPECTED").is_some(),
    );
}

#[test]
fn give_the_same_with_little_memory() {
    let limits = ResourceLimits {
        query_memory: 2048,
        ..ResourceLimits::default()
    };
    run_scripts(limits, false);
}
