//! Checks stored records against their access paths and the catalog, without changing anything.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use midrange_store::Store;

use crate::catalog::{Catalog, Found};
use crate::data::{Counts, Index, Table, each_uncommitted};
use crate::journal::entry;
use crate::storage::Storage;
use crate::{Id, Result, layout, migrate, refuse, stored};

/// Past this many, problems are only counted.
const LISTED: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verification {
    pub objects: u64,
    pub members: u64,
    pub records: u64,
    pub path_entries: u64,
    pub journal_entries: u64,
    /// Changes that the next start will roll back. They are no problem.
    pub uncommitted: u64,
    pub problem_count: u64,
    /// The first of the problems.
    pub problems: Vec<String>,
}

/// No engine may be changing the store meanwhile.
pub fn verify(store: Arc<dyn Store>) -> Result<Verification> {
    let storage = Storage::new(store);
    if migrate::stored_version(&storage)?.is_none() {
        refuse!(CPF9898, "The store holds no midrange database");
    }
    let mut checker = Checker {
        storage: &storage,
        catalog: Catalog::default(),
        report: Verification::default(),
        known: BTreeSet::new(),
    };
    checker.read_catalog()?;
    let catalog = checker.catalog.clone();
    for object in catalog.all() {
        let found = catalog.found(object);
        if let Err(failure) = checker.object(&found) {
            checker.problem(format!("{found}: {}", failure.first().text));
        }
    }
    checker.strays()?;
    let undo = each_uncommitted(&storage, |entry| {
        checker.report.uncommitted += entry.changed.len() as u64;
        // An entry that names a generation may be for a member that its own unit has deleted.
        if entry.generation.is_none() && catalog.member(entry.member).is_none() {
            refuse!(CPF9898, "An undo entry is for a member that does not exist");
        }
        Ok(())
    });
    if let Err(failure) = undo {
        checker.problem(failure.first().text.clone());
    }
    Ok(checker.report)
}

struct Checker<'a> {
    storage: &'a Storage,
    catalog: Catalog,
    report: Verification,
    /// Prefixes that the catalog accounts for.
    known: BTreeSet<Vec<u8>>,
}

impl Checker<'_> {
    fn problem(&mut self, problem: String) {
        self.report.problem_count += 1;
        if self.report.problems.len() < LISTED {
            self.report.problems.push(problem);
        }
    }

    fn read_catalog(&mut self) -> Result<()> {
        let storage = self.storage;
        self.catalog = stored::load_catalog(storage, |id, _| {
            self.unreadable(&layout::key(layout::CATALOG, id));
            Ok(())
        })?;
        migrate::each_format_1_object(storage, |key, edit| {
            match edit {
                Ok(mut edit) => drop(self.catalog.apply(&mut edit, None)),
                Err(_) => self.unreadable(key),
            }
            Ok(())
        })
    }

    fn unreadable(&mut self, key: &[u8]) {
        self.problem(format!(
            "the catalog entry with key {key:02X?} cannot be read"
        ));
    }

    fn object(&mut self, object: &Found) -> Result<()> {
        self.report.objects += 1;
        let (name, kind) = (object.name, object.kind());
        let named = self.catalog.named(object.object.library, name, kind);
        if named.is_none_or(|named| named.id != object.id) {
            self.problem(format!("two objects of type {kind} are named {name}"));
        }
        let file = object.as_file();
        let references = [
            ("library", vec![object.object.library]),
            (
                "journal",
                file.and_then(|file| Some(file.journaling?.journal))
                    .into_iter()
                    .collect(),
            ),
            (
                "physical file",
                file.iter()
                    .flat_map(|file| file.based_on.concat())
                    .collect(),
            ),
            (
                "receiver",
                object
                    .as_journal()
                    .map(|journal| journal.receivers.clone())
                    .unwrap_or_default(),
            ),
        ];
        for (what, ids) in references {
            if ids
                .iter()
                .any(|&id| id != Id::ROOT && self.catalog.get(id).is_none())
            {
                self.problem(format!("{object}: its {what} does not exist"));
            }
        }
        for part in file.iter().flat_map(|file| file.parts()) {
            if self
                .catalog
                .get(part.file)
                .and_then(|physical| physical.as_file()?.member_by_id(part.member))
                .is_none()
            {
                self.problem(format!(
                    "{object}: a physical member under it does not exist"
                ));
            }
        }
        for member in file
            .iter()
            .filter(|file| file.is_physical())
            .flat_map(|file| &file.members)
        {
            self.member(&Table::bind(&self.catalog, object.id, member.id)?)?;
        }
        if let Some(receiver) = object.as_receiver() {
            self.receiver(object, receiver.first_sequence.unwrap_or(1))?;
        }
        Ok(())
    }

    fn member(&mut self, table: &Table) -> Result<()> {
        self.report.members += 1;
        self.known.insert(layout::path(table.generation, Id::ROOT));
        let name = format!("{}({})", table.file_name, table.member_name);
        let (storage, counts) = (self.storage, Counts::load(self.storage, table.generation)?);
        let mut records = 0;
        storage.each(&table.records, |key, value| {
            records += 1;
            let number = Table::number(key)?;
            if number == 0 || number > counts.slots {
                self.problem(format!(
                    "{name}: record {number} is beyond the last record number, {}",
                    counts.slots
                ));
            }
            let mut buffer = Vec::new();
            let Ok(row) = table.row(value, &mut buffer) else {
                self.problem(format!("{name}: record {number} is too short"));
                return Ok(());
            };
            if let Err(error) = table.check.check(row) {
                self.problem(format!("{name}: record {number}: {error}"));
            }
            for index in &table.indexes {
                let Ok(key) = index.key(row) else {
                    self.problem(format!(
                        "{name}: record {number} has no valid key for {}",
                        index.file
                    ));
                    continue;
                };
                let Some(key) = key else { continue };
                if key.exclusive
                    && index
                        .holder(storage, &key.bytes, (table.member, number))?
                        .is_some()
                {
                    self.problem(format!(
                        "{name}: the key of record {number} is not unique in {}",
                        index.file
                    ));
                }
                let entry = index.entry(key.bytes, number, index.stamp(storage, number)?);
                if storage
                    .get(&[&index.entries[..], &entry].concat())?
                    .is_none()
                {
                    self.problem(format!(
                        "{name}: record {number} is missing from the access path of {}",
                        index.file
                    ));
                }
            }
            Ok(())
        })?;
        self.report.records += records;
        if records != u64::from(counts.records) {
            self.problem(format!(
                "{name}: it has {records} records but counts {}",
                counts.records
            ));
        }
        table
            .indexes
            .iter()
            .try_for_each(|index| self.path(table, index, &name))
    }

    fn path(&mut self, table: &Table, index: &Index, name: &str) -> Result<()> {
        self.known.insert(layout::path(table.generation, index.id));
        let storage = self.storage;
        storage.each(&index.entries, |entry, _| {
            self.report.path_entries += 1;
            let number = index.number(entry)?;
            let row = table.get(storage, number).ok().flatten();
            let stamp = index.stamp(storage, number)?;
            let expected = row
                .and_then(|row| index.key(row.view()).ok().flatten())
                .map(|key| index.entry(key.bytes, number, stamp));
            if expected.as_deref() != entry.get(index.entries.len()..) {
                self.problem(format!(
                    "{name}: the access path of {} has a stray entry for record {number}",
                    index.file
                ));
            }
            Ok(())
        })
    }

    fn receiver(&mut self, receiver: &Found, mut next: u64) -> Result<()> {
        let prefix = layout::key(layout::JOURNAL, receiver.id);
        self.known.insert(prefix.clone());
        self.storage.each(&prefix, |key, value| {
            for entry in entry::decode(key, value)?.1 {
                if entry.sequence != next {
                    self.problem(format!(
                        "{receiver}: entry {} comes where {next} should",
                        entry.sequence
                    ));
                }
                next = entry.sequence.saturating_add(1);
                self.report.journal_entries += 1;
            }
            Ok(())
        })
    }

    /// Data that neither the catalog nor the list of garbage accounts for.
    fn strays(&mut self) -> Result<()> {
        self.storage.each(&[layout::GARBAGE], |key, _| {
            self.known.insert(key[1..].to_vec());
            Ok(())
        })?;
        let mut reported = HashSet::new();
        for space in [layout::DATA, layout::JOURNAL] {
            let mut lower = vec![space];
            while let Some((key, _)) = self.storage.scan(&lower, &[space + 1], false, 1)?.get(0) {
                let known = (1..=key.len().min(32))
                    .map(|length| &key[..length])
                    .find(|prefix| self.known.contains(*prefix));
                let owner = Id::first_in(key).map(|(id, _)| id);
                if known.is_none() && reported.insert(owner) {
                    self.problem(format!(
                        "data under key {:02X?} belongs to no object",
                        &key[..key.len().min(16)]
                    ));
                }
                lower = known.map_or_else(|| [key, &[0]].concat(), layout::successor);
            }
        }
        Ok(())
    }
}
