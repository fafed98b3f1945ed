//! A job's SQL session: its settings, prepared statements, cursors and savepoints.
//!
//! The job is passed to each call, since commands and record access use the same job between them. A call's future may
//! be dropped; the statement is then undone as if it had failed.

mod api;
mod cache;
mod call;
mod cancel;
mod compile;
mod conditions;
mod cursor;
mod durability;
mod execute;
mod explain;
mod keyed;
mod prepare;
mod query;
mod set;
mod stored;
mod stream;
mod transaction;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use midrange_engine::Job;
use midrange_sql_types::{Environment, Result, SqlError, sql_error, sql_refuse};
use midrange_system::System;

pub(crate) use api::values_of;
pub use api::{
    Argument, BaseColumn, BatchError, Column, CursorInfo, CursorOptions, Description, Fetched,
    Move, Outcome, Parameter, ParameterMode, ResultSet, Sensitivity, StatementKind,
};
pub use cancel::Canceller;
pub use compile::Prepared;
pub(crate) use compile::Scope;
pub(crate) use compile::syntax_error;

use crate::context::{Context, Locking};
use crate::exec::{Budget, Resources};
use crate::{Isolation, Settings, limits};
use cache::Cache;
use cancel::Watch;
use compile::Body;
use conditions::Conditions;
use cursor::{Cursor, Rows};
use durability::OneSync;
use stored::Stored;
use transaction::Transaction;

pub struct Session {
    system: System,
    settings: Settings,
    resources: Arc<Resources>,
    conditions: Option<Conditions>,
    cache: Cache,
    cursors: HashMap<String, Cursor>,
    transaction: Transaction,
    watch: Watch,
    warnings: Vec<SqlError>,
    result_sets: Vec<ResultSet>,
    last_values: parking_lot::Mutex<crate::catalog::LastValues>,
}

impl Session {
    pub fn new(system: &System) -> Self {
        Self {
            system: system.clone(),
            settings: Settings::default(),
            resources: Arc::clone(Resources::shared()),
            conditions: None,
            cache: Cache::default(),
            cursors: HashMap::new(),
            transaction: Transaction::default(),
            watch: Watch {
                canceller: Canceller::default(),
                timeout: None,
                clock: system.engine().clock().clone(),
            },
            warnings: Vec::new(),
            result_sets: Vec::new(),
            last_values: Default::default(),
        }
    }

    /// Draws its queries' memory and spill space from `resources`, in place of those that the process shares.
    pub fn with_resources(self, resources: Arc<Resources>) -> Self {
        Self { resources, ..self }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// A change takes effect at the next statement, and commits nothing.
    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.settings
    }

    /// The formats in effect, with the job's where the settings have none.
    pub fn environment(&mut self, job: &Job) -> Result<&Environment> {
        Ok(&self.conditions(job)?.environment)
    }

    /// CURRENT SERVER
    pub fn server_name(&self) -> String {
        crate::registers::server_name(&self.system)
    }

    pub fn canceller(&self) -> Canceller {
        self.watch.canceller.clone()
    }

    /// A later statement, open or fetch that takes longer ends with SQL0666.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.watch.timeout = timeout;
    }

    /// Those of the last call.
    pub fn take_warnings(&mut self) -> Vec<SqlError> {
        std::mem::take(&mut self.warnings)
    }

    /// Those of the last CALL.
    pub fn take_result_sets(&mut self) -> Vec<ResultSet> {
        std::mem::take(&mut self.result_sets)
    }

    pub fn execute<'a>(
        &'a mut self,
        job: &'a mut Job,
        statement: &'a mut Prepared,
        arguments: &'a [Argument],
    ) -> BoxFuture<'a, Result<Outcome>> {
        Box::pin(async move {
            let (arguments, mut outcome) =
                (self.ready(job, statement, arguments)?, Outcome::default());
            self.run(job, &statement.compiled, &[&arguments], &mut outcome)
                .await?;
            Ok(outcome)
        })
    }

    /// Runs it once for each set of arguments. An INSERT of plain markers is one statement for them all.
    pub fn execute_batch<'a>(
        &'a mut self,
        job: &'a mut Job,
        statement: &'a mut Prepared,
        batch: &'a [Vec<Argument>],
    ) -> BoxFuture<'a, std::result::Result<Outcome, BatchError>> {
        Box::pin(async move {
            let mut outcome = Outcome::default();
            let ran = async {
                self.refresh(job, statement)?;
                let fitted = batch
                    .iter()
                    .map(|arguments| self.fit(job, statement, arguments));
                let fitted = fitted.collect::<Result<Vec<_>>>()?;
                let batch: Vec<_> = fitted.iter().map(AsRef::as_ref).collect();
                self.run(job, &statement.compiled, &batch, &mut outcome)
                    .await
            };
            match ran.await {
                Ok(()) => Ok(outcome),
                Err(error) => Err(BatchError {
                    error,
                    count: outcome.count,
                }),
            }
        })
    }

    /// The change in a FINAL TABLE is made now.
    pub fn open<'a>(
        &'a mut self,
        job: &'a mut Job,
        name: &'a str,
        statement: &'a mut Prepared,
        arguments: &'a [Argument],
        options: CursorOptions,
    ) -> BoxFuture<'a, Result<CursorInfo>> {
        Box::pin(async move {
            self.check_free(name)?;
            let arguments = self.ready(job, statement, arguments)?;
            let compiled = &*statement.compiled;
            let query = match &compiled.body {
                Body::Query(query) => query,
                Body::Explain(lines) => {
                    let (columns, rows) = (
                        Arc::clone(&compiled.description.columns),
                        explain::rows(lines, &self.budget())?,
                    );
                    return self.open_result_set(job, name, ResultSet { columns, rows });
                }
                _ => sql_refuse!(SQL0517, "*N"),
            };
            if query.change.is_some() {
                self.transaction.check_writable()?;
            }
            let (environment, budget) = (self.conditions(job)?.now(job), self.budget());
            let locking = self.locking().with(&compiled.locking);
            let sync = OneSync::new(job, compiled, locking.isolation);
            let mut context =
                Context::new(sync.job, &self.system, &self.settings, environment, budget);
            context.locking = locking;
            context.session_values = Some(&self.last_values);
            let opened = self
                .watch
                .over(query.open(&mut context, compiled, &arguments, options))
                .await;
            self.warnings.extend(context.warnings.take());
            drop(context);
            sync.finish().await?;
            if query.change.is_some() || opened.is_err() {
                self.auto_commit(job, locking.isolation).await?;
            }
            let cursor = self.cursors.entry(name.to_owned()).insert_entry(opened?);
            Ok(cursor.get().info.clone())
        })
    }

    /// The cursor is scrollable, insensitive and held.
    pub fn open_result_set(
        &mut self,
        job: &mut Job,
        name: &str,
        ResultSet { columns, rows }: ResultSet,
    ) -> Result<CursorInfo> {
        self.check_free(name)?;
        let (environment, budget) = (self.conditions(job)?.now(job), self.budget());
        let rows = Rows::Stored(Stored::new(rows, None)?);
        let info = CursorInfo {
            columns,
            scrollable: true,
            sensitive: false,
            held: true,
            updatable: false,
            isolation: Isolation::NoCommit,
            count: 0,
        };
        let mut context = Context::new(job, &self.system, &self.settings, environment, budget);
        self.cursors.insert(
            name.to_owned(),
            Cursor::new(&mut context, info.clone(), rows),
        );
        Ok(info)
    }

    /// `None` once it is closed, as a commit, a rollback or an error may close it.
    pub fn cursor(&self, name: &str) -> Option<&CursorInfo> {
        self.cursors.get(name).map(|cursor| &cursor.info)
    }

    /// At most `wanted` rows. Those before an error come first, and the next fetch meets the error.
    pub fn fetch<'a>(
        &'a mut self,
        job: &'a mut Job,
        name: &'a str,
        to: Move,
        wanted: usize,
    ) -> BoxFuture<'a, Result<Fetched>> {
        Box::pin(async move {
            self.warnings.clear();
            let info = self.cursor(name).ok_or_else(|| sql_error!(SQL0501, name))?;
            if !info.scrollable && to != Move::Next && !(to == Move::Current && info.sensitive) {
                sql_refuse!(SQL0225, name);
            }
            // Taken out, so that it is closed if this future is dropped.
            let (name, mut cursor) = self
                .cursors
                .remove_entry(name)
                .ok_or_else(|| sql_error!(SQL0501, name))?;
            let (environment, budget) = (cursor.environment.clone(), cursor.budget.clone());
            let mut context = Context::new(job, &self.system, &self.settings, environment, budget);
            context.session_values = Some(&self.last_values);
            cursor.lend(&mut context);
            let fetched = self
                .watch
                .over(async { Ok(cursor.fetch(&mut context, to, wanted).await) })
                .await;
            self.warnings.extend(context.warnings.take());
            if matches!(&fetched, Ok(inner) if inner.is_ok() || cursor.outlasts_errors()) {
                cursor.take_back(&mut context);
                self.cursors.insert(name, cursor);
            } else {
                drop(context);
                self.auto_commit(job, cursor.info.isolation).await?;
            }
            fetched?
        })
    }

    /// A cursor that is not open is passed over.
    pub fn close<'a>(&'a mut self, job: &'a mut Job, name: &'a str) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let Some(cursor) = self.cursors.remove(name) else {
                return Ok(());
            };
            let isolation = cursor.info.isolation;
            cursor.close(job);
            self.auto_commit(job, isolation).await
        })
    }

    /// With `hold` every cursor stays open, and otherwise only those that are held.
    pub fn commit<'a>(&'a mut self, job: &'a mut Job, hold: bool) -> BoxFuture<'a, Result<()>> {
        Box::pin(self.end_unit(job, true, hold))
    }

    /// Without `hold` it closes every cursor.
    pub fn rollback<'a>(&'a mut self, job: &'a mut Job, hold: bool) -> BoxFuture<'a, Result<()>> {
        Box::pin(self.end_unit(job, false, hold))
    }

    /// Closes its cursors, for a job that goes on. The unit of work stays.
    pub async fn end(mut self, job: &mut Job) -> Result<()> {
        self.clear(job);
        Ok(())
    }

    /// Forgets all but its settings and its plans.
    pub(crate) fn clear(&mut self, job: &mut Job) {
        self.cursors
            .drain()
            .for_each(|(_, cursor)| cursor.close(job));
        self.transaction = Transaction::default();
        self.result_sets.clear();
    }

    async fn end_unit(&mut self, job: &mut Job, commits: bool, hold: bool) -> Result<()> {
        let ends = |_: &String, cursor: &mut Cursor| !(hold || commits && cursor.info.held);
        self.cursors
            .extract_if(ends)
            .for_each(|(_, cursor)| cursor.close(job));
        self.transaction = Transaction::default();
        if job.commitment().is_none() {
            return Ok(());
        }
        let under_commitment = self
            .cursors
            .values_mut()
            .filter(|cursor| cursor.info.isolation != Isolation::NoCommit);
        under_commitment.for_each(|cursor| cursor.leave_row(job));
        if !commits {
            return Ok(job.rollback().await?);
        }
        job.commit().await?;
        if !hold && self.settings.isolation != Isolation::NoCommit {
            crate::ddl::clear_temporary_tables(job).await?;
        }
        Ok(())
    }

    async fn auto_commit(&mut self, job: &mut Job, isolation: Isolation) -> Result<()> {
        match self.settings.auto_commit && isolation != Isolation::NoCommit {
            true => self.end_unit(job, true, false).await,
            false => Ok(()),
        }
    }

    fn check_free(&self, cursor: &str) -> Result<()> {
        if self.cursors.contains_key(cursor) {
            sql_refuse!(SQL0502, cursor);
        }
        if self.cursors.len() >= limits::CURSORS {
            sql_refuse!(
                SQL0904,
                format_args!("a session has at most {} open cursors.", limits::CURSORS)
            );
        }
        Ok(())
    }

    fn budget(&self) -> Budget {
        Budget::new(&self.resources)
    }

    fn locking(&self) -> Locking {
        let mut locking = Locking::of_session(&self.settings);
        locking.isolation = self.transaction.isolation.unwrap_or(locking.isolation);
        locking
    }
}
