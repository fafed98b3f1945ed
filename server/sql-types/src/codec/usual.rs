//! The usual forms of numbers and dates, read and written in place.

use midrange_record::Date;

pub(super) const EBCDIC_ZERO: u8 = 0xF0;
const EBCDIC_HYPHEN: u8 = 0x60;

#[inline]
pub(super) fn read_integer(bytes: &[u8]) -> Option<i64> {
    match *bytes {
        [a, b] => Some(i16::from_be_bytes([a, b]).into()),
        [a, b, c, d] => Some(i32::from_be_bytes([a, b, c, d]).into()),
        _ => bytes.try_into().ok().map(i64::from_be_bytes),
    }
}

fn signed(magnitude: i128, sign: u8) -> Option<i128> {
    match sign {
        ..=9 => None,
        0x0B | 0x0D => Some(-magnitude),
        _ => Some(magnitude),
    }
}

/// `None` if it is not valid, or has more than 37 digits.
#[inline]
pub(super) fn read_packed(bytes: &[u8], digits: u16) -> Option<i128> {
    let (last, pairs) = bytes.split_last().filter(|_| bytes.len() <= 19)?;
    let mut is_bad = last >> 4 > 9 || (digits.is_multiple_of(2) && bytes[0] >> 4 != 0);
    let mut magnitude = 0;
    for chunk in pairs.chunks(9) {
        let part = chunk.iter().fold(0, |sum, byte| {
            is_bad |= byte >> 4 > 9 || byte & 0x0F > 9;
            sum * 100 + u64::from((byte >> 4) * 10 + (byte & 0x0F))
        });
        magnitude = magnitude * i128::from(100u64.pow(chunk.len() as u32)) + i128::from(part);
    }
    signed(magnitude * 10 + i128::from(last >> 4), last & 0x0F).filter(|_| !is_bad)
}

/// `None` if it is not valid, or has more than 37 digits.
#[inline]
pub(super) fn read_zoned(bytes: &[u8]) -> Option<i128> {
    let sign = bytes.last().filter(|_| bytes.len() <= 37)? >> 4;
    let magnitude = bytes.iter().try_fold(0, |sum, byte| {
        (byte & 0x0F <= 9).then(|| sum * 10 + i128::from(byte & 0x0F))
    });
    signed(magnitude?, sign)
}

#[inline]
pub(super) fn read_iso_date(bytes: &[u8]) -> Option<Date> {
    let [y1, y2, y3, y4, EBCDIC_HYPHEN, m1, m2, EBCDIC_HYPHEN, d1, d2] = *bytes else {
        return None;
    };
    let pair = |high: u8, low: u8| {
        let (high, low) = (
            high.wrapping_sub(EBCDIC_ZERO),
            low.wrapping_sub(EBCDIC_ZERO),
        );
        (high <= 9 && low <= 9).then(|| high * 10 + low)
    };
    Date::new(
        u16::from(pair(y1, y2)?) * 100 + u16::from(pair(y3, y4)?),
        pair(m1, m2)?,
        pair(d1, d2)?,
    )
}

pub(super) fn iso_date(date: Date) -> [u8; 10] {
    let pairs = [
        (date.year() / 100) as u8,
        (date.year() % 100) as u8,
        date.month(),
        date.day(),
    ];
    let [[y1, y2], [y3, y4], [m1, m2], [d1, d2]] =
        pairs.map(|it| [EBCDIC_ZERO + it / 10, EBCDIC_ZERO + it % 10]);
    [y1, y2, y3, y4, EBCDIC_HYPHEN, m1, m2, EBCDIC_HYPHEN, d1, d2]
}
