//! Conversions between fields that hold text or bytes.

use std::borrow::Cow;

use midrange_ccsid::{Run, SHIFT_IN, SHIFT_OUT, runs};
use midrange_record::{DataType, Field, ValueError};

use super::{AllowedLoss, Conversion};

impl Conversion {
    /// For fields that spell their characters alike.
    pub(super) fn bytes(&self, bytes: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
        let (from, to) = (&self.from, &self.to);
        let whole = from.content(bytes)?;
        let mut content = self.reshift(whole)?;
        if content.len() > to.room() {
            content = self.reshift(from.trim(whole))?;
            // As much padding stays as there is room for.
            let missing = to.room().saturating_sub(content.len());
            if to.varying.is_some() {
                content
                    .to_mut()
                    .extend(to.padding().iter().cycle().take(missing));
            }
        }
        to.check_shifts(&content)?;
        match to.put_content(&content, out) {
            Err(ValueError::TooLong { .. }) if !from.holds_bytes() && !to.holds_bytes() => {
                self.text(bytes, out)
            }
            Err(ValueError::TooLong { room, .. }) if self.loss == AllowedLoss::Text => {
                to.put_content(content.get(..room).unwrap_or(&content), out)
            }
            outcome => outcome,
        }
    }

    /// Adds or removes the shifts that a graphic field does without.
    fn reshift<'a>(&self, content: &'a [u8]) -> Result<Cow<'a, [u8]>, ValueError> {
        let graphic = |field: &Field| field.data_type == DataType::Graphic;
        if graphic(&self.from) && takes_shifts(&self.to) && !content.is_empty() {
            return Ok([&[SHIFT_OUT], content, &[SHIFT_IN]].concat().into());
        }
        if !(takes_shifts(&self.from) && graphic(&self.to)) {
            return Ok(content.into());
        }
        let mut bare = Vec::with_capacity(content.len());
        for run in runs(self.from.trim(content)) {
            match run.map_err(ValueError::Shifts)? {
                Run::Double(characters) => bare.extend_from_slice(characters),
                Run::Single(_) => {
                    return Err(ValueError::Shifts("it has single-byte characters among it"));
                }
            }
        }
        Ok(bare.into())
    }

    /// By way of Unicode.
    pub(super) fn text(&self, bytes: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
        let mut text = self.from.text(bytes)?;
        let narrow = self.to.data_type == DataType::Character || self.to.ccsid.is_unicode();
        if self.to.varying.is_some() && self.from.varying.is_none() && narrow {
            // The blanks of a fixed-length field count in a variable-length one.
            let blanks = (bytes.len() - self.from.trim(bytes).len()) / self.from.unit();
            text.extend(std::iter::repeat_n(' ', blanks));
        }
        match self.to.put_text(&text, out) {
            Err(ValueError::TooLong { .. }) if self.loss == AllowedLoss::Text => {
                self.put_start(&text, out)
            }
            Err(ValueError::TooLong { .. }) if text.ends_with(' ') => {
                self.to.put_text(text.trim_end_matches(' '), out)?;
                self.put_start(&text, out)
            }
            outcome => outcome,
        }
    }

    /// Writes as many characters as fit.
    fn put_start(&self, text: &str, out: &mut [u8]) -> Result<(), ValueError> {
        let starts: Vec<&str> = text.char_indices().map(|(end, _)| &text[..end]).collect();
        let fitting = starts.partition_point(|start| self.to.put_text(start, out).is_ok());
        let longest = starts[..fitting].last().unwrap_or(&"");
        self.to.put_text(longest, out)
    }
}

fn takes_shifts(field: &Field) -> bool {
    use DataType::{Character, DbcsEither, DbcsOnly, DbcsOpen};
    match field.data_type {
        DbcsOnly | DbcsEither | DbcsOpen => true,
        Character => !field.holds_bytes(),
        _ => false,
    }
}
