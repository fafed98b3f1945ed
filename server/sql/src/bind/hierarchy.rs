//! CONNECT BY, as a recursion whose first round is the tables under START WITH, and whose step
//! joins the last round to the tables once more.

use std::mem;

use foldhash::HashMap;
use midrange_sql_syntax::ast::{self, Span};
use midrange_sql_types::{Result, SqlError, SqlType, sql_error, unsupported};

use super::Binder;
use super::call::plain_arguments;
use super::case::choice;
use super::literal::integer;
use super::operand::Operand;
use super::path::Trail;
use super::scope::Clause;
use super::select::Item;
use super::substitute::Renames;
use super::tree::*;

/// The columns of the tables and of the trail, for one role that a row can have.
#[derive(Clone)]
struct Row {
    columns: Vec<ColumnId>,
    trail: Trail,
}

pub enum Hierarchy {
    /// The condition of CONNECT BY is being bound.
    Connecting {
        parent: Renames,
        level: Expr,
        /// The operands of PRIOR, on the child. A row whose values of them repeat is a cycle.
        keys: Vec<Expr>,
    },
    /// The clauses that read the result are.
    Connected(Box<Connected>),
}

pub struct Connected {
    seed: SetInput,
    child: SetInput,
    parent: Row,
    result: Row,
    condition: Expr,
    keys: Vec<Expr>,
    no_cycle: bool,
    /// What each row takes from those above it, with an expression on the result's columns.
    inherited: Vec<(ColumnId, Inherited, Expr)>,
    /// The level of the next row, which tells a leaf.
    next_level: Option<ColumnId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Inherited {
    Root,
    Parent,
    Path,
}

fn misplaced(what: &str) -> SqlError {
    sql_error!(SQ20452, what)
}

/// A copy of an expression without subqueries, on other columns.
fn moved(expr: &Expr, values: &HashMap<ColumnId, Expr>) -> Expr {
    let mut expr = expr.clone();
    expr.rewrite(&mut |node| {
        if let Some(value) = node.as_column().and_then(|id| values.get(&id)) {
            *node = value.clone();
        }
    });
    expr
}

fn flag(condition: Expr) -> Expr {
    choice(
        vec![(condition, integer(1, SqlType::SmallInt))],
        integer(0, SqlType::SmallInt),
    )
}

impl Binder<'_> {
    fn row_like(&mut self, columns: &[ColumnId]) -> Row {
        let like = |id: &ColumnId| {
            let ColumnInfo { name, ty, nullable } = self.columns.get(*id).clone();
            self.columns.add(name, ty, nullable)
        };
        Row {
            columns: columns.iter().map(like).collect(),
            trail: self.new_trail(),
        }
    }

    /// Binds START WITH and CONNECT BY, and makes the scope's names mean the rows of the result.
    pub(super) fn begin_hierarchy(
        &mut self,
        select: &ast::Select,
        written: &ast::Hierarchy,
        mut seed: Relation,
    ) -> Result<()> {
        let columns = seed.output();
        if let Some(start_with) = &written.start_with {
            seed = seed.filter(self.condition(start_with)?);
        }
        let (parent, result) = (self.row_like(&columns), self.row_like(&columns));
        let connect = |binder: &mut Self| {
            let (relation, _) = binder.tables(&select.from)?;
            let columns = relation.output();
            binder.scope.hierarchy = Some(Hierarchy::Connecting {
                parent: columns
                    .iter()
                    .copied()
                    .zip(parent.columns.iter().copied())
                    .collect(),
                level: binder.next_level(&parent.trail)?,
                keys: Vec::new(),
            });
            let condition = binder.condition(&written.connect_by)?;
            let keys = match binder.scope.hierarchy.take() {
                Some(Hierarchy::Connecting { keys, .. }) => keys,
                _ => Vec::new(),
            };
            Ok((SetInput { relation, columns }, condition, keys))
        };
        let (child, condition, keys) =
            self.seeing(0..0, |binder| binder.within(Clause::Other, connect))?;

        let renames: Renames = columns
            .iter()
            .copied()
            .zip(result.columns.iter().copied())
            .collect();
        let mut sources = mem::take(&mut self.scope.sources);
        for source in &mut sources {
            source
                .columns
                .iter_mut()
                .for_each(|column| self.rename(&mut column.value, &renames));
            source
                .order
                .iter_mut()
                .for_each(|key| self.rename(&mut key.expr, &renames));
            if let Some(record) = &mut source.record {
                record.number = *renames.get(&record.number).unwrap_or(&record.number);
            }
        }
        self.scope.sources = sources;
        self.scope.carried.clear();
        self.scope.hierarchy = Some(Hierarchy::Connected(Box::new(Connected {
            seed: SetInput {
                relation: seed,
                columns,
            },
            child,
            parent,
            result,
            condition,
            keys,
            no_cycle: written.no_cycle,
            inherited: Vec::new(),
            next_level: None,
        })));
        Ok(())
    }

    /// LEVEL, CONNECT_BY_ISCYCLE or CONNECT_BY_ISLEAF.
    pub(super) fn pseudo_column(&mut self, column: &ast::ColumnName) -> Option<Expr> {
        let hierarchy = self
            .scope
            .hierarchy
            .as_mut()
            .filter(|_| column.table.is_none() && !column.name.delimited)?;
        match (hierarchy, column.name.text.as_str()) {
            (Hierarchy::Connecting { level, .. }, "LEVEL") => Some(level.clone()),
            (Hierarchy::Connected(it), "LEVEL") => Some(it.result.trail.level.clone()),
            (Hierarchy::Connected(it), "CONNECT_BY_ISCYCLE") => {
                Some(flag(it.result.trail.is_cycle.clone()))
            }
            (Hierarchy::Connected(it), "CONNECT_BY_ISLEAF") => {
                let next = *it
                    .next_level
                    .get_or_insert_with(|| self.columns.add("LEVEL", SqlType::Integer, false));
                let level = it.result.trail.level.clone();
                Some(flag(Expr::compare(
                    Comparison::LessOrEqual,
                    self.columns.expr(next),
                    level,
                )))
            }
            _ => None,
        }
    }

    pub(super) fn prior(&mut self, operand: &ast::Expr) -> Result<Expr> {
        let mut value = self.expr(operand)?;
        let Some(Hierarchy::Connecting { parent, keys, .. }) = &mut self.scope.hierarchy else {
            return self.inherit("PRIOR", Inherited::Parent, value);
        };
        if value.has_subquery() || value.columns().any(|id| !parent.contains_key(&id)) {
            return Err(unsupported(
                "PRIOR on more than the columns of the FROM clause",
            ));
        }
        keys.push(value.clone());
        value.rewrite(&mut |node| {
            if let ExprKind::Column(id) = &mut node.kind {
                *id = *parent.get(id).unwrap_or(id);
            }
        });
        Ok(value)
    }

    pub(super) fn connect_by_root(&mut self, operand: &ast::Expr) -> Result<Expr> {
        let value = self.expr(operand)?;
        self.inherit("CONNECT_BY_ROOT", Inherited::Root, value)
    }

    pub(super) fn connect_by_path(&mut self, call: &ast::Call) -> Result<Expr> {
        let arguments = plain_arguments(call, 2..=2, "it takes a value and a separator")?;
        let (value, separator) = (self.operand(arguments[0])?, self.operand(arguments[1])?);
        let step = self.concat(separator, value)?;
        let ty = SqlType::clob(1 << 20, self.env.ccsid);
        let ty = step.ty.as_string().map_or(ty, |string| {
            let form = midrange_sql_types::StringForm::Large;
            midrange_sql_types::StringType {
                form,
                length: 1 << 20,
                ..string
            }
            .into()
        });
        self.inherit("SYS_CONNECT_BY_PATH", Inherited::Path, self.cast(step, ty))
    }

    fn inherit(&mut self, what: &str, kind: Inherited, value: Expr) -> Result<Expr> {
        let Some(Hierarchy::Connected(it)) = &mut self.scope.hierarchy else {
            return Err(misplaced(what));
        };
        it.check_plain(&value, self.scope.first_column, what)?;
        let same = it
            .inherited
            .iter()
            .take(32)
            .find(|(_, other, expr)| *other == kind && *expr == value);
        let id = match same {
            Some((id, ..)) => *id,
            None => {
                let id = self.columns.add(what, value.ty, true);
                it.inherited.push((id, kind, value));
                id
            }
        };
        Ok(self.columns.expr(id))
    }

    /// Takes the keys of ORDER SIBLINGS BY, with the select list's expressions in place of its names.
    pub(super) fn sibling_order(
        &self,
        order: &mut Vec<(SortKey, Span)>,
        items: &[Item],
    ) -> Vec<SortKey> {
        let values = items
            .iter()
            .filter_map(|item| Some((item.id?, item.column.value.clone())))
            .collect();
        order
            .drain(..)
            .map(|(key, _)| SortKey {
                expr: moved(&key.expr, &values),
                ..key
            })
            .collect()
    }

    /// The rows of the hierarchy, depth first.
    pub(super) fn end_hierarchy(
        &mut self,
        mut it: Connected,
        siblings: Vec<SortKey>,
    ) -> Result<Relation> {
        for key in &siblings {
            it.check_plain(&key.expr, self.scope.first_column, "ORDER SIBLINGS BY")?;
        }
        let id = self.recursions;
        self.recursions += 1;
        let above: Vec<_> = it
            .inherited
            .iter()
            .map(|(_, _, value)| self.columns.add("", value.ty, true))
            .collect();
        let columns = it
            .parent
            .columns
            .iter()
            .copied()
            .chain(it.parent.trail.ids())
            .chain(above.iter().copied());
        let parents = Relation::Previous {
            id,
            columns: columns.collect(),
        }
        .filter(it.parent.trail.is_cycle.clone().negated());
        let children = mem::replace(&mut it.child.relation, Relation::unit());
        let condition = mem::replace(&mut it.condition, Expr::boolean(true));
        let step = parents.join(JoinKind::Inner, children, Some(condition));
        let step = self.hierarchy_round(&it, step, Some(&above), &siblings)?;
        let seed = mem::replace(&mut it.seed.relation, Relation::unit());
        let seed = self.hierarchy_round(&it, seed, None, &siblings)?;

        let Row { columns, trail } = it.result;
        let columns = columns
            .into_iter()
            .chain(trail.ids())
            .chain(it.inherited.iter().map(|(id, ..)| *id))
            .collect();
        let mut relation = Relation::Recursive(Box::new(Recursive {
            id,
            seed,
            step,
            columns,
        }));
        let order = vec![SortKey::new(trail.order, false, None)];
        if let Some(next_level) = it.next_level {
            let function = WindowFunction::Shift {
                value: trail.level,
                offset: integer(1, SqlType::BigInt),
                default: integer(0, SqlType::Integer),
                forward: true,
                ignore_nulls: false,
            };
            relation = windowed(relation, order.clone(), next_level, function);
        }
        Ok(relation.sort(order))
    }

    /// The first round or, with the inherited columns of the parent, the step.
    fn hierarchy_round(
        &mut self,
        it: &Connected,
        input: Relation,
        above: Option<&[ColumnId]>,
        siblings: &[SortKey],
    ) -> Result<SetInput> {
        let (own, trail) = match above {
            Some(_) => (&it.child.columns, it.parent.trail.clone()),
            None => (&it.seed.columns, Trail::root()),
        };
        let onto = |from: &[ColumnId], to: &[ColumnId], level: Expr| {
            let columns = from
                .iter()
                .copied()
                .zip(to.iter().map(|id| self.columns.expr(*id)));
            columns
                .chain(it.result.trail.level.as_column().zip(Some(level)))
                .collect::<HashMap<_, _>>()
        };
        let level = self.next_level(&trail)?;
        let child_here = onto(&it.child.columns, own, level.clone());
        let here = onto(&it.result.columns, own, level);
        let parent = onto(&it.result.columns, &it.parent.columns, trail.level.clone());

        let number = self.columns.add("SIBLING", SqlType::BigInt, false);
        let order = siblings.iter().map(|key| SortKey {
            expr: moved(&key.expr, &here),
            ..*key
        });
        let input = windowed(input, order.collect(), number, WindowFunction::RowNumber);
        let keys = it.keys.iter().map(|key| moved(key, &child_here)).collect();
        let mut trail = self.descend(&trail, keys, vec![self.columns.expr(number)])?;
        if !it.no_cycle {
            trail.is_cycle = PathOp::RefuseCycle.of(trail.is_cycle, []);
        }
        let mut values: Vec<_> = own
            .iter()
            .map(|id| self.columns.expr(*id))
            .chain(trail.into_values())
            .collect();
        for (at, (_, kind, value)) in it.inherited.iter().enumerate() {
            values.push(
                match (kind, above.map(|above| self.columns.expr(above[at]))) {
                    (Inherited::Root | Inherited::Path, None) => moved(value, &here),
                    (Inherited::Parent, None) => Expr::null(value.ty),
                    (Inherited::Root, Some(root)) => root,
                    (Inherited::Parent, Some(_)) => moved(value, &parent),
                    (Inherited::Path, Some(path)) => {
                        let longer =
                            self.concat(Operand::Typed(path), Operand::Typed(moved(value, &here)))?;
                        self.assign(longer, value.ty, &"SYS_CONNECT_BY_PATH".into())?
                    }
                },
            );
        }
        Ok(self.yielding(input, values))
    }
}

impl Connected {
    /// Refuses an expression that cannot be worked out while the rows are being found.
    fn check_plain(&self, value: &Expr, first_column: usize, what: &str) -> Result<()> {
        let is_known = |id: ColumnId| {
            id.index() < first_column
                || self.result.columns.binary_search(&id).is_ok()
                || self.result.trail.level.as_column() == Some(id)
        };
        if value.has_subquery() || !value.columns().all(is_known) {
            return Err(unsupported(format_args!(
                "{what} on more than columns and LEVEL"
            )));
        }
        Ok(())
    }
}

fn windowed(
    input: Relation,
    order: Vec<SortKey>,
    column: ColumnId,
    function: WindowFunction,
) -> Relation {
    let calls = vec![(
        column,
        WindowCall {
            function,
            frame: Frame::WHOLE,
        },
    )];
    Relation::Window(Box::new(Window {
        input,
        partition: Vec::new(),
        order,
        calls,
    }))
}
