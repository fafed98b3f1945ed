//! One side of a foreign key: reading its key from a record, and finding the records that have a key.

use midrange_engine::{Block, Job, KeySearch, LockLevel, OpenId, OpenOptions, Read, Retention};
use midrange_record::message::{CPF5006, CPF5032};
use midrange_record::{Name, RowRef, failure};
use midrange_sql_types::{Environment, Result, Value, Warnings, assign, compare, internal};

use super::{Prepared, Verdict, key_file};

/// Some columns of a table, which make a key.
pub(super) struct Side<'a> {
    pub table: &'a Prepared,
    names: &'a [Name],
    pub positions: Vec<usize>,
    is_parent: bool,
}

impl<'a> Side<'a> {
    pub fn new(table: &'a Prepared, names: &'a [Name], is_parent: bool) -> Result<Self> {
        let position = |name: &Name| {
            table
                .columns
                .iter()
                .position(|column| column.field.name == *name)
        };
        let positions = names.iter().map(position).collect::<Option<_>>();
        let positions = positions.ok_or_else(|| {
            internal(format_args!(
                "{} has lost a column of a foreign key.",
                table.file
            ))
        })?;
        Ok(Self {
            table,
            names,
            positions,
            is_parent,
        })
    }

    /// The key in `row`, unless part of it is null or `other` has the same.
    pub fn changed_key(
        &self,
        row: Option<RowRef<'_>>,
        other: Option<RowRef<'_>>,
    ) -> Result<Option<Vec<Value>>> {
        let key = |row: RowRef<'_>| {
            self.positions
                .iter()
                .map(|&at| self.table.value(at, row))
                .collect::<Result<Vec<_>>>()
        };
        let (key, other) = (row.map(key).transpose()?, other.map(key).transpose()?);
        let is_same = |key: &Vec<Value>| other.as_ref().is_some_and(|other| are_equal(key, other));
        Ok(key.filter(|key| !key.iter().any(Value::is_null) && !is_same(key)))
    }

    /// The key that `from` has, in this side's fields. `None` if they cannot hold it.
    pub fn encode(&self, from: &Side<'_>, values: &[Value]) -> Option<Vec<u8>> {
        let (mut key, mut warnings, environment) =
            (Vec::new(), Warnings::default(), Environment::default());
        for ((&at, &source), value) in self.positions.iter().zip(&from.positions).zip(values) {
            let (column, source) = (&self.table.columns[at], from.table.columns[source].sql_type);
            let held = assign(
                value,
                source,
                column.sql_type,
                "",
                &environment,
                &mut warnings,
            )
            .ok()?;
            if !warnings.is_empty()
                || (!source.is_string() && compare(value, &held, &environment).is_ne())
            {
                return None;
            }
            let start = key.len();
            key.resize(start + column.bytes.len(), 0);
            column.codec.encode(&held, &mut key[start..]).ok()?;
        }
        Some(key)
    }

    pub async fn open<'j>(&self, job: &'j mut Job, options: OpenOptions) -> Verdict<Opened<'j>> {
        let file =
            job.with_all_rights(|job| key_file(job, &self.table.file, self.names, self.is_parent));
        let missing = || {
            failure!(
                CPF4207,
                self.table.file,
                "the logical file for its foreign key has been deleted"
            )
        };
        let id = job
            .open_for_rule(&file.ok_or_else(missing)?, options)
            .await?
            .id;
        let opened = Opened {
            job,
            id,
            fields: self.names.len(),
            block: Block::new(),
        };
        opened.job.set_retention(id, Retention::Level)?;
        Ok(opened)
    }

    /// Whether a record has the key, once any other job's change to that record has ended.
    pub async fn has(&self, job: &mut Job, key: Option<&[u8]>, level: LockLevel) -> Verdict<bool> {
        let Some(key) = key else { return Ok(false) };
        let options = OpenOptions {
            lock_level: Some(level),
            ..OpenOptions::reading()
        };
        match self.open(job, options).await?.find(key, false).await {
            Err(failure) if failure.is(CPF5032) => Ok(true),
            found => Ok(found?),
        }
    }
}

fn are_equal(one: &[Value], other: &[Value]) -> bool {
    one.iter()
        .zip(other)
        .all(|(one, other)| compare(one, other, &Environment::default()).is_eq())
}

/// An open that is closed when it is dropped.
pub(super) struct Opened<'a> {
    pub job: &'a mut Job,
    pub id: OpenId,
    fields: usize,
    pub block: Block,
}

impl Opened<'_> {
    pub async fn find(&mut self, key: &[u8], for_update: bool) -> midrange_engine::Result<bool> {
        let read = Read::Key {
            search: KeySearch::Equal,
            key,
            fields: self.fields,
        };
        match self
            .job
            .read(self.id, read, None, for_update, &mut self.block)
            .await
        {
            Err(failure) if failure.is(CPF5006) => Ok(false),
            read => read.map(|()| true),
        }
    }
}

impl Drop for Opened<'_> {
    fn drop(&mut self) {
        self.job.abandon_open(self.id);
    }
}
