//! How a date or a time is laid out in a field.

use serde::{Deserialize, Serialize};

/// The values of DATFMT. Those after `Jul` serve only numeric and character fields over a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DateFormat {
    Iso,
    Usa,
    Eur,
    Jis,
    Mdy,
    Dmy,
    Ymd,
    Jul,
    Mdyy,
    Dmyy,
    Yymd,
    LongJul,
    Cmdy,
    Cdmy,
    Cymd,
    My,
    Ym,
    Myy,
    Yym,
}

/// The values of TIMFMT.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TimeFormat {
    Iso,
    Usa,
    Eur,
    Jis,
    Hms,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DateStyle {
    pub format: DateFormat,
    /// `None` where the format fixes the separator, or the field holds digits alone.
    pub separator: Option<char>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TimeStyle {
    pub format: TimeFormat,
    /// `None` where the format fixes the separator, or the field holds digits alone.
    pub separator: Option<char>,
}
