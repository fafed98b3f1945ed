//! Reading, with the record locks that the open's lock level calls for.

use std::time::Duration;

use midrange_record::Name;

use super::open::Open;
use super::{Job, LockLevel, OpenId, Retention};
use crate::cursor::{Block, Bookmark, Cursor, Direction, Landing, Place, Position, Read};
use crate::data::Table;
use crate::locks::{Holder, Lock, Resource};
use crate::{LockState, Result, failure, refuse};

pub(super) const UPDATE: LockState = LockState::Exclusive;
pub(super) const READ: LockState = LockState::SharedNoUpdate;

impl Job {
    /// Fills `block` with at least one record, or fails: with CPF5001 at the end of the file, CPF5006 if not found.
    ///
    /// `format` restricts the read to one record format. `for_update` takes the lock that an update or a delete
    /// needs, if the open allows either. A read that takes any lock gives one record at a time.
    pub async fn read(
        &mut self,
        id: OpenId,
        read: Read<'_>,
        format: Option<Name>,
        for_update: bool,
        block: &mut Block,
    ) -> Result<()> {
        if self.has_continuing_opens && self.opened(id)?.continuation.is_some() {
            return Box::pin(self.read_continuing(id, read, (format, for_update), block)).await;
        }
        self.read_member(id, read, format, for_update, block).await
    }

    /// Reads a record by its number, without locking it, moving the cursor or releasing anything.
    pub async fn peek(&self, id: OpenId, number: u32, block: &mut Block) -> Result<()> {
        let open = self.opened(id)?;
        if !open.options.read {
            refuse!(CPF5149, open.plan.file, "it is not open for reading");
        }
        let (mut cursor, read) = (Cursor::default(), Read::Number(number));
        let storage = &self.actor.shared.storage;
        let landing = cursor.find(storage, &open.plan, read, None, block).await?;
        cursor.land(&open.plan, read, landing)
    }

    pub(super) async fn read_member(
        &mut self,
        id: OpenId,
        read: Read<'_>,
        format: Option<Name>,
        for_update: bool,
        block: &mut Block,
    ) -> Result<()> {
        self.ready().await?;
        let open = self.opened_mut(id)?;
        if !open.options.read {
            refuse!(CPF5149, open.plan.file, "it is not open for reading");
        }
        let format = open.format(format)?;
        let for_update = for_update && (open.options.update || open.options.delete);
        let state = open.lock_state(for_update);
        open.holds_for_update = false;
        let earlier = std::mem::take(&mut open.record_locks);

        let open = self.opened(id)?;
        let (landing, locks) = match state {
            Some(state) => {
                self.find_and_lock(open, read, format, (state, earlier), block)
                    .await?
            }
            None => {
                drop(earlier);
                (
                    open.cursor
                        .find(&self.actor.shared.storage, &open.plan, read, format, block)
                        .await?,
                    Vec::new(),
                )
            }
        };
        if open.options.lock_level == Some(LockLevel::All) {
            self.keep_to_commit(&locks, READ)?;
        }
        let open = self.opened_mut(id)?;
        open.cursor.land(&open.plan, read, landing)?;
        open.record_locks = locks;
        open.holds_for_update = for_update;
        Ok(())
    }

    /// After a grant the record may have changed, moved or gone, so the search is repeated until it finds what is locked.
    async fn find_and_lock(
        &self,
        open: &Open,
        read: Read<'_>,
        format: Option<usize>,
        (state, mut locks): (LockState, Vec<Lock>),
        block: &mut Block,
    ) -> Result<(Landing, Vec<Lock>)> {
        let read = match read {
            Read::Step { direction, .. } => Read::Step {
                direction,
                count: 1,
            },
            other => other,
        };
        loop {
            let landing = open
                .cursor
                .find(&self.actor.shared.storage, &open.plan, read, format, block)
                .await?;
            let Some(place) = landing.last.as_ref().filter(|_| landing.fault.is_none()) else {
                return Ok((landing, Vec::new()));
            };
            let wanted = place
                .records(&open.plan)
                .map(|record| record.map(|(table, number)| Resource::Record(table.member, number)))
                .collect::<Result<Vec<_>>>()?;
            if locks
                .iter()
                .map(|lock| (lock.resource, lock.claim.state))
                .eq(wanted.iter().map(|&resource| (resource, state)))
            {
                return Ok((landing, locks));
            }
            // A read lock on the same record stays until the update lock is granted.
            locks.retain(|lock| wanted.contains(&lock.resource));
            locks = self.lock_place(open, place, state).await?;
        }
    }

    /// Locks the physical records that make up the record at a place.
    pub(super) async fn lock_place(
        &self,
        open: &Open,
        place: &Place,
        state: LockState,
    ) -> Result<Vec<Lock>> {
        let wait = self.actor.duration(open.info.wait_record);
        let claim = self.actor.claim(Holder::Open(open.info.id.0), state);
        let mut granted = Vec::new();
        for record in place.records(&open.plan) {
            let (table, number) = record?;
            let resource = self.lockable(open, table, number, state)?;
            let refusal = |job| failure!(CPF5027, number, table.member_name, table.file_name, job);
            granted.push(self.actor.lock(resource, claim, wait, refusal).await?);
        }
        Ok(granted)
    }

    /// The same without waiting: `None`, and nothing is locked, if another job is in the way.
    pub(super) fn try_lock_place(
        &self,
        open: &Open,
        place: &Place,
        state: LockState,
    ) -> Result<Option<Vec<Lock>>> {
        let claim = self.actor.claim(Holder::Open(open.info.id.0), state);
        let try_lock = |record: Result<(&Table, u32)>| {
            let (table, number) = record?;
            self.actor
                .try_lock(self.lockable(open, table, number, state)?, claim)
        };
        place.records(&open.plan).map(try_lock).collect()
    }

    fn lockable(
        &self,
        open: &Open,
        table: &Table,
        number: u32,
        state: LockState,
    ) -> Result<Resource> {
        let resource = Resource::Record(table.member, number);
        if self.is_locked_by_self(open, resource, state)? {
            refuse!(CPF5032, number, table.member_name, table.file_name);
        }
        Ok(resource)
    }

    /// Opens under one commitment definition share its locks, but only one of them can hold a record for update.
    pub(super) fn is_locked_by_self(
        &self,
        open: &Open,
        resource: Resource,
        state: LockState,
    ) -> Result<bool> {
        let own_unit = self.unit_of(open).map(|unit| unit.id);
        let is_committing = |id: u64| {
            self.opens
                .get(&OpenId(id))
                .is_some_and(|other| other.options.lock_level.is_some())
        };
        let shares_with = |id: u64| {
            let other = self.opens.get(&OpenId(id));
            open.retention.is_some() && other.is_some_and(|other| other.retention.is_some())
        };
        let table = self.actor.lock_table()?;
        let mut own = table
            .holds(resource)
            .filter(|held| held.job == self.number() && !held.state.admits(state));
        Ok(own.any(|held| match held.holder {
            Holder::Open(id) if id == open.info.id.0 || shares_with(id) => false,
            Holder::Open(id) => {
                held.state == state || !(is_committing(id) && open.options.lock_level.is_some())
            }
            // A record that the unit of work has only read cannot be rolled back over a statement's change.
            Holder::Unit(_) if open.retention.is_some() && held.state == READ => false,
            Holder::Unit(id) => own_unit != Some(id),
            Holder::Allocation | Holder::Command => false,
        }))
    }

    /// At *ALL, whatever was read stays locked for reading until the commit.
    pub(super) fn keep_to_commit(&self, locks: &[Lock], state: LockState) -> Result<()> {
        let Some(definition) = &self.commitment else {
            return Ok(());
        };
        let mut table = self.actor.lock_table()?;
        self.actor
            .shared
            .check_lock_room(&table, definition.unit.id, locks.len())?;
        for lock in locks {
            if let Resource::Record(member, _) = lock.resource {
                table.keep(
                    Resource::Object(member),
                    definition.unit.claim(LockState::SharedRead),
                );
            }
            table.keep(lock.resource, definition.unit.claim(state));
        }
        Ok(())
    }

    /// Puts the cursor before the first record (`Backward`) or after the last, and releases the record.
    pub fn position_at_end(&mut self, id: OpenId, end: Direction) -> Result<()> {
        self.begin();
        let open = self.opened_mut(id)?;
        open.cursor.position = if end == Direction::Backward {
            Position::BeforeFirst
        } else {
            Position::AfterLast
        };
        open.cursor.is_unread = false;
        open.release_record();
        Ok(())
    }

    /// The place of the record last read, also if it could not be mapped.
    pub fn bookmark(&self, id: OpenId) -> Result<Option<Bookmark>> {
        let open = self.opened(id)?;
        Ok(open.cursor.bookmark(&open.plan))
    }

    /// Puts the cursor at a bookmark of this or an earlier open, to read on from it in either direction.
    pub fn return_to(&mut self, id: OpenId, bookmark: &[u8]) -> Result<()> {
        self.begin();
        let open = self.opened_mut(id)?;
        open.release_record();
        open.cursor.return_to(&open.plan, bookmark)
    }

    /// Gives up the record that was read for update. At *CS a read lock stays until the next read.
    pub async fn release(&mut self, id: OpenId) -> Result<()> {
        self.begin();
        let open = self.opened(id)?;
        let mut weaker = Vec::new();
        if open.options.lock_level == Some(LockLevel::CursorStability) {
            for lock in &open.record_locks {
                let claim = self.actor.claim(lock.claim.holder, READ);
                let refusal = |job| failure!(CPF5027, "*N", open.plan.member, open.plan.file, job);
                weaker.push(
                    self.actor
                        .lock(lock.resource, claim, Duration::ZERO, refusal)
                        .await?,
                );
            }
        }
        let open = self.opened_mut(id)?;
        open.release_record();
        open.record_locks = weaker;
        Ok(())
    }
}

impl Open {
    /// The lock that a read takes on a record. A snapshot has only committed records, and needs none.
    pub fn lock_state(&self, for_update: bool) -> Option<LockState> {
        match self.options.lock_level {
            _ if for_update || self.retention == Some(Retention::Commit) => Some(UPDATE),
            Some(LockLevel::CursorStability | LockLevel::All) if !self.in_snapshot => Some(READ),
            _ => None,
        }
    }

    pub fn release_record(&mut self) {
        if self.retention == Some(Retention::Close) {
            self.retained_locks.append(&mut self.record_locks);
        }
        self.record_locks.clear();
        self.holds_for_update = false;
    }
}
