//! Key and select/omit lines.

use midrange_record::Literal;
use midrange_schema::{Condition, FormatDescription, KeyField, KeyOrder, Test};

use super::listing::{Line, Listing};
use crate::database::default_order;
use crate::syntax::{Token, quoted};

pub(super) fn constant(literal: &Literal) -> String {
    match literal {
        Literal::Text(text) => quoted(text),
        Literal::Number(digits) => digits.clone(),
        Literal::Hex(bytes) => Token::Hex(bytes.clone()).to_string(),
        Literal::Null => "*NULL".to_owned(),
    }
}

pub(crate) fn access_path(listing: &mut Listing, format: &FormatDescription, has_altseq: bool) {
    for key in &format.keys {
        listing.push(match key {
            Some(key) => key_line(key, has_altseq),
            None => Line::new(Some('K'), "*NONE"),
        });
    }
    for statement in &format.selection {
        let mut kind = Some(if statement.selects { 'S' } else { 'O' });
        for condition in &statement.conditions {
            listing.push(condition_line(kind.take(), condition));
        }
        if kind.is_some() {
            let mut line = Line::new(kind, "");
            line.flag("ALL", true);
            listing.push(line);
        }
    }
}

fn key_line(key: &KeyField, has_altseq: bool) -> Line {
    let mut line = Line::new(Some('K'), key.column.field.name);
    let order = match key.order {
        KeyOrder::Signed => "SIGNED",
        KeyOrder::Unsigned => "UNSIGNED",
        KeyOrder::Absolute => "ABSVAL",
        KeyOrder::Digit => "DIGIT",
        KeyOrder::Zone => "ZONE",
    };
    line.flag(
        order,
        key.order != default_order(&key.column.field, has_altseq),
    );
    line.flag("DESCEND", key.descending);
    line.flag("NOALTSEQ", has_altseq && !key.collated);
    line
}

fn condition_line(kind: Option<char>, condition: &Condition) -> Line {
    let mut line = Line::new(kind, condition.column.field.name);
    match &condition.test {
        Test::Compare(how, value) => line.keyword("COMP", [how.keyword(), &constant(value)]),
        Test::CompareField(how, other) => {
            line.keyword("COMP", [how.keyword(), &other.field.name.to_string()])
        }
        Test::Range(low, high) => line.keyword("RANGE", [low, high].map(constant)),
        Test::Values(values) => line.keyword("VALUES", values.iter().map(constant)),
    }
    line
}
