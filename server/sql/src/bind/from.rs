//! The FROM clause and its joins.

use std::ops::Range;

use midrange_sql_syntax::ast::{self, JoinCondition, TableSource};
use midrange_sql_types::{Result, sql_error, sql_refuse};

use super::operand::Operand;
use super::scope::{Named, Place, Source};
use super::subquery::outer_columns;
use super::tree::*;
use super::{Binder, MOST_JOINED};

/// A relation, with the columns that `*` stands for.
pub type Tables = (Relation, Vec<Place>);

impl Binder<'_> {
    /// Binds the tables, and adds them to the scope.
    pub(super) fn tables(&mut self, from: &[ast::TableRef]) -> Result<Tables> {
        let Some((first, rest)) = from.split_first() else {
            return Ok((Relation::unit(), Vec::new()));
        };
        let (mut left, mut star) = self.table_reference(first)?;
        for table in rest {
            let ((right, more), lateral) = self.right_side(table, &left)?;
            star.extend(more);
            left = Relation::Join(Box::new(Join {
                kind: JoinKind::Inner,
                left,
                right,
                on: None,
                lateral,
            }));
        }
        Ok((left, star))
    }

    pub(super) fn table_reference(&mut self, table: &ast::TableRef) -> Result<Tables> {
        let bound = deeper(|| {
            let TableSource::Joined { first, joins } = &table.source else {
                let tables = self
                    .scope
                    .sources
                    .iter()
                    .filter(|source| !source.is_using)
                    .count();
                if tables >= MOST_JOINED {
                    sql_refuse!(SQL0129, MOST_JOINED);
                }
                let (relation, source) = self.source(table)?;
                return Ok((relation, self.scope.add(source)?));
            };
            let start = self.scope.sources.len();
            let first = self.table_reference(first)?;
            joins
                .iter()
                .try_fold(first, |left, join| self.join(left, start, join))
        });
        bound.map_err(|error| error.at(table.span.range()))
    }

    /// Also gives the columns of `left` that the table reads.
    fn right_side(
        &mut self,
        table: &ast::TableRef,
        left: &Relation,
    ) -> Result<(Tables, Vec<ColumnId>)> {
        let (start, read_before) = (self.scope.sources.len(), self.scope.lowest_read.take());
        let right = self.table_reference(table)?;
        let mut lateral = Vec::new();
        if self.scope.lowest_read.is_some_and(|lowest| lowest < start) {
            let outer = outer_columns(&right.0);
            lateral = left.output();
            lateral.retain(|id| outer.binary_search(id).is_ok());
        }
        if let Some(source) = read_before {
            self.scope.note_read(source);
        }
        Ok((right, lateral))
    }

    /// `start` is the first source of the left side.
    fn join(&mut self, (left, mut star): Tables, start: usize, join: &ast::Join) -> Result<Tables> {
        use ast::JoinKind as Written;
        let middle = self.scope.sources.len();
        let ((right, more), lateral) = self.right_side(&join.table, &left)?;
        let (left_sources, right_sources) = (start..middle, middle..self.scope.sources.len());
        star.extend(more);
        if !lateral.is_empty()
            && matches!(
                join.kind,
                Written::Right | Written::Full | Written::RightException
            )
        {
            let cause = "the right table of a right or full join cannot refer to the left one";
            return Err(sql_error!(SQL0338, cause).at(join.table.span.range()));
        }

        let mut pairs = Vec::new();
        let on = match &join.condition {
            JoinCondition::None => None,
            JoinCondition::On(condition) => {
                let nearest = std::mem::replace(&mut self.scope.nearest, start);
                let condition = self.condition(condition)?;
                self.scope.nearest = nearest;
                Some(condition)
            }
            JoinCondition::Using(names) => {
                let mut terms = Vec::new();
                for name in names {
                    let term = self.using(
                        name,
                        [left_sources.clone(), right_sources.clone()],
                        &mut pairs,
                    );
                    terms.push(term.map_err(|error| error.at(name.span.range()))?);
                }
                Some(Expr::and(terms))
            }
        };

        let (kind, exchanged) = match join.kind {
            Written::Inner | Written::Cross => (JoinKind::Inner, false),
            Written::Left => (JoinKind::Left, false),
            Written::Right => (JoinKind::Left, true),
            Written::Full => (JoinKind::Full, false),
            Written::LeftException => (JoinKind::Anti, false),
            Written::RightException => (JoinKind::Anti, true),
        };
        let (kept, other) = if exchanged {
            (right_sources, left_sources)
        } else {
            (left_sources, right_sources)
        };
        match kind {
            JoinKind::Left => self.make_optional(other),
            JoinKind::Full => self.make_optional(kept.start..other.end),
            JoinKind::Anti => self.make_absent(other),
            JoinKind::Inner => {}
        }
        if !pairs.is_empty() {
            star = self.merge_columns(&pairs, kind, exchanged, star)?;
        }
        let (left, right) = if exchanged {
            (right, left)
        } else {
            (left, right)
        };
        Ok((
            Relation::Join(Box::new(Join {
                kind,
                left,
                right,
                on,
                lateral,
            })),
            star,
        ))
    }

    /// The condition for one column of USING.
    fn using(
        &mut self,
        name: &ast::Ident,
        sides: [Range<usize>; 2],
        pairs: &mut Vec<[Place; 2]>,
    ) -> Result<Expr> {
        let [left, right] = sides.map(|side| self.scope.find(&name.text, side, false));
        let (Some(left), Some(right)) = (left?, right?) else {
            if pairs
                .iter()
                .any(|[left, _]| self.scope.column(*left).name.as_deref() == Some(&name.text))
            {
                sql_refuse!(SQL0121, name);
            }
            sql_refuse!(SQL0206, name);
        };
        pairs.push([left, right]);
        let [left, right] = [left, right].map(|(source, position)| {
            let column = &mut self.scope.sources[source].columns[position];
            column.merged = true;
            Operand::Typed(column.value.clone())
        });
        self.compare(Comparison::Equal, left, right)
    }

    /// Puts one column in the place of each pair of USING, and first in `*`.
    fn merge_columns(
        &mut self,
        pairs: &[[Place; 2]],
        kind: JoinKind,
        exchanged: bool,
        star: Vec<Place>,
    ) -> Result<Vec<Place>> {
        let mut columns = Vec::new();
        for pair in pairs {
            let kept = self.scope.column(pair[usize::from(exchanged)]);
            let mut column = Named {
                merged: false,
                hidden: false,
                ..kept.clone()
            };
            if kind == JoinKind::Full {
                let values = pair
                    .iter()
                    .map(|&place| Operand::Typed(self.scope.column(place).value.clone()));
                column.value = self.coalesce("USING", values.collect(), None)?;
                column.base = None;
            }
            columns.push(column);
        }
        let mut places = self.scope.add(Source {
            columns,
            is_using: true,
            ..Source::default()
        })?;
        places.extend(
            star.into_iter()
                .filter(|&place| !self.scope.column(place).merged),
        );
        Ok(places)
    }

    pub(super) fn make_optional(&mut self, sources: Range<usize>) {
        for source in self.scope.sources[sources]
            .iter_mut()
            .filter(|source| !source.is_optional)
        {
            source.is_optional = true;
            let order = source.order.iter_mut().map(|key| &mut key.expr);
            for value in source
                .columns
                .iter_mut()
                .map(|column| &mut column.value)
                .chain(order)
            {
                value.rewrite(&mut |node| node.nullable = true);
                value
                    .columns()
                    .for_each(|id| self.columns.make_nullable(id));
            }
            if let Some(record) = &source.record {
                self.columns.make_nullable(record.number);
            }
        }
    }

    fn make_absent(&mut self, sources: Range<usize>) {
        for source in self.scope.sources[sources]
            .iter_mut()
            .filter(|source| !source.is_absent)
        {
            source.is_absent = true;
            source.order.clear();
            for column in &mut source.columns {
                column.value = Expr::null(column.value.ty);
            }
        }
    }
}
