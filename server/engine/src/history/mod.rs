//! Returning to a snapshot of the store, and what has changed since one.

mod run;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Bound::{Excluded, Included};
use std::sync::Arc;

use midrange_record::{Failure, Name, RecordFormat, Row};
use midrange_store::{Rewind, RewindError, Scan};

use crate::catalog::{Catalog, Edit, Found};
use crate::data::{RecordCodec, physical_format};
use crate::limits::STEP;
use crate::storage::Storage;
use crate::stored::{EditReader, damaged};
use crate::{Engine, Id, Result, failure, layout};
use run::Run;

/// The most bytes of records in a list of differences.
const DIFFERENCE_BYTES: usize = 64 << 20;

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
        let mut edit = Past { rewind, snapshot }.way_back(&state.catalog)?;
        rewind.restore(snapshot).map_err(|error| match error {
            RewindError::Store(error) => self.0.storage.poison(error),
            unknown => unreadable(unknown),
        })?;
        let mut catalog = state.catalog.clone();
        edit.remove.extend(catalog.temporary());
        catalog.apply(&mut edit, None);
        self.begin_era(&mut state, catalog)
    }

    /// Compares the objects that `wanted` accepts, and gives at most `limit` records and about 64 MB of them.
    /// No change can be made meanwhile, so the cost follows what has changed.
    pub fn differences(
        &self,
        rewind: &Rewind,
        snapshot: &str,
        wanted: impl Fn(&Found) -> bool,
        limit: usize,
    ) -> Result<Differences> {
        let state = self.0.state.lock();
        let past = Past { rewind, snapshot };
        let (now, mut then) = (&state.catalog, state.catalog.clone());
        let deltas = then.apply(&mut past.way_back(now)?, None);
        let edited: BTreeSet<Id> = deltas.iter().map(|delta| delta.id).collect();
        let mut members: BTreeMap<Id, BTreeSet<Id>> = BTreeMap::new();
        for delta in &deltas {
            members.insert(delta.id, delta.member_versions().map(|it| it.id).collect());
        }
        for generation in past.changed_generations()? {
            if let Some((file, member)) = now.member(generation) {
                members.entry(file.id).or_default().insert(member.id);
            }
        }
        let mut pairs = Vec::new();
        for (id, members) in members {
            let pair = Difference {
                before: then.referenced(id).ok(),
                after: now.referenced(id).ok(),
            };
            let latest = pair.latest().cloned().filter(&wanted);
            pairs.extend(latest.map(|object| (object, pair, members)));
        }
        pairs.sort_by_key(|(object, ..)| (object.library, object.name, object.id));

        let mut all = Differences::default();
        let mut room = (limit, DIFFERENCE_BYTES);
        for (object, pair, members) in pairs {
            let removed = |id: &Id| now.member(*id).is_none();
            let (removed, present): (Vec<Id>, Vec<Id>) = members.into_iter().partition(removed);
            for member in present.into_iter().chain(removed) {
                let versions = [&pair.before, &pair.after].map(|file| contents(file, member));
                past.compare_member(&self.0.storage, &object, versions, &mut room, &mut all)?;
            }
            if edited.contains(&object.id) {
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
    /// The edit that makes the present catalog what it was.
    fn way_back(self, now: &Catalog) -> Result<Edit> {
        let mut reader = EditReader::new(now);
        let mut changed = self.changed(vec![layout::CATALOG]);
        while let Some((key, then)) = changed.next()? {
            reader.read(&key, then.as_deref())?;
        }
        reader.finish()
    }

    /// The generations whose records or paths differ now.
    fn changed_generations(self) -> Result<Vec<Id>> {
        let mut generations = Vec::new();
        let mut lower = vec![layout::DATA];
        while let Some((key, _)) = self.page(&lower, &[layout::DATA + 1], 1)?.pop_front() {
            let (id, _) = Id::first_in(&key).ok_or_else(|| damaged("a record's key"))?;
            lower = layout::successor(&layout::key(layout::DATA, id));
            generations.push(id);
        }
        Ok(generations)
    }

    /// The keys under a prefix that differ now, with the values that they had.
    fn changed(self, prefix: Vec<u8>) -> Run<'a> {
        Run::new(prefix, move |lower, upper| self.page(lower, upper, STEP))
    }

    fn page(self, lower: &[u8], upper: &[u8], limit: usize) -> Result<VecDeque<run::Entry>> {
        let scan = Scan {
            lower: Included(lower),
            upper: Excluded(upper),
            reverse: false,
            limit,
        };
        let page = self.rewind.changes(self.snapshot, scan);
        let page = page.map_err(unreadable)?.into_iter();
        Ok(page.map(|change| (change.key, change.then)).collect())
    }

    /// `room` is how many more records, and bytes of them, may be listed.
    fn compare_member(
        self,
        storage: &Storage,
        file: &Found,
        [before, after]: [Option<Contents>; 2],
        room: &mut (usize, usize),
        all: &mut Differences,
    ) -> Result<()> {
        let (before, after) = (before.as_ref(), after.as_ref());
        let Some(latest) = after.or(before).filter(|_| !all.truncated) else {
            return Ok(());
        };
        let mut comparison = Comparison::new(self, storage, before, after);
        while let Some((number, values)) = comparison.next()? {
            let rows = Difference {
                before: comparison.row(before, values.before)?,
                after: comparison.row(after, values.after)?,
            };
            // One record has two stored forms: full, from format 1, and trimmed.
            if rows.before == rows.after {
                continue;
            }
            if room.0 == 0 || room.1 == 0 {
                all.truncated = true;
                break;
            }
            let bytes = rows
                .before
                .iter()
                .chain(&rows.after)
                .map(|(_, row)| row.data.len());
            *room = (room.0 - 1, room.1.saturating_sub(bytes.sum()));
            all.records.push(RecordDifference {
                file: file.clone(),
                member: latest.member,
                number,
                rows,
            });
        }
        Ok(())
    }
}

/// `None` unless the file has that member, and it is physical.
fn contents(file: &Option<Found>, member: Id) -> Option<Contents> {
    let found = file.as_ref()?;
    let member = found.as_file()?.member_by_id(member)?;
    Some(Contents {
        member: member.name,
        generation: member.generation?,
        file: found.clone(),
    })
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
        let row = RecordCodec::new(&format).decode_owned(value)?;
        Ok(Some((format, row)))
    }
}
