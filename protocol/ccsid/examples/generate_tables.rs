//! Writes `tables/*.bin` from ICU's converters, which it reaches through the `uconv` program.
//!
//! Run `cargo run -p midrange-ccsid --example generate_tables`. The files in the repository come from
//! ICU 72. `src/table.rs` describes their layout.

use std::error::Error;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SINGLE_BYTE: &[u16] = &[
    37, 273, 277, 278, 280, 284, 285, 297, 420, 424, 500, 838, 870, 871, 875, 1025, 1026, 1047,
    1112, 1122, 1123, 1140, 1141, 1142, 1143, 1144, 1145, 1146, 1147, 1148, 1149, 1153, 1154, 1155,
    1156, 1157, 1158, 1160,
];

/// Each mixed CCSID, with the names of its single-byte and double-byte halves.
/// 939 has the double-byte half of 930, and 937 has code page 37 as its single-byte half.
const MIXED: &[(u16, Option<u16>, Option<u16>)] = &[
    (930, Some(290), Some(300)),
    (939, Some(1027), None),
    (933, Some(833), Some(834)),
    (935, Some(836), Some(837)),
    (937, None, Some(835)),
    (1399, Some(5123), Some(16684)),
];

/// Parts one code from the next. Digits are the same in every code page.
const SEPARATOR: &str = "12345";
const SEPARATOR_BYTES: &[u8] = b"\xF1\xF2\xF3\xF4\xF5";

struct Mapping {
    code: u16,
    text: String,
    round_trip: bool,
}

fn main() -> Result<()> {
    for &ccsid in SINGLE_BYTE {
        save(ccsid, ask(ccsid, 0..=0xFF)?)?;
    }
    for &(mixed, single, double) in MIXED {
        let unshifted = (0..=0xFF).filter(|code| !matches!(code, 0x0E | 0x0F));
        if let Some(single) = single {
            save(single, ask(mixed, unshifted)?)?;
        }
        if let Some(double) = double {
            save(double, ask(mixed, double_byte_codes())?)?;
        }
    }
    let half = |mixed| ask(mixed, double_byte_codes()).map(serialize);
    if half(930)?? != half(939)?? {
        return Err("930 and 939 no longer share their double-byte half".into());
    }
    Ok(())
}

fn double_byte_codes() -> impl Iterator<Item = u16> {
    let rows = (0x41..=0xFE).flat_map(|row| (0x41..=0xFE).map(move |cell| row << 8 | cell));
    std::iter::once(0x4040).chain(rows)
}

/// A code as it stands in a string, with its shifts.
fn spell(code: u16) -> Vec<u8> {
    match code.to_be_bytes() {
        [0, byte] => vec![byte],
        [row, cell] => vec![0x0E, row, cell, 0x0F],
    }
}

/// What ICU makes of each assigned code, and whether it turns the text back into that code.
fn ask(ccsid: u16, codes: impl Iterator<Item = u16>) -> Result<Vec<Mapping>> {
    let converter = format!("ibm-{ccsid}");
    let codes: Vec<u16> = codes.collect();
    let separated = |&code| [spell(code), SEPARATOR_BYTES.to_vec()].concat();
    let input: Vec<u8> = codes.iter().flat_map(separated).collect();
    let texts = String::from_utf8(uconv(&converter, "utf-8", &input)?)?;
    let encoded = uconv("utf-8", &converter, texts.as_bytes())?;

    let mut rest = encoded.as_slice();
    let mut mappings = Vec::new();
    if texts.matches(SEPARATOR).count() != codes.len() {
        return Err(format!("{converter} did not answer for every code").into());
    }
    for (&code, text) in codes.iter().zip(texts.split(SEPARATOR)) {
        let mut windows = rest.windows(SEPARATOR_BYTES.len());
        let end = windows
            .position(|window| window == SEPARATOR_BYTES)
            .ok_or("a separator was lost")?;
        if !text.is_empty() {
            mappings.push(Mapping {
                code,
                text: text.to_owned(),
                round_trip: rest[..end] == spell(code),
            });
        }
        rest = &rest[end + SEPARATOR_BYTES.len()..];
    }
    Ok(mappings)
}

fn uconv(from: &str, to: &str, input: &[u8]) -> Result<Vec<u8>> {
    let mut file = tempfile::tempfile()?;
    file.write_all(input)?;
    file.rewind()?;
    let output = Command::new("uconv")
        .args(["--callback", "skip", "--no-fallback", "-f", from, "-t", to])
        .stdin(file)
        .output()
        .map_err(|error| format!("cannot run uconv (Debian: icu-devtools): {error}"))?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(output.stdout)
}

fn serialize(mut mappings: Vec<Mapping>) -> Result<Vec<u8>> {
    mappings.sort_by_key(|mapping| (!mapping.round_trip, mapping.code));
    let width = |mapping: &Mapping| mapping.text.chars().count();
    let mut units: Vec<u16> = Vec::new();
    for run in mappings.chunk_by(|a, b| a.code + 1 == b.code && width(a) == width(b)) {
        let text = run.iter().flat_map(|mapping| mapping.text.encode_utf16());
        let text: Vec<u16> = text.collect();
        units.extend([
            run[0].code,
            width(&run[0]).try_into()?,
            text.len().try_into()?,
        ]);
        units.extend(text);
    }
    Ok(units.into_iter().flat_map(u16::to_be_bytes).collect())
}

fn save(ccsid: u16, mappings: Vec<Mapping>) -> Result<()> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tables/{ccsid}.bin"));
    Ok(std::fs::write(path, serialize(mappings)?)?)
}
