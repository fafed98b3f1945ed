//! One table of a FROM clause: a file, a view, a table expression or a table function.

use std::mem;
use std::sync::Arc;

use midrange_sql_syntax::ast::{self, TableSource};
use midrange_sql_types::{
    Result, SqlError, SqlType, codes, internal, sql_error, sql_refuse, unsupported,
};

use super::Binder;
use super::query::Output;
use super::scope::{Named, Record, Source};
use super::suggest::suggesting;
use super::tree::*;
use crate::catalog;
use crate::settings::Naming;
use crate::table::{Resolved, Table, TableName, View, sql_name};

pub const RECORD_NUMBER_NAME: &str = "RRN()";

pub fn table_name(written: &ast::ObjectName) -> TableName<'_> {
    let schema = written.schema.as_ref().map(|schema| schema.text.as_str());
    TableName {
        schema,
        name: &written.name.text,
    }
}

impl Binder<'_> {
    pub(super) fn source(&mut self, table: &ast::TableRef) -> Result<(Relation, Source)> {
        self.count_reference()?;
        let (relation, source) = match &table.source {
            TableSource::Table {
                period: Some(_), ..
            } => return Err(unsupported("FOR SYSTEM_TIME")),
            TableSource::Table { name, .. } => match self.common_table(name)? {
                Some(common) => common,
                None => self
                    .stored(name)
                    .map_err(|error| error.at(name.span.range()))?,
            },
            TableSource::Query {
                query,
                lateral: true,
            } => {
                let output = self.query(query, &[])?;
                self.derived(output)
            }
            TableSource::Query {
                query,
                lateral: false,
            } => {
                let output = self.seeing(0..0, |binder| binder.query(query, &[]))?;
                self.derived(output)
            }
            TableSource::Function { name, arguments } => self.table_function(name, arguments)?,
            TableSource::Change { rows, change } => self.changed_rows(*rows, change)?,
            TableSource::Document(document) if document.xml => return Err(unsupported("XMLTABLE")),
            TableSource::Document(document) => self.json_table(document)?,
            TableSource::Unnest { .. } => return Err(unsupported("UNNEST")),
            TableSource::Joined { .. } => {
                return Err(internal("a join where one table is expected"));
            }
        };
        correlate(relation, source, table.alias.as_ref())
    }

    fn derived(&mut self, output: Output) -> (Relation, Source) {
        let Output {
            relation,
            mut columns,
            record,
            order,
            carried,
        } = output;
        self.scope.carried.extend(carried);
        columns.iter_mut().for_each(|column| column.untyped = false);
        let record = record.filter(|_| !matches!(relation, Relation::Limit { .. }));
        (
            relation,
            Source {
                columns,
                record,
                order,
                ..Source::default()
            },
        )
    }

    pub(super) fn check_naming(&self, name: &ast::ObjectName) -> Result<()> {
        if name.slash && self.names.settings.naming == Naming::Sql && !self.is_in_view {
            return Err(sql_error!(SQL5016, name, "SQL").at(name.span.range()));
        }
        match &name.server {
            Some(server)
                if self
                    .names
                    .system
                    .is_none_or(|it| server.text != crate::registers::server_name(it)) =>
            {
                Err(unsupported("tables on another server").at(server.span.range()))
            }
            _ => Ok(()),
        }
    }

    /// A file, a view, or a view of the catalog.
    pub(super) fn stored(&mut self, written: &ast::ObjectName) -> Result<(Relation, Source)> {
        self.check_naming(written)?;
        let name @ TableName { schema, .. } = table_name(written);
        let resolved = match schema.and_then(|schema| catalog::view(schema, name.name)) {
            Some(view) => Err((view, None)),
            None => match self.resolver.resolve(name) {
                Ok(resolved) => Ok(resolved),
                Err(error) if error.is(codes::SQL0204) => {
                    Err(self.catalog_view(name).ok_or_else(|| {
                        let names = self.resolver.names(schema);
                        suggesting(error, name.name, names.iter().map(String::as_str))
                    })?)
                }
                Err(error) => return Err(error),
            },
        };
        let (home, (relation, mut source)) = match resolved {
            Ok(Resolved::Table(table)) => (table.schema.clone(), self.scan(table)),
            Ok(Resolved::View(view)) => (view.schema.clone(), self.view(&view)?),
            Err((view, None)) => (view.schema.to_string(), self.computed(view, Vec::new())),
            Err((view, Some(schema))) => {
                let arguments = vec![self.text(&schema)?];
                (schema, self.computed(view, arguments))
            }
        };
        source.designator.clone_from(&written.name.text);
        source.schemas = schema
            .map(str::to_owned)
            .into_iter()
            .chain([home])
            .collect();
        Ok((relation, source))
    }

    /// A view of QSYS2, or a schema's own view with the name of that schema.
    fn catalog_view(&self, name: TableName) -> Option<(&'static catalog::View, Option<String>)> {
        let mut schemas = self.resolver.default_schemas();
        match name.schema {
            Some(schema) => schemas = vec![schema.to_owned()],
            // IBM i has it in the system part of every library list.
            None if self.names.settings.default_schema(self.names.job).is_none() => {
                schemas.insert(0, "QSYS2".to_owned())
            }
            None => {}
        }
        let shared = schemas
            .iter()
            .find_map(|schema| catalog::view(schema, name.name));
        shared.map(|view| (view, None)).or_else(|| {
            let schema = schemas
                .into_iter()
                .find(|it| self.resolver.schema(it).is_ok())?;
            Some((catalog::local_view(name.name)?, Some(schema)))
        })
    }

    fn scan(&mut self, table: Arc<Table>) -> (Relation, Source) {
        let is_same = |it: &&Arc<Table>| it.file.id == table.file.id && it.member == table.member;
        let table = self
            .tables
            .iter()
            .find(is_same)
            .cloned()
            .unwrap_or_else(|| {
                self.tables.push(table.clone());
                table
            });
        let columns = self.table_columns(&table);
        let number = self.columns.add(RECORD_NUMBER_NAME, SqlType::BigInt, false);
        let scan = Scan {
            table: table.clone(),
            alias: None,
            columns: columns
                .iter()
                .filter_map(|column| column.value.as_column())
                .collect(),
            record_number: number,
            for_update: false,
        };
        let record = Some(Record { table, number });
        (
            Relation::Scan(scan),
            Source {
                columns,
                record,
                ..Source::default()
            },
        )
    }

    /// New columns for those of a table.
    pub(super) fn table_columns(&mut self, table: &Arc<Table>) -> Vec<Named> {
        let named = |(position, column): (usize, &crate::table::Column)| Named {
            hidden: column.definition.is_hidden,
            base: Some((table.clone(), position)),
            ..self.new_column(
                &column.name,
                &sql_name(column.field.name),
                column.sql_type,
                column.nullable,
            )
        };
        table.columns.iter().enumerate().map(named).collect()
    }

    pub(super) fn new_column(
        &mut self,
        name: &str,
        system_name: &str,
        ty: SqlType,
        nullable: bool,
    ) -> Named {
        let system_name =
            (system_name != name && !system_name.is_empty()).then(|| system_name.into());
        let name: Arc<str> = name.into();
        let id = self.columns.add(name.clone(), ty, nullable);
        Named {
            system_name,
            ..Named::new(Some(name), self.columns.expr(id))
        }
    }

    /// The query of a view, with the names that the query itself gives its columns.
    pub(super) fn view_text(&mut self, view: &View) -> Result<Output> {
        let statement =
            midrange_sql_syntax::parse(&view.definition.query).map_err(|_| damaged(view))?;
        let ast::StatementKind::Select(select) = &statement.kind else {
            return Err(damaged(view));
        };
        let within = self.resolver.within(view);
        let resolver = mem::replace(&mut self.resolver, within);
        let visible = mem::take(&mut self.visible);
        let was_in_view = mem::replace(&mut self.is_in_view, true);
        let output = self.apart(|binder| binder.query(&select.query, &[]));
        (self.resolver, self.visible, self.is_in_view) = (resolver, visible, was_in_view);
        output.map_err(SqlError::without_span)
    }

    fn view(&mut self, view: &View) -> Result<(Relation, Source)> {
        self.names
            .job
            .require(&view.file, midrange_engine::Rights::OPERATE)?;
        if view.definition.check.is_some() && self.subquery_depth == 0 {
            self.checked_views.push(view.file.clone());
        }
        let mut output = self.view_text(view)?;
        let formats = &view.file.file()?.description.formats;
        let format = formats
            .first()
            .ok_or_else(|| damaged(view))?
            .record_format();
        let fields = crate::table::Column::all_of(&format, &Default::default());
        // `SELECT *` may have gained columns since the view was made.
        output.columns.truncate(fields.len());
        if fields.len() != output.columns.len() {
            return Err(damaged(view));
        }
        for (column, field) in output.columns.iter_mut().zip(fields) {
            let system_name = sql_name(field.field.name);
            column.system_name = (system_name != field.name).then(|| system_name.into());
            column.name = Some(field.name.into());
        }
        Ok(self.derived(output))
    }

    fn computed(
        &mut self,
        function: &'static catalog::View,
        arguments: Vec<Expr>,
    ) -> (Relation, Source) {
        let named = |it: &catalog::Column| {
            self.new_column(it.name, it.system_name, it.sql_type, it.nullable)
        };
        let columns: Vec<_> = function.columns().iter().map(named).collect();
        let ids = columns
            .iter()
            .filter_map(|column| column.value.as_column())
            .collect();
        (
            Relation::Function {
                function: TableFunction::Catalog(function),
                arguments,
                columns: ids,
            },
            Source {
                columns,
                ..Source::default()
            },
        )
    }

    fn table_function(
        &mut self,
        name: &ast::ObjectName,
        arguments: &[ast::Argument],
    ) -> Result<(Relation, Source)> {
        self.check_naming(name)?;
        let schema = name.schema.as_ref().map(|schema| schema.text.as_str());
        let Some(function) = catalog::table_function(schema, &name.name.text) else {
            let of_user = self.user_table_function(name, arguments)?;
            return of_user
                .ok_or_else(|| super::call::no_such_function(name).at(name.span.range()));
        };
        let arguments = self.routine_arguments(name, function.parameters(), arguments)?;
        let (relation, mut source) = self.computed(function, arguments);
        source.designator.clone_from(&name.name.text);
        Ok((relation, source))
    }
}

fn damaged(view: &View) -> SqlError {
    internal(format_args!(
        "the definition of view {} is not a query of its columns.",
        view.name
    ))
}

/// Gives a table its correlation name, and its columns theirs.
pub fn correlate(
    mut relation: Relation,
    mut source: Source,
    alias: Option<&ast::Alias>,
) -> Result<(Relation, Source)> {
    let Some(alias) = alias else {
        return Ok((relation, source));
    };
    source.designator.clone_from(&alias.name.text);
    source.is_correlated = true;
    source.schemas.clear();
    if let Relation::Scan(scan) = &mut relation {
        scan.alias = Some(alias.name.text.clone());
    }
    rename_columns(&mut source.columns, &alias.name, &alias.columns)?;
    Ok((relation, source))
}

/// Applies a list of column names, if there is one.
pub fn rename_columns(
    columns: &mut [Named],
    table: &ast::Ident,
    names: &[ast::Ident],
) -> Result<()> {
    if names.is_empty() {
        return Ok(());
    }
    let shown = columns.iter().filter(|column| !column.hidden).count();
    if names.len() != shown && names.len() != columns.len() {
        return Err(sql_error!(SQL0158, table, names.len(), shown).at(table.span.range()));
    }
    let has_all = names.len() == columns.len();
    let mut seen = foldhash::HashSet::default();
    for (column, name) in columns
        .iter_mut()
        .filter(|column| has_all || !column.hidden)
        .zip(names)
    {
        if !seen.insert(&name.text) {
            sql_refuse!(SQL0612, name);
        }
        column.name = Some(name.text.as_str().into());
        column.system_name = None;
    }
    Ok(())
}
