//! The settings of a connection: those that a client changes, and those that the server reports.

use bytes::{BufMut, BytesMut};
use midrange_record::{Ccsid, DateFormat, TimeFormat};

use super::item::{
    BareText, Flag, Form, Letter, Number, Switch, Text, choices, decode_text, items,
};
use crate::error::{Result, unsupported};
use crate::reader::Reader;
use crate::text::{BLANK, decode_lossy, encode_lossy, padded};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Isolation {
    /// `*NONE`
    #[default]
    NoCommit,
    /// `*CHG`
    UncommittedRead,
    /// `*CS`
    CursorStability,
    /// `*ALL`
    ReadStability,
    /// `*RR`
    RepeatableRead,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// `LIBRARY.FILE`
    Sql,
    /// `LIBRARY/FILE`
    System,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SortSequence {
    Hex,
    /// For a language such as `ENU`. Shared weights make upper and lower case equal.
    Language {
        id: String,
        shared_weights: bool,
    },
    Table {
        library: String,
        name: String,
    },
}

/// How dates and times are written in rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Styles {
    pub date_format: DateFormat,
    pub date_separator: char,
    pub time_format: TimeFormat,
    pub time_separator: char,
}

choices!(DateFormats: DateFormat, "date format", {
    use DateFormat::*;
    [Jul, Mdy, Dmy, Ymd, Usa, Iso, Eur, Jis]
});
choices!(TimeFormats: TimeFormat, "time format", {
    use TimeFormat::*;
    [Hms, Usa, Iso, Eur, Jis]
});
choices!(Isolations: Isolation, "isolation level", {
    use Isolation::*;
    [NoCommit, CursorStability, UncommittedRead, ReadStability, RepeatableRead]
});
choices!(DateSeparators: char, "date separator", ['/', '-', '.', ',', ' ']);
choices!(TimeSeparators: char, "time separator", [':', '.', ',', ' ']);
choices!(DecimalPoints: char, "decimal point", ['.', ',']);
choices!(Namings: Naming, "naming", [Naming::Sql, Naming::System]);

items! {
    /// What a client changes. The first request of a connection sets them, and later ones hold only what differs.
    Attributes {
        /// Of SQL text. Each text also carries its own.
        client_ccsid: u16 = 0x3801 as Number,
        sort_sequence: SortSequence = 0x3804 as SortSequence,
        date_format: DateFormat = 0x3807 as DateFormats,
        date_separator: char = 0x3808 as DateSeparators,
        time_format: TimeFormat = 0x3809 as TimeFormats,
        time_separator: char = 0x380A as TimeSeparators,
        decimal_point: char = 0x380B as DecimalPoints,
        naming: Naming = 0x380C as Namings,
        ignore_decimal_errors: bool = 0x380D as Switch,
        isolation: Isolation = 0x380E as Isolations,
        default_schema: String = 0x380F as Text,
        /// Whether a query without FOR UPDATE may be opened for update.
        ambiguous_updatable: bool = 0x3811 as Switch,
        /// The only formats that are implemented here.
        super_extended_formats: bool = 0x3821 as Flag<0xF2, 0xF0>,
        /// A LOB that is declared longer than this travels as a locator.
        lob_threshold: u32 = 0x3822 as Number,
        auto_commit: bool = 0x3824 as Letter,
        /// Bits such as [`Attributes::KNOWS_BOOLEAN`].
        abilities: u32 = 0x3825 as Number,
        /// Padded with blanks.
        database: String = 0x3826 as BareText,
        /// Maximum precision, maximum scale, and minimum scale of a division.
        decimal_limits: [u16; 3] = 0x3827 as Number,
        binary_hex_constants: bool = 0x3828 as Flag<1, 0>,
        /// Otherwise a locator ends with its cursor.
        locators_last_to_commit: bool = 0x3830 as Switch,
        /// From 0: half even, half up, down, ceiling, floor, half down, up.
        decfloat_rounding: u16 = 0x3835 as Number,
        client_accounting: String = 0x3837 as Text,
        client_application: String = 0x3838 as Text,
        client_user: String = 0x3839 as Text,
        client_host: String = 0x383A as Text,
        client_program: String = 0x383B as Text,
        /// Whether the server may close a cursor that has reached its end.
        close_at_end: bool = 0x383F as Letter,
        /// 1 to read what is currently committed, 2 to wait for locks, 3 to skip locked rows.
        concurrent_access: u16 = 0x3840 as Number,
    }
}

impl Attributes {
    pub const KNOWS_BOOLEAN: u32 = 0x0400_0000;
}

impl Form<[u16; 3]> for Number {
    fn put(value: &[u16; 3], out: &mut BytesMut) {
        value.iter().for_each(|number| out.put_u16(*number));
    }

    fn get(reader: &mut Reader) -> Result<[u16; 3]> {
        Ok([reader.u16()?, reader.u16()?, reader.u16()?])
    }
}

impl SortSequence {
    fn code(&self) -> u16 {
        match self {
            Self::Hex => 0,
            Self::Language { shared_weights, .. } => 2 - u16::from(*shared_weights),
            Self::Table { .. } => 3,
        }
    }
}

impl Form<Self> for SortSequence {
    fn put(value: &Self, out: &mut BytesMut) {
        out.put_u16(value.code());
        match value {
            Self::Hex => {}
            Self::Language { id, .. } => BareText::put(id, out),
            Self::Table { library, name } => {
                out.put_u16(Ccsid::US.0);
                for part in [name, library] {
                    put_counted(&encode_lossy(part, Ccsid::US), out);
                }
            }
        }
    }

    fn get(reader: &mut Reader) -> Result<Self> {
        Ok(match reader.u16()? {
            0 => Self::Hex,
            code @ (1 | 2) => Self::Language {
                id: BareText::get(reader)?,
                shared_weights: code == 1,
            },
            3 => {
                let ccsid = reader.u16()?;
                Self::Table {
                    name: get_counted(reader, ccsid)?,
                    library: get_counted(reader, ccsid)?,
                }
            }
            code => return Err(unsupported("sort sequence", code)),
        })
    }
}

pub(super) fn put_counted(bytes: &[u8], out: &mut BytesMut) {
    out.put_u16(bytes.len() as u16);
    out.put_slice(bytes);
}

pub(super) fn get_counted(reader: &mut Reader, ccsid: u16) -> Result<String> {
    let length = reader.u16()?;
    decode_text(ccsid, &reader.take(length.into())?)
}

/// The settings in force, and who the server is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ServerAttributes {
    pub styles: Styles,
    pub decimal_point: char,
    pub naming: Naming,
    pub isolation: Isolation,
    /// The job's. The text in these attributes, the SQLCA and column descriptors is in it.
    pub ccsid: Ccsid,
    pub sort_sequence: SortSequence,
    /// Such as `V7R4M00016`: the release, then a level that switches features on in the client.
    pub functional_level: String,
    pub database: String,
    /// The job's name (10), user (10) and number (6), which [`Request::Cancel`](super::Request::Cancel) quotes.
    pub job: String,
    pub default_schema: String,
}

impl ServerAttributes {
    pub(super) fn encode(&self, out: &mut BytesMut) {
        let styles = &self.styles;
        out.put_u16(0);
        DateFormats::put(&styles.date_format, out);
        DateSeparators::put(&styles.date_separator, out);
        TimeFormats::put(&styles.time_format, out);
        TimeSeparators::put(&styles.time_separator, out);
        DecimalPoints::put(&self.decimal_point, out);
        Namings::put(&self.naming, out);
        out.put_u16(0);
        Isolations::put(&self.isolation, out);
        out.put_slice(&[0, 1, 0xF0]);
        out.put_u16(self.ccsid.0);
        out.put_u16(self.sort_sequence.code());
        let (language, table, library) = match &self.sort_sequence {
            SortSequence::Hex => ("ENU", "*HEX", ""),
            SortSequence::Language { id, .. } => (&**id, "", ""),
            SortSequence::Table { library, name } => ("ENU", &**name, &**library),
        };
        out.put_slice(&padded::<3>(language));
        let schema = &*self.default_schema;
        for (text, width) in [
            (table, 10),
            (library, 10),
            ("2924", 4),
            (&self.functional_level, 10),
            (&self.database, 18),
            (if schema.len() <= 10 { schema } else { "" }, 10),
            (&self.job, 26),
        ] {
            let mut bytes = encode_lossy(text, self.ccsid);
            bytes.resize(width, BLANK);
            out.put_slice(&bytes);
        }
        put_counted(&encode_lossy(schema, self.ccsid), out);
    }

    pub(super) fn decode(reader: &mut Reader) -> Result<Self> {
        reader.take(2)?;
        let styles = Styles {
            date_format: DateFormats::get(reader)?,
            date_separator: DateSeparators::get(reader)?,
            time_format: TimeFormats::get(reader)?,
            time_separator: TimeSeparators::get(reader)?,
        };
        let (decimal_point, naming) = (DecimalPoints::get(reader)?, Namings::get(reader)?);
        reader.take(2)?;
        let isolation = Isolations::get(reader)?;
        reader.take(3)?;
        let (ccsid, sort) = (Ccsid(reader.u16()?), reader.u16()?);
        let mut text = |width| reader.take(width).map(|bytes| decode_lossy(&bytes, ccsid));
        let (id, name, library, _feature) = (text(3)?, text(10)?, text(10)?, text(4)?);
        let (functional_level, database, _library, job) =
            (text(10)?, text(18)?, text(10)?, text(26)?);
        Ok(Self {
            styles,
            decimal_point,
            naming,
            isolation,
            ccsid,
            sort_sequence: match sort {
                0 => SortSequence::Hex,
                1 | 2 => SortSequence::Language {
                    id,
                    shared_weights: sort == 1,
                },
                _ => SortSequence::Table { library, name },
            },
            functional_level,
            database,
            job,
            default_schema: get_counted(reader, ccsid.0)?,
        })
    }
}
