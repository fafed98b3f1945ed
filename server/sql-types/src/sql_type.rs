//! The data types of SQL.

use std::fmt;

use midrange_ccsid::{Ccsid, Kind};

use crate::{Result, sql_refuse};

/// The most digits of a DECIMAL or NUMERIC.
pub const MOST_DIGITS: u8 = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SqlType {
    /// Also the type of a predicate.
    Boolean,
    SmallInt,
    Integer,
    BigInt,
    /// Packed.
    Decimal {
        precision: u8,
        scale: u8,
    },
    /// Zoned.
    Numeric {
        precision: u8,
        scale: u8,
    },
    Real,
    Double,
    /// Of 16 or 34 digits.
    DecFloat {
        precision: u8,
    },
    /// CHAR, GRAPHIC and BINARY, with their varying and large forms.
    String(StringType),
    Date,
    Time,
    /// With 0 to 12 digits after the seconds.
    Timestamp {
        precision: u8,
    },
    RowId,
    DataLink {
        length: u32,
        ccsid: Ccsid,
    },
    Xml {
        ccsid: Ccsid,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StringType {
    pub kind: StringKind,
    pub form: StringForm,
    /// Two-byte units of a graphic string, bytes of any other.
    pub length: u32,
    /// 65535 for FOR BIT DATA and for binary strings.
    pub ccsid: Ccsid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StringKind {
    Character,
    Graphic,
    Binary,
}

/// In the order in which one outranks another in a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum StringForm {
    Fixed,
    Varying,
    Large,
}

impl StringType {
    /// The bytes in each unit of the length.
    pub fn unit(self) -> usize {
        if self.kind == StringKind::Graphic {
            2
        } else {
            1
        }
    }

    /// The most bytes of a value.
    pub fn bytes(self) -> usize {
        self.length as usize * self.unit()
    }

    /// IBM's limit on the length of this kind and form.
    pub fn longest(self) -> u32 {
        let bytes = match self.form {
            StringForm::Fixed => 32_766,
            StringForm::Varying => 32_740,
            StringForm::Large => i32::MAX as u32,
        };
        bytes / self.unit() as u32
    }

    /// The unit that pads a value of fixed length.
    pub fn padding(self) -> &'static [u8] {
        match (self.kind, self.ccsid) {
            (StringKind::Binary, _) => &[0],
            (StringKind::Graphic, Ccsid::HEX) => &[0x40, 0x40],
            (_, ccsid) => ccsid.blank(),
        }
    }

    /// The same kind and CCSID with this length, varying unless it is large. The length is held to IBM's limit.
    pub fn varying(self, length: u64) -> Self {
        let form = self.form.max(StringForm::Varying);
        let longest = Self { form, ..self }.longest();
        let length = length.min(longest.into()) as u32;
        Self {
            form,
            length,
            ..self
        }
    }

    pub fn name(self) -> &'static str {
        let names = match self.kind {
            StringKind::Character => ["CHAR", "VARCHAR", "CLOB"],
            StringKind::Graphic => ["GRAPHIC", "VARGRAPHIC", "DBCLOB"],
            StringKind::Binary => ["BINARY", "VARBINARY", "BLOB"],
        };
        names[self.form as usize]
    }
}

impl From<StringType> for SqlType {
    fn from(string: StringType) -> Self {
        Self::String(string)
    }
}

macro_rules! string_types {
    ($($name:ident: $kind:ident $form:ident $(, $ccsid:ident)?;)*) => {$(
        pub const fn $name(length: u32 $(, $ccsid: Ccsid)?) -> Self {
            Self::String(StringType {
                kind: StringKind::$kind,
                form: StringForm::$form,
                length,
                ccsid: [$($ccsid,)? Ccsid::HEX][0],
            })
        }
    )*};
}

impl SqlType {
    pub const TIMESTAMP: Self = Self::Timestamp { precision: 6 };
    pub const DECFLOAT: Self = Self::DecFloat { precision: 34 };

    string_types! {
        char: Character Fixed, ccsid;
        varchar: Character Varying, ccsid;
        clob: Character Large, ccsid;
        graphic: Graphic Fixed, ccsid;
        vargraphic: Graphic Varying, ccsid;
        dbclob: Graphic Large, ccsid;
        binary: Binary Fixed;
        varbinary: Binary Varying;
        blob: Binary Large;
    }

    pub const fn decimal(precision: u8, scale: u8) -> Self {
        Self::Decimal { precision, scale }
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::SmallInt | Self::Integer | Self::BigInt)
    }

    /// DECIMAL or NUMERIC.
    pub fn is_decimal(self) -> bool {
        matches!(self, Self::Decimal { .. } | Self::Numeric { .. })
    }

    /// REAL or DOUBLE.
    pub fn is_float(self) -> bool {
        matches!(self, Self::Real | Self::Double)
    }

    pub fn is_decfloat(self) -> bool {
        matches!(self, Self::DecFloat { .. })
    }

    pub fn is_numeric(self) -> bool {
        self.is_integer() || self.is_decimal() || self.is_float() || self.is_decfloat()
    }

    pub fn is_datetime(self) -> bool {
        matches!(self, Self::Date | Self::Time | Self::Timestamp { .. })
    }

    pub fn as_string(self) -> Option<StringType> {
        match self {
            Self::String(string) => Some(string),
            _ => None,
        }
    }

    /// Character, graphic or binary.
    pub fn is_string(self) -> bool {
        self.as_string().is_some()
    }

    /// Character or graphic.
    pub fn is_text(self) -> bool {
        self.is_string() && !self.is_binary()
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::String(string) if string.kind == StringKind::Binary)
    }

    pub fn is_lob(self) -> bool {
        matches!(self, Self::String(string) if string.form == StringForm::Large)
    }

    pub fn ccsid(self) -> Option<Ccsid> {
        match self {
            Self::String(StringType { ccsid, .. })
            | Self::DataLink { ccsid, .. }
            | Self::Xml { ccsid } => Some(ccsid),
            _ => None,
        }
    }

    /// The precision and scale of a decimal, or of the decimal that an integer counts as.
    pub fn as_decimal(self) -> Option<(u8, u8)> {
        match self {
            Self::SmallInt => Some((5, 0)),
            Self::Integer => Some((11, 0)),
            Self::BigInt => Some((19, 0)),
            Self::Decimal { precision, scale } | Self::Numeric { precision, scale } => {
                Some((precision, scale))
            }
            _ => None,
        }
    }

    /// Without length or precision, such as `VARCHAR`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Boolean => "BOOLEAN",
            Self::SmallInt => "SMALLINT",
            Self::Integer => "INTEGER",
            Self::BigInt => "BIGINT",
            Self::Decimal { .. } => "DECIMAL",
            Self::Numeric { .. } => "NUMERIC",
            Self::Real => "REAL",
            Self::Double => "DOUBLE",
            Self::DecFloat { .. } => "DECFLOAT",
            Self::String(string) => string.name(),
            Self::Date => "DATE",
            Self::Time => "TIME",
            Self::Timestamp { .. } => "TIMESTAMP",
            Self::RowId => "ROWID",
            Self::DataLink { .. } => "DATALINK",
            Self::Xml { .. } => "XML",
        }
    }

    /// Checks a type that a statement spells out.
    pub fn checked(self) -> Result<Self> {
        let fault = match self {
            Self::Decimal { precision, scale } | Self::Numeric { precision, scale }
                if !(1..=MOST_DIGITS).contains(&precision) || scale > precision =>
            {
                format!("needs 1 to {MOST_DIGITS} digits, and a scale no larger")
            }
            Self::DecFloat { precision } if precision != 16 && precision != 34 => {
                "needs 16 or 34 digits".to_owned()
            }
            Self::Timestamp { precision: 13.. } => "needs a precision of 0 to 12".to_owned(),
            Self::String(string) if !(1..=string.longest()).contains(&string.length) => {
                format!("needs a length of 1 to {}", string.longest())
            }
            Self::String(string) if string.ccsid != Ccsid::HEX => {
                let is_wide = |kind| matches!(kind, Kind::Graphic | Kind::Utf16);
                if string.ccsid.kind().map(is_wide) == Some(string.kind == StringKind::Graphic) {
                    return Ok(self);
                }
                sql_refuse!(SQL0189, string.ccsid, string.name());
            }
            _ => return Ok(self),
        };
        sql_refuse!(SQL0604, format_args!("{self} {fault}"))
    }
}

/// As a statement spells it. The alternate form, `{:#}`, adds a string's CCSID.
impl fmt::Display for SqlType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())?;
        match *self {
            Self::Decimal { precision, scale } | Self::Numeric { precision, scale } => {
                write!(out, "({precision}, {scale})")?
            }
            Self::TIMESTAMP => {}
            Self::DecFloat { precision } | Self::Timestamp { precision } => {
                write!(out, "({precision})")?
            }
            Self::String(StringType { length, .. }) | Self::DataLink { length, .. } => {
                write!(out, "({length})")?
            }
            _ => {}
        }
        match (self.ccsid(), self.as_string().map(|string| string.kind)) {
            (None, _) | (_, Some(StringKind::Binary)) => Ok(()),
            (Some(Ccsid::HEX), Some(StringKind::Character)) => out.write_str(" FOR BIT DATA"),
            (Some(ccsid), _) if out.alternate() => write!(out, " CCSID {ccsid}"),
            _ => Ok(()),
        }
    }
}
