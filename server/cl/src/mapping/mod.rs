//! Turns records of one format into records of another, for CPYF and CHGPF.

mod mainframe;
mod moments;

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::Display;
use std::ops::Range;

use midrange_record::{Field, Name, RecordFormat, Row, RowRef, Value};
use midrange_schema::Conversion;

use mainframe::MainframeLayout;
pub(crate) use moments::JobStyles;
use moments::Spelling;

/// The twelve digits of sequence number and date that start a source record.
pub(crate) const SOURCE_PREFIX: usize = 12;

pub(crate) struct Mapper {
    defaults: Row,
    method: Method,
    pub losses: Losses,
}

/// What did not arrive as it was.
#[derive(Default)]
pub(crate) struct Losses {
    /// Values that lost their end or their last decimal places.
    pub cuts: u64,
    /// The first value to be replaced, wholly or in part, since this was taken.
    pub error: Option<String>,
}

impl Losses {
    fn defaulted(&mut self, cause: impl Display) {
        self.error
            .get_or_insert_with(|| format!("{cause}, so it has its default"));
    }
}

enum Method {
    Same,
    /// Bytes from left to right, over the defaults, after skipping some on either side.
    Bytes {
        skip_from: usize,
        skip_to: usize,
        /// The fields that are read and allow null, each with the bytes that stand for one.
        for_nulls: Vec<(Slot, Vec<u8>)>,
    },
    Fields(Vec<Step>),
    Mainframe(MainframeLayout),
}

struct Step {
    from: Slot,
    to: Slot,
    how: StepMethod,
    /// A value that cannot be converted leaves the default.
    is_lossy: bool,
}

enum StepMethod {
    Convert {
        exact: Conversion,
        cutting: Conversion,
    },
    Spell(Box<Spelling>),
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
    /// CPYF's rules: long text and decimal places are cut, any other value that does not fit gives way to the default,
    /// and dates in other fields have the job's style.
    pub lossy: Option<JobStyles>,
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
                && matches!(&step.how, StepMethod::Convert { exact, .. } if exact.is_copy())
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
            losses: Losses::default(),
        })
    }

    /// FMTOPT(*NOCHK) and FMTOPT(*CVTSRC), which pay no heed to fields.
    pub fn by_bytes(from: &RecordFormat, defaults: Row, skip_from: usize, skip_to: usize) -> Self {
        let with_default = |slot: Slot| {
            let (field, mut bytes) = (&slot.field, vec![0; slot.place.len()]);
            let default = field.default.as_ref().and_then(|it| field.literal(it).ok());
            field
                .encode(&default.unwrap_or(Value::Null), &mut bytes)
                .ok()?;
            Some((slot, bytes))
        };
        let nullable = slots(from).into_iter().filter(|slot| slot.field.nullable);
        let for_nulls = nullable.filter_map(with_default).collect();
        Self {
            defaults: Row::new(defaults.data),
            method: Method::Bytes {
                skip_from,
                skip_to,
                for_nulls,
            },
            losses: Losses::default(),
        }
    }

    /// FMTOPT(*CVTFLOAT) and FMTOPT(*NULLFLAGS).
    pub fn from_mainframe(
        formats: (&RecordFormat, &RecordFormat),
        defaults: Row,
        floats: bool,
        flags: bool,
    ) -> Result<Self, String> {
        Ok(Self {
            defaults,
            method: Method::Mainframe(MainframeLayout::new(formats, floats, flags)?),
            losses: Losses::default(),
        })
    }

    /// The error names the field whose value does not fit.
    pub fn map(&mut self, row: RowRef<'_>) -> Result<Row, String> {
        match &self.method {
            Method::Same => Ok(row.to_row()),
            Method::Bytes {
                skip_from,
                skip_to,
                for_nulls,
            } => {
                let mut data = Cow::Borrowed(row.data);
                for (slot, bytes) in for_nulls.iter().filter(|it| row.is_null(it.0.position)) {
                    let place = data.to_mut().iter_mut().skip(slot.place.start);
                    place.zip(bytes).for_each(|(to, from)| *to = *from);
                }
                let mut mapped = self.defaults.clone();
                let mut source = data.iter().skip(*skip_from);
                mapped
                    .data
                    .iter_mut()
                    .skip(*skip_to)
                    .zip(&mut source)
                    .for_each(|(to, from)| *to = *from);
                self.losses.cuts +=
                    u64::from(source.any(|byte| *byte != midrange_system::text::BLANK));
                Ok(mapped)
            }
            Method::Fields(steps) => {
                let mut mapped = self.defaults.clone();
                for step in steps {
                    match step.apply(row, &mut mapped, &mut self.losses) {
                        Err(cause) if step.is_lossy => {
                            step.to.restore(&mut mapped, &self.defaults);
                            self.losses.defaulted(cause);
                        }
                        outcome => outcome?,
                    }
                }
                Ok(mapped)
            }
            Method::Mainframe(layout) => {
                let mut mapped = self.defaults.clone();
                layout.apply(row.data, &mut mapped, &mut self.losses);
                Ok(mapped)
            }
        }
    }
}

impl Step {
    fn new(from: Slot, to: Slot, allowed: Differences) -> Result<Self, String> {
        let convert = |from: &Field, to: &Field| {
            let conversion = Conversion::bind(from, to).map_err(|fault| fault.to_string())?;
            Ok::<_, String>(StepMethod::Convert {
                cutting: conversion.clone().cutting(),
                exact: conversion.exact(),
            })
        };
        let (old, new) = (&from.field, &to.field);
        let how = match allowed.lossy {
            None => convert(old, new)?,
            Some(styles) => match Spelling::bind(old, new, styles)? {
                Some(spelling) => StepMethod::Spell(Box::new(spelling)),
                None => convert(&styles.styled(old, new)?, &styles.styled(new, old)?)?,
            },
        };
        Ok(Self {
            from,
            to,
            how,
            is_lossy: allowed.lossy.is_some(),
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

    fn apply(&self, row: RowRef<'_>, mapped: &mut Row, losses: &mut Losses) -> Result<(), String> {
        let null = row.is_null(self.from.position);
        mapped.set_null(self.to.position, null);
        let bytes = row.data.get(self.from.place.clone()).unwrap_or_default();
        let out = mapped
            .data
            .get_mut(self.to.place.clone())
            .unwrap_or_default();
        let field = &self.to.field;
        let blame = |fault| format!("field {}: {fault}", field.name);
        let (exact, cutting) = match &self.how {
            _ if null => return field.encode(&Value::Null, out).map_err(blame),
            StepMethod::Spell(spelling) => return spelling.apply(bytes, out).map_err(blame),
            StepMethod::Convert { exact, cutting } => (exact, cutting),
        };
        let Err(fault) = exact.apply(bytes, out) else {
            return Ok(());
        };
        if !self.is_lossy {
            return Err(fault.to_string());
        }
        let Err(fault) = cutting.apply(bytes, out) else {
            losses.cuts += 1;
            return Ok(());
        };
        let substituted = self.substituted(bytes);
        substituted
            .and_then(|bytes| cutting.apply(&bytes, out).ok())
            .ok_or_else(|| fault.to_string())?;
        let cause = || format!("{fault}, so such characters are substituted");
        losses.error.get_or_insert_with(cause);
        Ok(())
    }

    /// The text that is read, with the substitution character for each that the other CCSID lacks.
    fn substituted(&self, bytes: &[u8]) -> Option<Vec<u8>> {
        const SUBSTITUTE: char = '\u{1A}';
        let (from, to) = (&self.from.field, &self.to.field);
        if !(from.is_string() && to.is_string()) {
            return None;
        }
        let exists = |character: char| to.ccsid.encode(character.encode_utf8(&mut [0; 4])).is_ok();
        let text = from.text(bytes).ok()?;
        let text = text
            .chars()
            .map(|it| if exists(it) { it } else { SUBSTITUTE });
        let mut out = bytes.to_vec();
        from.put_text(&text.collect::<String>(), &mut out).ok()?;
        Some(out)
    }
}

impl Slot {
    fn restore(&self, row: &mut Row, defaults: &Row) {
        row.set_null(self.position, defaults.is_null(self.position));
        let places = row.data.iter_mut().zip(&defaults.data);
        let own = places.skip(self.place.start).take(self.place.len());
        own.for_each(|(to, from)| *to = *from);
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
