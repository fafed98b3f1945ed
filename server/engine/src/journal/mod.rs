//! Appending to journals, and keeping their receivers bounded.

pub(crate) mod entry;
pub(crate) mod read;

use midrange_record::{Name, QualifiedName, RowRef};

pub use entry::{AnyEntry, Author, EntryKind, EntryType, JournalEntry};

use crate::catalog::{Body, Catalog, Found, Journal, Object, ObjectKind, Receiver};
use crate::data::Table;
use crate::engine::Shared;
use crate::state::{Edit, State};
use crate::storage::Batch;
use crate::stored::{damaged, put_number};
use crate::{Id, Result, layout};

/// A stored value is closed once it passes this size.
const VALUE_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, Debug)]
pub struct JournalOptions {
    /// MNGRCV(*SYSTEM)
    pub managed: bool,
    /// DLTRCV(*YES)
    pub deletes_receivers: bool,
}

/// The end of a journal's attached receiver.
#[derive(Clone, Copy)]
pub struct Tail {
    receiver: Id,
    next_sequence: u64,
    bytes: u64,
    /// The size at which a managed receiver is replaced.
    limit: Option<u64>,
}

pub fn journal_of(object: &Object) -> Result<&Journal> {
    object.as_journal().ok_or_else(|| damaged("a journal"))
}

fn receiver_of(object: &Object) -> Result<&Receiver> {
    object
        .as_receiver()
        .ok_or_else(|| damaged("a journal receiver"))
}

fn attached(catalog: &Catalog, journal: &Journal) -> Result<Found> {
    catalog.referenced(
        *journal
            .receivers
            .last()
            .ok_or_else(|| damaged("a journal"))?,
    )
}

impl Tail {
    fn of(shared: &Shared, state: &State, journal: Id) -> Result<Self> {
        if let Some(tail) = state.tails.get(&journal) {
            return Ok(*tail);
        }
        let object = state.catalog.referenced(journal)?;
        let journal = journal_of(&object)?;
        let object = attached(&state.catalog, journal)?;
        let receiver = receiver_of(&object)?;
        let limit = receiver.threshold.filter(|_| journal.managed);
        let mut tail = Self {
            receiver: object.id,
            next_sequence: receiver.first_sequence.unwrap_or(1),
            bytes: 0,
            limit,
        };
        if let Some((key, Some(value))) = shared
            .storage
            .last_under(&layout::key(layout::JOURNAL, object.id), 1)?
            .get(0)
        {
            let (bytes_before, entries, _) = entry::decode(key, value)?;
            tail.bytes = bytes_before + value.len() as u64;
            tail.next_sequence = entries
                .last()
                .map_or(tail.next_sequence, |last| last.sequence + 1);
        }
        Ok(tail)
    }
}

/// Adds one job's entries to a batch.
pub struct Journaler {
    journal: Id,
    tail: Tail,
    header: Vec<u8>,
    body: Vec<u8>,
    count: u64,
    /// Whether an SC entry is to go before the next one.
    starts_cycle: bool,
}

impl Journaler {
    pub fn new(
        shared: &Shared,
        state: &State,
        journal: Id,
        author: Author,
        table: Option<&Table>,
    ) -> Result<Self> {
        let member = table.map(|table| (table.file_name, table.member_name));
        let file = table.map(|table| table.file);
        let header = entry::header(shared.clock.now(), author, member, file);
        Ok(Self {
            journal,
            tail: Tail::of(shared, state, journal)?,
            header,
            body: Vec::new(),
            count: 0,
            starts_cycle: false,
        })
    }

    /// Puts the entries in a commit cycle, before any is added, and returns its id. With `None` they start one.
    pub fn join_cycle(&mut self, id: Option<u64>) -> u64 {
        self.starts_cycle = id.is_none();
        let id = id.unwrap_or(self.tail.next_sequence);
        entry::append_cycle_id(&mut self.header, id);
        id
    }

    pub fn add(
        &mut self,
        batch: &mut Batch,
        kind: impl Into<EntryKind>,
        number: u32,
        image: Option<RowRef<'_>>,
    ) {
        if std::mem::take(&mut self.starts_cycle) {
            entry::append(&mut self.body, EntryKind::StartCycle, 0, None);
            self.count += 1;
        }
        entry::append(&mut self.body, kind.into(), number, image);
        self.count += 1;
        if self.body.len() >= VALUE_BYTES {
            self.flush(batch);
        }
    }

    fn flush(&mut self, batch: &mut Batch) {
        if self.count == 0 {
            return;
        }
        let mut bytes_before = Vec::new();
        put_number(&mut bytes_before, self.tail.bytes);
        let value = [&bytes_before[..], &self.header, &self.body];
        batch.put(
            &[&layout::numbered(
                layout::JOURNAL,
                self.tail.receiver,
                self.tail.next_sequence,
            )],
            &value,
        );
        self.tail.bytes += value.iter().map(|part| part.len() as u64).sum::<u64>();
        self.tail.next_sequence += std::mem::take(&mut self.count);
        self.body.clear();
    }

    /// Applies a batch with its entries, each journaler's to a different journal, then replaces full receivers.
    /// It fails only if the batch was not applied.
    pub fn apply(
        journalers: impl IntoIterator<Item = Self>,
        shared: &Shared,
        state: &mut State,
        mut batch: Batch,
    ) -> Result<()> {
        let close = |mut journaler: Self| {
            journaler.flush(&mut batch);
            (journaler.journal, journaler.tail)
        };
        let tails: Vec<_> = journalers.into_iter().map(close).collect();
        shared.storage.apply(&batch)?;
        for (journal, tail) in tails {
            state.tails.insert(journal, tail);
            // A journal with an uncommitted edit keeps its receiver until that is settled.
            if tail.limit.is_some_and(|limit| tail.bytes >= limit)
                && state.catalog_reservations.holder(journal).is_none()
                && !state.is_recovering
            {
                let switched = switch_receiver(shared, state, journal, None)
                    .and_then(|edit| state.commit(&shared.storage, edit));
                if let Err(failure) = switched {
                    tracing::warn!(%failure, "a full journal receiver could not be replaced");
                    // The next attempt comes when the receiver has doubled, not at every change.
                    let limit = Some(tail.bytes.saturating_mul(2));
                    state.tails.insert(journal, Tail { limit, ..tail });
                }
                shared.wake_reclaimer.notify_one();
            }
        }
        Ok(())
    }

    /// Adds entries about whole members to a catalog edit.
    pub fn note_members(
        shared: &Shared,
        state: &mut State,
        batch: &mut Batch,
        (journal, author, kind): (Id, Author, EntryType),
        members: impl IntoIterator<Item = (QualifiedName, Name)>,
    ) -> Result<()> {
        let mut journaler = Self::new(shared, state, journal, author, None)?;
        for member in members {
            journaler.header = entry::header(shared.clock.now(), author, Some(member), None);
            journaler.add(batch, kind, 0, None);
            journaler.flush(batch);
        }
        // The tail is read from the store again, whether or not the edit succeeds.
        state.tails.remove(&journal);
        Ok(())
    }
}

/// Attaches `given`, or a new receiver modelled on the present one.
pub fn switch_receiver(
    shared: &Shared,
    state: &mut State,
    journal: Id,
    given: Option<&Object>,
) -> Result<Edit> {
    let first_sequence = Some(Tail::of(shared, state, journal)?.next_sequence);
    let object = state.catalog.referenced(journal)?;
    let mut body = journal_of(&object)?.clone();
    let mut receiver = match given {
        Some(given) => given.clone(),
        None => {
            let present = attached(&state.catalog, &body)?;
            let name = next_name(&state.catalog, &present)?;
            let now = shared.clock.now();
            Object {
                id: state.new_id(false),
                name,
                created: now,
                changed: now,
                ..(*present.object).clone()
            }
        }
    };
    receiver.body = Body::Receiver(Receiver {
        first_sequence,
        ..receiver_of(&receiver)?.clone()
    });
    body.receivers.push(receiver.id);
    let surplus = if body.deletes_receivers {
        body.receivers.len().saturating_sub(2)
    } else {
        0
    };
    let remove = body.receivers.drain(..surplus).collect();
    Ok(Edit {
        put: vec![object.with(Body::Journal(body)), receiver],
        remove,
        ..Edit::default()
    })
}

/// The first free name in the series: up to six characters, then four digits.
fn next_name(catalog: &Catalog, present: &Object) -> Result<Name> {
    let text = present
        .name
        .to_string()
        .replace('"', "")
        .to_ascii_uppercase();
    let stem = text.trim_end_matches(|character: char| character.is_ascii_digit());
    let number = text[stem.len()..].parse::<u64>().unwrap_or(0) % 10_000;
    let stem: String = stem.chars().take(6).collect();
    let candidates = |stem: String| {
        (1..=10_000).map(move |step| format!("{stem}{:04}", (number + step) % 10_000))
    };
    let other_stems = (0..1000).flat_map(|series| candidates(format!("RCV{series:03}")));
    let mut names = candidates(stem)
        .chain(other_stems)
        .filter_map(|name| name.parse().ok());
    let is_free = |name: &Name| {
        catalog
            .named(present.library, *name, ObjectKind::Receiver)
            .is_none()
    };
    names.find(is_free).ok_or_else(|| {
        crate::failure!(
            CPF7003,
            present.name,
            "no name is free for the next receiver"
        )
    })
}
