//! JSON_TABLE.

use std::sync::Arc;

use midrange_sql_functions::{Argument, JsonColumn, JsonTable, Request};
use midrange_sql_syntax::ast::{self, DocumentColumn};
use midrange_sql_types::{Result, Value, sql_error, sql_refuse, unsupported};

use super::query::check_width;
use super::scope::Source;
use super::tree::*;
use super::{Binder, data_type};

impl Binder<'_> {
    pub(super) fn json_table(
        &mut self,
        written: &ast::DocumentTable,
    ) -> Result<(Relation, Source)> {
        let [input] = written.inputs.as_slice() else {
            sql_refuse!(SQL0170, "JSON_TABLE", "it takes one document");
        };
        if input.tag.is_some_and(|tag| tag.words == "FORMAT BSON") {
            return Err(unsupported("BSON"));
        }
        let document = self.expr_or(&input.value, JsonTable::DOCUMENT)?;
        if !document.ty.is_string() {
            sql_refuse!(SQL0171, 1, "JSON_TABLE", "it must be a string");
        }
        let mut names = Vec::new();
        let definitions = self.json_columns(&written.columns, &mut names)?;
        check_width(names.len())?;
        let fails = written
            .options
            .iter()
            .any(|option| option.words == "ERROR ON ERROR");
        let table = JsonTable::new(
            &self.json_path(&written.path)?,
            &definitions,
            fails,
            self.env,
        )?;

        let mut seen = foldhash::HashSet::default();
        let mut columns = Vec::new();
        for (name, &ty) in names.into_iter().zip(table.column_types()) {
            if !seen.insert(&name.text) {
                return Err(sql_error!(SQL0612, name).at(name.span.range()));
            }
            columns.push(self.new_column(&name.text, "", ty, true));
        }
        let relation = Relation::Function {
            function: TableFunction::Json(Arc::new(table)),
            arguments: vec![document],
            columns: columns
                .iter()
                .filter_map(|column| column.value.as_column())
                .collect(),
        };
        Ok((
            relation,
            Source {
                columns,
                ..Source::default()
            },
        ))
    }

    /// Adds the names, in the order written.
    fn json_columns<'c>(
        &mut self,
        written: &'c [DocumentColumn],
        names: &mut Vec<&'c ast::Ident>,
    ) -> Result<Vec<JsonColumn>> {
        let column = |column: &'c DocumentColumn| match column {
            DocumentColumn::Ordinality(name) => {
                names.push(name);
                Ok(JsonColumn::Ordinality)
            }
            DocumentColumn::Value(value) => {
                names.push(&value.name);
                self.json_value(value)
            }
            DocumentColumn::Nested(nested) => Ok(JsonColumn::Nested {
                path: self.json_path(&nested.path)?,
                columns: deeper(|| self.json_columns(&nested.columns, names))?,
            }),
        };
        written.iter().map(column).collect()
    }

    fn json_value(&mut self, written: &ast::DocumentValue) -> Result<JsonColumn> {
        let ty = data_type(&written.data_type, self.env)?;
        let mut clauses = Request {
            returning: Some(ty),
            ..Request::default()
        };
        let mut is_json = false;
        for option in &written.options {
            match option.words {
                "FORMAT JSON" => is_json = true,
                "FORMAT BSON" => return Err(unsupported("BSON")),
                words => clauses.options.push(words.to_owned()),
            }
        }
        for (default, tag) in [
            (&written.on_empty, "ON EMPTY"),
            (&written.on_error, "ON ERROR"),
        ] {
            let Some(default) = default else { continue };
            let default = self.expr_or(default, ty)?;
            let constant = default.as_constant().cloned().ok_or_else(not_constant)?;
            clauses.arguments.push(Argument {
                sql_type: Some(default.ty),
                nullable: default.nullable,
                constant: Some(constant),
                tag: Some(tag.to_owned()),
            });
        }
        let path = written
            .path
            .as_ref()
            .map(|path| self.json_path(path))
            .transpose()?;
        Ok(JsonColumn::Value {
            name: written.name.text.clone(),
            path,
            is_json,
            clauses,
        })
    }

    fn json_path(&mut self, path: &ast::Expr) -> Result<String> {
        match self.expr_or(path, JsonTable::DOCUMENT)?.as_constant() {
            Some(text @ Value::String(_)) => text.to_text(self.env),
            _ => Err(not_constant().at(path.span.range())),
        }
    }
}

fn not_constant() -> midrange_sql_types::SqlError {
    unsupported("a path or default of JSON_TABLE that is not a constant")
}
