//! Joins.

pub mod hash;
pub mod nested;

use midrange_sql_types::{Result, Value, internal};

use super::expr::{Layout, Operand, Row};
use super::{Batch, Compiler, Program, Run};
use crate::bind::tree::ColumnId;
use crate::plan::tree::{Join, JoinKind};

/// What a join does with a pair of rows, and with a row that has no partner.
struct Pairing {
    kind: JoinKind,
    condition: Option<Program>,
    columns: Vec<Operand>,
}

impl Pairing {
    fn new(compiler: &mut Compiler<'_>, join: &Join, columns: &[ColumnId]) -> Result<Self> {
        let (left, right) = (&join.left.columns, &join.right.columns);
        let condition = join.condition.as_ref();
        let condition = condition.map(|it| compiler.join_condition(it, left, right));
        let layout = Layout::new(left, right);
        let columns = columns
            .iter()
            .map(|id| layout.find(*id))
            .collect::<Option<_>>();
        Ok(Self {
            kind: join.kind,
            condition: condition.transpose()?,
            columns: columns.ok_or_else(|| internal("a join yields a column of neither side."))?,
        })
    }

    #[inline]
    async fn matches(
        &self,
        run: &mut Run<'_, '_>,
        left: &[Value],
        right: &[Value],
    ) -> Result<bool> {
        match &self.condition {
            Some(condition) => run.evaluate_pair(condition, Row { left, right }).await,
            None => run.pace(1).await.map(|()| true),
        }
    }

    /// The columns of a side that is given as empty are null.
    #[inline]
    fn emit(&self, left: &[Value], right: &[Value], out: &mut Batch) {
        out.push(self.columns.iter().map(|column| {
            let value = match *column {
                Operand::Left(at) => left.get(at as usize),
                Operand::Right(at) => right.get(at as usize),
                _ => None,
            };
            value.cloned().unwrap_or_default()
        }));
    }

    fn emits_pairs(&self) -> bool {
        matches!(
            self.kind,
            JoinKind::Inner | JoinKind::Left | JoinKind::Right | JoinKind::Full
        )
    }

    /// Whether the first match of a left row is all that it needs to know.
    fn stops_at_match(&self) -> bool {
        matches!(self.kind, JoinKind::Semi | JoinKind::Anti | JoinKind::NotIn)
    }

    /// Whether a left row is given by itself, once its matches have been seen.
    fn emits_left(&self, is_matched: bool) -> bool {
        match self.kind {
            JoinKind::Semi => is_matched,
            JoinKind::Left | JoinKind::Full | JoinKind::Anti | JoinKind::NotIn => !is_matched,
            _ => false,
        }
    }

    fn emits_right(&self, is_matched: bool) -> bool {
        match self.kind {
            JoinKind::RightSemi => is_matched,
            JoinKind::Right | JoinKind::Full | JoinKind::RightAnti => !is_matched,
            _ => false,
        }
    }

    fn marks_right(&self) -> bool {
        self.emits_right(true) || self.emits_right(false)
    }
}
