//! Seeded random sources: printing loses nothing, and no damage causes a panic.

use midrange_dds::{Options, Source, SourceKind, compile, render};
use midrange_record::Ccsid;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::devices::DISPLAY;
use crate::support::{OBJECTS, compile_text, dds, described};

const ATTRIBUTES: &[&str] = &[
    "", "", "", "", "6", "+2", "A", "H", "6#", "S", "6S,0", "7P,2", "P", "4B", "7F,1", "L", "T",
    "Z", "6J", "6E", "O", "6G",
];
const KEYWORDS: &[&str] = &[
    "ALWNULL",
    "VARLEN",
    "VARLEN(4)",
    "CCSID(273)",
    "CCSID(1208)",
    "CCSID(1200)",
    "CCSID(13488 *MIN)",
    "CCSID(939)",
    "CCSID(65535)",
    "CCSID(37)",
    "DATFMT(*JUL)",
    "DATFMT(*EUR)",
    "DATFMT(*CYMD)",
    "DATSEP(' ')",
    "TIMFMT(*USA)",
    "TIMFMT(*HMS)",
    "TIMSEP(',')",
    "FLTPCN(*DOUBLE)",
    "FLTPCN(*SINGLE)",
    "DFT(-1)",
    "DFT('a''b')",
    "DFT(*NULL)",
    "DFT('')",
    "DFT(X'00010203FEFF')",
    "EDTCDE(1 *)",
    "EDTWRD('   0.   -')",
    "CHECK(ME)",
    "RANGE(1 2)",
    "VALUES('+' '-')",
    "COMP(NE 0)",
    "REFSHIFT(N)",
    "COLHDG('Né' ' ' 'x')",
    "COLHDG(' ')",
    "TEXT(' ')",
    "ALIAS(LONG_NAME)",
    "TRNTBL(REVERSE)",
];
const KEY_KEYWORDS: &[&str] = &[
    "",
    "",
    "DESCEND",
    "ABSVAL",
    "SIGNED",
    "UNSIGNED",
    "DIGIT",
    "ZONE DESCEND",
    "NOALTSEQ",
];
const TESTS: &[&str] = &[
    "COMP(EQ 1)",
    "CMP(NL 'a')",
    "COMP(NE *NULL)",
    "COMP(LT F0)",
    "RANGE(-1 2)",
    "VALUES('a' 'b')",
    "COMP(GT '2024-02-29')",
];
const FILE_KEYWORDS: &[&str] = &[
    "",
    "UNIQUE",
    "UNIQUE(*EXCNULL)",
    "FIFO",
    "LIFO",
    "FCFO ALTSEQ(REVERSE)",
    "ALTSEQ(QCASE256)",
    "CCSID(500)",
    "DYNSLT",
    "JDFTVAL DYNSLT",
];
const TYPES: &[&str] = &[
    "CHAR", "HEX", "RAW", "ZONED", "CENTS", "PACKED", "BIN", "SCALED", "FLOAT", "DATE", "SHORT",
    "TIME", "STAMP", "VARY", "MAYBE", "ONLY", "EITHER", "OPEN", "GRAPHIC", "UCS", "UTF", "BYTES",
];
const TERMS: &[&str] = &["PRICE", "TOWN", "BORN", "OPENS", "RATIO", "WIDE"];

/// The start of each shape of file, which is valid by itself, and the physical fields under it.
const STARTS: &[(&str, &[&str])] = &[
    ("R REC; F0 6; @@; K F0", &[]),
    ("R REC | PFILE(TYPES); F0 | RENAME(ODD); @@; K F0", TYPES),
    ("R REC | PFILE(TERMS); F0 | RENAME(TOWN); @@; K F0", TERMS),
    (
        "R LOANR | PFILE(LOAN); K *NONE; R REC | PFILE(TYPES); F0 | RENAME(ODD); @@; K F0",
        TYPES,
    ),
    (
        "R REC | JFILE(TYPES TERMS); J | JFLD(CHAR TOWN) JDUPSEQ(BORN *DESCEND); F0 | RENAME(ODD); @@; K F0",
        TYPES,
    ),
];

fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(400),
        failure_persistence: None,
        ..Config::default()
    })
}

fn origin(physical: &'static [&str]) -> BoxedStrategy<String> {
    if physical.is_empty() {
        let referring = select(TERMS).prop_map(|name| format!("REFFLD({name} TERMS)"));
        return prop_oneof![3 => Just(String::new()), 1 => referring].boxed();
    }
    let name = || select(physical);
    prop_oneof![
        4 => name().prop_map(|name| format!("RENAME({name})")),
        1 => (name(), name()).prop_map(|(left, right)| format!("CONCAT({left} {right})")),
        1 => name().prop_map(|name| format!("SST({name} 2 2)")),
    ]
    .boxed()
}

/// A field without its name. Many are not valid.
fn field(physical: &'static [&str]) -> impl Strategy<Value = String> {
    let origin = origin(physical);
    let attributes = prop_oneof![
        Just(if physical.is_empty() { "6" } else { "" }),
        select(ATTRIBUTES)
    ];
    let text = prop::option::weighted(0.2, "[a-z'+é -]{1,50}");
    let parts = (
        origin,
        attributes,
        select(&["", "/I", "/I", "/N"]),
        prop::collection::vec(select(KEYWORDS), 0..3),
        text,
    );
    parts.prop_map(|(origin, attributes, usage, keywords, text)| {
        let reference = if origin.starts_with("REFFLD") {
            "R"
        } else {
            ""
        };
        let usage = if origin.is_empty() || !reference.is_empty() {
            ""
        } else {
            usage
        };
        let text = text.map_or(String::new(), |text| {
            format!("TEXT('{}')", text.replace('\'', "''"))
        });
        format!(
            "{reference} {attributes} {usage} | {origin} {} {text}",
            keywords.join(" ")
        )
    })
}

/// A valid source, grown by keeping each random entry that leaves it valid.
fn source() -> impl Strategy<Value = String> {
    let parts = select(STARTS).prop_flat_map(|(start, physical)| {
        let field = (
            field(physical),
            select(KEY_KEYWORDS),
            select(&["S", "O", ""]),
            select(TESTS),
        );
        (
            Just(start),
            select(FILE_KEYWORDS),
            prop::collection::vec(field, 30),
        )
    });
    parts.prop_map(|(start, file, fields)| {
        let text = |entries: &str| dds(&entries.replace("@@", ""));
        let mut entries = start.to_owned();
        let attempt = |entries: &mut String, grown: String| {
            let is_valid = compile_text(&text(&grown), &Options::default()).is_ok();
            if is_valid {
                *entries = grown;
            }
            is_valid
        };
        attempt(&mut entries, format!("| {file}; {start}"));
        let mut kept = Vec::new();
        for (at, (field, key, kind, test)) in (1..).zip(fields) {
            let grown = entries.replace("@@", &format!("F{at} {field}; @@"));
            if attempt(&mut entries, grown) {
                kept.push([format!("K F{at} | {key}"), format!("{kind} F{at} | {test}")]);
            }
        }
        for entry in [0, 1]
            .iter()
            .flat_map(|&level| kept.iter().map(move |pair| &pair[level]))
        {
            let grown = format!("{entries}; {entry}");
            attempt(&mut entries, grown);
        }
        text(&entries)
    })
}

#[test]
fn a_description_prints_as_source_that_compiles_to_it() {
    let fields = std::cell::Cell::new(0);
    let outcome = runner(50).run(&source().no_shrink(), |text| {
        let description = described(&text, &Options::default());
        fields.set(fields.get() + description.formats.last().unwrap().columns.len());
        Ok(())
    });
    outcome.unwrap();
    assert!(
        fields.get() > 300,
        "only {} random fields were valid",
        fields.get()
    );
}

/// `described` binds each accepted file as the engine would, so the two cannot disagree.
#[test]
fn every_pairing_of_types_that_compiles_can_be_run() {
    let mut sources = Vec::new();
    for left in TYPES {
        let over = |entries: String| format!("R REC | PFILE(TYPES); {entries}");
        for letter in "AH#SPBFLTZJEOG".chars() {
            let keywords = ["", "CCSID(1200)", "CCSID(1208)", "CCSID(939)", "VARLEN"];
            sources.extend(
                keywords.map(|keyword| over(format!("{left} {letter} | {keyword}; K {left}"))),
            );
        }
        sources.extend(KEY_KEYWORDS.iter().map(|key| {
            format!(
                "| ALTSEQ(REVERSE); {}",
                over(format!("{left}; K {left} | {key}"))
            )
        }));
        for right in TYPES {
            sources.extend(
                ["", "/I"].map(|usage| over(format!("X {usage} | CONCAT({left} {right}); K X"))),
            );
            sources.push(format!(
                "R TYPESR | PFILE(TYPES); K *NONE; S {left} | COMP(LT {right})"
            ));
            sources.push(format!(
                "R REC | JFILE(TYPES TYPES); J | JFLD({left} {right}); ODD | JREF(1)"
            ));
        }
    }
    let options = Options::default();
    let texts = sources.iter().map(|entries| dds(entries));
    let accepted = texts.filter(|text| compile_text(text, &options).is_ok());
    let described: Vec<_> = accepted.map(|text| described(&text, &options)).collect();
    assert!(described.len() > 500);
}

fn mutate(bytes: &mut Vec<u8>, (how, at, other, byte): (u8, Index, Index, u8)) {
    if bytes.is_empty() {
        return;
    }
    let (at, other) = (at.index(bytes.len()), other.index(bytes.len()));
    let piece: Vec<u8> = bytes
        .iter()
        .skip(other)
        .take(byte.into())
        .copied()
        .collect();
    match how {
        0 => bytes[at] = byte,
        1 => bytes.insert(at, byte),
        2 => drop(bytes.remove(at)),
        3 => drop(bytes.splice(at..at, piece)),
        4 => bytes.truncate(at),
        _ => bytes[at] = b"'()+-*/&09RKSOJ \t\n"[usize::from(byte) % 18],
    }
}

#[test]
fn damaged_sources_give_diagnostics_that_can_be_shown() {
    let rounds = prop::collection::vec(
        prop::collection::vec((0..9u8, any::<Index>(), any::<Index>(), any::<u8>()), 1..8),
        25,
    );
    let texts = prop_oneof![4 => source(), 1 => Just(DISPLAY.to_owned())];
    let outcome = runner(24).run(&(texts, rounds).no_shrink(), |(text, rounds)| {
        for changes in rounds {
            let mut bytes = text.clone().into_bytes();
            changes
                .into_iter()
                .for_each(|change| mutate(&mut bytes, change));
            let Ok(source) = Source::decode(&bytes, Ccsid::US) else {
                continue;
            };
            for kind in [source.kind(), SourceKind::Logical, SourceKind::Printer] {
                let compiled = compile(&source, kind, &Options::default(), &*OBJECTS);
                prop_assert_eq!(
                    compiled.description.is_some(),
                    compiled.is_ok() && !kind.is_device()
                );
                for fault in compiled.diagnostics.iter().take(3) {
                    prop_assert!((1..=source.lines().len().max(1)).contains(&fault.line));
                    prop_assert!(
                        1 <= fault.column
                            && fault.column <= fault.end_column
                            && fault.end_column <= 80
                    );
                    prop_assert!(render(fault, "a.pf", &source, false).contains("a.pf"));
                }
            }
        }
        Ok(())
    });
    outcome.unwrap();
}
