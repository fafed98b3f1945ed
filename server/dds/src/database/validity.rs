//! Editing and validity checking. A database file only records these, for display files to copy.

use midrange_record::{DataType, Field, Literal};
use midrange_schema::Comparison;

use super::attributes::{is_calendar, noun};
use super::constants::compare;
use super::notes::{EDITING, VALIDITY};
use crate::Context;
use crate::syntax::{Entry, Keyword, KeywordParameter};

pub(super) const TESTS: &[&str] = &["COMP", "RANGE", "VALUES"];

const CHECKS: &[&str] = &["AB", "ME", "MF", "M10", "M10F", "M11", "M11F", "VN", "VNE"];
const EDIT_CODES: &[&str] = &[
    "1", "2", "3", "4", "5", "6", "7", "8", "9", "A", "B", "C", "D", "J", "K", "L", "M", "N", "O",
    "P", "Q", "W", "X", "Y", "Z",
];

fn is_decimal(data_type: DataType) -> bool {
    matches!(
        data_type,
        DataType::Zoned | DataType::Packed | DataType::Binary
    )
}

fn suits_check(code: &str, data_type: DataType) -> bool {
    match code {
        "ME" | "MF" => true,
        "AB" => !matches!(data_type, DataType::Float(_)),
        "VN" | "VNE" => data_type == DataType::Character,
        _ => data_type == DataType::Character || is_decimal(data_type),
    }
}

impl Context<'_> {
    pub(super) fn check_editing(&mut self, entry: &Entry, field: &Field) {
        if !is_decimal(field.data_type) {
            return self.only_for(entry, EDITING, "zoned, packed and binary fields");
        }
        self.at_most_one(entry, EDITING);
        if let Some(keyword) = entry.keyword("EDTCDE") {
            self.check_edit_code(keyword);
        }
        if let Some(parameter) = entry.parameter("EDTWRD") {
            self.check_edit_word(parameter, field);
        }
    }

    fn check_edit_code(&mut self, keyword: &Keyword) -> Option<()> {
        let code = self.choice(keyword.parameters.first()?, "an edit code", EDIT_CODES)?;
        let fill = keyword.parameters.get(1)?;
        let is_symbol = |word: &str| {
            word.chars().count() == 1 && !word.starts_with(|one: char| one.is_ascii_alphanumeric())
        };
        let message = if "56789WXYZ".contains(code) {
            format!("edit code {code} takes no * or currency symbol")
        } else if !fill.word().is_some_and(is_symbol) {
            "after the edit code comes * or a currency symbol, without apostrophes".to_owned()
        } else {
            return Some(());
        };
        self.report.refuse(fill.span, message)
    }

    fn check_edit_word(&mut self, parameter: &KeywordParameter, field: &Field) -> Option<()> {
        let word = self.text(parameter)?;
        let places = word.matches(' ').count() + usize::from(word.contains(['0', '*']));
        if places < field.length.into() {
            let message = format!(
                "the edit word has room for {places} digits, and {} has {}",
                field.name, field.length
            );
            self.report.warn(parameter.span, message);
        }
        Some(())
    }

    pub(super) fn check_validity(&mut self, entry: &Entry, field: &Field) {
        let data_type = field.data_type;
        let holds_bytes = matches!(data_type, DataType::Hexadecimal | DataType::BinaryCharacter);
        self.at_most_one(entry, TESTS);
        for keyword in entry.among(VALIDITY) {
            let name = keyword.name.as_str();
            let is_float_test = matches!(data_type, DataType::Float(_)) && TESTS.contains(&name);
            if holds_bytes || is_calendar(data_type) || is_float_test {
                let message = format!("{name} cannot be used on a {} field", noun(data_type));
                self.report.error(keyword.span, message);
                continue;
            }
            match name {
                "CHECK" => self.check_codes(keyword, data_type),
                "CHKMSGID" => self.check_message(keyword, entry),
                _ => self.check_test(keyword, field),
            };
        }
    }

    fn check_codes(&mut self, keyword: &Keyword, data_type: DataType) -> Option<()> {
        for parameter in &keyword.parameters {
            let code = self.choice(parameter, "a check for a database field", CHECKS)?;
            if !suits_check(code, data_type) {
                let message = format!(
                    "CHECK({code}) cannot be used on a {} field",
                    noun(data_type)
                );
                self.report.error(parameter.span, message);
            }
        }
        Some(())
    }

    fn check_message(&mut self, keyword: &Keyword, entry: &Entry) -> Option<()> {
        let can_fail = |code: &KeywordParameter| !matches!(code.word(), Some("AB" | "ME" | "MF"));
        let mut codes = entry.among(&["CHECK"]).flat_map(|check| &check.parameters);
        if entry.among(TESTS).next().is_none() && !codes.any(can_fail) && !entry.lost_a_keyword {
            let message = "CHKMSGID needs COMP, RANGE, VALUES, or CHECK with M10, M11, VN or VNE";
            self.report.error(keyword.span, message);
        }
        let [id, file, data @ ..] = &keyword.parameters[..] else {
            return None;
        };
        let is_id = |word: &str| {
            let number = word.get(3..).filter(|number| number.len() == 4);
            word.starts_with(char::is_alphabetic)
                && number
                    .is_some_and(|number| number.bytes().all(|digit| digit.is_ascii_hexdigit()))
        };
        if !id.word().is_some_and(is_id) {
            self.report.error(
                id.span,
                "a message id is three characters and four hexadecimal digits",
            );
        }
        self.object_name(file)?;
        let data = data.first()?;
        let name = data
            .word()
            .map(|word| word.strip_prefix('&').unwrap_or(word));
        if name.is_none_or(|name| crate::syntax::names::field(name, self.options.ccsid).is_err()) {
            self.report.error(
                data.span,
                "the message data is the name of a field, such as &DATA",
            );
        }
        Some(())
    }

    fn check_test(&mut self, keyword: &Keyword, field: &Field) -> Option<()> {
        let mut values = keyword.parameters.iter();
        if keyword.name == "COMP" {
            self.comparison(values.next()?);
        }
        let values: Vec<_> = values
            .map(|value| self.display_constant(value, field))
            .collect();
        match &values[..] {
            [Some(low), Some(high)]
                if keyword.name == "RANGE" && compare(field, low, high)?.is_gt() =>
            {
                self.report
                    .refuse(keyword.span, "RANGE takes its low value first")
            }
            _ => Some(()),
        }
    }

    /// Text is only counted, since it is never stored in the field's CCSID.
    fn display_constant(&mut self, parameter: &KeywordParameter, field: &Field) -> Option<Literal> {
        match self.constant_of_kind(parameter, field)? {
            Literal::Text(text) if text.chars().count() <= field.length.into() => {
                Some(Literal::Text(text))
            }
            Literal::Text(_) => {
                let message = format!(
                    "{} is longer than {}, of length {}",
                    parameter.token, field.name, field.length
                );
                self.report.refuse(parameter.span, message)
            }
            _ => self.constant(parameter, field, field.length),
        }
    }

    pub(super) fn comparison(&mut self, operator: &KeywordParameter) -> Option<Comparison> {
        let operators = ["EQ", "NE", "LT", "NL", "GT", "NG", "LE", "GE"];
        Some(match self.choice(operator, "a comparison", &operators)? {
            "EQ" => Comparison::Equal,
            "NE" => Comparison::NotEqual,
            "LT" => Comparison::Less,
            "GT" => Comparison::Greater,
            "LE" | "NG" => Comparison::LessOrEqual,
            _ => Comparison::GreaterOrEqual,
        })
    }
}
