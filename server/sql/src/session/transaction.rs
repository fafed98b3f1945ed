//! The session's side of a unit of work: its savepoints, what SET TRANSACTION said, and table locks.

use midrange_engine::{Allocation, Job, LockState, ObjectKind, Savepoint, Wait};
use midrange_record::message::CPF9898;
use midrange_sql_syntax::ast::{self, LockMode};
use midrange_sql_types::{Result, SqlError, sql_error, sql_refuse};

use crate::Isolation;
use crate::context::Context;
use crate::table::Resolved;

/// All of it ends with the unit of work.
#[derive(Default)]
pub(super) struct Transaction {
    pub isolation: Option<Isolation>,
    pub is_read_only: bool,
    /// Oldest first.
    savepoints: Vec<Named>,
}

struct Named {
    name: String,
    is_unique: bool,
    /// `None` if it was set without commitment control, where it undoes nothing.
    point: Option<Savepoint>,
}

impl Transaction {
    pub fn check_writable(&self) -> Result<()> {
        if self.is_read_only {
            sql_refuse!(SQL0817);
        }
        Ok(())
    }

    /// An earlier savepoint of that name is forgotten, unless either is unique.
    pub async fn set_savepoint(
        &mut self,
        context: &mut Context<'_>,
        name: &str,
        is_unique: bool,
    ) -> Result<()> {
        if let Ok(at) = self.position(Some(name)) {
            if is_unique || self.savepoints[at].is_unique {
                sql_refuse!(SQL0881, name);
            }
            if at + 1 == self.savepoints.len() {
                // It is gone already if a command has committed.
                let _ = self.release(context.job, name);
            } else {
                self.savepoints.remove(at);
            }
        }
        if self.savepoints.len() >= midrange_engine::limits::SAVEPOINTS {
            sql_refuse!(
                SQL0904,
                format_args!(
                    "a unit of work has at most {} savepoints.",
                    self.savepoints.len()
                )
            );
        }
        context.start_commitment()?;
        let point = match context.locking.isolation {
            Isolation::NoCommit => None,
            _ => Some(context.job.set_savepoint().await?),
        };
        let name = name.to_owned();
        self.savepoints.push(Named {
            name,
            is_unique,
            point,
        });
        Ok(())
    }

    /// Without a name, to the last savepoint.
    pub async fn roll_back_to(&mut self, job: &mut Job, name: Option<&str>) -> Result<()> {
        let at = self.position(name)?;
        self.savepoints.truncate(at + 1);
        let Named { name, point, .. } = &self.savepoints[at];
        match point {
            Some(point) => job
                .rollback_to(*point)
                .await
                .map_err(|failure| lost(failure, name)),
            None => Ok(()),
        }
    }

    pub fn release(&mut self, job: &mut Job, name: &str) -> Result<()> {
        let at = self.position(Some(name))?;
        let first = self.savepoints.drain(at..).find_map(|it| it.point);
        first.map_or(Ok(()), |point| {
            job.release_savepoint(point)
                .map_err(|failure| lost(failure, name))
        })
    }

    fn position(&self, name: Option<&str>) -> Result<usize> {
        let found = self
            .savepoints
            .iter()
            .rposition(|it| name.is_none_or(|name| it.name == name));
        found.ok_or_else(|| sql_error!(SQL0880, name.unwrap_or("*N")))
    }
}

/// The unit of work may have been ended by a command or a reset.
fn lost(failure: midrange_record::Failure, name: &str) -> SqlError {
    match failure.is(CPF9898) {
        true => sql_error!(SQL0880, name),
        false => failure.into(),
    }
}

/// The lock lasts until the commit or, without commitment control, until the job ends.
pub(super) async fn lock_table(
    context: &mut Context<'_>,
    name: &ast::ObjectName,
    mode: LockMode,
) -> Result<()> {
    let state = match mode {
        LockMode::Share => LockState::SharedNoUpdate,
        LockMode::ExclusiveAllowRead => LockState::ExclusiveAllowRead,
        LockMode::Exclusive => LockState::Exclusive,
    };
    let table = match crate::bind::resolve_table(&context.names(), name)? {
        Resolved::Table(table) if table.file.file()?.is_physical() => table,
        _ => return Err(sql_error!(SQL0156, name).at(name.span.range())),
    };
    if context.locking.isolation == Isolation::NoCommit {
        let allocation = Allocation {
            object: table.qualified(),
            kind: ObjectKind::File,
            state,
            member: table.member.into(),
        };
        let wait: Wait = table.file.file()?.attributes.wait_file;
        return Ok(context.job.allocate(&[allocation], wait).await?);
    }
    context.start_commitment()?;
    let open = context.open_table(&table, false).await?;
    Ok(context.job.lock_to_commit(open.id, state).await?)
}
