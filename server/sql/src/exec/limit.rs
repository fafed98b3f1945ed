//! OFFSET, FETCH and LIMIT.

use midrange_sql_types::{Result, SqlType, Value, sql_error};

use super::operator::Input;
use super::{Batch, Compiler, Factory, Fill, Operator, Program, Run};
use crate::bind::tree::Expr;
use crate::plan::tree::Node;

pub fn compile(
    compiler: &mut Compiler<'_>,
    input: &Node,
    offset: Option<&Expr>,
    count: Option<&Expr>,
) -> Result<Factory> {
    let [none, all] = [0, i64::MAX].map(|it| Expr::constant(Value::Integer(it), SqlType::BigInt));
    let bounds = compiler.values([offset.unwrap_or(&none), count.unwrap_or(&all)], &[])?;
    let input = compiler.node(input)?;
    Ok(Factory::new(input.width(), move || Limit {
        input: input.input(),
        bounds: bounds.clone(),
        left: None,
    }))
}

struct Limit {
    input: Input,
    bounds: Program,
    /// How many rows are yet to be skipped, and to be given.
    left: Option<(usize, usize)>,
}

fn row_count(value: &Value, clause: &str, state: &str) -> Result<usize> {
    let count = value.as_i64().and_then(|count| usize::try_from(count).ok());
    count.ok_or_else(|| sql_error!(SQL0490_ROWS, value, clause).with_state(state))
}

impl Operator for Limit {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let (offset, count) = match &mut self.left {
                Some(left) => left,
                None => {
                    run.evaluate(&self.bounds, &[]).await?;
                    let bound = |number| self.bounds.output(number, &[], run.state);
                    let offset = row_count(bound(0), "OFFSET", "2201X")?;
                    self.left
                        .insert((offset, row_count(bound(1), "FETCH", "2201W")?))
                }
            };
            while *count > 0 && !out.is_full() {
                let wanted = offset.saturating_add(out.room().min(*count));
                if !self.input.advance(run, wanted).await? {
                    break;
                }
                if *offset > 0 {
                    *offset -= 1;
                } else {
                    out.push_row(self.input.row());
                    *count -= 1;
                }
            }
            Ok(*count > 0 && !self.input.has_ended())
        })
    }

    fn restart(&mut self) {
        self.input.restart();
        self.left = None;
    }
}
