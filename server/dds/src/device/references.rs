//! The fields and record formats that a device file names.

use std::collections::HashSet;

use midrange_record::Name;

use crate::syntax::{Entry, KeywordParameter, Parsed, Position, names};
use crate::{Context, Found, SourceKind};

/// The source's fields, each listed with its format's name and without it.
type DefinedFields = HashSet<(Option<Name>, Name)>;

/// What REF gives: nothing, or a file and format, which is `None` if it was refused.
type Reference = Option<Option<(Found, Option<Name>)>>;

impl Context<'_> {
    pub(super) fn check_device_references(
        &mut self,
        parsed: &Parsed,
        records: &[&[Entry]],
        kind: SourceKind,
    ) {
        let reference = parsed
            .file
            .keyword("REF")
            .map(|keyword| self.device_reference(&keyword.parameters));
        let mut defined = DefinedFields::new();
        for (record, entries) in records.iter().filter_map(|entries| entries.split_first()) {
            for (entry, name) in entries
                .iter()
                .filter_map(|entry| Some((entry, entry.name?)))
            {
                if entry.reference && !entry.lost_a_keyword {
                    self.check_device_field(name, entry, &reference, &defined);
                } else if let Some(keyword) = entry
                    .keyword("REFFLD")
                    .filter(|_| !entry.reference && !entry.broken)
                {
                    self.report
                        .error(keyword.span, "REFFLD needs R in column 29");
                }
                defined.extend([(record.name, name), (None, name)]);
            }
        }
        if !self.report.lost_a_line {
            self.check_parameters(parsed, records, &defined, kind);
        }
    }

    fn device_reference(
        &mut self,
        parameters: &[KeywordParameter],
    ) -> Option<(Found, Option<Name>)> {
        let found = self.find_file(parameters.first()?)?;
        let Some(format) = parameters.get(1) else {
            return Some((found, None));
        };
        let name = self.field_name(format)?;
        self.format_of(&found, name, format.span)?;
        Some((found, Some(name)))
    }

    fn check_device_field(
        &mut self,
        name: Name,
        entry: &Entry,
        reference: &Reference,
        defined: &DefinedFields,
    ) -> Option<()> {
        let parameters = entry
            .keyword("REFFLD")
            .map_or(&[][..], |keyword| &keyword.parameters);
        let (path @ (format, field), span) = match parameters.first() {
            Some(path) => (self.field_path(path)?, path.span),
            None => ((None, name), entry.name_span()),
        };
        let file = parameters.get(1);
        let is_source = file.is_some_and(|file| file.word() == Some("*SRC"));
        match (file, reference) {
            (Some(file), _) if !is_source => {
                let found = self.find_file(file)?;
                self.check_reference(&found, path, span);
            }
            _ if defined.contains(&path) => {}
            (None, Some(reference)) => {
                let (found, default) = reference.as_ref()?;
                self.check_reference(found, (format.or(*default), field), span);
            }
            (None, None) if parameters.is_empty() => {
                let message = "R in column 29 needs REFFLD on the field, or REF on the file";
                self.report.error(entry.span(Position::Reference), message);
            }
            _ => {
                let message = format!("no field {field} comes before this one in the source");
                self.report
                    .unknown(span, message, field, defined.iter().map(|(_, name)| name));
            }
        }
        Some(())
    }

    /// `&FIELD` anywhere, and the subfile of SFLCTL.
    fn check_parameters(
        &mut self,
        parsed: &Parsed,
        records: &[&[Entry]],
        defined: &DefinedFields,
        kind: SourceKind,
    ) {
        let formats = records.iter().filter_map(|entries| entries.first());
        let subfiles: HashSet<_> = formats
            .filter(|record| record.has("SFL"))
            .filter_map(|record| record.name)
            .collect();
        for keyword in parsed.keywords() {
            for parameter in &keyword.parameters {
                let parts = parameter.word().unwrap_or_default().split('/');
                for word in parts.filter_map(|part| part.strip_prefix('&')) {
                    let name = names::field(word, self.options.ccsid).ok();
                    if !name.is_some_and(|name| defined.contains(&(None, name))) {
                        let known = defined.iter().map(|(_, name)| name);
                        self.report.unknown(
                            parameter.span,
                            format!("this {kind} has no field {word}"),
                            word,
                            known,
                        );
                    }
                }
            }
            if let Some(subfile) = keyword
                .parameters
                .first()
                .filter(|_| keyword.name == "SFLCTL")
                && let Some(name) = self
                    .field_name(subfile)
                    .filter(|name| !subfiles.contains(name))
            {
                self.report.unknown(
                    subfile.span,
                    format!("there is no record format {name} with SFL"),
                    name,
                    &subfiles,
                );
            }
        }
    }
}
