//! What a predicate says about one column of a scan, in a form that an access path can use.

use midrange_ccsid::Kind;
use midrange_sql_types::{Ccsid, Environment, SqlType};

use super::expr::{is_same_family, is_stable};
use super::simplify::terms;
use super::statistics::{Selectivity, Statistics};
use super::tree::{KeyTest, ScanColumn};
use crate::bind::tree::{ColumnId, Comparison, Expr, ExprKind, Scan, deeper};

#[expect(
    clippy::large_enum_variant,
    reason = "nearly all are of the large kind"
)]
pub enum Restriction {
    Key(KeyRestriction),
    /// An OR: what each branch says.
    Any(Vec<Vec<Restriction>>),
}

pub struct KeyRestriction {
    pub column: ScanColumn,
    pub test: KeyTest,
    pub selectivity: Selectivity,
}

/// What a path on a column can answer about values of another type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Equality,
    Order,
}

pub struct Reader<'a, 's> {
    pub scan: &'a Scan,
    pub statistics: &'a mut Statistics<'s>,
    pub environment: &'a Environment,
}

pub fn scan_column(scan: &Scan, id: ColumnId) -> Option<ScanColumn> {
    match scan.columns.iter().position(|&it| it == id) {
        None => (id == scan.record_number).then_some(ScanColumn::Number),
        found => found.map(ScanColumn::Field),
    }
}

impl Reader<'_, '_> {
    /// `known` is the predicate's selectivity, if that has been estimated.
    pub fn restriction(
        &mut self,
        predicate: &Expr,
        known: Option<Selectivity>,
    ) -> Option<Restriction> {
        if let ExprKind::Or(branches) = &predicate.kind {
            let mut of_branch = |branch| {
                let all = terms(branch)
                    .iter()
                    .filter_map(|it| deeper(|| self.restriction(it, None)));
                Some(all.collect::<Vec<_>>()).filter(|all| !all.is_empty())
            };
            return branches
                .iter()
                .map(&mut of_branch)
                .collect::<Option<_>>()
                .map(Restriction::Any);
        }
        let (column, test) = self.test(predicate)?;
        let selectivity =
            known.unwrap_or_else(|| self.statistics.selectivity(predicate, Some(self.scan)));
        Some(Restriction::Key(KeyRestriction {
            column,
            test,
            selectivity,
        }))
    }

    fn test(&self, predicate: &Expr) -> Option<(ScanColumn, KeyTest)> {
        let one_of = |values, null| KeyTest::OneOf { values, null };
        match &predicate.kind {
            ExprKind::Compare(op, one, other) => {
                let flipped = || self.comparison(op.flipped(), other, one);
                self.comparison(*op, one, other).or_else(flipped)
            }
            ExprKind::InList(operand, list) => {
                let column = self.column(operand, list, Reach::Equality)?;
                Some((column, one_of(list.clone(), false)))
            }
            ExprKind::IsNull(operand) => Some((
                self.column(operand, &[], Reach::Equality)?,
                one_of(Vec::new(), true),
            )),
            ExprKind::Not(inner) => match &inner.kind {
                ExprKind::IsNull(operand) => {
                    let column = self.column(operand, &[], Reach::Order)?;
                    Some((
                        column,
                        KeyTest::Between {
                            low: None,
                            high: None,
                        },
                    ))
                }
                _ => None,
            },
            ExprKind::Call(call, arguments) if call.name == "LIKE" => {
                let [text, pattern, ..] = &arguments[..] else {
                    return None;
                };
                let column = self.column(text, &arguments[1..], Reach::Order)?;
                let has_range =
                    self.environment.collation.is_none() && text.ty.ccsid()?.kind()? != Kind::Mixed;
                let (pattern, escape) = (pattern.clone(), arguments.get(2).cloned());
                has_range.then_some((column, KeyTest::Like { pattern, escape }))
            }
            _ => None,
        }
    }

    fn comparison(
        &self,
        op: Comparison,
        operand: &Expr,
        value: &Expr,
    ) -> Option<(ScanColumn, KeyTest)> {
        use Comparison::*;
        let reach = if matches!(op, Equal | NotDistinct) {
            Reach::Equality
        } else {
            Reach::Order
        };
        let column = self.column(operand, std::slice::from_ref(value), reach)?;
        let bound = || Some((value.clone(), matches!(op, LessOrEqual | GreaterOrEqual)));
        let test = match op {
            Equal | NotDistinct => KeyTest::OneOf {
                values: vec![value.clone()],
                null: op == NotDistinct,
            },
            Less | LessOrEqual => KeyTest::Between {
                low: None,
                high: bound(),
            },
            Greater | GreaterOrEqual => KeyTest::Between {
                low: bound(),
                high: None,
            },
            NotEqual | Distinct => return None,
        };
        Some((column, test))
    }

    /// The key field that `operand` is, if the values are known before the scan starts and can be sought in it.
    fn column(&self, operand: &Expr, values: &[Expr], needed: Reach) -> Option<ScanColumn> {
        let stored = match &operand.kind {
            ExprKind::Cast(inner) => inner,
            _ => operand,
        };
        let column = scan_column(self.scan, stored.as_column()?)?;
        let mut keys = self.scan.table.paths.iter().flat_map(|path| &path.keys);
        let is_key =
            column == ScanColumn::Number || keys.any(|it| ScanColumn::Field(it.column) == column);
        let is_usable = |value: &Expr| {
            is_stable(value)
                && value
                    .columns()
                    .all(|id| scan_column(self.scan, id).is_none())
                && self.reach(stored.ty, value.ty) >= Some(needed)
        };
        let is_faithful =
            !loses_data(stored.ty, operand.ty) && self.reach(stored.ty, operand.ty) >= Some(needed);
        (is_key && is_faithful && values.iter().all(is_usable)).then_some(column)
    }

    /// Each column value must have its own counterpart in the other type, and come back from it unchanged.
    fn reach(&self, column: SqlType, other: SqlType) -> Option<Reach> {
        let is_ordered = match (column, other) {
            _ if is_same_family(column, other) => true,
            (SqlType::Date, SqlType::Timestamp { .. }) => true,
            (SqlType::SmallInt | SqlType::Integer, SqlType::Double) => true,
            (_, SqlType::DecFloat { precision }) => column.as_decimal()?.0 <= precision,
            _ if column.is_text() && other.is_text() && !other.is_lob() => {
                let is_simple = |it: SqlType| {
                    let kind = it.ccsid().and_then(Ccsid::kind);
                    matches!(kind, Some(Kind::SingleByte | Kind::Utf8 | Kind::Utf16))
                };
                let is_plain = self.environment.collation.is_none();
                return (is_plain && is_simple(column) && is_simple(other))
                    .then_some(Reach::Equality);
            }
            _ => false,
        };
        is_ordered.then_some(Reach::Order)
    }
}

/// Whether a cast can make different values equal, or equal ones different.
fn loses_data(from: SqlType, to: SqlType) -> bool {
    match (from, to) {
        _ if from == to => false,
        (SqlType::String(from), SqlType::String(to)) => {
            let grows = to.ccsid == Ccsid::UTF8 && from.ccsid != Ccsid::UTF8;
            from.kind == midrange_sql_types::StringKind::Binary
                || u64::from(to.length) < u64::from(from.length) * if grows { 3 } else { 1 }
        }
        (SqlType::Timestamp { precision: from }, SqlType::Timestamp { precision: to }) => to < from,
        (SqlType::Double, _) => true,
        _ => from
            .as_decimal()
            .zip(to.as_decimal())
            .is_some_and(|(from, to)| to.1 < from.1),
    }
}
