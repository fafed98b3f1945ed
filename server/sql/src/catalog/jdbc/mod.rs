//! The procedures in SYSIBM that answer JDBC's `DatabaseMetaData`. The driver passes their results on untouched.

mod keys;
mod privileges;
mod routines;
mod tables;
pub(super) mod types;

use midrange_engine::ObjectKind;
use midrange_sql_types::{Ccsid, Result, SqlType, Value};

use super::columns::of_columns;
use super::entries::{Entry, Filter, Pattern};
use super::layout::{Row, Rows, SMALLINT, required, text_argument};
use super::tables::of_schemas;
use super::{Column, Parameter, Procedure, ResultSet, View};
use crate::context::Context;
use crate::registers::server_name;

/// In Unicode, so that any name reaches the client.
const NAME: SqlType = SqlType::varchar(128, Ccsid::UTF8);
const LIST: SqlType = SqlType::varchar(4000, Ccsid::UTF8);

const CATALOG: Parameter = required("CATALOGNAME", NAME);
const SCHEMA: Parameter = required("SCHEMANAME", NAME);
const TABLE: Parameter = required("TABLENAME", NAME);
const COLUMN: Parameter = required("COLUMNNAME", NAME);
const OPTIONS: Parameter = required("OPTIONS", LIST);

macro_rules! procedures {
    ($($name:literal, [$($parameter:expr),*], $run:path;)*) => {
        &[$(Procedure {
            schema: "SYSIBM",
            name: $name,
            parameters: const { &[$($parameter,)* OPTIONS] },
            result_sets: 1,
            run: |context, values| Box::pin($run(Call { context, values })),
        }),*]
    };
}

pub(super) const PROCEDURES: &[Procedure] = procedures! {
    "SQLTABLES", [CATALOG, SCHEMA, TABLE, required("TABLETYPE", LIST)], tables::tables;
    "SQLCOLUMNS", [CATALOG, SCHEMA, TABLE, COLUMN], tables::columns;
    "SQLPSEUDOCOLUMNS", [CATALOG, SCHEMA, TABLE, COLUMN], tables::pseudo_columns;
    "SQLPRIMARYKEYS", [CATALOG, SCHEMA, TABLE], keys::primary_keys;
    "SQLFOREIGNKEYS", [required("PKCATALOGNAME", NAME), required("PKSCHEMANAME", NAME), required("PKTABLENAME", NAME), required("FKCATALOGNAME", NAME), required("FKSCHEMANAME", NAME), required("FKTABLENAME", NAME)], keys::foreign_keys;
    "SQLSTATISTICS", [CATALOG, SCHEMA, TABLE, required("UNIQUE", SMALLINT), required("RESERVED", SMALLINT)], keys::statistics;
    "SQLSPECIALCOLUMNS", [required("COLTYPE", SMALLINT), CATALOG, SCHEMA, TABLE, required("SCOPE", SMALLINT), required("NULLABLE", SMALLINT)], keys::special_columns;
    "SQLTABLEPRIVILEGES", [CATALOG, SCHEMA, TABLE], privileges::of_tables;
    "SQLCOLPRIVILEGES", [CATALOG, SCHEMA, TABLE, COLUMN], privileges::of_columns;
    "SQLPROCEDURES", [CATALOG, SCHEMA, required("PROCNAME", NAME)], routines::procedures;
    "SQLPROCEDURECOLS", [CATALOG, SCHEMA, required("PROCNAME", NAME), COLUMN], routines::procedure_columns;
    "SQLFUNCTIONS", [CATALOG, SCHEMA, required("FUNCNAME", NAME)], routines::functions;
    "SQLFUNCTIONCOLS", [CATALOG, SCHEMA, required("FUNCNAME", NAME), COLUMN], routines::function_columns;
    "SQLGETTYPEINFO", [required("DATATYPE", SMALLINT)], types::type_info;
    "SQLUDTS", [CATALOG, SCHEMA, required("TYPENAME", NAME), required("UDTTYPES", LIST)], types::distinct_types;
};

pub(super) const VIEWS: &[View] = &[
    View::whole("SYSIBM", "SQLSCHEMAS", tables::SCHEMAS, |context, _| {
        of_schemas(context, tables::schema)
    }),
    View::of_files("SYSIBM", "SQLTABLES", tables::TABLES, tables::table_rows),
    View::of_files("SYSIBM", "SQLCOLUMNS", tables::COLUMNS, |context, entry| {
        of_columns(context, entry, tables::column)
    }),
    View::of_files(
        "SYSIBM",
        "SQLPRIMARYKEYS",
        keys::PRIMARY_KEYS,
        keys::primary_key_rows,
    ),
    View::of_files(
        "SYSIBM",
        "SQLFOREIGNKEYS",
        keys::FOREIGN_KEYS,
        keys::foreign_key_rows,
    ),
    View::of_files(
        "SYSIBM",
        "SQLSTATISTICS",
        keys::STATISTICS,
        |context, entry| keys::statistic_rows(context, entry, true),
    ),
    View::of_files(
        "SYSIBM",
        "SQLTABLEPRIVILEGES",
        privileges::TABLES,
        privileges::table_rows,
    ),
    View::whole("SYSIBM", "SQLTYPEINFO", types::TYPE_INFO, |_, _| {
        Ok(types::type_rows(0))
    }),
];

type Answer = Result<Vec<ResultSet>>;

struct Call<'a, 'b> {
    context: &'a mut Context<'b>,
    values: &'a [Value],
}

impl Call<'_, '_> {
    fn text(&self, at: usize) -> Result<Option<String>> {
        text_argument(self.context, self.values, at)
    }

    fn number(&self, at: usize) -> i64 {
        self.values.get(at).and_then(Value::as_i64).unwrap_or(0)
    }

    /// The last argument is such as `DATATYPE='JDBC';JDBCVER='4.1';GETSCHEMAS=1`. An option that is 0 is off.
    fn option(&self, name: &str) -> Result<Option<String>> {
        let options = self
            .text(self.values.len().saturating_sub(1))?
            .unwrap_or_default();
        let mut pairs = options
            .split(';')
            .filter_map(|option| option.split_once('='));
        let found = pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(name));
        let value = found.map(|(_, value)| value.trim().trim_matches('\''));
        Ok(value.filter(|value| *value != "0").map(str::to_owned))
    }

    fn pattern(&self, at: usize) -> Result<Pattern> {
        Pattern::like(self.text(at)?)
    }

    /// From a catalog at `at`, and the schema and the name that follow it.
    fn filter(&self, at: usize, takes_patterns: bool) -> Result<Filter> {
        let catalog = self.text(at)?.unwrap_or_default();
        let is_local = ["", "%", &server_name(self.context.system)]
            .iter()
            .any(|it| it.eq_ignore_ascii_case(&catalog));
        let name = |at| {
            if takes_patterns {
                self.pattern(at)
            } else {
                self.text(at).map(Pattern::exact)
            }
        };
        Ok(Filter {
            schema: if is_local {
                name(at + 1)?
            } else {
                Pattern::Exact(String::new())
            },
            name: name(at + 2)?,
            allows_temporary: true,
        })
    }

    async fn tables(&mut self, filter: &Filter) -> Result<Vec<Entry>> {
        let mut entries = filter.entries(self.context, ObjectKind::File).await?;
        entries.retain(Entry::is_table);
        Ok(entries)
    }

    /// The tables that have the exact name at `at + 2`. A null name finds none.
    async fn named_tables(&mut self, at: usize) -> Result<Vec<Entry>> {
        match self.filter(at, false)? {
            Filter {
                name: Pattern::Any, ..
            } => Ok(Vec::new()),
            filter => self.tables(&filter).await,
        }
    }

    async fn answer_each<T: Sync>(
        self,
        columns: &'static [Column],
        items: &[T],
        make: impl Fn(&Context<'_>, &T) -> Result<Vec<Row>> + Send,
    ) -> Answer {
        let mut rows = Rows::new(columns, self.context);
        rows.extend_each(items, make, self.context).await?;
        Ok(rows.into_result_sets())
    }

    fn answer(self, columns: &'static [Column], all: Vec<Row>) -> Answer {
        let mut rows = Rows::new(columns, self.context);
        rows.extend(all, self.context)?;
        Ok(rows.into_result_sets())
    }
}
