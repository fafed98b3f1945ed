//! The options of an open.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use midrange_record::{Ccsid, Name, QualifiedName};
use midrange_wire::ddm::{self, CommitLevel, Member, OpenRequest};

use super::{Cursor, File, Opened};
use crate::{Connection, Description, Error, Format, LockLevel, Record, Result};

/// About how many bytes of records travel at once.
const BLOCK_BYTES: usize = 128 << 10;
/// What a record's slot holds besides the record and its null map.
const SLOT_TRAILER: usize = 11;

/// What a file is opened for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Reading alone, in blocks where that helps.
    #[default]
    Read,
    /// Adding records alone, in blocks where that helps.
    Write,
    /// Reading, adding, updating and deleting. A read locks its record.
    Update,
}

/// The options of [`Connection::open`]. Awaiting it opens the file.
///
/// ```no_run
/// # use midrange_client::Access;
/// # async fn run(db: midrange_client::Connection) -> midrange_client::Result<()> {
/// let orders = db.open("SALES/ORDERS").member("Y2026").access(Access::Update).await?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
#[must_use = "nothing is opened until this is awaited"]
pub struct Open<T = Record> {
    options: Options,
    reads: PhantomData<fn() -> T>,
}

#[derive(Debug)]
struct Options {
    connection: Connection,
    file: Result<QualifiedName>,
    member: Result<Member>,
    format: Option<Result<Name>>,
    access: Access,
    arrival: bool,
    commit: Option<CommitLevel>,
    block_size: Option<u16>,
    level_id: Option<String>,
    untagged: Option<Ccsid>,
    description: Option<Description>,
}

impl Open {
    pub(crate) fn new(connection: Connection, file: Result<QualifiedName>) -> Self {
        let options = Options {
            connection,
            file,
            member: Ok(Member::First),
            format: None,
            access: Access::Read,
            arrival: false,
            commit: None,
            block_size: None,
            level_id: None,
            untagged: None,
            description: None,
        };
        Self {
            options,
            reads: PhantomData,
        }
    }
}

impl<T> Open<T> {
    /// Makes reads return `U`, usually a struct that derives `Deserialize`, in place of [`Record`].
    pub fn typed<U>(self) -> Open<U> {
        Open {
            options: self.options,
            reads: PhantomData,
        }
    }

    /// The default is [`Access::Read`].
    pub fn access(mut self, access: Access) -> Self {
        self.options.access = access;
        self
    }

    /// A member's name, `*LAST`, or the default, `*FIRST`.
    pub fn member(mut self, member: impl fmt::Display) -> Self {
        self.options.member = match member.to_string().to_ascii_uppercase().as_str() {
            "*FIRST" => Ok(Member::First),
            "*LAST" => Ok(Member::Last),
            _ => self.options.connection.name(member).map(Member::Named),
        };
        self
    }

    /// Only the records of this format. The default is all the file's formats.
    pub fn format(mut self, format: impl fmt::Display) -> Self {
        self.options.format = Some(self.options.connection.name(format));
        self
    }

    /// Reads in the order of record numbers, even if the file has a key.
    pub fn arrival(mut self) -> Self {
        self.options.arrival = true;
        self
    }

    /// Opens under commitment control at this level, in place of the one that it was started with.
    pub fn lock_level(mut self, level: LockLevel) -> Self {
        self.options.commit = Some(level.on_wire());
        self
    }

    /// Opens outside commitment control, so that changes survive a rollback.
    pub fn without_commitment(mut self) -> Self {
        self.options.commit = Some(CommitLevel::None);
        self
    }

    /// The most records that travel at once. The default is about 128 KB of them.
    pub fn block_size(mut self, records: u16) -> Self {
        self.options.block_size = Some(records);
        self
    }

    /// Fails with CPF4131 unless the format still has this [`level_id`](Format::level_id).
    pub fn level_check(mut self, level_id: impl Into<String>) -> Self {
        self.options.level_id = Some(level_id.into());
        self
    }

    /// Takes character fields that are tagged 65535 for text in this CCSID, in place of bytes.
    pub fn untagged_ccsid(mut self, ccsid: Ccsid) -> Self {
        self.options.untagged = Some(ccsid);
        self
    }

    /// Uses what [`Connection::describe`] returned earlier, which makes the open one request.
    pub fn described_by(mut self, description: &Description) -> Self {
        self.options.description = Some(description.clone());
        self
    }
}

impl<T: 'static> IntoFuture for Open<T> {
    type Output = Result<File<T>>;
    type IntoFuture = BoxFuture<'static, Self::Output>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async {
            Ok(File {
                opened: self.options.open().await?,
                reads: PhantomData,
            })
        })
    }
}

impl Options {
    async fn open(mut self) -> Result<Opened> {
        let file = self.file.clone()?;
        let member = self.member.clone()?;
        let description = match self.description.take() {
            Some(description) => description,
            None => self.connection.describe_file(file).await?,
        };
        let formats = self.formats(description)?;
        let format = formats
            .first()
            .ok_or_else(|| Error::usage("the description has no format"))?
            .clone();
        let name = format.record_format().name;
        let started = self
            .connection
            .0
            .commitment
            .level
            .lock()
            .map(LockLevel::on_wire);
        let block_size = self.blocking(&formats);
        let request = OpenRequest {
            member,
            arrival: self.arrival || self.access == Access::Write,
            commit: self.commit.or(started).unwrap_or(CommitLevel::None),
            blocking: block_size,
            format: (formats.len() == 1).then_some(name),
            levels: self.level_id.iter().map(|id| (name, id.clone())).collect(),
            ..OpenRequest::new(file, self.access_on_wire())
        };
        let opened = Opened {
            cursor: Cursor::open(self.connection, request).await?,
            format,
            formats,
            block_size,
            locking: self.access == Access::Update,
            exempt_from_commitment: self.commit.is_some(),
            locked: None,
            scratch: None,
        };
        opened.check_length()?;
        Ok(opened)
    }

    fn formats(&self, description: Description) -> Result<Vec<Arc<Format>>> {
        let mut formats = description.formats;
        if let Some(name) = self.format.clone().transpose()? {
            formats = vec![super::format_named(&formats, name)?.clone()];
        }
        if let Some(ccsid) = self.untagged {
            formats = formats
                .iter()
                .map(|format| format.with_untagged(ccsid).into())
                .collect();
        }
        Ok(formats)
    }

    fn blocking(&self, formats: &[Arc<Format>]) -> u16 {
        if self.access == Access::Update {
            return 1;
        }
        let slot = |format: &Arc<Format>| format.length() + format.field_count() + SLOT_TRAILER;
        let fitting = BLOCK_BYTES / formats.iter().map(slot).max().unwrap_or(BLOCK_BYTES);
        let records = self
            .block_size
            .unwrap_or(fitting.try_into().unwrap_or(u16::MAX));
        records.clamp(1, i16::MAX.unsigned_abs())
    }

    fn access_on_wire(&self) -> ddm::Access {
        match self.access {
            Access::Read => ddm::Access::READ,
            Access::Write => ddm::Access::WRITE,
            Access::Update => ddm::Access::ALL,
        }
    }
}
