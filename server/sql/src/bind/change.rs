//! INSERT, UPDATE and DELETE, and the rows of FINAL TABLE.

use midrange_sql_syntax::ast::{self, ChangedRows, Overriding, QueryBody, TableSource, TargetRows};
use midrange_sql_types::{Result, SqlType, sql_error, sql_refuse, unsupported};

use super::query::Output;
use super::scope::{Clause, Source};
use super::target::{NewValue, Slot, Target, is_default, marker_of};
use super::tree::*;
use super::{Binder, data_type};

/// The change in the query's FROM clause, if that is the only table of its outer subselect.
pub fn sole_change(query: &ast::Query) -> Option<&ast::Change> {
    match &query.body {
        QueryBody::Select(select) => match select.from.as_slice() {
            [
                ast::TableRef {
                    source: TableSource::Change { change, .. },
                    ..
                },
            ] => Some(change),
            _ => None,
        },
        _ => None,
    }
}

impl Change {
    pub(super) fn new(
        kind: ChangeKind,
        target: &Target,
        source: Relation,
        actions: Vec<Action>,
    ) -> Self {
        Self {
            kind,
            table: target.table.clone(),
            source,
            record_number: (kind != ChangeKind::Insert).then_some(target.record_number),
            clause: None,
            actions,
            markers: None,
            current_of: None,
            include: Vec::new(),
            atomic: true,
            checked_views: target.checked_views.clone(),
        }
    }
}

impl Binder<'_> {
    pub(super) fn change(&mut self, change: &ast::Change) -> Result<Change> {
        let bound = self.within(Clause::Other, |binder| {
            let (target, relation) = binder.target(change)?;
            match &change.kind {
                ast::ChangeKind::Insert(insert) => binder.insert(&target, insert),
                ast::ChangeKind::Merge(merge) => binder.merge(&target, relation, merge),
                ast::ChangeKind::Delete(rows) => binder.searched(&target, relation, rows, None),
                ast::ChangeKind::Update {
                    overriding,
                    assignments,
                    rows,
                } => {
                    let values = binder.set_clause(&target, assignments, *overriding)?;
                    binder.searched(&target, relation, rows, Some(values))
                }
            }
        });
        bound.map_err(|error| error.at(change.span.range()))
    }

    /// An UPDATE with these values, or else a DELETE.
    fn searched(
        &mut self,
        target: &Target,
        mut relation: Relation,
        rows: &TargetRows,
        values: Option<Vec<NewValue>>,
    ) -> Result<Change> {
        let number = self.columns.expr(target.record_number);
        let mut current_of = None;
        match rows {
            TargetRows::CurrentOf(cursor) => {
                let parameter = self.parameters.len();
                relation = relation.filter(is_hidden_parameter(number.clone(), parameter));
                current_of = Some(CurrentOf {
                    cursor: cursor.text.clone(),
                });
            }
            TargetRows::Searched {
                filter,
                order_by,
                offset,
                limit,
            } => {
                if let Some(filter) = filter {
                    self.scope.clause = Clause::Where;
                    relation = relation.filter(self.condition(filter)?);
                }
                let keys = self.sort_keys(order_by)?;
                let sorted = Output::new(self.sorted(relation, keys).0, Vec::new());
                relation = self
                    .limit(sorted, offset.as_deref(), limit.as_deref())?
                    .relation;
            }
        }
        let kind = if values.is_some() {
            ChangeKind::Update
        } else {
            ChangeKind::Delete
        };
        let (places, values): (Vec<_>, Vec<_>) = values
            .into_iter()
            .flatten()
            .map(|it| ((it.column, it.marker), it.value))
            .unzip();
        let source = self.yielding(relation, [number].into_iter().chain(values).collect());
        let assignment = |((column, marker), &value)| Assignment {
            column,
            value,
            marker,
        };
        let action = match kind {
            ChangeKind::Update => Action::Update(
                places
                    .into_iter()
                    .zip(&source.columns[1..])
                    .map(assignment)
                    .collect(),
            ),
            _ => Action::Delete,
        };
        Ok(Change {
            current_of,
            ..Change::new(kind, target, source.relation, vec![action])
        })
    }

    /// The places for an INSERT's values. `rows` are those of its VALUES clause, if it has one.
    pub(super) fn insert_slots(
        &self,
        target: &Target,
        names: &[ast::ColumnName],
        rows: Option<&[Vec<ast::Expr>]>,
        overriding: Option<Overriding>,
    ) -> Result<Vec<Slot>> {
        let columns =
            self.target_columns(target, names, &mut vec![false; target.table.columns.len()])?;
        let slot = |(position, column)| {
            let has_default = |row: &Vec<ast::Expr>| row.get(position).is_some_and(is_default);
            let is_left_out = rows.is_some_and(|rows| rows.iter().all(has_default))
                || !target.takes_value(column, overriding)?;
            Ok(Slot {
                is_left_out,
                ..Slot::of(&target.table, column)
            })
        };
        columns.into_iter().enumerate().map(slot).collect()
    }

    fn insert(&mut self, target: &Target, insert: &ast::Insert) -> Result<Change> {
        if let Some(count) = &insert.row_count {
            return Err(
                unsupported("INSERT with a count of ROWS; use a batch").at(count.span.range())
            );
        }
        let query = &insert.source;
        let is_bare = query.with.is_empty()
            && query.order_by.is_empty()
            && query.offset.is_none()
            && query.limit.is_none();
        let rows = match &query.body {
            QueryBody::Values(rows) if is_bare => Some(rows.as_slice()),
            _ => None,
        };
        let mut slots = self.insert_slots(target, &insert.columns, rows, insert.overriding)?;
        for (name, ty) in &insert.include {
            let ty = data_type(ty, self.env)?;
            slots.push(Slot {
                column: None,
                name: name.text.as_str().into(),
                ty,
                is_left_out: false,
            });
        }
        let source = self.apart(|binder| match rows {
            Some(rows) => binder.inserted_values(target, rows, &slots),
            None => binder.inserted_query(query, &slots),
        })?;

        let only_row = rows.and_then(|rows| if let [row] = rows { Some(row) } else { None });
        let (mut assignments, mut include) = (Vec::new(), Vec::new());
        for (position, (slot, &value)) in slots.iter().zip(&source.columns).enumerate() {
            let marker = only_row.and_then(|row| marker_of(row.get(position)?));
            match slot.column {
                Some(_) if slot.is_left_out => {}
                Some(column) => assignments.push(Assignment {
                    column,
                    value,
                    marker,
                }),
                None => include.push(value),
            }
        }
        let markers = assignments
            .iter()
            .map(|it| it.marker)
            .collect::<Option<Vec<_>>>();
        let markers = markers.filter(|markers| !markers.is_empty() && include.is_empty());
        let actions = vec![Action::Insert(assignments)];
        Ok(Change {
            markers,
            include,
            ..Change::new(ChangeKind::Insert, target, source.relation, actions)
        })
    }

    fn inserted_values(
        &mut self,
        target: &Target,
        rows: &[Vec<ast::Expr>],
        slots: &[Slot],
    ) -> Result<SetInput> {
        let mut bound = Vec::new();
        for row in rows {
            self.rows_of_values += 1;
            bound.push(self.assigned_row(row, slots, &target.table)?);
            for (value, slot) in row.iter().zip(slots) {
                if let (Some(index), Some(column)) = (marker_of(value), slot.column) {
                    let nullable = target.table.columns[column].nullable;
                    self.describe(
                        index,
                        Parameter {
                            name: String::new(),
                            ty: slot.ty,
                            nullable,
                        },
                    );
                }
            }
        }
        let output = self.rows(bound);
        Ok(SetInput {
            columns: output.ids(),
            relation: output.relation,
        })
    }

    fn inserted_query(&mut self, query: &ast::Query, slots: &[Slot]) -> Result<SetInput> {
        let output = self.query(query, &slots.iter().map(|slot| slot.ty).collect::<Vec<_>>())?;
        if output.columns.len() != slots.len() {
            sql_refuse!(SQL0117, output.columns.len(), slots.len());
        }
        let values =
            output
                .columns
                .into_iter()
                .zip(slots)
                .map(|(column, slot)| match column.untyped {
                    true => Ok(Expr::null(slot.ty)),
                    false => self.assign(column.value, slot.ty, &slot.name),
                });
        let values = values.collect::<Result<_>>()?;
        Ok(self.yielding(output.relation, values))
    }

    pub(super) fn changed_rows(
        &mut self,
        rows: ChangedRows,
        written: &ast::Change,
    ) -> Result<(Relation, Source)> {
        let (ast::ChangeKind::Insert(insert), ChangedRows::Final | ChangedRows::New) =
            (&written.kind, rows)
        else {
            sql_refuse!(
                SQL0199,
                "UPDATE, DELETE, MERGE or OLD",
                "FINAL TABLE (INSERT ...)"
            );
        };
        if self.allowed_change.take() != Some(written.span) || self.is_in_view {
            sql_refuse!(SQ20165);
        }
        let (change, target) = self.apart(|binder| {
            let change = binder.change(written)?;
            Ok((change, binder.stored(&written.table)?.1))
        })?;
        let mut all = self.table_columns(&change.table);
        let mut ids: Vec<_> = all
            .iter()
            .filter_map(|column| column.value.as_column())
            .collect();
        // A view shows its own columns of the table.
        let mut columns = target.columns;
        columns.retain_mut(|column| {
            let stored = column
                .base
                .as_ref()
                .and_then(|(_, position)| all.get_mut(*position));
            stored
                .map(|stored| column.value = stored.value.clone())
                .is_some()
        });
        for ((name, _), &value) in insert.include.iter().zip(&change.include) {
            if columns
                .iter()
                .any(|column| column.name.as_deref() == Some(&name.text))
            {
                return Err(sql_error!(SQL0612, name).at(name.span.range()));
            }
            let column = self.new_column(&name.text, "", self.columns.get(value).ty, true);
            ids.extend(column.value.as_column());
            columns.push(column);
        }
        self.change = Some(Box::new(change));
        self.change_locking =
            Some(written.locking).filter(|locking| *locking != ast::Locking::default());
        let source = Source {
            designator: target.designator,
            columns,
            is_change: true,
            ..Source::default()
        };
        Ok((Relation::Changed { columns: ids }, source))
    }
}

/// `record number = ?`, for the parameter that the session adds after the markers.
pub fn is_hidden_parameter(record_number: Expr, parameter: usize) -> Expr {
    let value = Expr::new(ExprKind::Parameter(parameter), SqlType::BigInt, false);
    Expr::compare(Comparison::Equal, record_number, value)
}
