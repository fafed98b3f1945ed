//! The part of the server's JSON description that is shown or translated here.

use serde::Deserialize;

#[derive(Deserialize)]
pub struct File {
    pub library: String,
    pub name: String,
    pub kind: String,
    pub text: Option<String>,
    pub journal: Option<String>,
    pub duplicates: String,
    pub collation: Option<String>,
    pub formats: Vec<Format>,
    pub members: Vec<Member>,
}

#[derive(Deserialize)]
pub struct Format {
    pub name: String,
    pub text: Option<String>,
    pub level_id: String,
    pub length: usize,
    pub based_on: Vec<String>,
    pub fields: Vec<Field>,
    pub keys: Vec<Option<Key>>,
    pub selection: Vec<Statement>,
    pub joins: Vec<Join>,
}

#[derive(Deserialize)]
pub struct Field {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub length: u16,
    pub decimals: u8,
    pub offset: usize,
    pub size: usize,
    pub ccsid: u16,
    pub varying: bool,
    pub nullable: bool,
    pub format: Option<String>,
    pub separator: Option<String>,
    pub default: Option<String>,
    pub usage: String,
    pub text: Option<String>,
    pub alias: Option<String>,
    pub headings: Vec<String>,
    #[serde(default)]
    pub keywords: Vec<String>,
    pub origin: Origin,
    pub translation: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
pub enum Origin {
    Field { field: String },
    Concat { concat: Vec<String> },
    Substring { substring: String, start: u16 },
}

#[derive(Deserialize)]
pub struct Key {
    pub field: String,
    pub descending: bool,
    pub order: String,
}

#[derive(Deserialize)]
pub struct Statement {
    pub action: String,
    pub conditions: Vec<Condition>,
}

#[derive(Deserialize)]
pub struct Condition {
    pub field: String,
    pub test: String,
    /// Constants as DDS spells them, or a field's name.
    pub operands: Vec<String>,
}

#[derive(Deserialize)]
pub struct Join {
    pub from: usize,
    pub to: usize,
    pub fields: Vec<(String, String)>,
}

#[derive(Deserialize)]
pub struct Member {
    pub name: String,
    pub records: Option<u64>,
}

impl Field {
    /// Its TEXT, or else its column heading.
    pub fn caption(&self) -> String {
        self.text.clone().unwrap_or_else(|| self.headings.join(" "))
    }
}
