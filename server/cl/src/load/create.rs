//! Creating the libraries, files, tables and journals that are missing.

use std::collections::HashSet;
use std::sync::Arc;

use midrange_dds::{Product, Unit};
use midrange_engine::{
    FileAttributes, Found, JournalOptions, NewMember, NewObject, ObjectKind, QSYS, Rights,
};
use midrange_record::{Name, QualifiedName};
use midrange_system::authority::library_authority;
use midrange_system::objects::free_receiver_name;

use super::mark::{self, LOADED_BY};
use super::seed::UNFILLED;
use super::{Loader, name_of};
use crate::Result;

/// The names that an SQL schema's journal has on IBM i.
pub(super) const JOURNAL: Name = Name::fixed("QSQJRN");
const RECEIVER: Name = Name::fixed("QSQJRN0001");
/// Two receivers are kept, so this bounds what a library's journal takes.
const RECEIVER_BYTES: u64 = 64 << 20;

impl Loader<'_> {
    /// Gives the libraries that are loaded for the first time: new ones, and the system's such as QGPL.
    pub(super) async fn create_libraries(&mut self, mark: &Found) -> Result<HashSet<Name>> {
        let mut fresh = HashSet::new();
        for name in self
            .folders
            .iter()
            .map(|folder| folder.library)
            .collect::<Vec<_>>()
        {
            match self.job.find_library(name) {
                Err(_) => drop(self.job.create_library(name, NewObject::default()).await?),
                Ok(library)
                    if library.access.owner == QSYS && !library.labels.contains_key(LOADED_BY) =>
                {
                    let changed = self.job.change(&library, Rights::ALL, |library| {
                        library
                            .labels
                            .insert(LOADED_BY.to_owned(), mark::label(mark));
                        Ok(())
                    });
                    changed.await?;
                }
                Ok(_) => continue,
            }
            fresh.insert(name);
        }
        Ok(fresh)
    }

    /// Gives the file if it is a physical one that is yet to be filled.
    pub(super) async fn create_object(&mut self, unit: &Unit) -> Result<Option<Found>> {
        let Some(name) = name_of(unit) else {
            return Ok(None);
        };
        if let Some(stored) = self.stored(unit) {
            return Ok(Some(stored).filter(|stored| stored.labels.contains_key(UNFILLED)));
        }
        let text = unit.text.clone().unwrap_or_default();
        let new = NewObject {
            text: text.clone(),
            public: library_authority(&self.job, name.library),
            ..NewObject::default()
        };
        match &unit.product {
            Product::Table(bytes) => {
                let new = NewObject {
                    content: bytes.clone(),
                    ..new
                };
                self.job
                    .create_plain(name, ObjectKind::Table, new)
                    .await
                    .map(|_| None)
            }
            Product::File(description) => {
                let member = Some(NewMember {
                    text,
                    ..NewMember::named(name.name)
                });
                let attributes = FileAttributes::unlimited();
                let file = self
                    .job
                    .create_file(name, Arc::clone(description), attributes, new, member)
                    .await?;
                Ok(file.file()?.is_physical().then_some(file))
            }
            _ => Ok(None),
        }
    }

    pub(super) async fn start_journaling(&mut self, file: &Found) -> Result<()> {
        let name = QualifiedName::new(file.library, JOURNAL);
        let journal = match self.job.find(name, ObjectKind::Journal) {
            Ok(journal) => journal,
            Err(_) => {
                let described = |text: &str| NewObject {
                    text: text.to_owned(),
                    ..NewObject::default()
                };
                // A deleted journal may have left its receivers behind.
                let receiver =
                    free_receiver_name(&self.job, QualifiedName::new(file.library, RECEIVER));
                let receiver = self
                    .job
                    .create_receiver(
                        receiver,
                        Some(RECEIVER_BYTES),
                        described("Journal receiver"),
                    )
                    .await?;
                let options = JournalOptions {
                    managed: true,
                    deletes_receivers: true,
                };
                self.job
                    .create_journal(
                        name,
                        &receiver,
                        options,
                        described("Journal of the library"),
                    )
                    .await?
            }
        };
        self.job
            .start_journaling(file, &journal, true)
            .await
            .map(drop)
    }
}
