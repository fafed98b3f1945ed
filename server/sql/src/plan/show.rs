//! Expressions as text, for EXPLAIN.

use foldhash::HashMap;
use midrange_sql_types::{Environment, Operator, Value};

use crate::bind::tree::{
    Aggregation, ColumnId, Comparison, Expr, ExprKind, SortKey, SubqueryTest, deeper,
};

/// A longer list is cut.
const MOST_ITEMS: usize = 12;

pub struct Printer<'a> {
    pub names: HashMap<ColumnId, String>,
    pub columns: &'a crate::bind::tree::Columns,
    pub environment: &'a Environment,
}

pub fn joined(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    let count = items.len();
    let rest = (count > MOST_ITEMS).then(|| format!("{} more", count - MOST_ITEMS));
    items
        .take(MOST_ITEMS)
        .chain(rest)
        .collect::<Vec<_>>()
        .join(separator)
}

fn symbol(op: Comparison) -> &'static str {
    match op {
        Comparison::Equal => "=",
        Comparison::NotEqual => "<>",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
        Comparison::Distinct => "IS DISTINCT FROM",
        Comparison::NotDistinct => "IS NOT DISTINCT FROM",
    }
}

impl Printer<'_> {
    pub fn column(&self, id: ColumnId) -> String {
        match (self.names.get(&id), &*self.columns.get(id).name) {
            (Some(name), _) => name.clone(),
            (None, "") => format!("#{}", id.0),
            (None, name) => name.to_owned(),
        }
    }

    pub fn list(&self, items: &[Expr]) -> String {
        joined(items.iter().map(|it| self.expr(it)), ", ")
    }

    pub fn order(&self, keys: &[SortKey]) -> String {
        let key = |key: &SortKey| {
            let nulls = match (key.nulls_first, key.descending) {
                (true, false) => " NULLS FIRST",
                (false, true) => " NULLS LAST",
                _ => "",
            };
            format!(
                "{}{}{nulls}",
                self.expr(&key.expr),
                if key.descending { " DESC" } else { "" }
            )
        };
        joined(keys.iter().map(key), ", ")
    }

    pub fn aggregation(&self, call: &Aggregation) -> String {
        let arguments = if call.arguments.is_empty() {
            "*".to_owned()
        } else {
            self.list(&call.arguments)
        };
        format!(
            "{}({}{arguments})",
            call.function.name,
            if call.distinct { "DISTINCT " } else { "" }
        )
    }

    /// In parentheses, if it binds no tighter than `parent`.
    fn operand(&self, expr: &Expr, parent: &Expr) -> String {
        let tightness = |it: &Expr| match it.kind {
            ExprKind::Or(_) => 0,
            ExprKind::And(_) => 1,
            ExprKind::Not(_)
            | ExprKind::Compare(..)
            | ExprKind::IsNull(_)
            | ExprKind::InList(..) => 2,
            ExprKind::Arithmetic(..) | ExprKind::AddDuration { .. } | ExprKind::Concat(..) => 3,
            _ => 4,
        };
        match tightness(expr) <= tightness(parent).min(3) {
            true => format!("({})", self.expr(expr)),
            false => self.expr(expr),
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        use ExprKind::*;
        let operand = |it: &Expr| self.operand(it, expr);
        deeper(|| match &expr.kind {
            Constant(value) => self.constant(value),
            Column(id) => self.column(*id),
            Parameter(index) => format!("?{}", index + 1),
            Register(register) => format!("CURRENT {register:?}").to_uppercase(),
            Cast(inner) => format!("CAST({} AS {})", self.expr(inner), expr.ty),
            Assign(inner, _) => self.expr(inner),
            Negate(inner) => format!("-{}", operand(inner)),
            Arithmetic(how, left, right) => {
                let sign = match how.operator {
                    Operator::Add => "+",
                    Operator::Subtract => "-",
                    Operator::Multiply => "*",
                    Operator::Divide => "/",
                    Operator::Power => "**",
                };
                format!("{} {sign} {}", operand(left), operand(right))
            }
            AddDuration {
                operand: moment,
                amount,
                unit,
                subtract,
            } => {
                let (sign, unit) = (
                    if *subtract { '-' } else { '+' },
                    format!("{unit:?}").to_uppercase(),
                );
                format!("{} {sign} {} {unit}", operand(moment), operand(amount))
            }
            Concat(left, right) => format!("{} || {}", operand(left), operand(right)),
            Call(call, arguments) => match &arguments[..] {
                [text, pattern] if call.name == "LIKE" => {
                    format!("{} LIKE {}", operand(text), operand(pattern))
                }
                _ => format!("{}({})", call.name, self.list(arguments)),
            },
            Routine(function, arguments) => format!("{}({})", function.name, self.list(arguments)),
            Compare(op, left, right) => {
                format!("{} {} {}", operand(left), symbol(*op), operand(right))
            }
            And(terms) => joined(terms.iter().map(operand), " AND "),
            Or(terms) => joined(terms.iter().map(operand), " OR "),
            Not(inner) => match &inner.kind {
                IsNull(tested) => format!("{} IS NOT NULL", operand(tested)),
                _ => format!("NOT {}", operand(inner)),
            },
            IsNull(inner) => format!("{} IS NULL", operand(inner)),
            InList(sought, list) => format!("{} IN ({})", operand(sought), self.list(list)),
            Case {
                branches,
                otherwise,
            } => {
                let branches = branches.iter().map(|(when, then)| {
                    format!("WHEN {} THEN {}", self.expr(when), self.expr(then))
                });
                format!(
                    "CASE {} ELSE {} END",
                    joined(branches, " "),
                    self.expr(otherwise)
                )
            }
            Coalesce(choices) => format!("COALESCE({})", self.list(choices)),
            Let(values, body) => format!("({} WITH {})", self.expr(body), self.list(values)),
            Local(index) => format!("${}", index + 1),
            Subquery(site) => {
                let name = format!("subquery {}", site.id.0 + 1);
                match &site.test {
                    SubqueryTest::Scalar(_) => format!("({name})"),
                    SubqueryTest::Exists => format!("EXISTS ({name})"),
                    SubqueryTest::Any(op, operands) => {
                        format!("({}) {} ANY ({name})", self.list(operands), symbol(*op))
                    }
                }
            }
            Path(op, arguments) => format!(
                "{}({})",
                format!("{op:?}").to_uppercase(),
                self.list(arguments)
            ),
        })
    }

    fn constant(&self, value: &Value) -> String {
        let text = || {
            value
                .to_text(self.environment)
                .unwrap_or_else(|_| value.to_string())
        };
        match value {
            Value::Null => "NULL".to_owned(),
            Value::Boolean(truth) => truth.to_string().to_uppercase(),
            Value::String(string) if string.is_binary() => value.to_string(),
            Value::String(_) => format!("'{}'", text().replace('\'', "''")),
            Value::Date(_) | Value::Time(_) | Value::Timestamp(_) => format!("'{value}'"),
            _ => value.to_string(),
        }
    }
}
