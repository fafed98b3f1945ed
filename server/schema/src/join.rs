//! From a record of one joined file to the records of the next.

use midrange_ccsid::Error::Unmappable;
use midrange_record::{RecordFormat, RowRef, ValueError};

use crate::source::{BoundColumn, Layout};
use crate::{Cause, Conversion, Join, KeyCodec, KeyField, KeyOrder, MappingError};

/// One join specification.
#[derive(Clone, Debug)]
pub struct JoinLink {
    codec: KeyCodec,
    /// Each from-field, and how it becomes a value of its to-field.
    fields: Vec<(BoundColumn, Conversion)>,
}

impl JoinLink {
    pub fn bind(join: &Join, from: &RecordFormat, to: &RecordFormat) -> Result<Self, MappingError> {
        let layout = Layout::new(0, from);
        let mut fields = Vec::new();
        let mut keys = Vec::new();
        for (from, to) in &join.fields {
            let conversion = Conversion::bind(&from.field, &to.field)?.exact();
            fields.push((BoundColumn::bind(from, &layout)?, conversion));
            keys.push(KeyField {
                column: to.clone(),
                order: if to.field.data_type.is_numeric() {
                    KeyOrder::Signed
                } else {
                    KeyOrder::Unsigned
                },
                descending: false,
                collated: false,
            });
        }
        keys.extend_from_slice(&join.sequence);
        let codec = KeyCodec::plain(&keys, to)?;
        Ok(Self { codec, fields })
    }

    /// The access path that the to-file needs: its join fields, then those of JDUPSEQ.
    pub fn codec(&self) -> &KeyCodec {
        &self.codec
    }

    /// The start of the keys that match a record of the from-file. `None` if no record can match,
    /// because a join field is null or holds what its to-field cannot.
    pub fn probe(&self, from: RowRef<'_>) -> Result<Option<Vec<u8>>, MappingError> {
        let mut prefix = Vec::with_capacity(self.codec.length());
        for ((source, conversion), part) in self.fields.iter().zip(self.codec.parts()) {
            let Some(mut value) = source.get(&[from])? else {
                return Ok(None);
            };
            let blame = |error: MappingError| source.field.blame(error.cause);
            if !conversion.is_copy() {
                match conversion.to_vec(&value) {
                    Ok(converted) => value = converted.into(),
                    Err(error) if does_not_fit(&error.cause) => return Ok(None),
                    Err(error) => return Err(blame(error)),
                }
            }
            part.append(Some(&value), &mut prefix).map_err(blame)?;
        }
        Ok(Some(prefix))
    }
}

fn does_not_fit(cause: &Cause) -> bool {
    use ValueError::{OutOfRange, Overflow, Text, TooLong, TooPrecise};
    matches!(
        cause,
        Cause::Value(
            TooLong { .. }
                | Overflow { .. }
                | TooPrecise { .. }
                | OutOfRange { .. }
                | Text(Unmappable { .. })
        )
    )
}
