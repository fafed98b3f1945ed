//! Reading a whole member, and writing to one so that all of the records arrive or none does.

use midrange_engine::{
    Block, Direction, Found, Job, KeySearch, MemberName, OpenId, OpenOptions, Read, Rewrite, Rights,
};
use midrange_record::message::{CPF5001, CPF5006, CPF5009, CPF5029, CPF5097};
use midrange_record::{Failure, Name, RecordFormat, Row, RowRef};
use midrange_schema::RowCheck;

use crate::Result;
use crate::after_undoing;

/// Records that are read or written at a time.
pub(crate) const BLOCK: usize = 256;
/// Enough records that were left out to act on.
const MOST_CAUSES: u64 = 100;

/// The record format of a physical file, or the first of a logical one.
pub(crate) fn format_of(file: &Found) -> Result<RecordFormat> {
    match file.file()?.description.formats.first() {
        Some(format) => Ok(format.record_format()),
        None => refuse!(CPF5103, file, "*FIRST"),
    }
}

/// The leading fields of a key, in record form.
#[derive(Clone)]
pub(crate) struct Key {
    pub bytes: Vec<u8>,
    pub fields: usize,
}

/// An open member. The caller closes it whatever happens, as a failed command leaves nothing open.
pub(crate) struct Scan {
    pub id: OpenId,
    pub block: Block,
    /// Where the first read starts, if not at the beginning.
    pub start: Option<Key>,
    format: Option<Name>,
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
        let id = job.open(file.qualified(), options).await?.id;
        Ok(Self {
            id,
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
                count: BLOCK,
            },
        };
        match job
            .read(self.id, step, self.format, false, &mut self.block)
            .await
        {
            // With MBROPT(*REPLACE), a mistyped key must not empty the other member.
            Err(failure) if start.is_some() && (failure.is(CPF5006) || failure.is(CPF5001)) => {
                refuse!(CPF2817, "no record has FROMKEY or a later key")
            }
            Err(failure) if failure.is(CPF5001) => Ok(false),
            read => read.map(|()| true),
        }
    }

    pub async fn close<T>(self, job: &mut Job, outcome: Result<T>) -> Result<T> {
        let closed = job.close(self.id).await;
        outcome.and_then(|value| closed.map(|()| value))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Writing {
    Add,
    Replace,
}

/// Records on their way into a physical member. Nothing stays unless [`Sink::close`] is given `Ok`.
pub(crate) struct Sink {
    target: Target,
    /// Each with the number by which its caller knows it.
    waiting: Vec<(u64, Option<Row>)>,
    written: u64,
    /// The caller's number for the record that the member refused.
    pub refused: Option<u64>,
    /// How many records may be left out rather than end the work.
    pub tolerance: u64,
    pub left_out: u64,
    /// Why the first of them were.
    pub causes: Vec<(u64, String)>,
}

enum Target {
    Add(OpenId),
    Replace(Box<Replacement>),
}

struct Replacement {
    rewrite: Rewrite,
    check: RowCheck,
    file: Found,
    member: Name,
}

impl Sink {
    pub async fn open(job: &mut Job, file: &Found, member: Name, writing: Writing) -> Result<Self> {
        job.require(file, Rights::OPERATE | Rights::ADD)?;
        let target = match writing {
            Writing::Add => {
                let options = OpenOptions {
                    member: member.into(),
                    atomic: true,
                    ignore_overrides: true,
                    ..OpenOptions::writing()
                };
                Target::Add(job.open(file.qualified(), options).await?.id)
            }
            Writing::Replace => Target::Replace(Box::new(Replacement {
                check: RowCheck::new(&format_of(file)?),
                rewrite: job.start_rewrite(file, member.into()).await?,
                file: file.clone(),
                member,
            })),
        };
        Ok(Self {
            target,
            waiting: Vec::new(),
            written: 0,
            refused: None,
            tolerance: 0,
            left_out: 0,
            causes: Vec::new(),
        })
    }

    /// Counts a record as left out, if one more may be.
    pub fn tolerates(&mut self, number: u64, cause: &str) -> bool {
        if self.left_out >= self.tolerance {
            return false;
        }
        self.left_out += 1;
        if self.left_out <= MOST_CAUSES {
            self.causes.push((number, cause.to_owned()));
        }
        true
    }

    pub async fn write(&mut self, job: &mut Job, number: u64, row: Row) -> Result<()> {
        self.waiting.push((number, Some(row)));
        if self.waiting.len() >= BLOCK {
            self.flush(job).await
        } else {
            Ok(())
        }
    }

    pub async fn write_all(&mut self, job: &mut Job, rows: Vec<Row>) -> Result<()> {
        for (number, row) in (1..).zip(rows) {
            self.write(job, number, row).await?;
        }
        Ok(())
    }

    /// Leaves the slots after `used` deleted, up to and including `last`. Only a replacement can.
    pub async fn leave_gap(&mut self, job: &mut Job, used: u32, last: u32) -> Result<()> {
        // A short gap rides in the block, rather than costing a write of its own.
        const SHORT: u32 = 16;
        let gap = last.saturating_sub(used);
        if gap > SHORT {
            self.flush(job).await?;
        }
        match &mut self.target {
            Target::Replace(replacement) if gap > SHORT => replacement.rewrite.extend_to(last)?,
            Target::Replace(_) => self.waiting.extend((0..gap).map(|_| (0, None))),
            Target::Add(_) => refuse!(
                CPF9898,
                "Deleted records can be kept only by replacing a member"
            ),
        }
        Ok(())
    }

    pub async fn flush(&mut self, job: &mut Job) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let rows: Vec<_> = waiting
            .iter()
            .map(|(_, row)| row.as_ref().map(Row::view))
            .collect();
        let before = self.left_out;
        if !rows.is_empty() && self.target.take(job, &rows).await.is_err() {
            // A refused block is refused whole, so going through it again finds the record.
            for ((number, _), row) in waiting.iter().zip(&rows) {
                let Err(failure) = self.target.take(job, &[*row]).await else {
                    continue;
                };
                let is_its_fault = [CPF5009, CPF5029, CPF5097].iter().any(|id| failure.is(*id));
                if !(is_its_fault && self.tolerates(*number, &failure.first().text)) {
                    self.refused = Some(*number);
                    return Err(failure);
                }
            }
        }
        self.written += rows.iter().flatten().count() as u64 - (self.left_out - before);
        Ok(())
    }

    /// Keeps the records if `outcome` is `Ok`, and gives their count.
    pub async fn close(mut self, job: &mut Job, outcome: Result<()>) -> Result<u64> {
        let outcome = match outcome {
            Ok(()) => self.flush(job).await,
            failed => failed,
        };
        match (self.target, outcome) {
            (Target::Add(id), Ok(())) => job.close_keeping(id).await?,
            (Target::Add(id), Err(failure)) => {
                return Err(after_undoing(failure, job.close(id).await));
            }
            (Target::Replace(replacement), Ok(())) => {
                job.finish_rewrite(replacement.rewrite).await?
            }
            (Target::Replace(_), Err(failure)) => return Err(failure),
        }
        Ok(self.written)
    }
}

impl Target {
    async fn take(&mut self, job: &mut Job, rows: &[Option<RowRef<'_>>]) -> Result<()> {
        match self {
            Self::Add(id) => {
                let rows: Vec<RowRef<'_>> = rows.iter().flatten().copied().collect();
                job.write(*id, None, &rows).await.map(drop)
            }
            Self::Replace(replacement) => {
                let Replacement {
                    rewrite,
                    check,
                    file,
                    member,
                } = &mut **replacement;
                let unfit = |fault| -> Failure { failure!(CPF5029, member, file, fault) };
                rows.iter()
                    .flatten()
                    .try_for_each(|row| check.check(*row))
                    .map_err(unfit)?;
                rewrite.push(rows).await
            }
        }
    }
}

/// Copies a physical member's records under their own numbers, deleted slots included.
pub(crate) async fn copy_slots(
    job: &mut Job,
    from: &Found,
    to: &Found,
    member: Name,
) -> Result<()> {
    let mut sink = Sink::open(job, to, member, Writing::Replace).await?;
    let mut scan = Scan::open(job, from, member.into(), true, None).await?;
    let copied = async {
        let mut slots = 0;
        while scan.advance(job).await? {
            for record in scan.block.iter() {
                sink.leave_gap(job, slots, record.number.saturating_sub(1))
                    .await?;
                sink.write(job, record.number.into(), record.row.to_row())
                    .await?;
                slots = record.number;
            }
        }
        sink.leave_gap(job, slots, slots_of(job, from, member)?)
            .await
    };
    let copied = copied.await;
    let copied = scan.close(job, copied).await;
    sink.close(job, copied).await.map(drop)
}

/// The record numbers that a physical member has used.
pub(crate) fn slots_of(job: &Job, file: &Found, member: Name) -> Result<u32> {
    let found = file
        .file()?
        .member(member.into())
        .ok_or_else(|| failure!(CPF3141, member, file))?;
    let statistics = job.member_statistics(file, found)?;
    Ok(u32::try_from(statistics.records + statistics.deleted).unwrap_or(u32::MAX))
}
