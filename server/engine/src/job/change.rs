//! Writing, updating and deleting records: at the cursor, or many at once by their numbers.

use std::fmt;

use midrange_record::{Failure, Name, RowRef};

use super::calls::Call;
use super::open::Open;
use super::{Job, OpenId};
use crate::cursor::Position;
use crate::{Result, RuleEvent, refuse};

/// One change of [`Job::change_many`]. Rows are in the open's format.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Change<'a> {
    Insert(RowRef<'a>),
    Update(u32, RowRef<'a>),
    Delete(u32),
}

impl<'a> Change<'a> {
    pub(super) fn event(self) -> RuleEvent {
        match self {
            Self::Insert(_) => RuleEvent::Insert,
            Self::Update(..) => RuleEvent::Update,
            Self::Delete(_) => RuleEvent::Delete,
        }
    }

    pub(super) fn number(self) -> Option<u32> {
        match self {
            Self::Insert(_) => None,
            Self::Update(number, _) | Self::Delete(number) => Some(number),
        }
    }

    pub(super) fn row(self) -> Option<RowRef<'a>> {
        match self {
            Self::Insert(row) | Self::Update(_, row) => Some(row),
            Self::Delete(_) => None,
        }
    }
}

/// Why [`Job::change_many`] changed nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangeError {
    /// The position of the change that was refused, if the fault lies with one.
    pub index: Option<usize>,
    pub failure: Failure,
}

impl ChangeError {
    pub(super) fn at(index: usize) -> impl Fn(Failure) -> Self {
        let index = Some(index);
        move |failure| Self { index, failure }
    }
}

impl From<Failure> for ChangeError {
    fn from(failure: Failure) -> Self {
        let index = None;
        Self { index, failure }
    }
}

impl From<ChangeError> for Failure {
    fn from(error: ChangeError) -> Self {
        error.failure
    }
}

impl fmt::Display for ChangeError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.failure.fmt(out)
    }
}

impl std::error::Error for ChangeError {}

impl Job {
    /// Adds all of the records or none, and returns the number of the last.
    ///
    /// Where a format is over several members, they go to the first. The cursor does not move.
    pub async fn write(
        &mut self,
        id: OpenId,
        format: Option<Name>,
        rows: &[RowRef<'_>],
    ) -> Result<u32> {
        self.ready().await?;
        let open = self.opened(id)?;
        let plan = &open.plan;
        check_allowed(open, RuleEvent::Insert)?;
        let format = match open.format(format)? {
            Some(format) => format,
            None if open.info.formats.len() == 1 => 0,
            None => refuse!(CPF5104, plan.file),
        };
        let Some(source) = plan.sources.iter().position(|it| it.format == format) else {
            refuse!(
                CPF5149,
                plan.file,
                "the member is over no physical member for this format"
            );
        };
        let changes: Vec<_> = rows.iter().copied().map(Change::Insert).collect();
        let mut call = Call::new(id, source, &changes);
        self.make_changes(&mut call).await?;
        self.settle(!call.needs_sync).await?;
        Ok(call.numbers.last().copied().unwrap_or(0))
    }

    /// Replaces the record that was read for update. The cursor stays where it is, even if the key changes.
    pub async fn update(&mut self, id: OpenId, row: RowRef<'_>) -> Result<()> {
        self.replace(id, Some(row)).await
    }

    /// Deletes the record that was read for update.
    pub async fn delete(&mut self, id: OpenId) -> Result<()> {
        self.replace(id, None).await
    }

    async fn replace(&mut self, id: OpenId, row: Option<RowRef<'_>>) -> Result<()> {
        self.ready().await?;
        let open = self.opened(id)?;
        check_allowed(open, row.map_or(RuleEvent::Delete, |_| RuleEvent::Update))?;
        let (source, number) = match &open.cursor.position {
            Position::On(place) if open.holds_for_update => (place.source, place.number),
            _ => refuse!(CPF501B, open.plan.member, open.plan.file),
        };
        let change = [row.map_or(Change::Delete(number), |row| Change::Update(number, row))];
        let mut call = Call::new(id, source, &change);
        call.at_cursor = true;
        self.make_changes(&mut call).await?;
        let open = self.opened_mut(id)?;
        open.release_record();
        if let (None, Position::On(place)) = (row, &mut open.cursor.position) {
            open.cursor.position = Position::Gap(std::mem::take(place));
        }
        self.settle(!call.needs_sync).await
    }

    /// Makes all of the changes, in order, or none, and returns the number of each one's record.
    ///
    /// The open must be over one physical member; its cursor is not used. Records are locked as they are reached,
    /// with the open's wait. Keys must be unique when the last change is made, and need not be before.
    /// Outside commitment control the changes are synced once, together. If the future is dropped they are undone.
    pub async fn change_many(
        &mut self,
        id: OpenId,
        changes: &[Change<'_>],
    ) -> std::result::Result<Vec<u32>, ChangeError> {
        self.ready().await?;
        let open = self.opened(id)?;
        if open.plan.sources.len() != 1 {
            let reason = "a change by record number needs exactly one physical member";
            return Err(crate::failure!(CPF5149, open.plan.file, reason).into());
        }
        for (index, change) in changes.iter().enumerate() {
            check_allowed(open, change.event()).map_err(ChangeError::at(index))?;
        }
        let mut call = Call::new(id, 0, changes);
        self.make_changes(&mut call).await?;
        self.settle(!call.needs_sync).await?;
        Ok(call.numbers)
    }
}

fn check_allowed(open: &Open, event: RuleEvent) -> Result<()> {
    let (is_allowed, purpose) = match event {
        RuleEvent::Insert => (open.options.write, "writing"),
        RuleEvent::Update => (open.options.update, "updating"),
        RuleEvent::Delete => (open.options.delete, "deleting"),
    };
    if !is_allowed {
        let reason = format!("it is not open for {purpose}");
        refuse!(CPF5149, open.plan.file, reason);
    }
    Ok(())
}
