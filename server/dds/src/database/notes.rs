//! What describes a field without affecting its bytes, and how that is inherited.

use midrange_record::{DataType, Field, FieldNotes, Keyword};

use super::attributes::{is_bracketed, noun};
use crate::Context;
use crate::syntax::{self, Entry, KeywordParameter, names};

const MAX_TEXT: usize = 50;
const MAX_HEADING: usize = 20;
const MAX_ALIAS: usize = 30;

pub(super) const EDITING: &[&str] = &["EDTCDE", "EDTWRD"];
pub(super) const VALIDITY: &[&str] = &["CHECK", "CHKMSGID", "COMP", "RANGE", "VALUES"];

fn cut(text: &str) -> String {
    let text: String = text.chars().take(MAX_TEXT).collect();
    text.trim_end().to_owned()
}

/// The text of a field that has headings and no TEXT.
fn text_of(headings: &[String]) -> Option<String> {
    let words: Vec<_> = headings
        .iter()
        .map(|line| line.trim())
        .filter(|line| !line.is_empty())
        .collect();
    (!words.is_empty()).then(|| cut(&words.join(" ")))
}

fn keyboard_shifts(data_type: DataType) -> &'static [&'static str] {
    match data_type {
        DataType::Character => &["A", "X", "W", "N", "I", "D", "M"],
        DataType::Zoned | DataType::Packed | DataType::Binary => &["S", "Y", "N", "I", "D"],
        _ if is_bracketed(data_type) => &["O", "J", "E", "A"],
        _ => &[],
    }
}

fn recorded(keyword: &syntax::Keyword) -> Keyword {
    Keyword {
        name: keyword.name.clone(),
        parameters: keyword
            .parameters
            .iter()
            .map(|one| one.token.to_string())
            .collect(),
    }
}

/// Whether a keyword of the field that this one is taken from carries over.
fn is_inherited(keyword: &Keyword, entry: &Entry, data_type: DataType) -> bool {
    let name = keyword.name.as_str();
    if let Some(group) = [EDITING, VALIDITY]
        .into_iter()
        .find(|group| group.contains(&name))
    {
        return entry.attributes().next().is_none() && entry.among(group).next().is_none();
    }
    let suits = |shift: &String| keyboard_shifts(data_type).contains(&shift.as_str());
    name == "REFSHIFT" && !entry.has(name) && keyword.parameters.iter().all(suits)
}

impl Context<'_> {
    /// An entry's own notes, and the `inherited` ones that it does not override.
    pub(super) fn notes(
        &mut self,
        entry: &Entry,
        field: &Field,
        inherited: &FieldNotes,
    ) -> FieldNotes {
        self.check_editing(entry, field);
        self.check_validity(entry, field);
        self.check_shift(entry, field.data_type);
        let headings = match entry.keyword("COLHDG") {
            Some(keyword) => keyword
                .parameters
                .iter()
                .filter_map(|line| self.heading(line))
                .collect(),
            None => inherited.headings.clone(),
        };
        let own_text = |text: &String| Some(text) != text_of(&inherited.headings).as_ref();
        let text = self
            .description_text(entry)
            .or_else(|| inherited.text.clone().filter(own_text))
            .or_else(|| text_of(&headings))
            .or_else(|| inherited.text.clone());
        let alias = entry.parameter("ALIAS").and_then(|alias| self.alias(alias));

        let own = entry
            .keywords
            .iter()
            .filter(|keyword| match keyword.name.as_str() {
                "CCSID" => keyword.parameters.len() > 1,
                name => name == "REFSHIFT" || EDITING.contains(&name) || VALIDITY.contains(&name),
            });
        let kept = inherited
            .keywords
            .iter()
            .filter(|keyword| is_inherited(keyword, entry, field.data_type));
        let mut keywords: Vec<_> = own.map(recorded).chain(kept.cloned()).collect();
        keywords.sort_by(|left, right| left.name.cmp(&right.name));
        FieldNotes {
            text,
            alias: alias.or_else(|| inherited.alias.clone()),
            headings,
            reference: inherited.reference.clone(),
            keywords,
        }
    }

    /// The value of TEXT.
    pub(super) fn description_text(&mut self, entry: &Entry) -> Option<String> {
        let parameter = entry.parameter("TEXT")?;
        let text = self.text(parameter)?;
        if text.trim_end().chars().count() > MAX_TEXT {
            self.report.warn(
                parameter.span,
                "only the first 50 characters of TEXT are kept",
            );
        }
        Some(cut(text))
    }

    fn heading(&mut self, parameter: &KeywordParameter) -> Option<String> {
        let line = self.text(parameter)?;
        let length = line.chars().count();
        if length > MAX_HEADING {
            let message =
                format!("a line of a column heading has at most 20 characters, not {length}");
            return self.report.refuse(parameter.span, message);
        }
        Some(line.trim_end().to_owned())
    }

    fn alias(&mut self, parameter: &KeywordParameter) -> Option<String> {
        let alias = names::invariant_text(parameter.word().unwrap_or_default(), self.options.ccsid);
        let starts = |first: char| first.is_ascii_uppercase() || "$#@".contains(first);
        let continues = |next: char| starts(next) || next.is_ascii_digit() || next == '_';
        if !(alias.len() <= MAX_ALIAS && alias.starts_with(starts) && alias.chars().all(continues))
        {
            let message = "an alias is a letter and up to 29 more letters, digits and underscores";
            return self.report.refuse(parameter.span, message);
        }
        Some(alias)
    }

    fn check_shift(&mut self, entry: &Entry, data_type: DataType) {
        let Some(shift) = entry.parameter("REFSHIFT") else {
            return;
        };
        match keyboard_shifts(data_type) {
            [] => self.only_for(
                entry,
                &["REFSHIFT"],
                "fields of type A, S, P, B, O, J and E",
            ),
            shifts => {
                self.choice(
                    shift,
                    &format!("a keyboard shift for a {} field", noun(data_type)),
                    shifts,
                );
            }
        }
    }
}
