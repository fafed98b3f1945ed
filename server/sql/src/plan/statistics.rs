//! Estimates. Nothing is stored for them: they come from row counts, unique keys, and a sample read while planning.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};
use midrange_engine::{Block, Id, Job};
use midrange_record::Name;
use midrange_sql_types::{Environment, Value};

use crate::bind::tree::{ColumnId, Comparison, Expr, ExprKind, Scan, deeper};
use crate::exec::Probe;
use crate::table::Table;

const SAMPLE_RECORDS: u32 = 256;
/// A sample of wide records is smaller.
const SAMPLE_BYTES: usize = 256 * 1024;
/// In a smaller table, no choice is worth the reading.
const SMALLEST_SAMPLED: u64 = 50;

/// How many predicates of one statement are tried on samples.
const MOST_TRIALS: usize = 500;

/// Shares of rows that are assumed where nothing is known.
const EQUAL: f64 = 0.05;
const RANGE: f64 = 0.25;
const LIKE: f64 = 0.1;
const UNKNOWN: f64 = 0.5;

/// The share of rows that a predicate keeps.
#[derive(Clone, Copy, Debug)]
pub struct Selectivity {
    pub share: f64,
    /// The size of the sample, and a bit for each of its records that passes.
    sampled: Option<(usize, [u128; 2])>,
}

impl Selectivity {
    pub fn of(share: f64) -> Self {
        Self {
            share,
            sampled: None,
        }
    }

    /// Of all the predicates together, which are on one table. The sample shows how they go together.
    pub fn joint(all: impl IntoIterator<Item = Self>) -> f64 {
        let (mut guessed, mut independent, mut sample) = (1.0, 1.0, None);
        for one in all {
            let Some((size, bits)) = one.sampled else {
                guessed *= one.share;
                continue;
            };
            independent *= one.share;
            let (_, [low, high]) = sample.unwrap_or((size, bits));
            sample = Some((size, [low & bits[0], high & bits[1]]));
        }
        guessed * sample.map_or(1.0, |(size, bits)| observed(size, bits, independent))
    }
}

/// Where no record of the sample passes, all that is known is that the share is small.
fn observed(size: usize, [low, high]: [u128; 2], guess: f64) -> f64 {
    match low.count_ones() + high.count_ones() {
        0 => guess.min(0.5 / size as f64),
        count => f64::from(count) / size as f64,
    }
}

/// How many different values a column has in its table.
#[derive(Clone, Copy)]
pub struct Spread {
    pub values: Option<f64>,
    pub rows: f64,
    pub is_unique: bool,
}

pub struct Statistics<'a> {
    job: &'a Job,
    environment: &'a Environment,
    /// The column of a table that each column comes from, where it comes unchanged.
    origins: HashMap<ColumnId, (Arc<Table>, usize)>,
    samples: HashMap<(Id, Name), Arc<Block>>,
    distinct: HashMap<(Id, Name, usize), f64>,
    trials: usize,
    /// Set while the answer would change nothing, as for a read by a whole unique key.
    pub guesses: bool,
}

impl<'a> Statistics<'a> {
    pub fn new(job: &'a Job, environment: &'a Environment) -> Self {
        Self {
            job,
            environment,
            origins: HashMap::new(),
            samples: HashMap::new(),
            distinct: HashMap::new(),
            trials: 0,
            guesses: false,
        }
    }

    pub fn note_scan(&mut self, scan: &Scan) {
        let origins = (0..).map(|position| (Arc::clone(&scan.table), position));
        self.origins
            .extend(scan.columns.iter().copied().zip(origins));
    }

    pub fn note_definition(&mut self, id: ColumnId, value: &Expr) {
        if let Some(origin) = value.as_column().and_then(|it| self.origins.get(&it)) {
            self.origins.insert(id, origin.clone());
        }
    }

    fn sample(&mut self, table: &Table) -> Option<Arc<Block>> {
        if self.guesses || table.rows < SMALLEST_SAMPLED || !table.file.as_file()?.is_physical() {
            return None;
        }
        let sample = self
            .samples
            .entry((table.file.id, table.member))
            .or_insert_with(|| {
                let count = SAMPLE_RECORDS.min((SAMPLE_BYTES / table.record_length.max(1)) as u32);
                // What stops this will stop the scan too, which reports it.
                let member = table.stored_member().ok();
                let sample =
                    member.and_then(|member| self.job.sample(&table.file, member, count).ok());
                Arc::new(sample.unwrap_or_default())
            });
        (sample.len() >= 8).then(|| Arc::clone(sample))
    }

    pub fn spread(&mut self, expr: &Expr) -> Option<Spread> {
        let expr = match &expr.kind {
            ExprKind::Cast(inner) => inner,
            _ => expr,
        };
        let (table, position) = self.origins.get(&expr.as_column()?)?.clone();
        let rows = (table.rows as f64).max(1.0);
        let mut unique = table.paths.iter().filter(|path| path.is_unique);
        let is_unique = unique.any(|path| matches!(path.keys[..], [key] if key.column == position));
        let values = match is_unique {
            true => Some(rows),
            false => self.sample(&table).map(|sample| {
                let known = self.distinct.entry((table.file.id, table.member, position));
                *known.or_insert_with(|| distinct_values(&table, position, &sample))
            }),
        };
        Some(Spread {
            values,
            rows,
            is_unique,
        })
    }

    /// The share of pairs in which the two are equal.
    pub fn equality(&mut self, one: &Expr, other: &Expr) -> f64 {
        let spreads: Vec<_> = [one, other]
            .into_iter()
            .filter_map(|it| self.spread(it))
            .collect();
        // A unique column is most likely the parent of the other.
        let parents = spreads.iter().filter(|it| it.is_unique).map(|it| it.rows);
        let counted = spreads.iter().filter_map(|it| it.values);
        let values = parents
            .reduce(f64::max)
            .or_else(|| counted.reduce(f64::max));
        match (values, &spreads[..]) {
            (Some(values), _) => 1.0 / values,
            (None, [one, other]) => 1.0 / one.rows.min(other.rows),
            (None, _) => EQUAL,
        }
    }

    /// For a predicate over one scan's columns and outer ones.
    pub fn selectivity(&mut self, predicate: &Expr, scan: Option<&Scan>) -> Selectivity {
        let guess = self.guess(predicate);
        let sampled = scan.and_then(|scan| self.test_sample(predicate, scan));
        Selectivity {
            share: sampled.map_or(guess, |(size, bits)| observed(size, bits, guess)),
            sampled,
        }
    }

    fn test_sample(&mut self, predicate: &Expr, scan: &Scan) -> Option<(usize, [u128; 2])> {
        let is_known =
            |it: &Expr| !matches!(it.kind, ExprKind::Parameter(_) | ExprKind::Register(_));
        if super::expr::is_awaited(predicate) || !predicate.nodes().all(is_known) {
            return None;
        }
        let mut layout: Vec<_> = predicate.columns().collect();
        layout.sort_unstable();
        layout.dedup();
        let positions = layout
            .iter()
            .map(|id| scan.columns.iter().position(|it| it == id));
        let positions: Vec<_> = positions.collect::<Option<_>>()?;
        let sample = self
            .sample(&scan.table)
            .filter(|_| self.trials < MOST_TRIALS)?;
        self.trials += 1;
        let mut probe = Probe::new(predicate, &layout)?;
        let mut bits = [0; 2];
        for (at, record) in sample.iter().enumerate() {
            let row = positions.iter().map(|&it| scan.table.read(it, record).ok());
            let row: Option<Vec<_>> = row.collect();
            if row.and_then(|row| probe.value(&row, self.environment)) == Some(Value::Boolean(true))
            {
                bits[at / 128] |= 1 << (at % 128);
            }
        }
        Some((sample.len(), bits))
    }

    fn guess(&mut self, predicate: &Expr) -> f64 {
        use Comparison::*;
        let share = deeper(|| match &predicate.kind {
            ExprKind::Constant(value) => f64::from(*value == Value::Boolean(true)),
            ExprKind::And(terms) => terms.iter().map(|it| self.guess(it)).product(),
            ExprKind::Or(terms) => {
                1.0 - terms.iter().map(|it| 1.0 - self.guess(it)).product::<f64>()
            }
            ExprKind::Not(inner) => (1.0 - self.guess(inner)).max(EQUAL),
            ExprKind::IsNull(_) => EQUAL,
            ExprKind::Compare(Equal | NotDistinct, one, other) => self.equality(one, other),
            ExprKind::Compare(NotEqual | Distinct, ..) => 1.0 - EQUAL,
            ExprKind::Compare(..) => RANGE,
            ExprKind::InList(operand, list) => {
                let values = self.spread(operand).and_then(|it| it.values);
                values.map_or(EQUAL, f64::recip) * list.len() as f64
            }
            ExprKind::Call(call, _) if call.name == "LIKE" => LIKE,
            _ => UNKNOWN,
        });
        share.clamp(1e-12, 1.0)
    }
}

/// From how many pairs in the sample are equal.
fn distinct_values(table: &Table, position: usize, sample: &Block) -> f64 {
    let column = &table.columns[position];
    let (mut counts, mut equal_pairs, mut size) = (HashMap::new(), 0.0, 0.0);
    for record in sample.iter().filter(|it| !it.row.is_null(position)) {
        let bytes = record
            .row
            .data
            .get(column.bytes.clone())
            .unwrap_or_default();
        let count = counts
            .entry(column.field.content(bytes).unwrap_or(bytes))
            .or_insert(0.0);
        equal_pairs += *count;
        (*count, size) = (*count + 1.0, size + 1.0);
    }
    let (rows, pairs) = (table.rows as f64, size * (size - 1.0) / 2.0);
    let values = match equal_pairs {
        // Anything from the number of pairs up would fit, and equal values that lie together are missed.
        0.0 if size < rows => (rows * pairs).sqrt().min(rows / 2.0),
        // A row equals itself, and this share of the others.
        _ => rows / (1.0 + (rows - 1.0) * equal_pairs / pairs),
    };
    values.clamp(1.0, rows.max(1.0))
}
