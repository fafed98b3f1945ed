//! The database server, which JDBC drivers use.
//!
//! A [`Request`] travels with a [`Header`], which names the handles that it works on and the parts of the
//! [`Reply`] that are [`Wanted`]. A [`Format`] describes the fields of [`Rows`]; what is in a field is the caller's.

mod attributes;
mod descriptor;
mod format;
mod header;
mod item;
mod options;
mod reply;
mod request;
mod rle;
mod rows;
mod sqlca;

pub use attributes::{Attributes, Isolation, Naming, ServerAttributes, SortSequence, Styles};
pub use descriptor::ColumnDescriptor;
pub use format::{Direction, FieldFormat, Format, TypeCode};
pub use header::{Header, Wanted};
pub use options::{CursorKind, Movement, NameChoice, Options};
pub use reply::{CursorAttributes, LobPart, Message, Reply, ReturnCode};
pub use request::{Action, LibraryPlace, Request};
pub use rows::{Fields, Indicator, Packing, RowWriter, Rows};
pub use sqlca::Sqlca;
