//! The SQL functions that views need to see values as the bytes of an IBM i record.

use std::cell::RefCell;
use std::collections::BTreeMap;

use anyhow::bail;
use midrange_ccsid::{Ccsid, Kind};
use midrange_schema::SortSequence;

use super::Retagging;
use super::spelling::string;

/// EBCDIC's substitute for a character that a code page lacks.
const SUBSTITUTE: char = '\x3F';

/// Spells calls, and remembers the functions called. They lie in the schema of the view.
pub struct Functions {
    schema: String,
    pub retagging: Retagging,
    /// The file's sort sequence, by which select and omit compare text.
    pub sequence: Option<SortSequence>,
    used: RefCell<BTreeMap<String, String>>,
}

impl Functions {
    pub fn new(schema: String, retagging: Retagging, sequence: Option<SortSequence>) -> Self {
        Self {
            schema,
            retagging,
            sequence,
            used: RefCell::default(),
        }
    }

    pub fn definitions(self) -> impl Iterator<Item = String> {
        self.used.into_inner().into_values()
    }

    fn call(&self, name: &str, signature: &str, body: &str, arguments: &str) -> String {
        let name = format!("{}.midrange_{name}", self.schema);
        let definition = format!(
            "CREATE OR REPLACE FUNCTION {name}{signature}\nIMMUTABLE STRICT PARALLEL SAFE\n{body}"
        );
        self.used.borrow_mut().insert(name.clone(), definition);
        format!("{name}({arguments})")
    }

    /// Text as its bytes in a CCSID.
    pub fn encode(&self, ccsid: Ccsid, text: &str) -> anyhow::Result<String> {
        let body = match ccsid.kind() {
            Some(Kind::Utf8) => "RETURN convert_to(t, 'UTF8')".to_owned(),
            Some(Kind::Utf16) => "RETURN (SELECT coalesce(string_agg(CASE WHEN ascii(c) < 65536 THEN substr(int4send(ascii(c)), 3)
    ELSE substr(int4send(55232 + ascii(c) / 1024), 3) || substr(int4send(56320 + ascii(c) % 1024), 3) END, '' ORDER BY n), '')
    FROM unnest(string_to_array(t, NULL)) WITH ORDINALITY AS characters (c, n))".to_owned(),
            _ => {
                // Latin-1 serves only to turn each code point below 256 into that byte.
                let (mut characters, mut codes) = code_page(ccsid)?;
                let lacking: Vec<_> = ('\x01'..='\u{FF}').filter(|&it| !characters.contains(it)).collect();
                characters.extend(&lacking);
                codes.extend(lacking.iter().map(|_| SUBSTITUTE));
                format!(
                    "RETURN convert_to(regexp_replace(translate(t,\n    {},\n    {}),\n    {}, chr({}), 'g'), 'LATIN1')",
                    string(&characters)?,
                    string(&codes)?,
                    string("[^\x01-\u{FF}]")?,
                    u32::from(SUBSTITUTE)
                )
            }
        };
        let name = format!("encode_{}", ccsid.0);
        Ok(self.call(&name, "(t text) RETURNS bytea", &body, text))
    }

    /// Bytes in a CCSID as text.
    pub fn decode(&self, ccsid: Ccsid, bytes: &str) -> anyhow::Result<String> {
        let body = match ccsid.kind() {
            Some(Kind::Utf8) => "RETURN convert_from(b, 'UTF8')".to_owned(),
            Some(Kind::Utf16) => format!(
                "RETURN unistr(regexp_replace(encode(b, 'hex'), '(....)', {}, 'g'))",
                string(r"\\\1")?
            ),
            _ => {
                let (characters, codes) = code_page(ccsid)?;
                format!(
                    "RETURN translate(convert_from(b, 'LATIN1'),\n    {},\n    {})",
                    string(&codes)?,
                    string(&characters)?
                )
            }
        };
        let name = format!("decode_{}", ccsid.0);
        Ok(self.call(&name, "(b bytea) RETURNS text", &body, bytes))
    }

    /// Exactly `size` bytes: padding is added or cut. To cut anything else is an error.
    pub fn pad(&self, bytes: &str, size: &str, padding: &[u8]) -> String {
        let body = "LANGUAGE plpgsql AS $$
DECLARE
    missing int := (size - length(b)) * 2 / length(padding);
BEGIN
    IF missing >= 0 THEN
        RETURN b || decode(repeat(padding, missing), 'hex');
    ELSIF encode(substr(b, size + 1), 'hex') <> lower(repeat(padding, -missing)) THEN
        RAISE 'a value of % bytes does not fit in %', length(b), size;
    END IF;
    RETURN substr(b, 1, size);
END $$";
        let arguments = format!("{bytes}, {size}, '{}'", midrange_transfer::hex(padding));
        self.call(
            "pad",
            "(b bytea, size int, padding text) RETURNS bytea",
            body,
            &arguments,
        )
    }

    /// A whole number as a zoned field, with the sign F or D.
    pub fn zoned(&self, number: &str, digits: u16) -> String {
        let body = "RETURN decode(overlay(regexp_replace(lpad(abs(n)::text, digits, '0'), '(?=.)', 'f', 'g')
    PLACING CASE WHEN n < 0 THEN 'd' ELSE 'f' END FROM digits * 2 - 1), 'hex')";
        let arguments = format!("({number})::numeric({digits}, 0), {digits}");
        self.call(
            "zoned",
            "(n numeric, digits int) RETURNS bytea",
            body,
            &arguments,
        )
    }

    /// The whole number in a zoned field, of whose zones only the last counts.
    pub fn number(&self, bytes: &str) -> anyhow::Result<String> {
        let body = format!(
            "RETURN regexp_replace(encode(b, 'hex'), '.(.)', {}, 'g')::numeric
    * CASE WHEN get_byte(b, length(b) - 1) / 16 IN (11, 13) THEN -1 ELSE 1 END",
            string(r"\1")?
        );
        Ok(self.call("number", "(b bytea) RETURNS numeric", &body, bytes))
    }

    /// The bytes, which must be EBCDIC digits.
    pub fn digits(&self, bytes: &str) -> String {
        let body = "LANGUAGE plpgsql AS $$
BEGIN
    IF encode(b, 'hex') !~ '^(f[0-9])+$' THEN
        RAISE 'the bytes % are not all digits', b;
    END IF;
    RETURN b;
END $$";
        self.call("digits", "(b bytea) RETURNS bytea", body, bytes)
    }

    /// The year, which must lie in the range.
    pub fn within(&self, number: &str, low: u16, high: u16) -> String {
        let body = "LANGUAGE plpgsql AS $$
BEGIN
    IF n NOT BETWEEN low AND high THEN
        RAISE 'the year % is not in % to %', n, low, high;
    END IF;
    RETURN n;
END $$";
        let arguments = format!("{number}, {low}, {high}");
        self.call(
            "within",
            "(n int, low int, high int) RETURNS int",
            body,
            &arguments,
        )
    }

    /// Each byte replaced by the one at its place in a table of 256.
    pub fn translate(&self, bytes: &str, table: &str) -> String {
        let body = "RETURN (SELECT coalesce(string_agg(substr(map, get_byte(b, n) + 1, 1), '' ORDER BY n), '')
    FROM generate_series(0, length(b) - 1) AS n)";
        let arguments = format!("{bytes}, {table}");
        self.call(
            "translate",
            "(b bytea, map bytea) RETURNS bytea",
            body,
            &arguments,
        )
    }
}

/// The characters of a single-byte CCSID, and in the same order their bytes as code points.
fn code_page(ccsid: Ccsid) -> anyhow::Result<(String, String)> {
    if ccsid.kind() != Some(Kind::SingleByte) {
        bail!(
            "it needs the bytes of double-byte text in CCSID {}, which PostgreSQL does not know",
            ccsid.0
        );
    }
    // `translate` searches from the start, and blanks, letters and digits come from X'40' on.
    let bytes = (0x40..=0xFF).chain(1..0x40);
    let pair = |byte: u8| {
        Some((
            ccsid.decode(&[byte]).ok()?.parse::<char>().ok()?,
            char::from(byte),
        ))
    };
    Ok(bytes.filter_map(pair).unzip())
}
