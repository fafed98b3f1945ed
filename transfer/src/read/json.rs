//! JSON Lines: one object a line, its keys naming fields.

use std::fmt;
use std::io::{BufRead, Read};

use midrange_record::Row;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::cells::Cell;
use super::columns::Columns;
use super::convert::Converter;
use super::decode::Text;
use super::{Entry, ROW_LIMIT, Source};
use crate::{Error, Rejection};

pub struct Lines<R> {
    input: Text<R>,
    converter: Converter,
    position: u64,
    /// The last line's keys and their fields, which the next line most likely shares.
    known: Option<(Vec<Option<String>>, Columns)>,
}

/// An object's members in order, repeats included, with numbers unrounded.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<R: Read> Lines<R> {
    pub fn new(input: R, converter: Converter) -> Result<Self, Error> {
        let mut input = Text::new(
            input,
            converter.options.encoding.as_deref(),
            &converter.notes,
        )?;
        let start = input.fill_buf()?.trim_ascii_start();
        let first_line = start
            .split(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default();
        if start.starts_with(b"[") || first_line.trim_ascii() == b"{" {
            return Err(Error::file(
                "this is one JSON document, but JSON Lines has one object on each line; \
                 jq -c '.[]' converts an array",
            ));
        }
        Ok(Self {
            input,
            converter,
            position: 0,
            known: None,
        })
    }

    fn read(&mut self) -> Result<Option<Entry>, Error> {
        loop {
            let mut line = Vec::new();
            if self
                .input
                .by_ref()
                .take(ROW_LIMIT as u64)
                .read_until(b'\n', &mut line)?
                == 0
            {
                return Ok(None);
            }
            self.position += 1;
            if line.len() == ROW_LIMIT {
                return Err(Error::file(format!(
                    "row {} is longer than {} MB",
                    self.position,
                    ROW_LIMIT >> 20
                )));
            }
            let line = String::from_utf8_lossy(line.trim_ascii());
            if !line.is_empty()
                && line != "\x1A"
                && self.position > self.converter.options.skip_rows
            {
                let record = self.record(&line);
                return self
                    .converter
                    .entry(record, self.position, line.into_owned())
                    .map(Some);
            }
        }
    }

    fn record(&mut self, line: &str) -> Result<Row, Rejection> {
        let refuse = |cause| Rejection {
            cause,
            ..Rejection::default()
        };
        let Members(members) =
            serde_json::from_str(line).map_err(|error| refuse(explain(&error, line)))?;
        let (keys, cells): (Vec<_>, Vec<_>) = members
            .into_iter()
            .map(|(key, value)| (Some(key), cell(value)))
            .unzip();
        let (_, columns) = match self.known.take().filter(|(known, _)| *known == keys) {
            Some(known) => self.known.insert(known),
            None => {
                let Converter {
                    names,
                    layout,
                    notes,
                    ..
                } = &self.converter;
                let columns = names.assign(&keys, layout, notes).map_err(refuse)?;
                let names = keys.iter().map(Option::as_deref);
                self.converter.as_exported = self.converter.are_field_names(names);
                self.known.insert((keys, columns))
            }
        };
        self.converter.record(&cells, columns, self.position)
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = Result<Entry, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

fn explain(error: &serde_json::Error, line: &str) -> String {
    if line.contains("}\r{") {
        return "lines end with a carriage return alone; JSON Lines needs line feeds".to_owned();
    }
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    format!(
        "it is not a JSON object: {cause} at character {}",
        error.column()
    )
}

fn cell(value: &RawValue) -> Cell {
    let raw = value.get();
    let unusable = |cause| Cell::Unusable {
        shown: raw.to_owned(),
        cause,
    };
    match raw.as_bytes().first() {
        Some(b'n') => Cell::Null,
        Some(b't' | b'f') => Cell::Text(raw.to_owned()),
        Some(b'"') => serde_json::from_str(raw)
            .map_or_else(|_| unusable("it has half of a surrogate pair"), Cell::Text),
        Some(b'[' | b'{') => unusable("a field holds one value, not an array or an object"),
        _ => Cell::Number(raw.to_owned()),
    }
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

impl<R: Read + Send> Source for Lines<R> {
    fn converter(&mut self) -> Option<&mut Converter> {
        Some(&mut self.converter)
    }
}
