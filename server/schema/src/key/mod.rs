//! Key fields, turned into bytes whose order is the key order.
//!
//! These bytes are stored in access paths: a change to them needs a new format version.

mod form;
mod tiebreak;

use std::ops::Range;

use form::Form;
use midrange_record::{Name, RecordFormat, RowRef, ValueError};

use crate::shape::Shape;
use crate::source::{BoundColumn, Layout, translation};
use crate::{
    Cause, FileDescription, FormatDescription, KeyField, MappingError, SortSequence, Table,
};

/// Makes the keys of one record format, all of one length.
///
/// Two codecs over one physical file are equal if they make the same bytes, so that files with the
/// same key can share an access path.
#[derive(Clone, Debug)]
pub struct KeyCodec {
    format: Name,
    parts: Vec<Part>,
    /// The set bytes after the last field.
    tail: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    /// The set bytes before the field. Where `*NONE` parts formats that were merged up to here, each
    /// set of them gets a byte: the position of its first format.
    sets: Vec<u8>,
    pub(crate) source: BoundColumn,
    form: Form,
    /// Whether a byte in front says if the field is null. Nulls sort high.
    flagged: bool,
    descending: bool,
}

impl PartialEq for KeyCodec {
    fn eq(&self, other: &Self) -> bool {
        self.parts == other.parts && self.tail == other.tail
    }
}

impl KeyCodec {
    /// The keys of a file's formats compare rightly with each other, and none is a proper prefix of
    /// another. The key of a join is over its primary file.
    pub fn bind(
        file: &FileDescription,
        format: usize,
        physical: &RecordFormat,
    ) -> Result<Self, MappingError> {
        let missing = Cause::Definition("the file has no such record format");
        let own = file.formats.get(format);
        let own = own.ok_or(MappingError::new(physical.name, missing))?;
        let layout = Layout::new(0, physical);
        let positions = file.formats.iter().map(|format| format.keys.len()).max();
        let mut merged = 0..file.formats.len();
        let mut parts = Vec::new();
        let mut sets = Vec::new();
        for position in 0..positions.unwrap_or(0) {
            let set = set_around(&file.formats, merged.clone(), format, position);
            if set != merged {
                sets.push(set.start as u8);
                merged = set;
            }
            if let Some(key) = key_at(own, position) {
                let mut part = Part::bind(key, &layout, file.collation.as_ref())?;
                part.sets = std::mem::take(&mut sets);
                for peer in &file.formats[merged.clone()] {
                    key_at(peer, position).map_or(Ok(()), |peer| part.align(peer))?;
                }
                parts.push(part);
            }
        }
        Ok(Self {
            format: own.name,
            parts,
            tail: sets,
        })
    }

    /// A key of these fields alone, with no ALTSEQ.
    pub(crate) fn plain(keys: &[KeyField], physical: &RecordFormat) -> Result<Self, MappingError> {
        let layout = Layout::new(0, physical);
        let parts = keys.iter().map(|key| Part::bind(key, &layout, None));
        Ok(Self {
            format: physical.name,
            parts: parts.collect::<Result<_, _>>()?,
            tail: Vec::new(),
        })
    }

    pub(crate) fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Appends the key of a physical record, and says whether any of its fields is null.
    /// On failure `out` may have gained part of it.
    pub fn encode(&self, row: RowRef<'_>, out: &mut Vec<u8>) -> Result<bool, MappingError> {
        let mut any_null = false;
        for part in &self.parts {
            let value = part.source.get(&[row])?;
            any_null |= value.is_none();
            part.append(value.as_deref(), out)?;
        }
        out.extend_from_slice(&self.tail);
        Ok(any_null)
    }

    /// The start of every key whose first `fields` fields are as in `key`, where they lie end to end
    /// as in the logical record.
    ///
    /// Bytes past those fields are ignored. If `key` ends early, the prefix is shorter: it may end
    /// within text, but not within a number or a date.
    pub fn search(&self, mut key: &[u8], fields: usize) -> Result<Vec<u8>, MappingError> {
        let (given, most) = (fields, self.parts.len());
        let too_many = MappingError::new(self.format, Cause::KeyFields { given, most });
        let mut prefix = Vec::with_capacity(self.length());
        for part in self.parts.get(..fields).ok_or(too_many)? {
            if key.is_empty() {
                break;
            }
            let (bytes, rest) = key.split_at(key.len().min(part.source.field.size()));
            part.append_sought(bytes, &mut prefix)?;
            key = rest;
        }
        Ok(prefix)
    }

    /// The start of every key whose first fields have these values, each as in the logical record,
    /// or `None` for null. Only the last may be cut short, and only if it is text.
    pub fn search_fields(&self, values: &[Option<Vec<u8>>]) -> Result<Vec<u8>, MappingError> {
        let (given, most) = (values.len(), self.parts.len());
        if given > most {
            return Err(MappingError::new(
                self.format,
                Cause::KeyFields { given, most },
            ));
        }
        let mut prefix = Vec::with_capacity(self.length());
        for (at, (part, value)) in self.parts.iter().zip(values).enumerate() {
            let Some(bytes) = value else {
                part.append(None, &mut prefix)?;
                continue;
            };
            let (field, start) = (&part.source.field, prefix.len());
            part.append_sought(bytes, &mut prefix)?;
            let (expected, found) = (field.size(), bytes.len());
            let is_whole = prefix.len() - start == part.length();
            if found > expected || (!is_whole && at + 1 < given) {
                return Err(field.blame(ValueError::Size { expected, found }));
            }
        }
        Ok(prefix)
    }

    /// The bytes in every key.
    pub fn length(&self) -> usize {
        self.prefix_length(self.parts.len()) + self.tail.len()
    }

    /// The key fields, not counting `*NONE`.
    pub fn field_count(&self) -> usize {
        self.parts.len()
    }

    /// The bytes of a key up to the end of its first `fields` fields. Records of other formats that
    /// are merged on those fields have the same bytes there.
    pub fn prefix_length(&self, fields: usize) -> usize {
        self.parts.iter().take(fields).map(Part::length).sum()
    }
}

fn key_at(format: &FormatDescription, position: usize) -> Option<&KeyField> {
    format.keys.get(position)?.as_ref()
}

/// The neighbours of `format` within `merged` that, like it, have or lack a field at `position`.
fn set_around(
    formats: &[FormatDescription],
    merged: Range<usize>,
    format: usize,
    position: usize,
) -> Range<usize> {
    let has_field = |index: usize| key_at(&formats[index], position).is_some();
    let differs = |index: &usize| has_field(*index) != has_field(format);
    let before = (merged.start..format).rfind(differs);
    let after = (format..merged.end).find(differs);
    before.map_or(merged.start, |index| index + 1)..after.unwrap_or(merged.end)
}

impl Part {
    fn bind(
        key: &KeyField,
        layout: &Layout<'_>,
        collation: Option<&Table>,
    ) -> Result<Self, MappingError> {
        let source = BoundColumn::bind(&key.column, layout)?;
        let table = collation.filter(|_| key.collated);
        let table = table.and_then(|table| match SortSequence::in_table(table) {
            Some(sequence) => sequence.weights_for(&source.field).map(Box::new).map(Ok),
            None => Some(translation(table, &source.field)),
        });
        Ok(Self {
            sets: Vec::new(),
            form: Form::of(key, table.transpose()?),
            flagged: source.field.nullable,
            descending: key.descending,
            source,
        })
    }

    /// Makes the field comparable with the one in its position in another format.
    fn align(&mut self, peer: &KeyField) -> Result<(), MappingError> {
        self.flagged |= peer.column.field.nullable;
        let field = &self.source.field;
        if Form::of(peer, None).width(&peer.column.field) != self.form.width(field) {
            let reason = "the key field in its position in another format has other attributes";
            return Err(field.blame(Cause::Definition(reason)));
        }
        Ok(())
    }

    fn length(&self) -> usize {
        self.sets.len() + usize::from(self.flagged) + self.form.width(&self.source.field)
    }

    /// `value` is the field as programs see it, or `None` for null.
    pub(crate) fn append(
        &self,
        value: Option<&[u8]>,
        out: &mut Vec<u8>,
    ) -> Result<(), MappingError> {
        self.frame(value.is_none(), out, |field, out| match value {
            Some(bytes) => self.form.append(field, bytes, out),
            None if self.flagged => {
                out.resize(out.len() + self.form.width(field), 0);
                Ok(())
            }
            None => Err(ValueError::NotNullable),
        })
    }

    /// `bytes` is the field or its start, as a client sent it.
    fn append_sought(&self, bytes: &[u8], out: &mut Vec<u8>) -> Result<(), MappingError> {
        self.frame(false, out, |field, out| {
            if !matches!(self.form, Form::Bytes(_)) {
                let (expected, found) = (field.size(), bytes.len());
                if expected != found {
                    return Err(ValueError::Size { expected, found });
                }
                return self.form.append(field, bytes, out);
            }
            let start = out.len();
            out.extend(sought_content(field, bytes));
            self.form.weigh(&mut out[start..]);
            Ok(())
        })
    }

    #[inline]
    fn frame(
        &self,
        null: bool,
        out: &mut Vec<u8>,
        body: impl FnOnce(&Shape, &mut Vec<u8>) -> Result<(), ValueError>,
    ) -> Result<(), MappingError> {
        out.extend_from_slice(&self.sets);
        let start = out.len();
        if self.flagged {
            out.push(null.into());
        }
        let field = &self.source.field;
        body(field, out).map_err(|error| field.blame(error))?;
        if self.descending {
            out[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
        Ok(())
    }
}

/// The text of a key field, padded unless it was cut short.
fn sought_content<'a>(field: &Shape, bytes: &'a [u8]) -> impl Iterator<Item = &'a u8> + use<'a> {
    let (length, data) = match (field.varying, bytes.split_first_chunk()) {
        (None, _) => (field.room(), bytes),
        // JTOpen gives the maximum length, and counts it in bytes even for a graphic field.
        (_, Some((prefix, data))) => {
            let length = u16::from_be_bytes(*prefix).min(field.length);
            (usize::from(length) * field.unit(), data)
        }
        (_, None) => (field.room(), &[][..]),
    };
    let missing = if data.len() < length {
        0
    } else {
        field.room() - length
    };
    let padding = field.padding().iter().cycle().take(missing);
    data.iter().take(length).chain(padding)
}
