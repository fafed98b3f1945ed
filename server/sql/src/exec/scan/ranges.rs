//! From the values of a scan's key expressions to the parts of paths that it reads.
//!
//! They must hold every record that can pass the filter. They may hold others too, so a value that a key field cannot
//! hold exactly is replaced by its neighbour, and a bound that cannot be placed at all is dropped.

use std::ops::Bound;

use midrange_engine::{Id, ScanKey};
use midrange_sql_functions::like_prefix;
use midrange_sql_types::{Environment, Result, SqlType, Value, Warnings, cast, compare, internal};

use crate::plan::is_same_family;
use crate::plan::tree::{Access, KeyTest, Scan};
use crate::table::{Column, Path};

/// Beyond this many combinations of IN lists, later key fields are left to the filter.
const MOST_COMBINATIONS: usize = 4_096;

/// The leading key fields as a record has them, with `None` for null.
type Fields = Vec<Option<Vec<u8>>>;

pub struct Interval {
    pub path: Option<Id>,
    pub lower: Bound<ScanKey>,
    pub upper: Bound<ScanKey>,
    /// It is one value of a unique key.
    pub is_single: bool,
}

/// One end of a span: all the keys that start with these fields, and whether they are within it.
#[derive(Clone)]
struct End(Fields, bool);

struct Span {
    lower: End,
    upper: End,
    is_single: bool,
}

/// Where a value lies among those that a key field can hold.
enum Place {
    /// At these bytes, or with no value between it and them.
    Near(Vec<u8>),
    Below,
    Above,
    Unknown,
}

struct Seeker<'a> {
    scan: &'a Scan,
    /// `None` is the record number.
    path: Option<&'a Path>,
    environment: &'a Environment,
}

/// All of the first path, which keeps the order that the plan counts on.
pub fn everything(scan: &Scan) -> Interval {
    let path = match &scan.access {
        Access::Ranges(parts) => parts
            .first()
            .and_then(|part| scan.table.paths[part.path?].id),
        Access::All => None,
    };
    Interval {
        path,
        lower: Bound::Unbounded,
        upper: Bound::Unbounded,
        is_single: false,
    }
}

/// `values` are those of the ranges' expressions, in order. A path's intervals come in its order and do not overlap.
pub fn intervals(
    scan: &Scan,
    mut values: &[&Value],
    environment: &Environment,
) -> Result<Vec<Interval>> {
    let Access::Ranges(parts) = &scan.access else {
        return Ok(vec![everything(scan)]);
    };
    let mut intervals = Vec::new();
    for part in parts {
        let path = part.path.map(|path| &scan.table.paths[path]);
        let seeker = Seeker {
            scan,
            path,
            environment,
        };
        let mut spans = Vec::new();
        for range in &part.ranges {
            let (own, rest) = values.split_at(range.iter().map(value_count).sum());
            seeker.add_spans(range, own, &mut spans);
            values = rest;
        }
        intervals.extend(
            seeker
                .merged(spans)?
                .into_iter()
                .map(|span| seeker.interval(span)),
        );
    }
    Ok(intervals)
}

fn value_count(test: &KeyTest) -> usize {
    match test {
        KeyTest::OneOf { values, .. } => values.len(),
        KeyTest::Between { low, high } => low.iter().chain(high).count(),
        KeyTest::Like { escape, .. } => 1 + escape.iter().count(),
    }
}

fn with(prefix: &Fields, field: Option<Vec<u8>>) -> Fields {
    prefix.iter().cloned().chain([field]).collect()
}

impl Seeker<'_> {
    fn column(&self, field: usize) -> Option<&Column> {
        self.path
            .map(|path| &self.scan.table.columns[path.keys[field].column])
    }

    fn add_spans(&self, range: &[KeyTest], mut values: &[&Value], spans: &mut Vec<Span>) {
        let mut prefixes: Vec<Fields> = vec![Vec::new()];
        for (field, test) in range.iter().enumerate() {
            let (own, rest) = values.split_at(value_count(test));
            values = rest;
            let choices = match test {
                KeyTest::OneOf { values, null } => self.choices(
                    field,
                    own.iter().copied().zip(values.iter().map(|it| it.ty)),
                    *null,
                ),
                KeyTest::Like { .. } if own.iter().any(|it| it.is_null()) => return,
                KeyTest::Like { .. } => self.start_of(field, own).map(|start| vec![Some(start)]),
                KeyTest::Between { low, high } => {
                    let mut given = own.iter().copied();
                    let bounds = [low, high].map(|it| {
                        it.as_ref().and_then(|(expr, inclusive)| {
                            Some((given.next()?, expr.ty, *inclusive))
                        })
                    });
                    return self.add_between(field, bounds, &prefixes, spans);
                }
            };
            let Some(choices) = choices.filter(|it| {
                prefixes.len() == 1
                    || it.len() == 1
                    || prefixes.len() * it.len() <= MOST_COMBINATIONS
            }) else {
                break;
            };
            prefixes = prefixes
                .iter()
                .flat_map(|prefix| choices.iter().map(|it| with(prefix, it.clone())))
                .collect();
        }
        let is_exact = range
            .iter()
            .all(|test| matches!(test, KeyTest::OneOf { .. }));
        let unique_fields = match self.path {
            Some(path) => path.is_unique.then_some(path.keys.len()),
            None => self.scan.table.is_changeable.then_some(1),
        };
        spans.extend(prefixes.into_iter().map(|fields| Span {
            is_single: is_exact && unique_fields == Some(fields.len()) && !fields.contains(&None),
            lower: End(fields.clone(), true),
            upper: End(fields, true),
        }));
    }

    /// The values of a field that can be equal to one of these, or `None` if that is not known.
    fn choices<'v>(
        &self,
        field: usize,
        values: impl Iterator<Item = (&'v Value, SqlType)>,
        null: bool,
    ) -> Option<Fields> {
        let column = self.column(field);
        let mut choices = Vec::new();
        for (value, from) in values.filter(|(value, _)| !value.is_null()) {
            match self.place(field, value, from) {
                Place::Near(bytes) => choices.push(Some(bytes)),
                _ if column.is_some_and(|it| it.sql_type.is_float()) => return None,
                _ => {}
            }
        }
        choices.extend((null && column.is_some_and(|it| it.nullable)).then_some(None));
        Some(choices)
    }

    /// The start of a field that a LIKE pattern fixes.
    fn start_of(&self, field: usize, arguments: &[&Value]) -> Option<Vec<u8>> {
        let prefix = like_prefix(
            arguments.first()?,
            arguments.get(1).copied(),
            self.environment,
        )?
        .prefix;
        let field = &self.column(field)?.field;
        // A varying field that ends before its stated length stands for all that begin so.
        let mut start = field
            .varying
            .map_or(Vec::new(), |_| field.length.to_be_bytes().into());
        start.extend(prefix.bytes());
        start.truncate(field.size());
        Some(start)
    }

    fn add_between(
        &self,
        field: usize,
        bounds: [Option<(&Value, SqlType, bool)>; 2],
        prefixes: &[Fields],
        spans: &mut Vec<Span>,
    ) {
        let mut ends = [None, None];
        for (side, bound) in bounds.into_iter().enumerate() {
            let Some((value, from, inclusive)) = bound else {
                continue;
            };
            if value.is_null() {
                return;
            }
            match (self.place(field, value, from), side) {
                (Place::Near(bytes), _) => {
                    let inclusive = inclusive || !self.is_exact(field, &bytes, value, from);
                    ends[side] = Some((Some(bytes), inclusive));
                }
                (Place::Above, 0) | (Place::Below, 1) => return,
                _ => {}
            }
        }
        // Nulls lie beyond the highest value.
        if self.column(field).is_some_and(|it| it.nullable) {
            ends[1].get_or_insert((None, false));
        }
        if self.path.is_some_and(|path| path.keys[field].descending) {
            ends.reverse();
        }
        spans.extend(prefixes.iter().map(|prefix| {
            let [lower, upper] = ends.clone().map(|end| match end {
                Some((value, inclusive)) => End(with(prefix, value), inclusive),
                None => End(prefix.clone(), true),
            });
            Span {
                lower,
                upper,
                is_single: false,
            }
        }));
    }

    fn place(&self, field: usize, value: &Value, from: SqlType) -> Place {
        let converted = |to| match from == to {
            true => Some(value.clone()),
            false => cast(value, from, to, self.environment, &mut Warnings::default()).ok(),
        };
        let bytes = match self.column(field) {
            Some(column) => {
                let mut bytes = vec![0; column.codec.size()];
                let is_written = match (value, column.sql_type) {
                    // A cast would cut between characters, which can leave room for values that are not beyond it.
                    (Value::String(text), SqlType::String(own))
                        if is_same_family(from, column.sql_type) =>
                    {
                        let content = &text.bytes()[..text.len().min(own.bytes())];
                        column.field.put_content(content, &mut bytes).is_ok()
                    }
                    (_, to) => {
                        converted(to).is_some_and(|it| column.codec.encode(&it, &mut bytes).is_ok())
                    }
                };
                is_written.then_some(bytes)
            }
            None => {
                let number =
                    converted(SqlType::BigInt).and_then(|it| u32::try_from(it.as_i64()?).ok());
                number.map(|it| it.to_be_bytes().into())
            }
        };
        // A number that fails to convert is too large, unless it is too small to tell from zero.
        let size = || {
            from.is_numeric()
                .then(|| value.to_f64().ok())
                .flatten()
                .filter(|it| it.is_finite())
        };
        match bytes {
            Some(bytes) => Place::Near(bytes),
            None => match size() {
                Some(1.0..) => Place::Above,
                Some(..=-1.0) => Place::Below,
                _ => Place::Unknown,
            },
        }
    }

    fn is_exact(&self, field: usize, bytes: &[u8], value: &Value, from: SqlType) -> bool {
        let Some(column) = self.column(field) else {
            return from.is_integer();
        };
        let is_equal = |stored: Value| compare(&stored, value, self.environment).is_eq();
        is_same_family(from, column.sql_type) && column.codec.decode(bytes).is_ok_and(is_equal)
    }

    /// Bytes that sort as the ends lie in the path: before all the keys that start so, or after them.
    fn position(&self, End(fields, _): &End, is_after: bool) -> Result<Vec<u8>> {
        let (mut bytes, length) = match self.path {
            Some(path) => (
                path.codec.search_fields(fields).map_err(internal)?,
                path.codec.length(),
            ),
            None => (
                fields.iter().flatten().flatten().copied().collect(),
                size_of::<u32>(),
            ),
        };
        bytes.resize(length + 1, if is_after { 0xFF } else { 0 });
        Ok(bytes)
    }

    fn merged(&self, spans: Vec<Span>) -> Result<Vec<Span>> {
        if spans.len() < 2 {
            return Ok(spans);
        }
        let placed = spans.into_iter().map(|span| {
            Ok((
                self.position(&span.lower, !span.lower.1)?,
                self.position(&span.upper, span.upper.1)?,
                span,
            ))
        });
        let mut placed = placed.collect::<Result<Vec<_>>>()?;
        placed.retain(|(start, end, _)| start < end);
        placed.sort_by(|one, other| one.0.cmp(&other.0));
        let mut merged: Vec<(Vec<u8>, Span)> = Vec::new();
        for (start, end, span) in placed {
            match merged.last_mut() {
                Some((last_end, last)) if start <= *last_end => {
                    last.is_single &= span.is_single && end == *last_end;
                    if end > *last_end {
                        (*last_end, last.upper) = (end, span.upper);
                    }
                }
                _ => merged.push((end, span)),
            }
        }
        Ok(merged.into_iter().map(|it| it.1).collect())
    }

    fn interval(&self, span: Span) -> Interval {
        let bound = |End(fields, inclusive): End| {
            let number = fields
                .first()
                .and_then(|it| it.as_ref()?.first_chunk().copied());
            let key = match (self.path, number) {
                _ if fields.is_empty() => return Bound::Unbounded,
                (None, Some(number)) => ScanKey::Number(u32::from_be_bytes(number)),
                _ => ScanKey::Fields(fields),
            };
            if inclusive {
                Bound::Included(key)
            } else {
                Bound::Excluded(key)
            }
        };
        Interval {
            path: self.path.and_then(|path| path.id),
            lower: bound(span.lower),
            upper: bound(span.upper),
            is_single: span.is_single,
        }
    }
}
