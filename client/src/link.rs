//! The DDM conversation: one request at a time, on the caller's own task.
//!
//! What a dropped future or handle leaves undone is finished before the next request, or by a task
//! of its own if that comes first.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use midrange_record::{Ccsid, Message, MessageType};
use midrange_wire::ddm::{Codec, Reply, Request};
use tokio_util::sync::CancellationToken;

use crate::socket::{LONGEST_REPLY, Socket, within};
use crate::{Error, ErrorKind, Result};

const LAST_CORRELATOR: u16 = 0x7FFF;

pub(crate) struct Link {
    /// Holds the error that ended the conversation, if one has.
    line: tokio::sync::Mutex<Result<Conversation>>,
    deferred: parking_lot::Mutex<VecDeque<Request>>,
    /// Cancelled when nobody can use the link any more.
    pub dropped: CancellationToken,
    pub ccsid: Ccsid,
    timeout: Option<Duration>,
}

struct Conversation {
    socket: Socket,
    codec: Codec,
    correlator: u16,
    /// Set from the start of a request until its reply has been read.
    unanswered: Option<AbandonedReply>,
}

/// What to do about a reply that nobody waits for.
enum AbandonedReply {
    Ignore,
    /// If the request worked, send this to reverse it.
    Undo(Box<Request>),
    /// If the request failed, end the job, which has the same effect.
    DisconnectOnError,
    /// Put it here, for later.
    Keep(ReplySlot),
}

/// Receives the reply to a request that was sent ahead, when that reply is read.
pub(crate) type ReplySlot = Arc<parking_lot::Mutex<Option<Reply>>>;

impl Link {
    pub fn new(socket: Socket, ccsid: Ccsid, timeout: Option<Duration>) -> Arc<Self> {
        let line = Conversation {
            socket,
            codec: Codec::new(LONGEST_REPLY),
            correlator: 0,
            unanswered: None,
        };
        Arc::new(Self {
            line: Ok(line).into(),
            deferred: Default::default(),
            dropped: CancellationToken::new(),
            ccsid,
            timeout,
        })
    }

    /// If the future is dropped after a request that works has been sent, `undo` follows it.
    pub async fn exchange(
        self: &Arc<Self>,
        request: &Request,
        undo: Option<Request>,
    ) -> Result<Reply> {
        let mut line = self.line.lock().await;
        let open = line.as_mut().map_err(|ended| ended.clone())?;
        let if_dropped = SettleOnDrop(self);
        let outcome = within(self.timeout, async {
            self.catch_up(open).await?;
            open.start(
                request,
                undo.map_or(AbandonedReply::Ignore, |undo| {
                    AbandonedReply::Undo(undo.into())
                }),
            );
            Ok(open.finish(self.ccsid).await?.0)
        })
        .await;
        std::mem::forget(if_dropped);
        end_on_error(&mut line, outcome)
    }

    /// Sends a request ahead of any later one, without waiting. It is for `Drop`.
    pub fn defer(self: &Arc<Self>, request: Request) {
        self.deferred.lock().push_back(request);
        self.settle_soon();
    }

    /// Sends a request now, if the link is free, so that the server works while the caller does.
    pub fn send_ahead(&self, request: &Request) -> Option<ReplySlot> {
        let mut line = self.line.try_lock().ok()?;
        let open = line.as_mut().ok()?;
        if open.unanswered.is_some() || !self.deferred.lock().is_empty() {
            return None;
        }
        let mailbox = ReplySlot::default();
        open.start(request, AbandonedReply::Keep(mailbox.clone()));
        // Settling sends whatever is left, and meets any failure again.
        let _ = open.socket.flush().now_or_never();
        Some(mailbox)
    }

    pub fn settle_soon(self: &Arc<Self>) {
        let Ok(runtime) = tokio::runtime::Handle::try_current() else {
            return;
        };
        let link = self.clone();
        runtime.spawn(async move { link.dropped.run_until_cancelled(link.settle()).await });
    }

    /// Finishes what was dropped or deferred. A failure is also kept for the next request to report.
    pub async fn settle(&self) -> Result<()> {
        let mut line = self.line.lock().await;
        let open = line.as_mut().map_err(|ended| ended.clone())?;
        let outcome = within(self.timeout, self.catch_up(open)).await;
        end_on_error(&mut line, outcome)
    }

    async fn catch_up(&self, line: &mut Conversation) -> Result<()> {
        loop {
            if line.unanswered.is_some() {
                match line.finish(self.ccsid).await? {
                    (reply, AbandonedReply::Undo(undo)) if !reply.is_error() => {
                        self.deferred.lock().push_front(*undo);
                    }
                    (reply, AbandonedReply::DisconnectOnError) if reply.is_error() => {
                        let cause = format_args!("a rollback failed: {}", refusal(reply));
                        return Err(Error::new(ErrorKind::Connection, cause));
                    }
                    (reply, AbandonedReply::Keep(mailbox)) => *mailbox.lock() = Some(reply),
                    _ => {}
                }
            }
            let next = self.deferred.lock().pop_front();
            match next {
                Some(Request::Rollback) => {
                    line.start(&Request::Rollback, AbandonedReply::DisconnectOnError)
                }
                Some(request) => line.start(&request, AbandonedReply::Ignore),
                None => return Ok(()),
            }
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
            line.socket.finish().await;
        }
    }
}

/// After any of these errors the two sides may be out of step, so the socket is dropped.
pub(crate) fn end_on_error<L, T>(line: &mut Result<L>, outcome: Result<T>) -> Result<T> {
    if let Err(cause) = &outcome {
        *line = Err(Error::new(ErrorKind::Connection, cause).about("the connection has ended"));
    }
    outcome
}

struct SettleOnDrop<'a>(&'a Arc<Link>);

impl Drop for SettleOnDrop<'_> {
    fn drop(&mut self) {
        self.0.settle_soon();
    }
}

impl Conversation {
    fn start(&mut self, request: &Request, unclaimed: AbandonedReply) {
        self.correlator = self.correlator % LAST_CORRELATOR + 1;
        request.encode(self.correlator, &mut self.socket.output);
        self.unanswered = Some(unclaimed);
    }

    async fn finish(&mut self, ccsid: Ccsid) -> Result<(Reply, AbandonedReply)> {
        let chain = self.socket.receive(&mut self.codec).await?;
        if chain.correlator != self.correlator {
            return Err(Error::protocol("it answers another request"));
        }
        let reply = Reply::decode(chain, ccsid).map_err(Error::protocol)?;
        Ok((
            reply,
            self.unanswered.take().unwrap_or(AbandonedReply::Ignore),
        ))
    }
}

pub(crate) fn messages(reply: Reply) -> Vec<Message> {
    let convert = |message: midrange_wire::ddm::ReplyMessage| {
        let id = message.id?;
        Some(Message {
            id,
            severity: message.severity.try_into().unwrap_or(u8::MAX),
            kind: match message.severity {
                0 if id.as_str().starts_with("CPC") => MessageType::Completion,
                0 => MessageType::Information,
                1..8 => MessageType::Diagnostic,
                _ => MessageType::Escape,
            },
            text: message.text,
            data: Vec::new(),
        })
    };
    reply.messages.into_iter().filter_map(convert).collect()
}

pub(crate) fn refusal(reply: Reply) -> Error {
    match reply.fault {
        Some(fault) => {
            let text = format_args!(
                "the server does not take this request (DDM reply {:04X})",
                fault.code
            );
            Error::new(ErrorKind::Refused, text)
        }
        None => Error::refused(messages(reply)),
    }
}

/// The reply, unless it reports an error.
pub(crate) fn accepted(reply: Reply) -> Result<Reply> {
    if reply.is_error() {
        Err(refusal(reply))
    } else {
        Ok(reply)
    }
}
