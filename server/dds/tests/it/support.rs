//! A short way to write DDS, a library to write it against, and checks on what it compiles to.

use std::sync::{Arc, LazyLock};

use midrange_dds::{
    Compilation, Found, Objects, Options, Resolver, Source, SourceKind, compile, to_dds,
};
use midrange_record::{Name, QualifiedName, RecordFormat};
use midrange_schema::{FileDescription, FileKind, Filter, JoinLink, KeyCodec, Projection, Table};

use crate::summary::summary;

pub const LIBRARY: Name = Name::fixed("SHOP");

/// Puts entries that are separated by `;` into their columns.
///
/// An entry is `[R|K|S|O|J] NAME [R] [length][type][,decimals] [/usage] [| keywords]`, where the
/// type `#` stands for 5, binary character.
pub fn dds(entries: &str) -> String {
    entries
        .split(';')
        .map(|entry| columns(entry.trim()))
        .collect()
}

fn columns(entry: &str) -> String {
    let (positions, keywords) = entry.split_once('|').unwrap_or((entry, ""));
    let mut words = positions.split_whitespace().peekable();
    let kind = words
        .next_if(|word| ["R", "K", "S", "O", "J"].contains(word))
        .unwrap_or("");
    let name = words.next().unwrap_or("");
    let reference = words.next_if_eq(&"R").unwrap_or("");
    let attributes = words.next_if(|word| !word.starts_with('/')).unwrap_or("");
    let usage = words.next().map_or("", |word| &word[1..]);
    let (attributes, decimals) = attributes.split_once(',').unwrap_or((attributes, ""));
    let length = attributes.trim_end_matches(|last: char| !last.is_ascii_digit());
    let letter = attributes[length.len()..].replace('#', "5");
    let keywords: Vec<char> = keywords.trim().chars().collect();
    let pieces: Vec<String> = keywords.chunks(35).map(String::from_iter).collect();
    let keywords = pieces.join(&format!("-\n     A{:38}", ""));
    format!(
        "     A{kind:>11} {name:10}{reference:1}{length:>5}{letter:1}{decimals:>2}{usage:7}{keywords}\n"
    )
}

const FILES: &[(&str, &str)] = &[
    ("TERMS", "R TERMSR | TEXT('Shared terms');
        PRICE 7P,2 | TEXT('Unit price') COLHDG('Unit' 'price') EDTCDE(J) RANGE(0 500) ALIAS(UNIT_PRICE) REFSHIFT(Y) DFT(1) ALWNULL;
        TOWN 20 | COLHDG('Post' 'town') VARLEN(8) REFSHIFT(X) CCSID(273); BORN L | DATFMT(*DMY) DATSEP('.');
        OPENS T | TIMFMT(*HMS) TIMSEP(','); RATIO 15F,3 | FLTPCN(*DOUBLE); WIDE 8G | CCSID(1200)"),
    ("BOOK", "| UNIQUE; R BOOKR | TEXT('Books'); ISBN 5P,0 | EDTCDE(Z); TITLE 30 | COLHDG('Book' 'title') ALIAS(BOOK_TITLE);
        SHELF 1 | DFT('A'); PRICE 7P,2; COPIES 3S,0; SOLD 3S,0; DD 2S,0; MM 2S,0; YY 2S,0; PRESS 4; K ISBN"),
    ("PRESS", "R PRESSR; PRESS 4; TOWN 20; PHONE 10; SINCE 4S,0; LONG 121"),
    ("LOAN", "R LOANR; ISBN 5P,0; READER 6S,0; DUE 6S,0; TITLE 12; SHELF 1"),
    ("TYPES", "R TYPESR; CHAR 6; ODD 5; HEX 6H; RAW 6#; ZONED 6S,0; CENTS 6S,2; PACKED 6P,0; BIN 4B,0; SCALED 4B,2; FLOAT 7F,2;
        DATE L; SHORT L | DATFMT(*YMD) DATSEP('-'); TIME T; STAMP Z; VARY 10 | VARLEN(4); MAYBE 3 | ALWNULL;
        ONLY 6J; ONLY2 8J; EITHER 6E; OPEN 6O; GRAPHIC 3G; GRAPHIC2 2G; UCS 6G | CCSID(13488); UTF 12 | CCSID(1208);
        BYTES 6 | CCSID(65535); BIG 60S,0"),
    ("CHEAP", "| LIFO ALTSEQ(REVERSE); R BOOKR | PFILE(BOOK); K TITLE; K COPIES | DESCEND; S PRICE | COMP(LT 10)"),
    ("BRIEF", "R BRIEFR | PFILE(BOOK) TEXT('In brief'); NUMBER | RENAME(ISBN); DAY | CONCAT(YY MM DD);
        START /I | SST(TITLE 1 3); TITLE /I | TRNTBL(REVERSE)"),
    ("NAMES", "R PRESSR | PFILE(PRESS); PRESS; TOWN"),
("BOTH", "R BOOKR | PFILE(BOOK); K ISBN; R LOANR | PFILE(LOAN); K ISBN; K DUE"),
    ("LENT", "R LENTR | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN); PRICE; DUE; K PRICE"),
    ("LATE", "R LATER | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN); PRICE; DUE; K PRICE; S DUE | COMP(GT 0)"),
];

pub static OBJECTS: LazyLock<Objects> = LazyLock::new(|| {
    let mut objects = Objects::default();
    let names = |name: &str| {
        let asked: QualifiedName = name.parse().unwrap();
        (asked, QualifiedName::new(LIBRARY, asked.name))
    };
    let (asked, name) = names("REVERSE");
    objects.add_table(
        asked,
        Table {
            name,
            bytes: (0..=255).rev().collect(),
        },
    );
    for (name, entries) in FILES {
        let source = Source::from_text(&dds(entries));
        let compiled = compile(&source, source.kind(), &Options::default(), &objects);
        assert_eq!(compiled.diagnostics, [], "{name}");
        let (asked, name) = names(name);
        objects.add_file(
            asked,
            Found {
                name,
                description: Arc::new(compiled.description.unwrap()),
            },
        );
    }
    objects
});

pub fn compile_text(text: &str, options: &Options) -> Compilation {
    let source = Source::from_text(text);
    compile(&source, source.kind(), options, &*OBJECTS)
}

/// The description of a source without errors, once it is known to print and to run.
#[track_caller]
pub fn described(text: &str, options: &Options) -> FileDescription {
    let compiled = compile_text(text, options);
    let Some(description) = compiled.description else {
        panic!("refused:\n{text}{:#?}", compiled.diagnostics);
    };
    assert_round_trip(&description, options);
    if let Err(error) = bind(&description) {
        panic!("accepted, but cannot be run: {error}\n{text}");
    }
    description
}

#[track_caller]
pub fn assert_round_trip(description: &FileDescription, options: &Options) {
    let lines = to_dds(description, Some(LIBRARY), &*OBJECTS);
    let printed = lines.join("\n");
    assert!(
        lines.iter().all(|line| line.chars().count() <= 80),
        "{printed}"
    );
    let again = compile_text(&printed, options);
    assert_eq!(
        again.description.as_ref(),
        Some(description),
        "printed as\n{printed}\n{:#?}",
        again.diagnostics
    );
}

/// Prepares everything that the engine would.
fn bind(file: &FileDescription) -> Result<(), midrange_schema::MappingError> {
    for (at, format) in file.formats.iter().enumerate() {
        let layout = |&name| OBJECTS.file(name).unwrap().description.formats[0].record_format();
        let layouts: Vec<RecordFormat> = match file.kind {
            FileKind::Physical => vec![format.record_format()],
            _ => format.based_on.iter().map(layout).collect(),
        };
        let layouts: Vec<_> = layouts.iter().collect();
        for physical in layouts.chunks(if file.kind == FileKind::Join { 256 } else { 1 }) {
            Projection::bind(format, physical)?;
            Filter::bind(format, physical)?;
            KeyCodec::bind(file, at, physical[0])?;
        }
        for (join, to) in format.joins.iter().zip(&layouts[1..]) {
            JoinLink::bind(join, layouts[join.from], to)?;
        }
    }
    Ok(())
}

/// What a case expects.
#[derive(Clone, Copy)]
pub enum Expect<'a> {
    /// No diagnostics, and a [`summary`] that holds this.
    Gives(&'a str),
    /// One warning with these words, and a summary that holds the second text.
    Warns(&'a str, &'a str),
    /// Exactly one error, with these words.
    Refuses(&'a str),
}

fn fault(entries: &str, expect: Expect, options: &Options) -> Option<String> {
    let text = dds(entries);
    let compiled = compile_text(&text, options);
    let said: Vec<_> = compiled
        .diagnostics
        .iter()
        .map(ToString::to_string)
        .collect();
    let made = compiled
        .is_ok()
        .then(|| summary(&described(&text, options)));
    let holds = match (expect, &said[..], &made) {
        (Expect::Gives(part), [], Some(made)) => made.contains(part),
        (Expect::Warns(words, part), [said], Some(made)) => {
            said.contains(words) && made.contains(part)
        }
        (Expect::Refuses(words), [said], None) => said.contains(words),
        _ => false,
    };
    (!holds).then(|| format!("{entries}\n  said: {said:?}\n  made: {made:?}\n"))
}

/// Runs each case in place of the `@@` of `frame`.
#[track_caller]
pub fn cases_with(options: &Options, frame: &str, cases: &[(&str, Expect)]) {
    let run = |(case, expect): &(&str, Expect)| fault(&frame.replace("@@", case), *expect, options);
    let faults: String = cases.iter().filter_map(run).collect();
    assert!(faults.is_empty(), "\n{faults}");
}

#[track_caller]
pub fn cases(frame: &str, cases: &[(&str, Expect)]) {
    cases_with(&Options::default(), frame, cases);
}

/// Frames for [`cases`].
pub const WHOLE: &str = "@@";
pub const PHYSICAL: &str = "R REC; @@";
pub const OVER_BOOK: &str = "R REC | PFILE(BOOK); @@";
pub const OVER_TYPES: &str = "R REC | PFILE(TYPES); @@";

/// Each diagnostic as `line:column-end message (suggestion)`.
pub fn faults(compiled: &Compilation) -> Vec<String> {
    let show = |fault: &midrange_dds::Diagnostic| {
        let suggestion = fault.suggestion.as_ref().map(|text| format!(" ({text})"));
        format!(
            "{}:{}-{} {}{}",
            fault.line,
            fault.column,
            fault.end_column,
            fault.message,
            suggestion.unwrap_or_default()
        )
    };
    compiled.diagnostics.iter().map(show).collect()
}

pub fn faults_as(kind: SourceKind, text: &str) -> Vec<String> {
    faults(&compile(
        &Source::from_text(text),
        kind,
        &Options::default(),
        &*OBJECTS,
    ))
}
