//! Stored objects whose sources now say something else.

use std::collections::HashMap;
use std::sync::Arc;

use midrange_dds::{Product, Unit};
use midrange_engine::{Found, ObjectKind, Rights};
use midrange_record::{Name, QualifiedName};
use midrange_schema::{FileDescription, FileKind};

use super::{Loader, name_of, one_line};
use crate::Result;
use crate::reshape::{self, Logicals};

/// The name that a logical file's replacement has until the old file is gone.
const REPLACEMENT: Name = Name::fixed("QLOADNEWLF");
/// On a replacement that is complete: the name that it is to have.
const REPLACES: &str = "replaces";

type UnitsByName<'a> = HashMap<QualifiedName, &'a Unit>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// Physical files and tables.
    Bases,
    Logicals,
}

fn logical(unit: &Unit) -> Option<&Arc<FileDescription>> {
    match &unit.product {
        Product::File(description) if description.kind != FileKind::Physical => Some(description),
        _ => None,
    }
}

fn differs(unit: &Unit, stored: &Found) -> bool {
    match (&unit.product, stored.as_file()) {
        (Product::File(description), Some(file)) => *description != file.description,
        (Product::Table(bytes), _) => *bytes != *stored.content,
        _ => false,
    }
}

impl Loader<'_> {
    /// Reports each difference or, if asked to, applies it.
    pub(super) async fn reconcile(&mut self, units: &[Unit], stage: Stage) {
        let by_name: UnitsByName<'_> = units
            .iter()
            .filter_map(|unit| Some((name_of(unit)?, unit)))
            .collect();
        for unit in units {
            tokio::task::consume_budget().await;
            let is_due = logical(unit).is_some() == (stage == Stage::Logicals);
            let Some(stored) = self
                .stored(unit)
                .filter(|stored| is_due && differs(unit, stored))
            else {
                continue;
            };
            if !self.options.apply_changes {
                let note = format!(
                    "differs from the stored {stored}, which stays as it is with its data; --apply-changes changes it"
                );
                self.note(&unit.path, note);
                continue;
            }
            match self.apply(unit, &stored, &by_name).await {
                Ok(dropped) if dropped.is_empty() => {
                    self.note(&unit.path, format_args!("{stored} changed"))
                }
                Ok(dropped) => {
                    let names: Vec<String> = dropped.into_iter().map(String::from).collect();
                    self.note(
                        &unit.path,
                        format_args!(
                            "{stored} changed; fields dropped with their data: {}",
                            names.join(", ")
                        ),
                    );
                }
                Err(failure) => self.fault(&unit.path, one_line(&failure)),
            }
        }
    }

    /// Gives the fields that were dropped.
    async fn apply(
        &mut self,
        unit: &Unit,
        stored: &Found,
        units: &UnitsByName<'_>,
    ) -> Result<Vec<Name>> {
        match &unit.product {
            Product::Table(bytes) => {
                let changed = self.job.change(stored, Rights::ALL, |table| {
                    table.content.clone_from(bytes);
                    Ok(())
                });
                changed.await?;
            }
            Product::File(_) if stored.file()?.is_physical() != logical(unit).is_none() => {
                refuse!(
                    CPF7304,
                    stored,
                    "a file cannot change between physical and logical; delete it first"
                );
            }
            Product::File(new) if new.kind == FileKind::Physical => {
                return self.change_physical(stored, new, units).await;
            }
            Product::File(new) => self.replace_logical(stored, Arc::clone(new)).await?,
            _ => {}
        }
        Ok(Vec::new())
    }

    /// A logical file's source may need changes to other physical files that are still to come. It is then left to
    /// the last of them, unless the stored logical file stands in the way of this change.
    async fn change_physical(
        &mut self,
        stored: &Found,
        new: &Arc<FileDescription>,
        units: &UnitsByName<'_>,
    ) -> Result<Vec<Name>> {
        let all: Logicals = self
            .job
            .dependents(stored)
            .iter()
            .filter_map(|file| {
                let name = file.qualified();
                Some((name, Arc::clone(logical(units.get(&name)?)?)))
            })
            .collect();
        let is_to_come = |name: &QualifiedName| {
            let is_current = |unit: &Unit| {
                self.stored(unit)
                    .is_some_and(|stored| !differs(unit, &stored))
            };
            *name != stored.qualified() && units.get(name).is_some_and(|unit| !is_current(unit))
        };
        let mut ready = all.clone();
        ready.retain(|_, file| {
            let mut bases = file.formats.iter().flat_map(|format| &format.based_on);
            !bases.any(is_to_come)
        });
        match reshape::change_format(&mut self.job, stored, Arc::clone(new), &ready).await {
            Err(_) if ready.len() < all.len() => {
                reshape::change_format(&mut self.job, stored, Arc::clone(new), &all).await
            }
            outcome => outcome,
        }
    }

    /// Finishes or takes back the replacements that a killed load left.
    pub(super) async fn recover_replacements(&mut self) -> Result<()> {
        for library in self.libraries() {
            let find = |name| {
                self.job
                    .find(QualifiedName::new(library, name), ObjectKind::File)
            };
            let Ok(left) = find(REPLACEMENT) else {
                continue;
            };
            let replaces = left.labels.get(REPLACES).and_then(|name| name.parse().ok());
            match replaces.filter(|&name| find(name).is_err()) {
                Some(name) => drop(self.job.rename(&left, library, name).await?),
                None if left.file()?.is_physical() => {}
                None => self.job.delete_object(&left).await?,
            }
        }
        Ok(())
    }

    /// The old file goes only once the new one has been built.
    async fn replace_logical(
        &mut self,
        old: &Found,
        description: Arc<FileDescription>,
    ) -> Result<()> {
        let name = QualifiedName::new(old.library, REPLACEMENT);
        let new = reshape::duplicate(&mut self.job, old, name, description, false).await?;
        let changed = self.job.change(&new, Rights::ALL, |new| {
            new.access = old.access.clone();
            new.labels.insert(REPLACES.to_owned(), old.name.to_string());
            Ok(())
        });
        changed.await?;
        self.job.delete_object(old).await?;
        self.job.rename(&new, old.library, old.name).await.map(drop)
    }
}
