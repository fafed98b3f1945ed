//! An open file.

mod change;
mod cursor;
mod open;
mod read;
mod stream;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use midrange_record::{Name, QualifiedName};

pub(crate) use self::cursor::Cursor;
pub use self::open::{Access, Open};
pub use self::read::Search;
pub use self::stream::Records;
use crate::connection::TemporaryFile;
use crate::{Error, Format, Record, Result};

/// One member of a file, with a cursor that starts before the first record.
///
/// Reads return `T`: a [`Record`], or the type given to [`Open::typed`]. Dropping it closes it.
pub struct File<T = Record> {
    opened: Opened,
    reads: PhantomData<fn() -> T>,
}

/// All of a [`File`] that does not depend on its type.
struct Opened {
    cursor: Cursor,
    /// The one of `formats` that keys and structs refer to.
    format: Arc<Format>,
    formats: Vec<Arc<Format>>,
    block_size: u16,
    locking: bool,
    /// The caller chose whether the file is under commitment control.
    exempt_from_commitment: bool,
    /// The record read for update, which supplies the fields that an update leaves out.
    locked: Option<Record>,
    /// After `cursor`, so that the file is closed before it is deleted.
    scratch: Option<TemporaryFile>,
}

impl<T> File<T> {
    /// The file, in the library where it was found.
    pub fn name(&self) -> QualifiedName {
        let feedback = &self.opened.cursor.feedback;
        QualifiedName::new(feedback.library, feedback.file)
    }

    /// The member that is open.
    pub fn member(&self) -> Name {
        self.opened.cursor.feedback.member
    }

    /// How many records the member had when it was opened.
    pub fn record_count(&self) -> u64 {
        self.opened.cursor.feedback.record_count.into()
    }

    /// The record format. If several are open, the one that keys and writes refer to.
    pub fn format(&self) -> &Arc<Format> {
        &self.opened.format
    }

    /// Every format that is open.
    pub fn formats(&self) -> &[Arc<Format>] {
        &self.opened.formats
    }

    /// Chooses which of several open formats is read by key or number, and written. At first it is
    /// the first. Other reads return records of any format.
    pub fn use_format(&mut self, format: impl fmt::Display) -> Result<()> {
        let name = self.opened.cursor.connection.name(format)?;
        self.opened.format = format_named(&self.opened.formats, name)?.clone();
        Ok(())
    }

    /// Closes the file and waits until the server has. It does not commit or roll back.
    pub async fn close(mut self) -> Result<()> {
        self.opened.cursor.close().await
    }

    pub(crate) fn delete_on_close(&mut self, scratch: TemporaryFile) {
        self.opened.scratch = Some(scratch);
    }
}

impl<T> fmt::Debug for File<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "File({}({}))", self.name(), self.member())
    }
}

impl Opened {
    /// An override, or a change since the file was described, can give another record length.
    fn check_length(&self) -> Result<()> {
        let found = self.cursor.feedback.slots.record_length;
        let described = self
            .formats
            .iter()
            .map(|format| format.length())
            .max()
            .unwrap_or(0);
        // A logical file may report its longest format, even if that one is not open.
        if found == described || (found > described && self.cursor.feedback.logical) {
            return Ok(());
        }
        Err(Error::data(format_args!(
            "{} has records of {found} bytes, but was described with {described}",
            self.cursor.feedback.file
        )))
    }
}

fn format_named(formats: &[Arc<Format>], name: Name) -> Result<&Arc<Format>> {
    let name_of = |format: &Arc<Format>| format.record_format().name;
    formats
        .iter()
        .find(|format| name_of(format) == name)
        .ok_or_else(|| {
            let names: Vec<_> = formats
                .iter()
                .map(|format| name_of(format).to_string())
                .collect();
            Error::usage(format_args!(
                "there is no record format {name}, only {}",
                names.join(", ")
            ))
        })
}
