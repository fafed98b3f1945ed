//! A member of a file as a table.

use midrange_engine::{Found, Job, Member, MemberName, OpenOptions, Rights};
use midrange_record::RecordFormat;
use midrange_schema::FileKind;
use midrange_sql_types::{Codec, Environment, Result, SqlType, internal, sql_error, sql_refuse};

use super::resolve::{name_of, sql_name};
use super::{Column, Definition, Table, TableDefinition, paths};

impl Table {
    pub(super) fn describe(
        job: &Job,
        environment: &Environment,
        schema: String,
        file: Found,
        member: MemberName,
    ) -> Result<Self> {
        let name = name_of(&file);
        if job.rights(&file) == Rights::EXCLUDE {
            sql_refuse!(
                SQL0551,
                format_args!("{name} in {schema} is excluded for {}.", job.user().name)
            );
        }
        let definition = match Definition::of(&file)? {
            Some(Definition::Table(definition)) => definition,
            Some(_) => sql_refuse!(SQL7011, format_args!("{name} in {schema}")),
            None => TableDefinition::default(),
        };
        let description = &file.file()?.description;
        let [format] = &description.formats[..] else {
            sql_refuse!(SQL7003, format_args!("{name} in {schema}"))
        };
        let absent = || {
            sql_error!(
                SQL0204,
                format_args!("{member} of {name} in {schema}"),
                "*MEM"
            )
        };
        let member = file.file()?.member(member).ok_or_else(absent)?;
        let record = format.record_format();
        let columns = Column::all_of(&record, &definition);
        let is_join = description.kind == FileKind::Join;
        let is_merged = !is_join && job.data_members(member).len() > 1;
        Ok(Self {
            paths: match is_merged {
                true => paths::own(&file, environment, &columns)?,
                false => paths::over(job, &file, member, environment, &columns)?,
            },
            rows: job.member_statistics(&file, member)?.records,
            member: member.name,
            record_length: record.length(),
            is_changeable: !is_join && !is_merged,
            is_merged,
            overridden_name: None,
            file,
            schema,
            name,
            columns,
        })
    }

    /// How to open it for a scan.
    pub fn open_options(&self) -> OpenOptions {
        OpenOptions {
            member: self.member.into(),
            arrival: self.paths.iter().all(|path| path.id.is_some()),

            ..OpenOptions::reading()
        }
    }

    pub fn stored_member(&self) -> Result<&Member> {
        let member = self.file.file()?.member(self.member.into());
        member.ok_or_else(|| internal("a table has lost its member"))
    }

    /// Whether its size has changed so much that another plan may be better.
    pub fn has_outgrown(&self, job: &Job) -> bool {
        let member = self.stored_member().ok();
        let now = member.and_then(|member| job.member_statistics(&self.file, member).ok());
        now.is_none_or(|now| now.records.max(self.rows) > 3 * now.records.min(self.rows) + 50)
    }
}

impl Column {
    /// The columns of a record format.
    pub fn all_of(record: &RecordFormat, definition: &TableDefinition) -> Vec<Self> {
        let columns = record.layout().map(|(field, bytes)| Self {
            name: field
                .notes
                .alias
                .clone()
                .unwrap_or_else(|| sql_name(field.name)),
            sql_type: SqlType::of_field(field),
            nullable: field.nullable,
            codec: Codec::for_field(field),
            definition: definition
                .columns
                .get(&field.name)
                .cloned()
                .unwrap_or_default(),
            field: field.clone(),
            bytes,
        });
        columns.collect()
    }
}
