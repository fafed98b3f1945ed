//! CREATE_SQL_SAMPLE.

use midrange_sql_types::{Value, sql_refuse};

use super::layout::{NAME, required, text_argument};
use super::{Procedure, ResultSet, Running};
use crate::Session;
use crate::context::Context;
use crate::ddl::quoted;

pub(super) const PROCEDURES: &[Procedure] = &[Procedure {
    schema: "QSYS",
    name: "CREATE_SQL_SAMPLE",
    parameters: &[required("SCHEMA_NAME", NAME)],
    result_sets: 0,
    run: create,
}];

/// Runs `sample.sql` in a session of its own, so that the caller's settings and unit of work play no part.
fn create<'a>(context: &'a mut Context<'_>, arguments: &'a [Value]) -> Running<'a, Vec<ResultSet>> {
    Box::pin(async move {
        let Some(name) = text_argument(context, arguments, 0)? else {
            sql_refuse!(SQL0171, 1, "CREATE_SQL_SAMPLE", "the name is null");
        };
        let schema = quoted(&name.to_uppercase());
        let script = format!(
            "CREATE SCHEMA {schema}; SET SCHEMA {schema}; {}",
            include_str!("sample.sql")
        );
        let mut session = Session::new(context.system);
        for piece in midrange_sql_syntax::split(&script) {
            let mut statement = session.prepare(context.job, piece.text).await?;
            session.execute(context.job, &mut statement, &[]).await?;
        }
        Ok(Vec::new())
    })
}
