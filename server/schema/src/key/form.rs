//! One key field's bytes, turned into bytes that sort as its values do.

use midrange_record::{DataType, Date, Field, Time, ValueError};

use crate::source::Translation;
use crate::{KeyField, KeyOrder};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Form {
    /// Byte for byte, padded to the full length, through a table for ALTSEQ, DIGIT and ZONE.
    Bytes(Option<Translation>),
    /// A half byte for the sign, then two digits a byte.
    Decimal {
        signed: bool,
    },
    Binary {
        signed: bool,
    },
    Float {
        signed: bool,
    },
    Date,
    Time,
    Timestamp,
}

impl Form {
    pub(super) fn of(key: &KeyField, collation: Option<Translation>) -> Self {
        let signed = key.order == KeyOrder::Signed;
        let by_value = signed || key.order == KeyOrder::Absolute;
        match key.column.field.data_type {
            DataType::Date => Self::Date,
            DataType::Time => Self::Time,
            DataType::Timestamp => Self::Timestamp,
            DataType::Zoned | DataType::Packed if by_value => Self::Decimal { signed },
            DataType::Binary if by_value => Self::Binary { signed },
            DataType::Float(_) if by_value => Self::Float { signed },
            DataType::Character
            | DataType::Hexadecimal
            | DataType::BinaryCharacter
            | DataType::Zoned => Self::Bytes(weights(key.order, collation)),
            _ => Self::Bytes(None),
        }
    }

    pub(super) fn width(&self, field: &Field) -> usize {
        match self {
            Self::Bytes(_) if field.varying.is_some() => field.size() - 2,
            Self::Bytes(_) | Self::Binary { .. } | Self::Float { .. } => field.size(),
            Self::Decimal { .. } => usize::from(field.length) / 2 + 1,
            Self::Date | Self::Time => 3,
            Self::Timestamp if field.length > 26 => 12,
            Self::Timestamp => 9,
        }
    }

    /// Appends [`width`](Self::width) bytes.
    pub(super) fn append(
        &self,
        field: &Field,
        bytes: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), ValueError> {
        match *self {
            Self::Bytes(_) => {
                let content = field.content(bytes)?;
                let start = out.len();
                out.extend_from_slice(content);
                if field.varying.is_some() {
                    let missing = self.width(field) - content.len();
                    out.extend(field.padding().iter().cycle().take(missing));
                }
                self.weigh(&mut out[start..]);
            }
            Self::Decimal { signed } => append_decimal(field, bytes, signed, out)?,
            Self::Binary { signed } => append_word(bytes, out, |word| binary_order(word, signed)),
            Self::Float { signed } => {
                let single = bytes.len() == 4;
                append_word(bytes, out, |word| float_order(word, single, signed));
            }
            Self::Date => out.extend(date_order(field.date(bytes)?)),
            Self::Time => out.extend(time_order(field.time(bytes)?)),
            Self::Timestamp => {
                let (moment, finer) = field.fine_timestamp(bytes)?;
                out.extend(date_order(moment.date()));
                out.extend(time_order(moment.time()));
                out.extend(three_bytes(moment.microsecond()));
                if field.length > 26 {
                    out.extend(three_bytes(finer));
                }
            }
        }
        Ok(())
    }

    pub(super) fn weigh(&self, bytes: &mut [u8]) {
        if let Self::Bytes(Some(table)) = self {
            bytes
                .iter_mut()
                .for_each(|byte| *byte = table[usize::from(*byte)]);
        }
    }
}

/// The sort weight of each byte, or `None` if bytes sort by their own value.
fn weights(order: KeyOrder, collation: Option<Translation>) -> Option<Translation> {
    let identity: [u8; 256] = std::array::from_fn(|byte| byte as u8);
    let mask = match order {
        KeyOrder::Digit => 0x0F,
        KeyOrder::Zone => 0xF0,
        _ => 0xFF,
    };
    let table = collation
        .map_or(identity, |table| *table)
        .map(|weight| weight & mask);
    (table != identity).then(|| Box::new(table))
}

fn append_decimal(
    field: &Field,
    bytes: &[u8],
    signed: bool,
    out: &mut Vec<u8>,
) -> Result<(), ValueError> {
    if is_plain_packed(field, bytes) {
        // The sign moves from the last half byte to the first.
        let mut high = 0x80;
        out.extend(
            bytes
                .iter()
                .map(|byte| std::mem::replace(&mut high, byte << 4) | byte >> 4),
        );
        return Ok(());
    }
    let number = field.number(bytes)?;
    let digits = number.digits(field.length.into(), field.decimals)?;
    // Inverting puts negative numbers first, and the larger magnitude first among them.
    let invert = if signed && number.is_negative() {
        0xFF
    } else {
        0
    };
    let (odd, pairs) = digits.as_rchunks();
    out.push((0x80 | odd.first().unwrap_or(&0)) ^ invert);
    out.extend(pairs.iter().map(|[high, low]| (high << 4 | low) ^ invert));
    Ok(())
}

/// Whether the bytes are a valid packed number with a plus sign, as most numeric keys are.
fn is_plain_packed(field: &Field, bytes: &[u8]) -> bool {
    let (Some(first), Some((last, pairs))) = (bytes.first(), bytes.split_last()) else {
        return false;
    };
    field.data_type == DataType::Packed
        && bytes.len() == usize::from(field.length) / 2 + 1
        && (field.length % 2 == 1 || first >> 4 == 0)
        && matches!((last >> 4, last & 0x0F), (0..=9, 0x0C | 0x0F))
        && pairs.iter().all(|pair| pair >> 4 <= 9 && pair & 0x0F <= 9)
}

const SIGN: u64 = 1 << 63;

/// Runs `order` on up to eight bytes, which it sees at the top of a word.
fn append_word(bytes: &[u8], out: &mut Vec<u8>, order: impl Fn(u64) -> u64) {
    let mut word = [0; 8];
    word.iter_mut()
        .zip(bytes)
        .for_each(|(to, from)| *to = *from);
    let ordered = order(u64::from_be_bytes(word)).to_be_bytes();
    out.extend(ordered.iter().take(bytes.len()));
}

fn binary_order(word: u64, signed: bool) -> u64 {
    if signed {
        word ^ SIGN
    } else {
        word.cast_signed().unsigned_abs()
    }
}

/// Zero has no sign, and every NaN is the same value, above infinity.
fn float_order(word: u64, single: bool, signed: bool) -> u64 {
    let infinity = if single { 0x7F80 << 48 } else { 0x7FF0 << 48 };
    match word & !SIGN {
        magnitude if magnitude > infinity => u64::MAX,
        magnitude if signed && magnitude != 0 && magnitude != word => !word,
        magnitude => magnitude | SIGN,
    }
}

fn date_order(date: Date) -> [u8; 3] {
    three_bytes(u32::from(date.year()) << 9 | u32::from(date.month()) << 5 | u32::from(date.day()))
}

fn time_order(time: Time) -> [u8; 3] {
    [time.hour(), time.minute(), time.second()]
}

fn three_bytes(value: u32) -> [u8; 3] {
    let [_, low @ ..] = value.to_be_bytes();
    low
}
