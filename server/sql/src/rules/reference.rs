//! Foreign keys.

use midrange_engine::{Found, Job, LockLevel, ObjectKind, OpenOptions, RuleEvent};
use midrange_record::{Name, QualifiedName, RowRef, failure};
use midrange_schema::Duplicates;
use midrange_sql_types::sql_error;
use serde::{Deserialize, Serialize};

use super::side::Side;
use super::{Evaluator, Meaning, Prepared, Verdict, Violation};
use crate::ddl::key_names;
use crate::table::Definition;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ForeignKey {
    /// In the order of the parent's key.
    pub columns: Vec<Name>,
    pub parent: Link,
    pub parent_columns: Vec<Name>,
    pub on_delete: Action,
    pub on_update: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(
    clippy::enum_variant_names,
    reason = "NO ACTION is SQL's name for the rule"
)]
pub(crate) enum Action {
    NoAction,
    Restrict,
    Cascade,
    SetNull,
    SetDefault,
}

/// The file at the other end of a foreign key.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Link {
    /// `None` is the library of this end, whatever that is renamed to or restored as.
    library: Option<Name>,
    name: Name,
}

impl Link {
    pub fn new(from: &Found, to: &Found) -> Self {
        Self {
            library: Some(to.library).filter(|&it| it != from.library),
            name: to.name,
        }
    }

    pub fn is_within_library(self) -> bool {
        self.library.is_none()
    }

    /// The file that has the constraint's other rule, even if it has been renamed. `None` if it has been deleted.
    pub fn follow(
        self,
        job: &Job,
        from: &Found,
        constraint: &str,
        to_parent: bool,
    ) -> Option<Found> {
        let is_other_end = |file: &Found| {
            let mut rules = file.as_file().into_iter().flat_map(|file| file.rules());
            rules.any(|rule| rule.name == constraint && is_end(rule, to_parent))
        };
        let library = self.library.unwrap_or(from.library);
        let named = job
            .find(QualifiedName::new(library, self.name), ObjectKind::File)
            .ok();
        named
            .filter(is_other_end)
            .or_else(|| job.list(library).ok()?.into_iter().find(is_other_end))
    }
}

/// Whether a rule is a foreign key's [`Meaning::Parent`], or else its [`Meaning::Child`], without reading all of it.
pub(super) fn is_end(rule: &midrange_engine::Rule, is_parent: bool) -> bool {
    rule.definition.starts_with(if is_parent {
        r#"{"Parent""#
    } else {
        r#"{"Child""#
    })
}

/// The table itself or one of its constraints' files, if its key starts with these columns or, for a parent, is
/// unique and has no others.
pub(crate) fn key_file(
    job: &Job,
    table: &Found,
    columns: &[Name],
    is_parent: bool,
) -> Option<Found> {
    let serves = |file: &Found| {
        let (keys, duplicates) = (
            key_names(file),
            file.as_file().map(|it| it.description.duplicates),
        );
        let is_unique = matches!(
            duplicates,
            Some(Duplicates::Unique | Duplicates::UniqueUnlessNull)
        );
        if is_parent {
            is_unique && keys == columns
        } else {
            keys.starts_with(columns)
        }
    };
    let is_constraints =
        |file: &Found| matches!(Definition::of(file), Ok(Some(Definition::Key { .. })));
    Some(table.clone()).filter(serves).or_else(|| {
        job.dependents(table)
            .into_iter()
            .filter(serves)
            .find(is_constraints)
    })
}

fn own_key<'a>(table: &'a Prepared, constraint: &str) -> Option<&'a ForeignKey> {
    let mut rules = table.file.as_file()?.rules().iter().zip(&table.meanings);
    rules.find_map(|(rule, meaning)| match meaning {
        Meaning::Child(key) if rule.name == constraint => Some(key),
        _ => None,
    })
}

/// Whether the rule is of a table that refers to itself, and can wait for the end of the statement.
pub(super) fn can_wait(
    table: &Prepared,
    constraint: &str,
    meaning: &Meaning,
    event: RuleEvent,
) -> bool {
    let mut rules = table
        .file
        .as_file()
        .into_iter()
        .flat_map(|file| file.rules())
        .zip(&table.meanings);
    let is_parent = rules
        .any(|(rule, meaning)| rule.name == constraint && matches!(meaning, Meaning::Parent(_)));
    match (meaning, own_key(table, constraint)) {
        (Meaning::Child(_), _) => is_parent,
        (Meaning::Parent(_), Some(key)) => {
            key.action(event == RuleEvent::Delete) != Action::Restrict
        }
        _ => false,
    }
}

/// Whether a rule that has waited may cascade.
pub(super) fn changes_rows(table: &Prepared, rule: usize) -> bool {
    let name = table
        .file
        .as_file()
        .and_then(|file| file.rules().get(rule))
        .map_or("", |rule| &rule.name);
    let cascades = own_key(table, name)
        .is_some_and(|key| !matches!(key.on_delete, Action::NoAction | Action::Restrict));
    cascades && matches!(table.meanings[rule], Meaning::Parent(_))
}

impl ForeignKey {
    fn action(&self, deletes: bool) -> Action {
        if deletes {
            self.on_delete
        } else {
            self.on_update
        }
    }
}

type Rows<'a> = (Option<RowRef<'a>>, Option<RowRef<'a>>);

pub(super) async fn run(
    evaluator: &Evaluator,
    job: &mut Job,
    table: &Prepared,
    (name, meaning): (&str, &Meaning),
    (old, new): Rows<'_>,
) -> Verdict {
    let (key, is_leaving) = match meaning {
        Meaning::Child(key) => (key, false),
        Meaning::Leaving(key) if super::awaits_commit(job) => (key, true),
        Meaning::Parent(child) => {
            let Some(child) =
                job.with_all_rights(|job| child.follow(job, &table.file, name, false))
            else {
                return Ok(());
            };
            return keep_children(
                job,
                name,
                (table, &*evaluator.prepared(&child)?),
                (old, new),
            )
            .await;
        }
        _ => return Ok(()),
    };
    let own = Side::new(table, &key.columns, false)?;
    let Some(values) = (if is_leaving {
        own.changed_key(old, new)
    } else {
        own.changed_key(new, old)
    })?
    else {
        return Ok(());
    };
    // A parent that DLTF has deleted leaves the constraint with nothing to enforce.
    let Some(parent) = job.with_all_rights(|job| key.parent.follow(job, &table.file, name, true))
    else {
        return Ok(());
    };
    let parent = evaluator.prepared(&parent)?;
    let parent = Side::new(&parent, &key.parent_columns, true)?;
    let level = if is_leaving {
        LockLevel::All
    } else {
        LockLevel::CursorStability
    };
    if parent
        .has(job, parent.encode(&own, &values).as_deref(), level)
        .await?
        || is_leaving
    {
        return Ok(());
    }
    Err(Violation {
        error: sql_error!(SQL0530, name),
        failure: Some(failure!(CPF502D, name, table.file)),
    })
}

/// Applies a foreign key's rule to the records that depend on a parent which has been deleted or has changed its key.
async fn keep_children(
    job: &mut Job,
    name: &str,
    (parent, child): (&Prepared, &Prepared),
    (old, new): Rows<'_>,
) -> Verdict {
    let Some(key) = own_key(child, name) else {
        return Ok(());
    };
    let (parent, child) = (
        Side::new(parent, &key.parent_columns, true)?,
        Side::new(child, &key.columns, false)?,
    );
    let Some(values) = parent.changed_key(old, new)? else {
        return Ok(());
    };
    let Some(wanted) = child.encode(&parent, &values) else {
        return Ok(());
    };
    let action = key.action(new.is_none());
    let violation = || {
        let error = if new.is_none() {
            sql_error!(SQL0532, name)
        } else {
            sql_error!(SQL0531, name)
        };
        let error = if action == Action::Restrict {
            error.with_state("23001")
        } else {
            error
        };
        Violation {
            error,
            failure: Some(failure!(CPF503A, name, child.table.file)),
        }
    };
    let level = LockLevel::CursorStability;
    if matches!(action, Action::NoAction | Action::Restrict) {
        let has_children = child.has(job, Some(&wanted), level).await?;
        let may_be_replaced = has_children && action == Action::NoAction;
        let is_replaced = may_be_replaced
            && parent
                .has(job, parent.encode(&parent, &values).as_deref(), level)
                .await?;
        return if has_children && !is_replaced {
            Err(violation())
        } else {
            Ok(())
        };
    }
    let mut children = child
        .open(
            job,
            OpenOptions {
                write: false,
                ..OpenOptions::updating()
            },
        )
        .await?;
    while children.find(&wanted, true).await? {
        let Some(mut record) = children.block.first().map(|record| record.row.to_row()) else {
            break;
        };
        if action == Action::Cascade {
            children.job.delete(children.id).await?;
        } else {
            for &at in &child.positions {
                let column = &child.table.columns[at];
                let takes_null = column.nullable
                    && (action == Action::SetNull || column.field.default.is_none());
                if takes_null {
                    record.set_null(at, true);
                } else if action == Action::SetDefault {
                    let value = column.field.default_value(children.job.clock().local_now());
                    let written = value.and_then(|value| {
                        column
                            .field
                            .encode(&value, &mut record.data[column.bytes.clone()])
                    });
                    written.map_err(|error| sql_error!(SQL0574, column.name, error))?;
                }
            }
            // The default may be the very key that is going.
            if child
                .changed_key(children.block.first().map(|it| it.row), Some(record.view()))?
                .is_none()
            {
                return Err(violation());
            }
            children.job.update(children.id, record.view()).await?;
        }
        tokio::task::consume_budget().await;
    }
    Ok(())
}
