//! LISTAGG.

use midrange_sql_types::{Result, Str, StringForm, Value};

use super::{AggregateCall, State};
use crate::call::Input;
use crate::resolver::Resolver;

#[derive(Clone, Default)]
pub(crate) struct List {
    /// With ON OVERFLOW TRUNCATE: whether the number of strings that were left out follows.
    truncates: Option<bool>,
    separator_at: Option<usize>,
    filler_at: Option<usize>,
    separator: Option<Str>,
    filler: Option<Str>,
    bytes: Vec<u8>,
    /// Where each string ends, if some may have to go again.
    ends: Vec<usize>,
    count: usize,
}

pub(super) fn resolve(mut call: Resolver) -> Result<AggregateCall> {
    let string = call.strings(&[0, 1, 2])?;
    call.option(&["ON OVERFLOW ERROR"]);
    let has_count = call.option(&["WITH COUNT", "WITHOUT COUNT"]) != Some("WITHOUT COUNT");
    let list = List {
        truncates: call.option(&["ON OVERFLOW TRUNCATE"]).map(|_| has_count),
        separator_at: (call.count() == 2).then_some(1),
        filler_at: call.clause("FILLER").or_else(|| call.clause("TRUNCATE")),
        ..List::default()
    };
    let least = if string.form == StringForm::Large {
        1 << 20
    } else {
        4000 / string.unit() as u32
    };
    let result = string.varying(string.length.max(least).into());
    call.aggregates(result.into(), State::List(Box::new(list)))
}

impl List {
    fn separator(&self) -> &[u8] {
        self.separator.as_ref().map_or(&[], Str::bytes)
    }

    pub fn add(&mut self, input: &Input) -> Result<()> {
        let optional = |at: Option<usize>| input.value(at?).as_str().cloned();
        if self.count == 0 {
            (self.separator, self.filler) = (optional(self.separator_at), optional(self.filler_at));
        }
        let separator = self.separator.as_ref().filter(|_| self.count > 0);
        let (separator, string) = (
            separator.map_or(&[][..], Str::bytes),
            input.string(0)?.bytes(),
        );
        let length = self.bytes.len() + separator.len() + string.len();
        let is_whole = self.ends.len() == self.count;
        self.count += 1;
        if self.truncates.is_some() {
            if !is_whole || length > input.string_type()?.bytes() {
                return Ok(());
            }
            self.ends.push(length);
        }
        input.check_length(length)?;
        self.bytes.extend_from_slice(separator);
        self.bytes.extend_from_slice(string);
        Ok(())
    }

    pub fn finish(&self, input: &Input) -> Result<Value> {
        if self.count == 0 {
            return Ok(Value::Null);
        }
        let Some(has_count) = self.truncates.filter(|_| self.ends.len() < self.count) else {
            return input.string_result(&self.bytes);
        };
        let filler = self
            .filler
            .clone()
            .map_or_else(|| input.encode("..."), Ok)?;
        let mut kept = &self.ends[..];
        loop {
            let omitted = format!("({})", self.count - kept.len());
            let omitted = input.encode(if has_count { &omitted } else { "" })?;
            let separator = if kept.is_empty() {
                &[]
            } else {
                self.separator()
            };
            let head = &self.bytes[..kept.last().copied().unwrap_or(0)];
            let parts = [head, separator, filler.bytes(), omitted.bytes()];
            let fits = parts.map(<[u8]>::len).iter().sum::<usize>() <= input.string_type()?.bytes();
            match kept.split_last() {
                Some((_, fewer)) if !fits => kept = fewer,
                _ => return input.string_result(&parts.concat()),
            }
        }
    }

    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.bytes.capacity() + self.ends.capacity() * size_of::<usize>()
    }
}
