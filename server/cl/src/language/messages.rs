//! A program's message queue: SNDPGMMSG, RCVMSG, RMVMSG, and what MONMSG matches.

use std::collections::VecDeque;

use midrange_record::message::{self, CPF9897};
use midrange_record::{Ccsid, Failure, Message, MessageId, MessageType, Name};
use midrange_system::substitution;

use super::call_stack::{message_file, note_message_file};
use super::compile::Dialect;
use super::program::{Monitor, Statement};
use super::run::Frame;
use super::variable::{Datum, decode_text};
use crate::Result;
use crate::table::Arguments;

/// A queue that is full loses its oldest messages.
const MAX_MESSAGES: usize = 2000;
/// IBM's limit on a message's text or data.
const MAX_BYTES: usize = 3000;
/// How many received messages are remembered, to be sent again as they were.
const MAX_RECEIVED: usize = 16;

#[derive(Clone)]
struct Entry {
    key: [u8; 4],
    message: Message,
    data: Vec<u8>,
    is_new: bool,
    /// Whether it is in the caller's queue, and not in the program's own.
    is_sent: bool,
    /// A called program's text, which the caller's caller sees too unless it is removed.
    passes_on: bool,
}

#[derive(Default)]
pub(super) struct Queue {
    entries: VecDeque<Entry>,
    last_key: u32,
    received: VecDeque<Entry>,
}

/// The message that stands for a failure: its first escape message, or else its last message.
pub(crate) fn escape(failure: &Failure) -> &Message {
    let mut messages = failure.messages().iter();
    let found = messages.find(|message| message.kind == MessageType::Escape);
    found
        .or(failure.messages().last())
        .unwrap_or(failure.first())
}

pub(super) fn as_diagnostic(message: &Message) -> Message {
    let mut message = message.clone();
    if message.kind == MessageType::Escape {
        message.kind = MessageType::Diagnostic;
    }
    message
}

impl Queue {
    fn push(&mut self, message: Message, data: Vec<u8>, is_sent: bool) -> [u8; 4] {
        if self.entries.len() == MAX_MESSAGES {
            self.entries.pop_front();
        }
        self.last_key = self.last_key.wrapping_add(1);
        let key = self.last_key.to_be_bytes();
        self.entries.push_back(Entry {
            key,
            message,
            data,
            is_new: true,
            is_sent,
            passes_on: false,
        });
        key
    }

    /// A message from a command. What a display command shows goes on to the caller.
    pub fn add(&mut self, message: Message, ccsid: Ccsid, is_from_program: bool) {
        let is_shown = message.id == CPF9897.id && message.kind == MessageType::Information;
        let data = substitution::data(&message, ccsid);
        self.push(message, data, is_shown && !is_from_program);
        if let Some(entry) = self.entries.back_mut() {
            entry.passes_on = is_shown;
        }
    }

    /// As on IBM i, the diagnostics come first, and then one escape message.
    pub fn add_failure(&mut self, failure: &Failure, ccsid: Ccsid) {
        let last = escape(failure);
        for message in failure
            .messages()
            .iter()
            .filter(|it| !std::ptr::eq(*it, last))
        {
            self.push(
                as_diagnostic(message),
                substitution::data(message, ccsid),
                false,
            );
        }
        let kind = MessageType::Escape;
        self.push(
            Message {
                kind,
                ..last.clone()
            },
            substitution::data(last, ccsid),
            false,
        );
    }

    /// Whoever runs a script also sees its commands' messages, but for those of monitored failures.
    pub fn for_caller(self, dialect: Dialect) -> Vec<Message> {
        let is_news = |kind| matches!(kind, MessageType::Completion | MessageType::Information);
        let entries = self.entries.into_iter();
        entries
            .filter(|it| {
                it.is_sent
                    || it.passes_on
                    || (dialect == Dialect::Script && is_news(it.message.kind))
            })
            .map(|entry| entry.message)
            .collect()
    }

    fn position(&self, key: &[u8]) -> Result<usize> {
        let found = self
            .entries
            .iter()
            .position(|entry| key.starts_with(&entry.key));
        found.ok_or_else(|| failure!(CPF2410))
    }

    /// A message with this id and data. One that the program has received keeps its text.
    fn compose(&self, id: MessageId, data: &[u8], ccsid: Ccsid) -> Result<Message> {
        let is_it = |it: &&Entry| {
            it.message.id == id && it.data.iter().zip(data).all(|(old, new)| old == new)
        };
        if let Some(entry) = self
            .received
            .iter()
            .rfind(is_it)
            .filter(|_| !data.is_empty())
        {
            return Ok(entry.message.clone());
        }
        let text = decode_text(data, ccsid)?;
        let Some(template) = message::table().find(|template| template.id == id) else {
            // There are no message files, so the data has to serve as the text.
            let message = CPF9897.with(&[&text.trim_end()]);
            return Ok(Message { id, ..message });
        };
        if !template.text.contains("{1}") {
            return Ok(template.with(&[&text.trim_end()]));
        }
        let characters: Vec<char> = text.trim_end().chars().collect();
        let values = characters.chunks(10).map(String::from_iter);
        let values: Vec<String> = values.map(|value| value.trim_end().to_owned()).collect();
        Ok(template.with(
            &values
                .iter()
                .map(|value| value as &dyn std::fmt::Display)
                .collect::<Vec<_>>(),
        ))
    }
}

/// Whether TOPGMQ or PGMQ names the caller's queue. `*EXT` is taken as the caller's too.
fn is_callers(args: &Arguments, keyword: &str) -> bool {
    !args.get(keyword).element(0).is("*SAME")
}

impl Frame<'_> {
    /// An id that ends in `00` or `0000` stands for all that start as it does.
    pub(super) fn catches(&self, monitor: &Monitor, failure: &Failure) -> bool {
        let data = monitor
            .data
            .as_ref()
            .and_then(|data| data.evaluate(&self.storage).ok());
        let data = data.map(Datum::bytes);
        let matches = |message: &Message| {
            let is_named = monitor.ids.iter().any(|id| {
                let start = id
                    .strip_suffix("0000")
                    .or(id.strip_suffix("00"))
                    .unwrap_or(id);
                id.len() == 7 && message.id.as_str().starts_with(start)
            });
            is_named
                && data.as_ref().is_none_or(|data| {
                    let mut own = substitution::data(message, self.storage.ccsid);
                    own.resize(data.len(), midrange_system::text::BLANK);
                    own == *data
                })
        };
        let counts = |message: &&Message| {
            self.program.dialect == Dialect::Script || message.kind == MessageType::Escape
        };
        matches(escape(failure)) || failure.messages().iter().filter(counts).any(matches)
    }

    /// Gives the failure that ends the program, if the message is an escape to its caller.
    pub(super) fn send(&mut self, it: &Statement, args: &Arguments) -> Result<Option<Failure>> {
        let ccsid = self.storage.ccsid;
        let text = self.value(it, "MSG")?;
        let mut data = text
            .clone()
            .or(self.value(it, "MSGDTA")?)
            .unwrap_or_default();
        data.truncate(MAX_BYTES);
        let kind = match args.get("MSGTYPE").special() {
            Some("*ESCAPE") => MessageType::Escape,
            Some("*DIAG") => MessageType::Diagnostic,
            Some("*COMP") => MessageType::Completion,
            _ => MessageType::Information,
        };
        let mut message = match (args.get("MSGID").text(), text) {
            (Some(id), None) => {
                let parsed = MessageId::parse(id);
                let id = parsed.ok_or_else(|| failure!(CPD0084, id, "MSGID", "a message id"))?;
                if let Some(file) = args.get("MSGF").qualified() {
                    note_message_file(id, file);
                }
                self.queue.compose(id, &data, ccsid)?
            }
            (Some(_), Some(_)) => refuse!(CPD0097, "MSG", "MSGID"),
            (None, Some(_)) if kind != MessageType::Escape => {
                CPF9897.with(&[&decode_text(&data, ccsid)?.trim_end()])
            }
            (None, _) => refuse!(CPD0072, "MSGID"),
        };
        message.kind = kind;
        let is_sent = is_callers(args, "TOPGMQ");
        if kind == MessageType::Escape {
            message.severity = message.severity.max(40);
            return if is_sent {
                Ok(Some(message.into()))
            } else {
                Err(message.into())
            };
        }
        // A status message shows progress on a screen, and is kept nowhere.
        if !args.get("MSGTYPE").is("*STATUS") {
            let key = self.queue.push(message, data, is_sent);
            for (_, variable) in &it.returns {
                self.storage.set(variable, Datum::Text(key.to_vec()))?;
            }
        }
        Ok(None)
    }

    pub(super) fn receive(&mut self, it: &Statement, args: &Arguments) -> Result<()> {
        let is_sent = is_callers(args, "PGMQ");
        let key = self.key(it)?;
        let keyed = key.map(|key| self.queue.position(&key)).transpose()?;
        let entries = self.queue.entries.iter().enumerate();
        let mut own = entries.filter(|(_, entry)| entry.is_sent == is_sent);
        let is_new = |kind| move |(_, it): &(usize, &Entry)| it.is_new && it.message.kind == kind;
        let found = match (args.get("MSGTYPE").special().unwrap_or_default(), keyed) {
            ("*FIRST", _) | ("*NEXT", None) => own.next(),
            ("*LAST", _) | ("*PRV", None) => own.next_back(),
            ("*NEXT", Some(key)) => own.find(|(at, _)| *at > key),
            ("*PRV", Some(key)) => own.rfind(|(at, _)| *at < key),
            (_, Some(key)) => self.queue.entries.get(key).map(|entry| (key, entry)),
            ("*EXCP", _) => own.rfind(is_new(MessageType::Escape)),
            ("*DIAG", _) => own.find(is_new(MessageType::Diagnostic)),
            ("*COMP", _) => own.find(is_new(MessageType::Completion)),
            ("*INFO", _) => own.find(is_new(MessageType::Information)),
            _ => own.find(|(_, entry)| entry.is_new),
        };
        let found = found.map(|(at, entry)| (at, entry.clone()));
        for (keyword, variable) in &it.returns {
            let datum = match &found {
                Some((_, entry)) => self.attribute(entry, keyword),
                None if variable.kind.is_numeric() => Datum::count(0),
                None => Datum::Text(Vec::new()),
            };
            self.storage.set(variable, datum)?;
        }
        let Some((at, entry)) = found else {
            return Ok(());
        };
        if args.get("RMV").is("*YES") {
            self.queue.entries.remove(at);
        } else if let Some(entry) = self.queue.entries.get_mut(at) {
            entry.is_new = false;
        }
        if self.queue.received.len() == MAX_RECEIVED {
            self.queue.received.pop_front();
        }
        self.queue.received.push_back(entry);
        Ok(())
    }

    /// MSGKEY, unless it is blank or a special value.
    fn key(&self, it: &Statement) -> Result<Option<Vec<u8>>> {
        let none = ["*NONE", "*TOP", "    "].map(super::variable::invariant);
        let key = self.value(it, "MSGKEY")?;
        Ok(key.filter(|key| !none.iter().any(|none| key.starts_with(none))))
    }

    fn attribute(&self, entry: &Entry, keyword: &str) -> Datum {
        let message = &entry.message;
        let file = message_file(message.id).filter(|it| it.name != Name::fixed("QCPFMSG"));
        let file = file.map(|it| (it.name.to_string(), it.library.to_string()));
        let (file, library) = file.as_ref().map(|(a, b)| (a.as_str(), b.as_str())).unzip();
        let text = match keyword {
            "KEYVAR" => return Datum::Text(entry.key.to_vec()),
            "MSGDTA" => return Datum::Text(entry.data.clone()),
            "MSGDTALEN" => return Datum::count(entry.data.len()),
            "MSGLEN" => return Datum::count(self.storage.describe(&message.text).len()),
            "SECLVLLEN" => return Datum::count(0),
            "SEV" => return Datum::count(message.severity.into()),
            "MSG" => message.text.as_str(),
            "MSGID" => message.id.as_str(),
            "MSGF" => file.unwrap_or("QCPFMSG"),
            "MSGFLIB" => library.unwrap_or("*LIBL"),
            "SNDMSGFLIB" => library.unwrap_or("QSYS"),
            "RTNTYPE" => match message.kind {
                MessageType::Completion => "01",
                MessageType::Diagnostic => "02",
                MessageType::Information => "04",
                MessageType::Escape => "15",
            },
            // SECLVL: no message has help text.
            _ => "",
        };
        Datum::Text(self.storage.describe(text))
    }

    pub(super) fn remove(&mut self, it: &Statement, args: &Arguments) -> Result<()> {
        let (clear, is_sent) = (args.get("CLEAR"), is_callers(args, "PGMQ"));
        if clear.is("*BYKEY") {
            let at = self.queue.position(&self.key(it)?.unwrap_or_default())?;
            self.queue.entries.remove(at);
        } else {
            let stays = |entry: &Entry| clear.is(if entry.is_new { "*OLD" } else { "*NEW" });
            self.queue
                .entries
                .retain(|entry| entry.is_sent != is_sent || stays(entry));
        }
        Ok(())
    }
}
