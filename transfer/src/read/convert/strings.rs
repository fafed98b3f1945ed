//! Values for fields of text or bytes.

use midrange_record::{Ccsid, DataType, Field, Value};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::Converter;
use crate::CcsidOverride;
use crate::text::without_guard;

impl Converter {
    /// A field tagged 65535 often holds text, so digits that would fit as text may be meant so.
    pub(super) fn bytes(&self, text: &str, field: &Field, position: u64) -> Result<Value, String> {
        let literal = || {
            text.strip_prefix(['x', 'X'])?
                .strip_prefix('\'')?
                .strip_suffix('\'')
        };
        let marked = text.strip_prefix("\\x").or_else(literal);
        let is_declared = |given: &CcsidOverride| {
            given.ccsid == Ccsid::HEX && given.field.is_none_or(|name| name == field.name)
        };
        let may_be_text = !matches!(
            field.data_type,
            DataType::Hexadecimal | DataType::BinaryCharacter
        ) && !self.options.ccsids.iter().any(is_declared);
        let name = field.name;
        let value = field.parse(marked.unwrap_or(text)).map_err(|error| {
            let hint = "; the field has CCSID 65535, so give --ccsid to store text in it";
            format!("{error}{}", if may_be_text { hint } else { "" })
        })?;
        if may_be_text && marked.is_none() && (1..=field.length as usize).contains(&text.len()) {
            // An export writes every byte of a fixed field, so only a varying one can be this short.
            if !self.as_exported || field.varying.is_none() {
                return Err(format!(
                    "the field has CCSID 65535, so this could be text or hexadecimal digits; \
                     give --ccsid {name}=37 or another CCSID for text, or --ccsid {name}=65535 for digits"
                ));
            }
            self.notes.add("digits", || {
                format!("row {position}: {name} was read as hexadecimal, as an export writes it; --ccsid {name}=37 reads it as text")
            });
        }
        Ok(value)
    }

    /// The text without a formula guard, if it has one.
    fn unguarded<'a>(
        &self,
        text: &'a str,
        field: &Field,
        position: u64,
    ) -> Result<&'a str, String> {
        let rest =
            without_guard(text).filter(|_| self.is_delimited && !self.options.no_formula_guard);
        let Some(rest) = rest else {
            return Ok(text);
        };
        if self.options.formula_guard {
            return Ok(rest);
        }
        // An export does not pad.
        if !self.as_exported || (field.varying.is_none() && text.ends_with(' ')) {
            return Err("the apostrophe could be data or a guard against formulas; \
                give --no-formula-guard to keep it, or --formula-guard to take it off"
                .to_owned());
        }
        self.notes.add("guard", || {
            format!("row {position}: an apostrophe that guards against formulas was taken off; --no-formula-guard keeps it")
        });
        Ok(rest)
    }

    pub(super) fn store_text(
        &self,
        text: &str,
        field: &Field,
        out: &mut [u8],
        position: u64,
    ) -> Result<(), String> {
        if text == "\\N" && self.is_delimited && !self.as_exported && self.options.escape.is_none()
        {
            return Err("it could be text or a null; give --escape backslash for a null, or --escape double for text".to_owned());
        }
        let text = self.unguarded(text, field, position)?;
        // A fixed field is padded with blanks anyway, so more of them are not part of the value.
        let text = if field.varying.is_none() {
            text.trim_end_matches(' ')
        } else {
            text
        };
        let mut encode = |text: String| field.encode(&Value::Text(text), out);
        match encode(text.to_owned()) {
            // macOS stores an accent apart from its letter. It is the same text, and EBCDIC has only the pair.
            Err(_) if !is_nfc(text) => encode(text.nfc().collect()),
            result => result,
        }
        .map_err(|error| error.to_string())
    }
}
