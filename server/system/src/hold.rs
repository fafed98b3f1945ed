//! An object lock that lasts for one operation.

use midrange_engine::{Allocation, Found, Job, LockState, MemberName, Wait};

use crate::Result;

/// Releases its lock when it is dropped, so also when the operation is abandoned.
pub(crate) struct Hold<'a> {
    pub job: &'a mut Job,
    allocation: Allocation,
}

impl<'a> Hold<'a> {
    /// Waits until no other job's ALCOBJ rules out `state`.
    pub async fn take(
        job: &'a mut Job,
        object: &Found,
        state: LockState,
        wait: Wait,
    ) -> Result<Self> {
        let allocation = Allocation {
            object: object.qualified(),
            kind: object.kind(),
            state,
            member: MemberName::First,
        };
        job.allocate(&[allocation], wait).await?;
        let hold = Self { job, allocation };
        if hold.job.find(allocation.object, allocation.kind)?.id != object.id {
            refuse!(CPF3202, object, "it was replaced during the wait");
        }
        Ok(hold)
    }
}

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        // This fails only if the object or the user's authority has gone. The lock then ends with the job.
        let _ = self.job.deallocate(&[self.allocation]);
    }
}
