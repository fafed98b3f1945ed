//! NEXT VALUE and PREVIOUS VALUE.

use midrange_record::Name;
use midrange_sql_syntax::ast::ObjectName;
use midrange_sql_types::{Ccsid, Result, SqlType, Value, sql_refuse};

use super::Binder;
use super::scope::Clause;
use super::source::table_name;
use super::tree::{Expr, ExprKind};
use crate::catalog::{NEXT_VALUE, PREVIOUS_VALUE};
use crate::ddl::find_sequence;
use crate::table::sql_name;

impl Binder<'_> {
    pub(super) fn sequence_value(&mut self, name: &ObjectName, is_next: bool) -> Result<Expr> {
        let is_condition = matches!(self.scope.clause, Clause::Where | Clause::Having);
        if self.is_in_view || (is_next && (is_condition || self.subquery_depth > 0)) {
            sql_refuse!(SQL0348, if is_next { "NEXT" } else { "PREVIOUS" }, name);
        }
        self.check_naming(name)?;
        let (area, sequence) = find_sequence(&self.resolver, table_name(name))?;
        let text = |name: Name| {
            Ok(Expr::constant(
                Value::text(&sql_name(name), Ccsid::US)?,
                SqlType::varchar(10, Ccsid::US),
            ))
        };
        let number = |number: usize| {
            Ok(Expr::constant(
                Value::Integer(number as i64),
                SqlType::BigInt,
            ))
        };
        let row = self.scope.first_column << 32 | self.rows_of_values;
        let arguments: [Result<Expr>; 4] = [
            text(area.library),
            text(area.name),
            number(row),
            number(name.span.start),
        ];
        let function = if is_next {
            &NEXT_VALUE
        } else {
            &PREVIOUS_VALUE
        };
        let call = ExprKind::Routine(function, arguments.into_iter().collect::<Result<_>>()?);
        Ok(Expr::new(call, sequence.sql_type(), false))
    }
}
