//! Turns records of one format into records of another, for CPYF and CHGPF.

use std::collections::HashMap;
use std::ops::Range;

use midrange_record::{Field, Name, RecordFormat, Row, RowRef, Value};
use midrange_schema::Conversion;

/// The twelve digits of sequence number and date that start a source record.
pub(crate) const SOURCE_PREFIX: usize = 12;

pub(crate) struct Mapper {
    defaults: Row,
    method: Method,
    /// Values that lost their end or their last decimal places.
    pub cuts: u64,
}

enum Method {
    Same,
    /// Bytes from left to right, over the defaults, after skipping some on either side.
    Bytes {
        skip_from: usize,
        skip_to: usize,
    },
    Fields(Vec<Step>),
}

struct Step {
    from: Slot,
    to: Slot,
    exact: Conversion,
    cutting: Option<Conversion>,
}

#[derive(Clone)]
struct Slot {
    field: Field,
    position: usize,
    place: Range<usize>,
}

/// The differences between two formats that a conversion allows.
#[derive(Clone, Copy)]
pub(crate) struct Differences {
    /// Fields may differ in attributes and position, and those that the source lacks get defaults.
    pub map: bool,
    /// Fields that the target lacks are dropped.
    pub drop: bool,
    /// Long text and decimal places are cut rather than refused.
    pub cut: bool,
}

impl Mapper {
    /// Pairs fields by name. The error says which field stands in the way.
    pub fn by_name(
        from: &RecordFormat,
        to: &RecordFormat,
        defaults: Row,
        allowed: Differences,
    ) -> Result<Self, String> {
        let (from, to) = (slots(from), slots(to));
        let (sources, targets) = (by_name(&from), by_name(&to));
        if let Some(lost) = from
            .iter()
            .find(|slot| !allowed.drop && !targets.contains_key(&slot.field.name))
        {
            return Err(format!(
                "field {} would be lost, which needs FMTOPT(*DROP)",
                lost.field.name
            ));
        }
        let mut steps: Vec<Step> = Vec::new();
        for target in &to {
            let step = sources
                .get(&target.field.name)
                .map(|&source| Step::new(source.clone(), target.clone(), allowed));
            let step = step.transpose()?;
            let in_order = |step: &Step| {
                steps
                    .last()
                    .is_none_or(|last| last.from.position < step.from.position)
            };
            if !allowed.map
                && !step
                    .as_ref()
                    .is_some_and(|step| step.is_alike() && in_order(step))
            {
                let name = target.field.name;
                return Err(format!(
                    "field {name} is new, moved or changed, which needs FMTOPT(*MAP)"
                ));
            }
            steps.extend(step);
        }
        if steps.is_empty() {
            return Err("the formats have no field in common".to_owned());
        }
        let stays = |step: &Step| {
            step.from.position == step.to.position
                && step.exact.is_copy()
                && step.from.field.nullable == step.to.field.nullable
        };
        let same = steps.len() == from.len() && from.len() == to.len() && steps.iter().all(stays);
        let method = if same {
            Method::Same
        } else {
            Method::Fields(steps)
        };
        Ok(Self {
            defaults,
            method,
            cuts: 0,
        })
    }

    /// FMTOPT(*NOCHK) and FMTOPT(*CVTSRC), which pay no heed to fields.
    pub fn by_bytes(defaults: Row, skip_from: usize, skip_to: usize) -> Self {
        Self {
            defaults: Row::new(defaults.data),
            method: Method::Bytes { skip_from, skip_to },
            cuts: 0,
        }
    }

    /// The error names the field whose value does not fit.
    pub fn map(&mut self, row: RowRef<'_>) -> Result<Row, String> {
        match &self.method {
            Method::Same => Ok(row.to_row()),
            Method::Bytes { skip_from, skip_to } => {
                let mut mapped = self.defaults.clone();
                let mut source = row.data.iter().skip(*skip_from);
                mapped
                    .data
                    .iter_mut()
                    .skip(*skip_to)
                    .zip(&mut source)
                    .for_each(|(to, from)| *to = *from);
                self.cuts += u64::from(source.any(|byte| *byte != midrange_system::text::BLANK));
                Ok(mapped)
            }
            Method::Fields(steps) => {
                let mut mapped = self.defaults.clone();
                for step in steps {
                    self.cuts += u64::from(step.apply(row, &mut mapped)?);
                }
                Ok(mapped)
            }
        }
    }
}

impl Step {
    fn new(from: Slot, to: Slot, allowed: Differences) -> Result<Self, String> {
        let conversion =
            Conversion::bind(&from.field, &to.field).map_err(|fault| fault.to_string())?;
        let cutting = allowed.cut.then(|| conversion.clone().cutting());
        Ok(Self {
            from,
            to,
            exact: conversion.exact(),
            cutting,
        })
    }

    /// Text is converted between CCSIDs without being asked.
    fn is_alike(&self) -> bool {
        let shape = |field: &Field| {
            let Field {
                data_type,
                length,
                decimals,
                date_style,
                time_style,
                ..
            } = *field;
            (
                data_type,
                length,
                decimals,
                field.varying.is_some(),
                date_style,
                time_style,
            )
        };
        shape(&self.from.field) == shape(&self.to.field)
    }

    /// Says whether the value was cut.
    fn apply(&self, row: RowRef<'_>, mapped: &mut Row) -> Result<bool, String> {
        let null = row.is_null(self.from.position);
        mapped.set_null(self.to.position, null);
        let bytes = row.data.get(self.from.place.clone()).unwrap_or_default();
        let out = mapped
            .data
            .get_mut(self.to.place.clone())
            .unwrap_or_default();
        if null {
            let field = &self.to.field;
            let cleared = field.encode(&Value::Null, out);
            return cleared
                .map(|()| false)
                .map_err(|fault| format!("field {}: {fault}", field.name));
        }
        match (self.exact.apply(bytes, out), &self.cutting) {
            (Ok(()), _) => Ok(false),
            (Err(_), Some(cutting)) => cutting.apply(bytes, out).map(|()| true),
            (Err(fault), None) => Err(fault),
        }
        .map_err(|fault| fault.to_string())
    }
}

fn by_name(slots: &[Slot]) -> HashMap<Name, &Slot> {
    slots.iter().map(|slot| (slot.field.name, slot)).collect()
}

fn slots(format: &RecordFormat) -> Vec<Slot> {
    let layout = format.layout().enumerate();
    layout
        .map(|(position, (field, place))| Slot {
            field: field.clone(),
            position,
            place,
        })
        .collect()
}
