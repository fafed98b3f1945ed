//! What SQL keeps about a file or a sequence beyond its description. It is stored, as JSON, in the object's labels.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};

use midrange_engine::{Found, HAS_COUNTERS, Object};
use midrange_record::Name;
use midrange_sql_types::{Decimal, Result, SqlType, Value, internal, sql_error};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Column, sql_name};

/// Stands for the schema of the view or alias itself, so that it follows a library that is renamed or restored.
pub const OWN_SCHEMA: &str = "";
/// The label that holds an object's COMMENT ON.
pub const COMMENT: &str = "comment";

/// A file without one was made from DDS or by a command.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Definition {
    Table(TableDefinition),
    Index,
    /// The logical file that holds the access path of a constraint. SQL does not list it.
    Key {
        constraint: String,
        role: KeyRole,
    },
    View(ViewDefinition),
    Alias {
        schema: String,
        name: String,
        member: Option<Name>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum KeyRole {
    Primary,
    Unique,
    Foreign,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct TableDefinition {
    /// By system name.
    pub columns: BTreeMap<Name, ColumnDefinition>,
    /// The name of the constraint that the file's own key is.
    pub primary_key: Option<String>,
    pub restricts_drop: bool,
    /// ON COMMIT DELETE ROWS
    pub deletes_on_commit: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ColumnDefinition {
    /// The text of the DEFAULT expression. Without it, the field's own default applies.
    pub default: Option<String>,
    /// NOT NULL without DEFAULT: an INSERT must give a value.
    pub is_required: bool,
    pub is_hidden: bool,
    pub generated: Option<Generated>,
    /// Of an identity column.
    pub sequence: Option<Sequence>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Generated {
    Identity { always: bool },
    RowChangeTimestamp { always: bool },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ViewDefinition {
    /// The fullselect. Its columns take the names of the file's fields.
    pub query: String,
    /// Where its unqualified names are looked for, in order.
    pub schemas: Vec<String>,
    /// WITH CHECK OPTION
    #[serde(default)]
    pub check: Option<CheckOption>,
}

/// The two differ only for a view over a view, which cannot be `Local`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CheckOption {
    Cascaded,
    Local,
}

/// The values of a sequence or an identity column. The last one given out is a counter of the engine's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sequence {
    /// Such as `DECIMAL`.
    pub data_type: String,
    pub precision: u8,
    pub start: i128,
    pub increment: i128,
    pub minimum: i128,
    pub maximum: i128,
    pub cycle: bool,
    /// These two are only recorded: values are never lost, and always in order.
    pub cache: u32,
    pub order: bool,
    /// The first value since the last restart.
    pub first: i128,
    /// Names the counter. A restart takes a new one, so that undoing it brings the old one back.
    pub series: u64,
}

fn read<T: DeserializeOwned>(object: &Object, label: &str) -> Result<Option<T>> {
    let damaged = |error| {
        internal(format_args!(
            "the SQL definition of {}: {error}",
            object.name
        ))
    };
    let text = object.labels.get(label);
    text.map(|text| serde_json::from_str(text).map_err(damaged))
        .transpose()
}

fn write(labels: &mut BTreeMap<String, String>, label: &str, value: &impl Serialize) -> Result<()> {
    labels.insert(
        label.to_owned(),
        serde_json::to_string(value).map_err(internal)?,
    );
    Ok(())
}

impl Definition {
    pub const LABEL: &str = "sql";

    pub fn of(file: &Found) -> Result<Option<Self>> {
        let mut definition = read(file, Self::LABEL)?;
        let schemas = match &mut definition {
            Some(Self::View(view)) => &mut view.schemas[..],
            Some(Self::Alias { schema, .. }) => std::slice::from_mut(schema),
            _ => &mut [],
        };
        for schema in schemas.iter_mut().filter(|schema| *schema == OWN_SCHEMA) {
            *schema = sql_name(file.library);
        }
        Ok(definition)
    }

    pub fn store(&self, labels: &mut BTreeMap<String, String>) -> Result<()> {
        if matches!(self, Self::Table(table) if table.columns.values().any(|it| it.sequence.is_some()))
        {
            labels.insert(HAS_COUNTERS.to_owned(), String::new());
        }
        if matches!(self, Self::Table(_)) {
            labels.insert(midrange_engine::CHECKS_DECIMALS.to_owned(), String::new());
        }
        write(labels, Self::LABEL, self)
    }

    /// The label of a file that holds a column's COMMENT ON.
    pub fn comment_label(column: Name) -> String {
        format!("{COMMENT} {column}")
    }
}

impl TableDefinition {
    /// The default for a file that is not an SQL table.
    pub fn of(file: &Found) -> Result<Self> {
        Ok(match Definition::of(file)? {
            Some(Definition::Table(table)) => table,
            _ => Self::default(),
        })
    }
}

impl Column {
    /// The columns of a file's first format, even if it has no member.
    pub fn of_file(file: &Found) -> Result<Vec<Self>> {
        let format = file.file()?.description.formats.first();
        let format = format.ok_or_else(|| internal("a file has no format."))?;
        Ok(Self::all_of(
            &format.record_format(),
            &TableDefinition::of(file)?,
        ))
    }
}

impl Sequence {
    const LABEL: &str = "sequence";

    /// `None` unless the data area is a sequence.
    pub fn of(area: &Found) -> Result<Option<Self>> {
        read(area, Self::LABEL)
    }

    pub fn store(&self, labels: &mut BTreeMap<String, String>) -> Result<()> {
        labels.insert(HAS_COUNTERS.to_owned(), String::new());
        write(labels, Self::LABEL, self)
    }

    /// The least and the greatest value of a type that a sequence can have.
    pub fn range(sql_type: SqlType) -> Option<(i128, i128)> {
        match (sql_type, sql_type.as_decimal()?) {
            (SqlType::SmallInt, _) => Some((i16::MIN.into(), i16::MAX.into())),
            (SqlType::Integer, _) => Some((i32::MIN.into(), i32::MAX.into())),
            (SqlType::BigInt, _) => Some((i64::MIN.into(), i64::MAX.into())),
            (_, (precision, 0)) => 10i128
                .checked_pow(precision.into())
                .map(|limit| (1 - limit, limit - 1)),
            _ => None,
        }
    }

    pub fn sql_type(&self) -> SqlType {
        let (precision, scale) = (self.precision, 0);
        let types = [
            SqlType::SmallInt,
            SqlType::Integer,
            SqlType::BigInt,
            SqlType::Numeric { precision, scale },
        ];
        let named = types.into_iter().find(|it| it.name() == self.data_type);
        named.unwrap_or(SqlType::decimal(precision, scale))
    }

    pub fn value(&self, number: i128) -> Value {
        match i64::try_from(number) {
            Ok(integer) if self.sql_type().is_integer() => Value::Integer(integer),
            _ => Value::Decimal(Decimal::new(number, 0)),
        }
    }

    pub fn restart(&mut self, first: i128) {
        // Below 2^53, which any reader of JSON holds.
        (self.first, self.series) = (first, RandomState::new().hash_one(first) >> 11);
    }

    /// The value that follows `last`, or the first. `name` is for the message when none is left.
    pub fn after(&self, last: Option<i128>, name: &str) -> Result<i128> {
        let Some(last) = last else {
            return Ok(self.first);
        };
        let ascends = self.increment >= 0;
        let is_within = |next: &i128| {
            if ascends {
                *next <= self.maximum
            } else {
                *next >= self.minimum
            }
        };
        let again = self
            .cycle
            .then_some(if ascends { self.minimum } else { self.maximum });
        let next = last.checked_add(self.increment).filter(is_within).or(again);
        next.ok_or_else(|| sql_error!(SQL0359, name))
    }
}
