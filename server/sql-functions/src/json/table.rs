//! JSON_TABLE.

use midrange_sql_types::{Environment, Result, SqlType, Value, Warnings, cast};

use super::DOCUMENT;
use super::path::{Path, check_items};
use super::query::{Extraction, Fallback, document, is_limit};
use super::text::Json;
use crate::resolver::Resolver;
use crate::{Request, limits};

/// A column as the statement defines it.
#[derive(Clone, Debug)]
pub enum JsonColumn {
    /// FOR ORDINALITY: a BIGINT.
    Ordinality,
    Value {
        name: String,
        /// Without one, the member that has the column's name.
        path: Option<String>,
        /// FORMAT JSON.
        is_json: bool,
        /// The column's type as `returning`, its clauses as options, and each DEFAULT as a constant
        /// argument with the tag `ON EMPTY` or `ON ERROR`.
        clauses: Request,
    },
    Nested {
        path: String,
        columns: Vec<JsonColumn>,
    },
}

#[derive(Clone, Debug)]
pub struct JsonTable {
    rows: Level,
    column_types: Vec<SqlType>,
    /// ERROR ON ERROR, rather than EMPTY ON ERROR.
    fails: bool,
}

#[derive(Clone, Debug)]
struct Level {
    path: Path,
    /// Each with its position in the row.
    columns: Vec<(usize, Option<Column>)>,
    nested: Vec<Level>,
}

#[derive(Clone, Debug)]
struct Column {
    path: Path,
    extraction: Extraction,
    defaults: Vec<Value>,
}

struct Output<'a> {
    row: Vec<Value>,
    rows: Vec<Vec<Value>>,
    /// Of the strings in them. Rows of a nested path share those of their parent.
    bytes: usize,
    environment: &'a Environment,
    warnings: &'a mut Warnings,
}

impl JsonTable {
    /// What a marker is as the JSON argument.
    pub const DOCUMENT: SqlType = DOCUMENT;

    /// `fails` is ERROR ON ERROR.
    pub fn new(
        path: &str,
        columns: &[JsonColumn],
        fails: bool,
        environment: &Environment,
    ) -> Result<Self> {
        let mut column_types = Vec::new();
        let on_error = if fails {
            Fallback::Error
        } else {
            Fallback::Null
        };
        let rows = Level::new(path, columns, &on_error, &mut column_types, environment, 0)?;
        Ok(Self {
            rows,
            column_types,
            fails,
        })
    }

    /// In the order written, those of nested paths included. Each may be null.
    pub fn column_types(&self) -> &[SqlType] {
        &self.column_types
    }

    /// The argument is a string of any kind.
    pub fn rows(
        &self,
        json: &Value,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<Vec<Vec<Value>>> {
        if json.is_null() {
            return Ok(Vec::new());
        }
        let text = document(json, environment)?;
        let row = vec![Value::Null; self.column_types.len()];
        let mut output = Output {
            row,
            rows: Vec::new(),
            bytes: 0,
            environment,
            warnings,
        };
        if let Some(root) = self.excuse(Json::parse(&text))? {
            self.add_rows(&self.rows, root, &mut output)?;
        }
        Ok(output.rows)
    }

    fn excuse<T>(&self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if !self.fails && !is_limit(&error) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// Nested paths are joined to their parent, which stands alone if they find nothing.
    fn add_rows(&self, level: &Level, context: Json, output: &mut Output) -> Result<()> {
        let mut items = self.excuse(level.path.select(context))?.unwrap_or_default();
        if !level.path.is_strict() && level.unwraps() {
            let mut rows = Vec::new();
            for item in items {
                rows.extend(if item.is_array() {
                    item.elements()
                } else {
                    vec![item]
                });
                check_items(rows.len())?;
            }
            items = rows;
        }
        for (item, number) in items.into_iter().zip(1..) {
            for (at, column) in &level.columns {
                output.row[*at] = match column {
                    None => Value::Integer(number),
                    Some(Column {
                        path,
                        extraction,
                        defaults,
                    }) => extraction.apply(
                        path.select(item),
                        defaults,
                        output.environment,
                        output.warnings,
                    )?,
                };
                output.bytes += output.row[*at].heap_size();
                limits::check_result(output.bytes)?;
            }
            let before = output.rows.len();
            for nested in &level.nested {
                self.add_rows(nested, item, output)?;
            }
            if output.rows.len() == before {
                check_items(before * output.row.len())?;
                output.rows.push(output.row.clone());
            }
        }
        for (at, _) in &level.columns {
            output.row[*at] = Value::Null;
        }
        Ok(())
    }
}

impl Level {
    fn new(
        path: &str,
        columns: &[JsonColumn],
        on_error: &Fallback,
        types: &mut Vec<SqlType>,
        environment: &Environment,
        depth: usize,
    ) -> Result<Self> {
        if depth > limits::JSON_DEPTH {
            sql_refuse!(SQL0101, "JSON_TABLE has too many levels of NESTED");
        }
        let mut level = Self {
            path: Path::parse(path)?,
            columns: Vec::new(),
            nested: Vec::new(),
        };
        for column in columns {
            let column = match column {
                JsonColumn::Nested { path, columns } => {
                    level.nested.push(Self::new(
                        path,
                        columns,
                        on_error,
                        types,
                        environment,
                        depth + 1,
                    )?);
                    continue;
                }
                JsonColumn::Ordinality => None,
                JsonColumn::Value {
                    name,
                    path,
                    is_json,
                    clauses,
                } => {
                    let mut call = Resolver::new("JSON_TABLE", clauses, environment);
                    let extraction = Extraction::resolve(&mut call, *is_json, on_error.clone())?;
                    call.finish()?;
                    let defaults =
                        clauses
                            .arguments
                            .iter()
                            .map(|it| match (&it.constant, it.sql_type) {
                                (Some(value), Some(own)) => cast(
                                    value,
                                    own,
                                    extraction.result,
                                    environment,
                                    &mut Warnings::default(),
                                ),
                                (_, None) => Ok(Value::Null),
                                _ => sql_refuse!(SQL0109, "A DEFAULT that is not a constant"),
                            });
                    Some(Column {
                        path: path
                            .as_deref()
                            .map_or(Ok(Path::member(name)), Path::parse)?,
                        defaults: defaults.collect::<Result<_>>()?,
                        extraction,
                    })
                }
            };
            let own = column
                .as_ref()
                .map_or(SqlType::BigInt, |it| it.extraction.result);
            level.columns.push((types.len(), column));
            types.push(own);
        }
        Ok(level)
    }

    /// An array that the path finds gives a row for each element, unless a column reads it as an array.
    fn unwraps(&self) -> bool {
        let columns = self
            .columns
            .iter()
            .filter_map(|(_, column)| column.as_ref());
        let mut paths = columns
            .map(|it| &it.path)
            .chain(self.nested.iter().map(|it| &it.path));
        !paths.any(Path::begins_with_subscript)
    }
}
