//! Select/omit fields.

use std::collections::HashSet;

use midrange_record::{DataType, Field, Literal, Name};
use midrange_schema::{Comparison, Condition, FileDescription, FormatDescription, Statement, Test};

use super::attributes::noun;
use super::constants::{compare, literal};
use super::join::are_comparable_strings;
use super::keys::Scope;
use super::outline::Record;
use super::validity::TESTS;
use crate::Context;
use crate::syntax::{Entry, Keyword, KeywordParameter, Position};

fn are_comparable(left: &Field, right: &Field) -> bool {
    let is_decimal = |field: &Field| {
        matches!(
            field.data_type,
            DataType::Zoned | DataType::Packed | DataType::Binary
        )
    };
    match left.data_type {
        DataType::Date | DataType::Time | DataType::Timestamp => left.data_type == right.data_type,
        _ => (is_decimal(left) && is_decimal(right)) || are_comparable_strings(left, right),
    }
}

/// The files whose fields a statement looks at, with repeats.
fn files_of(statement: &Statement) -> impl Iterator<Item = usize> {
    statement
        .conditions
        .iter()
        .flat_map(|condition| match &condition.test {
            Test::CompareField(_, other) => [condition.column.file, other.file],
            _ => [condition.column.file; 2],
        })
}

fn are_several(mut files: impl Iterator<Item = usize>) -> bool {
    let first = files.next();
    files.any(|file| Some(file) != first)
}

impl Context<'_> {
    pub(super) fn selection(&mut self, entries: &[Entry], scope: &Scope) -> Vec<Statement> {
        let mut statements: Vec<Statement> = Vec::new();
        let mut named = HashSet::new();
        let mut is_closed = false;
        for entry in entries {
            if is_closed {
                self.report
                    .error(entry.name_span(), "ALL must be the last select/omit line");
                break;
            }
            if let Some(kind) = entry.kind {
                statements.push(Statement {
                    selects: kind == 'S',
                    conditions: Vec::new(),
                });
            }
            self.at_most_one(entry, &["COMP", "RANGE", "VALUES", "ALL"]);
            is_closed = entry.has("ALL") && entry.name.is_none();
            let condition = self.condition(entry, scope, &named);
            named.extend(entry.name);
            if let Some(statement) = statements.last_mut() {
                statement.conditions.extend(condition);
            }
        }
        statements
    }

    fn condition(
        &mut self,
        entry: &Entry,
        scope: &Scope,
        named: &HashSet<Name>,
    ) -> Option<Condition> {
        let span = entry.name_span();
        let (name, keyword) = match (entry.name, entry.among(TESTS).next()) {
            (Some(_), _) if entry.has("ALL") => {
                return self.report.refuse(span, "ALL takes no field name");
            }
            (Some(name), Some(keyword)) => (name, keyword),
            _ if entry.has("ALL") || entry.broken || entry.lost_a_keyword => return None,
            (Some(_), None) => {
                return self
                    .report
                    .refuse(span, "a select/omit field needs COMP, RANGE or VALUES");
            }
            (None, _) => {
                return self.report.refuse(
                    entry.span(Position::Name),
                    "select/omit needs a field name, or the keyword ALL",
                );
            }
        };
        let column = self.access_field(name, span, scope, named)?;
        if matches!(column.field.data_type, DataType::Float(_)) {
            return self
                .report
                .refuse(span, "a floating-point field cannot be a select/omit field");
        }
        let test = self.test(keyword, &column.field, scope)?;
        Some(Condition { column, test })
    }

    fn test(&mut self, keyword: &Keyword, field: &Field, scope: &Scope) -> Option<Test> {
        if let ("COMP", [operator, operand]) = (keyword.name.as_str(), &keyword.parameters[..]) {
            let comparison = self.comparison(operator)?;
            return self.compared_with(comparison, operand, field, scope);
        }
        let values: Vec<_> = keyword
            .parameters
            .iter()
            .map(|value| self.constant(value, field, field.length))
            .collect();
        let values: Vec<_> = values.into_iter().collect::<Option<_>>()?;
        match &values[..] {
            [low, high] if keyword.name == "RANGE" => {
                if compare(field, low, high).is_some_and(|order| order.is_gt()) {
                    self.report.warn(
                        keyword.span,
                        "the low value is above the high one, so no record is in this range",
                    );
                }
                Some(Test::Range(low.clone(), high.clone()))
            }
            _ => Some(Test::Values(values)),
        }
    }

    fn compared_with(
        &mut self,
        comparison: Comparison,
        operand: &KeywordParameter,
        field: &Field,
        scope: &Scope,
    ) -> Option<Test> {
        match literal(&operand.token) {
            Some(Literal::Null)
                if matches!(comparison, Comparison::Equal | Comparison::NotEqual) =>
            {
                Some(Test::Compare(comparison, Literal::Null))
            }
            Some(Literal::Null) => self
                .report
                .refuse(operand.span, "*NULL is compared only with EQ or NE"),
            Some(_) => Some(Test::Compare(
                comparison,
                self.constant(operand, field, field.length)?,
            )),
            None => {
                let name = self.field_name(operand)?;
                let other = self.access_field(name, operand.span, scope, &HashSet::new())?;
                if !are_comparable(field, &other.field) {
                    let (left, right) = (noun(field.data_type), noun(other.field.data_type));
                    let message = format!(
                        "the {left} field {} cannot be compared with the {right} field {name}",
                        field.name
                    );
                    return self.report.refuse(operand.span, message);
                }
                Some(Test::CompareField(comparison, Box::new(other)))
            }
        }
    }

    /// Without DYNSLT, a join must be able to select from each file apart.
    pub(super) fn check_static_selection(
        &mut self,
        record: &Record,
        format: &FormatDescription,
        file: &FileDescription,
    ) {
        let Some(first) = record.selection.first() else {
            return;
        };
        let tested = || {
            format
                .selection
                .iter()
                .filter(|statement| !statement.conditions.is_empty())
        };
        let omits_apart =
            tested().all(|statement| !statement.selects && !are_several(files_of(statement)));
        let message = if file.join_defaults {
            "select/omit in a file with JDFTVAL needs DYNSLT"
        } else if are_several(tested().flat_map(files_of)) && !omits_apart {
            "select/omit on fields of several joined files needs DYNSLT"
        } else {
            return;
        };
        self.report.error(first.name_span(), message);
    }
}
