//! One sync for all the changes of a request that is outside commitment control.

use midrange_engine::Job;
use midrange_sql_types::Result;

use crate::Isolation;
use crate::change::ChangePlan;

/// While it lasts, the job's changes are not synced one by one.
pub(super) struct OneSync<'a> {
    pub job: &'a mut Job,
    /// False where a commit or a caller will sync, or nothing needs it.
    is_due: bool,
}

impl<'a> OneSync<'a> {
    pub fn new(job: &'a mut Job, change: Option<&ChangePlan>, isolation: Isolation) -> Self {
        let is_durable = change.is_some_and(|change| !change.table.file.id.is_temporary());
        let is_due = is_durable && isolation == Isolation::NoCommit && !job.defers_sync();
        if is_due {
            job.defer_sync(true);
        }
        Self { job, is_due }
    }

    /// Comes before the caller is told that `count` rows were changed, also if a fault followed them.
    pub async fn finish(self, count: u64) -> Result<()> {
        if self.is_due && count > 0 {
            self.job.sync().await?;
        }
        Ok(())
    }
}

impl Drop for OneSync<'_> {
    fn drop(&mut self) {
        if self.is_due {
            self.job.defer_sync(false);
        }
    }
}
