//! What a physical or logical file is, with every name and default resolved.
//!
//! These types are part of the stored format: a change needs a new format version.

use midrange_record::{Field, Literal, Name, QualifiedName, RecordFormat};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileDescription {
    pub kind: FileKind,
    /// Exactly one, except in a multiple-format logical file.
    pub formats: Vec<FormatDescription>,
    pub duplicates: Duplicates,
    /// ALTSEQ, or the sort sequence of SRTSEQ. [`FileDescription::sort_sequence`] tells them apart.
    pub collation: Option<Table>,
    /// DYNSLT
    pub dynamic_select: bool,
    /// JDFTVAL
    pub join_defaults: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileKind {
    Physical,
    Logical,
    Join,
}

/// What happens to records whose keys are equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Duplicates {
    /// No keyword. They come oldest first.
    #[default]
    Unspecified,
    Fifo,
    Lifo,
    Fcfo,
    /// UNIQUE or UNIQUE(*INCNULL)
    Unique,
    /// UNIQUE(*EXCNULL)
    UniqueUnlessNull,
}

/// A translation table as it was when the file was created.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Table {
    pub name: QualifiedName,
    /// 256 bytes. Those of a sort sequence are followed by its CCSID and language.
    pub bytes: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FormatDescription {
    pub name: Name,
    pub text: Option<String>,
    /// In source order, those of usage N included.
    pub columns: Vec<Column>,
    /// The files of PFILE or JFILE. Empty in a physical file.
    pub based_on: Vec<QualifiedName>,
    /// One per key position; `None` is `*NONE`.
    pub keys: Vec<Option<KeyField>>,
    pub selection: Vec<Statement>,
    /// Entry `n` reaches file `n + 1` of `based_on`.
    pub joins: Vec<Join>,
}

/// A field, and where its value comes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    pub field: Field,
    /// In a join, the position of its file in `based_on`. Otherwise 0.
    pub file: usize,
    pub origin: Origin,
    /// TRNTBL
    pub translation: Option<Table>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// The physical field of this name: the field itself, or the one that RENAME gives.
    Field(Name),
    /// CONCAT of physical fields.
    Concat(Vec<Name>),
    /// SST, from position `start` (the first is 1) for the length of the column's own field.
    Substring { of: Box<Column>, start: u16 },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeyField {
    /// A column of the format, or a physical field that CONCAT or RENAME names.
    pub column: Column,
    pub order: KeyOrder,
    pub descending: bool,
    /// Whether the file's collation applies to this field.
    pub collated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum KeyOrder {
    Signed,
    Unsigned,
    Absolute,
    Digit,
    Zone,
}

/// One select or omit statement. The first that matches decides; if none does, the last is reversed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statement {
    pub selects: bool,
    /// All must hold. ALL has none.
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Condition {
    pub column: Column,
    pub test: Test,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Test {
    Compare(Comparison, Literal),
    CompareField(Comparison, Box<Column>),
    Range(Literal, Literal),
    Values(Vec<Literal>),
}

/// NL is `GreaterOrEqual` and NG is `LessOrEqual`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Join {
    /// The position in `based_on` of the file joined from.
    pub from: usize,
    /// JFLD: from-field and to-field.
    pub fields: Vec<(Column, Column)>,
    /// JDUPSEQ
    pub sequence: Vec<KeyField>,
}

impl Comparison {
    /// The operator as DDS spells it.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Equal => "EQ",
            Self::NotEqual => "NE",
            Self::Less => "LT",
            Self::LessOrEqual => "LE",
            Self::Greater => "GT",
            Self::GreaterOrEqual => "GE",
        }
    }
}

impl Column {
    /// A field that stands for the physical field of its own name.
    pub fn plain(field: Field) -> Self {
        Self {
            origin: Origin::Field(field.name),
            field,
            file: 0,
            translation: None,
        }
    }
}

impl FormatDescription {
    /// The record as programs see it.
    pub fn record_format(&self) -> RecordFormat {
        let fields = self.columns.iter().map(|column| &column.field);
        RecordFormat {
            name: self.name,
            text: self.text.clone(),
            fields: fields
                .filter(|field| field.usage != midrange_record::Usage::Neither)
                .cloned()
                .collect(),
        }
    }
}

impl FileDescription {
    /// A physical file without keys.
    pub fn physical(format: RecordFormat) -> Self {
        Self {
            kind: FileKind::Physical,
            formats: vec![FormatDescription {
                name: format.name,
                text: format.text,
                columns: format.fields.into_iter().map(Column::plain).collect(),
                based_on: Vec::new(),
                keys: Vec::new(),
                selection: Vec::new(),
                joins: Vec::new(),
            }],
            duplicates: Duplicates::Unspecified,
            collation: None,
            dynamic_select: false,
            join_defaults: false,
        }
    }

    /// Whether the file has a keyed access path. `*NONE` alone does not make one in a simple file.
    pub fn is_keyed(&self) -> bool {
        self.formats
            .iter()
            .any(|format| format.keys.iter().any(Option::is_some))
    }
}
