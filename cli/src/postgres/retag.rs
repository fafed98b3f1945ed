//! `--ccsid`: columns that hold a field's bytes as text of another CCSID than the field's own.
//!
//! A view still compares and maps as the logical file does, by the fields' own CCSIDs.

use midrange_record::{Field, RecordFormat};
use midrange_transfer::{CcsidOverride, retag};

#[derive(Clone)]
pub struct Retagging(pub Vec<CcsidOverride>);

impl Retagging {
    /// Without the overrides that name a field of some other file.
    pub fn of(&self, layout: &RecordFormat) -> Vec<CcsidOverride> {
        let applies =
            |it: &CcsidOverride| it.field.is_none_or(|name| layout.position(name).is_some());
        self.0.iter().copied().filter(applies).collect()
    }

    /// The field as its column holds it.
    pub fn stored(&self, field: &Field) -> anyhow::Result<Field> {
        let alone = RecordFormat {
            name: field.name,
            text: None,
            fields: vec![field.clone()],
        };
        let mut fields = retag(&alone, &self.of(&alone))?.fields;
        Ok(fields.pop().unwrap_or_else(|| field.clone()))
    }
}
