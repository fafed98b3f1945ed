//! What each row of a recursion remembers of the way down to it, for SEARCH, CYCLE and CONNECT BY.

use midrange_sql_types::{
    Environment, Operator, Result, SqlType, Str, Value, sort_key, sql_refuse,
};

use super::Binder;
use super::literal::integer;
use super::tree::{ColumnId, Expr, ExprKind, PathOp};

/// The most bytes of a path. Each row holds its own, so memory grows with the square of the depth.
const LONGEST_PATH: usize = 128 << 10;
const PATH: SqlType = SqlType::varbinary(LONGEST_PATH as u32);

impl PathOp {
    /// A step is its values' sort keys and then their length, so paths sort depth first.
    pub fn evaluate(self, values: &[Value], environment: &Environment) -> Result<Value> {
        let (first, rest) = values.split_first().unwrap_or((&Value::Null, &[]));
        let mut step = Vec::new();
        rest.iter()
            .for_each(|value| sort_key(value, environment, &mut step));
        let mut path = first.as_str().map_or(&[][..], Str::bytes);
        match self {
            Self::Extend if path.len() + step.len() > LONGEST_PATH => {
                sql_refuse!(
                    SQL0904,
                    "the recursion is too deep for SEARCH, CYCLE or CONNECT BY."
                )
            }
            Self::Extend => {
                let length = (step.len() as u32).to_be_bytes();
                Ok(Value::String(Str::binary(&[path, &step, &length].concat())))
            }
            Self::Contains => {
                while let Some((before, length)) = path.split_last_chunk() {
                    let start = before
                        .len()
                        .saturating_sub(u32::from_be_bytes(*length) as usize);
                    if before[start..] == step {
                        return Ok(Value::Boolean(true));
                    }
                    path = &before[..start];
                }
                Ok(Value::Boolean(false))
            }
            Self::RefuseCycle if first.as_bool() == Some(true) => sql_refuse!(SQ20451),
            Self::RefuseCycle => Ok(Value::Boolean(false)),
        }
    }

    pub(super) fn of(self, first: Expr, rest: impl IntoIterator<Item = Expr>) -> Expr {
        let ty = if self == Self::Extend {
            PATH
        } else {
            SqlType::Boolean
        };
        Expr::new(
            ExprKind::Path(self, [first].into_iter().chain(rest).collect()),
            ty,
            false,
        )
    }
}

/// The hidden columns of a row of a recursion.
#[derive(Clone)]
pub struct Trail {
    /// 1 in the first round.
    pub level: Expr,
    /// The path of the values that must not come twice.
    pub visited: Expr,
    /// Its own such values are on that path already, so it has no rows beneath it.
    pub is_cycle: Expr,
    /// The path by which rows sort.
    pub order: Expr,
}

impl Trail {
    /// What lies above the rows of the first round.
    pub fn root() -> Self {
        let empty = Expr::constant(Value::String(Str::binary(&[])), PATH);
        Self {
            level: integer(0, SqlType::Integer),
            visited: empty.clone(),
            is_cycle: Expr::boolean(false),
            order: empty,
        }
    }

    pub fn into_values(self) -> [Expr; 4] {
        [self.level, self.visited, self.is_cycle, self.order]
    }

    pub fn ids(&self) -> impl Iterator<Item = ColumnId> + use<> {
        self.clone()
            .into_values()
            .into_iter()
            .filter_map(|value| value.as_column())
    }
}

impl Binder<'_> {
    pub(super) fn new_trail(&mut self) -> Trail {
        let mut column = |name: &str, ty| {
            let id = self.columns.add(name, ty, false);
            self.columns.expr(id)
        };
        Trail {
            level: column("LEVEL", SqlType::Integer),
            visited: column("VISITED", PATH),
            is_cycle: column("CYCLE", SqlType::Boolean),
            order: column("ORDER", PATH),
        }
    }

    pub(super) fn next_level(&self, above: &Trail) -> Result<Expr> {
        self.arithmetic(
            Operator::Add,
            above.level.clone(),
            integer(1, SqlType::Integer),
        )
    }

    /// The trail of a row beneath `above`. Without keys, a path stays empty.
    pub(super) fn descend(
        &self,
        above: &Trail,
        cycle_keys: Vec<Expr>,
        order_keys: Vec<Expr>,
    ) -> Result<Trail> {
        let mut trail = Trail {
            level: self.next_level(above)?,
            ..Trail::root()
        };
        if !cycle_keys.is_empty() {
            trail.is_cycle = PathOp::Contains.of(above.visited.clone(), cycle_keys.clone());
            trail.visited = PathOp::Extend.of(above.visited.clone(), cycle_keys);
        }
        if !order_keys.is_empty() {
            trail.order = PathOp::Extend.of(above.order.clone(), order_keys);
        }
        Ok(trail)
    }
}
