//! What SQL keeps about a file beyond its description. It is stored, as JSON in a label of the file.

use std::collections::BTreeMap;

use midrange_engine::Object;
use midrange_record::Name;
use midrange_sql_types::{Result, internal};
use serde::{Deserialize, Serialize};

/// A file without one was made from DDS or by a command.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Definition {
    Table(TableDefinition),
    Index,
    View(ViewDefinition),
    Alias {
        schema: String,
        name: String,
        member: Option<Name>,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TableDefinition {
    /// By system name.
    pub columns: BTreeMap<Name, ColumnDefinition>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ColumnDefinition {
    /// The text of the DEFAULT expression. Without it, the field's own default applies.
    pub default: Option<String>,
    /// NOT NULL without DEFAULT: an INSERT must give a value.
    pub is_required: bool,
    pub is_hidden: bool,
    pub generated: Option<Generated>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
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
}

impl Definition {
    const LABEL: &str = "sql";

    pub fn of(object: &Object) -> Result<Option<Self>> {
        let text = object.labels.get(Self::LABEL);
        let damaged = |error| {
            internal(format_args!(
                "the SQL definition of {}: {error}",
                object.name
            ))
        };
        text.map(|text| serde_json::from_str(text).map_err(damaged))
            .transpose()
    }

    pub fn store(&self, labels: &mut BTreeMap<String, String>) -> Result<()> {
        labels.insert(
            Self::LABEL.to_owned(),
            serde_json::to_string(self).map_err(internal)?,
        );
        Ok(())
    }
}
