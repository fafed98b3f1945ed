//! What client and server share: names, field types, record formats, values and IBM i messages.

mod calendar;
mod calendar_serde;
mod codec;
mod date_form;
pub mod decfloat;
mod error;
mod field;
mod format;
pub mod message;
mod name;
mod number;
mod row;
mod style;
mod time_form;
mod value;

pub use bigdecimal::BigDecimal;
pub use calendar::{Date, Time, Timestamp};
pub use error::{FieldError, ValueError};
pub use field::{DataType, Field, FieldNotes, FieldReference, Keyword, Literal, Precision, Usage};
pub use format::RecordFormat;
pub use message::{Failure, Message, MessageId, MessageType};
pub use midrange_ccsid::Ccsid;
pub use name::{Library, Name, NameError, QualifiedName};
pub use number::Number;
pub use row::{Row, RowRef};
pub use style::{DateFormat, DateStyle, TimeFormat, TimeStyle};
pub use value::Value;
