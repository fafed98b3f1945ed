//! Check constraints.

use midrange_engine::{Found, Job};
use midrange_record::message::CPF502F;
use midrange_record::{Ccsid, Name, RowRef, failure};
use midrange_sql_types::{Environment, Result, Value, internal, sql_error, sql_refuse};
use serde::{Deserialize, Serialize};

use super::{Prepared, Verdict, Violation};
use crate::Settings;
use crate::bind::Names;
use crate::bind::tree::Relation;
use crate::ddl::{bind_text, qualified, quoted};
use crate::exec::Probe;
use crate::runnable::query_of;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Check {
    pub condition: String,
    /// The table's name when the check was made, which the condition may use.
    pub table: String,
    /// That of its constants.
    pub ccsid: Ccsid,
    /// Those that it reads.
    pub columns: Vec<Name>,
}

pub(crate) struct Compiled {
    /// True for a row that the check refuses.
    violates: Probe,
    /// The positions of the columns that it reads.
    pub columns: Vec<usize>,
}

impl Check {
    /// The start of a query for the rows that the condition refuses. The condition and `)` follow.
    pub fn prefix(&self, file: &Found) -> String {
        format!(
            "SELECT 1 FROM {} AS {} WHERE NOT (",
            qualified(file),
            quoted(&self.table)
        )
    }

    /// The same for every session, so that no setting of one decides what the table may hold.
    pub fn environment(&self) -> Environment {
        Environment {
            ccsid: self.ccsid,
            ..Environment::default()
        }
    }

    /// The places of its faults are counted from the start of [`Check::prefix`].
    pub fn compile(&self, job: &Job, file: &Found, name: &str) -> Result<Compiled> {
        let sql = format!("{}{}\n)", self.prefix(file), self.condition);
        let settings = Settings {
            schema: Some(crate::table::sql_name(file.library)),
            ..Settings::default()
        };
        let bound = bind_text(
            &Names {
                job,
                system: None,
                settings: &settings,
                environment: &self.environment(),
            },
            &sql,
        )?;
        let relations = || {
            query_of(&bound)
                .into_iter()
                .flat_map(|query| query.relation.nodes())
        };
        let scan = relations().find_map(|it| {
            if let Relation::Scan(scan) = it {
                Some(scan)
            } else {
                None
            }
        });
        let filter = relations().find_map(|it| {
            if let Relation::Filter { predicate, .. } = it {
                Some(predicate)
            } else {
                None
            }
        });
        let (scan, predicate) = scan
            .zip(filter)
            .ok_or_else(|| internal("a check has no condition."))?;
        let is_read = |at: &usize| predicate.columns().any(|id| id == scan.columns[*at]);
        let columns: Vec<usize> = (0..scan.columns.len()).filter(is_read).collect();
        let layout: Vec<_> = columns.iter().map(|&at| scan.columns[at]).collect();
        let is_plain = bound.subqueries.is_empty() && predicate.is_deterministic();
        match is_plain.then(|| Probe::new(predicate, &layout)).flatten() {
            Some(violates) => Ok(Compiled { violates, columns }),
            None => sql_refuse!(
                SQL0546,
                name,
                "it may use only constants and the columns of its row"
            ),
        }
    }

    pub(super) fn test(
        &self,
        job: &mut Job,
        table: &Prepared,
        name: &str,
        row: RowRef<'_>,
    ) -> Verdict {
        let mut checks = table.checks.lock();
        if !checks.contains_key(name) {
            let compiled = job.with_all_rights(|job| self.compile(job, &table.file, name));
            checks.insert(
                name.to_owned(),
                compiled.map_err(|error| error.without_span())?,
            );
        }
        let Some(check) = checks.get_mut(name) else {
            return Ok(());
        };
        let values: Vec<Value> = check
            .columns
            .iter()
            .map(|&at| table.value(at, row))
            .collect::<Result<_>>()?;
        if check.violates.evaluate(&values, &self.environment())? != Value::Boolean(true) {
            return Ok(());
        }
        // Over DDM, IBM i puts CPF9898 first.
        let message = CPF502F.with(&[&name, &table.file]);
        let failure = failure!(CPF9898, message.text.trim_end_matches('.')).then(message);
        Err(Violation {
            error: sql_error!(SQL0545, name),
            failure: Some(failure),
        })
    }
}
