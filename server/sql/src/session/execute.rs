//! Running a statement that is not a query.

use midrange_engine::Job;
use midrange_sql_syntax::ast::{self, StatementKind as Kind};
use midrange_sql_types::{Result, internal, sql_error, sql_refuse};

use super::compile::{Body, Compiled};
use super::durability::OneSync;
use super::transaction::{Transaction, lock_table};
use super::{Argument, Outcome, Session, StatementKind, values_of};
use crate::Isolation;
use crate::change::{ChangePlan, Run};
use crate::context::{Context, Locking};

impl Session {
    /// Runs it for each set of arguments, up to the first fault. `outcome` counts what stays done.
    pub(super) async fn run(
        &mut self,
        job: &mut Job,
        compiled: &Compiled,
        batch: &[&[Argument]],
        outcome: &mut Outcome,
    ) -> Result<()> {
        let is_blocked =
            matches!(&compiled.body, Body::Change(change) if change.is_blocked_insert());
        let mut locking = self.locking().with(&compiled.locking);
        locking.skips_locked &= !is_blocked;
        let sync = OneSync::new(job, compiled, locking.isolation);
        let mut ran = Ok(());
        for (index, arguments) in batch
            .chunks(if is_blocked { usize::MAX } else { 1 })
            .enumerate()
        {
            if index > 0 {
                tokio::task::yield_now().await;
            }
            ran = self
                .run_once(sync.job, compiled, locking, arguments, outcome)
                .await;
            if ran.is_err() {
                break;
            }
        }
        sync.finish().await?;
        if ran.is_ok()
            && outcome.count == 0
            && !batch.is_empty()
            && matches!(compiled.body, Body::Change(_))
        {
            self.warnings.push(sql_error!(SQL0100));
        }
        let commits = match &compiled.body {
            Body::Set(_) => false,
            Body::Direct(statement) => !matches!(
                statement.kind,
                Kind::SetTransaction { .. } | Kind::Commit { .. } | Kind::Rollback { .. }
            ),
            _ => true,
        };
        let committed = match commits {
            true => self.auto_commit(job, locking.isolation).await,
            false => Ok(()),
        };
        ran.and(committed)
    }

    async fn run_once(
        &mut self,
        job: &mut Job,
        compiled: &Compiled,
        locking: Locking,
        arguments: &[&[Argument]],
        outcome: &mut Outcome,
    ) -> Result<()> {
        let values = || values_of(arguments.first().copied().unwrap_or_default(), |_| false);
        if let Body::Direct(statement) = &compiled.body {
            match statement.kind {
                Kind::Commit { hold } => return self.end_unit(job, true, hold).await,
                Kind::Rollback { hold } => return self.end_unit(job, false, hold).await,
                _ => {}
            }
        }
        let positioned = self.position_for(&compiled.body)?;
        // A definition resolves its names as it runs, and they mean what they meant when it was prepared.
        let is_rescoped =
            matches!(compiled.body, Body::Direct(_)) && !compiled.scope.is_that_of(&self.settings);
        let rescoped = is_rescoped.then(|| compiled.scope.over(&self.settings));
        let (environment, budget) = (self.conditions(job)?.now(job), self.budget());
        let mut context = Context::new(
            job,
            &self.system,
            rescoped.as_ref().unwrap_or(&self.settings),
            environment,
            budget,
        );
        context.locking = locking;
        context.session_values = Some(&self.last_values);

        let mut settings = None;
        let work = async {
            let context = &mut context;
            match &compiled.body {
                Body::Query(_) | Body::Explain(_) => {
                    sql_refuse!(SQL0518, "*N", "it is a query, and needs a cursor")
                }
                Body::Truncate {
                    delete,
                    immediate: true,
                    ..
                } => {
                    self.transaction.check_writable()?;
                    clear(context, delete).await?;
                }
                Body::Change(change) | Body::Truncate { delete: change, .. } => {
                    self.transaction.check_writable()?;
                    let run = Run {
                        arguments,
                        current: positioned.map(|(_, number)| number),
                        written: None,
                        count: &mut outcome.count,
                    };
                    change.run(context, run).await?;
                    outcome.identity.clone_from(&context.own_values.identity);
                }
                Body::Call(call) => {
                    self.result_sets = call.run(context, values()?, outcome).await?;
                    outcome.result_sets = self.result_sets.len();
                }
                Body::Set(set) => settings = Some(set.run(context, values()?).await?),
                Body::Direct(statement) => {
                    run_direct(context, &mut self.transaction, statement, &compiled.text).await?
                }
            }
            if let Body::Truncate {
                delete,
                restarts: true,
                ..
            } = &compiled.body
            {
                Box::pin(crate::ddl::restart_identity(context, &delete.table.file)).await?;
            }
            Ok(())
        };
        let ran = self.watch.over(work).await;
        let undone = context.undo_change().await;
        self.warnings.extend(context.warnings.take());
        drop(context);
        if matches!(compiled.body, Body::Direct(_) | Body::Truncate { .. })
            && job.commitment().is_some()
        {
            job.set_catalog_commitment(false)?;
        }
        if let Some(settings) = settings {
            self.settings = settings;
        }
        if let Some((name, _)) = positioned
            && ran.is_ok()
            && compiled.description.kind == StatementKind::Delete
            && let Some(cursor) = self.cursors.get_mut(name)
        {
            cursor.leave_row(job);
        }
        ran.and(undone)
    }

    /// The cursor of WHERE CURRENT OF, and the record that it is on.
    fn position_for<'a>(&self, body: &'a Body) -> Result<Option<(&'a str, u32)>> {
        let Body::Change(change) = body else {
            return Ok(None);
        };
        let position = change.cursor.as_deref().map(|name| {
            let cursor = self
                .cursors
                .get(name)
                .ok_or_else(|| sql_error!(SQL0507, name))?;
            Ok((name, cursor.current(name, change)?))
        });
        position.transpose()
    }
}

async fn run_direct(
    context: &mut Context<'_>,
    transaction: &mut Transaction,
    statement: &ast::Statement,
    text: &str,
) -> Result<()> {
    match &statement.kind {
        Kind::Savepoint { name, unique } => {
            transaction
                .set_savepoint(context, &name.text, *unique)
                .await
        }
        Kind::ReleaseSavepoint(name) => transaction.release(context.job, &name.text),
        Kind::RollbackToSavepoint(name) => {
            let name = name.as_ref().map(|name| name.text.as_str());
            transaction.roll_back_to(context.job, name).await
        }
        Kind::SetTransaction {
            isolation,
            read_only,
        } => {
            transaction.isolation = isolation.map(Isolation::from).or(transaction.isolation);
            transaction.is_read_only = read_only.unwrap_or(transaction.is_read_only);
            Ok(())
        }
        Kind::LockTable { table, mode } => lock_table(context, table, *mode).await,
        Kind::Definition(_) => {
            transaction.check_writable()?;
            define(context, statement, text).await
        }
        Kind::Control(_) | Kind::SetVariables(_) | Kind::Select(_) => {
            Box::pin(crate::routines::run_compound(context, statement, text)).await
        }
        _ => Err(internal("the statement has no plan.")),
    }
}

/// A definition is all or nothing and, under commitment control, part of the unit of work.
async fn define(context: &mut Context<'_>, statement: &ast::Statement, text: &str) -> Result<()> {
    if context.locking.isolation != Isolation::NoCommit {
        context.start_commitment()?;
        context.job.set_catalog_commitment(true)?;
    }
    let unit = context.job.begin_catalog_unit().await?;
    match Box::pin(crate::ddl::run(context, statement, text)).await {
        Ok(()) => Ok(context.job.keep_catalog_unit(unit).await?),
        Err(error) => {
            context.job.undo_catalog_unit(unit).await?;
            Err(error)
        }
    }
}

/// TRUNCATE ... IMMEDIATE, which no rollback undoes.
async fn clear(context: &mut Context<'_>, delete: &ChangePlan) -> Result<()> {
    let table = &delete.table;
    Ok(context
        .job
        .clear_member(&table.file, table.member.into())
        .await?)
}
