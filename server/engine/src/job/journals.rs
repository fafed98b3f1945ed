//! Journals, receivers, and the files journaled to them.

use midrange_record::QualifiedName;

use super::members::file_mut;
use super::{Job, NewObject};
use crate::catalog::{Body, Found, Journal, Journaling, Object, Receiver};
use crate::journal::{
    AnyEntry, EntryType, JournalEntry, JournalOptions, Journaler, journal_of, read, switch_receiver,
};
use crate::locks::{Holder, Resource};
use crate::state::{Edit, State};
use crate::{Result, Rights, refuse};

impl Job {
    /// `threshold` is in bytes.
    pub async fn create_receiver(
        &mut self,
        name: QualifiedName,
        threshold: Option<u64>,
        new: NewObject,
    ) -> Result<Found> {
        self.create(
            name,
            new,
            Body::Receiver(Receiver {
                threshold,
                first_sequence: None,
            }),
        )
        .await
    }

    pub async fn create_journal(
        &mut self,
        name: QualifiedName,
        receiver: &Found,
        options: JournalOptions,
        new: NewObject,
    ) -> Result<Found> {
        self.edit(|job, state| {
            let JournalOptions {
                managed,
                deletes_receivers,
            } = options;
            let body = Body::Journal(Journal {
                receivers: vec![receiver.id],
                managed,
                deletes_receivers,
            });
            let journal = job.draft(state, name, new, body)?;
            let mut receiver = job.unused_receiver(state, receiver)?;
            if let Body::Receiver(receiver) = &mut receiver.body {
                receiver.first_sequence = Some(1);
            }
            Ok((
                journal.id,
                Edit {
                    put: vec![journal, receiver],
                    ..Edit::default()
                },
            ))
        })
        .await
    }

    fn unused_receiver(&self, state: &State, receiver: &Found) -> Result<Object> {
        let object = self.changing(&state.catalog, receiver, Rights::USE)?;
        match object.as_receiver() {
            Some(Receiver {
                first_sequence: None,
                ..
            }) => Ok(object),
            _ => refuse!(CPF7015, receiver),
        }
    }

    pub async fn change_journal(
        &mut self,
        journal: &Found,
        options: JournalOptions,
    ) -> Result<Found> {
        self.alter(journal, Rights::MANAGE, |_, object| {
            let JournalOptions {
                managed,
                deletes_receivers,
            } = options;
            object.body = Body::Journal(Journal {
                managed,
                deletes_receivers,
                ..journal_of(object)?.clone()
            });
            Ok(())
        })
        .await
    }

    /// Attaches a receiver or, with `None`, makes the next one and attaches that.
    pub async fn attach_receiver(
        &mut self,
        journal: &Found,
        receiver: Option<&Found>,
    ) -> Result<Found> {
        self.edit(|job, state| {
            job.refresh(&state.catalog, journal, Rights::MANAGE)?;
            let receiver = receiver
                .map(|receiver| job.unused_receiver(state, receiver))
                .transpose()?;
            Ok((
                journal.id,
                switch_receiver(&job.actor.shared, state, journal.id, receiver.as_ref())?,
            ))
        })
        .await
    }

    pub async fn start_journaling(
        &mut self,
        file: &Found,
        journal: &Found,
        before_images: bool,
    ) -> Result<Found> {
        self.edit(|job, state| {
            let mut object = job.changing(&state.catalog, file, Rights::MANAGE)?;
            journal_of(&*job.refresh(&state.catalog, journal, Rights::OPERATE)?)?;
            let physical = file_mut(&mut object)?;
            if !physical.is_physical() || file.id.is_temporary() {
                refuse!(
                    CPF7003,
                    file,
                    "only physical files outside QTEMP can be journaled"
                );
            }
            if physical
                .journaling
                .replace(Journaling {
                    journal: journal.id,
                    before_images,
                })
                .is_some()
            {
                refuse!(CPF7030, file);
            }
            job.journaling_edit(state, object, journal.id, EntryType::JournalingStarted)
        })
        .await
    }

    /// Refused while the file has uncommitted changes.
    pub async fn end_journaling(&mut self, file: &Found) -> Result<Found> {
        self.edit(|job, state| {
            let mut object = job.changing(&state.catalog, file, Rights::MANAGE)?;
            let physical = file_mut(&mut object)?;
            let Some(journaling) = physical.journaling.take() else {
                refuse!(CPF7032, file)
            };
            let locks = job.actor.lock_table()?;
            let mut holds = physical
                .members
                .iter()
                .flat_map(|member| locks.holds(Resource::Object(member.id)));
            if let Some(claim) = holds.find(|claim| matches!(claim.holder, Holder::Unit(_))) {
                refuse!(
                    CPF3202,
                    file,
                    format_args!(
                        "job {} has uncommitted work on it",
                        job.actor.shared.job_name(claim.job)
                    )
                );
            }
            drop(holds);
            drop(locks);
            job.journaling_edit(
                state,
                object,
                journaling.journal,
                EntryType::JournalingEnded,
            )
        })
        .await
    }

    fn journaling_edit(
        &self,
        state: &mut State,
        file: Object,
        journal: crate::Id,
        kind: EntryType,
    ) -> Result<(crate::Id, Edit)> {
        let name = QualifiedName::new(state.catalog.library_name(file.library), file.name);
        let members: Vec<_> = file
            .file()?
            .members
            .iter()
            .map(|member| (name, member.name))
            .collect();
        let (id, mut edit) = (file.id, Edit::putting(file));
        Journaler::note_members(
            &self.actor.shared,
            state,
            &mut edit.batch,
            (journal, self.actor.author(), kind),
            members,
        )?;
        Ok((id, edit))
    }

    pub fn journaled_files(&self, journal: &Found) -> Vec<Found> {
        let catalog = self.actor.catalog();
        let files = catalog.referrers(journal.id);
        files.map(|file| catalog.found(file)).collect()
    }

    /// A page of entries from sequence number `from` on, across the journal's receivers. It is empty at the end.
    /// Record images are left out where the user may not read the file, or it is gone, unless the user has *ALLOBJ.
    /// BC, SC and EC entries are passed over, so sequence numbers have gaps.
    pub fn journal_entries(&self, journal: &Found, mut from: u64) -> Result<Vec<JournalEntry>> {
        loop {
            let page = self.all_journal_entries(journal, from)?;
            let last = page.last().map(|entry| entry.sequence);
            let basic: Vec<_> = page.into_iter().filter_map(AnyEntry::into_basic).collect();
            match last {
                Some(last) if basic.is_empty() => from = last + 1,
                _ => return Ok(basic),
            }
        }
    }

    /// As [`Job::journal_entries`], with entries of every kind.
    pub fn all_journal_entries(&self, journal: &Found, from: u64) -> Result<Vec<AnyEntry>> {
        let catalog = self.actor.catalog();
        let journal = self.refresh(&catalog, journal, Rights::USE)?;
        let storage = &self.actor.shared.storage;
        read::page(storage, &catalog, &journal, from, self)
    }
}
