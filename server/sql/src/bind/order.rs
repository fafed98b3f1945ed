//! ORDER BY.

use std::mem;

use midrange_sql_syntax::ast::{self, Span};
use midrange_sql_types::{Result, codes, sql_error, sql_refuse};

use super::Binder;
use super::query::Output;
use super::scope::{Clause, Source};
use super::select::Item;
use super::suggest::suggesting;
use super::tree::*;

impl SortKey {
    /// Nulls are highest, unless the key says otherwise.
    pub(super) fn new(expr: Expr, descending: bool, nulls_first: Option<bool>) -> Self {
        let nulls_first = nulls_first.unwrap_or(descending);
        Self {
            expr,
            descending,
            nulls_first,
        }
    }
}

impl Binder<'_> {
    /// Binds the keys of a query, in which a position or a bare name means a column of the result.
    pub(super) fn order_by(
        &mut self,
        written: &[ast::SortKey],
        items: &[Item],
    ) -> Result<Vec<(SortKey, Span)>> {
        if written.is_empty() {
            return Ok(Vec::new());
        }
        let mut by_name = foldhash::HashMap::default();
        for item in items {
            let Some(name) = &item.column.name else {
                continue;
            };
            let first = by_name.entry(name.clone()).or_insert(Some(item));
            *first = first.filter(|first| first.column.value == item.column.value);
        }
        let aliases = by_name
            .into_iter()
            .map(|(name, item)| (name, item.map(|item| self.item_value(item))));
        self.scope.aliases = aliases.collect();
        self.scope
            .groups
            .results
            .extend(items.iter().filter_map(|item| item.id));
        let mut keys = Vec::new();
        for key in written {
            if let ast::SortKey::Value {
                value,
                descending,
                nulls_first,
            } = key
                && let Some(expr) = self
                    .result_column(value, items)
                    .map_err(|error| error.at(value.span.range()))?
            {
                self.check_comparable(expr.ty, "ORDER BY")
                    .map_err(|error| error.at(value.span.range()))?;
                keys.push((SortKey::new(expr, *descending, *nulls_first), value.span));
            } else {
                let (bound, span) = self.sort_key(key)?;
                keys.extend(bound.into_iter().map(|key| (key, span)));
            }
        }
        self.scope.aliases.clear();
        Ok(keys)
    }

    fn item_value(&self, item: &Item) -> Expr {
        match item.id {
            // Grouping sets may yet make it nullable.
            Some(id) => Expr {
                nullable: true,
                ..self.columns.expr(id)
            },
            None => item.column.value.clone(),
        }
    }

    fn result_column(&self, value: &ast::Expr, items: &[Item]) -> Result<Option<Expr>> {
        match &value.kind {
            ast::ExprKind::Literal(ast::Literal::Integer(digits)) => {
                let position = digits
                    .parse::<usize>()
                    .ok()
                    .and_then(|position| position.checked_sub(1));
                match position.and_then(|position| items.get(position)) {
                    Some(item) => Ok(Some(self.item_value(item))),
                    None => sql_refuse!(SQL0125, digits),
                }
            }
            ast::ExprKind::Column(ast::ColumnName {
                table: None, name, ..
            }) => match self.scope.aliases.get(name.text.as_str()) {
                Some(None) => sql_refuse!(SQL0203, name),
                found => Ok(found.cloned().flatten()),
            },
            _ => Ok(None),
        }
    }

    /// Binds the keys of a window or of an aggregate, which are plain expressions.
    pub(super) fn sort_keys(&mut self, written: &[ast::SortKey]) -> Result<Vec<SortKey>> {
        let mut keys = Vec::new();
        for key in written {
            keys.extend(self.sort_key(key)?.0);
        }
        Ok(keys)
    }

    fn sort_key(&mut self, key: &ast::SortKey) -> Result<(Vec<SortKey>, Span)> {
        match key {
            ast::SortKey::Value {
                value,
                descending,
                nulls_first,
            } => {
                let expr = self.expr(value)?;
                self.check_comparable(expr.ty, "ORDER BY")
                    .map_err(|error| error.at(value.span.range()))?;
                Ok((
                    vec![SortKey::new(expr, *descending, *nulls_first)],
                    value.span,
                ))
            }
            ast::SortKey::OrderOf(table) => match self.scope.designated(table)? {
                Some(at) => Ok((self.scope.sources[at].order.clone(), table.span)),
                None => Err(self.no_such_designator(table)),
            },
            ast::SortKey::InputSequence(span) => match self.scope.sources.as_slice() {
                [source] if source.is_change => Ok((source.order.clone(), *span)),
                _ => Err(
                    sql_error!(SQL0109, "INPUT SEQUENCE, without FINAL TABLE (INSERT ...),")
                        .at(span.range()),
                ),
            },
        }
    }

    /// Sorts the result of a set operation, of VALUES or of a query in parentheses.
    pub(super) fn order_result(
        &mut self,
        mut output: Output,
        query: &ast::Query,
    ) -> Result<Output> {
        if query.order_by.is_empty() {
            return Ok(output);
        }
        if query.order_siblings {
            sql_refuse!(SQL0109, "ORDER SIBLINGS BY, without CONNECT BY,");
        }
        let item = |column: &super::scope::Named| Item {
            column: column.clone(),
            id: None,
            span: query.span,
        };
        let items: Vec<_> = output.columns.iter().map(item).collect();
        let keys = self.within(Clause::Other, |binder| {
            binder.scope.add(Source {
                columns: output.columns.clone(),
                ..Source::default()
            })?;
            binder.order_by(&query.order_by, &items)
        });
        let keys = keys.map_err(|error| match (error.tokens().first(), error.span()) {
            (Some(name), Some(span)) if error.is(codes::SQL0206) || error.is(codes::SQL5001) => {
                let names = output
                    .columns
                    .iter()
                    .filter_map(|column| column.name.as_deref());
                suggesting(sql_error!(SQL0208, name), name, names).at(span)
            }
            _ => error,
        })?;
        let relation = mem::replace(&mut output.relation, Relation::unit());
        if matches!(relation, Relation::Limit { .. }) {
            output.record = None;
        }
        (output.relation, output.order) =
            self.sorted(relation, keys.into_iter().map(|(key, _)| key).collect());
        Ok(output)
    }

    /// Sorts, and returns keys that ORDER OF can use again: each is a column of the result.
    pub(super) fn sorted(
        &mut self,
        mut relation: Relation,
        mut keys: Vec<SortKey>,
    ) -> (Relation, Vec<SortKey>) {
        if keys.is_empty() {
            return (relation, keys);
        }
        let mut added = Vec::new();
        for key in keys.iter_mut().filter(|key| key.expr.as_column().is_none()) {
            let id = self.columns.add("", key.expr.ty, key.expr.nullable);
            added.push((id, mem::replace(&mut key.expr, self.columns.expr(id))));
        }
        if !added.is_empty() {
            let passed = relation
                .output()
                .into_iter()
                .map(|id| (id, self.columns.expr(id)));
            relation = relation.project(passed.chain(added).collect());
        }
        (relation.sort(keys.clone()), keys)
    }
}
