//! A query of one table, taken apart for a cursor that fetches each row afresh.

use std::mem;

use midrange_sql_syntax::ast;
use midrange_sql_types::{Result, SqlType, sql_refuse};

use super::change::is_hidden_parameter;
use super::target::{mark_for_update, scan_of};
use super::tree::*;
use super::{Names, query_with_record_number};

/// Binds a query that has a [`Query::table`].
pub fn keyset(
    names: &Names,
    statement: &ast::SelectStatement,
    markers: usize,
    for_update: bool,
) -> Result<Keyset> {
    let (bound, number) = query_with_record_number(names, statement, markers)?;
    let (Body::Query(query), Some(number)) = (&bound.body, number) else {
        sql_refuse!(SQL0511);
    };
    let (relation, limits) = match query.relation.clone() {
        Relation::Limit {
            input,
            offset,
            count,
        } => (*input, Some([offset, count])),
        relation => (relation, None),
    };
    let part = |relation, columns: Option<&[ColumnId]>, all: &Columns| {
        let column = |&id: &ColumnId| ResultColumn {
            id,
            name: String::new(),
            ty: SqlType::BigInt,
            nullable: true,
            base: None,
        };
        let columns = columns.map_or_else(
            || query.columns.clone(),
            |ids| ids.iter().map(column).collect(),
        );
        let body = Body::Query(Query {
            relation,
            columns,
            ..query.clone()
        });
        Bound {
            body,
            columns: all.clone(),
            ..bound.clone()
        }
    };

    let mut row = relation.clone();
    while let Relation::Sort { input, .. } = row {
        row = *input;
    }
    if for_update {
        mark_for_update(&mut row, number);
    }
    if let Some(scan) = scan_of(&mut row, number) {
        let is_wanted = is_hidden_parameter(bound.columns.expr(number), markers);
        *scan = mem::replace(scan, Relation::unit()).filter(is_wanted);
    }
    let limits = limits.map(|limits| {
        let mut all = bound.columns.clone();
        let columns = vec![
            all.add("OFFSET", SqlType::BigInt, true),
            all.add("FETCH", SqlType::BigInt, true),
        ];
        let values = limits.map(|limit| limit.unwrap_or_else(|| Expr::null(SqlType::BigInt)));
        part(
            Relation::Values {
                columns: columns.clone(),
                rows: vec![values.into()],
            },
            Some(&columns),
            &all,
        )
    });
    Ok(Keyset {
        numbers: part(relation, Some(&[number]), &bound.columns),
        row: part(row, None, &bound.columns),
        limits,
    })
}
