//! Records from a System/370: CPYF's FMTOPT(*CVTFLOAT) and FMTOPT(*NULLFLAGS).

use midrange_record::{DataType, RecordFormat, Row, Value};
use midrange_system::text::BLANK;

use super::{Losses, Slot, slots};

/// The record that is read has the fields of the one that is written, in the same places but for the flags.
pub(super) struct MainframeLayout {
    slots: Vec<Slot>,
    /// Floating-point fields are hexadecimal.
    floats: bool,
    /// A byte follows each field that allows null.
    flags: bool,
}

impl MainframeLayout {
    pub fn new(
        (from, to): (&RecordFormat, &RecordFormat),
        floats: bool,
        flags: bool,
    ) -> Result<Self, String> {
        let flagged = to.fields.iter().filter(|field| flags && field.nullable);
        let (length, expected) = (from.length(), to.length() + flagged.count());
        if length < expected {
            return Err(format!(
                "its records have {length} bytes, and this FMTOPT needs {expected}"
            ));
        }
        Ok(Self {
            slots: slots(to),
            floats,
            flags,
        })
    }

    /// `mapped` starts with the defaults, which stay where a value cannot be converted.
    pub fn apply(&self, mut rest: &[u8], mapped: &mut Row, losses: &mut Losses) {
        for Slot {
            field,
            position,
            place,
        } in &self.slots
        {
            let bytes = rest.split_off(..place.len()).unwrap_or_default();
            let flag = (self.flags && field.nullable).then(|| rest.split_off_first());
            let is_null = flag
                .flatten()
                .is_some_and(|flag| ![0, BLANK].contains(flag));
            let out = mapped.data.get_mut(place.clone()).unwrap_or_default();
            let written = match field.data_type {
                _ if is_null => field.encode(&Value::Null, out),
                DataType::Float(_) if self.floats => field.put_float(hexadecimal_float(bytes), out),
                _ => {
                    out.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
                    Ok(())
                }
            };
            match written {
                Ok(()) => mapped.set_null(*position, is_null),
                Err(fault) => losses.defaulted(format_args!("field {}: {fault}", field.name)),
            }
        }
        losses.cuts += u64::from(rest.iter().any(|byte| *byte != BLANK));
    }
}

/// A sign, a power of 16 that is 64 too high, and a fraction.
fn hexadecimal_float(bytes: &[u8]) -> f64 {
    let Some((first, fraction)) = bytes.split_first() else {
        return 0.0;
    };
    let whole = fraction
        .iter()
        .fold(0, |sum, byte| sum << 8 | u64::from(*byte));
    let power = 4 * (i32::from(first & 0x7F) - 64) - 8 * fraction.len() as i32;
    let size = whole as f64 * 2f64.powi(power);
    if first & 0x80 == 0 { size } else { -size }
}
