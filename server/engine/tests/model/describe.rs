//! The model's files and records, put as the engine takes them.

use midrange_engine::{BasedOn, NewMember, QGPL};
use midrange_record::{
    self as record, DataType, DateFormat, Literal, Name, Precision, QualifiedName, Row, Usage,
};
use midrange_schema::{self as schema, FileDescription, FileKind, FormatDescription};

use crate::spec::*;
use crate::values::{Kind, Value, translate};

pub fn name(text: &str) -> Name {
    text.parse().unwrap()
}

pub fn qualified(file: &str) -> QualifiedName {
    QualifiedName::new(QGPL, name(file))
}

pub fn format_name(format: usize) -> Name {
    name(&format!("R{format}"))
}

pub fn row(columns: &[Column], values: &[Value], junk: u8) -> Row {
    let mut row = Row::default();
    for (at, (column, value)) in columns.iter().zip(values).enumerate() {
        row.data.extend(column.kind.bytes(value, junk));
        row.set_null(at, *value == Value::Null);
    }
    row
}

pub fn member(view: &View) -> NewMember {
    let entry = |(file, members): &(usize, Vec<usize>)| BasedOn {
        file: qualified(&format!("P{file}")),
        members: members
            .iter()
            .map(|member| name(&format!("M{member}")))
            .collect(),
    };
    let entries = view
        .formats
        .iter()
        .flat_map(|format| &format.files)
        .map(entry);
    NewMember {
        based_on: (view.kind != FileKind::Physical).then(|| entries.collect()),
        ..NewMember::named(name(&view.member))
    }
}

pub fn description(view: &View, fields: &[Vec<Field>]) -> FileDescription {
    let format =
        |(at, format)| Describer { format, fields }.describe(at, view.kind == FileKind::Physical);
    FileDescription {
        kind: view.kind,
        formats: view.formats.iter().enumerate().map(format).collect(),
        duplicates: view.duplicates,
        collation: Some(table()),
        dynamic_select: view.dynamic_select,
        join_defaults: view.join_defaults,
    }
}

fn table() -> schema::Table {
    schema::Table {
        name: qualified("TABLE"),
        bytes: (0..=255).map(translate).collect(),
    }
}

struct Describer<'a> {
    format: &'a Format,
    fields: &'a [Vec<Field>],
}

impl Describer<'_> {
    fn describe(&self, position: usize, physical: bool) -> FormatDescription {
        let format = self.format;
        let mut columns: Vec<_> = format
            .columns
            .iter()
            .map(|column| self.column(column))
            .collect();
        for (at, column) in columns.iter_mut().enumerate() {
            if physical {
                let field = &self.fields[format.files[0].0][at];
                column.field.default = field
                    .default
                    .as_ref()
                    .map(|value| literal(field.kind, value));
            } else {
                column.field.name = name(&format!("C{at}"));
            }
        }
        let based_on = format
            .files
            .iter()
            .map(|(file, _)| qualified(&format!("P{file}")));
        FormatDescription {
            name: format_name(position),
            text: None,
            columns,
            based_on: based_on.filter(|_| !physical).collect(),
            keys: format
                .keys
                .iter()
                .map(|key| key.as_ref().map(|key| self.key(key)))
                .collect(),
            selection: format
                .selection
                .iter()
                .map(|statement| self.statement(statement))
                .collect(),
            joins: format.joins.iter().map(|join| self.join(join)).collect(),
        }
    }

    fn column(&self, column: &Column) -> schema::Column {
        let (at, origin) = match column.origin {
            Origin::Field(at) | Origin::Translated(at) => {
                (at, schema::Origin::Field(name(FIELDS[at])))
            }
            Origin::Concat => (
                0,
                schema::Origin::Concat(vec![name(FIELDS[0]), name(FIELDS[1])]),
            ),
            Origin::Substring(at, offset) => {
                let kind = self.fields[self.format.files[column.file].0][at].kind;
                let of = Box::new(self.column(&Column {
                    origin: Origin::Field(at),
                    kind,
                    ..*column
                }));
                (
                    at,
                    schema::Origin::Substring {
                        of,
                        start: offset as u16 + 1,
                    },
                )
            }
        };
        schema::Column {
            field: record::Field {
                nullable: column.nullable,
                usage: if column.writable {
                    Usage::Both
                } else {
                    Usage::Input
                },
                ..field(name(FIELDS[at]), column.kind)
            },
            file: column.file,
            origin,
            translation: matches!(column.origin, Origin::Translated(_)).then(table),
        }
    }

    fn key(&self, key: &Key) -> schema::KeyField {
        let Key {
            order,
            descending,
            collated,
            ..
        } = *key;
        schema::KeyField {
            column: self.column(&key.column),
            order,
            descending,
            collated,
        }
    }

    fn statement(&self, statement: &Statement) -> schema::Statement {
        let condition = |(column, test): &(Column, Test)| {
            let constant = |value| literal(column.kind, value);
            let test = match test {
                Test::Compare(comparison, value) => {
                    schema::Test::Compare(*comparison, constant(value))
                }
                Test::CompareField(comparison, other) => {
                    schema::Test::CompareField(*comparison, self.column(other).into())
                }
                Test::Range(low, high) => schema::Test::Range(constant(low), constant(high)),
                Test::Values(values) => schema::Test::Values(values.iter().map(constant).collect()),
            };
            schema::Condition {
                column: self.column(column),
                test,
            }
        };
        schema::Statement {
            selects: statement.selects,
            conditions: statement.conditions.iter().map(condition).collect(),
        }
    }

    fn join(&self, join: &Join) -> schema::Join {
        schema::Join {
            from: join.from,
            fields: join
                .fields
                .iter()
                .map(|(from, to)| (self.column(from), self.column(to)))
                .collect(),
            sequence: join.sequence.iter().map(|key| self.key(key)).collect(),
        }
    }
}

fn field(name: Name, kind: Kind) -> record::Field {
    let new = |data_type, length: u32, decimals: u32| {
        record::Field::new(name, data_type, length as u16, decimals as u8)
    };
    match kind {
        Kind::Text { length, varying } => record::Field {
            varying: varying.then_some(0),
            ..new(DataType::Character, length as u32, 0)
        },
        Kind::Zoned { digits, decimals } => new(DataType::Zoned, digits, decimals),
        Kind::Packed { digits, decimals } => new(DataType::Packed, digits, decimals),
        Kind::Binary => new(DataType::Binary, 4, 0),
        Kind::Float => new(DataType::Float(Precision::Double), 17, 2),
        Kind::IsoDate => new(DataType::Date, 10, 0),
        Kind::DmyDate => record::Field {
            date_style: Some(DateFormat::Dmy.into()),
            ..new(DataType::Date, 8, 0)
        },
    }
}

fn literal(kind: Kind, value: &Value) -> Literal {
    match value {
        Value::Null => Literal::Null,
        Value::Number(_) => Literal::Number(kind.spell(value)),
        _ => Literal::Text(kind.spell(value)),
    }
}
