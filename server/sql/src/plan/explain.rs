//! A plan as lines of text: one operator to a line, above its inputs, with the rows that it is expected to yield.

use foldhash::HashMap;
use midrange_sql_types::Environment;

use super::show::{Printer, joined};
use super::tree::{
    Access, Join, JoinKind, KeyTest, Node, Operator, PathRanges, Plan, Scan, ScanColumn,
};
use crate::bind::tree::{Expr, WindowFunction};

/// Deeper operators are indented no further.
const DEEPEST_INDENT: usize = 40;
/// The most characters of a line.
const LONGEST_LINE: usize = 1_000;

pub fn explain(plan: &Plan, environment: &Environment) -> Vec<String> {
    let commons = plan.commons.iter().zip(1..);
    let commons = commons.filter_map(|(node, number)| {
        Some((Some(format!("Common table {number}")), node.as_ref()?))
    });
    let subqueries = plan
        .subqueries
        .iter()
        .zip(1..)
        .filter_map(|(subquery, number)| {
            let subquery = subquery.as_ref()?;
            let runs = if subquery.outer.is_empty() {
                "run once"
            } else {
                "run for each row"
            };
            Some((Some(format!("Subquery {number}, {runs}")), &subquery.root))
        });
    let trees: Vec<_> = [(None, &plan.root)]
        .into_iter()
        .chain(commons)
        .chain(subqueries)
        .collect();
    let mut printer = Printer {
        names: HashMap::default(),
        columns: &plan.columns,
        environment,
    };
    let nodes: Vec<_> = trees.iter().flat_map(|(_, root)| root.nodes()).collect();
    let scans = nodes
        .iter()
        .filter(|it| matches!(it.operator, Operator::Scan(_)));
    let is_qualified = scans.count() > 1;
    for node in nodes.into_iter().rev() {
        printer.name_columns(node, is_qualified);
    }

    let mut lines = Vec::new();
    for (title, root) in trees {
        let mut stack = vec![(root, usize::from(title.is_some()))];
        lines.extend(title);
        while let Some((node, depth)) = stack.pop() {
            let text = printer.operator(node).map(|text| {
                let text: String = text.chars().take(LONGEST_LINE).collect();
                format!(
                    "{}{text} (rows: {:.0})",
                    "  ".repeat(depth.min(DEEPEST_INDENT)),
                    node.rows.min(1e15)
                )
            });
            let depth = depth + usize::from(text.is_some());
            lines.extend(text);
            stack.extend(node.inputs().into_iter().rev().map(|input| (input, depth)));
        }
    }
    lines
}

impl Printer<'_> {
    /// A computed column that has no name is shown as what computes it.
    fn name_columns(&mut self, node: &Node, is_qualified: bool) {
        let names: Vec<_> = match &node.operator {
            Operator::Scan(scan) => {
                let table = scan.alias.as_ref().unwrap_or(&scan.table.name);
                let name = |column| match column {
                    ScanColumn::Number => format!("RRN({table})"),
                    ScanColumn::Field(at) if is_qualified => {
                        format!("{table}.{}", scan.table.columns[at].name)
                    }
                    ScanColumn::Field(at) => scan.table.columns[at].name.clone(),
                };
                scan.columns
                    .iter()
                    .chain(&scan.filter_columns)
                    .map(|&(id, column)| (id, name(column)))
                    .collect()
            }
            Operator::Aggregate { groups, calls, .. } => {
                let names = groups
                    .iter()
                    .map(|it| self.expr(it))
                    .chain(calls.iter().map(|it| self.aggregation(it)));
                node.columns.iter().copied().zip(names).collect()
            }
            Operator::Project { values, .. } => {
                let pairs = node.columns.iter().zip(values);
                let unnamed = pairs.filter(|(id, value)| {
                    value.as_column().is_some() || self.columns.get(**id).name.is_empty()
                });
                unnamed.map(|(&id, value)| (id, self.expr(value))).collect()
            }
            _ => return,
        };
        // Names that are made of names could double at each level.
        self.names
            .extend(names.into_iter().filter(|(_, name)| name.len() <= 300));
    }

    /// `None` for one that only picks columns.
    fn operator(&self, node: &Node) -> Option<String> {
        let clause = |word: &str, text: String| {
            if text.is_empty() {
                text
            } else {
                format!(" {word} {text}")
            }
        };
        Some(match &node.operator {
            Operator::Scan(scan) => self.scan(scan),
            Operator::Values(_) => "Values".to_owned(),
            Operator::Filter { condition, .. } => format!("Filter {}", self.expr(condition)),
            Operator::Project { values, .. } => {
                let computed: Vec<_> = values
                    .iter()
                    .filter(|it| it.as_column().is_none())
                    .cloned()
                    .collect();
                return (!computed.is_empty()).then(|| format!("Compute {}", self.list(&computed)));
            }
            Operator::NestedJoin(join) => self.join("Nested", join, String::new()),
            Operator::HashJoin { join, keys } => {
                let equals = |nulls_match| {
                    if nulls_match {
                        "IS NOT DISTINCT FROM"
                    } else {
                        "="
                    }
                };
                let keys = keys.iter().map(|it| {
                    format!(
                        "{} {} {}",
                        self.expr(&it.left),
                        equals(it.nulls_match),
                        self.expr(&it.right)
                    )
                });
                self.join("Hash", join, clause("on", joined(keys, " AND ")))
            }
            Operator::Aggregate {
                groups,
                sets,
                calls,
                sorted,
                ..
            } => {
                let calls = joined(
                    calls.iter().map(|it| format!(" {}", self.aggregation(it))),
                    ",",
                );
                let sets = sets
                    .as_ref()
                    .map_or(String::new(), |sets| format!(" in {} sets", sets.len()));
                let name = if *sorted {
                    "Sorted aggregate"
                } else {
                    "Aggregate"
                };
                format!("{name}{calls}{}{sets}", clause("by", self.list(groups)))
            }
            Operator::Window {
                partition,
                order,
                calls,
                ..
            } => {
                let calls = joined(
                    calls.iter().map(|it| self.window_function(&it.function)),
                    ", ",
                );
                format!(
                    "Window {calls}{}{}",
                    clause("by", self.list(partition)),
                    clause("in order of", self.order(order))
                )
            }
            Operator::Distinct { .. } => "Distinct".to_owned(),
            Operator::Sort { keys, top, .. } => {
                let top = joined(top.iter().map(|it| self.expr(it)), " + ");
                format!("Sort {}{}", self.order(keys), clause("keeping", top))
            }
            Operator::Limit { offset, count, .. } => {
                let text = |it: &Option<Expr>| it.as_ref().map(|it| self.expr(it));
                let count = text(count).unwrap_or_else(|| "all".to_owned());
                format!(
                    "Limit {count}{}",
                    clause("after", text(offset).unwrap_or_default())
                )
            }
            Operator::Set { op, all, .. } => format!("{op:?}{}", if *all { " all" } else { "" }),
            Operator::Common(id) => format!("Read common table {}", id.0 + 1),
            Operator::Recursive { .. } => "Recursion".to_owned(),
            Operator::Previous(_) => "Read the last round".to_owned(),
            Operator::Function {
                function,
                arguments,
                ..
            } => {
                format!("Function {function}({})", self.list(arguments))
            }
            Operator::Changed => "Read the changed rows".to_owned(),
        })
    }

    fn window_function(&self, function: &WindowFunction) -> String {
        let name = match function {
            WindowFunction::RowNumber => "ROW_NUMBER",
            WindowFunction::Rank => "RANK",
            WindowFunction::DenseRank => "DENSE_RANK",
            WindowFunction::PercentRank => "PERCENT_RANK",
            WindowFunction::CumeDist => "CUME_DIST",
            WindowFunction::Ntile(_) => "NTILE",
            WindowFunction::Shift { forward: true, .. } => "LEAD",
            WindowFunction::Shift { .. } => "LAG",
            WindowFunction::Nth { .. } => "NTH_VALUE",
            WindowFunction::Aggregate(call) => return self.aggregation(call),
        };
        name.to_owned()
    }

    fn join(&self, method: &str, join: &Join, keys: String) -> String {
        let kind = match join.kind {
            JoinKind::Inner => "",
            JoinKind::Left => "left ",
            JoinKind::Right => "right ",
            JoinKind::Full => "full ",
            JoinKind::Semi => "semi ",
            JoinKind::Anti => "anti ",
            JoinKind::RightSemi => "right semi ",
            JoinKind::RightAnti => "right anti ",
            JoinKind::NotIn => "not-in ",
        };
        format!(
            "{method} {kind}join{keys}{}",
            self.condition(&join.condition)
        )
    }

    fn condition(&self, condition: &Option<Expr>) -> String {
        condition
            .as_ref()
            .map_or(String::new(), |it| format!(" where {}", self.expr(it)))
    }

    fn scan(&self, scan: &Scan) -> String {
        let table = &scan.table;
        let mut text = format!("Scan {}.{}", table.schema, table.name);
        if let Some(alias) = scan.alias.as_ref().filter(|it| **it != table.name) {
            text += &format!(" as {alias}");
        }
        if let Access::Ranges(parts) = &scan.access {
            text += &format!(
                " by {}",
                joined(parts.iter().map(|it| self.ranges(scan, it)), " and by ")
            );
        }
        let flags = [
            (scan.backward, " backward"),
            (scan.for_update, " for update"),
        ];
        text.extend(flags.into_iter().filter(|it| it.0).map(|it| it.1));
        text + &self.condition(&scan.filter)
    }

    fn ranges(&self, scan: &Scan, part: &PathRanges) -> String {
        let path = part.path.map(|path| &scan.table.paths[path]);
        let test = |(field, test): (usize, &KeyTest)| {
            let name = path.map_or("RRN", |path| {
                &scan.table.columns[path.keys[field].column].name
            });
            let bound = |sign: &str, (value, inclusive): &(Expr, bool)| {
                format!(
                    "{sign}{} {}",
                    if *inclusive { "=" } else { "" },
                    self.expr(value)
                )
            };
            match test {
                KeyTest::OneOf { values, null } => match (&values[..], null) {
                    ([], _) => format!("{name} IS NULL"),
                    ([value], false) => format!("{name} = {}", self.expr(value)),
                    _ => format!(
                        "{name} IN ({}{})",
                        self.list(values),
                        if *null { ", NULL" } else { "" }
                    ),
                },
                KeyTest::Between {
                    low: None,
                    high: None,
                } => format!("{name} IS NOT NULL"),
                KeyTest::Between { low, high } => {
                    let bounds = low
                        .iter()
                        .map(|it| bound(">", it))
                        .chain(high.iter().map(|it| bound("<", it)));
                    format!("{name} {}", bounds.collect::<Vec<_>>().join(" and "))
                }
                KeyTest::Like { pattern, .. } => format!("{name} LIKE {}", self.expr(pattern)),
            }
        };
        let ranges = joined(
            part.ranges
                .iter()
                .map(|it| joined(it.iter().enumerate().map(test), ", ")),
            "; ",
        );
        let name = path.map_or("record number", |path| &path.name);
        if ranges.is_empty() {
            name.to_owned()
        } else {
            format!("{name} [{ranges}]")
        }
    }
}
