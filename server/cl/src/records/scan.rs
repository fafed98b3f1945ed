//! Reading a member from start to end.

use std::ops::Bound;
use std::sync::Arc;

use midrange_engine::{Block, Found, Job, MemberName, OpenInfo, OpenOptions, ScanKey, ScanOptions};
use midrange_record::Name;

use super::{check_unchanged, records_per_step};
use crate::Result;

/// The lower and upper ends of what a scan reads.
pub(crate) type Range = (Bound<ScanKey>, Bound<ScanKey>);

/// An open member. The caller closes it whatever happens, as a failed command leaves nothing open.
pub(crate) struct Scan {
    pub open: Arc<OpenInfo>,
    pub block: Block,
    /// For a member that is locked and about to be replaced by what is read: the scan fails at its
    /// end unless it gave as many records as the member has.
    pub must_give_all: bool,
    given: u64,
}

impl Scan {
    pub async fn open(
        job: &mut Job,
        file: &Found,
        member: MemberName,
        arrival: bool,
        format: Option<Name>,
    ) -> Result<Self> {
        Self::open_as(job, (file, None), member, arrival, format).await
    }

    /// With the waits, locks and checks of the override that `declared` has.
    pub async fn open_as(
        job: &mut Job,
        (file, declared): (&Found, Option<Name>),
        member: MemberName,
        arrival: bool,
        format: Option<Name>,
    ) -> Result<Self> {
        let options = OpenOptions {
            member,
            arrival,
            format,
            ..OpenOptions::reading()
        };
        let open = job.open_as(file.qualified(), options, declared).await?;
        if let Err(failure) = check_unchanged(file, &open.file, member) {
            return job.close(open.id).await.and(Err(failure));
        }
        let mut scan = Self {
            open,
            block: Block::new(),
            must_give_all: false,
            given: 0,
        };
        match scan
            .restrict(job, (Bound::Unbounded, Bound::Unbounded))
            .await
        {
            Ok(()) => Ok(scan),
            Err(failure) => scan.close(job, Err(failure)).await,
        }
    }

    /// Starts again, over this range.
    pub async fn restrict(&mut self, job: &mut Job, range: Range) -> Result<()> {
        let longest = self.open.formats.iter().map(|info| info.length).max();
        let mut options = ScanOptions::default();
        (options.lower, options.upper) = range;
        options.count = records_per_step(longest.unwrap_or(0));
        self.given = 0;
        job.start_scan(self.open.id, options).await
    }

    /// Fills the block, or gives `false` at the end. Other jobs run between blocks.
    pub async fn advance(&mut self, job: &mut Job) -> Result<bool> {
        if !job
            .scan(self.open.id, |_| Ok(true), &mut self.block)
            .await?
        {
            return self.check_count().map(|()| false);
        }
        self.given += self.block.len() as u64;
        Ok(true)
    }

    /// How many records it has given.
    pub fn given(&self) -> u64 {
        self.given
    }

    fn check_count(&self) -> Result<()> {
        let OpenInfo { file, records, .. } = &*self.open;
        if self.must_give_all && self.given != *records {
            let cause = format!(
                "reading it gave {} of {records} records, so nothing was changed; `midrange verify` finds the cause",
                self.given
            );
            refuse!(CPF3210, file, cause);
        }
        Ok(())
    }

    pub async fn close<T>(self, job: &mut Job, outcome: Result<T>) -> Result<T> {
        let closed = job.close(self.open.id).await;
        outcome.and_then(|value| closed.map(|()| value))
    }
}
