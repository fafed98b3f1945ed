//! The joins of a join logical file.

use midrange_record::{DataType, Field, Usage};
use midrange_schema::{Column, Join, KeyField};

use super::attributes::{is_bracketed, noun};
use super::keys::{Scope, default_order};
use super::logical::Base;
use super::mapping::BaseFiles;
use super::outline::Record;
use crate::Context;
use crate::syntax::{Entry, Keyword, KeywordParameter};

const MAX_JOIN_BYTES: usize = 120;

/// Whether the values of two fields can be set against each other, whatever their lengths.
pub(super) fn are_comparable_strings(left: &Field, right: &Field) -> bool {
    let is_plain = |data_type| matches!(data_type, DataType::Character | DataType::Hexadecimal);
    let family = match (left.data_type, right.data_type) {
        (DataType::Graphic, DataType::Graphic)
        | (DataType::BinaryCharacter, DataType::BinaryCharacter) => true,
        (DataType::DbcsOnly, DataType::Character) | (DataType::Character, DataType::DbcsOnly) => {
            false
        }
        (left, right) => [left, right]
            .into_iter()
            .all(|one| is_plain(one) || is_bracketed(one)),
    };
    family && left.ccsid.is_unicode() == right.ccsid.is_unicode()
}

fn can_join(from: &Field, to: &Field) -> bool {
    let same_size = (from.length, from.decimals) == (to.length, to.decimals);
    match from.data_type {
        data_type if data_type != to.data_type => false,
        DataType::Date | DataType::Time | DataType::Timestamp => true,
        data_type if data_type.is_numeric() => same_size,
        _ => are_comparable_strings(from, to),
    }
}

fn describe(field: &Field) -> String {
    let (name, noun, length) = (field.name, noun(field.data_type), field.length);
    match field.decimals {
        0 => format!("{name} is {noun} {length}"),
        decimals => format!("{name} is {noun} {length},{decimals}"),
    }
}

impl Context<'_> {
    /// The position on JFILE of a file given by name or number.
    pub(super) fn joined_file(
        &mut self,
        parameter: &KeywordParameter,
        bases: &[Base],
    ) -> Option<usize> {
        if parameter
            .word()
            .is_some_and(|word| word.starts_with(|first: char| first.is_ascii_digit()))
        {
            let count = u16::try_from(bases.len()).ok()?;
            return Some(
                usize::from(self.number(parameter, "the number of a file on JFILE", (1, count))?)
                    - 1,
            );
        }
        let name = self.object_name(parameter)?.name;
        let mut named = (0..).zip(bases).filter(|(_, base)| base.name() == name);
        match (named.next(), named.next()) {
            (Some((file, _)), None) => Some(file),
            (Some(_), Some(_)) => self.report.refuse(
                parameter.span,
                format!("{name} is on JFILE more than once, so give its number"),
            ),
            (None, _) => {
                let message = format!("{name} is not on JFILE");
                self.report
                    .unknown(parameter.span, message, name, bases.iter().map(Base::name));
                None
            }
        }
    }

    pub(super) fn joins(&mut self, record: &Record, scope: &Scope) -> Vec<Join> {
        let (span, needed) = (
            record.entry.name_span(),
            scope.bases.len().saturating_sub(1),
        );
        if record.joins.len() != needed {
            let message = format!(
                "{} joined files need {needed} of the J lines, not {}",
                needed + 1,
                record.joins.len()
            );
            self.report.missing(span, message);
        }
        if record.fields.iter().all(|field| field.usage == Some('N')) {
            self.report.missing(
                span,
                "a join logical file needs at least one field whose usage is not N",
            );
        }
        let joins = (1..=needed).zip(&record.joins);
        joins
            .filter_map(|(to, entry)| self.join(entry, to, scope))
            .collect()
    }

    fn join(&mut self, entry: &Entry, to: usize, scope: &Scope) -> Option<Join> {
        let from = self.origin_file(entry, to, scope.bases)?;
        if !entry.has("JFLD") && !entry.lost_a_keyword {
            self.report
                .error(entry.name_span(), "a join needs at least one JFLD");
        }
        let fields: Vec<_> = entry
            .among(&["JFLD"])
            .filter_map(|keyword| self.join_fields(keyword, from, to, scope))
            .collect();
        let mut used: Vec<_> = fields.iter().map(|(_, to)| to.field.clone()).collect();
        let mut sequence = Vec::new();
        for keyword in entry.among(&["JDUPSEQ"]) {
            if let Some(key) = self.duplicate_sequence(keyword, to, scope, &used) {
                used.push(key.column.field.clone());
                sequence.push(key);
            }
        }
        let bytes: usize = used
            .iter()
            .map(|field| field.size() - field.varying.map_or(0, |_| 2))
            .sum();
        if bytes > MAX_JOIN_BYTES {
            let message = format!(
                "the to-fields and JDUPSEQ fields of a join take at most 120 bytes, not {bytes}"
            );
            self.report.error(entry.name_span(), message);
        }
        Some(Join {
            from,
            fields,
            sequence,
        })
    }

    fn origin_file(&mut self, entry: &Entry, to: usize, bases: &[Base]) -> Option<usize> {
        let Some([first, second]) = entry.keyword("JOIN").map(|keyword| &keyword.parameters[..])
        else {
            if bases.len() > 2 && !entry.lost_a_keyword {
                self.report.error(
                    entry.name_span(),
                    "with more than two files, each join needs the JOIN keyword",
                );
            }
            return (bases.len() == 2).then_some(0);
        };
        let (from, given) = (
            self.joined_file(first, bases),
            self.joined_file(second, bases)?,
        );
        if from? >= given {
            return self.report.refuse(
                first.span,
                "the from-file must come before the to-file on JFILE",
            );
        }
        if given != to {
            let message = format!(
                "the to-files follow the order of JFILE, so this join is to file {}",
                to + 1
            );
            return self.report.refuse(second.span, message);
        }
        from
    }

    fn join_fields(
        &mut self,
        keyword: &Keyword,
        from: usize,
        to: usize,
        scope: &Scope,
    ) -> Option<(Column, Column)> {
        let from = self.join_field(keyword.parameters.first()?, from, scope);
        let to = self.join_field(keyword.parameters.get(1)?, to, scope)?;
        let from = from?;
        if !can_join(&from.field, &to.field) {
            let message = format!(
                "join fields must have the same attributes, but {} and {}: redefine one as a field of this format",
                describe(&from.field),
                describe(&to.field)
            );
            return self.report.refuse(keyword.span, message);
        }
        Some((from, to))
    }

    /// A field of the format that comes from `file`, or else a field of that file.
    fn join_field(
        &mut self,
        parameter: &KeywordParameter,
        file: usize,
        scope: &Scope,
    ) -> Option<Column> {
        let name = self.field_name(parameter)?;
        if let Some(column) = scope.fields.get(name).filter(|column| column.file == file) {
            return Some(column.clone());
        }
        if scope.fields.was_refused(name) {
            return None;
        }
        let sources = BaseFiles {
            bases: scope.bases,
            is_join: true,
            chosen: Some(file),
        };
        let (_, field) = self.locate(name, parameter.span, &sources)?;
        let field = Field {
            usage: Usage::Neither,
            ..field.clone()
        };
        Some(Column {
            file,
            ..Column::plain(field)
        })
    }

    fn duplicate_sequence(
        &mut self,
        keyword: &Keyword,
        to: usize,
        scope: &Scope,
        used: &[Field],
    ) -> Option<KeyField> {
        let (name, direction) = keyword.parameters.split_first()?;
        let column = self.join_field(name, to, scope)?;
        if used.iter().any(|field| field.name == column.field.name) {
            let message = format!(
                "{} is already a to-field or JDUPSEQ field of this join",
                column.field.name
            );
            return self.report.refuse(name.span, message);
        }
        if let Some(direction) = direction.first() {
            self.choice(direction, "a direction", &["*DESCEND"])?;
        }
        Some(KeyField {
            order: default_order(&column.field, false),
            descending: !direction.is_empty(),
            collated: false,
            column,
        })
    }
}
