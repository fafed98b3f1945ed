//! The hash join. If its table spills, the left rows are sorted by key too, which makes it a merge join.

use std::sync::Arc;

use midrange_sql_types::{Result, Value};

use super::Pairing;
use crate::bind::tree::ColumnId;
use crate::exec::key::{Key, KeyPart};
use crate::exec::keyed_rows::{KeyedRows, KeyedRowsBuilder};
use crate::exec::operator::Input;
use crate::exec::sort::sorting;
use crate::exec::{BATCH_ROWS, Batch, Compiler, Factory, Fill, Operator, Run};
use crate::plan::tree::{Join, JoinKey, JoinKind};

pub fn compile(
    compiler: &mut Compiler<'_>,
    join: &Join,
    keys: &[JoinKey],
    columns: &[ColumnId],
) -> Result<Factory> {
    let part = |key: &JoinKey| KeyPart::matching(key.left.ty, key.right.ty);
    let left_key = keys.iter().map(|key| (&key.left, part(key)));
    let left_key = Key::new(compiler, left_key, &join.left.columns)?;
    let left = compiler.node(&join.left)?;
    let ((right, right_key), dependencies) = compiler.scope(false, |compiler| {
        let key = keys.iter().map(|key| (&key.right, part(key)));
        Ok((
            compiler.node(&join.right)?,
            Key::new(compiler, key, &join.right.columns)?,
        ))
    })?;
    compiler.inherit(&dependencies, |_| None::<()>);
    let spec = Arc::new(Spec {
        pairing: Pairing::new(compiler, join, columns)?,
        sorted_left: (!keys.is_empty()).then(|| sorting(left.clone(), left_key.clone(), None)),
        left_key,
        right_key,
        nulls_match: keys.iter().map(|key| key.nulls_match).collect(),
        right_width: right.width(),
        keeps_table: compiler.is_repeated() && !dependencies.is_correlated(),
    });
    Ok(Factory::new(columns.len(), move || HashJoin {
        spec: spec.clone(),
        left: left.input(),
        sorted_left: None,
        right: right.input(),
        table: None,
        key: Vec::new(),
        matched: Vec::new(),
        phase: Phase::Start,
    }))
}

struct Spec {
    pairing: Pairing,
    left_key: Key,
    right_key: Key,
    nulls_match: Vec<bool>,
    sorted_left: Option<Factory>,
    right_width: usize,
    /// It may be restarted, and its right side is the same each time.
    keeps_table: bool,
}

impl Spec {
    /// Whether the key that was just computed has a null that matches nothing.
    #[inline]
    fn is_null(&self, key: &Key, row: &[Value], run: &Run<'_, '_>) -> bool {
        let mut parts = key.program.outputs(row, run.state).zip(&self.nulls_match);
        parts.any(|(value, nulls_match)| value.is_null() && !nulls_match)
    }
}

struct Table {
    rows: KeyedRows,
    has_null_key: bool,
}

struct HashJoin {
    spec: Arc<Spec>,
    left: Input,
    sorted_left: Option<Input>,
    right: Input,
    table: Option<Table>,
    key: Vec<u8>,
    /// A bit for each right row, if the kind of join needs it.
    matched: Vec<u64>,
    phase: Phase,
}

#[derive(Clone, Copy)]
enum Phase {
    Start,
    /// Between left rows.
    Probing,
    /// The current left row has had a match, and this right row is the next with its key.
    Matching(usize),
    /// Going through the right rows, from this one.
    Remaining(usize),
}

impl HashJoin {
    async fn build(&mut self, run: &mut Run<'_, '_>) -> Result<Table> {
        let spec = &*self.spec;
        let needs_only_keys = spec.pairing.stops_at_match() && spec.pairing.condition.is_none();
        let width = if needs_only_keys { 0 } else { spec.right_width };
        let mut rows = KeyedRowsBuilder::new(width, needs_only_keys, run.budget());
        let mut has_null_key = false;
        self.right.restart();
        while self.right.advance(run, BATCH_ROWS).await? {
            let row = self.right.row();
            spec.right_key.encode(run, row, &mut self.key).await?;
            let is_null = spec.is_null(&spec.right_key, row, run);
            has_null_key |= is_null;
            if !is_null || spec.pairing.emits_right(false) {
                rows.push(run, &self.key, &row[..width]).await?;
            }
        }
        let rows = rows.finish(run).await?;
        Ok(Table { rows, has_null_key })
    }

    /// Gets ready for the left rows, and says whether the result can have any rows.
    fn start(&mut self, table: &Table) -> bool {
        let (spec, rows) = (&*self.spec, table.rows.len());
        if table.rows.has_spilled() && self.sorted_left.is_none() {
            self.sorted_left = spec.sorted_left.as_ref().map(Factory::input);
        }
        if spec.pairing.marks_right() {
            self.matched = vec![0; rows.div_ceil(64)];
        }
        self.phase = Phase::Probing;
        match spec.pairing.kind {
            JoinKind::NotIn => !table.has_null_key,
            _ => rows > 0 || spec.pairing.emits_left(false),
        }
    }

    /// Says whether it stopped because `out` is full.
    async fn probe(
        &mut self,
        run: &mut Run<'_, '_>,
        table: &mut KeyedRows,
        out: &mut Batch,
    ) -> Result<bool> {
        let (spec, pairing) = (&*self.spec, &self.spec.pairing);
        let input = self.sorted_left.as_mut().unwrap_or(&mut self.left);
        let (marks_right, work) = (pairing.marks_right(), table.work());
        let mut unmatched = 0;
        while !out.is_full() {
            let (mut next, mut is_matched) = match self.phase {
                Phase::Matching(next) => (Some(next), true),
                Phase::Remaining(_) => return Ok(false),
                _ if !input.advance(run, out.room() + unmatched).await? => return Ok(false),
                _ => {
                    spec.left_key
                        .encode(run, input.row(), &mut self.key)
                        .await?;
                    run.state.work += work;
                    match spec.is_null(&spec.left_key, input.row(), run) {
                        true => (None, pairing.kind == JoinKind::NotIn && table.len() > 0),
                        false => (table.first(&self.key)?, false),
                    }
                }
            };
            self.phase = Phase::Probing;
            let (left, before) = (input.row(), out.len());
            while let Some(number) = next {
                if marks_right && !pairing.emits_pairs() && is_set(&self.matched, number) {
                    // Without a condition, all the rows of a key are marked together.
                    next = table.get(number)?.1.filter(|_| pairing.condition.is_some());
                    run.pace(1).await?;
                    continue;
                }
                let right;
                (right, next) = table.get(number)?;
                if !pairing.matches(run, left, right).await? {
                    continue;
                }
                is_matched = true;
                if marks_right {
                    self.matched[number / 64] |= 1 << (number % 64);
                }
                if pairing.stops_at_match() {
                    break;
                }
                if pairing.emits_pairs() {
                    pairing.emit(left, right, out);
                }
                if let Some(next) = next.filter(|_| out.is_full()) {
                    self.phase = Phase::Matching(next);
                    return Ok(true);
                }
            }
            if pairing.emits_left(is_matched) {
                pairing.emit(left, &[], out);
            }
            unmatched += usize::from(out.len() == before);
        }
        Ok(true)
    }

    /// Gives the right rows that the kind of join asks for, and says whether any are left.
    async fn remaining(
        &mut self,
        run: &mut Run<'_, '_>,
        table: &mut KeyedRows,
        out: &mut Batch,
    ) -> Result<bool> {
        let first = match self.phase {
            Phase::Remaining(first) => first,
            _ => 0,
        };
        for number in first..table.len() {
            if out.is_full() {
                self.phase = Phase::Remaining(number);
                return Ok(true);
            }
            if self.spec.pairing.emits_right(is_set(&self.matched, number)) {
                self.spec.pairing.emit(&[], table.get(number)?.0, out);
            }
            run.pace(1).await?;
        }
        Ok(false)
    }
}

fn is_set(bits: &[u64], number: usize) -> bool {
    bits[number / 64] >> (number % 64) & 1 == 1
}

impl Operator for HashJoin {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let mut table = match self.table.take() {
                Some(table) => table,
                None => Box::pin(self.build(run)).await?,
            };
            let goes_on = !matches!(self.phase, Phase::Start) || self.start(&table);
            let has_more = goes_on
                && (self.probe(run, &mut table.rows, out).await?
                    || self.spec.pairing.marks_right()
                        && self.remaining(run, &mut table.rows, out).await?);
            if has_more || self.spec.keeps_table {
                self.table = Some(table);
            }
            Ok(has_more)
        })
    }

    fn restart(&mut self) {
        self.sorted_left
            .as_mut()
            .unwrap_or(&mut self.left)
            .restart();
        self.table.take_if(|_| !self.spec.keeps_table);
        self.phase = Phase::Start;
    }
}
