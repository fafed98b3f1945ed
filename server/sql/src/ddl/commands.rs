//! What CL's commands do for an object that SQL has defined.

use midrange_engine::{Found, HAS_COUNTERS, Job, NewObject, ObjectKind, Rights};
use midrange_record::{Failure, QualifiedName, failure};
use midrange_schema::FileDescription;
use midrange_sql_types::SqlError;

use super::constraint::key_files;
use super::name::generate;
use crate::rules::Meaning;
use crate::table::{COMMENT, Definition, KeyRole};

fn failed(error: SqlError) -> Failure {
    failure!(CPF9898, error.text().trim_end_matches('.'))
}

/// Whether it is the logical file of a constraint, which is deleted and copied with its table.
pub fn is_constraint_file(object: &Found) -> bool {
    matches!(Definition::of(object), Ok(Some(Definition::Key { .. })))
}

/// Deletes an object, and with a table the logical files of its constraints.
pub async fn delete_with_constraints(job: &mut Job, object: &Found) -> Result<(), Failure> {
    let parts = key_files(job, object).map_err(failed)?;
    if parts.is_empty() {
        return job.delete_object(object).await;
    }
    job.require(object, Rights::EXIST)?;
    let unit = job.begin_catalog_unit().await?;
    for file in parts.iter().map(|(file, ..)| file).chain([object]) {
        job.delete_object(file).await?;
    }
    job.keep_catalog_unit(unit).await
}

/// Gives a copy of an object its model's definition, constraints and next generated value.
///
/// A copy of the same name in another library also gets the long name, and the foreign keys within the library.
pub async fn copy_definition(job: &mut Job, model: &Found, copy: &Found) -> Result<Found, Failure> {
    let is_sqls = |label: &str| {
        [
            Definition::LABEL,
            HAS_COUNTERS,
            midrange_engine::CHECKS_DECIMALS,
        ]
        .contains(&label)
            || label.starts_with(COMMENT)
    };
    let labels: Vec<_> = model
        .labels
        .clone()
        .into_iter()
        .filter(|(label, _)| is_sqls(label))
        .collect();
    let (mut copy, is_namesake) = (copy.clone(), copy.name == model.name);
    if !labels.is_empty() {
        let changed = job.change(&copy, Rights::MANAGE, |object| {
            object.labels.extend(labels);
            Ok(())
        });
        copy = changed.await?;
    }
    for (series, last) in job.counters(model)? {
        job.advance_counter(&copy, series, |_| Some(last)).await?;
    }
    if is_namesake && model.long_name().is_some() {
        copy = job.set_long_name(&copy, model.long_name()).await?;
    }
    let mut rules = Vec::new();
    for rule in model.as_file().into_iter().flat_map(|file| file.rules()) {
        let other_end = match Meaning::of(rule).map_err(failed)? {
            Meaning::Child(key) | Meaning::Leaving(key) => Some(key.parent),
            Meaning::Parent(child) => Some(child),
            Meaning::Generate | Meaning::Check(_) => None,
            // The copy's trigger needs a name of its own.
            Meaning::Trigger(mut trigger) => {
                trigger.schema = crate::table::name_of(&job.find_library(copy.library)?);
                if !is_namesake {
                    trigger.name = format!("{}_{}", trigger.name, copy.name);
                }
                rules.push(trigger.rule(job).map_err(failed)?);
                continue;
            }
        };
        if other_end.is_none_or(|link| is_namesake && link.is_within_library()) {
            rules.push(rule.clone());
        }
    }
    for (file, constraint, role) in key_files(job, model).map_err(failed)? {
        if role != KeyRole::Foreign || rules.iter().any(|rule| rule.name == constraint) {
            copy_key_file(job, &file, &copy).await?;
        }
    }
    if rules.is_empty() {
        Ok(copy)
    } else {
        job.set_rules(&copy, rules).await
    }
}

async fn copy_key_file(job: &mut Job, model: &Found, table: &Found) -> Result<Found, Failure> {
    let within = |name| QualifiedName::new(table.library, name);
    let name = generate(super::constraint::KEY_FILE, |name| {
        job.find(within(name), ObjectKind::File).is_err()
    })
    .map_err(failed)?;
    let mut description = FileDescription::clone(&model.file()?.description);
    description
        .formats
        .iter_mut()
        .for_each(|format| format.based_on = vec![table.qualified()]);
    let new = NewObject {
        text: model.text.clone(),
        public: Rights::EXCLUDE,
        labels: model.labels.clone(),
        content: Vec::new(),
    };
    let member = super::index::member_over(table, name)?;
    job.create_file(
        within(name),
        description,
        model.file()?.attributes.clone(),
        new,
        Some(member),
    )
    .await
}
