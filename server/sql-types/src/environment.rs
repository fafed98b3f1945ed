//! What evaluating an expression needs to know of its session.

use std::sync::Arc;

use bigdecimal::RoundingMode;
use midrange_record::{Ccsid, Date, DateFormat, DateStyle, TimeFormat, TimeStyle};

use crate::{Collation, Timestamp};

#[derive(Clone, Debug)]
pub struct Environment {
    /// The job's CCSID, which constants and columns have by default. Never 65535.
    pub ccsid: Ccsid,
    pub date_style: DateStyle,
    pub time_style: TimeStyle,
    /// `.` or `,`
    pub decimal_point: char,
    /// The most digits of a decimal result whose operands have no more: 31 or 63.
    pub max_precision: u8,
    pub max_scale: u8,
    pub min_divide_scale: u8,
    /// How DECFLOAT rounds.
    pub rounding: Rounding,
    /// The sort sequence. `None` is `*HEX`.
    pub collation: Option<Arc<Collation>>,
    /// The local time at which the statement began.
    pub now: Timestamp,
    /// Seconds by which local time is ahead of UTC.
    pub utc_offset: i32,
}

impl Default for Environment {
    fn default() -> Self {
        Self {
            ccsid: Ccsid::US,
            date_style: DateFormat::Iso.into(),
            time_style: TimeFormat::Iso.into(),
            decimal_point: '.',
            max_precision: 31,
            max_scale: 31,
            min_divide_scale: 0,
            rounding: Rounding::HalfEven,
            collation: None,
            now: Date::MIN.into(),
            utc_offset: 0,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Rounding {
    #[default]
    HalfEven,
    HalfUp,
    HalfDown,
    /// Away from zero.
    Up,
    /// Towards zero.
    Down,
    Ceiling,
    Floor,
}

impl From<Rounding> for RoundingMode {
    fn from(rounding: Rounding) -> Self {
        match rounding {
            Rounding::HalfEven => Self::HalfEven,
            Rounding::HalfUp => Self::HalfUp,
            Rounding::HalfDown => Self::HalfDown,
            Rounding::Up => Self::Up,
            Rounding::Down => Self::Down,
            Rounding::Ceiling => Self::Ceiling,
            Rounding::Floor => Self::Floor,
        }
    }
}
