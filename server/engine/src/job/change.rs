//! Writing, updating and deleting records.

use midrange_record::{Name, Row, RowRef};

use super::open::Open;
use super::{Job, OpenId};
use crate::cursor::{Position, RecordSource};
use crate::data::{Table, Writer};
use crate::{Result, failure, refuse};

impl Job {
    /// Adds all of the records or none, and returns the number of the last.
    ///
    /// Where a format is over several members, they go to the first. The cursor does not move.
    pub async fn write(
        &mut self,
        id: OpenId,
        format: Option<Name>,
        rows: &[RowRef<'_>],
    ) -> Result<u32> {
        self.ready().await?;
        let open = self.opened(id)?;
        let plan = &open.plan;
        if !open.options.write {
            refuse!(CPF5149, plan.file, "it is not open for writing");
        }
        let format = match open.format(format)? {
            Some(format) => format,
            None if open.info.formats.len() == 1 => 0,
            None => refuse!(CPF5104, plan.file),
        };
        let Some(at) = plan
            .sources
            .iter()
            .position(|source| source.format == format)
        else {
            refuse!(
                CPF5149,
                plan.file,
                "the member is over no physical member for this format"
            );
        };
        let source = &plan.sources[at];
        rows.iter()
            .try_for_each(|row| check_length(open, source, *row))?;
        let mut mapped = Vec::new();
        if !source.projection.is_identity() {
            let defaults = source.table.format.default_row(self.clock().local_now());
            let defaults =
                defaults.map_err(|error| failure!(CPF5029, plan.member, plan.file, error))?;
            mapped = rows
                .iter()
                .map(|row| to_physical(open, source, *row, defaults.clone()))
                .collect::<Result<_>>()?;
        }
        let (last, needs_no_sync) = self.apply(id, at, |writer, _| {
            let mut physical = rows
                .iter()
                .enumerate()
                .map(|(at, row)| mapped.get(at).map_or(*row, Row::view));
            physical.try_fold(0, |_, row| writer.insert(row))
        })?;
        self.settle(needs_no_sync).await.map(|()| last)
    }

    /// Replaces the record that was read for update. The cursor stays where it is, even if the key changes.
    pub async fn update(&mut self, id: OpenId, row: RowRef<'_>) -> Result<()> {
        self.replace(id, Some(row)).await
    }

    /// Deletes the record that was read for update.
    pub async fn delete(&mut self, id: OpenId) -> Result<()> {
        self.replace(id, None).await
    }

    async fn replace(&mut self, id: OpenId, row: Option<RowRef<'_>>) -> Result<()> {
        self.ready().await?;
        let open = self.opened(id)?;
        let plan = &open.plan;
        match row {
            Some(_) if !open.options.update => {
                refuse!(CPF5149, plan.file, "it is not open for updating")
            }
            None if !open.options.delete => {
                refuse!(CPF5149, plan.file, "it is not open for deleting")
            }
            _ => {}
        }
        let (at, number) = match &open.cursor.position {
            Position::On(place) if open.holds_for_update => (place.source, place.number),
            _ => refuse!(CPF501B, plan.member, plan.file),
        };
        let source = &plan.sources[at];
        let before = source.table.get(&self.actor.shared.storage, number)?;
        let before = before.ok_or_else(|| failure!(CPF5007, plan.member, plan.file))?;
        let mut mapped = None;
        if let Some(row) = row {
            check_length(open, source, row)?;
            mapped = (!source.projection.is_identity())
                .then(|| to_physical(open, source, row, before.clone()))
                .transpose()?;
        }
        let after = mapped.as_ref().map(Row::view).or(row);
        let ((), needs_no_sync) = self.apply(id, at, |writer, table| match after {
            Some(_) if !table.attributes.allow_update => {
                refuse!(CPF5149, table.file_name, "it has ALWUPD(*NO)")
            }
            None if !table.attributes.allow_delete => {
                refuse!(CPF5149, table.file_name, "it has ALWDLT(*NO)")
            }
            _ => writer.replace(number, before.view(), after),
        })?;
        let open = self.opened_mut(id)?;
        open.release_record();
        if let (None, Position::On(place)) = (row, &mut open.cursor.position) {
            open.cursor.position = Position::Gap(std::mem::take(place));
        }
        self.settle(needs_no_sync).await
    }

    /// Also says whether the change needs no sync: it is in QTEMP, or a commit is still to come.
    fn apply<T>(
        &mut self,
        id: OpenId,
        source: usize,
        work: impl FnOnce(&mut Writer<'_>, &Table) -> Result<T>,
    ) -> Result<(T, bool)> {
        let open = self.opened(id)?;
        let (file, member) = (
            open.plan.sources[source].table.file,
            open.plan.sources[source].table.member,
        );
        let mut state = self.actor.state()?;
        // Access paths and journaling may have changed since the open.
        let table = state.table(file, member)?;
        let committing = open.options.lock_level.is_some();
        if committing {
            self.check_committable(&table)?;
        }
        let unit = match &mut self.commitment {
            Some(definition) if committing => Some(&mut definition.unit),
            _ => self
                .opens
                .get_mut(&id)
                .and_then(|open| open.own_unit.as_mut()),
        };
        if let Some(unit) = &unit {
            let kept = self.actor.lock_table()?.records_kept_by(unit.id);
            self.actor.shared.check_unit_locks(kept)?;
        }
        let needs_no_sync = unit.is_some() || file.is_temporary();
        let mut writer = Writer::new(
            &self.actor.shared,
            &mut state,
            &table,
            self.actor.author(),
            unit,
        )?;
        let result = work(&mut writer, &table)?;
        writer.finish()?;
        drop(state);
        self.publish_status();
        Ok((result, needs_no_sync))
    }
}

fn check_length(open: &Open, source: &RecordSource, row: RowRef<'_>) -> Result<()> {
    let length = open.info.formats[source.format].length;
    if row.data.len() != length {
        refuse!(
            CPF5149,
            open.plan.file,
            format_args!("a record has {} bytes, not {length}", row.data.len())
        );
    }
    Ok(())
}

fn to_physical(open: &Open, source: &RecordSource, row: RowRef<'_>, mut base: Row) -> Result<Row> {
    source
        .projection
        .write(row, &mut base)
        .map_err(|error| failure!(CPF5029, open.plan.member, open.plan.file, error))?;
    Ok(base)
}
