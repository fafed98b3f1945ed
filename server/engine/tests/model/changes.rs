//! Writes, updates and deletes, made in the engine and in the model.

use midrange_engine::{Change, OpenOptions};
use midrange_record::Row;
use midrange_schema::Duplicates;

use crate::describe::{self, format_name};
use crate::oracle::{Data, Entry, Stored, path_key};
use crate::spec::{Column, Source};
use crate::values::{Value, pick};
use crate::world::{Cursor, Position, Refusal, World};

impl World {
    /// A join is read only, so its physical files are changed under it instead.
    pub async fn change(&mut self, cursor: &mut Cursor) {
        if !cursor.view.is_join() {
            return self.change_through(cursor).await;
        }
        let (file, members) = pick(&mut self.rng, &cursor.view.formats[0].files);
        let physical = self.views[file * crate::spec::MEMBERS + members[0]].clone();
        let mut other = self.open(physical, OpenOptions::updating()).await;
        self.change_through(&mut other).await;
        self.close(other).await;
    }

    /// Rollback restores records and FCFO order, but record numbers stay used.
    pub async fn abandon_changes(&mut self) {
        let view = pick(&mut self.rng, &self.views);
        if view.is_join() {
            return;
        }
        let mut before = self.data.clone();
        let mut cursor = self
            .open(
                view,
                OpenOptions {
                    atomic: true,
                    ..OpenOptions::updating()
                },
            )
            .await;
        for _ in 0..6 {
            self.change_through(&mut cursor).await;
        }
        self.log.push("roll back".to_owned());
        self.close(cursor).await;
        for (old, new) in before
            .records
            .iter_mut()
            .flatten()
            .zip(self.data.records.iter().flatten())
        {
            old.resize(new.len(), None);
        }
        self.data = before;
        self.outcomes.push("rolled back");
    }

    async fn change_through(&mut self, cursor: &mut Cursor) {
        if self.rng.u8(..4) == 0 {
            return self.write(cursor).await;
        }
        match self.random_read(cursor, true).await.pop() {
            Some(entry) if self.rng.u8(..3) == 0 => self.delete(cursor, &entry).await,
            Some(entry) => self.update(cursor, entry).await,
            None => {}
        }
        self.jobs[cursor.job].release(cursor.id).await.unwrap();
    }

    pub async fn write(&mut self, cursor: &Cursor) {
        let format = self.rng.usize(..cursor.view.formats.len());
        let columns = &cursor.view.formats[format].columns;
        let source = cursor
            .view
            .sources()
            .into_iter()
            .find(|source| source.format == format)
            .unwrap();
        let records: Vec<Vec<_>> = (0..self.rng.usize(1..=3))
            .map(|_| {
                columns
                    .iter()
                    .map(|column| self.random_value(column))
                    .collect()
            })
            .collect();
        self.log
            .push(format!("{:?} write {format} {records:?}", cursor.id));

        let first = self.data.records[source.file][source.member].len() as u32 + 1;
        let defaults = self.data.defaults(source.file);
        let mapped = records
            .iter()
            .map(|values| self.map(columns, values, source, defaults.clone()));
        let expected = mapped
            .collect::<Result<Vec<_>, _>>()
            .and_then(|rows| self.store(source, first, rows));

        let rows: Vec<_> = records
            .iter()
            .map(|values| describe::row(columns, values, self.rng.u8(..)))
            .collect();
        let rows: Vec<_> = rows.iter().map(Row::view).collect();
        let actual = self.jobs[cursor.job]
            .write(cursor.id, Some(format_name(format)), &rows)
            .await;
        self.agree(&actual, &expected);
        if let Ok(last) = actual {
            assert_eq!(last + 1, first + rows.len() as u32);
            self.outcomes.push("written");
        }
    }

    async fn update(&mut self, cursor: &Cursor, entry: Entry) {
        let columns = &cursor.view.formats[entry.format].columns;
        let source = cursor.view.sources()[entry.source];
        let mut values = entry.values.unwrap();
        for (column, value) in columns.iter().zip(&mut values) {
            if self.rng.bool() {
                *value = self.random_value(column);
            }
        }
        self.log.push(format!("{:?} update {values:?}", cursor.id));
        let old = slot(&mut self.data, source, entry.number)
            .clone()
            .unwrap()
            .values;
        let expected = self
            .map(columns, &values, source, old)
            .and_then(|row| self.store(source, entry.number, vec![row]));
        let row = describe::row(columns, &values, self.rng.u8(..));
        let job = &mut self.jobs[cursor.job];
        let actual = if cursor.view.sources().len() == 1 && entry.number.is_multiple_of(2) {
            let change = [Change::Update(entry.number, row.view())];
            let changed = job.change_many(cursor.id, &change).await;
            changed.map(drop).map_err(Into::into)
        } else {
            job.update(cursor.id, row.view()).await
        };
        self.agree(&actual, &expected);
        self.outcomes.extend(actual.is_ok().then_some("updated"));
    }

    async fn delete(&mut self, cursor: &mut Cursor, entry: &Entry) {
        self.log.push(format!("{:?} delete", cursor.id));
        self.jobs[cursor.job].delete(cursor.id).await.unwrap();
        *slot(
            &mut self.data,
            cursor.view.sources()[entry.source],
            entry.number,
        ) = None;
        if let Position::On(place) = &cursor.position {
            cursor.position = Position::Deleted(place.clone());
        }
        self.outcomes.push("deleted");
    }

    fn random_value(&mut self, column: &Column) -> Value {
        if column.nullable && self.rng.u8(..4) == 0 {
            Value::Null
        } else {
            column.kind.random(&mut self.rng)
        }
    }

    fn map(
        &self,
        columns: &[Column],
        values: &[Value],
        source: Source,
        mut physical: Vec<Value>,
    ) -> Result<Vec<Value>, Refusal> {
        for (column, value) in columns.iter().zip(values) {
            column
                .write(value, &self.data.fields[source.file], &mut physical)
                .ok_or("CPF5029")?;
        }
        Ok(physical)
    }

    /// Puts all of the records in the model, from number `first` on, or none.
    fn store(&mut self, target: Source, first: u32, rows: Vec<Vec<Value>>) -> Result<(), Refusal> {
        let before = self.data.records[target.file][target.member].clone();
        for (number, values) in (first..).zip(rows) {
            self.serial += 1;
            let old = slot(&mut self.data, target, number).take();
            let mut stamps = old
                .as_ref()
                .map(|old| old.stamps.clone())
                .unwrap_or_default();
            for view in self
                .views
                .iter()
                .filter(|view| view.duplicates == Duplicates::Fcfo)
            {
                for (at, source) in view.sources().into_iter().enumerate() {
                    let key = |values: &[Value]| path_key(view, source.format, values);
                    if (source.file, source.member) == (target.file, target.member)
                        && old.as_ref().and_then(|old| key(&old.values)) != key(&values)
                    {
                        stamps.insert((view.file.clone(), at), self.serial);
                    }
                }
            }
            *slot(&mut self.data, target, number) = Some(Stored { values, stamps });
        }
        if self.views.iter().any(|view| self.data.has_duplicates(view)) {
            self.data.records[target.file][target.member] = before;
            return Err("CPF5009");
        }
        Ok(())
    }
}

fn slot(data: &mut Data, source: Source, number: u32) -> &mut Option<Stored> {
    let records = &mut data.records[source.file][source.member];
    records.resize(records.len().max(number as usize), None);
    &mut records[number as usize - 1]
}
