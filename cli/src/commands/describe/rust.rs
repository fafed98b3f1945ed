//! Structs for the Rust client.

use std::collections::HashSet;

use midrange_client::{DataType, Description, Field, Format};

use crate::terminal::printable;

const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self Self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield _ String Option Vec";

/// The structs in a module named after the file, as several files may share a format's name.
pub fn module(description: &Description) -> String {
    let spell = |character: char| match character {
        'A'..='Z' | '0'..='9' | '_' => character.to_ascii_lowercase().to_string(),
        other => format!("_x{:x}", u32::from(other)),
    };
    let mut name: String = description
        .file
        .name
        .to_string()
        .chars()
        .map(spell)
        .collect();
    if RESERVED.split_whitespace().any(|word| word == name) {
        name.push('_');
    }
    let indent = |line: &str| format!("    {line}").trim_end().to_owned() + "\n";
    let body: String = structs(description).lines().map(indent).collect();
    format!("pub mod {name} {{\n{body}}}\n")
}

pub fn structs(description: &Description) -> String {
    let mut taken = HashSet::new();
    let structs = description.formats.iter().map(|format| {
        let name = unused(
            type_name(&format.record_format().name.to_string()),
            &mut taken,
        );
        one_struct(description, format, &name)
    });
    structs.collect::<Vec<_>>().join("\n")
}

fn one_struct(description: &Description, format: &Format, name: &str) -> String {
    let record = format.record_format();
    let caption = record
        .text
        .as_ref()
        .map(|text| format!(": {}", printable(text)));
    let mut code = format!(
        "/// Format `{}` of `{}`{}\n",
        record.name,
        description.file,
        caption.unwrap_or_default()
    );
    code += "#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]\n";
    code += &format!("pub struct {name} {{\n");
    let mut taken = HashSet::new();
    for field in &record.fields {
        code += &member(field, &mut taken);
    }
    code += &format!("}}\n\nimpl {name} {{\n    /// For `Open::level_check`.\n");
    code + &format!(
        "    pub const LEVEL_ID: &str = {:?};\n}}\n",
        format.level_id()
    )
}

fn member(field: &Field, taken: &mut HashSet<String>) -> String {
    let mut code = String::new();
    let caption = field
        .notes
        .text
        .clone()
        .unwrap_or_else(|| field.notes.headings.join(" "));
    if !caption.trim().is_empty() {
        code += &format!("    /// {}\n", printable(caption.trim()));
    }
    let known_as = field
        .notes
        .alias
        .clone()
        .unwrap_or_else(|| field.name.to_string());
    let name = unused(words(&known_as).join("_"), taken);
    if !name.eq_ignore_ascii_case(&known_as) {
        code += &format!("    #[serde(rename = {:?})]\n", field.name.to_string());
    }
    match field.nullable {
        true => code + &format!("    pub {name}: Option<{}>,\n", rust_type(field)),
        false => code + &format!("    pub {name}: {},\n", rust_type(field)),
    }
}

fn rust_type(field: &Field) -> &'static str {
    match (field.data_type, field.length, field.decimals) {
        (DataType::Float(_), ..) if field.size() == 4 => "f32",
        (DataType::Float(_), ..) => "f64",
        (DataType::Date, ..) => "midrange_client::Date",
        (DataType::Time, ..) => "midrange_client::Time",
        (DataType::Timestamp, ..) => "midrange_client::Timestamp",
        _ if field.holds_bytes() => "Vec<u8>",
        _ if field.is_string() => "String",
        (_, ..=9, 0) => "i32",
        (_, ..=18, 0) => "i64",
        (_, ..=38, 0) => "i128",
        _ => "midrange_client::BigDecimal",
    }
}

/// The runs of letters and digits in a name, in lower case, of which the first starts with a letter.
fn words(name: &str) -> Vec<String> {
    let runs = name
        .split(|it: char| !it.is_ascii_alphanumeric())
        .filter(|run| !run.is_empty());
    let mut words: Vec<String> = runs.map(str::to_ascii_lowercase).collect();
    if !words
        .first()
        .is_some_and(|first| first.starts_with(char::is_alphabetic))
    {
        words.insert(0, "x".to_owned());
    }
    words
}

fn type_name(name: &str) -> String {
    let capitalised = |mut word: String| {
        word.get_mut(..1).map(str::make_ascii_uppercase);
        word
    };
    words(name).into_iter().map(capitalised).collect()
}

fn unused(wanted: String, taken: &mut HashSet<String>) -> String {
    let mut name = wanted.clone();
    if RESERVED.split(' ').any(|word| word == name) {
        name.push('_');
    }
    for number in 2.. {
        if taken.insert(name.clone()) {
            break;
        }
        name = format!("{wanted}{number}");
    }
    name
}
