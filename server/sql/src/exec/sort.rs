//! ORDER BY.

use std::sync::Arc;

use midrange_sql_types::Result;

use super::key::{Key, KeyPart};
use super::operator::Input;
use super::sorter::{Sorted, Sorter};
use super::{BATCH_ROWS, Batch, Compiler, Factory, Fill, Operator, Program, Run};
use crate::bind::tree::{Expr, SortKey};
use crate::plan::tree::Node;

pub fn compile(
    compiler: &mut Compiler<'_>,
    input: &Node,
    keys: &[SortKey],
    top: &[Expr],
) -> Result<Factory> {
    let parts = keys.iter().map(|key| (&key.expr, KeyPart::sorting(key)));
    let key = Key::new(compiler, parts, &input.columns)?;
    let top = (!top.is_empty())
        .then(|| compiler.values(top, &[]))
        .transpose()?;
    Ok(sorting(compiler.node(input)?, key, top))
}

pub fn sorting(input: Factory, key: Key, top: Option<Program>) -> Factory {
    let spec = Arc::new(Spec { key, top });
    Factory::new(input.width(), move || Sort {
        spec: spec.clone(),
        input: input.input(),
        sorted: None,
    })
}

struct Spec {
    key: Key,
    /// Numbers whose sum is how many rows will be read.
    top: Option<Program>,
}

struct Sort {
    spec: Arc<Spec>,
    input: Input,
    sorted: Option<Sorted>,
}

impl Sort {
    async fn sort(&mut self, run: &mut Run<'_, '_>, width: usize) -> Result<Sorted> {
        let mut sorter = Sorter::new(width, run.budget());
        if let Some(top) = &self.spec.top {
            run.evaluate(top, &[]).await?;
            let counts = top.outputs(&[], run.state).map(|count| {
                let count = count.as_i64().and_then(|it| usize::try_from(it).ok());
                count.unwrap_or(usize::MAX)
            });
            sorter = sorter.with_top(counts.fold(0, usize::saturating_add));
        }
        let mut key = Vec::new();
        while self.input.advance(run, BATCH_ROWS).await? {
            self.spec
                .key
                .encode(run, self.input.row(), &mut key)
                .await?;
            sorter.push(run, &key, self.input.row()).await?;
        }
        sorter.finish()
    }
}

impl Operator for Sort {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let mut sorted = match self.sorted.take() {
                Some(sorted) => sorted,
                None => self.sort(run, out.width()).await?,
            };
            while let Some((_, row)) = sorted.peek() {
                if out.is_full() {
                    self.sorted = Some(sorted);
                    return Ok(true);
                }
                out.push_row(row);
                sorted.advance()?;
            }
            Ok(false)
        })
    }

    fn restart(&mut self) {
        self.input.restart();
        self.sorted = None;
    }
}
