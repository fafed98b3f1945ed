//! What a file must show: every record is filtered, joined and sorted afresh for each question.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use midrange_schema::{Comparison, Duplicates, KeyOrder};

use crate::spec::*;
use crate::values::{BLANK, Kind, Value, translate};

#[derive(Clone, Debug)]
pub struct Stored {
    pub values: Vec<Value>,
    /// When its key last changed, by file name and source.
    pub stamps: BTreeMap<(String, usize), u64>,
}

#[derive(Clone)]
pub struct Data {
    pub fields: Vec<Vec<Field>>,
    /// By file, member, and record number less one.
    pub records: [[Vec<Option<Stored>>; MEMBERS]; FILES],
}

/// A value that sorts as its key field does. One of the two is `None`.
pub type Weight = (Option<Value>, Option<std::cmp::Reverse<Value>>);

/// A record as a file shows it, with all that decides its place.
#[derive(Clone, Debug)]
pub struct Entry {
    pub format: usize,
    /// By key position. Empty in arrival order.
    pub key: Vec<Option<Weight>>,
    pub source: usize,
    pub tiebreak: (u64, i64),
    pub number: u32,
    /// Each joined record's weights and number; `None` for defaults.
    pub trail: Vec<Option<(Vec<Weight>, u32)>>,
    /// `None` if a field cannot be mapped.
    pub values: Option<Vec<Value>>,
}

impl Data {
    pub fn live(&self, file: usize, member: usize) -> impl Iterator<Item = (u32, &Stored)> {
        let numbered = (1..).zip(&self.records[file][member]);
        numbered.filter_map(|(number, slot)| Some((number, slot.as_ref()?)))
    }

    pub fn defaults(&self, file: usize) -> Vec<Value> {
        self.fields[file].iter().map(Field::default_value).collect()
    }

    pub fn entries(&self, view: &View, keyed: bool) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (at, source) in view.sources().into_iter().enumerate() {
            let format = &view.formats[source.format];
            for (number, stored) in self.live(source.file, source.member) {
                let tiebreak = match view.duplicates {
                    Duplicates::Lifo if keyed => (0, -i64::from(number)),
                    Duplicates::Fcfo if keyed => (
                        stored
                            .stamps
                            .get(&(view.file.clone(), at))
                            .copied()
                            .unwrap_or(0),
                        0,
                    ),
                    _ => (0, number.into()),
                };
                let primary = Entry {
                    format: source.format,
                    key: if keyed {
                        key_of(format, &stored.values)
                    } else {
                        Vec::new()
                    },
                    source: at,
                    tiebreak,
                    number,
                    trail: Vec::new(),
                    values: None,
                };
                self.nest(
                    view,
                    primary,
                    std::slice::from_ref(&stored.values),
                    &mut entries,
                );
            }
        }
        entries.sort_by(|one, other| compare(view, one, other));
        entries
    }

    /// Adds every selected combination that starts with `rows`.
    fn nest(&self, view: &View, entry: Entry, rows: &[Vec<Value>], entries: &mut Vec<Entry>) {
        let format = &view.formats[entry.format];
        let Some(join) = format.joins.get(rows.len() - 1) else {
            if is_selected(format, rows) {
                let values = format
                    .columns
                    .iter()
                    .map(|column| column.read(&rows[column.file]))
                    .collect();
                entries.push(Entry { values, ..entry });
            }
            return;
        };
        let (file, members) = &format.files[rows.len()];
        let mut partners = Vec::new();
        for (number, Stored { values, .. }) in self.live(*file, members[0]) {
            let equal = |(from, to): &(Column, Column)| {
                holds(
                    Comparison::Equal,
                    &from.get(&rows[join.from]),
                    &to.get(values),
                )
            };
            if join.fields.iter().all(equal) {
                let joined = join
                    .fields
                    .iter()
                    .map(|(_, to)| (Some(to.get(values).comparable()), None));
                let sequence = join
                    .sequence
                    .iter()
                    .map(|key| key.weigh(&key.column.get(values)));
                partners.push((
                    Some((joined.chain(sequence).collect(), number)),
                    values.clone(),
                ));
            }
        }
        if partners.is_empty() && view.join_defaults {
            partners.push((None, self.defaults(*file)));
        }
        for (place, row) in partners {
            let mut entry = entry.clone();
            entry.trail.push(place);
            self.nest(view, entry, &[rows, &[row]].concat(), entries);
        }
    }

    /// Whether a unique file has two records with one key.
    pub fn has_duplicates(&self, view: &View) -> bool {
        if !matches!(
            view.duplicates,
            Duplicates::Unique | Duplicates::UniqueUnlessNull
        ) {
            return false;
        }
        let mut keys = Vec::new();
        for Source {
            format,
            file,
            member,
        } in view.sources()
        {
            for (number, Stored { values, .. }) in self.live(file, member) {
                let spec = &view.formats[format];
                let has_null = spec
                    .keys
                    .iter()
                    .flatten()
                    .any(|key| key.column.get(values) == Value::Null);
                if !(has_null && view.duplicates == Duplicates::UniqueUnlessNull) {
                    keys.extend(
                        path_key(view, format, values)
                            .map(|key| ((file, member, number), format, key)),
                    );
                }
            }
        }
        keys.iter().any(|(record, format, key)| {
            let mut others = keys.iter().filter(|(other, ..)| other != record);
            others.any(|(_, other_format, other)| {
                compare_keys(view, (*format, key), (*other_format, other), usize::MAX).is_eq()
            })
        })
    }
}

/// `None` for a record that is not in the access path. Dynamic selection leaves every record in it.
pub fn path_key(view: &View, format: usize, values: &[Value]) -> Option<Vec<Option<Weight>>> {
    let format = &view.formats[format];
    (view.dynamic_select || view.is_join() || is_selected(format, &[values.to_vec()]))
        .then(|| key_of(format, values))
}

fn key_of(format: &Format, values: &[Value]) -> Vec<Option<Weight>> {
    format
        .keys
        .iter()
        .map(|key| key.map(|key| key.weigh(&key.column.get(values))))
        .collect()
}

pub fn compare(view: &View, one: &Entry, other: &Entry) -> Ordering {
    let positions = if one.key.is_empty() { 0 } else { usize::MAX };
    compare_keys(
        view,
        (one.format, &one.key),
        (other.format, &other.key),
        positions,
    )
    .then((one.source, one.tiebreak, &one.trail).cmp(&(
        other.source,
        other.tiebreak,
        &other.trail,
    )))
}

/// Compares the first `positions` of two keys, each given with its format.
pub fn compare_keys(
    view: &View,
    one: (usize, &[Option<Weight>]),
    other: (usize, &[Option<Weight>]),
    positions: usize,
) -> Ordering {
    let between = &view.formats[one.0.min(other.0)..=one.0.max(other.0)];
    let longest = between
        .iter()
        .map(|format| format.keys.len())
        .max()
        .unwrap();
    for position in 0..longest.min(positions) {
        let has_field = |format: &Format| format.keys.get(position).is_some_and(Option::is_some);
        let order = match between.iter().filter(|format| has_field(format)).count() {
            0 => Ordering::Equal,
            count if count == between.len() => one.1[position].cmp(&other.1[position]),
            _ => one.0.cmp(&other.0),
        };
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}

fn is_selected(format: &Format, rows: &[Vec<Value>]) -> bool {
    let passes = |(column, test): &(Column, Test)| {
        let value = column.get(&rows[column.file]);
        match test {
            Test::Compare(comparison, Value::Null) => {
                (value == Value::Null) == (*comparison == Comparison::Equal)
            }
            Test::Compare(comparison, constant) => holds(*comparison, &value, constant),
            Test::CompareField(comparison, other) => {
                holds(*comparison, &value, &other.get(&rows[other.file]))
            }
            Test::Range(low, high) => {
                holds(Comparison::LessOrEqual, low, &value)
                    && holds(Comparison::LessOrEqual, &value, high)
            }
            Test::Values(constants) => constants
                .iter()
                .any(|constant| holds(Comparison::Equal, &value, constant)),
        }
    };
    match format
        .selection
        .iter()
        .find(|statement| statement.conditions.iter().all(passes))
    {
        Some(statement) => statement.selects,
        None => format.selection.last().is_none_or(|last| !last.selects),
    }
}

fn holds(comparison: Comparison, left: &Value, right: &Value) -> bool {
    let (left, right) = (left.comparable(), right.comparable());
    let outcome = match comparison {
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        Comparison::Less => left < right,
        Comparison::LessOrEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterOrEqual => left >= right,
    };
    outcome && left != Value::Null && right != Value::Null
}

impl Key {
    pub fn weigh(&self, value: &Value) -> Weight {
        let kind = self.column.kind;
        let by_bytes = |bytes: Vec<u8>| {
            let collated = bytes
                .into_iter()
                .map(|byte| if self.collated { translate(byte) } else { byte });
            Value::Text(match self.order {
                KeyOrder::Digit => collated.map(|byte| byte % 16).collect(),
                KeyOrder::Zone => collated.map(|byte| byte / 16).collect(),
                _ => collated.collect(),
            })
        };
        let weight = match (value.comparable(), self.order) {
            (Value::Text(padded), _) => by_bytes(padded),
            (Value::Number(number), KeyOrder::Absolute) => Value::Number(number.abs()),
            (Value::Number(_), KeyOrder::Unsigned | KeyOrder::Digit | KeyOrder::Zone) => {
                by_bytes(kind.bytes(value, 0))
            }
            (plain, _) => plain,
        };
        if self.descending {
            (None, Some(std::cmp::Reverse(weight)))
        } else {
            (Some(weight), None)
        }
    }
}

impl Column {
    /// `None` is a mapping error.
    pub fn read(&self, physical: &[Value]) -> Option<Value> {
        let value = match (self.origin, physical) {
            (Origin::Field(at), _) => physical[at].clone(),
            (Origin::Concat, [Value::Text(first), Value::Text(second), ..]) => {
                Value::Text([&first[..], second].concat())
            }
            (Origin::Concat, _) => Value::Null,
            (Origin::Translated(at) | Origin::Substring(at, _), _) => {
                match (&physical[at], self.origin) {
                    (Value::Text(text), Origin::Substring(_, offset)) => {
                        Value::Text(vec![*text.get(offset).unwrap_or(&BLANK)])
                    }
                    (Value::Text(text), _) => {
                        Value::Text(text.iter().copied().map(translate).collect())
                    }
                    _ => Value::Null,
                }
            }
        };
        self.kind.take(&value)
    }

    fn get(&self, physical: &[Value]) -> Value {
        self.read(physical).unwrap()
    }

    /// `None` is a mapping error.
    pub fn write(&self, value: &Value, fields: &[Field], physical: &mut [Value]) -> Option<()> {
        match (self.origin, value, fields[0].kind) {
            _ if !self.writable => {}
            (Origin::Field(at), ..) => physical[at] = fields[at].kind.take(value)?,
            (Origin::Concat, Value::Text(text), Kind::Text { length, .. }) => {
                physical[0] = Value::Text(text[..length].to_vec());
                physical[1] = Value::Text(text[length..].to_vec());
            }
            _ => unreachable!("{self:?} is not writable"),
        }
        Some(())
    }
}
