//! Range scans, made in the engine and in the model.

use std::cmp::Ordering;
use std::ops::Bound;

use midrange_engine::{Block, Direction, Id, OpenOptions, Record, ScanKey, ScanOptions};
use midrange_schema::Duplicates;

use crate::describe::name;
use crate::oracle::{Entry, Weight, compare, compare_keys, path_key};
use crate::reads::assert_same;
use crate::spec::{MEMBERS, View};
use crate::values::{Value, pick};
use crate::world::World;

/// One end of a range as the model sees it.
#[derive(Debug)]
enum End {
    Number(u32),
    /// A format, and the values of its first key positions.
    Key(usize, Vec<Option<Weight>>),
}

impl End {
    fn order(&self, view: &View, entry: &Entry) -> Ordering {
        match self {
            Self::Number(number) => entry.number.cmp(number),
            Self::Key(format, key) => {
                compare_keys(view, (entry.format, &entry.key), (*format, key), key.len())
            }
        }
    }
}

impl World {
    /// Scans a file in its own order, or a physical member along one of a logical file's paths.
    pub async fn scan_somehow(&mut self) {
        let view = pick(&mut self.rng, &self.views);
        let mut options = ScanOptions::default();
        let by_path =
            view.is_keyed() && view.formats.len() == 1 && !view.is_join() && self.rng.bool();
        let arrival = !by_path && self.rng.u8(..6) == 0;
        let keyed = view.is_keyed() && !arrival;
        let (opened, mut entries) = if by_path {
            let at = self.rng.usize(..view.sources().len());
            let source = view.sources()[at];
            options.path = Some(self.path_of(&view, at));
            let physical = self.views[source.file * MEMBERS + source.member].clone();
            let entries = self.along_path(&view, at, &physical);
            (physical, entries)
        } else {
            (view.clone(), self.data.entries(&view, keyed))
        };
        let mut ends = [
            (&mut options.lower, Ordering::Greater),
            (&mut options.upper, Ordering::Less),
        ];
        for (bound, inside) in &mut ends {
            let kind = self.rng.u8(..3);
            if kind > 0 {
                let (key, end) = self.random_end(&view, keyed);
                **bound = if kind == 1 {
                    Bound::Included(key)
                } else {
                    Bound::Excluded(key)
                };
                let is_in = |order: Ordering| order == *inside || (order.is_eq() && kind == 1);
                entries.retain(|entry| is_in(end.order(&view, entry)));
            }
        }
        if self.rng.bool() {
            options.direction = Direction::Backward;
            entries.reverse();
        }
        options.count = pick(&mut self.rng, &[1, 3, 100]);
        options.for_update = !opened.is_join() && self.rng.u8(..8) == 0;
        if options.for_update {
            // They may hold records.
            self.close_all().await;
        }
        let divisor = self.rng.u32(2..6);
        entries.retain(|entry| entry.values.is_none() || entry.number % divisor != 0);

        let mode = if options.for_update {
            OpenOptions::updating()
        } else {
            OpenOptions::reading()
        };
        let cursor = self
            .open(opened.clone(), OpenOptions { arrival, ..mode })
            .await;
        self.log
            .push(format!("scan of {} with {options:?}", view.file));
        let job = &mut self.jobs[cursor.job];
        job.start_scan(cursor.id, options.clone()).await.unwrap();
        let filter = |record: Record<'_>| Ok(!record.number.is_multiple_of(divisor));
        let (mut block, mut expected) = (Block::new(), entries.iter());
        loop {
            match job.scan(cursor.id, filter, &mut block).await {
                Ok(false) => break,
                Ok(true) => {
                    assert!((1..=options.count).contains(&block.len()));
                    for record in block.iter() {
                        assert_same(&opened, record, expected.next().unwrap());
                    }
                }
                Err(failure) => {
                    assert_eq!(failure.first().id.as_str(), "CPF5029");
                    assert_eq!(expected.next().unwrap().values, None);
                }
            }
        }
        assert!(expected.as_slice().is_empty(), "{expected:?}");
        let is_null_key = |bound: &Bound<ScanKey>| matches!(bound, Bound::Included(ScanKey::Fields(fields)) if fields.contains(&None));
        let reached = [
            (by_path, "scanned along a path"),
            (view.is_join(), "scanned a join"),
            (options.for_update, "scanned for update"),
            (is_null_key(&options.lower), "scanned from a null key"),
        ];
        let reached = reached.iter().filter(|(it, _)| *it && !entries.is_empty());
        self.outcomes.extend(reached.map(|(_, outcome)| outcome));
        self.close(cursor).await;
    }

    fn path_of(&self, view: &View, source: usize) -> Id {
        let file = self.find(&view.file);
        let member = file.file().unwrap().member(name(&view.member).into());
        member.unwrap().access_paths().nth(source).unwrap()
    }

    /// The physical records that are in one source's path, in its order.
    fn along_path(&self, view: &View, at: usize, physical: &View) -> Vec<Entry> {
        let source = view.sources()[at];
        let mut entries = self.data.entries(physical, false);
        entries.retain_mut(|entry| {
            let records = &self.data.records[source.file][source.member];
            let stored = records[entry.number as usize - 1].as_ref().unwrap();
            match view.duplicates {
                Duplicates::Lifo => entry.tiebreak.1 *= -1,
                Duplicates::Fcfo => {
                    let stamp = stored.stamps.get(&(view.file.clone(), at));
                    entry.tiebreak.0 = stamp.copied().unwrap_or(0);
                }
                _ => {}
            }
            let key = path_key(view, 0, &stored.values);
            key.map(|key| entry.key = key).is_some()
        });
        entries.sort_by(|one, other| compare(view, one, other));
        entries
    }

    /// A key is that of the first format with enough fields.
    fn random_end(&mut self, view: &View, keyed: bool) -> (ScanKey, End) {
        if !keyed {
            let number = self.rng.u32(..10);
            return (ScanKey::Number(number), End::Number(number));
        }
        let count = |format: usize| view.formats[format].keys.iter().flatten().count();
        let longest = self.rng.usize(..view.formats.len());
        let wanted = self.rng.usize(1..=count(longest));
        let format = (0..).find(|&format| count(format) >= wanted).unwrap();
        let (mut fields, mut key) = (Vec::new(), Vec::new());
        for position in &view.formats[format].keys {
            if fields.len() < wanted {
                key.push(position.map(|field| {
                    let kind = field.column.kind;
                    let is_null = field.column.nullable && self.rng.u8(..3) == 0;
                    let value = if is_null {
                        Value::Null
                    } else {
                        kind.random(&mut self.rng)
                    };
                    fields.push((!is_null).then(|| kind.bytes(&value, self.rng.u8(..))));
                    field.weigh(&value)
                }));
            }
        }
        (ScanKey::Fields(fields), End::Key(format, key))
    }
}
