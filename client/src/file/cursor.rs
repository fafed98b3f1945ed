//! The DDM requests on an open file, which deal in rows that are not yet decoded.

use std::sync::atomic::Ordering::SeqCst;

use bytes::{Buf, Bytes};
use midrange_record::{Name, Row};
use midrange_wire::ddm::{
    Access, CommitLevel, Direction, Handle, OpenFeedback, OpenRequest, Operation, ReadRequest,
    Reply, Request, Select,
};

use crate::link::{ReplySlot, accepted, refusal};
use crate::{Connection, Error, Result};

const END_OF_FILE: &str = "CPF5001";
const NOT_FOUND: &str = "CPF5006";

pub(crate) struct Cursor {
    pub connection: Connection,
    pub feedback: OpenFeedback,
    pub under_commitment: bool,
    handle: Handle,
    /// Whether the server can be asked for many records at once.
    blocked: bool,
    /// Records that have arrived and not been taken. The server's cursor is on the last of them.
    ahead: Option<Block>,
    closed: bool,
}

struct Block {
    slots: Bytes,
    record_length: usize,
    format: Option<Name>,
    direction: Direction,
    /// The number of the record last taken.
    number: u32,
    rollbacks: u64,
    /// The next block, if it has been asked for. The server's cursor is then beyond this one.
    following: Option<ReplySlot>,
}

pub(crate) struct Found {
    pub row: Row,
    pub number: u32,
    pub format: Option<Name>,
}

impl Cursor {
    pub async fn open(connection: Connection, request: OpenRequest) -> Result<Self> {
        let handle = Handle::numbered(connection.next_serial());
        let blocked = request.access == Access::READ;
        let under_commitment = request.commit != CommitLevel::None;
        let open = Request::File(handle, Operation::Open(request));
        let close = Request::File(handle, Operation::Close);
        let mut reply = accepted(connection.0.link.exchange(&open, Some(close)).await?)?;
        Ok(Self {
            feedback: reply.open.take().ok_or_else(|| refusal(reply))?,
            connection,
            under_commitment,
            handle,
            blocked,
            ahead: None,
            closed: false,
        })
    }

    pub async fn send(&self, operation: Operation) -> Result<Reply> {
        let request = Request::File(self.handle, operation);
        self.connection.0.link.exchange(&request, None).await
    }

    /// Moves to before the first record or after the last.
    pub async fn leave(&mut self, operation: Operation) -> Result<()> {
        self.ahead = None;
        accepted(self.send(operation).await?).map(drop)
    }

    /// The neighbouring record, asking for `count` of them if none is waiting.
    pub async fn step(
        &mut self,
        direction: Direction,
        count: u16,
        lock: bool,
    ) -> Result<Option<Found>> {
        if let Some(found) = self.take_waiting(direction)? {
            return Ok(Some(found));
        }
        let block = self
            .ahead
            .as_ref()
            .filter(|block| block.direction == direction);
        if let Some(mailbox) = block.and_then(|block| block.following.clone()) {
            self.connection.0.link.settle().await?;
            let reply = mailbox.lock().take();
            if let Some(reply) = reply {
                self.ahead = None;
                return self.receive(reply, direction, None);
            }
        }
        let select = match direction {
            _ if self.blocked => Select::Block { direction, count },
            Direction::Forward => Select::Next,
            Direction::Backward => Select::Previous,
        };
        self.read_relative(ReadRequest {
            select,
            lock,
            format: None,
        })
        .await
    }

    /// Asks for the block after the one in hand, without waiting for it.
    pub fn read_ahead(&mut self, count: u16) {
        if let Some(block) = self
            .ahead
            .as_mut()
            .filter(|block| block.following.is_none())
        {
            let request = ReadRequest {
                select: Select::Block {
                    direction: block.direction,
                    count,
                },
                lock: false,
                format: None,
            };
            let request = Request::File(self.handle, Operation::Read(request));
            block.following = self.connection.0.link.send_ahead(&request);
        }
    }

    /// A read whose result depends on where the cursor is.
    pub async fn read_relative(&mut self, request: ReadRequest) -> Result<Option<Found>> {
        self.forget_if_rolled_back();
        while let Some(back) = self.ahead.as_ref().map(|block| self.way_back(block)) {
            let mut reply = self.send(Operation::Read(back)).await?;
            let retraced = reply.records.take().ok_or_else(|| refusal(reply))?.len();
            self.ahead = self.ahead.take().and_then(|mut block| {
                block
                    .slots
                    .truncate(block.slots.len().saturating_sub(retraced.max(1)));
                (self.feedback.join && !block.slots.is_empty()).then_some(block)
            });
        }
        self.read(request).await
    }

    /// The read that returns the server's cursor to the record last taken. The records of a join
    /// can share a number, so there the steps are retraced.
    fn way_back(&self, block: &Block) -> ReadRequest {
        let steps = block.slots.len().div_ceil(self.feedback.slots.increment);
        let (select, format) = match block.direction {
            _ if !self.feedback.join => (Select::Number(block.number), block.format),
            taken => {
                let direction = match taken {
                    Direction::Forward => Direction::Backward,
                    Direction::Backward => Direction::Forward,
                };
                (
                    Select::Block {
                        direction,
                        count: steps.try_into().unwrap_or(u16::MAX),
                    },
                    None,
                )
            }
        };
        ReadRequest {
            select,
            lock: false,
            format,
        }
    }

    pub async fn read(&mut self, request: ReadRequest) -> Result<Option<Found>> {
        let direction = match request.select {
            Select::Block { direction, .. } => direction,
            Select::Last | Select::Previous => Direction::Backward,
            _ => Direction::Forward,
        };
        let was_ahead = self.ahead.take();
        let reply = self.send(Operation::Read(request)).await?;
        self.receive(reply, direction, was_ahead)
    }

    fn receive(
        &mut self,
        reply: Reply,
        direction: Direction,
        was_ahead: Option<Block>,
    ) -> Result<Option<Found>> {
        let (Some(slots), Some(feedback)) = (&reply.records, reply.feedback) else {
            return match reply.messages.iter().find_map(|message| message.id) {
                Some(id) if id == END_OF_FILE => Ok(None),
                Some(id) if id == NOT_FOUND => {
                    // A miss leaves the server's cursor where it was.
                    self.ahead = was_ahead;
                    Ok(None)
                }
                _ => Err(refusal(reply)),
            };
        };
        let filled = usize::from(feedback.count.max(1)) * self.feedback.slots.increment;
        let slots = slots.slice(..filled.min(slots.len()));
        if slots.is_empty() || !slots.len().is_multiple_of(self.feedback.slots.increment) {
            return Err(Error::protocol(
                "a record buffer does not hold whole records",
            ));
        }
        self.ahead = Some(Block {
            slots,
            record_length: feedback.record_length as usize,
            format: feedback.format,
            direction,
            number: 0,
            rollbacks: self.rollbacks(),
            following: None,
        });
        self.take_waiting(direction)
    }

    /// The next record in this direction, if it is here already.
    pub fn take_waiting(&mut self, direction: Direction) -> Result<Option<Found>> {
        self.forget_if_rolled_back();
        let has_next = |block: &&mut Block| block.direction == direction && !block.slots.is_empty();
        let Some(block) = self.ahead.as_mut().filter(has_next) else {
            return Ok(None);
        };
        let layout = self.feedback.slots;
        let slot = layout
            .slots(&block.slots, block.record_length)
            .map_err(Error::protocol)?
            .next();
        let slot = slot.ok_or_else(|| Error::protocol("a record buffer is empty"))?;
        let found = Found {
            row: slot.to_row(),
            number: slot.number,
            format: block.format,
        };
        block.number = found.number;
        block.slots.advance(layout.increment);
        if block.slots.is_empty() && block.following.is_none() {
            self.ahead = None;
        }
        Ok(Some(found))
    }

    fn rollbacks(&self) -> u64 {
        match self.under_commitment {
            true => self.connection.0.commitment.rollbacks.load(SeqCst),
            false => 0,
        }
    }

    fn forget_if_rolled_back(&mut self) {
        let rollbacks = self.rollbacks();
        if self
            .ahead
            .as_ref()
            .is_some_and(|block| block.rollbacks != rollbacks)
        {
            self.ahead = None;
        }
    }

    pub async fn close(&mut self) -> Result<()> {
        let reply = self.send(Operation::Close).await;
        self.closed = true;
        accepted(reply?).map(drop)
    }
}

impl Drop for Cursor {
    fn drop(&mut self) {
        if !self.closed {
            self.connection
                .0
                .link
                .defer(Request::File(self.handle, Operation::Close));
        }
    }
}
