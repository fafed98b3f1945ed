//! One aggregate function of a grouping or a window.

use std::ops::Range;
use std::sync::Arc;

use midrange_sql_functions::{Accumulator, AggregateCall};
use midrange_sql_types::{Environment, Result, Value};

use crate::bind::tree::{Aggregation, Expr};
use crate::context::Context;
use crate::exec::key::{KeyPart, append_key};

pub struct Call {
    pub function: Arc<AggregateCall>,
    pub is_distinct: bool,
    pub is_ordered: bool,
    /// Where its arguments are among the values that are computed for each row.
    arguments: Range<usize>,
    /// Where its key starts: the sort keys, and after them the arguments if it is DISTINCT.
    key_start: usize,
    key_parts: Vec<KeyPart>,
}

impl Call {
    /// Adds what it needs of each row to `values`, which will stand at `offset` in what it is given.
    pub fn new<'e>(
        aggregation: &'e Aggregation,
        values: &mut Vec<&'e Expr>,
        offset: usize,
    ) -> Self {
        let Aggregation {
            function,
            arguments,
            distinct,
            order,
        } = aggregation;
        let key_start = offset + values.len();
        values.extend(order.iter().map(|key| &key.expr));
        let start = offset + values.len();
        values.extend(arguments);
        let distinct_parts = arguments
            .iter()
            .filter(|_| *distinct)
            .map(|it| KeyPart::of(it.ty));
        Self {
            function: function.clone(),
            is_distinct: *distinct,
            is_ordered: !order.is_empty(),
            arguments: start..start + arguments.len(),
            key_start,
            key_parts: order
                .iter()
                .map(KeyPart::sorting)
                .chain(distinct_parts)
                .collect(),
        }
    }

    /// Whether it takes each row as it comes.
    pub fn is_plain(&self) -> bool {
        !self.is_distinct && !self.is_ordered
    }

    /// Whether its memory follows the number of rows.
    pub fn grows(&self) -> bool {
        !self.function.can_merge()
    }

    /// Rows are to be added in the order of this key and, for DISTINCT, once for each.
    pub fn append_key(&self, values: &[Value], environment: &Environment, key: &mut Vec<u8>) {
        append_key(&self.key_parts, &values[self.key_start..], environment, key);
    }

    #[inline]
    pub fn add(
        &self,
        accumulator: &mut Accumulator,
        values: &[Value],
        context: &mut Context<'_>,
    ) -> Result<()> {
        let arguments = &values[self.arguments.clone()];
        accumulator.add(arguments, &context.environment, &mut context.warnings)
    }
}

pub fn result(accumulator: &Accumulator, context: &mut Context<'_>) -> Result<Value> {
    accumulator.finish(&context.environment, &mut context.warnings)
}
