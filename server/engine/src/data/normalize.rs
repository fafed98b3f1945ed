//! Fields with CCSID(... *NORMALIZE), whose text is stored in Unicode's composed form.

use std::ops::Range;

use midrange_record::{Field, RecordFormat, Row, RowRef};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Those fields of a format, each with its position and its bytes.
#[derive(Clone)]
pub struct Normalizer(Vec<(usize, Field, Range<usize>)>);

fn is_normalized(field: &Field) -> bool {
    let mut keywords = field.notes.keywords.iter();
    keywords.any(|it| it.name == "CCSID" && it.parameters.iter().any(|it| it == "*NORMALIZE"))
}

impl Normalizer {
    pub fn new(format: &RecordFormat) -> Self {
        let fields = format.layout().enumerate();
        let wanted = fields.filter(|(_, (field, _))| is_normalized(field));
        let kept = wanted.map(|(at, (field, range))| (at, field.clone(), range));
        Self(kept.collect())
    }

    /// `None` if the record stays as it is, as bytes that are no text do. The error names the field.
    pub fn apply(&self, row: RowRef<'_>) -> Result<Option<Row>, String> {
        let mut changed = None;
        for (at, field, range) in &self.0 {
            let bytes = row.data.get(range.clone()).filter(|_| !row.is_null(*at));
            let text = bytes.and_then(|bytes| field.text(bytes).ok());
            if let Some(text) = text.filter(|text| !is_nfc(text)) {
                let row: &mut Row = changed.get_or_insert_with(|| row.to_row());
                field
                    .put_text(&String::from_iter(text.nfc()), &mut row.data[range.clone()])
                    .map_err(|cause| format!("field {}, once normalized: {cause}", field.name))?;
            }
        }
        Ok(changed)
    }
}
