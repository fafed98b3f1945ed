//! GROUP BY, and the aggregate functions of a query block.

use std::mem;

use foldhash::{HashMap, HashSet};
use midrange_sql_syntax::ast::{self, Grouping, Span};
use midrange_sql_types::{Result, SqlError, SqlType, sql_error, sql_refuse};
use smallvec::SmallVec;

use super::scope::Clause;
use super::substitute::Computed;
use super::tree::*;
use super::{Binder, MOST_COLUMNS_IN_ALL, MOST_GROUPING_SETS};

/// Each set is a list of positions among the keys.
type Sets = Vec<Vec<usize>>;

#[derive(Default)]
pub struct Groups {
    keys: Computed,
    sets: Option<Sets>,
    calls: Vec<(ColumnId, Aggregation)>,
    /// Positions in `calls`, by a hash of the arguments.
    by_arguments: HashMap<u64, SmallVec<[usize; 1]>>,
    groupings: Vec<(ColumnId, usize)>,
    /// The columns that are computed from the groups, and so cannot be aggregated.
    pub results: HashSet<ColumnId>,
}

impl Groups {
    pub fn has_calls(&self) -> bool {
        !self.calls.is_empty()
    }
}

fn too_many_sets() -> SqlError {
    sql_error!(
        SQL0101,
        format_args!(
            "GROUP BY stands for more than {MOST_GROUPING_SETS} grouping sets, or for too long ones"
        )
    )
}

fn check_size(sets: usize, keys: usize) -> Result<()> {
    if sets > MOST_GROUPING_SETS || keys > MOST_COLUMNS_IN_ALL {
        return Err(too_many_sets());
    }
    Ok(())
}

fn key_count(sets: &Sets) -> usize {
    sets.iter().map(Vec::len).sum()
}

impl Binder<'_> {
    pub(super) fn group_by(&mut self, items: &[Grouping]) -> Result<()> {
        let mut sets = self.product(items)?;
        if items.iter().all(|item| matches!(item, Grouping::Set(_))) {
            return Ok(());
        }
        let mut uses = vec![0; self.scope.groups.keys.items.len()];
        for set in &mut sets {
            set.sort_unstable();
            set.dedup();
            set.iter().for_each(|&key| uses[key] += 1);
        }
        let mut optional = HashSet::default();
        for ((id, key), uses) in self.scope.groups.keys.items.iter().zip(uses) {
            if uses < sets.len() {
                self.columns.make_nullable(*id);
                optional.extend(key.as_column());
            }
        }
        // A subquery that reads such a key must not take it for NOT NULL.
        for column in self
            .scope
            .sources
            .iter_mut()
            .flat_map(|source| &mut source.columns)
        {
            column.value.nullable |= column
                .value
                .as_column()
                .is_some_and(|id| optional.contains(&id));
        }
        self.scope.groups.sets = Some(sets);
        Ok(())
    }

    /// The sets that items stand for when they are written one after another.
    fn product(&mut self, items: &[Grouping]) -> Result<Sets> {
        let mut sets: Sets = vec![Vec::new()];
        let mut keys = 0;
        for item in items {
            let factor = self.sets_of(item)?;
            keys = keys * factor.len() + key_count(&factor) * sets.len();
            check_size(sets.len() * factor.len(), keys)?;
            if let [only] = factor.as_slice() {
                sets.iter_mut().for_each(|set| set.extend(only));
            } else {
                let pairs = sets
                    .iter()
                    .flat_map(|set| factor.iter().map(move |more| [&set[..], more].concat()));
                sets = pairs.collect();
            }
        }
        Ok(sets)
    }

    fn sets_of(&mut self, item: &Grouping) -> Result<Sets> {
        let mut elements = |list: &[Vec<ast::Expr>]| {
            list.iter()
                .map(|keys| self.keys(keys))
                .collect::<Result<Sets>>()
        };
        Ok(match item {
            Grouping::Set(keys) => vec![self.keys(keys)?],
            Grouping::Rollup(list) => {
                let elements = elements(list)?;
                check_size(
                    elements.len() + 1,
                    elements.len() * key_count(&elements) / 2,
                )?;
                (0..=elements.len())
                    .rev()
                    .map(|length| elements[..length].concat())
                    .collect()
            }
            Grouping::Cube(list) => {
                let elements = elements(list)?;
                let count = 1usize << elements.len().min(20);
                check_size(count, count / 2 * key_count(&elements))?;
                let set = |mask: usize| {
                    let chosen = elements
                        .iter()
                        .enumerate()
                        .filter(|(at, _)| mask >> at & 1 == 1);
                    chosen.flat_map(|(_, keys)| keys).copied().collect()
                };
                (0..count).rev().map(set).collect()
            }
            Grouping::Sets(members) => {
                let (mut sets, mut keys) = (Vec::new(), 0);
                for member in members {
                    let more = self.product(member)?;
                    keys += key_count(&more);
                    sets.extend(more);
                    check_size(sets.len(), keys)?;
                }
                sets
            }
        })
    }

    fn keys(&mut self, written: &[ast::Expr]) -> Result<Vec<usize>> {
        let mut positions = Vec::new();
        for key in written {
            let expr = self.expr(key)?;
            self.check_comparable(expr.ty, "GROUP BY")
                .map_err(|error| error.at(key.span.range()))?;
            positions.push(self.scope.groups.keys.position(&expr).unwrap_or_else(|| {
                let name = expr.as_column().map(|id| self.columns.get(id).name.clone());
                let id = self
                    .columns
                    .add(name.unwrap_or_default(), expr.ty, expr.nullable);
                self.scope.groups.keys.add(id, expr)
            }));
        }
        Ok(positions)
    }

    /// How many blocks out an aggregate belongs: to the innermost whose columns it reads.
    fn level_of<'e>(&self, name: &str, arguments: impl Iterator<Item = &'e Expr>) -> Result<usize> {
        let read: Vec<_> = arguments.flat_map(Expr::columns).collect();
        let highest = read.iter().max().map_or(usize::MAX, |id| id.index());
        let mut scopes = self.scopes().enumerate();
        let (level, scope) = scopes
            .find(|(_, scope)| scope.first_column <= highest)
            .unwrap_or((0, &self.scope));
        if read
            .iter()
            .any(|id| scope.groups.results.contains(id) || scope.windows.makes(*id))
        {
            sql_refuse!(SQL0112, name);
        }
        if !matches!(scope.clause, Clause::Result | Clause::Having) {
            sql_refuse!(SQL0120, name);
        }
        Ok(level)
    }

    /// Has the aggregate computed by the block that it belongs to, and returns its column.
    pub(super) fn add_aggregate(&mut self, name: &str, call: Aggregation) -> Result<Expr> {
        let level = self.level_of(
            name,
            call.arguments
                .iter()
                .chain(call.order.iter().map(|key| &key.expr)),
        )?;
        let scope = match self
            .outer
            .len()
            .checked_sub(level)
            .and_then(|at| self.outer.get_mut(at))
        {
            Some(outer) => outer,
            None => &mut self.scope,
        };
        let groups = &mut scope.groups;
        let hash = call
            .arguments
            .iter()
            .fold(0, |hash: u64, it| hash.rotate_left(7) ^ it.fingerprint());
        let alike = groups.by_arguments.entry(hash).or_default();
        let same = alike
            .iter()
            .take(32)
            .map(|&at| &groups.calls[at])
            .find(|(_, other)| *other == call);
        if let Some((id, _)) = same {
            return Ok(self.columns.expr(*id));
        }
        let id = self
            .columns
            .add(name, call.function.result_type, call.function.nullable);
        alike.push(groups.calls.len());
        groups.calls.push((id, call));
        groups.results.insert(id);
        Ok(self.columns.expr(id))
    }

    /// GROUPING(key).
    pub(super) fn grouping(&mut self, key: &ast::Expr) -> Result<Expr> {
        let key = self.expr(key)?;
        let level = self.level_of("GROUPING", [&key].into_iter())?;
        let id = self.columns.add("GROUPING", SqlType::SmallInt, true);
        let groups = self.scopes_mut().nth(level).map(|scope| &mut scope.groups);
        let Some((position, groups)) =
            groups.and_then(|groups| Some((groups.keys.position(&key)?, groups)))
        else {
            sql_refuse!(
                SQL0171,
                1,
                "GROUPING",
                "it is not an expression of GROUP BY"
            );
        };
        groups.groupings.push((id, position));
        groups.results.insert(id);
        Ok(self.columns.expr(id))
    }

    /// Groups the input, and makes the expressions above it read the groups.
    pub(super) fn aggregate(
        &mut self,
        input: Relation,
        above: Vec<(&mut Expr, Span)>,
    ) -> Result<Relation> {
        let Groups {
            keys,
            sets,
            calls,
            groupings,
            ..
        } = mem::take(&mut self.scope.groups);
        let ungrouped: HashSet<ColumnId> = input.output().into_iter().collect();
        for (expr, span) in above {
            self.substitute(expr, &keys);
            if let Some(id) = expr.columns().find(|id| ungrouped.contains(id)) {
                return Err(sql_error!(SQL0122, self.columns.get(id).name).at(span.range()));
            }
        }
        let keys = keys.items;
        Ok(Relation::Aggregate(Box::new(Aggregate {
            input,
            keys,
            sets,
            calls,
            groupings,
        })))
    }
}
