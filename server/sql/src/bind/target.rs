//! The table that a statement changes, and the values for its columns.

use std::sync::Arc;

use midrange_record::Usage;
use midrange_sql_syntax::ast::{self, ExprKind as Syntax, Overriding};
use midrange_sql_types::{Environment, Result, SqlType, Value, internal, sql_error, sql_refuse};

use super::Binder;
use super::scope::column_names;
use super::source::correlate;
use super::suggest::suggesting;
use super::tree::*;
use crate::table::{Column, Generated, Table};

/// It is the first source of the scope. A view stands for the table beneath it.
pub struct Target {
    pub table: Arc<Table>,
    pub record_number: ColumnId,
    pub checked_views: Vec<midrange_engine::Found>,
    name: String,
}

/// A new value for the column at a position of the table.
pub struct NewValue {
    pub column: usize,
    pub value: Expr,
    pub marker: Option<usize>,
}

impl Column {
    /// Its default, if that is not an expression of CREATE TABLE.
    fn stored_default(&self, environment: &Environment) -> Result<Value> {
        let literal = match &self.field.default {
            _ if self.definition.is_required => return Ok(Value::Null),
            None if self.nullable => return Ok(Value::Null),
            None => return Ok(Value::default_for(self.sql_type, environment)),
            Some(literal) => literal,
        };
        let unusable = |error| sql_error!(SQL0574, self.name, error);
        match self.field.literal(literal).map_err(unusable)? {
            midrange_record::Value::Null => Ok(Value::Null),
            value => {
                let mut bytes = vec![0; self.bytes.len()];
                self.field.encode(&value, &mut bytes).map_err(unusable)?;
                self.codec.decode(&bytes)
            }
        }
    }
}

/// Marks the scan that yields this record number.
pub fn mark_for_update(relation: &mut Relation, record_number: ColumnId) {
    if let Some(Relation::Scan(scan)) = scan_of(relation, record_number) {
        scan.for_update = true;
    }
}

pub fn scan_of(relation: &mut Relation, record_number: ColumnId) -> Option<&mut Relation> {
    let mut nodes = vec![relation];
    while let Some(node) = nodes.pop() {
        if matches!(node, Relation::Scan(scan) if scan.record_number == record_number) {
            return Some(node);
        }
        nodes.extend(node.inputs_mut());
    }
    None
}

pub fn marker_of(value: &ast::Expr) -> Option<usize> {
    match value.kind {
        Syntax::Marker(index) => Some(index),
        _ => None,
    }
}

pub fn is_default(value: &ast::Expr) -> bool {
    matches!(value.kind, Syntax::Default)
}

impl Target {
    /// Whether a value that the statement gives this column is to be stored.
    pub fn takes_value(&self, column: usize, overriding: Option<Overriding>) -> Result<bool> {
        let column = &self.table.columns[column];
        match (&column.definition.generated, overriding) {
            (None, _) | (_, Some(Overriding::System)) => Ok(true),
            (_, Some(Overriding::User)) => Ok(false),
            (
                Some(Generated::Identity { always } | Generated::RowChangeTimestamp { always }),
                None,
            ) => {
                if *always {
                    sql_refuse!(SQL0798, column.name);
                }
                Ok(true)
            }
        }
    }
}

impl Binder<'_> {
    pub(super) fn target(&mut self, change: &ast::Change) -> Result<(Target, Relation)> {
        let at = |error: midrange_sql_types::SqlError| error.at(change.table.span.range());
        self.count_reference()?;
        self.checked_views.clear();
        let (relation, source) = self.stored(&change.table).map_err(at)?;
        let (mut relation, source) = correlate(relation, source, change.alias.as_ref())?;
        let name = change.table.name.text.clone();
        let record = match &source.record {
            Some(record) if record.table.is_changeable => record.clone(),
            Some(_) => {
                return Err(at(sql_error!(
                    SQL0150,
                    name,
                    "it joins or merges several files"
                )));
            }
            None => {
                return Err(at(sql_error!(
                    SQL0150,
                    name,
                    "its rows are not the records of one table"
                )));
            }
        };
        // A MERGE that only inserts reads its target as a query would.
        let changes_rows = |clause: &ast::MergeClause| {
            matches!(
                clause.action,
                ast::MergeAction::Update { .. } | ast::MergeAction::Delete
            )
        };
        if !matches!(&change.kind, ast::ChangeKind::Merge(merge) if !merge.clauses.iter().any(changes_rows))
        {
            mark_for_update(&mut relation, record.number);
        }
        self.scope.add(source)?;
        Ok((
            Target {
                table: record.table,
                record_number: record.number,
                checked_views: std::mem::take(&mut self.checked_views),
                name,
            },
            relation,
        ))
    }

    /// The positions in the table of these columns or, for none, of all that `*` stands for.
    pub(super) fn target_columns(
        &self,
        target: &Target,
        names: &[ast::ColumnName],
        seen: &mut [bool],
    ) -> Result<Vec<usize>> {
        let source = &self.scope.sources[0];
        let mut position = |at: usize| {
            let column = &source.columns[at];
            let name = column.name.as_deref().unwrap_or_default();
            // A logical file's field may be for input only.
            let is_writable =
                |position: &usize| target.table.columns[*position].field.usage == Usage::Both;
            let Some(position) = column
                .base
                .as_ref()
                .map(|(_, position)| *position)
                .filter(is_writable)
            else {
                sql_refuse!(SQL0151, name, target.name);
            };
            if std::mem::replace(&mut seen[position], true) {
                sql_refuse!(SQL0121, name);
            }
            Ok(position)
        };
        if names.is_empty() {
            return (0..source.columns.len())
                .filter(|&at| !source.columns[at].hidden)
                .map(position)
                .collect();
        }
        let mut named = |name: &ast::ColumnName| {
            if let Some(table) = name.table.as_ref().filter(|table| {
                table.name.text != source.designator && table.name.text != target.name
            }) {
                sql_refuse!(SQL5001, table);
            }
            let name = &name.name.text;
            match self.scope.find(name, 0..1, true)? {
                Some((_, at)) => position(at),
                None => Err(suggesting(
                    sql_error!(SQL0205, name, target.name),
                    name,
                    column_names(source),
                )),
            }
        };
        names
            .iter()
            .map(|name| named(name).map_err(|error| error.at(name.span.range())))
            .collect()
    }

    /// Binds one row of values for columns of these types and names. One subquery may stand for all.
    pub(super) fn assigned_row(
        &mut self,
        values: &[ast::Expr],
        slots: &[Slot],
        table: &Table,
    ) -> Result<Vec<Expr>> {
        let span = values
            .first()
            .zip(values.last())
            .map(|(first, last)| first.span.to(last.span))
            .unwrap_or_default();
        let miscounted = |count: usize| sql_error!(SQL0117, count, slots.len()).at(span.range());
        if let [
            ast::Expr {
                kind: Syntax::Subquery(query),
                ..
            },
        ] = values
            && slots.len() > 1
        {
            let row =
                self.row_subquery(query, &slots.iter().map(|slot| slot.ty).collect::<Vec<_>>())?;
            if row.len() != slots.len() {
                return Err(miscounted(row.len()));
            }
            return row
                .into_iter()
                .zip(slots)
                .map(|(value, slot)| self.assign(value, slot.ty, &slot.name))
                .collect();
        }
        if values.len() != slots.len() {
            return Err(miscounted(values.len()));
        }
        let assigned = |(value, slot): (&ast::Expr, &Slot)| match slot.column {
            // The caller leaves such a column out.
            Some(_) if is_default(value) && slot.is_left_out => Ok(Expr::null(slot.ty)),
            Some(column) if is_default(value) => self
                .default_of(table, column)
                .map_err(|error| error.at(value.span.range())),
            None if is_default(value) => Ok(Expr::null(slot.ty)),
            _ => self.assigned(value, slot.ty, &slot.name),
        };
        values.iter().zip(slots).map(assigned).collect()
    }

    pub(super) fn default_of(&mut self, table: &Table, position: usize) -> Result<Expr> {
        let column = &table.columns[position];
        let ty = column.sql_type;
        if column.definition.generated.is_some() {
            // Whoever writes the row generates a value in the place of this null.
            return Ok(Expr::new(
                ExprKind::Constant(midrange_sql_types::Value::Null),
                ty,
                true,
            ));
        }
        if let Some(text) = &column.definition.default {
            let damaged = |_| {
                internal(format_args!(
                    "the default of column {} is not an expression.",
                    column.name
                ))
            };
            let value = midrange_sql_syntax::parse_expression(text).map_err(damaged)?;
            let bound =
                self.apart(|binder| binder.assigned(&value, ty, &column.name.as_str().into()));
            return bound.map_err(|error| error.without_span());
        }
        let value = column.stored_default(self.env)?;
        let clock = match ty {
            _ if value.is_null() || column.field.default.is_some() => None,
            SqlType::Date => Some(Register::Date),
            SqlType::Time => Some(Register::Time),
            SqlType::Timestamp { .. } => Some(Register::Timestamp),
            _ => None,
        };
        Ok(clock.map_or_else(
            || Expr::constant(value, ty),
            |clock| Expr::new(ExprKind::Register(clock), ty, false),
        ))
    }

    /// Binds the assignments of SET.
    pub(super) fn set_clause(
        &mut self,
        target: &Target,
        assignments: &[ast::Assignment],
        overriding: Option<Overriding>,
    ) -> Result<Vec<NewValue>> {
        let mut seen = vec![false; target.table.columns.len()];
        let mut all = Vec::new();
        for assignment in assignments {
            let at = |error: midrange_sql_types::SqlError| error.at(assignment.span.range());
            let columns = self
                .target_columns(target, &assignment.columns, &mut seen)
                .map_err(at)?;
            let slots: Vec<_> = columns
                .iter()
                .map(|&column| Slot::of(&target.table, column))
                .collect();
            let values = self
                .assigned_row(&assignment.values, &slots, &target.table)
                .map_err(at)?;
            for (position, (column, value)) in columns.into_iter().zip(values).enumerate() {
                if target.takes_value(column, overriding).map_err(at)? {
                    let marker = assignment.values.get(position).and_then(marker_of);
                    all.push(NewValue {
                        column,
                        value,
                        marker,
                    });
                }
            }
        }
        Ok(all)
    }
}

/// A place for a value: a column of the target, or an INCLUDE column.
pub struct Slot {
    pub column: Option<usize>,
    pub name: Arc<str>,
    pub ty: SqlType,
    /// An INSERT stores none of its values, as they are all DEFAULT or are overridden.
    pub is_left_out: bool,
}

impl Slot {
    pub fn of(table: &Table, position: usize) -> Self {
        let column = &table.columns[position];
        Self {
            column: Some(position),
            name: column.name.as_str().into(),
            ty: column.sql_type,
            is_left_out: false,
        }
    }
}
