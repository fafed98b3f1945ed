//! What a plan depends on outside its text, and the formats that follow from the job and the session.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use midrange_engine::{Job, JobAttributes, LibraryList, ObjectKind, Override};
use midrange_record::{Ccsid, DateStyle, Name, TimeStyle};
use midrange_schema::{SortOrder, SortSequence};
use midrange_sql_types::{Collation, Environment, Result, sql_error, unsupported};
use midrange_system::System;

use crate::Formats;

static EPOCHS: AtomicU64 = AtomicU64::new(0);

pub(super) struct Conditions {
    /// Unique to these conditions. A plan is good while its epoch is the session's.
    pub epoch: u64,
    pub environment: Environment,
    catalog: u64,
    libraries: LibraryList,
    overrides: BTreeMap<Name, Override>,
    ccsid: Ccsid,
    attributes: JobAttributes,
    formats: Formats,
}

impl Conditions {
    pub fn new(system: &System, job: &Job, formats: &Formats) -> Result<Self> {
        let (catalog, attributes) = (system.engine().catalog_version(), job.attributes());
        let ccsid = system.text_ccsid(job);
        let date_format = formats.date_format.unwrap_or(attributes.date_format);
        let date_separator = formats.date_separator.unwrap_or(attributes.date_separator);
        let time_separator = formats.time_separator.unwrap_or(attributes.time_separator);
        let job_point = if attributes.decimal_format == ' ' {
            '.'
        } else {
            ','
        };
        let environment = Environment {
            ccsid,
            date_style: DateStyle {
                format: date_format,
                separator: date_format
                    .fixed_separator()
                    .is_none()
                    .then_some(date_separator),
            },
            time_style: TimeStyle {
                format: formats.time_format,
                separator: formats
                    .time_format
                    .fixed_separator()
                    .is_none()
                    .then_some(time_separator),
            },
            decimal_point: formats.decimal_point.unwrap_or(job_point),
            max_precision: formats.max_precision,
            max_scale: formats.max_scale,
            min_divide_scale: formats.min_divide_scale,
            rounding: formats.rounding,
            collation: sort_sequence(job, ccsid, formats, &attributes)?
                .map(|it| Arc::new(Collation::new(it))),
            ..Environment::default()
        };
        Ok(Self {
            epoch: EPOCHS.fetch_add(1, Ordering::Relaxed),
            environment,
            catalog,
            libraries: job.library_list().clone(),
            overrides: job.overrides().clone(),
            ccsid: job.ccsid(),
            attributes,
            formats: formats.clone(),
        })
    }

    pub fn hold(&self, system: &System, job: &Job, formats: &Formats) -> bool {
        self.catalog == system.engine().catalog_version()
            && self.formats == *formats
            && self.ccsid == job.ccsid()
            && self.libraries == *job.library_list()
            && self.overrides == *job.overrides()
            && self.attributes == job.attributes()
    }

    /// The environment of a statement that begins now.
    pub fn now(&self, job: &Job) -> Environment {
        let (clock, moment) = (job.clock(), job.clock().now());
        let offset = clock.zone().to_offset(moment);
        Environment {
            now: offset.to_datetime(moment).into(),
            utc_offset: offset.seconds(),
            ..self.environment.clone()
        }
    }
}

fn sort_sequence(
    job: &Job,
    ccsid: Ccsid,
    formats: &Formats,
    attributes: &JobAttributes,
) -> Result<Option<SortSequence>> {
    let sequence = match formats.sort_order.unwrap_or(attributes.sort_sequence) {
        SortOrder::Hex => return Ok(None),
        SortOrder::Table(name) => {
            let found = job.find(name, ObjectKind::Table)?;
            let table = midrange_schema::Table {
                name: found.qualified(),
                bytes: found.content.to_vec(),
            };
            SortSequence::from_table(&table)
                .ok_or_else(|| sql_error!(SQL0159, name, "a sort sequence table"))?
        }
        order => {
            let language = formats.language.as_ref().unwrap_or(&attributes.language);
            let bytes = ccsid.single_byte().unwrap_or(ccsid);
            SortSequence::for_language(language, order == SortOrder::Shared, bytes).ok_or_else(
                || unsupported(format_args!("the sort sequence of language {language}")),
            )?
        }
    };
    Ok(Some(sequence))
}
