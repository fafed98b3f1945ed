//! Which access paths a statement can trust, and for what.

use midrange_ccsid::Kind;
use midrange_engine::{Found, Id, Job, Member};
use midrange_record::{Ccsid, DataType, Field};
use midrange_schema::{
    self as schema, Duplicates, FileDescription, FileKind, KeyCodec, KeyField, KeyOrder, Origin,
};
use midrange_sql_types::{Environment, Result, SqlType, StringForm, StringKind, internal};

use super::resolve::name_of;
use super::{Column, Path, PathKey};

/// The paths over the physical member that a table reads.
pub fn over(
    job: &Job,
    file: &Found,
    member: &Member,
    environment: &Environment,
    columns: &[Column],
) -> Result<Vec<Path>> {
    let table = Subject::new(file, environment, columns)?;
    let own: Vec<Id> = member.access_paths().collect();
    let mut paths = Vec::new();
    for path in job.access_paths(file, member)? {
        let description = &path.file.file()?.description;
        let selection = description.formats.get(path.format).map(|it| &it.selection);
        let is_dynamic = description.dynamic_select || description.kind == FileKind::Join;
        // What its own path leaves out, the table lacks too.
        if is_dynamic || selection.is_some_and(Vec::is_empty) || own.contains(&path.id) {
            paths.extend(table.path(Some(path.id), &path.file, path.format)?);
        }
    }
    Ok(paths)
}

/// The key of a logical file that merges several members.
pub fn own(file: &Found, environment: &Environment, columns: &[Column]) -> Result<Vec<Path>> {
    let path = Subject::new(file, environment, columns)?.path(None, file, 0)?;
    Ok(path.into_iter().collect())
}

/// The table whose paths are wanted.
struct Subject<'a> {
    environment: &'a Environment,
    columns: &'a [Column],
    sources: &'a [schema::Column],
}

impl<'a> Subject<'a> {
    fn new(file: &'a Found, environment: &'a Environment, columns: &'a [Column]) -> Result<Self> {
        let format = file.file()?.description.formats.first();
        let format = format.ok_or_else(|| internal("a file has no format"))?;
        let sources = &format.columns;
        Ok(Self {
            environment,
            columns,
            sources,
        })
    }

    fn path(&self, id: Option<Id>, file: &Found, format: usize) -> Result<Option<Path>> {
        let description = &file.file()?.description;
        let fields = description.formats.get(format).into_iter();
        let fields: Vec<_> = fields.flat_map(|it| it.keys.iter().flatten()).collect();
        let keys = fields.iter().map_while(|key| self.key(description, key));
        let keys: Vec<_> = keys.collect();
        if keys.is_empty() {
            return Ok(None);
        }
        let is_unique = matches!(
            description.duplicates,
            Duplicates::Unique | Duplicates::UniqueUnlessNull
        );
        Ok(Some(Path {
            id,
            name: name_of(file),
            is_unique: is_unique
                && keys.len() == fields.len()
                && description.kind != FileKind::Join,
            codec: self.codec(description, &fields[..keys.len()], &keys)?,
            keys,
        }))
    }

    /// Makes the leading bytes of the path's keys, or bytes that sort as they do, from the table's own fields.
    fn codec(
        &self,
        description: &FileDescription,
        fields: &[&KeyField],
        keys: &[PathKey],
    ) -> Result<KeyCodec> {
        let own = keys
            .iter()
            .map(|key| self.columns[key.column].field.clone());
        let record = midrange_record::RecordFormat {
            name: description.formats[0].name,
            text: None,
            fields: own.collect(),
        };
        let mut keyed = FileDescription::physical(record.clone());
        keyed.collation.clone_from(&description.collation);
        let keys = fields.iter().zip(&record.fields).map(|(&key, field)| {
            let column = schema::Column::plain(field.clone());
            Some(KeyField { column, ..*key })
        });
        keyed.formats[0].keys = keys.collect();
        KeyCodec::bind(&keyed, 0, &record).map_err(internal)
    }

    /// `None` unless the key field is a column, and values that the statement finds equal have one key.
    fn key(&self, description: &FileDescription, key: &KeyField) -> Option<PathKey> {
        let mut sources = self.sources.iter().filter(|it| is_same(it, &key.column));
        let column = sources.find_map(|source| {
            let mut columns = self.columns.iter();
            columns.position(|it| it.field.name == source.field.name)
        })?;
        let (sql_type, field) = (self.columns[column].sql_type, &key.column.field);
        let is_ordered = match (sql_type, field.data_type) {
            (SqlType::String(string), _) if string.form != StringForm::Large => {
                // A key pads a short binary string with zeros, and so makes unequal ones equal.
                let is_padded =
                    string.kind == StringKind::Binary && string.form == StringForm::Varying;
                self.text_order(description, key, sql_type)? && !is_padded
            }
            (SqlType::Date, DataType::Date) | (SqlType::Time, DataType::Time) => true,
            (SqlType::Timestamp { precision }, DataType::Timestamp) => precision <= 6,
            (_, stored) if stored.is_numeric() && sql_type.is_numeric() => match key.order {
                KeyOrder::Signed => true,
                KeyOrder::Absolute => false,
                // These go by the bytes, and one number can be written in several ways.
                KeyOrder::Unsigned | KeyOrder::Digit | KeyOrder::Zone => return None,
            },
            _ => return None,
        };
        let descending = key.descending;
        Some(PathKey {
            column,
            descending,
            is_ordered,
        })
    }

    /// Whether the key sorts text as the statement does, or `None` if it parts what the statement finds equal.
    fn text_order(
        &self,
        description: &FileDescription,
        key: &KeyField,
        sql_type: SqlType,
    ) -> Option<bool> {
        let field = &key.column.field;
        let is_whole = !matches!(key.order, KeyOrder::Digit | KeyOrder::Zone);
        let is_collated = key.collated && description.collation.is_some();
        let is_text = sql_type.is_text() && field.ccsid != Ccsid::HEX;
        let Some(collation) = self.environment.collation.as_ref().filter(|_| is_text) else {
            return Some(is_whole && !is_collated);
        };
        let is_single_byte = field.ccsid.kind() == Some(Kind::SingleByte);
        let wanted = collation.weights(field.ccsid).filter(|_| is_single_byte)?;
        let sequence = description
            .sort_sequence()
            .filter(|_| is_whole && is_collated);
        if sequence.and_then(|it| it.weights_for(field)).as_ref() == Some(wanted) {
            return Some(true);
        }
        let mut seen = [false; 256];
        let mut weights = wanted.iter().map(|&weight| usize::from(weight));
        weights
            .all(|weight| !std::mem::replace(&mut seen[weight], true))
            .then_some(false)
    }
}

/// Whether two fields always have the same bytes.
fn is_same(one: &schema::Column, other: &schema::Column) -> bool {
    let shape = |field: &Field| {
        let size = (
            field.data_type,
            field.length,
            field.decimals,
            field.varying.is_some(),
        );
        (
            size,
            field.ccsid,
            field.nullable,
            field.date_style,
            field.time_style,
        )
    };
    let origins_agree = match (&one.origin, &other.origin) {
        (
            Origin::Substring { of, start },
            Origin::Substring {
                of: other,
                start: other_start,
            },
        ) => start == other_start && is_same(of, other),
        (one, other) => one == other,
    };
    origins_agree
        && one.file == other.file
        && one.translation == other.translation
        && shape(&one.field) == shape(&other.field)
}
