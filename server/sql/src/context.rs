//! What a running statement has: its job, its settings, and the files that it has opened.

use std::sync::Arc;

use midrange_engine::{
    Found, Job, LockState, OpenId, OpenInfo, OpenOptions, Retention, StatementId,
};
use midrange_sql_syntax::ast;
use midrange_sql_types::{Environment, Result, Warnings, internal, sql_error, sql_refuse};
use midrange_system::System;
use parking_lot::Mutex;

use crate::bind::Names;
use crate::catalog::LastValues;
use crate::exec::Budget;
use crate::table::Table;
use crate::{Isolation, Settings};

/// Dropping it closes its files, and undoes a change that has not ended.
pub(crate) struct Context<'a> {
    pub job: &'a mut Job,
    pub system: &'a System,
    pub settings: &'a Settings,
    pub environment: Environment,
    pub warnings: Warnings,
    pub budget: Budget,
    pub locking: Locking,
    pub opens: Vec<OpenId>,
    /// The generated values of the session's earlier statements, and of this one, which joins them when it ends.
    pub session_values: Option<&'a Mutex<LastValues>>,
    pub own_values: LastValues,
    /// The open whose records are changed, or locked for a cursor.
    target: Option<Arc<OpenInfo>>,
    /// The changes that have been begun, outermost first.
    statements: Vec<StatementId>,
}

/// How a statement locks what it reads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Locking {
    pub isolation: Isolation,
    pub skips_locked: bool,
    /// USE AND KEEP EXCLUSIVE LOCKS
    pub keeps_exclusive: bool,
    /// It only looks for rows, which are read again under a lock.
    pub is_search: bool,
}

impl Locking {
    pub fn of_session(settings: &Settings) -> Self {
        Self {
            isolation: settings.isolation,
            skips_locked: settings.skips_locked,
            keeps_exclusive: false,
            is_search: false,
        }
    }

    /// A statement's own clauses outrank the session's settings.
    pub fn with(self, clauses: &ast::Locking) -> Self {
        let mut locking = self;
        locking.isolation = clauses.isolation.map_or(self.isolation, Isolation::from);
        if let Some(conflict) = clauses.conflict {
            locking.skips_locked = conflict == ast::LockConflict::SkipLockedData;
        }
        if let Some(keep) = clauses.keep {
            locking.keeps_exclusive = keep != ast::KeepLocks::Share;
            locking.isolation = locking.isolation.max(Isolation::ReadStability);
        }
        locking
    }
}

impl From<ast::Isolation> for Isolation {
    fn from(isolation: ast::Isolation) -> Self {
        match isolation {
            ast::Isolation::NoCommit => Self::NoCommit,
            ast::Isolation::UncommittedRead => Self::UncommittedRead,
            ast::Isolation::CursorStability => Self::CursorStability,
            ast::Isolation::ReadStability => Self::ReadStability,
            ast::Isolation::RepeatableRead => Self::RepeatableRead,
        }
    }
}

impl<'a> Context<'a> {
    pub fn new(
        job: &'a mut Job,
        system: &'a System,
        settings: &'a Settings,
        environment: Environment,
        budget: Budget,
    ) -> Self {
        Self {
            job,
            system,
            settings,
            environment,
            warnings: Warnings::default(),
            budget,
            locking: Locking::of_session(settings),
            opens: Vec::new(),
            session_values: None,
            own_values: LastValues::default(),
            target: None,
            statements: Vec::new(),
        }
    }

    pub fn names(&self) -> Names<'_> {
        Names {
            job: self.job,
            system: Some(self.system),
            settings: self.settings,
            environment: &self.environment,
        }
    }

    /// Lets other jobs run. A statement that is cancelled is dropped here.
    pub async fn pause(&mut self) -> Result<()> {
        tokio::task::yield_now().await;
        Ok(())
    }

    pub fn skips_locked(&self) -> bool {
        self.locking.skips_locked && self.locking.isolation != Isolation::RepeatableRead
    }

    /// An open for one scan. With `for_update` it is the open of the statement's target.
    pub async fn open_table(&mut self, table: &Table, for_update: bool) -> Result<Arc<OpenInfo>> {
        if for_update {
            return self
                .target
                .clone()
                .ok_or_else(|| internal("a scan for update has no target"));
        }
        let Locking {
            isolation,
            keeps_exclusive,
            is_search,
            ..
        } = self.locking;
        let takes_locks = isolation >= Isolation::CursorStability && !is_search;
        let options = OpenOptions {
            lock_level: isolation.lock_level().filter(|_| takes_locks),
            ..table.open_options()
        };
        let retention = match takes_locks && keeps_exclusive {
            true => Retention::Commit,
            false => Retention::Level,
        };
        self.open(table, options, retention).await
    }

    /// Opens the table whose records are to be changed. `uses` says which changes it is for.
    /// What it scans stays locked until it is closed.
    pub async fn open_target(&mut self, table: &Table, uses: OpenOptions) -> Result<Arc<OpenInfo>> {
        // QTEMP has no journal, and no other job to keep out.
        let lock_level = self
            .locking
            .isolation
            .lock_level()
            .filter(|_| !table.file.id.is_temporary());
        let options = OpenOptions {
            read: uses.read,
            write: uses.write,
            update: uses.update,
            delete: uses.delete,
            lock_level,
            ..table.open_options()
        };
        let retention = match lock_level.is_some() && self.locking.keeps_exclusive {
            true => Retention::Commit,
            false => Retention::Close,
        };
        let open = self.open(table, options, retention).await?;
        self.target = Some(Arc::clone(&open));
        Ok(open)
    }

    async fn open(
        &mut self,
        table: &Table,
        options: OpenOptions,
        retention: Retention,
    ) -> Result<Arc<OpenInfo>> {
        let locks_table = self.locking.isolation == Isolation::RepeatableRead;
        if options.lock_level.is_some() || locks_table {
            self.start_commitment()?;
        }
        let changes = options.write || options.update || options.delete;
        let open = self
            .job
            .open_as(table.qualified(), options, table.overridden_name)
            .await?;
        self.opens.push(open.id);
        // The wait for its lock may have ended with another file in its place.
        if !is_alike(&open.file, &table.file)? {
            sql_refuse!(
                SQL0913,
                format_args!("{} was replaced while the statement ran.", table.file)
            );
        }
        self.job.set_retention(open.id, retention)?;
        if locks_table {
            let state = if changes {
                LockState::ExclusiveAllowRead
            } else {
                LockState::SharedNoUpdate
            };
            self.job.lock_to_commit(open.id, state).await?;
            self.warnings
                .push(sql_error!(SQL0595, "*RR", "a lock on each table"));
        }
        Ok(open)
    }

    /// Starts commitment control, if the statement's isolation needs it and the job has none yet.
    pub fn start_commitment(&mut self) -> Result<()> {
        if let Some(level) = self.locking.isolation.lock_level()
            && self.job.commitment().is_none()
        {
            self.job.start_commitment(level, false)?;
        }
        Ok(())
    }

    /// Makes the changes from here to [`Context::end_change`] all or nothing.
    pub async fn begin_change(&mut self, target: OpenId) -> Result<()> {
        self.statements
            .push(self.job.start_statement(target).await?);
        Ok(())
    }

    /// The same around a change and its triggers.
    pub async fn begin_block(&mut self) -> Result<()> {
        self.start_commitment()?;
        let in_commitment = self.locking.isolation != Isolation::NoCommit;
        self.statements
            .push(self.job.start_block(in_commitment).await?);
        Ok(())
    }

    /// Keeps the change that was begun last. If that fails, it is still to be undone.
    pub async fn end_change(&mut self) -> Result<()> {
        if let Some(&statement) = self.statements.last() {
            self.job.keep_statement(statement).await?;
            self.statements.pop();
        }
        Ok(())
    }

    pub async fn undo_change(&mut self) -> Result<()> {
        match self.statements.pop() {
            Some(statement) => Ok(self.job.undo_statement(statement).await?),
            None => Ok(()),
        }
    }

    /// Closes what was opened after there were `kept` opens.
    pub fn close_opens(&mut self, kept: usize) {
        for open in self.opens.split_off(kept.min(self.opens.len())) {
            self.job.abandon_open(open);
        }
    }
}

fn is_alike(one: &Found, other: &Found) -> Result<bool> {
    Ok(Arc::ptr_eq(&one.object, &other.object)
        || (one.id == other.id && one.file()?.description == other.file()?.description))
}

impl Drop for Context<'_> {
    fn drop(&mut self) {
        if let Some(&statement) = self.statements.first() {
            self.job.abandon_statement(statement);
        }
        self.close_opens(0);
        if let Some(values) = self.session_values {
            values.lock().absorb(std::mem::take(&mut self.own_values));
        }
    }
}
