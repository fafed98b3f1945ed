//! A file's description as it is stored. The names here are the format: add to them, and change none.

use midrange_record::{self as record, Ccsid, Name};
use midrange_schema as schema;

use super::mirror::{Mirror, mirror};

mirror! {
    struct Description = schema::FileDescription {
        kind: FileKind,
        formats: Vec<Format>,
        duplicates: Duplicates,
        collation: Option<Table>,
        dynamic_select: bool,
        join_defaults: bool,
    }
    enum FileKind = schema::FileKind { Physical, Logical, Join }
    enum Duplicates = schema::Duplicates { Unspecified, Fifo, Lifo, Fcfo, Unique, UniqueUnlessNull }
    struct Table = schema::Table { name: QualifiedName, bytes: Vec<u8> }
    struct QualifiedName = record::QualifiedName { library: Library, name: Name }
    enum Library = record::Library { List, Current, Named(name: Name) }

    struct Format = schema::FormatDescription {
        name: Name,
        text: Option<String>,
        columns: Vec<Column>,
        based_on: Vec<QualifiedName>,
        keys: Vec<Option<KeyField>>,
        selection: Vec<Statement>,
        joins: Vec<Join>,
    }
    struct Column = schema::Column { field: Field, file: usize, origin: Origin, translation: Option<Table> }
    enum Origin = schema::Origin {
        Field(name: Name),
        Concat(names: Vec<Name>),
        Substring { of: Box<Column>, start: u16 },
    }
    struct KeyField = schema::KeyField { column: Column, order: KeyOrder, descending: bool, collated: bool }
    enum KeyOrder = schema::KeyOrder { Signed, Unsigned, Absolute, Digit, Zone }
    struct Statement = schema::Statement { selects: bool, conditions: Vec<Condition> }
    struct Condition = schema::Condition { column: Column, test: Test }
    enum Test = schema::Test {
        Compare(comparison: Comparison, value: Literal),
        CompareField(comparison: Comparison, column: Box<Column>),
        Range(low: Literal, high: Literal),
        Values(values: Vec<Literal>),
    }
    enum Comparison = schema::Comparison { Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual }
    struct Join = schema::Join { from: usize, fields: Vec<(Column, Column)>, sequence: Vec<KeyField> }

    struct Field = record::Field {
        name: Name,
        data_type: DataType,
        length: u16,
        decimals: u8,
        ccsid: Ccsid,
        varying: Option<u16>,
        nullable: bool,
        date_style: Option<DateStyle>,
        time_style: Option<TimeStyle>,
        default: Option<Literal>,
        usage: Usage,
        notes: Notes,
    }
    enum DataType = record::DataType {
        Character, Hexadecimal, BinaryCharacter, Zoned, Packed, Binary, Float(precision: Precision),
        Date, Time, Timestamp, DbcsOnly, DbcsEither, DbcsOpen, Graphic,
    }
    enum Precision = record::Precision { Single, Double }
    struct DateStyle = record::DateStyle { format: DateFormat, separator: Option<char> }
    enum DateFormat = record::DateFormat {
        Iso, Usa, Eur, Jis, Mdy, Dmy, Ymd, Jul, Mdyy, Dmyy, Yymd, LongJul, Cmdy, Cdmy, Cymd, My, Ym, Myy, Yym,
    }
    struct TimeStyle = record::TimeStyle { format: TimeFormat, separator: Option<char> }
    enum TimeFormat = record::TimeFormat { Iso, Usa, Eur, Jis, Hms }
    enum Literal = record::Literal { Text(text: String), Number(digits: String), Hex(bytes: Vec<u8>), Null }
    enum Usage = record::Usage { Both, Input, Neither }
    struct Notes = record::FieldNotes {
        text: Option<String>,
        alias: Option<String>,
        headings: Vec<String>,
        reference: Option<Reference>,
        keywords: Vec<Keyword>,
    }
    struct Reference = record::FieldReference { file: Option<QualifiedName>, format: Name, field: Name }
    struct Keyword = record::Keyword { name: String, parameters: Vec<String> }
}
