//! ALCOBJ and DLCOBJ.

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

/// The locks of one allocation, which come and go together: on the object, its member and those under that.
pub(super) struct Allocated(Vec<Lock>);

impl Allocated {
    fn is(&self, wanted: &[(Id, LockState)]) -> bool {
        let held = self.0.iter().map(|lock| (lock.resource, lock.claim.state));
        held.eq(wanted
            .iter()
            .map(|&(id, state)| (Resource::Object(id), state)))
    }
}

impl Job {
    fn allocation_locks(
        &self,
        catalog: &Catalog,
        allocation: &Allocation,
    ) -> Result<(Found, Vec<(Id, LockState)>)> {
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
        let mut taken = Vec::new();
        for allocation in allocations {
            let (object, wanted) =
                self.allocation_locks(&self.actor.state()?.catalog, allocation)?;
            if self.allocations.len() + taken.len() >= limits::ALLOCATIONS {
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
            if self
                .allocation_locks(&self.actor.state()?.catalog, allocation)?
                .1
                != wanted
            {
                refuse!(CPF3202, object, "it was replaced during the wait");
            }
            taken.push(Allocated(locks));
        }
        self.allocations.append(&mut taken);
        Ok(())
    }

    /// Releases each lock once. One that the job does not hold is passed over, as on IBM i.
    pub fn deallocate(&mut self, allocations: &[Allocation]) -> Result<()> {
        self.begin();
        let resolve = |allocation| {
            Ok(self
                .allocation_locks(&self.actor.state()?.catalog, allocation)?
                .1)
        };
        for wanted in allocations
            .iter()
            .map(resolve)
            .collect::<Result<Vec<_>>>()?
        {
            if let Some(at) = self.allocations.iter().rposition(|held| held.is(&wanted)) {
                self.allocations.remove(at);
            }
        }
        Ok(())
    }

    /// DLCOBJ cannot name what has been deleted, so its allocations end with it.
    pub(super) fn forget_allocations(&mut self, is_deleted: impl Fn(Id) -> bool) {
        let is_void = |lock: &Lock| matches!(lock.resource, Resource::Object(id) if is_deleted(id));
        self.allocations.retain(|held| !held.0.iter().any(is_void));
    }
}
