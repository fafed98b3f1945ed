//! A string as characters, whatever its CCSID.

use std::borrow::Cow;

use midrange_ccsid::{Ccsid, Kind, Run, SHIFT_IN, SHIFT_OUT, runs};
use midrange_sql_types::{Environment, Result, Str, StringKind, StringType};

/// Double-byte EBCDIC is spelled with the code points from here on, which loses nothing.
const DOUBLE_BYTE: u32 = 0x10000;

/// How strings of one type are spelled while a function works on them: a byte for each character,
/// or else UTF-8. In both, a search for bytes finds only whole characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spelling(Kind);

impl Spelling {
    pub fn of(string: StringType) -> Self {
        Self(string.ccsid.kind().unwrap_or(match string.kind {
            StringKind::Graphic => Kind::Graphic,
            _ => Kind::SingleByte,
        }))
    }

    pub fn is_single_byte(self) -> bool {
        self.0 == Kind::SingleByte
    }

    pub fn spell(self, bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
        fn doubles(bytes: &[u8]) -> impl Iterator<Item = char> {
            let codes = bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes);
            codes.filter_map(|code| char::from_u32(DOUBLE_BYTE + u32::from(code)))
        }
        let mut text = String::new();
        match self.0 {
            Kind::SingleByte | Kind::Utf8 => return Ok(bytes.into()),
            Kind::Utf16 => text = Str::new(bytes, Ccsid::UTF16).decode()?,
            Kind::Graphic => text.extend(doubles(bytes)),
            Kind::Mixed => {
                for run in runs(bytes) {
                    match run.map_err(|cause| sql_error!(SQL0191, cause))? {
                        Run::Single(bytes) => text.extend(bytes.iter().copied().map(char::from)),
                        Run::Double(bytes) => text.extend(doubles(bytes)),
                    }
                }
            }
        }
        Ok(text.into_bytes().into())
    }

    /// The reverse of [`Self::spell`].
    pub fn restore(self, spelled: &[u8]) -> Cow<'_, [u8]> {
        if matches!(self.0, Kind::SingleByte | Kind::Utf8) {
            return spelled.into();
        }
        let text = String::from_utf8_lossy(spelled);
        if self.0 == Kind::Utf16 {
            return text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        }
        let (mut bytes, mut shifted) = (Vec::new(), false);
        for code in text.chars().map(u32::from) {
            let is_double = code >= DOUBLE_BYTE;
            if self.0 == Kind::Mixed && is_double != shifted {
                bytes.push(if is_double { SHIFT_OUT } else { SHIFT_IN });
                shifted = is_double;
            }
            bytes.extend(&code.to_be_bytes()[if is_double { 2 } else { 3 }..]);
        }
        bytes.extend(shifted.then_some(SHIFT_IN));
        bytes.into()
    }

    /// Spells the weights that the sort sequence gives to the characters, for a search.
    pub fn weigh<'a>(self, string: &'a Str, environment: &Environment) -> Result<Cow<'a, [u8]>> {
        let collation = environment.collation.as_ref();
        let Some(collation) = collation.filter(|_| string.ccsid() != Ccsid::HEX) else {
            return self.spell(string.bytes());
        };
        if self.is_single_byte() {
            let weights = collation.weights(string.ccsid());
            let weigh = |byte: &u8| weights.map_or(*byte, |weights| weights[usize::from(*byte)]);
            return Ok(string.bytes().iter().map(weigh).collect());
        }
        let weigh = |character| match collation.weight(character) {
            // Step over the surrogates.
            weight @ 0xD800.. => char::from_u32(weight + 0x800).unwrap_or(character),
            weight => char::from_u32(weight).unwrap_or(character),
        };
        let weights: String = string.decode()?.chars().map(weigh).collect();
        Ok(weights.into_bytes().into())
    }

    pub fn split(self, spelled: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
        spelled.chunk_by(move |_, next| !self.is_single_byte() && next & 0xC0 == 0x80)
    }

    pub fn count(self, spelled: &[u8]) -> usize {
        match self.0 {
            Kind::SingleByte => spelled.len(),
            _ => self.split(spelled).count(),
        }
    }

    /// The first characters, or all if there are fewer, and the rest.
    pub fn cut(self, spelled: &[u8], characters: usize) -> (&[u8], &[u8]) {
        spelled.split_at(match self.0 {
            Kind::SingleByte => characters.min(spelled.len()),
            _ => self.split(spelled).take(characters).map(<[u8]>::len).sum(),
        })
    }
}
