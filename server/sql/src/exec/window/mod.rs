//! Window functions, over rows that come sorted.
//!
//! ROW_NUMBER, RANK and DENSE_RANK are counted as the rows pass. For the others a whole partition is put into a
//! spool, and each function then moves through it once.

mod frame;
mod function;
mod sliding;

use std::sync::Arc;

use midrange_sql_types::{Result, Value};

use super::key::{KeyPart, append_key};
use super::operator::Input;
use super::{BATCH_ROWS, Batch, Compiler, Factory, Fill, Operator, Program, Run, Spool};
use crate::bind::tree::{Expr, SortKey, WindowCall};
use crate::plan::tree::Node;
use function::{Function, Progress};

pub fn compile(
    compiler: &mut Compiler<'_>,
    input: &Node,
    partition: &[Expr],
    order: &[SortKey],
    calls: &[WindowCall],
) -> Result<Factory> {
    let input_width = input.columns.len();
    let mut values: Vec<_> = partition
        .iter()
        .chain(order.iter().map(|key| &key.expr))
        .collect();
    let mut shape = Shape {
        offset: input_width,
        order: order
            .first()
            .map(|key| (input_width + partition.len(), key)),
        values: &mut values,
        counted: Vec::new(),
    };
    let functions = calls.iter().map(|call| Function::new(call, &mut shape));
    let functions: Vec<_> = functions.collect::<Result<_>>()?;
    let spec = Arc::new(Spec {
        counted: shape.counted,
        input_width,
        stored_width: input_width + values.len(),
        values: compiler.values(values, &input.columns)?,
        partition: partition.iter().map(|expr| KeyPart::of(expr.ty)).collect(),
        order: order.iter().map(KeyPart::sorting).collect(),
        streams: functions.iter().all(Function::is_counter),
        functions,
    });
    let input = compiler.node(input)?;
    Ok(Factory::new(input_width + calls.len(), move || Window {
        spec: spec.clone(),
        reader: Reader::new(input.input()),
        partition: None,
        progress: Vec::new(),
        next: 0,
        row: Vec::new(),
    }))
}

/// Gathers what the functions need to have stored with each row.
struct Shape<'s, 'e> {
    /// Where the values start in a stored row.
    offset: usize,
    values: &'s mut Vec<&'e Expr>,
    /// The first sort key, and its place in a stored row.
    order: Option<(usize, &'e SortKey)>,
    /// The places of the values whose nulls are to be passed over.
    counted: Vec<usize>,
}

impl<'e> Shape<'_, 'e> {
    fn store(&mut self, expr: &'e Expr) -> usize {
        self.values.push(expr);
        self.offset + self.values.len() - 1
    }
}

struct Spec {
    /// The partition's keys, the sort keys, and then what the functions need.
    values: Program,
    input_width: usize,
    /// The input's columns and the values.
    stored_width: usize,
    partition: Vec<KeyPart>,
    order: Vec<KeyPart>,
    functions: Vec<Function>,
    counted: Vec<usize>,
    streams: bool,
}

/// A row's place in its partition. All count from 1.
#[derive(Clone, Copy, Default)]
struct Ranks {
    number: usize,
    rank: usize,
    dense: usize,
}

/// Computes the values and the ranks of each input row.
struct Reader {
    input: Input,
    row: Vec<Value>,
    ranks: Ranks,
    key: Vec<u8>,
    last_key: Vec<u8>,
    /// `row` has been read, but belongs to the next partition.
    is_ahead: bool,
}

impl Reader {
    fn new(input: Input) -> Self {
        Self {
            input,
            row: Vec::new(),
            ranks: Ranks::default(),
            key: Vec::new(),
            last_key: Vec::new(),
            is_ahead: false,
        }
    }

    async fn advance(&mut self, spec: &Spec, run: &mut Run<'_, '_>, wanted: usize) -> Result<bool> {
        if std::mem::take(&mut self.is_ahead) {
            return Ok(true);
        }
        if !self.input.advance(run, wanted).await? {
            return Ok(false);
        }
        let row = self.input.row();
        run.evaluate(&spec.values, row).await?;
        row.clone_into(&mut self.row);
        self.row
            .extend(spec.values.outputs(row, run.state).cloned());

        let (partition, order) = self.row[row.len()..].split_at(spec.partition.len());
        std::mem::swap(&mut self.key, &mut self.last_key);
        self.key.clear();
        append_key(
            &spec.partition,
            partition,
            &run.context.environment,
            &mut self.key,
        );
        if !self.last_key.starts_with(&self.key) {
            self.ranks = Ranks::default();
        }
        append_key(&spec.order, order, &run.context.environment, &mut self.key);
        self.ranks.number += 1;
        if self.ranks.number == 1 || self.key != self.last_key {
            self.ranks.rank = self.ranks.number;
            self.ranks.dense += 1;
        }
        Ok(true)
    }
}

struct Partition {
    /// After each row's values come its rank, its dense rank, and for each of `present` its length before the row.
    rows: Spool,
    stored_width: usize,
    /// For each of [`Spec::counted`], the values that are not null.
    present: Vec<Spool>,
}

impl Partition {
    fn new(spec: &Spec, run: &Run<'_, '_>) -> Self {
        let width = spec.stored_width + 2 + spec.counted.len();
        Self {
            rows: Spool::new(width, run.budget()).with_readers(2 + 4 * spec.functions.len()),
            stored_width: spec.stored_width,
            present: spec
                .counted
                .iter()
                .map(|_| Spool::new(1, run.budget()))
                .collect(),
        }
    }

    /// Reads the next partition. After the last it is empty.
    async fn load(
        &mut self,
        spec: &Spec,
        reader: &mut Reader,
        run: &mut Run<'_, '_>,
    ) -> Result<()> {
        self.rows.clear();
        self.present.iter_mut().for_each(Spool::clear);
        while reader.advance(spec, run, BATCH_ROWS).await? {
            if reader.ranks.number == 1 && !self.rows.is_empty() {
                reader.is_ahead = true;
                break;
            }
            let Reader { row, ranks, .. } = reader;
            row.extend([ranks.rank, ranks.dense].map(count));
            for (&at, present) in spec.counted.iter().zip(&mut self.present) {
                row.push(count(present.len()));
                if !row[at].is_null() {
                    present.push(&row[at..=at])?;
                }
            }
            self.rows.push(row)?;
        }
        Ok(())
    }

    fn len(&self) -> usize {
        self.rows.len()
    }

    fn value(&mut self, row: usize, at: usize) -> Result<&Value> {
        Ok(&self.rows.row(row)?[at])
    }

    /// One of the numbers after a row's values.
    fn counter(&mut self, row: usize, which: usize) -> Result<usize> {
        let counter = self.value(row, self.stored_width + which)?;
        Ok(counter.as_i64().unwrap_or(0) as usize)
    }

    fn ranks(&mut self, row: usize) -> Result<Ranks> {
        let (rank, dense) = (self.counter(row, 0)?, self.counter(row, 1)?);
        Ok(Ranks {
            number: row + 1,
            rank,
            dense,
        })
    }

    /// How many values of a list come before a row, which may be the end.
    fn present_before(&mut self, list: usize, row: usize) -> Result<usize> {
        match row < self.len() {
            true => self.counter(row, 2 + list),
            false => Ok(self.present[list].len()),
        }
    }
}

fn count(number: usize) -> Value {
    Value::Integer(number as i64)
}

struct Window {
    spec: Arc<Spec>,
    reader: Reader,
    partition: Option<Partition>,
    /// For each function.
    progress: Vec<Progress>,
    /// The next row of the partition to give.
    next: usize,
    row: Vec<Value>,
}

impl Window {
    async fn stream(&mut self, run: &mut Run<'_, '_>, out: &mut Batch) -> Result<bool> {
        let (spec, reader) = (&*self.spec, &mut self.reader);
        while !out.is_full() && reader.advance(spec, run, out.room()).await? {
            let counters = spec
                .functions
                .iter()
                .filter_map(|it| it.counter(reader.ranks));
            out.push(reader.row.drain(..spec.input_width).chain(counters));
        }
        Ok(!reader.input.has_ended())
    }

    async fn by_partition(&mut self, run: &mut Run<'_, '_>, out: &mut Batch) -> Result<bool> {
        let spec = &*self.spec;
        let partition = self
            .partition
            .get_or_insert_with(|| Partition::new(spec, run));
        while !out.is_full() {
            if self.next >= partition.len() {
                partition.load(spec, &mut self.reader, run).await?;
                self.progress.clear();
                self.progress
                    .resize_with(spec.functions.len(), Progress::default);
                self.next = 0;
                if partition.len() == 0 {
                    return Ok(false);
                }
            }
            partition.rows.row(self.next)?[..spec.input_width].clone_into(&mut self.row);
            for (function, progress) in spec.functions.iter().zip(&mut self.progress) {
                self.row.push(
                    function
                        .evaluate(self.next, partition, progress, run)
                        .await?,
                );
            }
            out.push(self.row.drain(..));
            self.next += 1;
        }
        Ok(true)
    }
}

impl Operator for Window {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        match self.spec.streams {
            true => Box::pin(self.stream(run, out)),
            false => Box::pin(self.by_partition(run, out)),
        }
    }

    fn restart(&mut self) {
        self.reader.input.restart();
        (self.reader.ranks, self.reader.is_ahead) = (Ranks::default(), false);
        (self.partition, self.next) = (None, 0);
    }
}
