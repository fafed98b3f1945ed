//! Character, hexadecimal, double-byte and Unicode fields.

use midrange_ccsid::{Kind, Run, SHIFT_IN, SHIFT_OUT, runs};

use crate::{Ccsid, DataType, Field, Value, ValueError};

const BLANK: u8 = 0x40;
const ODD_LENGTH: &str = "it has an odd number of bytes";
/// What X'4040' is in Unicode.
const WIDE_BLANK: char = '\u{3000}';

impl Field {
    /// The bytes in each unit of the field's length: 2 for a graphic field, otherwise 1.
    pub fn unit(&self) -> usize {
        if self.data_type == DataType::Graphic {
            2
        } else {
            1
        }
    }

    /// The [`unit`](Self::unit) that pads the field.
    pub fn padding(&self) -> &'static [u8] {
        match (self.data_type, self.ccsid) {
            (DataType::BinaryCharacter, _) => &[0x00],
            (DataType::Graphic, ccsid) if ccsid.is_unicode() => &[0x00, 0x20],
            (DataType::Graphic, _) => &[BLANK, BLANK],
            (_, Ccsid::UTF8) => &[0x20],
            _ => &[BLANK],
        }
    }

    /// The bytes that count: all of a fixed-length field, or as many as a length prefix says.
    pub fn content<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8], ValueError> {
        self.check_size(bytes)?;
        let (Some(_), Some((prefix, data))) = (self.varying, bytes.split_first_chunk()) else {
            return Ok(bytes);
        };
        let length = u16::from_be_bytes(*prefix);
        let most = self.length;
        data.get(..usize::from(length) * self.unit())
            .ok_or(ValueError::VaryingLength { length, most })
    }

    /// Writes bytes as they are, with padding and any length prefix. Padding that does not fit is
    /// dropped from a field of fixed length, where it has no meaning.
    pub fn put_content(&self, content: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
        self.check_size(out)?;
        if !content.len().is_multiple_of(self.unit()) {
            return Err(ValueError::Shifts(ODD_LENGTH));
        }
        if self.varying.is_none() && self.is_bracketed(content) {
            return put_bracketed(content, out);
        }
        let room = usize::from(self.length) * self.unit();
        let content = match self.varying {
            None if content.len() > room => self.trim(content),
            _ => content,
        };
        let needed = content.len();
        if needed > room {
            return Err(ValueError::TooLong { needed, room });
        }
        let (prefix, data) = out.split_at_mut(out.len().saturating_sub(room));
        let count = ((needed / self.unit()) as u16).to_be_bytes();
        let filled = content.iter().chain(self.padding().iter().cycle());
        prefix
            .iter_mut()
            .zip(count)
            .for_each(|(to, from)| *to = from);
        data.iter_mut()
            .zip(filled)
            .for_each(|(to, from)| *to = *from);
        Ok(())
    }

    /// Content without its trailing padding.
    pub fn trim<'a>(&self, mut content: &'a [u8]) -> &'a [u8] {
        let padding = self.padding();
        while let Some(shorter) = content.strip_suffix(padding) {
            content = shorter;
        }
        content
    }

    /// Checks that the content of a DBCS field has the shifts that its type demands. Blanks may
    /// stand outside the shifts of any type, as clients pad with them.
    pub fn check_shifts(&self, content: &[u8]) -> Result<(), ValueError> {
        let exclusive = match self.data_type {
            DataType::DbcsOnly => true,
            DataType::DbcsEither => content.contains(&SHIFT_OUT),
            DataType::DbcsOpen if self.ccsid != Ccsid::UTF8 => false,
            _ => return Ok(()),
        };
        for run in runs(content) {
            if let Run::Single(bytes) = run.map_err(ValueError::Shifts)?
                && exclusive
                && bytes.iter().any(|&byte| byte != BLANK)
            {
                return Err(ValueError::Shifts("it has single-byte characters among it"));
            }
        }
        Ok(())
    }

    /// Reads a text field. One of fixed length loses its trailing blanks.
    pub fn text(&self, bytes: &[u8]) -> Result<String, ValueError> {
        let content = self.content(bytes)?;
        let fixed = self.varying.is_none();
        let content = if fixed { self.trim(content) } else { content };
        if self.data_type == DataType::Graphic {
            return Ok(self.ccsid.decode_graphic(content)?);
        }
        let mut text = self.ccsid.decode(content)?;
        if fixed && self.is_bracketed(content) {
            text.truncate(text.trim_end_matches(WIDE_BLANK).len());
        }
        Ok(text)
    }

    /// Writes a text field.
    pub fn put_text(&self, text: &str, out: &mut [u8]) -> Result<(), ValueError> {
        let text = match self.varying {
            Some(_) => text,
            None => text.trim_end_matches(' '),
        };
        self.put_content(&self.spell(self.ccsid, text)?, out)
    }

    fn spell(&self, ccsid: Ccsid, text: &str) -> Result<Vec<u8>, ValueError> {
        if self.data_type == DataType::Graphic {
            return Ok(ccsid.encode_graphic(text)?);
        }
        let content = ccsid.encode(text)?;
        if let Err(error) = self.check_shifts(&content) {
            // A few characters, such as the euro sign, exist in both widths.
            let wide = ccsid
                .encode_graphic(text)
                .ok()
                .filter(|_| ccsid.kind() == Some(Kind::Mixed));
            return Ok([&[SHIFT_OUT], &wide.ok_or(error)?[..], &[SHIFT_IN]].concat());
        }
        Ok(content)
    }

    /// The bytes of a DDS constant for a field that has no CCSID.
    pub(super) fn untagged_constant(&self, text: &str) -> Result<Vec<u8>, ValueError> {
        let ccsid = match self.data_type {
            DataType::Character | DataType::Hexadecimal | DataType::BinaryCharacter => None,
            _ => Ccsid::US.mixed(),
        };
        self.spell(ccsid.unwrap_or(Ccsid::US), text)
    }

    /// Blanks: as many as fill the field or, if its length varies, as are allocated.
    pub(super) fn blank_value(&self) -> Result<Value, ValueError> {
        let length = self.varying.unwrap_or(self.length).min(self.length);
        let filled = Self {
            ccsid: self.ccsid,
            ..Self::new(self.name, self.data_type, length, 0)
        };
        let mut blanks = vec![0; filled.size()];
        filled.put_content(&[], &mut blanks)?;
        let mut bytes = vec![0; self.size()];
        self.put_content(&blanks, &mut bytes)?;
        self.decode(&bytes)
    }

    /// Whether the field keeps such content as one run of double-byte characters, padded inside
    /// its shifts.
    fn is_bracketed(&self, content: &[u8]) -> bool {
        if !matches!(self.data_type, DataType::DbcsOnly | DataType::DbcsEither) {
            return false;
        }
        match self.trim(content) {
            [] => self.data_type == DataType::DbcsOnly && self.length >= 2,
            [SHIFT_OUT, inside @ .., SHIFT_IN] => !inside.contains(&SHIFT_IN),
            _ => false,
        }
    }
}

fn put_bracketed(content: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
    let end = content.iter().position(|&byte| byte == SHIFT_IN);
    let mut inside = end.and_then(|end| content.get(1..end)).unwrap_or_default();
    while let Some(shorter) = inside.strip_suffix(&[BLANK, BLANK]) {
        inside = shorter;
    }
    let (needed, room) = (inside.len() + 2, out.len());
    match out {
        _ if room % 2 == 1 || needed % 2 == 1 => Err(ValueError::Shifts(ODD_LENGTH)),
        [first, middle @ .., last] if needed <= room => {
            (*first, *last) = (SHIFT_OUT, SHIFT_IN);
            middle.fill(BLANK);
            middle[..inside.len()].copy_from_slice(inside);
            Ok(())
        }
        _ => Err(ValueError::TooLong { needed, room }),
    }
}
