//! Range scans over an open member.

use super::open::Open;
use super::read::{READ, UPDATE};
use super::{Job, LockLevel, OpenId, Retention};
use crate::catalog::{Found, Part};
use crate::cursor::{Block, OpenPlan, Place, Record};
use crate::locks::{Holder, Lock, Resource};
use crate::scan::{Locker, Scan, ScanOptions};
use crate::{Id, LockState, Result, failure, refuse};

/// The scan of an open.
pub(super) struct OpenScan {
    scan: Scan,
    /// Set where it follows another access path than the open.
    path: Option<PathPlan>,
}

struct PathPlan {
    id: Id,
    plan: OpenPlan,
    /// On a file and member that have the path, so that it is not deleted under the scan.
    _locks: Vec<Lock>,
}

impl Job {
    /// Starts a scan of an open member, in place of any that it had. The open's cursor does not move.
    ///
    /// Authority, object locks, the lock level, the record wait and the job's snapshot are those of the open.
    pub async fn start_scan(&mut self, id: OpenId, options: ScanOptions) -> Result<()> {
        self.ready().await?;
        let open = self.opened_mut(id)?;
        open.release_record();
        let earlier = open.scan.take().and_then(|earlier| earlier.path);
        if !open.options.read {
            refuse!(CPF5149, open.plan.file, "it is not open for reading");
        }
        if options.for_update && !(open.options.update || open.options.delete) {
            let reason = "it is not open for updating or deleting";
            refuse!(CPF5149, open.plan.file, reason);
        }
        let open = self.opened(id)?;
        let path = match (options.path, earlier) {
            (None, _) => None,
            (Some(path), Some(earlier)) if earlier.id == path => Some(earlier),
            (Some(path), _) => Some(self.plan_path(open, path).await?),
        };
        let plan = path.as_ref().map_or(&open.plan, |path| &path.plan);
        let scan = Scan::new(plan, &options, open.info.format)?;
        self.opened_mut(id)?.scan = Some(Box::new(OpenScan { scan, path }));
        Ok(())
    }

    /// Says how many more records of a scan its reader wants. No more than that are locked for a block, and a scan
    /// that has not begun reads only so many at first.
    pub fn want_from_scan(&mut self, id: OpenId, records: usize) -> Result<()> {
        if let Some(it) = &mut self.opened_mut(id)?.scan {
            it.scan.want(records);
        }
        Ok(())
    }

    /// Fills `block` with the next records that `filter` picks, at least one, or returns false at the end.
    ///
    /// `filter` runs before a record is locked and holds up no other job. It may be asked about a record twice.
    /// The block's locks last until the next block or read; at `*ALL` a read lock stays until the commit.
    /// After a failure the scan is where it was, or just past a record that cannot be mapped.
    pub async fn scan(
        &mut self,
        id: OpenId,
        mut filter: impl FnMut(Record<'_>) -> Result<bool> + Send,
        block: &mut Block,
    ) -> Result<bool> {
        self.ready().await?;
        self.opened_mut(id)?.release_record();
        if self.scan_of(id)?.scan.has_ended {
            block.clear();
            return Ok(false);
        }
        let mut held = Vec::new();
        loop {
            // Also between blocks, so that a caller's loop needs no yield of its own.
            if self.scan_of(id)?.scan.range.place.is_some() {
                tokio::task::yield_now().await;
            }
            self.actor.check_not_ended()?;
            let (open, OpenScan { scan, path }) = (self.opened(id)?, self.scan_of(id)?);
            let plan = path.as_ref().map_or(&open.plan, |path| &path.plan);
            let locker = open.lock_state(scan.for_update).map(|state| OpenLocker {
                job: self,
                open,
                state,
            });
            let picked = scan.pick(
                (&self.actor, plan),
                locker.as_ref(),
                held,
                &mut filter,
                block,
            );
            let Some(mut progress) = picked.await? else {
                return Ok(false);
            };
            if !block.is_empty() {
                self.retain(open, &progress.locks)?;
            }
            let open = self.opened_mut(id)?;
            if let Some(it) = &mut open.scan {
                it.scan.advance(&mut progress);
            }
            if let Some(fault) = progress.fault {
                return Err(fault);
            }
            if !block.is_empty() {
                open.record_locks = progress.locks;
                return Ok(true);
            }
            held = progress.locks;
        }
    }

    /// Keeps the locks of a block for as long as the open's lock level and retention say.
    fn retain(&self, open: &Open, locks: &[Lock]) -> Result<()> {
        if open.retention == Some(Retention::Close) {
            let kept = open.retained_locks.len() + locks.len();
            self.actor.shared.check_unit_locks(kept.saturating_sub(1))?;
        }
        match (open.retention, open.options.lock_level) {
            (Some(Retention::Commit), Some(_)) => self.keep_to_commit(locks, UPDATE),
            (_, Some(LockLevel::All)) => self.keep_to_commit(locks, READ),
            _ => Ok(()),
        }
    }

    fn scan_of(&self, id: OpenId) -> Result<&OpenScan> {
        let open = self.opened(id)?;
        let scan = open.scan.as_deref();
        scan.ok_or_else(|| failure!(CPF5149, open.plan.file, "no scan of it has been started"))
    }

    async fn plan_path(&self, open: &Open, id: Id) -> Result<PathPlan> {
        let unusable = |reason| failure!(CPF5149, open.plan.file, reason);
        let missing = || unusable("it has no such access path");
        if open.plan.sources.len() != 1 {
            return Err(unusable("it is not over just one member"));
        }
        if open.in_snapshot {
            return Err(unusable("a snapshot is read in arrival order"));
        }
        let table = &open.plan.sources[0].table;
        let (file, member) = self.path_owner(table.member, id).ok_or_else(missing)?;
        let claim = self
            .actor
            .claim(Holder::Open(open.info.id.0), LockState::SharedRead);
        let wait = self.actor.duration(file.file()?.attributes.wait_file);
        let mut locks = Vec::new();
        for object in [file.id, member] {
            let refusal = |job| failure!(CPF4128, open.plan.member, open.plan.file, job);
            let lock = self
                .actor
                .lock(Resource::Object(object), claim, wait, refusal);
            locks.push(lock.await?);
        }
        // The owner may have been deleted during the wait.
        let owner = self.path_owner(table.member, id);
        if owner.is_none_or(|(_, now)| now != member) {
            return Err(missing());
        }
        let table = self.actor.state()?.table(table.file, table.member)?;
        let index = table.index(id).ok_or_else(missing)?;
        Ok(PathPlan {
            id,
            plan: open.plan.along(index),
            _locks: locks,
        })
    }

    /// A file and member with this path over a physical member. Another job's QTEMP may go at any moment.
    fn path_owner(&self, physical: Id, path: Id) -> Option<(Found, Id)> {
        let catalog = self.actor.catalog();
        let (file, member) = catalog.members_over(physical).find(|(file, member)| {
            let has_path = |part: &Part| part.member == physical && part.index == Some(path);
            (!file.id.is_temporary() || file.library == self.qtemp.id)
                && member.parts.iter().any(has_path)
        })?;
        Some((catalog.found(file), member.id))
    }
}

struct OpenLocker<'a> {
    job: &'a Job,
    open: &'a Open,
    state: LockState,
}

impl Locker for OpenLocker<'_> {
    fn try_lock(&self, place: &Place) -> Result<Option<Vec<Lock>>> {
        self.job.try_lock_place(self.open, place, self.state)
    }

    async fn lock(&self, place: &Place) -> Result<Vec<Lock>> {
        self.job.lock_place(self.open, place, self.state).await
    }
}
