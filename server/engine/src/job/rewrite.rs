//! Replacing all of a member's records at once: clear, reorganise, and copy with replace.

use midrange_record::RowRef;

use super::Job;
use super::members::{current_member, member_of};
use crate::actor::Actor;
use crate::catalog::{Catalog, Found, Member, MemberName};
use crate::data::{Counts, Staging, Table, Writer};
use crate::journal::{EntryType, Journaler};
use crate::locks::Lock;
use crate::state::{Edit, State};
use crate::{Id, Result, Rights, RuleEvent, layout, refuse};

/// New records for a member, which nobody sees before [`Job::finish_rewrite`]. Dropping it changes nothing.
pub struct Rewrite {
    actor: Actor,
    file: Found,
    table: Table,
    slots: u32,
    /// A push has added records past `slots`, and has not succeeded.
    is_part_way: bool,
    /// The records are the member's own, in another order, so its rules have nothing to say.
    reorganizes: bool,
    staging: Staging,
    _locks: Vec<Lock>,
}

/// Readies a table whose generation the catalog does not name yet. Its records are not journaled one by one.
pub(super) fn unpublished(state: &State, table: Table, staging: &mut Staging) -> Result<Table> {
    let table = Table {
        journaling: None,
        ..table
    };
    layout::generation(table.generation)
        .into_iter()
        .try_for_each(|prefix| staging.cover(state, prefix))?;
    Ok(table)
}

/// Stores records under the given numbers, which rise, and then uses up the numbers to `slots`.
pub(super) async fn fill_in_steps(
    actor: &Actor,
    table: &Table,
    rows: &[(u32, RowRef<'_>)],
    slots: u32,
) -> Result<()> {
    let mut rest = rows;
    loop {
        let step;
        (step, rest) = rest.split_at(rest.len().min(table.changes_per_step(true)));
        actor.shared.storage.room().await;
        fill(actor, table, step, if rest.is_empty() { slots } else { 0 })?;
        tokio::task::yield_now().await;
        actor.check_not_ended()?;
        if rest.is_empty() {
            return Ok(());
        }
    }
}

fn fill(actor: &Actor, table: &Table, rows: &[(u32, RowRef<'_>)], slots: u32) -> Result<()> {
    let mut state = actor.state()?;
    let mut writer = Writer::new(&actor.shared, &mut state, table, actor.author(), None)?;
    for &(number, row) in rows {
        if row.data.len() != table.length {
            refuse!(
                CPF5149,
                table.file_name,
                format_args!(
                    "a record has {} bytes, not {}",
                    row.data.len(),
                    table.length
                )
            );
        }
        let unfit = |cause| crate::failure!(CPF5029, table.member_name, table.file_name, cause);
        let normalized = table.normalizer.apply(row).map_err(unfit)?;
        writer.extend_to(number)?;
        writer.fill(number, normalized.as_ref().map_or(row, |it| it.view()))?;
    }
    writer.extend_to(slots)?;
    writer.finish()
}

impl Rewrite {
    /// Appends records in the physical format; `None` is a deleted one.
    /// If one is refused, none of them is added.
    pub async fn push(&mut self, rows: &[Option<RowRef<'_>>]) -> Result<()> {
        let end = self
            .slots
            .saturating_add(rows.len().try_into().unwrap_or(u32::MAX));
        let numbered = (self.slots.saturating_add(1)..=end)
            .zip(rows)
            .filter_map(|(number, row)| Some((number, (*row)?)));
        let numbered: Vec<_> = numbered.collect();
        self.take_back().await?;
        self.is_part_way = true;
        let outcome = fill_in_steps(&self.actor, &self.table, &numbered, end).await;
        if outcome.is_ok() {
            (self.slots, self.is_part_way) = (end, false);
        }
        outcome
    }

    async fn take_back(&mut self) -> Result<()> {
        while !self.take_back_some()? {
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    /// Removes some of what a refused or dropped push has left, and says whether nothing is.
    fn take_back_some(&mut self) -> Result<bool> {
        if self.is_part_way {
            let (table, shared) = (&self.table, &self.actor.shared);
            let mut state = self.actor.state()?;
            let slots = Counts::load(&shared.storage, table.generation)?.slots;
            let mut writer = Writer::new(shared, &mut state, table, self.actor.author(), None)?;
            for number in (self.slots..slots)
                .rev()
                .take(table.changes_per_step(false))
            {
                writer.restore(number + 1, None, &[])?;
                writer.give_back(number + 1);
            }
            writer.finish()?;
            self.is_part_way = slots > self.slots;
        }
        Ok(!self.is_part_way)
    }

    /// Appends deleted records until there are `slots` record numbers.
    pub fn extend_to(&mut self, slots: u32) -> Result<()> {
        while !self.take_back_some()? {}
        fill(&self.actor, &self.table, &[], slots)?;
        self.slots = self.slots.max(slots);
        Ok(())
    }
}

impl Job {
    /// Locks a physical member against other jobs and starts its new contents.
    /// The job may open the member meanwhile, to read the old records, if it closes it before finishing.
    pub async fn start_rewrite(&mut self, file: &Found, member: MemberName) -> Result<Rewrite> {
        self.rewrite(file, member, false).await
    }

    /// A rewrite that is given the member's own records. Unlike any other, it is allowed on a file with rules.
    pub async fn start_reorganization(
        &mut self,
        file: &Found,
        member: MemberName,
    ) -> Result<Rewrite> {
        self.rewrite(file, member, true).await
    }

    async fn rewrite(
        &mut self,
        file: &Found,
        member: MemberName,
        reorganizes: bool,
    ) -> Result<Rewrite> {
        self.ready().await?;
        let rights = Rights::OPERATE | Rights::MANAGE | Rights::DELETE;
        self.require(file, rights)?;
        if !file.file()?.is_physical() {
            refuse!(CPF3136, file);
        }
        if !file.file()?.attributes.allow_delete {
            refuse!(CPF5149, file, "it has ALWDLT(*NO)");
        }
        let member = member_of(file, member)?.id;
        let mut locks = vec![self.hold(file.id, file).await?];
        locks.extend(
            self.lock_exclusively(|catalog| with_unique_peers(catalog, file, member))
                .await?,
        );
        let mut staging = Staging::new(&self.actor);
        let mut state = self.actor.state()?;
        self.refresh(&state.catalog, file, rights)?;
        current_member(&state.catalog, file, member)?;
        let next = state.new_id(file.id.is_temporary());
        let table = Table::bind_generation(&state.catalog, file.id, member, Some(next))?;
        let table = unpublished(&state, table, &mut staging)?;
        Ok(Rewrite {
            actor: self.actor.clone(),
            file: file.clone(),
            table,
            slots: 0,
            is_part_way: false,
            reorganizes,
            staging,
            _locks: locks,
        })
    }

    pub async fn finish_rewrite(&mut self, mut rewrite: Rewrite) -> Result<()> {
        self.ready().await?;
        rewrite.take_back().await?;
        let (actor, table) = (&rewrite.actor, &rewrite.table);
        self.check_not_using(table.member, &rewrite.file)?;
        {
            let mut state = actor.state()?;
            let header = self.amending(&state.catalog, &rewrite.file, Rights::OPERATE)?;
            let journaling = header.file()?.journaling;
            let member = Member {
                generation: Some(table.generation),
                ..current_member(&state.catalog, &rewrite.file, table.member)?.clone()
            };
            let present = state.table(table.file, table.member)?;
            if present
                .indexes
                .iter()
                .any(|index| table.index(index.id).is_none())
            {
                refuse!(
                    CPF3202,
                    rewrite.file,
                    "a logical file was made over it meanwhile"
                );
            }
            let is_empty = Counts::load(&actor.shared.storage, table.generation)?.slots == 0;
            if !rewrite.reorganizes {
                check_no_rule(&present, RuleEvent::Delete)?;
                if !is_empty {
                    check_no_rule(&present, RuleEvent::Insert)?;
                }
            }
            let mut edit = Edit::amending(header, vec![(member.id, Some(member))]);
            if let Some(journaling) = journaling {
                let kind = if is_empty {
                    EntryType::MemberCleared
                } else {
                    EntryType::MemberRewritten
                };
                let about = (journaling.journal, actor.author(), kind);
                Journaler::note_members(
                    &actor.shared,
                    &mut state,
                    &mut edit.batch,
                    about,
                    [(table.file_name, table.member_name)],
                )?;
            }
            // A logical file that was deleted meanwhile still got its entries.
            let unused = table
                .indexes
                .iter()
                .filter(|index| present.index(index.id).is_none());
            let unused: Vec<_> = unused
                .map(|index| layout::path(table.generation, index.id))
                .collect();
            for prefix in unused.iter().filter(|prefix| !layout::is_temporary(prefix)) {
                edit.batch.put(&[&layout::garbage(prefix)], &[]);
            }
            rewrite.staging.publish(&mut state, edit)?;
            state.garbage.extend(unused);
            actor.shared.tidy(&mut state);
        }
        self.settle_edit(rewrite.file.id).await
    }

    /// Removes every record, from the logical files too, in a time that does not depend on their number.
    pub async fn clear_member(&mut self, file: &Found, member: MemberName) -> Result<()> {
        let rewrite = self.start_rewrite(file, member).await?;
        self.finish_rewrite(rewrite).await
    }
}

/// A rewrite does not go record by record, so it would pass a rule by. No check can object to an empty member.
fn check_no_rule(table: &Table, event: RuleEvent) -> Result<()> {
    let is_moot = |stage| (event, stage) == (RuleEvent::Delete, crate::RuleStage::Check);
    let mut rules = table.rules.iter();
    if let Some(rule) = rules.find(|rule| rule.events.contains(&event) && !is_moot(rule.stage)) {
        let reason = format_args!(
            "its records cannot be replaced at once while it has rule {}",
            rule.name
        );
        refuse!(CPF5149, table.file_name, reason);
    }
    Ok(())
}

/// A member, and those whose keys must differ from its keys. They cannot see the new records, so they must wait.
pub(super) fn with_unique_peers(
    catalog: &Catalog,
    file: &Found,
    member: Id,
) -> Result<Vec<(Id, Found)>> {
    let mut targets = vec![(member, file.clone())];
    if catalog.member(member).is_some() {
        for index in Table::bind(catalog, file.id, member)?.indexes {
            targets.extend(index.peers.iter().map(|peer| (peer.member, file.clone())));
        }
    }
    Ok(targets)
}
