//! Variables: their types, their bytes, and the conversions of CHGVAR.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive};
use midrange_record::{Ccsid, DataType, Field, Name, Value};
use midrange_system::text::BLANK;

use super::Checked;
use crate::Result;

pub(super) const MAX_TEXT: usize = 32_767;
const FALSE: u8 = 0xF0;
const TRUE: u8 = 0xF1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Character(usize),
    /// Digits and decimal places, packed.
    Decimal(u16, u8),
    Logical,
    /// With its size in bytes.
    Integer(usize),
    Unsigned(usize),
    /// A field of a file that does not exist yet. A source that has one is checked, and never run.
    Unknown,
}

impl Type {
    pub fn size(self) -> usize {
        match self {
            Self::Character(size) | Self::Integer(size) | Self::Unsigned(size) => size,
            Self::Decimal(digits, _) => usize::from(digits) / 2 + 1,
            Self::Logical | Self::Unknown => 1,
        }
    }

    pub fn is_numeric(self) -> bool {
        !matches!(self, Self::Character(_) | Self::Logical)
    }

    /// `None` if the bytes are not a packed number.
    pub fn decode(self, bytes: &[u8]) -> Option<Datum> {
        let whole = |start| {
            let shift = |sum: i128, byte: &u8| sum << 8 | i128::from(*byte);
            Datum::Number(bytes.iter().fold(start, shift).into())
        };
        Some(match self {
            Self::Decimal(digits, decimals) => {
                let number = packed(digits, decimals).number(bytes).ok()?;
                Datum::Number(number.to_decimal(decimals))
            }
            Self::Integer(_) if bytes.first().is_some_and(|byte| *byte >= 0x80) => whole(-1),
            Self::Integer(_) | Self::Unsigned(_) => whole(0),
            _ => Datum::Text(bytes.to_vec()),
        })
    }

    /// Converts as CHGVAR does: text is cut or padded, and surplus decimal places are dropped.
    pub fn encode(self, datum: Datum) -> Result<Vec<u8>> {
        let size = self.size();
        match (self, datum) {
            (Self::Decimal(digits, decimals), datum) => {
                let mut bytes = vec![0; size];
                let number = Value::Decimal(truncate(&datum.number()?, decimals.into()));
                let encoded = packed(digits, decimals).encode(&number, &mut bytes);
                encoded.map(|()| bytes).map_err(|_| failure!(MCH1210))
            }
            (Self::Integer(_) | Self::Unsigned(_), datum) => {
                let span = 1_i128 << (size * 8);
                let least = if self == Self::Integer(size) {
                    -span / 2
                } else {
                    0
                };
                let whole = truncate(&datum.number()?, 0).to_i128();
                let whole = whole.filter(|whole| (least..least + span).contains(whole));
                let bytes = whole.ok_or_else(|| failure!(MCH1210))?.to_be_bytes();
                Ok(bytes.into_iter().skip(bytes.len() - size).collect())
            }
            (_, Datum::Text(mut bytes)) => {
                bytes.resize(size, BLANK);
                Ok(bytes)
            }
            (_, Datum::Number(number)) => {
                let sign = if number.is_negative() { "-" } else { "" };
                let digits = number.abs().to_plain_string();
                let digits = digits.trim_start_matches('0');
                let Some(zeros) = size.checked_sub(sign.len() + digits.len()) else {
                    refuse!(CPF0819)
                };
                Ok(invariant(&format!("{sign}{}{digits}", "0".repeat(zeros))))
            }
        }
    }
}

fn packed(digits: u16, decimals: u8) -> Field {
    Field::new(Name::fixed("VALUE"), DataType::Packed, digits, decimals)
}

pub(super) fn truncate(number: &BigDecimal, decimals: i64) -> BigDecimal {
    number.with_scale_round(decimals, RoundingMode::Down)
}

/// Digits and signs, which are the same bytes in every EBCDIC CCSID.
pub(super) fn invariant(text: &str) -> Vec<u8> {
    Ccsid::US.encode(text).unwrap_or_default()
}

pub(super) fn encode_text(text: &str, ccsid: Ccsid) -> Result<Vec<u8>> {
    ccsid.encode(text).map_err(|fault| failure!(CPF9898, fault))
}

pub(super) fn decode_text(bytes: &[u8], ccsid: Ccsid) -> Result<String> {
    ccsid
        .decode(bytes)
        .map_err(|fault| failure!(CPF9898, fault))
}

/// A sign, and at most 63 digits with a point or a comma among them.
pub(super) fn parse_number(text: &str) -> Option<BigDecimal> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once(['.', ',']).unwrap_or((unsigned, ""));
    let digits = format!("{whole}{fraction}");
    if digits.trim_start_matches('0').len().max(fraction.len()) > 63
        || !digits.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let number = BigDecimal::new(digits.parse().ok()?, fraction.len() as i64);
    Some(if text.starts_with('-') {
        -number
    } else {
        number
    })
}

/// A value at run time. A logical one is the text `0` or `1`.
#[derive(Clone, Debug)]
pub(super) enum Datum {
    /// In the job's CCSID.
    Text(Vec<u8>),
    Number(BigDecimal),
}

impl Datum {
    pub fn logical(truth: bool) -> Self {
        Self::Text(vec![if truth { TRUE } else { FALSE }])
    }

    pub fn count(count: usize) -> Self {
        Self::Number((count as u64).into())
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Text(bytes) if bytes.first() == Some(&TRUE))
    }

    pub fn bytes(self) -> Vec<u8> {
        match self {
            Self::Text(bytes) => bytes,
            Self::Number(number) => invariant(&number.to_plain_string()),
        }
    }

    pub fn number(self) -> Result<BigDecimal> {
        let text = match self {
            Self::Number(number) => return Ok(number),
            Self::Text(bytes) => Ccsid::US.decode(&bytes).unwrap_or_default(),
        };
        // The sign may also follow the digits.
        let text = text.trim_matches(' ');
        let number = match text.strip_suffix('-') {
            Some(digits) => parse_number(&format!("-{}", digits.trim_end())),
            None => parse_number(text.strip_suffix('+').unwrap_or(text)),
        };
        number.ok_or_else(|| failure!(CPF0818))
    }

    /// A position or a length. One that cannot be is 0, which no string has.
    pub fn position(self) -> Result<usize> {
        Ok(truncate(&self.number()?, 0).to_usize().unwrap_or(0))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    /// In upper case, with its `&`.
    pub name: Arc<str>,
    pub kind: Type,
    pub offset: usize,
    /// The offset of the variable that owns the storage, which differs for STG(*DEFINED).
    pub owner: usize,
}

impl Variable {
    pub fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.kind.size()
    }
}

/// The variables that a source has declared so far.
#[derive(Default)]
pub(super) struct Scope {
    pub variables: HashMap<String, Variable>,
    /// Whether a DCLF names a file that cannot be read yet, so that any name may be its field.
    pub is_incomplete: bool,
}

impl Scope {
    pub fn find(&self, name: &str) -> Checked<Variable> {
        let name = name.trim().to_ascii_uppercase();
        match self.variables.get(&name) {
            Some(variable) => Ok(variable.clone()),
            None if !is_variable(&name) => Err(format!("{name:.40} is not a variable")),
            None if self.is_incomplete => Ok(Variable {
                name: name.into(),
                kind: Type::Unknown,
                offset: 0,
                owner: 0,
            }),
            None => Err(format!("variable {name} is not declared")),
        }
    }
}

pub(super) fn in_name(character: char) -> bool {
    character.is_alphanumeric() || "_$#@§£".contains(character)
}

/// The longest name is a DCLF field's, with its OPNID in front.
pub(super) fn is_variable(text: &str) -> bool {
    text.strip_prefix('&').is_some_and(|name| {
        name.starts_with(|first: char| !first.is_ascii_digit())
            && name.chars().all(in_name)
            && name.chars().count() <= 21
    })
}

/// The bytes of one call's variables.
pub(super) struct Storage {
    pub bytes: Vec<u8>,
    /// The offsets of the parameters that the caller left out.
    pub absent: HashSet<usize>,
    /// How many parameters the caller passed.
    pub passed: usize,
    pub ccsid: Ccsid,
    /// Copies of the job's switches and `*LDA`.
    pub switches: [bool; 8],
    pub local_data: Vec<u8>,
}

impl Storage {
    /// Takes over what a command, a called program or another job may have changed.
    pub fn follow(&mut self, system: &crate::System, job: &mut midrange_engine::Job) {
        self.ccsid = system.text_ccsid(job);
        self.switches = job.attributes().switches;
        self.local_data = job.local_data_mut().to_vec();
    }

    pub fn raw(&self, variable: &Variable) -> Result<&[u8]> {
        let bytes = self.bytes.get(variable.range());
        bytes
            .filter(|_| !self.absent.contains(&variable.owner))
            .ok_or_else(|| failure!(MCH3601, variable.name))
    }

    pub fn get(&self, variable: &Variable) -> Result<Datum> {
        let datum = variable.kind.decode(self.raw(variable)?);
        datum.ok_or_else(|| failure!(MCH1202, variable.name))
    }

    pub fn set(&mut self, variable: &Variable, datum: Datum) -> Result<()> {
        self.put(variable, &variable.kind.encode(datum)?)
    }

    pub fn set_text(&mut self, variable: &Variable, text: &str) -> Result<()> {
        self.set(variable, Datum::Text(self.describe(text)))
    }

    /// Text from the system, in which what the job's CCSID lacks becomes `?`.
    pub fn describe(&self, text: &str) -> Vec<u8> {
        self.ccsid.encode(text).unwrap_or_else(|_| {
            let mut bytes = vec![0; text.chars().count()];
            midrange_system::text::put_description(text, self.ccsid, &mut bytes);
            bytes
        })
    }

    /// Writes over the start of a variable, as far as both go.
    pub fn put(&mut self, variable: &Variable, bytes: &[u8]) -> Result<()> {
        self.raw(variable)?;
        let place = self.bytes.get_mut(variable.range()).unwrap_or_default();
        place
            .iter_mut()
            .zip(bytes)
            .for_each(|(to, from)| *to = *from);
        Ok(())
    }
}
