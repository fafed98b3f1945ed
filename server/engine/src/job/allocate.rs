//! ALCOBJ and DLCOBJ.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use midrange_record::QualifiedName;

use super::Job;
use crate::catalog::{Catalog, Found, MemberName, ObjectKind};
use crate::locks::{Holder, Lock, Resource};
use crate::{Id, LockState, Result, Rights, Wait, failure, limits, refuse};

#[derive(Clone, Copy, Debug)]
pub struct Allocation {
    pub object: QualifiedName,
    pub kind: ObjectKind,
    pub state: LockState,
    /// For a file. The lock is on this member and on the physical members under it.
    pub member: MemberName,
}

/// The objects and members that one allocation locks: the object, its member and those under that.
type Targets = Vec<(Id, LockState)>;

/// The locks of one allocation, which come and go together, and how often it was made.
struct Allocated {
    locks: Vec<Lock>,
    times: usize,
}

/// A job's allocations. A repeated one is a count, so it takes no more memory.
#[derive(Default)]
pub(super) struct Allocations {
    by_targets: HashMap<Vec<(Id, u8)>, Allocated>,
    count: usize,
}

fn key_of(targets: &Targets) -> Vec<(Id, u8)> {
    let pairs = targets.iter().map(|&(id, state)| (id, state as u8));
    pairs.collect()
}

impl Allocations {
    fn add(&mut self, key: Vec<(Id, u8)>, new: Allocated) {
        self.count += new.times;
        match self.by_targets.entry(key) {
            Entry::Vacant(vacant) => drop(vacant.insert(new)),
            Entry::Occupied(held) => {
                let held = held.into_mut();
                held.times += new.times;
                let pairs = held.locks.iter_mut().zip(new.locks);
                pairs.for_each(|(lock, again)| lock.absorb(again));
            }
        }
    }

    fn release_once(&mut self, key: Vec<(Id, u8)>) {
        if let Entry::Occupied(mut held) = self.by_targets.entry(key) {
            self.count -= 1;
            held.get_mut().times -= 1;
            held.get_mut().locks.iter_mut().for_each(Lock::release_once);
            if held.get().times == 0 {
                held.remove();
            }
        }
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }
}

impl Job {
    fn allocation_locks(
        &self,
        catalog: &Catalog,
        allocation: &Allocation,
    ) -> Result<(Found, Targets)> {
        let object = self.find_in(catalog, allocation.object, allocation.kind)?;
        self.require(&object, Rights::OPERATE)?;
        let mut locks = vec![(object.id, allocation.state)];
        if let Some(file) = object.as_file() {
            let member = file
                .member(allocation.member)
                .ok_or_else(|| failure!(CPF3141, allocation.member, object))?;
            let physical = member
                .parts
                .iter()
                .map(|part| part.member)
                .filter(|&id| id != member.id);
            locks = vec![
                (object.id, LockState::SharedRead),
                (member.id, allocation.state),
            ];
            locks.extend(physical.map(|id| (id, allocation.state)));
        }
        Ok((object, locks))
    }

    /// Takes all of the locks or none. Locks are counted: each needs its own release.
    pub async fn allocate(&mut self, allocations: &[Allocation], wait: Wait) -> Result<()> {
        self.begin();
        let deadline = self
            .clock()
            .elapsed()
            .saturating_add(self.actor.duration(wait));
        let mut taken = Allocations::default();
        let mut locks_in_step = 0;
        for allocation in allocations {
            if locks_in_step >= limits::CHANGE_STEP {
                locks_in_step = 0;
                self.actor.check_not_ended()?;
                tokio::task::yield_now().await;
            }
            let (object, wanted) = self.allocation_locks(&self.actor.catalog(), allocation)?;
            if self.allocations.count + taken.count >= limits::ALLOCATIONS {
                refuse!(CPF5079, limits::ALLOCATIONS, "object locks");
            }
            let mut locks = Vec::new();
            for &(id, state) in &wanted {
                let (claim, left) = (
                    self.actor.claim(Holder::Allocation, state),
                    deadline.saturating_sub(self.clock().elapsed()),
                );
                locks.push(
                    self.actor
                        .lock(Resource::Object(id), claim, left, |job| {
                            failure!(CPF1002, object, job)
                        })
                        .await?,
                );
            }
            if self.allocation_locks(&self.actor.catalog(), allocation)?.1 != wanted {
                refuse!(CPF3202, object, "it was replaced during the wait");
            }
            locks_in_step += locks.len();
            taken.add(key_of(&wanted), Allocated { locks, times: 1 });
        }
        for (key, allocated) in taken.by_targets {
            self.allocations.add(key, allocated);
        }
        Ok(())
    }

    /// Releases each lock once. One that the job does not hold is passed over, as on IBM i.
    pub fn deallocate(&mut self, allocations: &[Allocation]) -> Result<()> {
        self.begin();
        let resolve = |allocation| Ok(self.allocation_locks(&self.actor.catalog(), allocation)?.1);
        for wanted in allocations
            .iter()
            .map(resolve)
            .collect::<Result<Vec<_>>>()?
        {
            self.allocations.release_once(key_of(&wanted));
        }
        Ok(())
    }

    /// DLCOBJ cannot name what has been deleted, so its allocations end with it.
    pub(super) fn forget_allocations(&mut self, is_deleted: impl Fn(Id) -> bool) {
        let Allocations { by_targets, count } = &mut self.allocations;
        by_targets.retain(|targets, held| {
            let is_void = targets.iter().any(|&(id, _)| is_deleted(id));
            *count -= if is_void { held.times } else { 0 };
            !is_void
        });
    }
}
