//! Any text file as UTF-8, without ever replacing a byte.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, WINDOWS_1252};
use midrange_ccsid::{is_ebcdic, text_encoding};
use midrange_record::Ccsid;

use super::Notes;
use crate::Error;
use crate::text::excerpt;

const CHUNK: u64 = 64 << 10;

enum Scheme {
    /// Only ASCII so far, which says nothing about the encoding.
    Undecided,
    /// Named by the user, or Unicode.
    Standard(Decoder),
    /// Windows-1252, because no encoding was named and the text is not Unicode.
    Assumed(Decoder),
    Ebcdic(Ccsid),
}

pub struct Text<R> {
    input: R,
    scheme: Scheme,
    decoded: String,
    consumed: usize,
    /// Line feeds before `decoded`.
    lines: usize,
    ended: bool,
    notes: Notes,
}

impl<R: Read> Text<R> {
    pub fn new(input: R, label: Option<&str>, notes: &Notes) -> Result<Self, Error> {
        let mut text = Self {
            input,
            scheme: Scheme::Undecided,
            decoded: String::new(),
            consumed: 0,
            lines: 0,
            ended: false,
            notes: notes.clone(),
        };
        let start = text.read_chunk()?;
        text.scheme = match label {
            Some(label) => named(label)?,
            None => detect(&start)?,
        };
        text.decode(&start)?;
        Ok(text)
    }

    fn read_chunk(&mut self) -> io::Result<Vec<u8>> {
        let mut chunk = Vec::new();
        self.ended = self.input.by_ref().take(CHUNK).read_to_end(&mut chunk)? < CHUNK as usize;
        // Judging an encoding needs whole characters, and a UTF-8 one has at most four bytes.
        for _ in 0..256 {
            if self.ended || chunk.last().is_none_or(u8::is_ascii) {
                break;
            }
            self.ended = self.input.by_ref().take(1).read_to_end(&mut chunk)? == 0;
        }
        Ok(chunk)
    }

    fn decode(&mut self, chunk: &[u8]) -> Result<(), Error> {
        self.lines += line_feeds(self.decoded.as_bytes());
        self.decoded.clear();
        self.consumed = 0;
        if matches!(self.scheme, Scheme::Undecided) && !chunk.is_ascii() {
            self.scheme = self.choose(chunk);
        }
        match &mut self.scheme {
            Scheme::Undecided => self.decoded.extend(chunk.iter().copied().map(char::from)),
            Scheme::Ebcdic(ccsid) => {
                let text = ccsid
                    .decode(chunk)
                    .map_err(|error| Error::file(error.to_string()))?;
                // EBCDIC text ends its lines with NL.
                self.decoded = text.replace('\u{85}', "\n");
            }
            Scheme::Standard(decoder) | Scheme::Assumed(decoder) => {
                let room = decoder.max_utf8_buffer_length_without_replacement(chunk.len());
                self.decoded.reserve(room.unwrap_or_default());
                let (result, _) = decoder.decode_to_string_without_replacement(
                    chunk,
                    &mut self.decoded,
                    self.ended,
                );
                if result != DecoderResult::InputEmpty {
                    return Err(Error::file(format!(
                        "line {}: the bytes are not valid {}; name the file's encoding with --encoding, \
                         or save it again in a single encoding",
                        self.lines + 1 + line_feeds(self.decoded.as_bytes()),
                        decoder.encoding().name()
                    )));
                }
            }
        }
        if matches!(self.scheme, Scheme::Assumed(_)) {
            self.check_assumption(chunk)?;
        }
        Ok(())
    }

    /// A stream cannot wait for its end, so the first line that is not ASCII decides for the rest.
    fn choose(&self, chunk: &[u8]) -> Scheme {
        let (ascii, rest) = chunk.split_at(Encoding::ascii_valid_up_to(chunk));
        let mut lines = rest.split(|byte| b"\r\n".contains(byte));
        let line = lines.next().unwrap_or_default();
        if text_encoding(line) != WINDOWS_1252 {
            return Scheme::Standard(UTF_8.new_decoder_without_bom_handling());
        }
        self.notes.add("encoding", || {
            format!(
                "the text is not UTF-8 and was read as Windows-1252, which gives {:?} in line {}; \
                 --encoding names another encoding",
                excerpt(&WINDOWS_1252.decode_without_bom_handling(line).0),
                self.lines + 1 + line_feeds(ascii)
            )
        });
        Scheme::Assumed(WINDOWS_1252.new_decoder_without_bom_handling())
    }

    /// Windows-1252 decodes any bytes, so its decoder never says that they are something else.
    fn check_assumption(&self, chunk: &[u8]) -> Result<(), Error> {
        let is_unassigned = |character| matches!(character, '\u{80}'..='\u{9F}');
        let (before, cause) = if !chunk.is_ascii() && text_encoding(chunk) == UTF_8 {
            (
                chunk.get(..Encoding::ascii_valid_up_to(chunk)),
                "UTF-8 follows text that is not UTF-8; save the file in a single encoding",
            )
        } else if let Some(at) = self.decoded.find(is_unassigned) {
            (
                self.decoded.as_bytes().get(..at),
                "the text is not UTF-8 and its encoding cannot be told; name it, \
                 as in --encoding windows-1250 or macintosh",
            )
        } else {
            return Ok(());
        };
        let line = self.lines + 1 + line_feeds(before.unwrap_or_default());
        Err(Error::file(format!("line {line}: {cause}")))
    }
}

impl<R: Read> BufRead for Text<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed >= self.decoded.len() && !self.ended {
            let chunk = self.read_chunk()?;
            self.decode(&chunk).map_err(io::Error::other)?;
        }
        Ok(self
            .decoded
            .as_bytes()
            .get(self.consumed..)
            .unwrap_or_default())
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

fn line_feeds(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'\n').count()
}

fn named(label: &str) -> Result<Scheme, Error> {
    if let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) {
        // A byte-order mark settles the order of "utf-16".
        return Ok(Scheme::Standard(encoding.new_decoder()));
    }
    let number = label.trim_start_matches(|character: char| !character.is_ascii_digit());
    let standard = |encoding: &'static Encoding| Ok(Scheme::Standard(encoding.new_decoder()));
    match number.parse().map(Ccsid) {
        Ok(Ccsid(1208)) => standard(UTF_8),
        Ok(Ccsid(1200 | 13488)) => standard(UTF_16BE),
        Ok(Ccsid(1252)) => standard(WINDOWS_1252),
        Ok(ccsid) if ccsid.kind() == Some(midrange_ccsid::Kind::SingleByte) => {
            Ok(Scheme::Ebcdic(ccsid))
        }
        _ => Err(Error::file(format!(
            "{label:?} is not a known encoding; give a name such as utf-8, utf-16le or windows-1250, \
             or a single-byte EBCDIC CCSID such as 37"
        ))),
    }
}

fn detect(start: &[u8]) -> Result<Scheme, Error> {
    let refusal = match start {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            Some("the text is UTF-32; save it as UTF-8")
        }
        _ if start.starts_with(super::ZIP_MAGIC) => {
            Some("this is a zip archive or a workbook, not text; for a workbook give --format xlsx")
        }
        _ if start.starts_with(super::OLE_MAGIC) => Some(
            "this is an old or encrypted Excel workbook, not text; for an old one give --format xls",
        ),
        [0x1F, 0x8B, ..] => Some("this is compressed with gzip; unpack it first"),
        _ => None,
    };
    if let Some(refusal) = refusal {
        return Err(Error::file(refusal));
    }
    let encoding = text_encoding(start);
    if !encoding.is_ascii_compatible() || Encoding::for_bom(start).is_some() {
        return Ok(Scheme::Standard(encoding.new_decoder_with_bom_removal()));
    }
    if is_ebcdic(start) {
        return Err(Error::file(
            "the bytes look like EBCDIC; for text give its CCSID, as in --encoding 37, \
             and for fixed-length records give --format bin",
        ));
    }
    Ok(Scheme::Undecided)
}
