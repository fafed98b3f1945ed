//! Cursor moves, made in the engine and in the model.

use std::cmp::Ordering;

use midrange_engine::{Block, Direction, KeySearch, Read, Record};

use crate::describe::format_name;
use crate::oracle::{Entry, Weight, compare, compare_keys};
use crate::spec::{Column, View};
use crate::values::{Kind, Value, pick};
use crate::world::{Cursor, Position, Refusal, World};

const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

/// The first key positions of a format, and their values.
struct Probe {
    format: usize,
    key: Vec<Option<Weight>>,
}

/// A read, with what the model needs to answer it.
pub struct Request<'a> {
    read: Read<'a>,
    format: Option<usize>,
    probe: Option<Probe>,
    for_update: bool,
}

impl<'a> Request<'a> {
    fn plain(read: Read<'a>) -> Self {
        Self {
            read,
            format: None,
            probe: None,
            for_update: false,
        }
    }
}

impl World {
    pub async fn read_somehow(&mut self, cursor: &mut Cursor) {
        if self.rng.u8(..30) == 0 {
            let end = pick(&mut self.rng, &DIRECTIONS);
            return self.go_to_end(cursor, end);
        }
        let block = self.random_read(cursor, false).await;
        // JTOpen turns round by asking for the first record of its block by number.
        if block.len() > 1 && self.rng.u8(..4) == 0 {
            let mut again = Block::new();
            let read = Read::Number(block[0].number);
            self.log.push(format!("{:?} {read:?}", cursor.id));
            self.jobs[cursor.job]
                .read(cursor.id, read, None, false, &mut again)
                .await
                .unwrap();
            assert_same(&cursor.view, again.first().unwrap(), &block[0]);
            cursor.position = Position::On(block[0].clone());
            self.outcomes.push("turned round");
        }
    }

    pub async fn read_through(&mut self, cursor: &mut Cursor) {
        for direction in DIRECTIONS {
            loop {
                let count = pick(&mut self.rng, &[7, 100]);
                self.read(cursor, Request::plain(Read::Step { direction, count }))
                    .await;
                if !matches!(cursor.position, Position::On(_)) {
                    break;
                }
            }
        }
    }

    fn go_to_end(&mut self, cursor: &mut Cursor, end: Direction) {
        self.log.push(format!("{:?} to the end {end:?}", cursor.id));
        self.jobs[cursor.job]
            .position_at_end(cursor.id, end)
            .unwrap();
        cursor.position = if end == Direction::Forward {
            Position::AfterLast
        } else {
            Position::BeforeFirst
        };
    }

    /// Gives the records read.
    pub async fn random_read(&mut self, cursor: &mut Cursor, for_update: bool) -> Vec<Entry> {
        let view = cursor.view.clone();
        let format = (self.rng.u8(..3) == 0).then(|| self.rng.usize(..view.formats.len()));
        let direction = pick(&mut self.rng, &DIRECTIONS);
        let count = if for_update {
            1
        } else {
            pick(&mut self.rng, &[1, 1, 2, 5, 100])
        };
        let (mut probe, mut bytes) = (None, Vec::new());
        let read = match self.rng.u8(..16) {
            0 => Read::First,
            1 => Read::Last,
            2 => Read::Current,
            // A number says nothing of which member or combination is meant.
            3 if view.sources().len() == 1 && !view.is_join() => Read::Number(self.rng.u32(..12)),
            4..8 if cursor.keyed => {
                let fields;
                (fields, probe) = self.random_probe(&view, format, &mut bytes);
                use KeySearch::*;
                let search = pick(
                    &mut self.rng,
                    &[Less, LessOrEqual, Equal, GreaterOrEqual, Greater],
                );
                Read::Key {
                    search,
                    key: &bytes,
                    fields,
                }
            }
            8..10 if cursor.keyed => Read::Equal {
                direction,
                fields: self.rng.usize(1..=2),
            },
            _ => Read::Step { direction, count },
        };
        let format = format.filter(|_| read != Read::Current);
        self.read(
            cursor,
            Request {
                read,
                format,
                probe,
                for_update,
            },
        )
        .await
    }

    /// Without a format, a key is that of the first format with enough fields.
    fn random_probe(
        &mut self,
        view: &View,
        named: Option<usize>,
        bytes: &mut Vec<u8>,
    ) -> (usize, Option<Probe>) {
        let count = |format: usize| view.formats[format].keys.iter().flatten().count();
        let longest = named.unwrap_or_else(|| self.rng.usize(..view.formats.len()));
        let fields = self.rng.usize(1..=count(longest));
        let format =
            named.unwrap_or_else(|| (0..).find(|&format| count(format) >= fields).unwrap());
        let mut key = Vec::new();
        for position in &view.formats[format].keys {
            if key.iter().flatten().count() < fields {
                key.push(position.map(|field| {
                    let value = field.column.kind.random(&mut self.rng);
                    bytes.extend(field.column.kind.bytes(&value, self.rng.u8(..)));
                    field.weigh(&value)
                }));
            }
        }
        (fields, Some(Probe { format, key }))
    }

    async fn read(&mut self, cursor: &mut Cursor, request: Request<'_>) -> Vec<Entry> {
        let Request {
            read,
            format,
            for_update,
            ..
        } = request;
        self.log.push(format!(
            "{:?} {read:?} format {format:?} from {:?}",
            cursor.id, cursor.position
        ));
        let mut entries = self.data.entries(&cursor.view, cursor.keyed);
        if let Position::On(place) = &cursor.position
            && matches!(read, Read::Step { .. })
            && !entries
                .iter()
                .any(|entry| compare(&cursor.view, entry, place).is_eq())
        {
            self.outcomes.push("step from a vanished record");
        }
        entries.retain(|entry| format.is_none_or(|format| entry.format == format));
        let expected = answer(cursor, &request, entries);

        let mut block = Block::new();
        let actual = self.jobs[cursor.job]
            .read(
                cursor.id,
                read,
                format.map(format_name),
                for_update,
                &mut block,
            )
            .await;
        self.agree(&actual, &expected);
        let Ok(mut expected) = expected else {
            return Vec::new();
        };
        // Even an omitted record of another format may end a block.
        if cursor.view.formats.len() > 1 {
            expected.truncate(block.len().max(1));
        }
        assert_eq!(block.len(), expected.len(), "{expected:?}");
        for (record, entry) in block.iter().zip(&expected) {
            assert_same(&cursor.view, record, entry);
        }
        if read != Read::Current {
            cursor.position = Position::On(expected.last().unwrap().clone());
        }
        self.outcomes.extend(outcome(&cursor.view, read, &expected));
        expected
    }
}

fn outcome(view: &View, read: Read<'_>, found: &[Entry]) -> Option<&'static str> {
    match read {
        _ if found[0].trail.contains(&None) => Some("joined to defaults"),
        Read::Key { .. } => Some("found by key"),
        Read::Equal { .. } => Some("found equal"),
        _ if found.len() == 1 => None,
        _ if view.is_join() => Some("block of a join"),
        _ if view.formats.len() > 1 => Some("block of several formats"),
        _ => Some("block"),
    }
}

/// The block that a read gives. The cursor is moved here only if the read fails.
fn answer(
    cursor: &mut Cursor,
    request: &Request<'_>,
    entries: Vec<Entry>,
) -> Result<Vec<Entry>, Refusal> {
    let mut found = candidates(cursor, request, entries)?;
    let Some(first) = found.first().cloned() else {
        return Err(match request.read {
            Read::Step { direction, .. } => {
                cursor.position = if direction == Direction::Forward {
                    Position::AfterLast
                } else {
                    Position::BeforeFirst
                };
                "CPF5001"
            }
            Read::First | Read::Last => "CPF5001",
            Read::Current => "CPF5007",
            _ => "CPF5006",
        });
    };
    if first.values.is_none() {
        if request.read != Read::Current {
            cursor.position = Position::On(first);
        }
        return Err("CPF5029");
    }
    let count = if let Read::Step { count, .. } = request.read {
        count
    } else {
        1
    };
    let alike = found
        .iter()
        .take_while(|entry| entry.format == first.format && entry.values.is_some());
    found.truncate(alike.count().min(count));
    Ok(found)
}

/// The records that could answer a read, nearest first.
fn candidates(
    cursor: &Cursor,
    request: &Request<'_>,
    mut entries: Vec<Entry>,
) -> Result<Vec<Entry>, Refusal> {
    use Direction::{Backward, Forward};
    let view = &*cursor.view;
    let beyond = |direction| {
        if direction == Forward {
            Ordering::Greater
        } else {
            Ordering::Less
        }
    };
    let mut direction = Forward;
    match (request.read, &cursor.position) {
        (Read::First, _)
        | (
            Read::Step {
                direction: Forward, ..
            },
            Position::BeforeFirst,
        ) => {}
        (Read::Last, _)
        | (
            Read::Step {
                direction: Backward,
                ..
            },
            Position::AfterLast,
        ) => direction = Backward,
        (Read::Number(number), _) => entries.retain(|entry| entry.number == number),
        (Read::Key { search, .. }, _) => {
            let Probe { format, key } = request.probe.as_ref().unwrap();
            let accepts;
            (direction, accepts) = rule(search);
            entries.retain(|entry| {
                accepts(compare_keys(
                    view,
                    (entry.format, &entry.key),
                    (*format, key),
                    key.len(),
                ))
            });
        }
        (Read::Step { direction: way, .. }, Position::On(place) | Position::Deleted(place)) => {
            direction = way;
            entries.retain(|entry| compare(view, entry, place) == beyond(way));
        }
        (
            Read::Equal {
                direction: way,
                fields,
            },
            Position::On(place) | Position::Deleted(place),
        ) => {
            direction = way;
            let real = (1..).zip(&place.key).filter(|(_, weight)| weight.is_some());
            let positions = real.take(fields).last().unwrap().0;
            let equal = |entry: &Entry| {
                compare_keys(
                    view,
                    (entry.format, &entry.key),
                    (place.format, &place.key),
                    positions,
                )
            };
            entries
                .retain(|entry| compare(view, entry, place) == beyond(way) && equal(entry).is_eq());
        }
        (Read::Current, Position::On(place)) => {
            entries.retain(|entry| {
                (entry.source, entry.number, &entry.trail)
                    == (place.source, place.number, &place.trail)
            });
        }
        (Read::Current, Position::Deleted(_)) => entries.clear(),
        (Read::Step { .. }, _) => return Err("CPF5025"),
        (Read::Current | Read::Equal { .. }, _) => return Err("CPF5147"),
    }
    if direction == Backward {
        entries.reverse();
    }
    Ok(entries)
}

fn rule(search: KeySearch) -> (Direction, fn(Ordering) -> bool) {
    match search {
        KeySearch::Less => (Direction::Backward, Ordering::is_lt),
        KeySearch::LessOrEqual => (Direction::Backward, Ordering::is_le),
        KeySearch::Equal => (Direction::Forward, Ordering::is_eq),
        KeySearch::GreaterOrEqual => (Direction::Forward, Ordering::is_ge),
        KeySearch::Greater => (Direction::Forward, Ordering::is_gt),
    }
}

/// The bytes of a null field, and those past the end of variable-length text, may be anything.
#[track_caller]
pub fn assert_same(view: &View, record: Record<'_>, entry: &Entry) {
    assert_eq!(
        (record.format, record.number),
        (entry.format, entry.number),
        "{entry:?}"
    );
    let mut rest = record.row.data;
    let columns = view.formats[entry.format].columns.iter();
    for (at, (Column { kind, .. }, value)) in
        columns.zip(entry.values.as_ref().unwrap()).enumerate()
    {
        let expected = kind.bytes(value, 0);
        let actual = rest.split_off(..expected.len()).unwrap();
        let telling = match (kind, value) {
            (_, Value::Null) => 0,
            (Kind::Text { varying: true, .. }, Value::Text(text)) => 2 + text.len(),
            _ => expected.len(),
        };
        let expected = (*value == Value::Null, &expected[..telling]);
        assert_eq!(
            (record.row.is_null(at), &actual[..telling]),
            expected,
            "field {at} of {entry:?}"
        );
    }
    assert!(rest.is_empty());
}
