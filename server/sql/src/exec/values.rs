//! VALUES.

use std::sync::Arc;

use midrange_sql_types::Result;

use super::{Batch, Compiler, Factory, Fill, Operator, Program, Run};
use crate::bind::tree::Expr;

pub fn compile(compiler: &mut Compiler<'_>, rows: &[Vec<Expr>], width: usize) -> Result<Factory> {
    let rows: Arc<[Program]> = compiler.rows(rows)?.into();
    Ok(Factory::new(width, move || Values {
        rows: rows.clone(),
        next: 0,
    }))
}

struct Values {
    rows: Arc<[Program]>,
    next: usize,
}

impl Operator for Values {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            while let Some(row) = self.rows.get(self.next) {
                if out.is_full() {
                    return Ok(true);
                }
                run.evaluate(row, &[]).await?;
                out.push(row.outputs(&[], run.state).cloned());
                self.next += 1;
            }
            Ok(false)
        })
    }

    fn restart(&mut self) {
        self.next = 0;
    }
}
