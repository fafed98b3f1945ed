//! What client and server share: names, field types, record formats, values and IBM i messages.

mod field;
mod format;
pub mod message;
mod name;
mod row;
mod style;

pub use field::{DataType, Field, FieldNotes, FieldReference, Keyword, Literal, Precision, Usage};
pub use format::RecordFormat;
pub use message::{Failure, Message, MessageId, MessageType};
pub use midrange_ccsid::Ccsid;
pub use name::{Library, Name, NameError, QualifiedName};
pub use row::{Row, RowRef};
pub use style::{DateFormat, DateStyle, TimeFormat, TimeStyle};
