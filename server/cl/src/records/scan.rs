//! Reading a member from start to end.

use std::sync::Arc;

use midrange_engine::{
    Block, Direction, Found, Job, KeySearch, MemberName, OpenInfo, OpenOptions, Read,
};
use midrange_record::Name;
use midrange_record::message::{CPF5001, CPF5006};

use super::{check_unchanged, records_per_step};
use crate::Result;

/// The leading fields of a key, in record form.
#[derive(Clone)]
pub(crate) struct Key {
    pub bytes: Vec<u8>,
    pub fields: usize,
}

/// An open member. The caller closes it whatever happens, as a failed command leaves nothing open.
pub(crate) struct Scan {
    pub open: Arc<OpenInfo>,
    pub block: Block,
    /// Where the first read starts, if not at the beginning.
    pub start: Option<Key>,
    /// For a member that is locked and about to be replaced by what is read: the scan fails at its
    /// end unless it gave as many records as the member has.
    pub must_give_all: bool,
    given: u64,
    format: Option<Name>,
    step: usize,
}

impl Scan {
    pub async fn open(
        job: &mut Job,
        file: &Found,
        member: MemberName,
        arrival: bool,
        format: Option<Name>,
    ) -> Result<Self> {
        let options = OpenOptions {
            member,
            arrival,
            format,
            ignore_overrides: true,
            ..OpenOptions::reading()
        };
        let open = job.open(file.qualified(), options).await?;
        if let Err(failure) = check_unchanged(file, &open.file, member) {
            return job.close(open.id).await.and(Err(failure));
        }
        let longest = open.formats.iter().map(|info| info.length).max();
        Ok(Self {
            step: records_per_step(longest.unwrap_or(0)),
            open,
            must_give_all: false,
            given: 0,
            block: Block::new(),
            start: None,
            format,
        })
    }

    /// Fills the block, or gives `false` at the end.
    pub async fn advance(&mut self, job: &mut Job) -> Result<bool> {
        tokio::task::yield_now().await;
        let start = self.start.take();
        let step = match &start {
            Some(key) => Read::Key {
                search: KeySearch::GreaterOrEqual,
                key: &key.bytes,
                fields: key.fields,
            },
            None => Read::Step {
                direction: Direction::Forward,
                count: self.step,
            },
        };
        match job
            .read(self.open.id, step, self.format, false, &mut self.block)
            .await
        {
            // With MBROPT(*REPLACE), a mistyped key must not empty the other member.
            Err(failure) if start.is_some() && (failure.is(CPF5006) || failure.is(CPF5001)) => {
                refuse!(CPF2817, "no record has FROMKEY or a later key")
            }
            Err(failure) if failure.is(CPF5001) => self.check_count().map(|()| false),
            Err(failure) => Err(failure),
            Ok(()) => {
                self.given += self.block.len() as u64;
                Ok(true)
            }
        }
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
