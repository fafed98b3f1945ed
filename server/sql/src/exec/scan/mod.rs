//! Reads a table, through the engine's scans.

mod ranges;

use std::sync::Arc;

use foldhash::HashMap;
use midrange_engine::{Block, Direction, File, OpenId, Record, ScanOptions};
use midrange_sql_types::{Environment, Result, Value, Warnings};

use super::BATCH_ROWS;
use super::expr::State;
use super::run::QUANTUM;
use super::{Batch, Compiler, Factory, Fill, Operator, Program, Run};
use crate::Isolation;
use crate::bind::tree::{ColumnId, Expr};
use crate::plan::tree::{Access, KeyTest, Scan, ScanColumn};
use ranges::Interval;

/// The work of starting on a range, in records.
const SEEK_WORK: usize = 64;
/// The engine cannot yield within a block. Once its filter has done this much work, the other records are kept, and
/// tested one at a time as they are passed on.
const BLOCK_WORK: usize = 256 * QUANTUM;

struct Compiled {
    scan: Arc<Scan>,
    /// The filter in parts, so that a column is decoded only for the records that get as far as needing it.
    stages: Vec<Stage>,
    /// Every expression of the ranges, in order.
    keys: Option<Program>,
    keys_have_subquery: bool,
    /// Whether two paths may lead to one record.
    may_repeat: bool,
}

/// It adds its columns to those of the stages before it, and tests them.
struct Stage {
    columns: Vec<ScanColumn>,
    condition: Program,
}

struct TableScan {
    compiled: Arc<Compiled>,
    open: Option<OpenId>,
    /// The ranges that have not been begun, the next one last. `None` until the keys have been evaluated.
    pending: Option<Vec<Interval>>,
    range: Progress,
    block: Block,
    /// How many records of the block have been passed on.
    taken: usize,
    /// The block has records that were kept untested, or so that their error comes in its turn.
    is_doubtful: bool,
    /// The numbers of the records that have been passed on, as a sparse bitmap.
    seen: HashMap<u32, u64>,
    row: Vec<Value>,
    /// Rows without columns that are still to come, where a count stands in for reading.
    counted: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Ended,
    Running,
    /// In a range that holds at most one record.
    Single,
}

pub fn compile(compiler: &mut Compiler<'_>, scan: &Arc<Scan>) -> Result<Factory> {
    let parts = match &scan.access {
        Access::All => &[][..],
        Access::Ranges(parts) => parts,
    };
    let tests = parts.iter().flat_map(|part| part.ranges.iter().flatten());
    let keys: Vec<_> = tests.flat_map(KeyTest::expressions).collect();
    let compiled = Arc::new(Compiled {
        stages: stages(compiler, scan)?,
        keys_have_subquery: keys.iter().any(|key| key.has_subquery()),
        keys: (!keys.is_empty())
            .then(|| compiler.values(keys, &[]))
            .transpose()?,
        may_repeat: parts.len() > 1,
        scan: Arc::clone(scan),
    });
    Ok(Factory::new(scan.columns.len(), move || TableScan {
        compiled: Arc::clone(&compiled),
        open: None,
        pending: None,
        range: Progress::Ended,
        block: Block::new(),
        taken: 0,
        is_doubtful: false,
        seen: HashMap::default(),
        row: Vec::new(),
        counted: 0,
    }))
}

fn stages(compiler: &mut Compiler<'_>, scan: &Scan) -> Result<Vec<Stage>> {
    let mut undecoded: HashMap<ColumnId, ScanColumn> = scan
        .columns
        .iter()
        .chain(&scan.filter_columns)
        .copied()
        .collect();
    type Group = (Vec<(ColumnId, ScanColumn)>, Vec<Expr>);
    let mut groups: Vec<Group> = Vec::new();
    for term in scan.filter.iter().cloned().flat_map(Expr::into_conjuncts) {
        let new: Vec<_> = term
            .columns()
            .filter_map(|id| undecoded.remove_entry(&id))
            .collect();
        match groups.last_mut() {
            Some((_, terms)) if new.is_empty() => terms.push(term),
            _ => groups.push((new, vec![term])),
        }
    }
    let mut layout = Vec::new();
    let stage = |(new, terms): Group| {
        layout.extend(new.iter().map(|it| it.0));
        Ok(Stage {
            columns: new.iter().map(|it| it.1).collect(),
            condition: compiler.condition(&Expr::and(terms), &layout)?,
        })
    };
    groups.into_iter().map(stage).collect()
}

impl Compiled {
    #[inline]
    fn read(&self, column: ScanColumn, record: Record<'_>) -> Result<Value> {
        match column {
            ScanColumn::Field(position) => self.scan.table.read(position, record),
            ScanColumn::Number => Ok(Value::Integer(record.number.into())),
        }
    }

    #[inline]
    fn passes(
        &self,
        record: Record<'_>,
        row: &mut Vec<Value>,
        (state, environment, warnings): (&mut State, &Environment, &mut Warnings),
    ) -> Result<bool> {
        row.clear();
        for stage in &self.stages {
            for &column in &stage.columns {
                row.push(self.read(column, record)?);
            }
            if !stage.condition.test(row, state, environment, warnings)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether all that matters of the records is how many there are. A scan that takes no locks sees just as many.
    fn is_count(&self, run: &Run<'_, '_>) -> bool {
        let scan = &*self.scan;
        scan.columns.is_empty()
            && scan.filter.is_none()
            && matches!(scan.access, Access::All)
            && scan.table.file.as_file().is_some_and(File::is_physical)
            && !scan.for_update
            && run.context.locking.isolation < Isolation::CursorStability
    }

    async fn intervals(&self, run: &mut Run<'_, '_>) -> Result<Vec<Interval>> {
        let scan = &*self.scan;
        let mut values = Vec::new();
        if let Some(keys) = &self.keys {
            match run.evaluate(keys, &[]).await {
                Ok(_) => values.extend(keys.outputs(&[], run.state)),
                Err(error) if self.keys_have_subquery => return Err(error),
                // The filter fails likewise, but only if a record reaches it.
                Err(_) => return Ok(vec![ranges::everything(scan)]),
            }
        }
        ranges::intervals(scan, &values, &run.context.environment)
    }
}

impl TableScan {
    /// Reads the next block of the range, or begins the next range. False when there is neither.
    async fn advance(
        &mut self,
        run: &mut Run<'_, '_>,
        open: OpenId,
        wanted: usize,
    ) -> Result<bool> {
        let scan = &*self.compiled.scan;
        if self.range == Progress::Ended {
            let Some(interval) = self.pending.as_mut().and_then(Vec::pop) else {
                return Ok(false);
            };
            let mut options = ScanOptions::default();
            (options.path, options.lower, options.upper) =
                (interval.path, interval.lower, interval.upper);
            options.direction = if scan.backward {
                Direction::Backward
            } else {
                Direction::Forward
            };
            (options.for_update, options.skip_locked) =
                (scan.for_update, run.context.skips_locked());
            options.ends_early = true;
            run.context.job.start_scan(open, options).await?;
            self.range = if interval.is_single {
                Progress::Single
            } else {
                Progress::Running
            };
            run.pace(SEEK_WORK).await?;
        }
        let context = &mut *run.context;
        context.job.want_from_scan(
            open,
            if self.range == Progress::Single {
                1
            } else {
                wanted
            },
        )?;
        let (compiled, row, seen) = (&*self.compiled, &mut self.row, &self.seen);
        let (state, environment, warnings) =
            (&mut *run.state, &context.environment, &mut context.warnings);
        let (mut is_doubtful, mut tested, mut work_before) = (false, 0usize, 0);
        let filter = |record: Record<'_>| {
            if compiled.may_repeat
                && seen
                    .get(&(record.number / 64))
                    .is_some_and(|bits| bits >> (record.number % 64) & 1 == 1)
            {
                return Ok(false);
            }
            // One call may go through many blocks in which nothing passes.
            if tested.is_multiple_of(BATCH_ROWS) {
                work_before = state.work;
            }
            if state.work - work_before > BLOCK_WORK {
                is_doubtful = true;
                return Ok(true);
            }
            tested += 1;
            // Until it is locked, a record may be one that another job is about to change.
            let passes = compiled.passes(record, row, (state, environment, warnings));
            is_doubtful |= passes.is_err();
            Ok(passes.unwrap_or(true))
        };
        let has_records = context.job.scan(open, filter, &mut self.block).await?;
        self.taken = if has_records { 0 } else { self.block.len() };
        self.is_doubtful = is_doubtful;
        if !has_records || self.range == Progress::Single {
            self.range = Progress::Ended;
        }
        Ok(true)
    }

    fn deliver(&mut self, run: &mut Run<'_, '_>, out: &mut Batch) -> Result<()> {
        let compiled = &*self.compiled;
        while !out.is_full() && run.state.work < QUANTUM {
            let Some(record) = self.block.get(self.taken) else {
                break;
            };
            self.taken += 1;
            let evaluation = (
                &mut *run.state,
                &run.context.environment,
                &mut run.context.warnings,
            );
            if self.is_doubtful && !compiled.passes(record, &mut self.row, evaluation)? {
                continue;
            }
            if compiled.may_repeat {
                *self.seen.entry(record.number / 64).or_default() |= 1 << (record.number % 64);
            }
            self.row.clear();
            for &(_, column) in &compiled.scan.columns {
                self.row.push(compiled.read(column, record)?);
            }
            out.push(self.row.drain(..));
        }
        Ok(())
    }
}

impl Operator for TableScan {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let scan = &self.compiled.scan;
            let open = match self.open {
                Some(open) => open,
                None => *self.open.insert(
                    run.context
                        .open_table(&scan.table, scan.for_update)
                        .await?
                        .id,
                ),
            };
            if self.pending.is_none() && self.compiled.is_count(run) {
                let table = &self.compiled.scan.table;
                self.counted = run
                    .context
                    .job
                    .member_statistics(&table.file, table.stored_member()?)?
                    .records;
                self.pending = Some(Vec::new());
            }
            if self.counted > 0 {
                let rows = self.counted.min(out.room() as u64);
                (0..rows).for_each(|_| out.push([]));
                self.counted -= rows;
                return Ok(self.counted > 0);
            }
            if self.pending.is_none() {
                let mut intervals = self.compiled.intervals(run).await?;
                if !self.compiled.scan.backward {
                    intervals.reverse();
                }
                self.pending = Some(intervals);
            }
            loop {
                run.pace(0).await?;
                self.deliver(run, out)?;
                if out.is_full() || self.taken < self.block.len() {
                    let has_ranges = self.pending.as_ref().is_some_and(|it| !it.is_empty());
                    return Ok(self.taken < self.block.len()
                        || self.range != Progress::Ended
                        || has_ranges);
                }
                if !self.advance(run, open, out.room()).await? {
                    return Ok(false);
                }
            }
        })
    }

    fn restart(&mut self) {
        (self.pending, self.range, self.taken) = (None, Progress::Ended, self.block.len());
        self.seen.clear();
        self.counted = 0;
    }
}
