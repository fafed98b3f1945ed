//! A subselect, clause by clause.

use std::mem;

use foldhash::HashSet;
use midrange_sql_syntax::ast::{self, SelectItem, Span};
use midrange_sql_types::{Result, SqlType, sql_error};

use super::Binder;
use super::hierarchy::Hierarchy;
use super::operand::Operand;
use super::query::{Output, check_width};
use super::scope::{Clause, Named, Place, Record};
use super::substitute::Computed;
use super::tree::*;

/// A column of the select list.
pub struct Item {
    pub column: Named,
    /// The column that will hold it. `None` if it is a plain column, which may pass through.
    pub id: Option<ColumnId>,
    pub span: Span,
}

impl Binder<'_> {
    /// Binds the subselect and its ORDER BY, in a scope that is open for it.
    pub(super) fn select(
        &mut self,
        select: &ast::Select,
        query: &ast::Query,
        hints: &[SqlType],
    ) -> Result<Output> {
        let (mut relation, star) = self.tables(&select.from)?;
        if let Some(hierarchy) = &select.hierarchy {
            self.begin_hierarchy(
                select,
                hierarchy,
                mem::replace(&mut relation, Relation::unit()),
            )?;
        }
        self.scope.clause = Clause::Where;
        let filter = select
            .filter
            .as_ref()
            .map(|filter| self.condition(filter))
            .transpose()?;
        self.scope.clause = Clause::Other;
        self.group_by(&select.group_by)?;
        self.scope.clause = Clause::Having;
        let having = match &select.having {
            Some(having) => Some((self.condition(having)?, having.span)),
            None => None,
        };
        self.scope.clause = Clause::Result;
        let mut items = self.items(&select.items, &star, hints)?;
        let mut order = self.order_by(&query.order_by, &items)?;
        if let Some(Hierarchy::Connected(hierarchy)) = self.scope.hierarchy.take() {
            let siblings = if query.order_siblings {
                self.sibling_order(&mut order, &items)
            } else {
                Vec::new()
            };
            relation = self.end_hierarchy(*hierarchy, siblings)?;
        } else if query.order_siblings {
            return Err(sql_error!(
                SQL0109,
                "ORDER SIBLINGS BY, without CONNECT BY,"
            ));
        }
        let mut is_plain =
            select.hierarchy.is_none() && !select.distinct && self.scope.windows.is_empty();
        if let Some(filter) = filter {
            relation = relation.filter(filter);
        }

        let mut windows = mem::take(&mut self.scope.windows).into_nodes();
        let is_grouped =
            !select.group_by.is_empty() || having.is_some() || self.scope.groups.has_calls();
        if is_grouped {
            is_plain = false;
            let mut having = having;
            let mut above: Vec<(&mut Expr, Span)> = Vec::new();
            above.extend(
                items
                    .iter_mut()
                    .map(|item| (&mut item.column.value, item.span)),
            );
            above.extend(
                having
                    .iter_mut()
                    .map(|(condition, span)| (condition, *span)),
            );
            above.extend(order.iter_mut().map(|(key, span)| (&mut key.expr, *span)));
            for (window, span) in &mut windows {
                above.extend(
                    window
                        .expressions_mut()
                        .into_iter()
                        .map(|expr| (expr, *span)),
                );
            }
            relation = self.aggregate(relation, above)?;
            if let Some((condition, _)) = having {
                relation = relation.filter(condition);
            }
        }
        for (mut window, _) in windows {
            if let Relation::Window(window) = &mut window {
                window.input = relation;
            }
            relation = window;
        }

        let record = match self.scope.sources.as_slice() {
            [source] if is_plain => source.record.clone(),
            _ => None,
        };
        let carried = if is_grouped || select.distinct {
            Vec::new()
        } else {
            mem::take(&mut self.scope.carried)
        };
        self.project(relation, items, order, select.distinct, record, carried)
    }

    fn items(
        &mut self,
        list: &[SelectItem],
        star: &[Place],
        hints: &[SqlType],
    ) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        for item in list {
            let (columns, span) = match item {
                SelectItem::All(span) => (
                    star.iter()
                        .map(|&place| self.scope.column(place).clone())
                        .collect(),
                    *span,
                ),
                SelectItem::Generated(span) => (self.generated_columns(), *span),
                SelectItem::AllOf(table) => (self.all_of(table)?, table.span),
                SelectItem::Value { value, alias } => {
                    let mut column = self.item(value, hints.get(items.len()).copied())?;
                    if let Some(alias) = alias {
                        column.name = Some(alias.text.as_str().into());
                        column.system_name = None;
                    }
                    (vec![column], value.span)
                }
            };
            for mut column in columns {
                column.merged = false;
                let (name, value) = (column.name.clone().unwrap_or_default(), &column.value);
                let id = value
                    .as_column()
                    .is_none()
                    .then(|| self.columns.add(name, value.ty, value.nullable));
                items.push(Item { column, id, span });
            }
            check_width(items.len())?;
        }
        Ok(items)
    }

    /// The generated columns of the FROM clause or, as a result needs a column, one that is null.
    fn generated_columns(&self) -> Vec<Named> {
        let is_generated = |column: &&Named| {
            column
                .base
                .as_ref()
                .is_some_and(|(table, at)| table.columns[*at].definition.generated.is_some())
        };
        let all = self
            .scope
            .sources
            .iter()
            .flat_map(|source| &source.columns)
            .filter(is_generated);
        let mut columns: Vec<_> = all
            .map(|column| Named {
                hidden: false,
                ..column.clone()
            })
            .collect();
        if columns.is_empty() {
            columns.push(Named::new(None, Expr::null(SqlType::decimal(31, 0))));
        }
        columns
    }

    fn all_of(&mut self, table: &ast::ObjectName) -> Result<Vec<Named>> {
        for scope in self.scopes_mut() {
            if let Some(at) = scope.designated(table)? {
                scope.note_read(at);
                return Ok(scope.sources[at]
                    .columns
                    .iter()
                    .filter(|it| !it.hidden)
                    .cloned()
                    .collect());
            }
        }
        Err(self.no_such_designator(table))
    }

    fn item(&mut self, value: &ast::Expr, hint: Option<SqlType>) -> Result<Named> {
        if let ast::ExprKind::Column(name) = &value.kind {
            return self
                .named(name)
                .map_err(|error| error.at(value.span.range()));
        }
        let operand = self.hinted(value, hint)?;
        let untyped = matches!(operand, Operand::Null(_));
        let value = match hint.or(untyped.then(|| self.null_type())) {
            Some(ty) => self.settle(operand, ty),
            None => operand.typed()?,
        };
        Ok(Named {
            untyped,
            ..Named::new(None, value)
        })
    }

    /// Computes the select list, and then applies DISTINCT and ORDER BY.
    fn project(
        &mut self,
        input: Relation,
        items: Vec<Item>,
        order: Vec<(SortKey, Span)>,
        distinct: bool,
        record: Option<Record>,
        carried: Vec<ColumnId>,
    ) -> Result<Output> {
        let own: HashSet<ColumnId> = input.output().into_iter().collect();
        let mut passed = HashSet::default();
        let (mut pairs, mut columns) = (Vec::new(), Vec::new());
        let mut computed = Computed::default();
        for Item {
            mut column,
            id,
            span,
        } in items
        {
            let value = &column.value;
            if distinct {
                self.check_comparable(value.ty, "DISTINCT")
                    .map_err(|error| error.at(span.range()))?;
            }
            let id = id.or_else(|| {
                value
                    .as_column()
                    .filter(|id| own.contains(id) && passed.insert(*id))
            });
            let id = id.unwrap_or_else(|| {
                self.columns.add(
                    column.name.clone().unwrap_or_default(),
                    value.ty,
                    value.nullable,
                )
            });
            if value.nullable {
                self.columns.make_nullable(id);
            }
            if !order.is_empty() {
                computed.add(id, value.clone());
            }
            pairs.push((id, mem::replace(&mut column.value, self.columns.expr(id))));
            columns.push(column);
        }

        let mut keys = Vec::new();
        let mut unseen: Vec<_> = record
            .iter()
            .map(|record| record.number)
            .chain(carried.iter().copied())
            .collect();
        for (mut key, span) in order {
            self.substitute(&mut key.expr, &computed);
            let before = unseen.len();
            unseen.extend(
                key.expr
                    .columns()
                    .filter(|id| own.contains(id) && !passed.contains(id)),
            );
            if distinct && unseen.len() > before {
                let cause = "with DISTINCT, it must be in the select list";
                return Err(sql_error!(SQL0214, cause).at(span.range()));
            }
            keys.push(key);
        }
        unseen.retain(|id| own.contains(id) && passed.insert(*id));
        pairs.extend(unseen.into_iter().map(|id| (id, self.columns.expr(id))));

        let mut relation = input.project(pairs);
        if distinct {
            relation = Relation::Distinct(Box::new(relation));
        }
        let (relation, order) = self.sorted(relation, keys);
        Ok(Output {
            relation,
            columns,
            record,
            order,
            carried,
        })
    }
}
