//! Key fields.

use std::collections::{HashMap, HashSet};

use midrange_record::{DataType, Field, Name, Usage};
use midrange_schema::{Column, Duplicates, FileDescription, FileKind, KeyField, KeyOrder, Origin};

use super::DUPLICATE_KEYWORDS;
use super::attributes::{is_bracketed, is_calendar, noun};
use super::format::Fields;
use super::logical::Base;
use super::outline::Outline;
use crate::Context;
use crate::diagnostic::Span;
use crate::syntax::Entry;

const MAX_KEY_BYTES: usize = 32_768;
const MAX_FCFO_KEY_BYTES: usize = 32_763;

/// The fields that keys and select/omit can name.
pub(super) struct Scope<'a> {
    pub fields: &'a Fields,
    pub bases: &'a [Base],
    pub kind: FileKind,
    /// For each physical field that only RENAME or CONCAT names, the first field to do so.
    holders: HashMap<Name, &'a Column>,
}

impl<'a> Scope<'a> {
    pub fn new(fields: &'a Fields, bases: &'a [Base], kind: FileKind) -> Self {
        let mut holders = HashMap::new();
        for column in fields.columns.iter().filter(|_| kind == FileKind::Logical) {
            for &part in parts(column)
                .iter()
                .filter(|&&part| fields.get(part).is_none())
            {
                holders.entry(part).or_insert(column);
            }
        }
        Self {
            fields,
            bases,
            kind,
            holders,
        }
    }

    /// The one of `named` that RENAME or CONCAT makes from `name`, or makes `name` from.
    fn partner(&self, name: Name, named: &HashSet<Name>) -> Option<Name> {
        let holder = |part| self.holders.get(&part).map(|holder| holder.field.name);
        let parts = self.fields.get(name).map_or(&[][..], parts).iter().copied();
        let held = parts.filter(|&part| holder(part) == Some(name));
        held.chain(holder(name)).find(|other| named.contains(other))
    }
}

/// The physical fields that a field makes part of its format.
fn parts(column: &Column) -> &[Name] {
    match &column.origin {
        Origin::Field(name) => std::slice::from_ref(name),
        Origin::Concat(parts) => parts,
        Origin::Substring { .. } => &[],
    }
}

/// The order of a key field that has no keyword for it.
pub(crate) fn default_order(field: &Field, has_altseq: bool) -> KeyOrder {
    match field.data_type {
        DataType::Zoned if has_altseq => KeyOrder::Unsigned,
        data_type if data_type.is_numeric() => KeyOrder::Signed,
        _ => KeyOrder::Unsigned,
    }
}

/// Whether each byte is a character, as ALTSEQ, DIGIT and ZONE need.
fn is_bytewise(field: &Field) -> bool {
    matches!(
        field.data_type,
        DataType::Character | DataType::Hexadecimal | DataType::Zoned
    ) && !field.ccsid.is_unicode()
}

/// What must agree between the keys of several formats at one position.
fn signature(key: &KeyField) -> impl PartialEq {
    let field = &key.column.field;
    let is_sized = !matches!(field.data_type, DataType::Float(_));
    let size = is_sized.then_some((field.length, field.decimals));
    (
        field.data_type,
        size,
        field.varying.is_some(),
        key.order,
        key.descending,
        key.collated,
    )
}

impl Context<'_> {
    /// The field that a key or select/omit entry names. `named` holds those of its kind before it.
    pub(super) fn access_field(
        &mut self,
        name: Name,
        span: Span,
        scope: &Scope,
        named: &HashSet<Name>,
    ) -> Option<Column> {
        if let Some(other) = scope.partner(name, named) {
            let message = format!(
                "{name} and {other} cannot both be used, as RENAME or CONCAT makes one of the other"
            );
            return self.report.refuse(span, message);
        }
        match (scope.fields.get(name), scope.holders.get(&name)) {
            (Some(column), _) if column.field.usage == Usage::Neither => self.report.refuse(
                span,
                format!("{name} has usage N, so it cannot be a key or select/omit field"),
            ),
            (Some(column), _) => Some(column.clone()),
            (None, Some(holder)) => self.held_field(name, span, holder, scope),
            (None, None) => {
                if !scope.fields.was_refused(name) && !self.report.lost_a_line {
                    let message = format!("the record format has no field {name}");
                    self.report
                        .unknown(span, message, name, scope.fields.names());
                }
                None
            }
        }
    }

    fn held_field(
        &mut self,
        name: Name,
        span: Span,
        holder: &Column,
        scope: &Scope,
    ) -> Option<Column> {
        let base = scope.bases.first()?;
        let field = base.field(name)?;
        if let Origin::Concat(parts) = &holder.origin {
            let mut types = parts
                .iter()
                .filter_map(|&part| base.field(part))
                .map(|part| part.data_type);
            let is_dbcs = types.any(|part| is_bracketed(part) || part == DataType::Graphic);
            if is_dbcs
                || (field.data_type.is_numeric() && field.data_type != holder.field.data_type)
            {
                let message = format!(
                    "{name} changes its type in {}, so it must be a field of the format itself",
                    holder.field.name
                );
                return self.report.refuse(span, message);
            }
        }
        Some(Column::plain(field.clone()))
    }

    pub(super) fn keys(
        &mut self,
        entries: &[Entry],
        scope: &Scope,
        file: &FileDescription,
    ) -> Vec<Option<KeyField>> {
        let has_altseq = file.collation.is_some();
        let mut named = HashSet::new();
        let mut keys = Vec::new();
        for entry in entries {
            if entry.is_none {
                self.check_none(entry, scope.kind);
            }
            let key = entry
                .name
                .and_then(|name| self.key(name, entry, scope, &named, has_altseq));
            named.extend(entry.name);
            keys.push(key);
        }
        if has_altseq {
            self.check_collation(entries, &keys);
        }
        let most = if file.duplicates == Duplicates::Fcfo {
            MAX_FCFO_KEY_BYTES
        } else {
            MAX_KEY_BYTES
        };
        let size =
            |key: &KeyField| key.column.field.size() + usize::from(key.column.field.nullable);
        let bytes: usize = keys.iter().map(|key| key.as_ref().map_or(1, size)).sum();
        if let Some(last) = entries.last().filter(|_| bytes > most) {
            self.report.error(
                last.name_span(),
                format!("the key takes {bytes} bytes, past the limit of {most}"),
            );
        }
        keys
    }

    fn check_none(&mut self, entry: &Entry, kind: FileKind) {
        if kind == FileKind::Physical {
            self.report.error(
                entry.name_span(),
                "*NONE is only for the keys of logical files",
            );
        } else if let Some(keyword) = entry.keywords.first() {
            self.report.error(keyword.span, "*NONE takes no keywords");
        }
    }

    fn key(
        &mut self,
        name: Name,
        entry: &Entry,
        scope: &Scope,
        named: &HashSet<Name>,
        has_altseq: bool,
    ) -> Option<KeyField> {
        let span = entry.name_span();
        if named.contains(&name) {
            return self
                .report
                .refuse(span, format!("{name} is already a key field"));
        }
        let column = self.access_field(name, span, scope, named)?;
        if column.file != 0 {
            return self.report.refuse(
                span,
                format!("the keys of a join come from its first file, and {name} does not"),
            );
        }
        let order = self
            .key_order(entry, &column.field)
            .unwrap_or(default_order(&column.field, has_altseq));
        let is_signed = matches!(order, KeyOrder::Signed | KeyOrder::Absolute);
        Some(KeyField {
            order,
            descending: entry.has("DESCEND"),
            collated: has_altseq
                && is_bytewise(&column.field)
                && !is_signed
                && !entry.has("NOALTSEQ"),
            column,
        })
    }

    fn key_order(&mut self, entry: &Entry, field: &Field) -> Option<KeyOrder> {
        // UNSIGNED is what DIGIT and ZONE imply, so it goes with either.
        self.at_most_one(entry, &["SIGNED", "ABSVAL", "DIGIT", "ZONE"]);
        self.at_most_one(entry, &["SIGNED", "UNSIGNED"]);
        self.at_most_one(entry, &["ABSVAL", "UNSIGNED"]);
        if !field.data_type.is_numeric() {
            self.only_for(entry, &["SIGNED", "ABSVAL"], "numeric key fields");
        }
        if !is_bytewise(field) {
            self.only_for(
                entry,
                &["DIGIT", "ZONE"],
                "character, hexadecimal and zoned key fields",
            );
        }
        let orders = [
            ("SIGNED", KeyOrder::Signed),
            ("ABSVAL", KeyOrder::Absolute),
            ("DIGIT", KeyOrder::Digit),
            ("ZONE", KeyOrder::Zone),
            ("UNSIGNED", KeyOrder::Unsigned),
        ];
        orders
            .into_iter()
            .find(|(keyword, _)| entry.has(keyword))
            .map(|(_, order)| order)
    }

    /// ALTSEQ passes over a key that it is not valid for, as long as it has another to apply to.
    fn check_collation(&mut self, entries: &[Entry], keys: &[Option<KeyField>]) {
        let applies = keys.iter().flatten().any(|key| key.collated);
        for (entry, key) in entries.iter().zip(keys) {
            let Some(field) = key.as_ref().map(|key| &key.column.field) else {
                continue;
            };
            let opts_out = entry
                .among(&["NOALTSEQ", "SIGNED", "ABSVAL"])
                .next()
                .is_some();
            if opts_out || is_bytewise(field) || is_calendar(field.data_type) {
                continue;
            }
            let noun = if field.ccsid.is_unicode() {
                "Unicode"
            } else {
                noun(field.data_type)
            };
            let message = format!("ALTSEQ does not apply to a {noun} key field: give it NOALTSEQ");
            if applies {
                self.report.warn(entry.name_span(), message);
            } else {
                self.report.error(entry.name_span(), message);
            }
        }
    }

    /// The keywords and shapes of file that cannot do without a key.
    pub(super) fn require_keys(&mut self, outline: &Outline) {
        if outline.file.has("REFACCPTH") {
            let entries = outline
                .records
                .iter()
                .filter_map(|record| record.keys.first().or(record.selection.first()));
            for entry in entries {
                self.report.error(
                    entry.name_span(),
                    "a file with REFACCPTH has no key or select/omit fields of its own",
                );
            }
            return;
        }
        let mut keys = outline.records.iter().flat_map(|record| &record.keys);
        if let Some(keyword) = outline
            .file
            .among(DUPLICATE_KEYWORDS)
            .next()
            .filter(|_| keys.all(|key| key.is_none))
        {
            self.report
                .missing(keyword.span, format!("{} needs a key field", keyword.name));
        }
        for record in outline
            .records
            .iter()
            .filter(|record| record.keys.is_empty())
        {
            let files = record
                .entry
                .keyword("PFILE")
                .map_or(0, |keyword| keyword.parameters.len());
            if outline.kind == FileKind::Logical && (outline.records.len() > 1 || files > 1) {
                let message = "with several record formats or physical files, each format needs a key field or *NONE";
                self.report.missing(record.entry.name_span(), message);
            } else if let Some(first) = record
                .selection
                .first()
                .filter(|_| !outline.file.has("DYNSLT") && !outline.file.lost_a_keyword)
            {
                self.report.missing(
                    first.name_span(),
                    "select/omit needs a key field, K *NONE, or DYNSLT",
                );
            }
        }
    }

    pub(super) fn check_key_positions(&mut self, outline: &Outline, file: &FileDescription) {
        for (at, (record, format)) in outline.records.iter().zip(&file.formats).enumerate() {
            for (position, key) in format.keys.iter().enumerate() {
                let mut earlier = file.formats.iter().take(at);
                let first = earlier
                    .find_map(|other| Some((other.name, other.keys.get(position)?.as_ref()?)));
                let (Some(key), Some((other, first))) = (key, first) else {
                    continue;
                };
                if signature(key) != signature(first) {
                    let message = format!(
                        "{} must have the type, length and keywords of {}, which is key {} of {other}; *NONE moves it along",
                        key.column.field.name,
                        first.column.field.name,
                        position + 1
                    );
                    self.report.error(
                        record
                            .keys
                            .get(position)
                            .unwrap_or(&record.entry)
                            .name_span(),
                        message,
                    );
                }
            }
        }
    }
}
