//! Whole rows: the columns of a result, and the markers of a statement.

use std::sync::Arc;

use midrange_sql::{Argument, Column, Parameter, ParameterMode};
use midrange_sql_types::{
    Environment, Result, SqlError, SqlType, Value, Warnings, assign, can_assign, sql_error,
    sql_refuse,
};
use midrange_wire::WireError;
use midrange_wire::host::database::{
    ColumnDescriptor, Direction, FieldFormat, Fields, Format, Indicator, NameChoice, Rows,
};

use super::field::{Dialect, Field, Output};
use super::locators::Locators;
use crate::limits;

pub struct Layout {
    pub format: Arc<Format>,
    fields: Vec<Field>,
}

impl Layout {
    fn new(fields: impl Iterator<Item = (Field, FieldFormat)>, dialect: &Dialect) -> Result<Self> {
        let (fields, formats): (Vec<_>, Vec<_>) = fields.unzip();
        let format = Format {
            styles: Some(dialect.styles),
            fields: formats,
        };
        if format.row_length() > limits::BLOCK_BYTES || fields.len() > limits::SQL_FIELDS {
            let (bytes, fields) = (limits::BLOCK_BYTES, limits::SQL_FIELDS);
            sql_refuse!(
                SQL0101,
                format_args!(
                    "a row of columns or markers has at most {fields} fields and {bytes} bytes"
                )
            );
        }
        Ok(Self {
            format: format.into(),
            fields,
        })
    }

    pub fn of_columns(columns: &[Column], names: NameChoice, dialect: &Dialect) -> Result<Self> {
        let fields = columns.iter().enumerate().map(|(at, column)| {
            let (field, mut format) = Field::new(column.sql_type, dialect);
            format.nullable = column.nullable;
            format.name = match (names, &column.base) {
                (NameChoice::System, Some(base)) if base.name == column.name => {
                    base.system_name.clone()
                }
                (NameChoice::Label, Some(base)) if !base.label.is_empty() => base.label.clone(),
                _ if column.name.is_empty() => format!("{:05}", at + 1),
                _ => column.name.clone(),
            };
            (field, format)
        });
        Self::new(fields, dialect)
    }

    /// A client writes a LOB to its marker's locator before it runs the statement.
    pub fn of_markers(
        parameters: &[Parameter],
        dialect: &Dialect,
        locators: &mut Locators,
    ) -> Result<Self> {
        let dialect = &dialect.for_markers();
        let fields = parameters.iter().map(|parameter| {
            let (field, mut format) = Field::new(parameter.sql_type, dialect);
            (format.nullable, format.name) = (parameter.nullable, parameter.name.clone());
            format.direction = match parameter.mode {
                ParameterMode::In => Direction::In,
                ParameterMode::Out => Direction::Out,
                ParameterMode::InOut => Direction::InOut,
            };
            (field, format)
        });
        let mut layout = Self::new(fields, dialect)?;
        let formats = &mut Arc::make_mut(&mut layout.format).fields;
        for (format, field) in formats.iter_mut().zip(&layout.fields) {
            if format.code.is_locator() {
                format.locator = locators.reserve(field.sql_type);
            }
        }
        Ok(layout)
    }

    /// A client sends the dates and times of markers in ISO form, but reads those that come back in its own.
    pub fn for_outputs(&self, dialect: &Dialect) -> Self {
        let field = |field: &Field| match field.sql_type.is_datetime() {
            true => Field::new(field.sql_type, dialect).0,
            false => field.clone(),
        };
        Self {
            format: Arc::clone(&self.format),
            fields: self.fields.iter().map(field).collect(),
        }
    }

    pub fn write(&self, row: &[Value], out: &mut Output<'_>) -> Result<()> {
        for ((field, format), value) in self.fields.iter().zip(&self.format.fields).zip(row) {
            field.write(value, format, out)?;
        }
        out.rows.end_row();
        Ok(())
    }
}

pub fn descriptors(columns: &[Column]) -> Vec<ColumnDescriptor> {
    let describe = |column: &Column| {
        let base = column.base.as_ref();
        ColumnDescriptor {
            writable: base.is_some_and(|it| it.is_updatable),
            searchable: true,
            identity: base.is_some_and(|it| it.is_generated),
            column: base.map(|it| it.name.clone()),
            table: base.map(|it| it.table.clone()),
            schema: base.map(|it| it.schema.clone()),
            label: base
                .map(|it| it.label.clone())
                .filter(|label| !label.is_empty()),
        }
    };
    columns.iter().map(describe).collect()
}

/// Reads the values of markers from a request, a row at a time.
pub struct Arguments<'a> {
    markers: &'a Layout,
    fields: Fields<'a>,
    /// For each marker, the client's own type for it if that is another.
    described: Vec<Option<Field>>,
}

impl<'a> Arguments<'a> {
    /// Without a descriptor, the values are as the markers were described to the client.
    pub fn new(
        markers: &'a Layout,
        descriptor: Option<&'a Format>,
        rows: &'a Rows,
        dialect: &Dialect,
    ) -> Result<Self> {
        let (own, format) = (
            &markers.format.fields,
            descriptor.unwrap_or(&markers.format),
        );
        if rows.columns() != own.len() {
            sql_refuse!(SQL0313, own.len(), rows.columns());
        }
        let described = own.iter().zip(&format.fields).map(|(own, given)| {
            let has_scale = own.ccsid == 0;
            let shape = |it: &FieldFormat| {
                (
                    it.code,
                    it.length,
                    if has_scale { it.scale } else { it.ccsid },
                )
            };
            (shape(own) != shape(given))
                .then(|| Field::described(given, &dialect.for_markers()))
                .transpose()
        });
        Ok(Self {
            markers,
            described: described.collect::<Result<_>>()?,
            fields: rows
                .fields(format)
                .map_err(|error| sql_error!(SQL0804, error))?,
        })
    }

    pub fn next_row(
        &mut self,
        locators: &Locators,
        environment: &Environment,
    ) -> Result<Vec<Argument>> {
        let markers = self.markers.fields.iter().zip(&self.markers.format.fields);
        let row =
            markers
                .zip(&self.described)
                .zip(1..)
                .map(|(((own, format), described), number)| {
                    let malformed = |error| match error {
                        WireError::TooLarge { .. } => sql_error!(SQL0311, number),
                        error => sql_error!(SQL0804, error),
                    };
                    if format.direction == Direction::Out {
                        return self
                            .fields
                            .skip_field()
                            .map(|()| Value::Null.into())
                            .map_err(malformed);
                    }
                    let field = self
                        .fields
                        .next()
                        .unwrap_or(Err(WireError::Malformed("a row is missing")));
                    let value = match field.map_err(malformed)? {
                        (Indicator::VALUE, bytes) => {
                            described.as_ref().unwrap_or(own).read(bytes, locators)
                        }
                        (Indicator::DEFAULT, _) => return Ok(Argument::Default),
                        (Indicator::UNASSIGNED, _) => return Ok(Argument::Unassigned),
                        _ => return Ok(Value::Null.into()),
                    };
                    let value = value.map_err(|error| not_valid(number, error))?;
                    Ok(Argument::Value(match described {
                        None => value,
                        Some(given) => {
                            convert(&value, given.sql_type, own.sql_type, number, environment)?
                        }
                    }))
                });
        row.collect()
    }
}

fn convert(
    value: &Value,
    from: SqlType,
    to: SqlType,
    number: usize,
    environment: &Environment,
) -> Result<Value> {
    let name = format!("parameter {number}");
    if !can_assign(from, to) {
        sql_refuse!(SQL0408, name, from, to);
    }
    assign(
        value,
        from,
        to,
        &name,
        environment,
        &mut Warnings::default(),
    )
}

/// The codec's error for damaged bytes speaks of a column.
fn not_valid(number: usize, error: SqlError) -> SqlError {
    match error.is(midrange_sql_types::codes::SQL0802) {
        true => sql_error!(SQL0302, number, error.text().trim_end_matches('.')),
        false => error,
    }
}
