//! Where an override has sequential reading start, and how it has it go on at the end of a member.

use std::collections::VecDeque;
use std::time::Duration;

use midrange_record::message::{CPF5001, CPF5006};
use midrange_record::{Name, QualifiedName};

use super::open::Open;
use super::{Job, OpenId, Override, OverrideOptions, StartPosition};
use crate::cursor::{Block, Direction, Position, Read};
use crate::{Result, failure};

/// What an open with MBR(*ALL) or EOFDLY needs at the end of its member.
pub(super) struct Continuation {
    file: QualifiedName,
    later_members: VecDeque<Name>,
    delay: Option<Duration>,
    overridden: (Override, OverrideOptions),
}

impl Continuation {
    pub fn of(open: &Open, overridden: (Override, OverrideOptions)) -> Option<Box<Self>> {
        let (file, options) = (&open.info.file, &overridden.1);
        let mut later_members = VecDeque::new();
        if options.all_members {
            let members = file.as_file()?.members.iter().skip(1);
            later_members.extend(members.map(|member| member.name));
        }
        let delay = options.end_of_file_delay;
        let delay = delay.filter(|delay| !delay.is_zero() && !open.options.changes());
        (delay.is_some() || !later_members.is_empty()).then(|| {
            Box::new(Self {
                file: file.qualified(),
                later_members,
                delay,
                overridden,
            })
        })
    }
}

impl Job {
    /// Puts a new open's cursor where POSITION says. No record is locked.
    pub(super) async fn position_open(&self, open: &mut Open, start: &StartPosition) -> Result<()> {
        let (read, format) = match start {
            StartPosition::Start => return Ok(()),
            StartPosition::End => {
                open.cursor.position = Position::AfterLast;
                (None, None)
            }
            StartPosition::Number(number) => (Some(Read::Number(*number)), None),
            StartPosition::Key {
                search,
                fields,
                format,
                key,
            } => {
                let format = open.format(*format)?;
                let formats = &open.info.file.file()?.description.formats;
                let keys = formats.get(format.unwrap_or(0)).into_iter();
                let whole_key = keys.flat_map(|it| it.keys.iter().flatten()).count();
                let read = Read::Key {
                    search: *search,
                    key,
                    fields: fields.unwrap_or(whole_key),
                };
                (Some(read), format)
            }
        };
        if let Some(read) = read {
            let (storage, mut block) = (&self.actor.shared.storage, Block::new());
            let found = open
                .cursor
                .find(storage, &open.plan, read, format, &mut block);
            let landed = found.await;
            let landed = landed.and_then(|landing| open.cursor.land(&open.plan, read, landing));
            landed.map_err(|cause| {
                let reason = match cause.is(CPF5006) {
                    true => "there is no such record",
                    false => cause.first().text.trim_end_matches('.'),
                };
                failure!(CPF4137, open.plan.member, open.plan.file, reason)
            })?;
        }
        open.cursor.is_unread = true;
        open.boundary = open.cursor.clone();
        Ok(())
    }

    /// Goes to the last record, since a read from the end would pass over those that are added later.
    async fn step_back_from_end(&mut self, id: OpenId, block: &mut Block) -> Result<()> {
        let (open, storage) = (self.opened(id)?, &self.actor.shared.storage);
        let found = open
            .cursor
            .find(storage, &open.plan, Read::Last, None, block);
        let last = found.await?.last;
        let cursor = &mut self.opened_mut(id)?.cursor;
        cursor.position = last.map_or(Position::BeforeFirst, Position::On);
        cursor.is_unread = false;
        Ok(())
    }

    /// Reads forwards into the next member that has a record, or else waits for one if there is a delay.
    pub(super) async fn read_continuing(
        &mut self,
        id: OpenId,
        read: Read<'_>,
        (format, for_update): (Option<Name>, bool),
        block: &mut Block,
    ) -> Result<()> {
        let goes_forward = match read {
            Read::Step { direction, .. } => direction == Direction::Forward,
            other => other == Read::First,
        };
        loop {
            let before = self.opened(id)?.cursor.clone();
            let outcome = self.read_member(id, read, format, for_update, block).await;
            let is_at_end = goes_forward && outcome.as_ref().is_err_and(|it| it.is(CPF5001));
            let open = self.opened_mut(id)?;
            let Some(continuation) = open.continuation.as_ref().filter(|_| is_at_end) else {
                return outcome;
            };
            match (continuation.later_members.front(), continuation.delay) {
                (Some(&member), _) => {
                    let (file, overridden) = (continuation.file, continuation.overridden.clone());
                    open.cursor = before;
                    let options = open.options.clone();
                    let next = self.open_member(id, (file, member.into()), options, &overridden);
                    let mut next = next.await?;
                    let open = self.opened_mut(id)?;
                    next.own_unit = open.own_unit.take();
                    next.sharers = open.sharers;
                    next.identifiers = std::mem::take(&mut open.identifiers);
                    next.continuation = open.continuation.take();
                    if let Some(continuation) = &mut next.continuation {
                        continuation.later_members.pop_front();
                    }
                    *open = next;
                    tokio::task::yield_now().await;
                }
                (None, Some(delay)) => {
                    let was_at_end = matches!(before.position, Position::AfterLast);
                    open.cursor = before;
                    if was_at_end {
                        self.step_back_from_end(id, block).await?;
                    }
                    let ending = self.ended();
                    ending.run_until_cancelled(self.clock().sleep(delay)).await;
                }
                (None, None) => return outcome,
            }
            self.actor.check_not_ended()?;
        }
    }
}
