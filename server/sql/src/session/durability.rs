//! One sync for all the changes of a request that is outside commitment control.

use midrange_engine::Job;
use midrange_sql_types::Result;

use super::compile::Compiled;
use crate::Isolation;

/// While it lasts, the job's changes are not synced one by one.
pub(super) struct OneSync<'a> {
    pub job: &'a mut Job,
    /// The engine's count of changes when it began. `None` where a commit or a caller will sync.
    version: Option<u64>,
}

impl<'a> OneSync<'a> {
    pub fn new(job: &'a mut Job, statement: &Compiled, isolation: Isolation) -> Self {
        // Within a trigger or an atomic statement, the end of that makes the changes durable.
        let is_due = isolation == Isolation::NoCommit
            && statement.may_need_sync()
            && !job.defers_sync()
            && !job.is_in_statement();
        let is_temporary = statement
            .change()
            .is_some_and(|change| change.table.file.id.is_temporary());
        let version = (is_due && !is_temporary).then(|| job.engine().data_version());
        if version.is_some() {
            job.defer_sync(true);
        }
        Self { job, version }
    }

    /// Comes before the caller is told of the changes, also if a fault followed them.
    pub async fn finish(self) -> Result<()> {
        if self
            .version
            .is_some_and(|before| before != self.job.engine().data_version())
        {
            self.job.sync().await?;
        }
        Ok(())
    }
}

impl Drop for OneSync<'_> {
    fn drop(&mut self) {
        if self.version.is_some() {
            self.job.defer_sync(false);
        }
    }
}
