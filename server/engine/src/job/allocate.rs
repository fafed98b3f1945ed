//! ALCOBJ and DLCOBJ.

use midrange_record::QualifiedName;

use super::Job;
use crate::catalog::{Catalog, Found, MemberName, ObjectKind};
use crate::locks::{Holder, Resource};
use crate::{Id, LockState, Result, Rights, Wait, failure, limits, refuse};

#[derive(Clone, Copy, Debug)]
pub struct Allocation {
    pub object: QualifiedName,
    pub kind: ObjectKind,
    pub state: LockState,
    /// For a file. The lock is on this member and on the physical members under it.
    pub member: MemberName,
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
            if self.allocations.len() + taken.len() + wanted.len() > limits::ALLOCATIONS {
                refuse!(CPF5079, limits::ALLOCATIONS, "object locks");
            }
            for &(id, state) in &wanted {
                let (claim, left) = (
                    self.actor.claim(Holder::Allocation, state),
                    deadline.saturating_sub(self.clock().elapsed()),
                );
                taken.push(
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
            let position = |locks: &[crate::locks::Lock], &(id, state): &(Id, LockState)| {
                locks.iter().rposition(|lock| {
                    lock.resource == Resource::Object(id) && lock.claim.state == state
                })
            };
            if wanted
                .iter()
                .all(|lock| position(&self.allocations, lock).is_some())
            {
                for lock in &wanted {
                    if let Some(at) = position(&self.allocations, lock) {
                        self.allocations.remove(at);
                    }
                }
            }
        }
        Ok(())
    }
}
