//! Returning to a snapshot of the store, and what has changed since one.

mod run;

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included};
use std::sync::Arc;

use midrange_record::{Failure, Name, RecordFormat, Row};
use midrange_store::{Rewind, RewindError, Scan};

use crate::catalog::{Catalog, Found, Object};
use crate::data::physical_format;
use crate::limits::STEP;
use crate::storage::Storage;
use crate::stored::damaged;
use crate::{Engine, Id, Result, failure, layout};
use run::Run;

/// How the present differs from a snapshot. Uncommitted work counts, and QTEMP does not.
#[derive(Debug, Default)]
pub struct Differences {
    pub objects: Vec<Difference<Found>>,
    /// By file, member and record number.
    pub records: Vec<RecordDifference>,
    /// Whether more records differ than were asked for.
    pub truncated: bool,
}

/// `None` means that the thing did not, or does not, exist.
#[derive(Debug)]
pub struct Difference<T> {
    pub before: Option<T>,
    pub after: Option<T>,
}

#[derive(Debug)]
pub struct RecordDifference {
    /// As it is now or, if it was deleted, as it was.
    pub file: Found,
    pub member: Name,
    pub number: u32,
    /// Each with its format, which CHGPF may have changed.
    pub rows: Difference<(Arc<RecordFormat>, Row)>,
}

impl Engine {
    /// As [`Engine::reset`], to a snapshot of the [`Rewind`] that the engine was opened on.
    /// Of the catalog, only the objects that differ are read again.
    pub fn restore(&self, rewind: &Rewind, snapshot: &str) -> Result<()> {
        let mut state = self.0.state.lock();
        self.0.storage.writable()?;
        let earlier = Past { rewind, snapshot }.objects()?;
        rewind.restore(snapshot).map_err(|error| match error {
            RewindError::Store(error) => self.0.storage.poison(error),
            unknown => unreadable(unknown),
        })?;
        let mut catalog = std::mem::take(&mut state.catalog);
        let ids = catalog.all().map(|object| object.id);
        let temporary: Vec<Id> = ids.filter(|id| id.is_temporary()).collect();
        temporary.into_iter().for_each(|id| catalog.remove(id));
        put_back(&mut catalog, &earlier);
        self.begin_era(&mut state, catalog)
    }

    /// Compares the objects that `wanted` accepts, and gives at most `limit` records.
    /// No change can be made meanwhile.
    pub fn differences(
        &self,
        rewind: &Rewind,
        snapshot: &str,
        wanted: impl Fn(&Found) -> bool,
        limit: usize,
    ) -> Result<Differences> {
        let state = self.0.state.lock();
        let past = Past { rewind, snapshot };
        let earlier = past.objects()?;
        let mut then = state.catalog.clone();
        put_back(&mut then, &earlier);
        let present = state.catalog.all().map(|object| object.id);
        let deleted = earlier
            .keys()
            .filter(|id| state.catalog.get(**id).is_none());
        let mut pairs = Vec::new();
        for id in present
            .chain(deleted.copied())
            .filter(|id| !id.is_temporary())
        {
            let pair = Difference {
                before: then.referenced(id).ok(),
                after: state.catalog.referenced(id).ok(),
            };
            pairs.extend(pair.latest().cloned().filter(&wanted).map(|it| (it, pair)));
        }
        pairs.sort_by_key(|(object, _)| (object.library, object.name, object.id));

        let mut all = Differences::default();
        for (object, pair) in pairs {
            past.compare_members(&self.0.storage, &object, &pair, limit, &mut all)?;
            if earlier.contains_key(&object.id) {
                all.objects.push(pair);
            }
        }
        Ok(all)
    }
}

impl<T> Difference<T> {
    pub fn latest(&self) -> Option<&T> {
        self.after.as_ref().or(self.before.as_ref())
    }
}

fn unreadable(error: RewindError) -> Failure {
    failure!(
        CPF9898,
        format_args!("The snapshot cannot be used: {error}")
    )
}

type EarlierObjects = BTreeMap<Id, Option<Arc<Object>>>;

/// All go before any returns, since two objects may have swapped names.
fn put_back(catalog: &mut Catalog, earlier: &EarlierObjects) {
    earlier.keys().for_each(|&id| catalog.remove(id));
    let objects = earlier.values().flatten().cloned();
    objects.for_each(|object| catalog.insert(object));
}

#[derive(Clone, Copy)]
struct Past<'a> {
    rewind: &'a Rewind,
    snapshot: &'a str,
}

/// One life of a member's records.
#[derive(Clone)]
struct Contents {
    member: Name,
    generation: Id,
    file: Found,
}

impl<'a> Past<'a> {
    /// The objects that differ now, as they were.
    fn objects(self) -> Result<EarlierObjects> {
        let mut objects = BTreeMap::new();
        let mut changed = self.changed(vec![layout::OBJECTS]);
        while let Some((key, then)) = changed.next()? {
            let (id, _) = Id::first_in(&key).ok_or_else(|| damaged("the catalog"))?;
            let object = then.as_deref().map(Object::decode).transpose()?;
            objects.insert(id, object.map(Arc::new));
        }
        Ok(objects)
    }

    /// The keys under a prefix that differ now, with the values that they had.
    fn changed(self, prefix: Vec<u8>) -> Run<'a> {
        Run::new(prefix, move |lower, upper| {
            let scan = Scan {
                lower: Included(lower),
                upper: Excluded(upper),
                reverse: false,
                limit: STEP,
            };
            let page = self.rewind.changes(self.snapshot, scan);
            let page = page.map_err(unreadable)?.into_iter();
            Ok(page.map(|change| (change.key, change.then)).collect())
        })
    }

    fn compare_members(
        self,
        storage: &Storage,
        file: &Found,
        pair: &Difference<Found>,
        limit: usize,
        all: &mut Differences,
    ) -> Result<()> {
        let (before, after) = (contents(&pair.before), contents(&pair.after));
        let removed = before.iter().filter(|(id, _)| !after.contains_key(id));
        for (id, latest) in after.iter().chain(removed) {
            let (before, after) = (before.get(id), after.get(id));
            let mut comparison = Comparison::new(self, storage, before, after);
            while let Some((number, values)) = comparison.next()? {
                if all.records.len() >= limit {
                    all.truncated = true;
                    return Ok(());
                }
                all.records.push(RecordDifference {
                    file: file.clone(),
                    member: latest.member,
                    number,
                    rows: Difference {
                        before: comparison.row(before, values.before)?,
                        after: comparison.row(after, values.after)?,
                    },
                });
            }
        }
        Ok(())
    }
}

/// A physical file's members, by id.
fn contents(file: &Option<Found>) -> BTreeMap<Id, Contents> {
    let mut all = BTreeMap::new();
    for found in file.iter() {
        for member in found.as_file().iter().flat_map(|file| &file.members) {
            let contents = member.generation.map(|generation| Contents {
                member: member.name,
                generation,
                file: found.clone(),
            });
            all.extend(contents.map(|contents| (member.id, contents)));
        }
    }
    all
}

/// The records of one member, then and now.
struct Comparison<'a> {
    storage: &'a Storage,
    /// Earlier values of the earlier generation's keys.
    changed: Run<'a>,
    /// What has not been reclaimed of a generation that has ended, and all of one that has begun.
    ended: Run<'a>,
    begun: Run<'a>,
    same_generation: bool,
    formats: BTreeMap<Id, Arc<RecordFormat>>,
}

impl<'a> Comparison<'a> {
    fn new(
        past: Past<'a>,
        storage: &'a Storage,
        before: Option<&Contents>,
        after: Option<&Contents>,
    ) -> Self {
        let prefix = |contents: &Contents| layout::records(contents.generation);
        let (before, after) = (before.map(prefix), after.map(prefix));
        let same_generation = before == after;
        let stored = |prefix: Option<Vec<u8>>| match prefix {
            Some(prefix) if !same_generation => Run::stored(storage, prefix),
            _ => Run::empty(),
        };
        Self {
            storage,
            changed: before
                .clone()
                .map_or_else(Run::empty, |it| past.changed(it)),
            ended: stored(before),
            begun: stored(after),
            same_generation,
            formats: BTreeMap::new(),
        }
    }

    fn next(&mut self) -> Result<Option<(u32, Difference<Vec<u8>>)>> {
        loop {
            let heads = [self.changed.peek()?, self.ended.peek()?, self.begun.peek()?];
            let Some(number) = heads.into_iter().flatten().min() else {
                return Ok(None);
            };
            let (changed, ended) = (self.changed.take(number)?, self.ended.take(number)?);
            let after = match &changed {
                Some((key, _)) if self.same_generation => self.storage.get(key)?,
                _ => self.begun.take(number)?.and_then(|(_, value)| value),
            };
            let before = changed.or(ended).and_then(|(_, value)| value);
            if before != after {
                return Ok(Some((number, Difference { before, after })));
            }
        }
    }

    fn row(
        &mut self,
        contents: Option<&Contents>,
        value: Option<Vec<u8>>,
    ) -> Result<Option<(Arc<RecordFormat>, Row)>> {
        let (Some(contents), Some(value)) = (contents, value) else {
            return Ok(None);
        };
        let format = match self.formats.get(&contents.generation) {
            Some(format) => Arc::clone(format),
            None => Arc::new(physical_format(&contents.file)?),
        };
        self.formats
            .insert(contents.generation, Arc::clone(&format));
        let parts = value.split_at_checked(format.length());
        let (data, nulls) = parts.ok_or_else(|| damaged("a record"))?;
        let (data, nulls) = (data.to_vec(), nulls.to_vec());
        Ok(Some((format, Row { data, nulls })))
    }
}
