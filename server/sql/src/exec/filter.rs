//! The rows for which a condition is true.

use midrange_sql_types::Result;

use super::operator::Input;
use super::{Batch, Compiler, Factory, Fill, Operator, Program, Run};
use crate::bind::tree::Expr;
use crate::plan::tree::Node;

pub fn compile(compiler: &mut Compiler<'_>, input: &Node, condition: &Expr) -> Result<Factory> {
    let condition = compiler.condition(condition, &input.columns)?;
    let input = compiler.node(input)?;
    Ok(Factory::new(input.width(), move || Filter {
        input: input.input(),
        condition: condition.clone(),
    }))
}

struct Filter {
    input: Input,
    condition: Program,
}

impl Operator for Filter {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            // The more rows fail, the more it asks for.
            let mut failed = 0;
            while !out.is_full() && self.input.advance(run, out.room() + failed).await? {
                match run.evaluate(&self.condition, self.input.row()).await? {
                    true => out.push_row(self.input.row()),
                    false => failed += 1,
                }
            }
            Ok(!self.input.has_ended())
        })
    }

    fn restart(&mut self) {
        self.input.restart();
    }
}
