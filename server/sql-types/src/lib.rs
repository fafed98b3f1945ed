//! The types, values, arithmetic and errors of Db2 for i's SQL.
//!
//! The binder asks for a [`Signature`] or an [`Arithmetic`], and casts each operand as that says. Evaluation then
//! works on [`Value`]s, which a [`Codec`] reads from and writes to records and the wire's rows.

mod arithmetic;
mod cast;
mod codec;
pub mod codes;
mod collation;
mod datetime;
mod decfloat;
mod decimal;
mod environment;
mod error;
mod field;
mod order;
mod rules;
mod spill;
mod sql_type;
mod string;
mod value;

pub use arithmetic::{Arithmetic, Operator, constant_operand, negate, negation_type};
pub use cast::{assign, can_assign, can_cast, cast};
pub use codec::Codec;
pub use collation::Collation;
pub use datetime::{
    DurationUnit, Timestamp, add_days, add_duration, add_months, date_from_day_number, day_number,
    duration_signature, last_day, parse_date, parse_time, parse_timestamp, seconds_of_day,
    show_date, show_time,
};
pub use decfloat::{DecFloat, DecFloatClass};
pub use decimal::Decimal;
pub use environment::{Environment, Rounding};
pub use error::{Result, SqlError, Warnings, internal, unsupported};
pub use midrange_record::{Ccsid, Date, DateFormat, DateStyle, Time, TimeFormat, TimeStyle};
pub use order::{compare, hash, sort_key};
pub use rules::{
    Signature, common, common_ccsid, comparison, comparison_with_constant, concat_signature,
    string_form,
};
pub use sql_type::{MOST_DIGITS, SqlType, StringForm, StringKind, StringType};
pub use string::{Str, concat};
pub use value::Value;
