//! What a name in a statement stands for: a file seen as a table, or a view.

mod definition;
mod describe;
mod paths;
mod resolve;

use midrange_engine::{Found, Id, Record};
use midrange_record::{Field, Name, QualifiedName, Row, RowRef};
use midrange_schema::KeyCodec;
use midrange_sql_types::{Codec, Result, SqlType, Value};

pub use definition::*;
pub use resolve::{Resolver, TableName, name_of, sql_name, system_name};

pub enum Resolved {
    Table(std::sync::Arc<Table>),
    View(View),
}

pub struct View {
    pub file: Found,
    pub schema: String,
    pub name: String,
    pub definition: ViewDefinition,
    pub overridden_name: Option<Name>,
}

/// One member of a physical, logical or join file. Aliases and overrides have been applied.
#[derive(Debug)]
pub struct Table {
    pub file: Found,
    pub member: Name,
    /// The name whose override led to it, and gives it its waits and INHWRT.
    pub overridden_name: Option<Name>,
    /// The long names, where there are any.
    pub schema: String,
    pub name: String,
    /// One for each field of the record format, in order.
    pub columns: Vec<Column>,
    pub record_length: usize,
    /// Each record has a number of its own, by which it can be changed. A join file's do not, nor a merged one's.
    pub is_changeable: bool,
    /// It is a logical file over several members.
    pub is_merged: bool,
    pub paths: Vec<Path>,
    /// When it was resolved.
    pub rows: u64,
}

#[derive(Debug)]
pub struct Column {
    pub name: String,
    /// Its `name` is the system name. It has the DDS default, headings and text.
    pub field: Field,
    pub sql_type: SqlType,
    pub nullable: bool,
    /// Where it lies in the record.
    pub bytes: std::ops::Range<usize>,
    pub codec: Codec,
    /// What CREATE TABLE said beyond the field. For a DDS file it is the default.
    pub definition: ColumnDefinition,
}

/// An access path that has every record of the table.
#[derive(Debug)]
pub struct Path {
    /// `None` is the open file's own key.
    pub id: Option<Id>,
    /// A file that has it, for EXPLAIN.
    pub name: String,
    /// The leading key fields that are columns, and sort as their values do.
    pub keys: Vec<PathKey>,
    /// No two records agree in all of `keys`, unless one is null.
    pub is_unique: bool,
    /// Says where values of `keys` lie in the path.
    pub codec: KeyCodec,
}

#[derive(Clone, Copy, Debug)]
pub struct PathKey {
    pub column: usize,
    pub descending: bool,
    /// Whether its order is the statement's. If not, it serves equality alone.
    pub is_ordered: bool,
}

impl Column {
    /// Its value in a record. `position` is its own, which its null flag has too.
    #[inline]
    pub fn read(&self, position: usize, record: RowRef<'_>) -> Result<Value> {
        if record.is_null(position) {
            return Ok(Value::Null);
        }
        self.codec
            .decode(record.data.get(self.bytes.clone()).unwrap_or_default())
    }

    /// The caller has checked that it may be null.
    pub fn write(&self, position: usize, value: &Value, record: &mut Row) -> Result<()> {
        record.set_null(position, value.is_null());
        self.codec
            .encode(value, &mut record.data[self.bytes.clone()])
    }

    /// By its long name or its system name.
    pub fn is_named(&self, name: &str) -> bool {
        self.name == name || sql_name(self.field.name) == name
    }
}

impl Table {
    pub fn qualified(&self) -> QualifiedName {
        self.file.qualified()
    }

    /// The value of the column at this position. Invalid data is SQL0802.
    #[inline]
    pub fn read(&self, position: usize, record: Record<'_>) -> Result<Value> {
        self.columns[position].read(position, record.row)
    }

    /// The position of the column that has this long name, or else this system name.
    pub fn column(&self, name: &str) -> Option<usize> {
        let long = self.columns.iter().position(|column| column.name == name);
        long.or_else(|| {
            let name = system_name(name)?;
            self.columns.iter().position(|it| it.field.name == name)
        })
    }
}
