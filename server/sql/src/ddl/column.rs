//! The columns of a table or view that is being made or changed.

use midrange_engine::Found;
use midrange_record::{Field, Literal, Name};
use midrange_sql_syntax::ast::{
    self, ColumnDefault, ExprKind, GeneratedValue, Ident, NewColumnName,
};
use midrange_sql_types::{
    Ccsid, Codec, Result, SqlType, StringForm, StringKind, Value, sql_error, sql_refuse,
    unsupported,
};

use super::name::chosen_name;
use super::{first_row, sequence, written};
use crate::bind::{self, tree::Parameter};
use crate::context::Context;
use crate::table::{Column, ColumnDefinition, Generated, sql_name};

#[derive(Clone, Debug)]
pub(super) struct NewColumn {
    pub name: String,
    /// `None` until it is chosen or generated.
    pub system_name: Option<Name>,
    pub field: Field,
    pub definition: ColumnDefinition,
    /// The position of the column whose values it takes, in a table that is being changed.
    pub source: Option<usize>,
}

impl NewColumn {
    pub fn new(name: &str, sql_type: SqlType, nullable: bool) -> Result<Self> {
        Ok(Self {
            name: name.to_owned(),
            system_name: None,
            field: Field {
                nullable,
                ..sql_type.to_field(Name::fixed("UNNAMED"))?
            },
            definition: ColumnDefinition {
                is_required: !nullable,
                ..ColumnDefinition::default()
            },
            source: None,
        })
    }

    pub fn of(column: &Column) -> Self {
        Self {
            name: column.name.clone(),
            system_name: Some(column.field.name),
            field: column.field.clone(),
            definition: column.definition.clone(),
            source: None,
        }
    }

    /// The columns that a file has now.
    pub fn all_of(file: &Found) -> Result<Vec<Self>> {
        let columns = Column::of_file(file)?;
        Ok(columns
            .iter()
            .enumerate()
            .map(|(at, column)| Self {
                source: Some(at),
                ..Self::of(column)
            })
            .collect())
    }

    /// `ccsid` is the table's, for a string that names none.
    pub async fn define(
        context: &mut Context<'_>,
        column: &ast::ColumnDefinition,
        ccsid: Option<u16>,
        text: &str,
    ) -> Result<Self> {
        let defined = async {
            if column.field_procedure.is_some() {
                return Err(unsupported("FIELDPROC"));
            }
            if column.link_control {
                return Err(unsupported("FILE LINK CONTROL"));
            }
            let mut new = Self::new(&column.name.text, SqlType::TIMESTAMP, !column.not_null)?;
            match (
                &column.data_type,
                column.generated.as_ref().map(|it| &it.value),
            ) {
                (Some(data_type), _) => new.set_type(context, data_type, ccsid)?,
                (None, Some(GeneratedValue::RowChangeTimestamp) | None) => {}
                (None, Some(_)) => {
                    return Err(unsupported("a generated column without a data type"));
                }
            }
            new.system_name = column.system_name.as_ref().map(chosen_name).transpose()?;
            new.definition.is_hidden = column.hidden;
            match (&column.default, &column.generated) {
                (Some(_), Some(_)) => sql_refuse!(SQL0628, "DEFAULT and GENERATED"),
                (Some(default), None) => new.set_default(context, default, text).await?,
                (None, Some(generated)) => new.set_generated(generated)?,
                (None, None) => {}
            }
            Ok(new)
        };
        defined.await.map_err(|error| error.at(column.span.range()))
    }

    pub fn rename(&mut self, names: &NewColumnName) -> Result<()> {
        self.name.clone_from(&names.name.text);
        self.system_name = names.system_name.as_ref().map(chosen_name).transpose()?;
        Ok(())
    }

    pub fn sql_type(&self) -> SqlType {
        SqlType::of_field(&self.field)
    }

    /// Keeps the column's names, labels and nullability, but not its default.
    pub fn set_type(
        &mut self,
        context: &Context<'_>,
        written: &ast::DataType,
        ccsid: Option<u16>,
    ) -> Result<()> {
        let mut sql_type = bind::data_type(written, &context.environment)?;
        if let (SqlType::String(string), None, Some(ccsid)) =
            (&mut sql_type, written.encoding, ccsid.map(Ccsid))
        {
            match string.kind {
                StringKind::Character => {
                    string.ccsid = if ccsid.is_unicode() {
                        Ccsid::UTF8
                    } else {
                        ccsid
                    }
                }
                StringKind::Graphic | StringKind::Binary => {}
            }
            sql_type.checked()?;
        }
        if matches!(sql_type, SqlType::RowId | SqlType::DataLink { .. }) {
            return Err(unsupported(format_args!(
                "a column of type {}",
                sql_type.name()
            )));
        }
        let mut field = sql_type.to_field(self.field.name)?;
        if let Some(allocate) = written.allocate {
            let length = sql_type
                .as_string()
                .filter(|it| it.form != StringForm::Fixed)
                .map(|it| it.length);
            if length.is_none_or(|length| allocate > length.into()) {
                sql_refuse!(
                    SQL0604,
                    format_args!("ALLOCATE({allocate}) is beyond the length of {sql_type}")
                );
            }
            field.varying = Some(allocate.min(field.length.into()) as u16);
        }
        let notes = std::mem::take(&mut self.field.notes);
        (field.notes.text, field.notes.headings, field.nullable) =
            (notes.text, notes.headings, self.field.nullable);
        self.field = field;
        Ok(())
    }

    pub fn set_nullable(&mut self, nullable: bool) {
        if self.field.default == Some(Literal::Null) {
            self.field.default = None;
        }
        let has_default = self.field.default.is_some() || self.definition.default.is_some();
        if nullable != self.field.nullable {
            self.definition.is_required =
                !nullable && !has_default && self.definition.generated.is_none();
        }
        self.field.nullable = nullable;
    }

    pub fn drop_default(&mut self) {
        (self.field.default, self.definition.default) = (None, None);
        self.definition.is_required = !self.field.nullable;
    }

    /// A constant goes into the field, where record access finds it too. Anything else is kept as text.
    pub async fn set_default(
        &mut self,
        context: &mut Context<'_>,
        default: &ColumnDefault,
        text: &str,
    ) -> Result<()> {
        self.drop_default();
        self.definition.is_required = false;
        let ColumnDefault::Value(expression) = default else {
            return self.set_type_default(context);
        };
        let invalid = |cause: &str| {
            sql_error!(SQL0574, self.name, cause.trim_end_matches('.')).at(expression.span.range())
        };
        let target = Parameter {
            name: self.name.clone(),
            ty: self.sql_type(),
            nullable: true,
        };
        let evaluated = match bind::values(&context.names(), &[(expression, target)], 0) {
            Ok(bound) if bound.subqueries.is_empty() => first_row(context, &bound).await,
            Ok(_) => return Err(invalid("it has a subquery")),
            Err(error) => Err(error),
        };
        let value = evaluated
            .map_err(|error| invalid(error.text()))?
            .into_iter()
            .flatten()
            .next()
            .unwrap_or_default();
        let is_constant = matches!(expression.kind, ExprKind::Literal(_));
        if value.is_null() && is_constant && !self.field.nullable {
            return Err(invalid("the column is NOT NULL"));
        }
        if is_constant {
            self.set_constant_default(&value)
        } else {
            self.definition.default = Some(written(text, expression.span).to_owned());
            Ok(())
        }
    }

    /// DEFAULT without a value: null, or else zero, blanks or the present.
    pub fn set_type_default(&mut self, context: &Context<'_>) -> Result<()> {
        self.definition.is_required = false;
        let sql_type = self.sql_type();
        let is_beyond_dds =
            sql_type == SqlType::Boolean || sql_type.is_decfloat() || self.field.varying > Some(0);
        match !self.field.nullable && is_beyond_dds {
            true => self.set_constant_default(&Value::default_for(sql_type, &context.environment)),
            false => Ok(()),
        }
    }

    pub fn set_constant_default(&mut self, value: &Value) -> Result<()> {
        let mut bytes = vec![0; self.field.size()];
        Codec::for_field(&self.field).encode(value, &mut bytes)?;
        let (literal, text) = match value {
            Value::Null => (None, None),
            Value::Boolean(truth) => (
                Some(Literal::Text(u8::from(*truth).to_string())),
                Some(value.to_string()),
            ),
            Value::DecFloat(number) => (Some(Literal::Hex(bytes)), Some(format!("'{number}'"))),
            Value::Integer(_) | Value::Decimal(_) | Value::Float(_) => {
                (Some(Literal::Number(value.to_string())), None)
            }
            Value::String(string) => {
                let string = if self.field.varying.is_some() {
                    string.clone()
                } else {
                    string.with_bytes(string.trimmed())
                };
                let text = string.decode().ok().filter(|_| !self.field.holds_bytes());
                (
                    Some(text.map_or_else(|| Literal::Hex(string.bytes().to_vec()), Literal::Text)),
                    None,
                )
            }
            Value::Timestamp(moment) if moment.cut(6) != *moment => {
                (None, Some(format!("'{moment}'")))
            }
            Value::Date(_) | Value::Time(_) | Value::Timestamp(_) => {
                (Some(Literal::Text(Ccsid::US.decode(&bytes)?)), None)
            }
        };
        (self.field.default, self.definition.default) = (literal, text);
        Ok(())
    }

    /// What an existing row gets when the column is added.
    pub async fn default_value(&self, context: &mut Context<'_>) -> Result<Value> {
        if let Some(text) = &self.definition.default {
            let sql = format!("VALUES CAST({text} AS {:#})", self.sql_type());
            let bound =
                super::bind_text(&context.names(), &sql).map_err(|error| error.without_span())?;
            return Ok(first_row(context, &bound)
                .await?
                .into_iter()
                .flatten()
                .next()
                .unwrap_or_default());
        }
        match &self.field.default {
            None | Some(Literal::Null) if self.field.nullable => Ok(Value::Null),
            None | Some(Literal::Null) => {
                Ok(Value::default_for(self.sql_type(), &context.environment))
            }
            Some(literal) => {
                let mut bytes = vec![0; self.field.size()];
                let encoded = self
                    .field
                    .literal(literal)
                    .and_then(|value| self.field.encode(&value, &mut bytes));
                encoded.map_err(|error| sql_error!(SQL0574, self.name, error))?;
                Codec::for_field(&self.field).decode(&bytes)
            }
        }
    }

    pub fn set_generated(&mut self, generated: &ast::Generated) -> Result<()> {
        let always = generated.always;
        self.drop_default();
        self.definition.generated = Some(match &generated.value {
            GeneratedValue::Identity(options) => {
                let what = format!("identity column {}", self.name);
                self.definition.sequence =
                    Some(sequence::define(&what, self.sql_type(), options, None)?);
                self.field.nullable = false;
                Generated::Identity { always }
            }
            GeneratedValue::RowChangeTimestamp if self.sql_type() == SqlType::TIMESTAMP => {
                self.field.nullable = false;
                Generated::RowChangeTimestamp { always }
            }
            GeneratedValue::RowChangeTimestamp => {
                sql_refuse!(
                    SQL0683,
                    self.name,
                    "ROW CHANGE TIMESTAMP, which needs the type TIMESTAMP"
                )
            }
            GeneratedValue::Unspecified => match self.definition.generated {
                Some(Generated::Identity { .. }) => Generated::Identity { always },
                Some(Generated::RowChangeTimestamp { .. }) => {
                    Generated::RowChangeTimestamp { always }
                }
                None => sql_refuse!(SQL0683, self.name, "GENERATED without AS IDENTITY"),
            },
            GeneratedValue::RowBegin
            | GeneratedValue::RowEnd
            | GeneratedValue::TransactionStartId => {
                return Err(unsupported("the columns of a temporal table"));
            }
            GeneratedValue::DataChangeOperation | GeneratedValue::Session(_) => {
                return Err(unsupported("a column that is generated from an expression"));
            }
        });
        self.definition.is_required = false;
        Ok(())
    }
}

/// The position of the column that has this long name, or else this system name.
pub(super) fn position(columns: &[NewColumn], name: &Ident, table: &str) -> Result<usize> {
    let long = columns.iter().position(|column| column.name == name.text);
    let short = || {
        columns.iter().position(|column| {
            column
                .system_name
                .is_some_and(|it| sql_name(it) == name.text)
        })
    };
    long.or_else(short)
        .ok_or_else(|| sql_error!(SQL0205, name, table).at(name.span.range()))
}

/// The positions of a key's columns.
pub(super) fn positions(columns: &[NewColumn], names: &[Ident], table: &str) -> Result<Vec<usize>> {
    let mut positions = Vec::new();
    for name in names {
        match position(columns, name, table)? {
            at if positions.contains(&at) => {
                return Err(sql_error!(SQL0537, name).at(name.span.range()));
            }
            at => positions.push(at),
        }
    }
    Ok(positions)
}
