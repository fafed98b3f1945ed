//! EXPLAIN: a plan as the rows of a result.

use std::sync::Arc;

use midrange_sql_types::{
    Ccsid, Environment, Result, SqlType, StringForm, StringKind, StringType, Value, sql_refuse,
};

use super::Column;
use super::compile::Body;
use crate::change::ChangePlan;
use crate::exec::{Budget, Spool};
use crate::plan::explain;

/// A longer line is cut.
const LINE_CHARACTERS: usize = 4000;

pub(super) fn lines(body: &Body, environment: &Environment) -> Result<Vec<String>> {
    let of_change = |change: &ChangePlan| {
        let heading = format!(
            "{:?} {}.{}",
            change.kind, change.table.schema, change.table.name
        );
        let source = explain(&change.source.plan, environment).into_iter();
        std::iter::once(heading)
            .chain(source.map(|line| format!("  {line}")))
            .collect()
    };
    let lines: Vec<String> = match body {
        Body::Query(query) => [
            query.change.as_ref().map_or_else(Vec::new, of_change),
            explain(&query.rows.plan, environment),
        ]
        .concat(),
        Body::Change(change) | Body::Truncate { delete: change, .. } => of_change(change),
        _ => sql_refuse!(
            SQL0084,
            "EXPLAIN takes a query, INSERT, UPDATE, DELETE or MERGE"
        ),
    };
    Ok(lines
        .iter()
        .map(|line| line.chars().take(LINE_CHARACTERS).collect())
        .collect())
}

pub(super) fn columns() -> Arc<[Column]> {
    let text = StringType {
        kind: StringKind::Character,
        form: StringForm::Varying,
        length: 4 * LINE_CHARACTERS as u32,
        ccsid: Ccsid::UTF8,
    };
    Arc::new([Column {
        name: "PLAN".to_owned(),
        sql_type: SqlType::String(text),
        nullable: false,
        base: None,
    }])
}

pub(super) fn rows(lines: &[String], budget: &Budget) -> Result<Spool> {
    let mut rows = Spool::new(1, budget);
    for line in lines {
        rows.push(&[Value::text(line, Ccsid::UTF8)?])?;
    }
    Ok(rows)
}
