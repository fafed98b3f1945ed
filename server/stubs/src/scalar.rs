//! One PCML value, between text and bytes.

use midrange_record::{
    Ccsid, DataType, DateFormat, DateStyle, Field, Name, Precision, TimeFormat, TimeStyle,
};
use roxmltree::Node;
use unicode_normalization::UnicodeNormalization;

use super::pcml::Size;

const MAX_DIGITS: usize = 63;
/// As much as a call can carry.
const MAX_LENGTH: usize = 16 << 20;
const TIMESTAMP_LENGTH: u16 = 26;

#[derive(Debug)]
pub(super) enum Scalar {
    Text {
        /// The job's, if `None`.
        ccsid: Option<Ccsid>,
        /// The bytes of one character, which is what lengths count.
        unit: usize,
        /// The bytes of the length in front of a `varchar`.
        prefix: usize,
    },
    Bytes,
    Integer {
        signed: bool,
    },
    /// Decimals, floats, dates and times are as in a record.
    Field(Box<Field>),
}

impl Scalar {
    /// The type of a `<data>` element, and its length.
    pub fn of(node: Node<'_, '_>, length: Option<Size>) -> Result<(Self, Size), String> {
        let kind = node.attribute("type").ok_or("it has no type")?;
        if let "date" | "time" | "timestamp" = kind {
            let field = moment(node, kind)?;
            return Ok((Self::Field(field.into()), Size::Fixed(0)));
        }
        let length = length.ok_or("it has no length")?;
        let precision = number(node, "precision")?;
        let field = |kind, length: usize, decimals: usize| {
            let field = Field::new(Name::fixed("VALUE"), kind, length as u16, decimals as u8);
            Self::Field(field.into())
        };
        let scalar = match (kind, &length, precision.unwrap_or(0)) {
            (_, Size::Fixed(length), _) if *length > MAX_LENGTH => {
                return Err(format!("its length is over {MAX_LENGTH}"));
            }
            ("char", ..) => text(node, 0)?,
            ("varchar", ..) => match number(node, "varlength")?.unwrap_or(2) {
                prefix @ (2 | 4) => text(node, prefix)?,
                _ => return Err("varlength is 2 or 4".into()),
            },
            ("byte", ..) => Self::Bytes,
            ("int", &Size::Fixed(bytes @ (1 | 2 | 4 | 8)), bits)
                if [0, bytes * 8 - 1, bytes * 8].contains(&bits) =>
            {
                let signed = bits != bytes * 8;
                Self::Integer { signed }
            }
            ("float", Size::Fixed(4), _) => field(DataType::Float(Precision::Single), 9, 0),
            ("float", Size::Fixed(8), _) => field(DataType::Float(Precision::Double), 17, 0),
            ("packed" | "zoned", &Size::Fixed(digits @ 1..=MAX_DIGITS), decimals)
                if decimals <= digits =>
            {
                let packed = (kind == "packed").then_some(DataType::Packed);
                field(packed.unwrap_or(DataType::Zoned), digits, decimals)
            }
            ("int" | "float" | "packed" | "zoned", ..) => {
                return Err(format!("type {kind} cannot have this length and precision"));
            }
            _ => return Err(format!("'{kind}' is not a type of PCML")),
        };
        Ok((scalar, length))
    }

    /// The bytes that a value of this length takes.
    pub fn size(&self, length: usize) -> usize {
        match self {
            Self::Text { unit, prefix, .. } => length.saturating_mul(*unit).saturating_add(*prefix),
            Self::Bytes | Self::Integer { .. } => length,
            Self::Field(field) => field.size(),
        }
    }

    /// `None` for bytes that are no value of the type.
    pub fn decode(&self, bytes: &[u8], job: Ccsid) -> Option<String> {
        match self {
            Self::Text {
                ccsid,
                unit,
                prefix,
            } => {
                let (count, mut text) = bytes.split_at_checked(*prefix)?;
                if *prefix > 0 {
                    text =
                        text.get(..usize::try_from(unsigned(count)).ok()?.checked_mul(*unit)?)?;
                }
                let ccsid = ccsid.unwrap_or(job);
                let text = ccsid.decode(text).ok()?;
                Some(text.trim_end_matches([' ', '\0', '\u{3000}']).to_owned())
            }
            Self::Bytes => Some(hex::encode_upper(bytes)),
            Self::Integer { signed } => {
                let is_negative = *signed && *bytes.first()? >= 0x80;
                let wrap = i128::from(is_negative) << (bytes.len() * 8);
                Some((unsigned(bytes) - wrap).to_string())
            }
            Self::Field(field) => {
                let value = in_ccsid(field, job).decode(bytes).ok()?;
                Some(format!("{value:#}"))
            }
        }
    }

    pub fn encode(&self, text: &str, job: Ccsid, out: &mut [u8]) -> Result<(), String> {
        match self {
            Self::Text {
                ccsid,
                unit,
                prefix,
            } => {
                let ccsid = ccsid.unwrap_or(job);
                // Some editors write a letter and its accent apart, and EBCDIC has only the two in one.
                let composed = |_| ccsid.encode(&text.nfc().collect::<String>());
                let bytes = ccsid.encode(text).or_else(composed);
                let bytes = bytes.map_err(|error| error.to_string())?;
                let (count, room) = out.split_at_mut((*prefix).min(out.len()));
                put_integer((bytes.len() / unit) as i128, count);
                fill(&bytes, ccsid.blank(), room)
            }
            Self::Bytes => {
                let bytes =
                    hex::decode(text).map_err(|_| "bytes are pairs of hexadecimal digits")?;
                fill(&bytes, &[0], out)
            }
            Self::Integer { signed } => {
                let values = 1_i128 << (out.len() * 8);
                let least = if *signed { -values / 2 } else { 0 };
                let range = least..least + values;
                let number = text.trim().parse().ok().filter(|it| range.contains(it));
                let most = range.end - 1;
                let unfit = || format!("'{text}' is not a whole number from {least} to {most}");
                put_integer(number.ok_or_else(unfit)?, out);
                Ok(())
            }
            Self::Field(field) => {
                let field = in_ccsid(field, job);
                let encoded = field.parse(text).and_then(|it| field.encode(&it, out));
                encoded.map_err(|error| error.to_string())
            }
        }
    }

    /// Writes the `init` value, or blanks, or zero.
    pub fn clear(&self, init: Option<&str>, job: Ccsid, out: &mut [u8]) -> Result<(), String> {
        match (self, init) {
            // For bytes, `init` is the value of each.
            (Self::Bytes, Some(init)) => {
                let byte = init
                    .trim()
                    .parse::<i16>()
                    .map_err(|_| "init is not a byte")?;
                out.fill(byte as u8);
                Ok(())
            }
            (_, Some(init)) => self.encode(init, job, out),
            (Self::Text { .. } | Self::Bytes, None) => self.encode("", job, out),
            (Self::Integer { .. }, None) => self.encode("0", job, out),
            (Self::Field(field), None) => {
                let cleared = in_ccsid(field, job).clear(out);
                cleared.map_err(|error| error.to_string())
            }
        }
    }
}

fn in_ccsid(field: &Field, job: Ccsid) -> Field {
    let mut field = field.clone();
    if !field.data_type.is_numeric() {
        field.ccsid = job.single_byte().unwrap_or(Ccsid::US);
    }
    field
}

fn unsigned(bytes: &[u8]) -> i128 {
    let bytes = bytes.iter();
    bytes.fold(0, |number, byte| number << 8 | i128::from(*byte))
}

fn put_integer(number: i128, out: &mut [u8]) {
    let places = out.iter_mut().rev().zip(number.to_le_bytes());
    places.for_each(|(place, byte)| *place = byte);
}

fn fill(bytes: &[u8], padding: &[u8], out: &mut [u8]) -> Result<(), String> {
    if bytes.len() > out.len() {
        let (needed, room) = (bytes.len(), out.len());
        return Err(format!(
            "the value needs {needed} bytes and has room for {room}"
        ));
    }
    let padded = bytes.iter().chain(padding.iter().cycle());
    let places = out.iter_mut().zip(padded);
    places.for_each(|(place, byte)| *place = *byte);
    Ok(())
}

fn number(node: Node<'_, '_>, attribute: &str) -> Result<Option<usize>, String> {
    let parse = |text: &str| {
        let number = text.trim().parse::<u16>().map(usize::from);
        number.map_err(|_| format!("{attribute} must be a number here, not '{text}'"))
    };
    node.attribute(attribute).map(parse).transpose()
}

fn text(node: Node<'_, '_>, prefix: usize) -> Result<Scalar, String> {
    let ccsid = number(node, "ccsid")?.filter(|it| ![0, 65535].contains(it));
    let ccsid = ccsid.map(|number| Ccsid(number as u16));
    if let Some(ccsid) = ccsid.filter(|ccsid| ccsid.kind().is_none()) {
        return Err(format!("CCSID {} is not supported", ccsid.0));
    }
    let unit = match node.attribute("chartype").unwrap_or("onebyte") {
        "onebyte" => 1,
        "twobyte" => 2,
        other => return Err(format!("'{other}' is not a chartype")),
    };
    Ok(Scalar::Text {
        ccsid,
        unit,
        prefix,
    })
}

fn moment(node: Node<'_, '_>, kind: &str) -> Result<Field, String> {
    let field = |kind, length| Field::new(Name::fixed("VALUE"), kind, length, 0);
    let format = node.attribute(&*format!("{kind}format")).unwrap_or("ISO");
    let keyword = format!("*{}", format.trim_start_matches('*'));
    let unsupported = || format!("the {kind} format {format} is not supported");
    let separator = |fixed: Option<char>| {
        let mark = match node.attribute(&*format!("{kind}separator")) {
            None => return Ok(None),
            Some("blank") => ' ',
            Some("colon") => ':',
            Some("comma") => ',',
            Some("hyphen") => '-',
            Some("period") => '.',
            Some("slash") => '/',
            Some(other) => return Err(format!("the separator '{other}' is not supported")),
        };
        match fixed {
            Some(fixed) if fixed != mark => {
                Err(format!("format {format} has the separator {fixed}"))
            }
            Some(_) => Ok(None),
            None => Ok(Some(mark)),
        }
    };
    Ok(match kind {
        "date" => {
            let format = DateFormat::from_keyword(&keyword).filter(|it| it.suits_date_field());
            let format = format.ok_or_else(unsupported)?;
            let separator = separator(format.fixed_separator())?;
            Field {
                date_style: Some(DateStyle { format, separator }),
                ..field(DataType::Date, format.length())
            }
        }
        "time" => {
            let format = TimeFormat::from_keyword(&keyword).ok_or_else(unsupported)?;
            let separator = separator(format.fixed_separator())?;
            Field {
                time_style: Some(TimeStyle { format, separator }),
                ..field(DataType::Time, format.length())
            }
        }
        _ => field(DataType::Timestamp, TIMESTAMP_LENGTH),
    })
}
