//! Text and names inside messages.

use midrange_record::{Ccsid, Library, MessageId, Name};

use crate::error::Result;

pub(crate) const BLANK: u8 = 0x40;
const QUESTION_MARK: u8 = 0x6F;

/// A message must arrive even if it quotes a character that the job's CCSID lacks.
pub(crate) fn encode_lossy(text: &str, ccsid: Ccsid) -> Vec<u8> {
    ccsid.encode(text).unwrap_or_else(|_| {
        text.chars()
            .flat_map(|character| {
                ccsid
                    .encode(character.encode_utf8(&mut [0; 4]))
                    .unwrap_or_else(|_| vec![QUESTION_MARK])
            })
            .collect()
    })
}

pub(crate) fn decode_lossy(bytes: &[u8], ccsid: Ccsid) -> String {
    let text = ccsid.decode(bytes).or_else(|_| Ccsid::US.decode(bytes));
    text.unwrap_or_default().trim_end_matches(' ').to_owned()
}

/// Cuts or pads text to a fixed width in CCSID 37.
pub(crate) fn padded<const N: usize>(text: &str) -> [u8; N] {
    let mut field = [BLANK; N];
    for (place, byte) in field.iter_mut().zip(encode_lossy(text, Ccsid::US)) {
        *place = byte;
    }
    field
}

pub(crate) fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

pub(crate) fn from_utf16(bytes: &[u8]) -> Result<String> {
    let (pairs, odd) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(u16::from_be_bytes).collect();
    match String::from_utf16(&units) {
        Ok(text) if odd.is_empty() => Ok(text),
        _ => Err(crate::WireError::Malformed("text is not valid UTF-16")),
    }
}

pub(crate) fn message_id(bytes: &[u8]) -> Option<MessageId> {
    MessageId::parse(&decode_lossy(bytes, Ccsid::US))
}

pub(crate) fn name(bytes: &[u8]) -> Result<Name> {
    Name::from_ebcdic(bytes).or_else(|_| Ok(decode_lossy(bytes, Ccsid::US).parse()?))
}

pub(crate) fn library(bytes: &[u8]) -> Result<Library> {
    let text = decode_lossy(bytes, Ccsid::US);
    Ok(match text.as_str() {
        "" | "*USRLIBL" => Library::List,
        text => text.parse()?,
    })
}

pub(crate) fn library_bytes(library: Library) -> [u8; Name::LENGTH] {
    padded(&library.to_string())
}
