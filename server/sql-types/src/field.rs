//! The SQL type of a record field, and the field for an SQL type.
//!
//! DDS has no letter for some types. Such a column is a field that has its bytes, with the keyword `SQLTYPE(name)`.

use midrange_ccsid::{Ccsid, Kind};
use midrange_record::{DataType, Field, Keyword, Name, Precision};

use crate::{Result, SqlType, StringForm, StringKind, StringType, unsupported};

const KEYWORD: &str = "SQLTYPE";

impl SqlType {
    pub fn of_field(field: &Field) -> Self {
        let (length, scale, ccsid) = (u32::from(field.length), field.decimals, field.ccsid);
        let precision = length.min(crate::MOST_DIGITS.into()) as u8;
        let form = if field.varying.is_some() {
            StringForm::Varying
        } else {
            StringForm::Fixed
        };
        let string = |kind, ccsid| {
            Self::String(StringType {
                kind,
                form,
                length,
                ccsid,
            })
        };
        let keyword = field
            .notes
            .keywords
            .iter()
            .find(|keyword| keyword.name == KEYWORD);
        let carried = keyword
            .and_then(|keyword| keyword.parameters.first())
            .map(String::as_str);
        // A logical file that changes the field's type or length keeps its keywords, so these check the bytes too.
        match (field.data_type, carried, field.size()) {
            (DataType::Character, Some("BOOLEAN"), 1) => Self::Boolean,
            (DataType::BinaryCharacter, Some("DECFLOAT"), 8) => Self::DecFloat { precision: 16 },
            (DataType::BinaryCharacter, Some("DECFLOAT"), 16) => Self::DECFLOAT,
            (DataType::Hexadecimal, Some("ROWID"), 42) => Self::RowId,
            (DataType::Character, Some("DATALINK"), _) if field.varying.is_some() => {
                Self::DataLink { length, ccsid }
            }
            (_, Some("CLOB" | "DBCLOB" | "BLOB"), _) if field.varying.is_some() => {
                let declared = keyword
                    .and_then(|it| it.parameters.get(1)?.parse().ok())
                    .unwrap_or(length);
                match field.data_type {
                    DataType::BinaryCharacter => Self::blob(declared),
                    DataType::Graphic => Self::dbclob(declared, ccsid),
                    _ => Self::clob(declared, ccsid),
                }
            }
            (DataType::Packed, ..) => Self::Decimal { precision, scale },
            (DataType::Zoned, ..) => Self::Numeric { precision, scale },
            (DataType::Binary, _, 2) if scale == 0 => Self::SmallInt,
            (DataType::Binary, _, 4) if scale == 0 => Self::Integer,
            (DataType::Binary, ..) if scale == 0 => Self::BigInt,
            (DataType::Binary, _, 2) => Self::decimal(5, scale),
            (DataType::Binary, _, 4) => Self::decimal(10, scale),
            (DataType::Binary, ..) => Self::decimal(19, scale),
            (DataType::Float(Precision::Single), ..) => Self::Real,
            (DataType::Float(Precision::Double), ..) => Self::Double,
            (DataType::Date, ..) => Self::Date,
            (DataType::Time, ..) => Self::Time,
            (DataType::Timestamp, ..) => Self::Timestamp {
                precision: precision.saturating_sub(20).min(12),
            },
            (DataType::BinaryCharacter, ..) => string(StringKind::Binary, Ccsid::HEX),
            (DataType::Hexadecimal, ..) => string(StringKind::Character, Ccsid::HEX),
            (DataType::Graphic, ..) => {
                string(StringKind::Graphic, ccsid.graphic().unwrap_or(ccsid))
            }
            (
                DataType::Character
                | DataType::DbcsOnly
                | DataType::DbcsEither
                | DataType::DbcsOpen,
                ..,
            ) => string(StringKind::Character, ccsid),
        }
    }

    /// A field that is not null capable, with dates and times in `*ISO`. A LOB's holds only what fits in a record.
    pub fn to_field(self, name: Name) -> Result<Field> {
        let plain = |data_type, length| Field::new(name, data_type, length, 0);
        let carried = |mut field: Field| {
            let parameters = vec![self.name().to_owned()];
            field.notes.keywords.push(Keyword {
                name: KEYWORD.to_owned(),
                parameters,
            });
            field
        };
        let too_large = || unsupported(format_args!("a column of type {}", self.name()));
        Ok(match self {
            Self::Boolean => carried(plain(DataType::Character, 1)),
            Self::SmallInt => plain(DataType::Binary, 4),
            Self::Integer => plain(DataType::Binary, 9),
            Self::BigInt => plain(DataType::Binary, 18),
            Self::Decimal { precision, scale } => {
                Field::new(name, DataType::Packed, precision.into(), scale)
            }
            Self::Numeric { precision, scale } => {
                Field::new(name, DataType::Zoned, precision.into(), scale)
            }
            Self::Real => plain(DataType::Float(Precision::Single), 9),
            Self::Double => plain(DataType::Float(Precision::Double), 17),
            Self::DecFloat { precision } => carried(plain(
                DataType::BinaryCharacter,
                if precision > 16 { 16 } else { 8 },
            )),
            Self::Date => plain(DataType::Date, 10),
            Self::Time => plain(DataType::Time, 8),
            Self::Timestamp { precision: 0 } => plain(DataType::Timestamp, 19),
            Self::Timestamp { precision } => plain(DataType::Timestamp, 20 + u16::from(precision)),
            Self::RowId => carried(Field {
                varying: Some(40),
                ..plain(DataType::Hexadecimal, 40)
            }),
            Self::DataLink { length, ccsid } => {
                carried(Self::varchar(length, ccsid).to_field(name)?)
            }
            Self::Xml { .. } => return Err(too_large()),
            Self::String(string) if string.form == StringForm::Large => {
                let held = StringType {
                    form: StringForm::Varying,
                    ..string
                }
                .varying(string.length.into());
                let mut field = carried(Self::String(held).to_field(name)?);
                field
                    .notes
                    .keywords
                    .iter_mut()
                    .for_each(|it| it.parameters.push(string.length.to_string()));
                field
            }
            Self::String(string) => {
                let data_type = match (string.kind, string.ccsid.kind()) {
                    (StringKind::Binary, _) => DataType::BinaryCharacter,
                    (StringKind::Graphic, _) => DataType::Graphic,
                    (StringKind::Character, Some(Kind::Mixed)) => DataType::DbcsOpen,
                    (StringKind::Character, _) => DataType::Character,
                };
                Field {
                    ccsid: string.ccsid,
                    varying: (string.form == StringForm::Varying).then_some(0),
                    ..plain(
                        data_type,
                        string.length.try_into().map_err(|_| too_large())?,
                    )
                }
            }
        })
    }
}
