//! A system in memory with a stopped clock, and connections to it.

use std::sync::Arc;
use std::time::Duration;

use midrange_cl::{Settings, System};
use midrange_engine::{Clock, Engine, Job, OpenOptions, Options};
use midrange_record::{Ccsid, DateFormat, Name, Row, TimeFormat};
use midrange_sql::{Argument, CursorOptions, Fetched, Move, Prepared, Session, StatementKind};
use midrange_sql_types::{Result, SqlError, Value};
use midrange_store::{MemoryStore, Store};

/// It has schema TEST, with a journal.
pub async fn start() -> System {
    start_on(Arc::new(MemoryStore::new())).await
}

pub async fn start_on(store: Arc<dyn Store>) -> System {
    let options = Options {
        clock: Clock::stopped("2026-03-04T13:14:15Z".parse().unwrap()),
        ..Options::default()
    };
    let settings = Settings::new(Arc::new(|_, password| Ok(password.into())));
    let system = System::bootstrap(Engine::open(store, options).unwrap(), settings)
        .await
        .unwrap();
    if system.own_job().find_library(Name::fixed("TEST")).is_err() {
        Connection::new(&system, "QSECOFR")
            .run("CREATE SCHEMA TEST")
            .await
            .unwrap();
    }
    system
}

/// Lets `work` run, and moves the clock on whenever a job waits for a lock, so that the wait runs out.
pub async fn outwaiting<T>(system: &System, work: impl Future<Output = T>) -> T {
    let hurry = async {
        loop {
            tokio::time::sleep(Duration::from_millis(2)).await;
            if system.engine().jobs().iter().any(|job| job.waits_for_lock) {
                system.engine().clock().advance(Duration::from_secs(60));
            }
        }
    };
    tokio::select! {
        biased;
        output = work => output,
        never = hurry => never,
    }
}

pub enum Answer {
    Rows(Vec<Vec<String>>),
    Count(u64),
}

/// A job and its session, with schema TEST, ISO formats, and no commitment control.
pub struct Connection {
    pub job: Job,
    pub session: Session,
    /// Those of the last run, over all its fetches.
    pub warnings: Vec<SqlError>,
}

impl Connection {
    pub fn new(system: &System, user: &str) -> Self {
        let user = system.user(user.parse().unwrap()).unwrap();
        let job = system.start_job(&user, Name::fixed("TEST"), None).unwrap();
        let mut session = Session::new(system);
        let settings = session.settings_mut();
        settings.schema = Some("TEST".to_owned());
        settings.formats.date_format = Some(DateFormat::Iso);
        settings.formats.time_format = TimeFormat::Iso;
        Self {
            job,
            session,
            warnings: Vec::new(),
        }
    }

    pub async fn command(&mut self, system: &System, command: &str) -> Result<()> {
        let ran = system.run(&mut self.job, command).await;
        ran.map(drop)
            .map_err(|failure| SqlError::new(-443, "38501", failure.to_string()))
    }

    /// Runs CRTPF or CRTLF on lines of DDS that start in column 17.
    pub async fn compile(&mut self, system: &System, command: &str, source: &str) -> Result<()> {
        self.command(system, "CRTSRCPF QTEMP/SOURCE MBR(SOURCE)")
            .await?;
        let job = &mut self.job;
        let open = job
            .open("QTEMP/SOURCE".parse().unwrap(), OpenOptions::writing())
            .await?;
        for line in source.lines() {
            let row = Row::new(
                Ccsid::US
                    .encode(&format!("000000000000     A          {line:64}"))
                    .unwrap(),
            );
            job.write(open.id, None, &[row.view()]).await?;
        }
        job.close(open.id).await?;
        let created = self
            .command(
                system,
                &format!("{command} SRCFILE(QTEMP/SOURCE) SRCMBR(SOURCE)"),
            )
            .await;
        self.command(system, "DLTF QTEMP/SOURCE").await.and(created)
    }

    pub async fn prepare(&mut self, text: &str) -> Result<Prepared> {
        self.session.prepare(&mut self.job, text).await
    }

    /// Gives a query's rows, those of a CALL's first result set, or else a count.
    pub async fn run(&mut self, text: &str) -> Result<Answer> {
        let mut statement = self.prepare(text).await?;
        self.run_prepared(&mut statement, &[]).await
    }

    pub async fn run_prepared(
        &mut self,
        statement: &mut Prepared,
        arguments: &[Argument],
    ) -> Result<Answer> {
        let Self {
            job,
            session,
            warnings,
        } = self;
        warnings.clear();
        if statement.description().kind == StatementKind::Query {
            session
                .open(job, "*RUN", statement, arguments, CursorOptions::default())
                .await?;
        } else {
            let count = session.execute(job, statement, arguments).await?.count;
            warnings.extend(session.take_warnings());
            match session.take_result_sets().into_iter().next() {
                Some(rows) => session.open_result_set(job, "*RUN", rows)?,
                None => return Ok(Answer::Count(count)),
            };
        }
        let mut rows = Vec::new();
        warnings.extend(session.take_warnings());
        loop {
            let fetched = session.fetch(job, "*RUN", Move::Next, 1000).await;
            warnings.extend(session.take_warnings());
            if !fetched
                .as_ref()
                .is_ok_and(|fetched| fetched.rows > 0 && !fetched.is_last)
            {
                session.close(job, "*RUN").await?;
                rows.extend(shown(&fetched?));
                return Ok(Answer::Rows(rows));
            }
            rows.extend(shown(&fetched?));
        }
    }

    /// Each row as its values with a blank between them. The statement must succeed.
    pub async fn rows(&mut self, text: &str) -> Vec<String> {
        match self.run(text).await {
            Ok(Answer::Rows(rows)) => rows.iter().map(|row| row.join(" ")).collect(),
            Ok(Answer::Count(count)) => vec![count.to_string()],
            Err(error) => panic!("{text}: {error}"),
        }
    }
}

pub fn shown(fetched: &Fetched) -> Vec<Vec<String>> {
    let show = |value: &Value| match value.to_string() {
        text if text.trim().is_empty() => "(empty)".to_owned(),
        text => text,
    };
    fetched
        .iter()
        .map(|row| row.iter().map(show).collect())
        .collect()
}
