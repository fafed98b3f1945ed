//! The conversation with the database server: one request at a time, on the caller's own task.
//!
//! The reply to a dropped future is read before the next request. What a dropped handle sends needs no reply.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use midrange_record::{Ccsid, Message, MessageId, MessageType};
use midrange_wire::host::database::{Header, Reply, Request, ReturnCode, Wanted};
use midrange_wire::host::{Frame, ServerId};
use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

use crate::link::end_on_error;
use crate::sign_on::{HostLink, Identity};
use crate::socket::within;
use crate::{Error, ErrorKind, Result};

const MOST_WARNINGS: usize = 100;

/// Receives a reply, even if the future that asked for it was dropped.
pub(super) type ReplySlot = Arc<Mutex<Option<Reply>>>;

pub(super) struct Link {
    /// Holds the error that ended the conversation, if one has.
    line: tokio::sync::Mutex<Result<Conversation>>,
    deferred: Mutex<Vec<Frame>>,
    handles: Mutex<Handles>,
    warnings: Mutex<VecDeque<Message>>,
    /// Cancelled when nobody can use the link any more.
    pub dropped: CancellationToken,
    timeout: Option<Duration>,
}

struct Conversation {
    host: HostLink,
    /// Of the text in replies.
    ccsid: Ccsid,
    unanswered: Option<ReplySlot>,
}

/// The numbers by which the server knows statements. 0 is the connection's own.
#[derive(Default)]
struct Handles {
    highest: u16,
    free: Vec<u16>,
}

impl Link {
    pub async fn start(identity: &Identity) -> Result<Arc<Self>> {
        let host = identity
            .start_service(identity.address.database(), ServerId::DATABASE)
            .await?;
        Ok(Arc::new(Self {
            line: Ok(Conversation {
                host,
                ccsid: Ccsid::US,
                unanswered: None,
            })
            .into(),
            deferred: Mutex::default(),
            handles: Mutex::default(),
            warnings: Mutex::default(),
            dropped: CancellationToken::new(),
            timeout: identity.config.timeout,
        }))
    }

    pub fn new_handle(&self) -> Result<u16> {
        let mut handles = self.handles.lock();
        if let Some(handle) = handles.free.pop() {
            return Ok(handle);
        }
        handles.highest = handles
            .highest
            .checked_add(1)
            .ok_or_else(|| Error::usage("too many statements are open"))?;
        Ok(handles.highest)
    }

    pub fn free_handle(&self, handle: u16) {
        self.handles.lock().free.push(handle);
    }

    /// The reply, unless it reports an error. `parts` are wanted besides the outcome.
    pub async fn exchange(&self, handle: u16, request: &Request, parts: Wanted) -> Result<Reply> {
        self.exchange_into(&ReplySlot::default(), handle, request, parts)
            .await
    }

    /// If an earlier call with this slot was dropped after sending its request, this gives that reply and sends nothing.
    pub async fn exchange_into(
        &self,
        slot: &ReplySlot,
        handle: u16,
        request: &Request,
        parts: Wanted,
    ) -> Result<Reply> {
        let wanted =
            parts | Wanted::REPLY | Wanted::SQLCA | Wanted::MESSAGE_ID | Wanted::MESSAGE_TEXT;
        let mut line = self.line.lock().await;
        let open = line.as_mut().map_err(|ended| ended.clone())?;
        let outcome = within(self.timeout, async {
            open.finish().await?;
            if slot.lock().is_none() {
                self.write_deferred(open);
                request
                    .to_frame(Header::new(handle, wanted), 0)
                    .encode(&mut open.host.socket.output);
                open.unanswered = Some(slot.clone());
                open.finish().await?;
            }
            slot.lock()
                .take()
                .ok_or_else(|| Error::protocol("a reply is missing"))
        })
        .await;
        self.accepted(end_on_error(&mut line, outcome)?)
    }

    fn accepted(&self, mut reply: Reply) -> Result<Reply> {
        if reply.code.is_error() {
            let ReturnCode { class, code } = reply.code;
            let mut error = match message(&mut reply, MessageType::Escape) {
                Some(message) => Error::refused(vec![message]),
                None => Error::new(
                    ErrorKind::Refused,
                    format_args!("the server refused with class {class}, code {code}"),
                ),
            };
            error.sqlca = (reply.sqlca.code < 0).then(|| Box::new(reply.sqlca));
            return Err(error);
        }
        if reply.code != ReturnCode::NO_ROW
            && let Some(warning) = message(&mut reply, MessageType::Diagnostic)
        {
            let mut warnings = self.warnings.lock();
            if warnings.len() == MOST_WARNINGS {
                warnings.pop_front();
            }
            warnings.push_back(warning);
        }
        Ok(reply)
    }

    pub fn take_warnings(&self) -> Vec<Message> {
        std::mem::take(&mut *self.warnings.lock()).into()
    }

    /// Sends a request that gets no reply, with the next one that does.
    pub fn queue(&self, handle: u16, request: &Request) {
        self.deferred
            .lock()
            .push(request.to_frame(Header::new(handle, Wanted::default()), 0));
    }

    /// As `queue`, but it is sent soon even if nothing follows. It is for `Drop`.
    pub fn defer(self: &Arc<Self>, handle: u16, request: &Request) {
        self.queue(handle, request);
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            let link = self.clone();
            runtime
                .spawn(async move { link.dropped.run_until_cancelled(link.send_deferred()).await });
        }
    }

    /// A failure is kept for the next request to report.
    async fn send_deferred(&self) -> Result<()> {
        let mut line = self.line.lock().await;
        let open = line.as_mut().map_err(|ended| ended.clone())?;
        let outcome = within(self.timeout, async {
            open.finish().await?;
            self.write_deferred(open);
            open.host.socket.flush().await
        })
        .await;
        end_on_error(&mut line, outcome)
    }

    fn write_deferred(&self, line: &mut Conversation) {
        for frame in self.deferred.lock().drain(..) {
            frame.encode(&mut line.host.socket.output);
        }
    }

    pub fn is_closed(&self) -> bool {
        self.line.try_lock().is_ok_and(|line| line.is_err())
    }

    pub async fn close(&self) {
        self.dropped.cancel();
        let ended = Error::new(ErrorKind::Connection, "the connection has been closed");
        let line = std::mem::replace(&mut *self.line.lock().await, Err(ended));
        if let Ok(line) = line {
            line.host.socket.finish().await;
        }
    }
}

impl Conversation {
    /// Reads the reply that is due, if one is.
    async fn finish(&mut self) -> Result<()> {
        let Some(slot) = &self.unanswered else {
            return Ok(());
        };
        let reply =
            Reply::decode(&self.host.receive().await?, self.ccsid).map_err(Error::protocol)?;
        if let Some(attributes) = &reply.attributes {
            self.ccsid = attributes.ccsid;
        }
        *slot.lock() = Some(reply);
        self.unanswered = None;
        Ok(())
    }
}

fn message(reply: &mut Reply, kind: MessageType) -> Option<Message> {
    let message = reply.message.take()?;
    let severity = if kind == MessageType::Escape { 30 } else { 10 };
    Some(Message {
        id: MessageId::parse(&message.id)?,
        severity,
        kind,
        text: message.text,
        data: Vec::new(),
    })
}
