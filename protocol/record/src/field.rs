//! One field of a record format.

use midrange_ccsid::Ccsid;
use serde::{Deserialize, Serialize};

use crate::{DateStyle, Name, QualifiedName, TimeStyle};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DataType {
    Character,
    Hexadecimal,
    BinaryCharacter,
    Zoned,
    Packed,
    Binary,
    Float(Precision),
    Date,
    Time,
    Timestamp,
    DbcsOnly,
    DbcsEither,
    DbcsOpen,
    Graphic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Precision {
    Single,
    Double,
}

impl DataType {
    /// The letter that DDS and DSPFFD use.
    pub fn letter(self) -> char {
        match self {
            Self::Character => 'A',
            Self::Hexadecimal => 'H',
            Self::BinaryCharacter => '5',
            Self::Zoned => 'S',
            Self::Packed => 'P',
            Self::Binary => 'B',
            Self::Float(_) => 'F',
            Self::Date => 'L',
            Self::Time => 'T',
            Self::Timestamp => 'Z',
            Self::DbcsOnly => 'J',
            Self::DbcsEither => 'E',
            Self::DbcsOpen => 'O',
            Self::Graphic => 'G',
        }
    }

    /// The type that a DDS letter stands for. `F` is single precision.
    pub fn from_letter(letter: char) -> Option<Self> {
        let strings = [Self::Character, Self::Hexadecimal, Self::BinaryCharacter];
        let numbers = [
            Self::Zoned,
            Self::Packed,
            Self::Binary,
            Self::Float(Precision::Single),
        ];
        let moments = [Self::Date, Self::Time, Self::Timestamp];
        let double_byte = [
            Self::DbcsOnly,
            Self::DbcsEither,
            Self::DbcsOpen,
            Self::Graphic,
        ];
        let types = strings.into_iter().chain(numbers).chain(moments);
        types.chain(double_byte).find(|one| one.letter() == letter)
    }

    pub fn is_numeric(self) -> bool {
        matches!(
            self,
            Self::Zoned | Self::Packed | Self::Binary | Self::Float(_)
        )
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Usage {
    #[default]
    Both,
    Input,
    /// A join field that programs do not see.
    Neither,
}

/// A constant as DDS writes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Literal {
    /// Without its apostrophes. Dates and times are text in the field's own format.
    Text(String),
    /// Digits with an optional sign and decimal point.
    Number(String),
    Hex(Vec<u8>),
    Null,
}

/// A keyword that is only recorded, such as EDTCDE or VALUES.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Keyword {
    pub name: String,
    /// Each as DDS spells it, apostrophes included.
    pub parameters: Vec<String>,
}

/// The field that another took its attributes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FieldReference {
    /// `None` for a field of the same source.
    pub file: Option<QualifiedName>,
    pub format: Name,
    pub field: Name,
}

/// What describes a field without affecting its bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FieldNotes {
    pub text: Option<String>,
    pub alias: Option<String>,
    pub headings: Vec<String>,
    pub reference: Option<FieldReference>,
    pub keywords: Vec<Keyword>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Field {
    pub name: Name,
    pub data_type: DataType,
    /// Digits of a number, two-byte characters of a graphic field, bytes of anything else.
    pub length: u16,
    pub decimals: u8,
    /// [`Ccsid::HEX`] for fields that hold no text.
    pub ccsid: Ccsid,
    /// For a variable-length field, its allocated length, which may be 0.
    pub varying: Option<u16>,
    pub nullable: bool,
    /// Set on a date, and on a numeric or character field that is mapped over one.
    pub date_style: Option<DateStyle>,
    /// Set on a time, and on a zoned field that is mapped over one.
    pub time_style: Option<TimeStyle>,
    pub default: Option<Literal>,
    pub usage: Usage,
    pub notes: FieldNotes,
}

impl Field {
    /// A fixed-length field that is not null capable, with any text in CCSID 37.
    pub fn new(name: Name, data_type: DataType, length: u16, decimals: u8) -> Self {
        let is_text = !data_type.is_numeric()
            && !matches!(data_type, DataType::Hexadecimal | DataType::BinaryCharacter);
        Self {
            name,
            data_type,
            length,
            decimals,
            ccsid: if is_text { Ccsid::US } else { Ccsid::HEX },
            varying: None,
            nullable: false,
            date_style: (data_type == DataType::Date).then_some(DateStyle {
                format: crate::DateFormat::Iso,
                separator: None,
            }),
            time_style: (data_type == DataType::Time).then_some(TimeStyle {
                format: crate::TimeFormat::Iso,
                separator: None,
            }),
            default: None,
            usage: Usage::Both,
            notes: FieldNotes::default(),
        }
    }

    /// The bytes that the field takes in a record, with the length prefix of a variable one.
    pub fn size(&self) -> usize {
        let length = usize::from(self.length);
        let data = match self.data_type {
            DataType::Packed => length / 2 + 1,
            DataType::Binary if length <= 4 => 2,
            DataType::Binary if length <= 9 => 4,
            DataType::Float(Precision::Single) => 4,
            DataType::Binary | DataType::Float(Precision::Double) => 8,
            DataType::Graphic => length * 2,
            _ => length,
        };
        data + if self.varying.is_some() { 2 } else { 0 }
    }
}
