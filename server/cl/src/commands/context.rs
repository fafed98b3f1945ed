//! What every command works with, and the parameters that many share.

use std::fmt::Display;

use midrange_engine::{Found, Job, MemberName, NewObject, ObjectKind, OpenId, Rights, Wait};
use midrange_record::message::CPF9897;
use midrange_record::{Ccsid, Library, Message, Name};
use midrange_system::authority::{library_authority, rights_named};
use midrange_system::objects::object_kind;

use crate::table::{Arguments, Value};
use crate::{Result, System};

/// A reply must stay small. Longer lists belong in an outfile.
pub(crate) const MAX_MESSAGES: usize = 2000;

pub(crate) struct Context<'a> {
    pub system: &'a System,
    pub job: &'a mut Job,
    pub args: Arguments,
    /// Any later open of the job is the command's own.
    open_mark: OpenId,
    messages: Vec<Message>,
    /// Whether there were more messages than a reply takes.
    left_out: bool,
    has_finished: bool,
}

/// A command that is dropped part way leaves nothing open, and the records that it was adding are rolled back.
impl Drop for Context<'_> {
    fn drop(&mut self) {
        if !self.has_finished {
            self.job.abandon_opens_since(self.open_mark);
        }
    }
}

impl<'a> Context<'a> {
    pub fn new(system: &'a System, job: &'a mut Job, args: Arguments) -> Self {
        Self {
            system,
            open_mark: job.open_mark(),
            job,
            args,
            messages: Vec::new(),
            left_out: false,
            has_finished: false,
        }
    }

    pub fn send(&mut self, message: Message) {
        if self.messages.len() < MAX_MESSAGES {
            self.messages.push(message);
        } else {
            self.left_out = true;
        }
    }

    /// One line of what a display command shows.
    pub fn show(&mut self, line: impl Display) {
        self.send(CPF9897.with(&[&line]));
    }

    pub fn has_left_out(&self) -> bool {
        self.left_out
    }

    pub fn into_messages(mut self) -> Vec<Message> {
        self.has_finished = true;
        if self.left_out {
            let line =
                "More lines are left out. Where the command has OUTFILE, that takes them all.";
            self.messages.push(CPF9897.with(&[&line]));
        }
        std::mem::take(&mut self.messages)
    }

    pub fn ccsid(&self) -> Ccsid {
        self.system.text_ccsid(self.job)
    }

    /// The object that a parameter names.
    pub fn find(&self, keyword: &str, kind: ObjectKind) -> Result<Found> {
        self.job.find(self.args.qualified(keyword)?, kind)
    }

    /// A library given by name or as `*CURLIB`.
    pub fn library(&self, keyword: &str) -> Result<Name> {
        if self.args.get(keyword).is("*CURLIB") {
            return Ok(self.job.target_library(Library::Current));
        }
        self.args.name(keyword)
    }

    /// AUT, where `*LIBCRTAUT` is what the library says.
    pub fn public_authority(&self, library: Library) -> Rights {
        let given = self.args.get("AUT").special().and_then(rights_named);
        given.unwrap_or_else(|| library_authority(self.job, library))
    }

    /// TEXT and AUT of an object that is to be made in `library`.
    pub fn new_object(&self, library: Library) -> NewObject {
        NewObject {
            text: self.args.description().unwrap_or_default(),
            public: self.public_authority(library),
            ..NewObject::default()
        }
    }

    pub fn kind(&self) -> Result<ObjectKind> {
        self.args
            .need("OBJTYPE", |value| object_kind(value.special()?))
    }

    /// The kinds that OBJTYPE lists. Settings are the system's own, and never among them.
    pub fn kinds(&self) -> Vec<ObjectKind> {
        let given = self.args.get("OBJTYPE");
        let wanted = |kind: &ObjectKind| {
            *kind != ObjectKind::Setting && (given.is("*ALL") || given.is(kind.keyword()))
        };
        ObjectKind::ALL.into_iter().filter(wanted).collect()
    }

    /// The authorities that AUT lists, together.
    pub fn listed_rights(&self) -> Rights {
        let listed = self.args.get("AUT").entries().iter();
        listed
            .filter_map(|value| rights_named(value.special()?))
            .fold(Rights::EXCLUDE, |all, one| all | one)
    }
}

pub(crate) fn member_name(value: &Value) -> MemberName {
    match value.name() {
        Some(name) => name.into(),
        None if value.is("*LAST") => MemberName::Last,
        None => MemberName::First,
    }
}

/// WAIT, WAITFILE or WAITRCD.
pub(super) fn wait(value: &Value) -> Option<Wait> {
    match value.special() {
        Some("*IMMED") => Some(Wait::Seconds(0)),
        Some("*CLS") => Some(Wait::Class),
        Some("*NOMAX") => Some(Wait::Forever),
        _ => value.integer().map(Wait::Seconds),
    }
}
