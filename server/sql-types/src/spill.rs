//! Values as bytes, for the temporary files of a query that outgrows its memory. The form is never stored for good.

use bigdecimal::num_bigint::BigInt;
use midrange_record::{Ccsid, Date, Time};

use crate::{DecFloat, Decimal, Str, Timestamp, Value};

impl Value {
    pub fn write_to(&self, out: &mut Vec<u8>) {
        let date = |date: Date| {
            let [high, low] = date.year().to_be_bytes();
            [high, low, date.month(), date.day()]
        };
        let time = |time: Time| [time.hour(), time.minute(), time.second()];
        let length = |bytes: &[u8]| (bytes.len() as u32).to_be_bytes();
        let mut put = |parts: &[&[u8]]| parts.iter().for_each(|part| out.extend_from_slice(part));
        match self {
            Self::Null => put(&[&[0]]),
            Self::Boolean(truth) => put(&[&[1, u8::from(*truth)]]),
            Self::Integer(integer) => put(&[&[2], &integer.to_be_bytes()]),
            Self::Decimal(number) => match number.unscaled() {
                Some(small) => put(&[&[3, number.scale()], &small.to_be_bytes()]),
                None => {
                    let bytes = number.integer().to_signed_bytes_be();
                    put(&[&[4, number.scale()], &length(&bytes), &bytes]);
                }
            },
            Self::Float(float) => put(&[&[5], &float.to_be_bytes()]),
            Self::DecFloat(number) => put(&[&[6], &number.to_bits(34).to_be_bytes()]),
            Self::String(string) => {
                let (head, bytes) = ([7, u8::from(string.is_binary())], string.bytes());
                put(&[
                    &head,
                    &string.ccsid().0.to_be_bytes(),
                    &length(bytes),
                    bytes,
                ]);
            }
            Self::Date(value) => put(&[&[8], &date(*value)]),
            Self::Time(value) => put(&[&[9], &time(*value)]),
            Self::Timestamp(it) => put(&[
                &[10],
                &date(it.date()),
                &time(it.time()),
                &it.picosecond().to_be_bytes(),
            ]),
        }
    }

    /// Takes one value off the front. `None` if the bytes are not what [`write_to`](Self::write_to) wrote.
    pub fn read_from(input: &mut &[u8]) -> Option<Self> {
        Some(match byte(input)? {
            0 => Self::Null,
            1 => Self::Boolean(byte(input)? == 1),
            2 => Self::Integer(i64::from_be_bytes(take(input)?)),
            3 => {
                let scale = byte(input)?;
                Self::Decimal(Decimal::new(i128::from_be_bytes(take(input)?), scale))
            }
            4 => {
                let scale = byte(input)?;
                Self::Decimal(Decimal::from_integer(
                    BigInt::from_signed_bytes_be(counted(input)?),
                    scale,
                ))
            }
            5 => Self::Float(f64::from_be_bytes(take(input)?)),
            6 => Self::DecFloat(DecFloat::from_bits(u128::from_be_bytes(take(input)?), 34)),
            7 => {
                let (is_binary, ccsid) =
                    (byte(input)? == 1, Ccsid(u16::from_be_bytes(take(input)?)));
                Self::String(Str::tagged(counted(input)?, ccsid, is_binary))
            }
            8 => Self::Date(date(input)?),
            9 => Self::Time(time(input)?),
            10 => Self::Timestamp(Timestamp::new(
                date(input)?,
                time(input)?,
                u64::from_be_bytes(take(input)?),
            )?),
            _ => return None,
        })
    }
}

fn take<const N: usize>(input: &mut &[u8]) -> Option<[u8; N]> {
    input.split_off(..N)?.try_into().ok()
}

fn byte(input: &mut &[u8]) -> Option<u8> {
    input.split_off_first().copied()
}

fn counted<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u32::from_be_bytes(take(input)?);
    input.split_off(..length as usize)
}

fn date(input: &mut &[u8]) -> Option<Date> {
    Date::new(u16::from_be_bytes(take(input)?), byte(input)?, byte(input)?)
}

fn time(input: &mut &[u8]) -> Option<Time> {
    Time::new(byte(input)?, byte(input)?, byte(input)?)
}
