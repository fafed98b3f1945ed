//! The fields of one record format as they are gathered, and the limits on them.

use std::collections::HashMap;

use midrange_record::{Name, Usage};
use midrange_schema::Column;

use crate::Context;
use crate::diagnostic::Span;
use crate::syntax::Entry;

const MAX_RECORD_BYTES: usize = 32_766;
/// The extra bytes of a record that has any variable-length field.
const VARYING_OVERHEAD: usize = 24;

#[derive(Default)]
pub(super) struct Fields {
    pub columns: Vec<Column>,
    spans: Vec<Span>,
    /// `None` for a field that was refused.
    positions: HashMap<Name, Option<usize>>,
}

impl Fields {
    pub fn get(&self, name: Name) -> Option<&Column> {
        self.columns.get((*self.positions.get(&name)?)?)
    }

    pub fn was_refused(&self, name: Name) -> bool {
        self.positions.get(&name) == Some(&None)
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.columns.iter().map(|column| column.field.name)
    }

    pub fn with_spans(&self) -> impl Iterator<Item = (&Column, Span)> {
        self.columns.iter().zip(self.spans.iter().copied())
    }

    pub fn push(&mut self, column: Column, span: Span) {
        self.positions
            .insert(column.field.name, Some(self.columns.len()));
        self.columns.push(column);
        self.spans.push(span);
    }
}

impl Context<'_> {
    /// Adds the field that `make` gives for each entry. It sees the fields before its own.
    pub(super) fn gather(
        &mut self,
        entries: &[Entry],
        mut make: impl FnMut(&mut Self, Name, &Entry, &Fields) -> Option<Column>,
    ) -> Fields {
        let mut fields = Fields::default();
        for (entry, name) in entries
            .iter()
            .filter_map(|entry| Some((entry, entry.name?)))
        {
            let column = (!entry.broken).then(|| make(self, name, entry, &fields));
            if fields.get(name).is_some() || fields.was_refused(name) {
                let message = format!("the record format already has a field {name}");
                self.report.error(entry.name_span(), message);
            } else if let Some(column) = column.flatten() {
                fields.push(column, entry.name_span());
            } else {
                fields.positions.insert(name, None);
            }
        }
        self.check_aliases(&fields);
        self.check_record_length(&fields);
        fields
    }

    fn check_aliases(&mut self, fields: &Fields) {
        let mut owners = HashMap::new();
        for (column, span) in fields.with_spans() {
            let (name, Some(alias)) = (column.field.name, &column.field.notes.alias) else {
                continue;
            };
            let namesake = alias
                .parse()
                .ok()
                .filter(|other| fields.positions.contains_key(other));
            if let Some(other) = owners.insert(alias, name) {
                self.report.error(
                    span,
                    format!("{name} and {other} both have the alias {alias}"),
                );
            } else if namesake == Some(name) {
                self.report
                    .warn(span, format!("the alias of {name} is its own name"));
            } else if namesake.is_some() {
                self.report.error(
                    span,
                    format!("the alias of {name} is the name of the field {alias}"),
                );
            }
        }
    }

    fn check_record_length(&mut self, fields: &Fields) {
        let seen = || {
            fields
                .with_spans()
                .filter(|(column, _)| column.field.usage != Usage::Neither)
        };
        let mut overhead = 0;
        if seen().any(|(column, _)| column.field.varying.is_some()) {
            overhead += VARYING_OVERHEAD;
        }
        if seen().any(|(column, _)| column.field.nullable) {
            overhead += seen().count().div_ceil(8);
        }
        let mut total = overhead;
        let past = seen().find(|(column, _)| {
            total += column.field.size();
            total > MAX_RECORD_BYTES
        });
        if let Some((_, span)) = past {
            let mut message =
                format!("this field takes the record to {total} bytes, past the limit of 32766");
            if overhead > 0 {
                message += &format!(" ({overhead} are for null flags and variable lengths)");
            }
            self.report.error(span, message);
        }
    }
}
