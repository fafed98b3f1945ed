//! Random files. Key, select/omit and join fields are wide enough for every value, so only other
//! fields give mapping errors.

use fastrand::Rng;
use midrange_schema::{Comparison, Duplicates, FileKind, KeyOrder};

use crate::spec::*;
use crate::values::{Kind, Value, pick};

pub fn physical_fields(rng: &mut Rng) -> Vec<Vec<Field>> {
    // Shared, so that one format can be over several files.
    let nullable: [bool; 5] = std::array::from_fn(|_| rng.u8(..4) == 0);
    let texts = [(); 2].map(|()| Kind::Text {
        length: rng.usize(2..=3),
        varying: rng.u8(..3) == 0,
    });
    let mut field = |at: usize| {
        let whole = rng.u32(2..=3);
        let kind = match at {
            0 | 1 => texts[at],
            2 | 3 => number_kind(rng, whole),
            _ => pick(rng, &[Kind::IsoDate, Kind::DmyDate]),
        };
        // The default of a date would be today.
        let default = (at == 4 || rng.u8(..3) == 0).then(|| kind.random(rng));
        Field {
            kind,
            nullable: nullable[at],
            default,
        }
    };
    (0..FILES)
        .map(|_| (0..FIELDS.len()).map(&mut field).collect())
        .collect()
}

fn number_kind(rng: &mut Rng, whole: u32) -> Kind {
    let decimals = rng.u32(..=2);
    let digits = whole + decimals;
    let (zoned, packed) = (
        Kind::Zoned { digits, decimals },
        Kind::Packed { digits, decimals },
    );
    pick(
        rng,
        &[zoned, zoned, packed, packed, Kind::Binary, Kind::Float],
    )
}

pub struct Generator<'a> {
    pub rng: &'a mut Rng,
    pub fields: &'a [Vec<Field>],
    /// FCFO order is defined only for records that are younger than the file.
    pub allows_fcfo: bool,
}

impl Generator<'_> {
    /// One view for each member.
    pub fn physical(&mut self, file: usize) -> Vec<View> {
        let columns: Vec<_> = (0..FIELDS.len()).map(|at| self.plain(file, at)).collect();
        let chosen = self.rng.choose_multiple(columns.clone(), 3);
        let keys = chosen
            .into_iter()
            .take(self.rng.usize(..=3))
            .map(|column| Some(self.key(column)))
            .collect();
        let view = self.view(
            FileKind::Physical,
            vec![Format {
                columns,
                keys,
                ..Format::default()
            }],
        );
        let of_member = |member| {
            let mut view = View {
                file: format!("P{file}"),
                member: format!("M{member}"),
                ..view.clone()
            };
            view.formats[0].files = vec![(file, vec![member])];
            view
        };
        (0..MEMBERS).map(of_member).collect()
    }

    pub fn logical(&mut self, name: String) -> View {
        let (kind, formats) = match self.rng.u8(..3) {
            0 => (FileKind::Logical, vec![self.simple()]),
            1 => (FileKind::Logical, self.merged()),
            _ => (FileKind::Join, vec![self.join()]),
        };
        View {
            file: name,
            ..self.view(kind, formats)
        }
    }

    fn view(&mut self, kind: FileKind, formats: Vec<Format>) -> View {
        use Duplicates::*;
        let mut view = View {
            file: String::new(),
            member: "M0".to_owned(),
            kind,
            formats,
            duplicates: Unspecified,
            dynamic_select: kind != FileKind::Physical && self.one_in(3),
            join_defaults: kind == FileKind::Join && self.rng.bool(),
        };
        let changed_first = if self.allows_fcfo { Fcfo } else { Fifo };
        // Too many unique keys would refuse nearly every write.
        if view.is_keyed()
            && !view.is_join()
            && self.one_in(if view.formats.len() > 1 { 3 } else { 8 })
        {
            view.duplicates = pick(self.rng, &[Unique, UniqueUnlessNull]);
        } else if view.is_keyed() {
            view.duplicates = pick(self.rng, &[Unspecified, Lifo, changed_first]);
        }
        view
    }

    fn simple(&mut self) -> Format {
        let files = vec![self.data_members()];
        let file = files[0].0;
        let keys = (0..self.rng.usize(..=3))
            .map(|_| Some(self.any_key(file)))
            .collect();
        self.format(files, keys)
    }

    fn merged(&mut self) -> Vec<Format> {
        let positions: Vec<_> = (0..self.rng.usize(1..=3))
            .map(|_| self.any_key(0))
            .collect();
        let format = |_| {
            let mut keys: Vec<_> = positions
                .iter()
                .map(|key| (!self.one_in(4)).then(|| self.alike(*key)))
                .collect();
            if keys.iter().all(Option::is_none) {
                keys[0] = Some(positions[0]);
            }
            while keys.pop_if(|key| key.is_none()).is_some() {}
            let mut files = vec![self.data_members(), self.data_members()];
            files.truncate(if files[0].0 != files[1].0 && self.one_in(3) {
                2
            } else {
                1
            });
            self.format(files, keys)
        };
        (0..2 + positions.len() % 2).map(format).collect()
    }

    /// A key field with the same attributes, over either of the numbers if it is a number.
    fn alike(&mut self, mut key: Key) -> Key {
        if matches!(key.column.origin, Origin::Field(2 | 3)) {
            let at = self.rng.usize(2..=3);
            key.column.origin = Origin::Field(at);
            key.column.nullable = self.fields[0][at].nullable;
        }
        key
    }

    fn format(&mut self, files: Vec<(usize, Vec<usize>)>, keys: Vec<Option<Key>>) -> Format {
        let file = files[0].0;
        let mut columns: Vec<_> = keys.iter().flatten().map(|key| key.column).collect();
        columns.extend((0..self.rng.usize(1..=4)).map(|_| self.any_column(file)));
        let selection = self.selection(&columns);
        if self.one_in(4) {
            let kind = Kind::Zoned {
                digits: 1,
                decimals: 0,
            };
            columns.push(Column {
                kind,
                ..self.plain(file, 2)
            });
        }
        self.rng.shuffle(&mut columns);
        Format {
            files,
            columns,
            keys,
            selection,
            joins: Vec::new(),
        }
    }

    fn join(&mut self) -> Format {
        let count = self.rng.usize(2..=3);
        let files: Vec<_> = (0..count)
            .map(|_| (self.rng.usize(..FILES), vec![self.rng.usize(..MEMBERS)]))
            .collect();
        let joined = |file, column| Column {
            file,
            writable: false,
            ..column
        };
        let mut joins = Vec::new();
        for to in 1..count {
            let from = self.rng.usize(..to);
            let mut fields = Vec::new();
            for _ in 0..pick(self.rng, &[1, 1, 1, 2]) {
                let family = pick(self.rng, &[0..2, 2..4, 2..4, 4..5]);
                let [one, other] = [from, to].map(|side| {
                    let at = self.rng.usize(family.clone());
                    joined(side, self.column(files[side].0, at))
                });
                fields.push((one, other));
            }
            let mut sequence: Vec<_> = (0..self.rng.usize(..=2))
                .map(|_| self.any_key(files[to].0))
                .collect();
            for key in &mut sequence {
                *key = Key {
                    column: joined(to, key.column),
                    order: KeyOrder::Signed,
                    collated: false,
                    ..*key
                };
            }
            joins.push(Join {
                from,
                fields,
                sequence,
            });
        }
        let keys: Vec<_> = (0..self.rng.usize(..=2))
            .map(|_| Some(self.any_key(files[0].0)))
            .collect();
        let mut columns: Vec<_> = keys
            .iter()
            .flatten()
            .map(|key| joined(0, key.column))
            .collect();
        for at in (0..count).chain(0..count) {
            columns.push(joined(at, self.any_column(files[at].0)));
        }
        Format {
            selection: self.selection(&columns),
            files,
            columns,
            keys,
            joins,
        }
    }

    fn data_members(&mut self) -> (usize, Vec<usize>) {
        let members = pick(
            self.rng,
            &[vec![0], vec![0], vec![1], vec![0, 1], vec![1, 0]],
        );
        (self.rng.usize(..FILES), members)
    }

    fn plain(&self, file: usize, at: usize) -> Column {
        let Field { kind, nullable, .. } = self.fields[file][at];
        Column {
            file: 0,
            origin: Origin::Field(at),
            kind,
            nullable,
            writable: true,
        }
    }

    fn any_column(&mut self, file: usize) -> Column {
        let at = self.rng.usize(..FIELDS.len());
        self.column(file, at)
    }

    fn column(&mut self, file: usize, at: usize) -> Column {
        let plain = Column {
            writable: !self.one_in(8),
            ..self.plain(file, at)
        };
        let derived = |origin, kind| Column {
            origin,
            kind,
            writable: false,
            ..plain
        };
        let wider = self.rng.u32(3..=4);
        let kind = match (plain.kind, self.rng.u8(..8)) {
            (Kind::Text { .. }, 0) => return derived(Origin::Translated(at), plain.kind),
            (Kind::Text { length, .. }, 1) => {
                let origin = Origin::Substring(at, self.rng.usize(..length));
                return derived(
                    origin,
                    Kind::Text {
                        length: 1,
                        varying: false,
                    },
                );
            }
            (Kind::Text { .. }, 2) => return self.concatenation(file),
            (Kind::Text { .. }, 3 | 4) => Kind::Text {
                length: wider as usize,
                varying: self.rng.bool(),
            },
            (Kind::IsoDate | Kind::DmyDate, _) => pick(self.rng, &[Kind::IsoDate, Kind::DmyDate]),
            // Two whole digits are too few for the other files that the format may be over.
            (Kind::Zoned { digits, decimals } | Kind::Packed { digits, decimals }, 4..)
                if digits - decimals > 2 =>
            {
                plain.kind
            }
            (Kind::Text { .. }, _) | (Kind::Binary | Kind::Float, 4..) => plain.kind,
            _ => number_kind(self.rng, wider),
        };
        Column { kind, ..plain }
    }

    fn concatenation(&self, file: usize) -> Column {
        let (mut total, mut varies, mut nullable) = (0, false, false);
        for field in &self.fields[file] {
            if let Kind::Text { length, varying } = field.kind {
                (total, varies, nullable) = (
                    total + length,
                    varies || varying,
                    nullable || field.nullable,
                );
            }
        }
        let kind = Kind::Text {
            length: total,
            varying: varies,
        };
        Column {
            file: 0,
            origin: Origin::Concat,
            kind,
            nullable,
            writable: !varies && !nullable,
        }
    }

    fn any_key(&mut self, file: usize) -> Key {
        let column = self.any_column(file);
        self.key(column)
    }

    fn key(&mut self, column: Column) -> Key {
        use KeyOrder::*;
        let orders: &[KeyOrder] = match column.kind {
            Kind::Text { .. } => &[Unsigned, Unsigned, Unsigned, Digit, Zone],
            Kind::Zoned { .. } => &[Signed, Signed, Absolute, Unsigned, Digit, Zone],
            Kind::Packed { .. } | Kind::Binary => &[Signed, Signed, Absolute, Unsigned],
            Kind::Float => &[Signed, Absolute],
            Kind::IsoDate | Kind::DmyDate => &[Unsigned],
        };
        let order = pick(self.rng, orders);
        let collatable =
            order == Unsigned && matches!(column.kind, Kind::Text { .. } | Kind::Zoned { .. });
        Key {
            column,
            order,
            descending: self.one_in(3),
            collated: collatable && self.one_in(3),
        }
    }

    fn selection(&mut self, columns: &[Column]) -> Vec<Statement> {
        let columns: Vec<_> = columns
            .iter()
            .copied()
            .filter(|column| column.kind != Kind::Float)
            .collect();
        let count = if columns.is_empty() {
            0
        } else {
            pick(self.rng, &[0, 0, 0, 1, 2, 3])
        };
        let mut statements: Vec<_> = (0..count)
            .map(|_| Statement {
                selects: self.rng.bool(),
                conditions: (0..pick(self.rng, &[1, 1, 2]))
                    .map(|_| self.condition(&columns))
                    .collect(),
            })
            .collect();
        if count > 1 && self.one_in(3) {
            statements.push(Statement {
                selects: self.rng.bool(),
                conditions: Vec::new(),
            });
        }
        statements
    }

    fn condition(&mut self, columns: &[Column]) -> (Column, Test) {
        use Comparison::*;
        let [column, other] = [(); 2].map(|()| pick(self.rng, columns));
        let [one, two] = [(); 2].map(|()| column.kind.random(self.rng));
        let comparison = pick(
            self.rng,
            &[Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual],
        );
        let family = |column: &Column| std::mem::discriminant(&column.kind.empty());
        let test = match self.rng.u8(..6) {
            0 => Test::Range(one.clone().min(two.clone()), one.max(two)),
            1 => Test::Values(vec![one, two]),
            2 if column.nullable => Test::Compare(pick(self.rng, &[Equal, NotEqual]), Value::Null),
            3 | 4 if family(&column) == family(&other) => Test::CompareField(comparison, other),
            _ => Test::Compare(comparison, one),
        };
        (column, test)
    }

    fn one_in(&mut self, times: u8) -> bool {
        self.rng.u8(..times) == 0
    }
}
