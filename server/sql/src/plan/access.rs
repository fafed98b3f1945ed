//! Chooses how a scan reaches its records.

use smallvec::SmallVec;

use super::cost::{KEYED_READ, SEEK, SMALLEST_TABLE};
use super::restriction::{KeyRestriction, Restriction, scan_column};
use super::statistics::Selectivity;
use super::tree::{Access, KeyTest, PathRanges, ScanColumn};
use crate::bind::tree::{Scan, SortKey, deeper};
use crate::table::Table;

/// A position in [`Table::paths`], or `None` for record numbers.
type PathId = Option<usize>;

/// A range, before its expressions are copied.
#[derive(Clone)]
struct Sketch<'r> {
    path: PathId,
    /// Equalities on the leading key fields.
    equal: SmallVec<[&'r KeyRestriction; 4]>,
    /// Bounds, or a LIKE, on the next one.
    last: SmallVec<[&'r KeyRestriction; 2]>,
}

#[derive(Clone)]
pub struct Choice<'r> {
    /// With none, the scan reads everything in arrival order.
    ranges: Vec<Sketch<'r>>,
    pub backward: bool,
    pub cost: f64,
    /// The most rows that unique keys allow.
    pub most_rows: f64,
}

#[derive(Clone, Copy)]
struct Field {
    column: ScanColumn,
    descending: bool,
    is_ordered: bool,
}

fn paths(table: &Table) -> impl Iterator<Item = PathId> + use<> {
    let has_numbers = !table.is_merged;
    (0..table.paths.len())
        .map(Some)
        .chain(has_numbers.then_some(None))
}

fn fields(table: &Table, path: PathId) -> impl Iterator<Item = Field> {
    let keys = path.into_iter().flat_map(|path| &table.paths[path].keys);
    let keys = keys.map(|key| Field {
        column: ScanColumn::Field(key.column),
        descending: key.descending,
        is_ordered: key.is_ordered,
    });
    let number = Field {
        column: ScanColumn::Number,
        descending: false,
        is_ordered: true,
    };
    keys.chain(path.is_none().then_some(number))
}

fn keys<'r>(restrictions: &[&'r Restriction]) -> impl Iterator<Item = &'r KeyRestriction> {
    restrictions.iter().filter_map(|it| match it {
        Restriction::Key(key) => Some(key),
        Restriction::Any(_) => None,
    })
}

/// How many values an equality seeks.
fn value_count(restriction: &KeyRestriction) -> Option<usize> {
    match &restriction.test {
        KeyTest::OneOf { values, null } => Some(values.len() + usize::from(*null)),
        _ => None,
    }
}

/// The cheapest way to the records that may pass.
pub fn cheapest<'r>(table: &Table, restrictions: &[&'r Restriction]) -> Choice<'r> {
    let all = Choice {
        ranges: Vec::new(),
        backward: false,
        cost: SEEK + size(table),
        most_rows: f64::INFINITY,
    };
    let narrow = narrowest(
        table,
        restrictions,
        &[],
        paths(table).collect::<Vec<_>>().as_slice(),
    );
    narrow.filter(|it| it.cost <= all.cost).unwrap_or(all)
}

/// The cheapest way that gives the records in this order, if there is any.
pub fn in_order<'r>(
    scan: &Scan,
    restrictions: &[&'r Restriction],
    order: &[SortKey],
) -> Option<Choice<'r>> {
    let table = &*scan.table;
    if order.iter().all(|key| is_constant(scan, restrictions, key)) {
        return Some(cheapest(table, restrictions));
    }
    let ordered = paths(table).filter_map(|path| {
        let backward = direction(scan, path, restrictions, order)?;
        let whole = Sketch {
            path,
            equal: SmallVec::new(),
            last: SmallVec::new(),
        };
        let choice =
            narrowest(table, restrictions, &[], &[path]).unwrap_or_else(|| whole.costed(table));
        Some(Choice { backward, ..choice })
    });
    ordered.min_by(|one, other| one.cost.total_cmp(&other.cost))
}

fn is_fixed(restrictions: &[&Restriction], column: ScanColumn) -> bool {
    keys(restrictions).any(|it| it.column == column && value_count(it) == Some(1))
}

fn is_constant(scan: &Scan, restrictions: &[&Restriction], key: &SortKey) -> bool {
    let column = key.expr.as_column().and_then(|id| scan_column(scan, id));
    key.expr.as_constant().is_some() || column.is_some_and(|it| is_fixed(restrictions, it))
}

/// Whether the path gives the order when read backward, or `None` if it does not give it.
fn direction(
    scan: &Scan,
    path: PathId,
    restrictions: &[&Restriction],
    order: &[SortKey],
) -> Option<bool> {
    let mut fields = fields(&scan.table, path).filter(|it| !is_fixed(restrictions, it.column));
    let mut backward = None;
    for key in order
        .iter()
        .filter(|key| !is_constant(scan, restrictions, key))
    {
        let (column, field) = (scan_column(scan, key.expr.as_column()?)?, fields.next()?);
        let has_nulls = matches!(column, ScanColumn::Field(at) if scan.table.columns[at].nullable)
            && keys(restrictions).all(|it| {
                it.column != column || matches!(it.test, KeyTest::OneOf { null: true, .. })
            });
        let is_reversed = key.descending != field.descending;
        if field.column != column
            || !field.is_ordered
            || (has_nulls && key.nulls_first != key.descending)
            || *backward.get_or_insert(is_reversed) != is_reversed
        {
            return None;
        }
    }
    Some(backward.unwrap_or(false))
}

/// The best ranges in these paths: one for all the restrictions, or one for each branch of an OR among them.
/// `around` are restrictions that hold as well, but whose ORs have been tried.
fn narrowest<'r>(
    table: &Table,
    restrictions: &[&'r Restriction],
    around: &[&'r KeyRestriction],
    paths: &[PathId],
) -> Option<Choice<'r>> {
    let all: Vec<_> = keys(restrictions).chain(around.iter().copied()).collect();
    let sketches = paths
        .iter()
        .filter_map(|&path| Sketch::new(table, path, &all));
    let unions = restrictions.iter().filter_map(|restriction| {
        let Restriction::Any(branches) = restriction else {
            return None;
        };
        let mut union = Choice {
            ranges: Vec::new(),
            backward: false,
            cost: 0.0,
            most_rows: 0.0,
        };
        for branch in branches {
            let branch: Vec<_> = branch.iter().collect();
            let choice = deeper(|| narrowest(table, &branch, &all, paths))?;
            union.ranges.extend(choice.ranges);
            union.cost += choice.cost;
            union.most_rows += choice.most_rows;
        }
        // A record that two paths lead to is known again by its number.
        let has_one_path = union
            .ranges
            .iter()
            .all(|it| it.path == union.ranges[0].path);
        (has_one_path || table.is_changeable).then_some(union)
    });
    let choices = sketches.map(|it| it.costed(table)).chain(unions);
    choices.min_by(|one, other| one.cost.total_cmp(&other.cost))
}

fn size(table: &Table) -> f64 {
    (table.rows as f64).max(SMALLEST_TABLE)
}

impl<'r> Sketch<'r> {
    fn new(table: &Table, path: PathId, restrictions: &[&'r KeyRestriction]) -> Option<Self> {
        let mut sketch = Self {
            path,
            equal: SmallVec::new(),
            last: SmallVec::new(),
        };
        for field in fields(table, path) {
            let own = || {
                restrictions
                    .iter()
                    .copied()
                    .filter(|it| it.column == field.column)
            };
            if let Some(equal) = own()
                .filter(|it| value_count(it).is_some())
                .min_by_key(|it| value_count(it))
            {
                sketch.equal.push(equal);
                continue;
            }
            let tightest = |is_wanted: fn(&KeyTest) -> bool| {
                let wanted = own().filter(|it| is_wanted(&it.test));
                wanted
                    .min_by(|one, other| one.selectivity.share.total_cmp(&other.selectivity.share))
            };
            if field.is_ordered {
                sketch.last.extend(tightest(|it| {
                    matches!(it, KeyTest::Between { low: Some(_), .. })
                }));
                sketch.last.extend(tightest(|it| {
                    matches!(it, KeyTest::Between { high: Some(_), .. })
                }));
            }
            let share = Selectivity::joint(sketch.last.iter().map(|it| it.selectivity));
            match tightest(|it| matches!(it, KeyTest::Like { .. })) {
                Some(like) if like.selectivity.share <= share && has_prefix(like) => {
                    sketch.last = SmallVec::from_slice(&[like]);
                }
                _ if sketch.last.is_empty() => {
                    sketch.last.extend(tightest(|it| {
                        matches!(
                            it,
                            KeyTest::Between {
                                low: None,
                                high: None
                            }
                        )
                    }));
                }
                _ => {}
            }
            break;
        }
        (!sketch.equal.is_empty() || !sketch.last.is_empty()).then_some(sketch)
    }

    fn costed(self, table: &Table) -> Choice<'r> {
        let counts = self.equal.iter().filter_map(|it| value_count(it));
        let seeks: f64 = counts.map(|count| count as f64).product();
        let is_unique = self
            .path
            .map_or(table.is_changeable, |path| table.paths[path].is_unique)
            && self.equal.len() == fields(table, self.path).count()
            && self
                .equal
                .iter()
                .all(|it| matches!(it.test, KeyTest::OneOf { null: false, .. }));
        let most_rows = if is_unique { seeks } else { f64::INFINITY };
        let share =
            Selectivity::joint(self.equal.iter().chain(&self.last).map(|it| it.selectivity));
        // Among equals, a path that is sure of one row wins, and then the one that uses more fields.
        let doubt = if is_unique {
            0.0
        } else {
            1.0 + 1.0 / (1 + self.equal.len()) as f64
        };
        let records = (size(table) * share).max(seeks.min(1.0)).min(most_rows) + doubt;
        let each = if self.path.is_some() { KEYED_READ } else { 1.0 };
        Choice {
            cost: seeks * SEEK + records * each,
            ranges: vec![self],
            backward: false,
            most_rows,
        }
    }

    fn tests(&self) -> Vec<KeyTest> {
        let last = self.last.iter().map(|it| it.test.clone());
        let last = last.reduce(|one, other| match (one, other) {
            (KeyTest::Between { low, .. }, KeyTest::Between { high, .. }) => {
                KeyTest::Between { low, high }
            }
            (one, _) => one,
        });
        self.equal
            .iter()
            .map(|it| it.test.clone())
            .chain(last)
            .collect()
    }
}

/// False for a constant pattern that starts with a wildcard.
fn has_prefix(like: &KeyRestriction) -> bool {
    let KeyTest::Like { pattern, .. } = &like.test else {
        return false;
    };
    let text = pattern
        .as_constant()
        .and_then(|it| it.as_str()?.decode().ok());
    !text.is_some_and(|text| text.starts_with(['%', '_']))
}

impl Choice<'_> {
    pub fn access(&self) -> Access {
        let mut parts: Vec<PathRanges> = Vec::new();
        for range in &self.ranges {
            match parts.iter_mut().find(|part| part.path == range.path) {
                Some(part) => part.ranges.push(range.tests()),
                None => parts.push(PathRanges {
                    path: range.path,
                    ranges: vec![range.tests()],
                }),
            }
        }
        if parts.is_empty() {
            Access::All
        } else {
            Access::Ranges(parts)
        }
    }

    /// What it costs before the first record.
    pub fn startup(&self) -> f64 {
        SEEK.min(self.cost)
    }
}
