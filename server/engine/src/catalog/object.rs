//! What the catalog knows of an object.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use jiff::Timestamp;
use midrange_record::{Name, QualifiedName};
use serde::{Deserialize, Serialize};

use super::{File, Member};
use crate::stored::microseconds;
use crate::{Access, Id, Result, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum ObjectKind {
    Library,
    File,
    Journal,
    Receiver,
    Table,
    DataArea,
    UserSpace,
    UserProfile,
    Program,
    /// A system value, command default or the like.
    Setting,
}

impl ObjectKind {
    pub const ALL: [Self; 10] = [
        Self::Library,
        Self::File,
        Self::Journal,
        Self::Receiver,
        Self::Table,
        Self::DataArea,
        Self::UserSpace,
        Self::UserProfile,
        Self::Program,
        Self::Setting,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Library => "*LIB",
            Self::File => "*FILE",
            Self::Journal => "*JRN",
            Self::Receiver => "*JRNRCV",
            Self::Table => "*TBL",
            Self::DataArea => "*DTAARA",
            Self::UserSpace => "*USRSPC",
            Self::UserProfile => "*USRPRF",
            Self::Program => "*PGM",
            Self::Setting => "*SYSVAL",
        }
    }
}

impl fmt::Display for ObjectKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.keyword())
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Object {
    pub id: Id,
    pub(crate) library: Id,
    pub name: Name,
    #[serde(skip)]
    pub(crate) long_name: Option<String>,
    pub text: String,
    pub access: Access,
    #[serde(with = "microseconds")]
    pub created: Timestamp,
    #[serde(with = "microseconds")]
    pub changed: Timestamp,
    /// Notes for the engine's callers, such as the source that the object was made from.
    pub labels: BTreeMap<String, String>,
    pub body: Body,
    /// The bytes of a plain object. The engine does not look into them.
    #[serde(skip)]
    pub content: Arc<[u8]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Body {
    Library,
    File(File),
    Journal(Journal),
    Receiver(Receiver),
    Plain(ObjectKind),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Journal {
    /// Oldest first. The last is attached.
    pub receivers: Vec<Id>,
    /// MNGRCV(*SYSTEM): a receiver that passes its threshold is replaced.
    pub managed: bool,
    /// DLTRCV(*YES): only the attached receiver and the one before it are kept.
    pub deletes_receivers: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Receiver {
    /// In bytes.
    pub threshold: Option<u64>,
    /// The number of its first entry, once it has been attached.
    pub first_sequence: Option<u64>,
}

impl Object {
    /// The library that holds it, whatever has become of that library's name.
    pub fn library_id(&self) -> Id {
        self.library
    }

    pub fn kind(&self) -> ObjectKind {
        match self.body {
            Body::Library => ObjectKind::Library,
            Body::File(_) => ObjectKind::File,
            Body::Journal(_) => ObjectKind::Journal,
            Body::Receiver(_) => ObjectKind::Receiver,
            Body::Plain(kind) => kind,
        }
    }

    pub fn as_file(&self) -> Option<&File> {
        if let Body::File(file) = &self.body {
            Some(file)
        } else {
            None
        }
    }

    pub fn as_journal(&self) -> Option<&Journal> {
        if let Body::Journal(journal) = &self.body {
            Some(journal)
        } else {
            None
        }
    }

    pub fn as_receiver(&self) -> Option<&Receiver> {
        if let Body::Receiver(receiver) = &self.body {
            Some(receiver)
        } else {
            None
        }
    }

    /// The file, of an object that was looked up as one.
    pub fn file(&self) -> Result<&File> {
        match self.as_file() {
            Some(file) => Ok(file),
            None => refuse!(CPF9898, format_args!("Object {} is not a file", self.name)),
        }
    }

    /// The name that SQL knows it by, if that is not its ten-character name.
    pub fn long_name(&self) -> Option<&str> {
        self.long_name.as_deref()
    }

    /// Empty unless it is a file.
    pub(crate) fn members(&self) -> &[Member] {
        self.as_file().map_or(&[], |file| &file.members)
    }

    /// The objects that it needs, apart from its library.
    pub(crate) fn references(&self) -> Vec<Id> {
        match &self.body {
            Body::File(file) => {
                let journal = file.journaling.map(|journaling| journaling.journal);
                file.based_on
                    .iter()
                    .flatten()
                    .copied()
                    .chain(journal)
                    .collect()
            }
            Body::Journal(journal) => journal.receivers.clone(),
            _ => Vec::new(),
        }
    }

    /// A copy without the members, for an [`Amendment`](super::Amendment).
    pub(crate) fn header(&self) -> Self {
        self.with(match &self.body {
            Body::File(file) => Body::File(file.header()),
            body => body.clone(),
        })
    }

    /// A copy with another body.
    pub(crate) fn with(&self, body: Body) -> Self {
        Self {
            long_name: self.long_name.clone(),
            text: self.text.clone(),
            access: self.access.clone(),
            labels: self.labels.clone(),
            content: Arc::clone(&self.content),
            body,
            ..*self
        }
    }
}

/// An object as it was when it was looked up, with the name of its library.
#[derive(Clone, Debug)]
pub struct Found {
    pub library: Name,
    pub object: Arc<Object>,
}

impl Found {
    pub fn qualified(&self) -> QualifiedName {
        QualifiedName::new(self.library, self.object.name)
    }
}

impl Deref for Found {
    type Target = Object;

    fn deref(&self) -> &Object {
        &self.object
    }
}

impl fmt::Display for Found {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.qualified().fmt(out)
    }
}
