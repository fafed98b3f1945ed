//! `getTablePrivileges` and `getColumnPrivileges`.

use midrange_engine::{Job, Rights};
use midrange_sql_types::Result;

use super::super::columns::columns_of;
use super::super::entries::{Entry, order_of};
use super::super::layout::{NULL, Row, varchar, yes_no};
use super::{Answer, Call, NAME};
use crate::context::Context;
use crate::registers::server_name;

/// Each with the rights that it needs beside `*OBJOPR`, and whether a column has it.
const PRIVILEGES: [(&str, Rights, bool); 7] = [
    ("ALTER", Rights::MANAGE, false),
    ("DELETE", Rights::DELETE, false),
    ("INDEX", Rights::MANAGE, false),
    ("INSERT", Rights::ADD, true),
    ("REFERENCES", Rights::MANAGE, true),
    ("SELECT", Rights::READ, true),
    ("UPDATE", Rights::UPDATE, true),
];

pub(super) struct Grant {
    grantee: String,
    privilege: &'static str,
    is_grantable: bool,
    is_of_columns: bool,
}

/// By privilege. Only who may manage the table sees the rights of other users.
fn grants(job: &Job, table: &Entry) -> Vec<Grant> {
    let mut holders = vec![("PUBLIC".to_owned(), Rights::USE)];
    if let Some(file) = &table.object {
        let mut users = file.access.private.clone();
        users.entry(file.access.owner).or_insert(Rights::ALL);
        users.retain(|user, _| {
            job.rights(file).contains(Rights::MANAGE) || *user == job.user().name
        });
        holders[0].1 = file.access.public;
        holders.extend(
            users
                .into_iter()
                .map(|(user, rights)| (user.to_string(), rights)),
        );
    }
    let mut grants = Vec::new();
    for (privilege, needed, is_of_columns) in PRIVILEGES {
        let holders = holders
            .iter()
            .filter(|(_, rights)| rights.contains(needed | Rights::OPERATE));
        grants.extend(holders.map(|(grantee, rights)| Grant {
            grantee: grantee.clone(),
            privilege,
            is_grantable: rights.contains(Rights::MANAGE),
            is_of_columns,
        }));
    }
    grants
}

pub(super) async fn of_tables(mut call: Call<'_, '_>) -> Answer {
    let filter = call.filter(0, true)?;
    let tables = call.tables(&filter).await?;
    call.answer_each(TABLES, &tables, table_rows).await
}

pub(super) fn table_rows(context: &Context<'_>, table: &Entry) -> Result<Vec<Row>> {
    let grants = if table.is_table() {
        grants(context.job, table)
    } else {
        Vec::new()
    };
    Ok(grants
        .iter()
        .map(|it| of_table(context, table, it))
        .collect())
}

layout!(pub(super) TABLES, fn of_table(context: &Context<'_>, table: &Entry, it: &Grant) {
    TABLE_CAT: NAME => server_name(context.system);
    TABLE_SCHEM: NAME => &table.schema.name;
    TABLE_NAME: NAME => &table.name;
    GRANTOR: NAME, null = NULL;
    GRANTEE: NAME => &it.grantee;
    PRIVILEGE: varchar(10) => it.privilege;
    IS_GRANTABLE: varchar(3) => yes_no(it.is_grantable);
});

pub(super) async fn of_columns(mut call: Call<'_, '_>) -> Answer {
    let (tables, pattern) = (call.named_tables(0).await?, call.pattern(3)?);
    let rows = |context: &Context<'_>, table: &Entry| {
        let mut grants = grants(context.job, table);
        grants.retain(|grant| grant.is_of_columns);
        let mut names: Vec<String> = columns_of(table)?
            .into_iter()
            .map(|it| it.name)
            .filter(|it| pattern.matches(it))
            .collect();
        names.sort_by_cached_key(|name| order_of(name));
        Ok(names
            .iter()
            .flat_map(|name| {
                grants
                    .iter()
                    .map(move |it| of_column(context, table, name, it))
            })
            .collect())
    };
    call.answer_each(COLUMNS, &tables, rows).await
}

layout!(COLUMNS, fn of_column(context: &Context<'_>, table: &Entry, column: &str, it: &Grant) {
    TABLE_CAT: NAME => server_name(context.system);
    TABLE_SCHEM: NAME => &table.schema.name;
    TABLE_NAME: NAME => &table.name;
    COLUMN_NAME: NAME => column;
    GRANTOR: NAME, null = NULL;
    GRANTEE: NAME => &it.grantee;
    PRIVILEGE: varchar(10) => it.privilege;
    IS_GRANTABLE: varchar(3) => yes_no(it.is_grantable);
});
