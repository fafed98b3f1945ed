//! One field of a row: how an SQL type is described on the wire, and how its values are written and read.

use midrange_record::{Ccsid, DateFormat, DateStyle, TimeFormat, TimeStyle};
use midrange_sql_types::{
    Codec, Decimal, Result, SqlType, Str, StringForm, StringKind, StringType, Value, Warnings,
    internal, sql_error, unsupported,
};
use midrange_wire::host::database::{FieldFormat, Indicator, RowWriter, Styles, TypeCode};

use super::locators::Locators;

/// What a client was told, or has said, about the form of rows.
#[derive(Clone, Copy)]
pub struct Dialect {
    /// Of names and messages.
    pub ccsid: Ccsid,
    pub styles: Styles,
    /// A LOB that is declared longer travels as a locator.
    pub lob_threshold: u32,
    /// Otherwise a BOOLEAN travels as a SMALLINT.
    pub knows_boolean: bool,
}

/// For each kind of string: fixed, varying, large, and the locator of a large one.
const STRINGS: [(StringKind, [TypeCode; 4]); 3] = {
    use TypeCode as T;
    [
        (
            StringKind::Character,
            [T::CHAR, T::VARCHAR, T::CLOB, T::CLOB_LOCATOR],
        ),
        (
            StringKind::Graphic,
            [T::GRAPHIC, T::VARGRAPHIC, T::DBCLOB, T::DBCLOB_LOCATOR],
        ),
        (
            StringKind::Binary,
            [T::BINARY, T::VARBINARY, T::BLOB, T::BLOB_LOCATOR],
        ),
    ]
};
const LOCATOR: usize = 3;
const ROWID_BYTES: u32 = 40;

#[derive(Clone)]
pub struct Field {
    pub sql_type: SqlType,
    form: Form,
}

#[derive(Clone)]
enum Form {
    Fixed(Codec),
    /// A BOOLEAN as a SMALLINT.
    Flag,
    Varying,
    Locator,
}

impl Dialect {
    /// Values of markers are in ISO form whatever the connection's.
    pub fn for_markers(mut self) -> Self {
        (self.styles.date_format, self.styles.time_format) = (DateFormat::Iso, TimeFormat::Iso);
        self
    }

    /// As an SQLCA holds it, for a client that does not ask for its keys by a query. `None` past 30 digits.
    pub fn generated_key(&self, identity: Decimal) -> Option<[u8; 16]> {
        let (mut key, codec) = ([0; 16], self.codec(SqlType::decimal(30, 0)));
        codec
            .encode(&identity.fit(30, 0)?.into(), &mut key)
            .ok()
            .map(|()| key)
    }

    fn codec(&self, sql_type: SqlType) -> Codec {
        let Styles {
            date_format,
            date_separator,
            time_format,
            time_separator,
        } = self.styles;
        let date = DateStyle {
            format: date_format,
            separator: date_format
                .fixed_separator()
                .is_none()
                .then_some(date_separator),
        };
        let time = TimeStyle {
            format: time_format,
            separator: time_format
                .fixed_separator()
                .is_none()
                .then_some(time_separator),
        };
        Codec::for_type(sql_type, date, time)
    }
}

impl Field {
    pub fn new(sql_type: SqlType, dialect: &Dialect) -> (Self, FieldFormat) {
        let number = |code, precision: u8, scale: u8| (code, precision.into(), scale.into());
        let (code, precision, scale) = match sql_type {
            SqlType::Boolean if dialect.knows_boolean => number(TypeCode::BOOLEAN, 1, 0),
            SqlType::Boolean | SqlType::SmallInt => number(TypeCode::SMALLINT, 4, 0),
            SqlType::Integer => number(TypeCode::INTEGER, 9, 0),
            SqlType::BigInt => number(TypeCode::BIGINT, 19, 0),
            SqlType::Decimal { precision, scale } => number(TypeCode::DECIMAL, precision, scale),
            SqlType::Numeric { precision, scale } => number(TypeCode::NUMERIC, precision, scale),
            SqlType::Real => number(TypeCode::FLOAT, 24, 0),
            SqlType::Double => number(TypeCode::FLOAT, 53, 0),
            SqlType::DecFloat { precision } => number(TypeCode::DECFLOAT, precision, 0),
            SqlType::Date => (TypeCode::DATE, 0, 0),
            SqlType::Time => (TypeCode::TIME, 0, 0),
            SqlType::Timestamp { .. } => (TypeCode::TIMESTAMP, 0, 0),
            SqlType::RowId => (TypeCode::ROWID, 0, 0),
            SqlType::DataLink { .. } => (TypeCode::DATALINK, 0, 0),
            SqlType::Xml { .. } => (TypeCode::XML_LOCATOR, 0, 0),
            SqlType::String(string) => {
                let is_locator =
                    sql_type.is_lob() && string.bytes() > dialect.lob_threshold as usize;
                let (_, codes) = STRINGS[string.kind as usize];
                // In the place of a scale, IBM i gives the length in characters.
                (
                    codes[if is_locator {
                        LOCATOR
                    } else {
                        string.form as usize
                    }],
                    0,
                    string.length.min(32_767) as u16,
                )
            }
        };
        let (most, unit) = capacity(sql_type);
        let (form, length) = match code.length_prefix() {
            Some((prefix, _)) => (Form::Varying, prefix as u32 + most * unit),
            None if code.is_locator() => (Form::Locator, 4),
            None if (sql_type, code) == (SqlType::Boolean, TypeCode::SMALLINT) => (Form::Flag, 2),
            None => {
                let codec = dialect.codec(sql_type);
                let size = codec.size() as u32;
                (Form::Fixed(codec), size)
            }
        };
        let ccsid = match sql_type {
            SqlType::RowId => Some(Ccsid::HEX),
            _ if sql_type.is_datetime() => Some(Ccsid::US),
            _ => sql_type.ccsid(),
        };
        let format = FieldFormat {
            code,
            length,
            precision,
            scale,
            ccsid: ccsid.map_or(0, |it| it.0),
            lob_size: if sql_type.is_lob() || code.is_locator() {
                most
            } else {
                0
            },
            ..FieldFormat::default()
        };
        (Self { sql_type, form }, format)
    }

    /// For values that a client describes in its own way.
    pub fn described(format: &FieldFormat, dialect: &Dialect) -> Result<Self> {
        let (precision, scale) = (format.precision.min(255) as u8, format.scale.min(255) as u8);
        let code = match format.code {
            TypeCode::LONG_VARCHAR => TypeCode::VARCHAR,
            TypeCode::LONG_VARGRAPHIC => TypeCode::VARGRAPHIC,
            code => code,
        };
        let string = STRINGS
            .into_iter()
            .find_map(|(kind, codes)| Some((kind, codes.iter().position(|it| *it == code)?)));
        let sql_type = match (code, format.length, string) {
            (_, length, Some((kind, position))) => {
                let form =
                    [StringForm::Fixed, StringForm::Varying, StringForm::Large][position.min(2)];
                let ccsid = match (kind, format.ccsid) {
                    (StringKind::Binary, _) => Ccsid::HEX,
                    (_, 0) => dialect.ccsid,
                    (_, ccsid) => Ccsid(ccsid),
                };
                let mut string = StringType {
                    kind,
                    form,
                    length,
                    ccsid,
                };
                let prefix = code.length_prefix().map_or(0, |(prefix, _)| prefix as u32);
                string.length = match position {
                    LOCATOR => string.longest(),
                    _ => length.saturating_sub(prefix) / string.unit() as u32,
                };
                string.into()
            }
            (TypeCode::BOOLEAN, ..) => SqlType::Boolean,
            (TypeCode::SMALLINT, ..) if scale == 0 => SqlType::SmallInt,
            (TypeCode::INTEGER, ..) if scale == 0 => SqlType::Integer,
            (TypeCode::BIGINT, ..) if scale == 0 => SqlType::BigInt,
            (TypeCode::DECIMAL, ..) => SqlType::Decimal { precision, scale },
            (TypeCode::NUMERIC, ..) => SqlType::Numeric { precision, scale },
            (TypeCode::FLOAT, 4, _) => SqlType::Real,
            (TypeCode::FLOAT, ..) => SqlType::Double,
            (TypeCode::DECFLOAT, 8, _) => SqlType::DecFloat { precision: 16 },
            (TypeCode::DECFLOAT, ..) => SqlType::DECFLOAT,
            (TypeCode::DATE, ..) => SqlType::Date,
            (TypeCode::TIME, ..) => SqlType::Time,
            (TypeCode::TIMESTAMP, length @ ..=32, _) => SqlType::Timestamp {
                precision: length.saturating_sub(20) as u8,
            },
            _ => {
                return Err(unsupported(format_args!(
                    "a marker that is described as type {} of scale {scale}",
                    code.0
                )));
            }
        };
        let lob_threshold = if code.is_locator() { 0 } else { u32::MAX };
        let dialect = Dialect {
            lob_threshold,
            knows_boolean: true,
            ..*dialect
        };
        let (field, own) = Self::new(sql_type.checked()?, &dialect);
        if own.length != format.length {
            return Err(sql_error!(
                SQL0804,
                format_args!("a {sql_type} does not have {} bytes", format.length)
            ));
        }
        Ok(field)
    }

    /// A date that the connection's format cannot show is a mapping error, as on IBM i.
    pub fn write(&self, value: &Value, format: &FieldFormat, out: &mut Output<'_>) -> Result<()> {
        match (&self.form, value) {
            (_, Value::Null) => out.rows.absent(format, Indicator::NULL),
            (Form::Fixed(codec), Value::Date(date)) => {
                let bytes = &mut [0; 10][..codec.size()];
                match codec.encode(value, bytes) {
                    Ok(()) => out.rows.value(format, bytes).map_err(internal)?,
                    Err(_) => {
                        out.rows.absent(format, Indicator::MAPPING_ERROR);
                        out.warnings
                            .push(sql_error!(SQL0181_FORMAT, date, format.name));
                    }
                }
            }
            (Form::Fixed(codec), _) => {
                out.rows.fixed(format, |bytes| codec.encode(value, bytes))?
            }
            (Form::Flag, Value::Boolean(flag)) => out
                .rows
                .value(format, &[0, u8::from(*flag)])
                .map_err(internal)?,
            (Form::Varying | Form::Locator, Value::String(string)) => {
                let converted = match self.sql_type.ccsid() {
                    Some(ccsid) if ccsid != string.ccsid() && ccsid != Ccsid::HEX => {
                        &string.convert(ccsid, &mut out.warnings)?
                    }
                    _ => string,
                };
                let written = match self.form {
                    Form::Varying => out.rows.value(format, converted.bytes()),
                    _ => {
                        out.lob_bytes += converted.len();
                        let locator =
                            out.locators
                                .hold(out.owner, self.sql_type, converted.clone());
                        out.rows.value(format, &locator.to_be_bytes())
                    }
                };
                written.map_err(internal)?;
            }
            _ => {
                return Err(internal(format_args!(
                    "a value is not of its column's type, {}",
                    self.sql_type
                )));
            }
        }
        Ok(())
    }

    /// From the field's bytes, without any length before them.
    pub fn read(&self, bytes: &[u8], locators: &Locators) -> Result<Value> {
        Ok(match &self.form {
            Form::Fixed(codec) => return codec.decode(bytes),
            Form::Flag => Value::Boolean(bytes != [0, 0]),
            Form::Varying => Value::String(string(self.sql_type, bytes)),
            Form::Locator => {
                let locator = bytes.try_into().map_or(0, u32::from_be_bytes);
                Value::String(locators.value(locator, self.sql_type)?)
            }
        })
    }
}

/// Where the fields of a reply go.
pub struct Output<'a> {
    pub rows: RowWriter,
    pub warnings: Warnings,
    /// Of the LOBs that went into locators.
    pub lob_bytes: usize,
    locators: &'a mut Locators,
    /// The handle of the block whose result this is.
    owner: u16,
}

impl<'a> Output<'a> {
    pub fn new(rows: RowWriter, locators: &'a mut Locators, owner: u16) -> Self {
        Self {
            rows,
            warnings: Warnings::default(),
            lob_bytes: 0,
            locators,
            owner,
        }
    }
}

pub fn string(sql_type: SqlType, bytes: &[u8]) -> Str {
    match sql_type.ccsid() {
        Some(ccsid) if !sql_type.is_binary() => Str::new(bytes, ccsid),
        _ => Str::binary(bytes),
    }
}

/// The most that a value of varying length holds, and the bytes in each unit of that.
pub fn capacity(sql_type: SqlType) -> (u32, u32) {
    match sql_type {
        SqlType::String(string) => (string.length, string.unit() as u32),
        SqlType::DataLink { length, .. } => (length, 1),
        SqlType::RowId => (ROWID_BYTES, 1),
        _ => (i32::MAX as u32, 1),
    }
}
