//! Writing to a member so that all of the records arrive or none does.

use midrange_engine::{Change, ChangeError, Found, Job, OpenId, OpenOptions, Rewrite, Rights};
use midrange_record::message::{CPF5009, CPF5027, CPF5029, CPF5097};
use midrange_record::{Failure, Name, Row, RowRef};
use midrange_schema::RowCheck;

use super::unique_key::UniqueKey;
use super::{check_unchanged, format_of, records_per_step};
use crate::Result;
use crate::undo::after_undoing;

/// Enough records that were left out to act on.
const MOST_CAUSES: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Writing {
    Add,
    /// A record updates the one that has its key, if there is one.
    UpdateOrAdd,
    Replace,
    /// Replaces the records by the same ones, so a file's rules have nothing to say.
    Reorganize,
    /// Records are counted, and go nowhere.
    Nothing,
}

/// Records on their way into a physical member. Nothing stays unless [`Sink::close`] is given `Ok`.
pub(crate) struct Sink {
    target: Target,
    /// Each with the number by which its caller knows it.
    waiting: Vec<(u64, Option<Row>)>,
    /// How many of them are written at a time.
    step: usize,
    written: u64,
    /// The records and gaps that it has been given.
    slots: u32,
    /// The caller's number for the record that the member refused.
    pub refused: Option<u64>,
    /// How many records may be left out rather than end the work.
    pub tolerance: u64,
    pub left_out: u64,
    /// Why the first of them were.
    pub causes: Vec<(u64, String)>,
}

enum Target {
    /// With the key by which records are updated.
    Add(OpenId, Option<UniqueKey>),
    Replace(Box<Replacement>),
    Nothing,
}

struct Replacement {
    rewrite: Rewrite,
    check: RowCheck,
    file: Found,
    member: Name,
}

impl Sink {
    pub async fn open(job: &mut Job, file: &Found, member: Name, writing: Writing) -> Result<Self> {
        Self::open_as(job, (file, None), member, writing).await
    }

    /// With the waits, locks and checks of the override that `declared` has.
    pub async fn open_as(
        job: &mut Job,
        (file, declared): (&Found, Option<Name>),
        member: Name,
        writing: Writing,
    ) -> Result<Self> {
        job.require(file, Rights::OPERATE | Rights::ADD)?;
        let format = format_of(file)?;
        let target = match writing {
            Writing::Nothing => Target::Nothing,
            Writing::Add | Writing::UpdateOrAdd => {
                let updates = writing == Writing::UpdateOrAdd;
                let key = updates.then(|| UniqueKey::of(file)).transpose()?;
                let options = OpenOptions {
                    read: updates,
                    update: updates,
                    member: member.into(),
                    atomic: true,
                    ..OpenOptions::writing()
                };
                let open = job.open_as(file.qualified(), options, declared).await?;
                if let Err(failure) = check_unchanged(file, &open.file, member.into()) {
                    return job.close(open.id).await.and(Err(failure));
                }
                Target::Add(open.id, key)
            }
            Writing::Replace | Writing::Reorganize => {
                // A rewrite is no open, so one is made for the override to wait in or to refuse.
                if declared.is_some_and(|name| job.overrides().contains_key(&name)) {
                    let options = OpenOptions {
                        member: member.into(),
                        ..OpenOptions::writing()
                    };
                    let open = job.open_as(file.qualified(), options, declared).await?;
                    job.close(open.id).await?;
                }
                let rewrite = match writing {
                    Writing::Reorganize => job.start_reorganization(file, member.into()).await?,
                    _ => job.start_rewrite(file, member.into()).await?,
                };
                check_unchanged(file, &job.current(file)?, member.into())?;
                Target::Replace(Box::new(Replacement {
                    check: RowCheck::new(&format),
                    rewrite,
                    file: file.clone(),
                    member,
                }))
            }
        };
        let step = match writing {
            // A record may have the key of the one before it.
            Writing::UpdateOrAdd => 1,
            _ => records_per_step(format.length()),
        };
        Ok(Self::new(target, step))
    }

    /// For records that are only to be shown.
    pub fn without_member(record_length: usize) -> Self {
        Self::new(Target::Nothing, records_per_step(record_length))
    }

    fn new(target: Target, step: usize) -> Self {
        Self {
            target,
            step,
            waiting: Vec::new(),
            written: 0,
            slots: 0,
            refused: None,
            tolerance: 0,
            left_out: 0,
            causes: Vec::new(),
        }
    }

    pub fn slots(&self) -> u32 {
        self.slots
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
        self.slots = self.slots.saturating_add(1);
        if self.waiting.len() >= self.step {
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

    /// Leaves the next slots deleted, up to and including `last`. Only a replacement can.
    pub async fn leave_gap(&mut self, job: &mut Job, last: u32) -> Result<()> {
        // A short gap rides in the block, rather than costing a write of its own.
        const SHORT: u32 = 16;
        let gap = last.saturating_sub(self.slots);
        self.slots += gap;
        if gap > SHORT {
            self.flush(job).await?;
        }
        match &mut self.target {
            Target::Replace(replacement) if gap > SHORT => replacement.rewrite.extend_to(last)?,
            Target::Replace(_) => self.waiting.extend((0..gap).map(|_| (0, None))),
            Target::Nothing => {}
            Target::Add(..) => refuse!(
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
        if rows.is_empty() {
            return Ok(());
        }
        let together = match rows.len() {
            1 => None,
            _ => Some(self.target.take(job, &rows).await),
        };
        match together {
            Some(Ok(())) => {}
            Some(Err(ChangeError {
                index: Some(index),
                failure,
                ..
            })) if self.left_out >= self.tolerance => {
                self.refused = waiting.get(index).map(|(number, _)| *number);
                return Err(failure);
            }
            // A refused block is refused whole, so it goes again one record at a time.
            _ => {
                for ((number, _), row) in waiting.iter().zip(&rows) {
                    let Err(ChangeError { failure, .. }) = self.target.take(job, &[*row]).await
                    else {
                        continue;
                    };
                    let is_its_fault = [CPF5009, CPF5027, CPF5029, CPF5097]
                        .iter()
                        .any(|id| failure.is(*id));
                    if !(is_its_fault && self.tolerates(*number, &failure.first().text)) {
                        self.refused = Some(*number);
                        return Err(failure);
                    }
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
            (Target::Add(id, _), Ok(())) => job.close_keeping(id).await?,
            (Target::Add(id, _), Err(failure)) => {
                return Err(after_undoing(failure, job.close(id).await));
            }
            (Target::Replace(replacement), Ok(())) => {
                job.finish_rewrite(replacement.rewrite).await?
            }
            (Target::Nothing, Ok(())) => {}
            (Target::Replace(_) | Target::Nothing, Err(failure)) => return Err(failure),
        }
        Ok(self.written)
    }
}

impl Target {
    async fn take(
        &mut self,
        job: &mut Job,
        rows: &[Option<RowRef<'_>>],
    ) -> std::result::Result<(), ChangeError> {
        // A write that needs no sync, or is refused, does not wait, so it would never let others in.
        tokio::task::yield_now().await;
        match self {
            Self::Nothing => Ok(()),
            Self::Add(id, key) => {
                let mut changes = Vec::with_capacity(rows.len());
                for &row in rows.iter().flatten() {
                    let number = match key {
                        Some(key) => key.lock_match(job, *id, row).await?,
                        None => None,
                    };
                    changes.push(number.map_or(Change::Insert(row), |it| Change::Update(it, row)));
                }
                job.change_many(*id, &changes).await.map(drop)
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
                Ok(rewrite.push(rows).await?)
            }
        }
    }
}
