//! Which field each column fills.

use std::collections::HashMap;

use midrange_record::{Field, RecordFormat};
use unicode_normalization::UnicodeNormalization;

use super::Notes;
use super::cells::RawRow;
use crate::text::{excerpt, list, without_guard};
use crate::{Error, ReadOptions};

/// For each column, the position of its field, unless it is left out.
pub type Columns = Vec<Option<usize>>;

/// Every heading that stands for a field, in order of precedence.
#[derive(Clone)]
pub struct Names {
    /// Spelled as they are, letter case aside: the user's own choices, then names, then aliases.
    exact: HashMap<String, HeadingTarget>,
    /// By their letters and digits alone: names, aliases, COLHDG, then TEXT.
    loose: HashMap<String, HeadingTarget>,
}

#[derive(Clone)]
enum HeadingTarget {
    Ignored,
    /// Several fields may share a COLHDG or TEXT.
    Fields(Vec<usize>),
}

fn exact(heading: &str) -> String {
    let heading = heading.trim();
    without_guard(heading).unwrap_or(heading).to_lowercase()
}

fn loose(heading: &str) -> String {
    let counts = |character: &char| character.is_alphanumeric() || "$#@%".contains(*character);
    heading
        .nfkc()
        .filter(counts)
        .flat_map(char::to_lowercase)
        .collect()
}

impl Names {
    pub fn new(layout: &RecordFormat, options: &ReadOptions) -> Result<Self, Error> {
        let spellings: [fn(&Field) -> Option<String>; 4] = [
            |field| Some(field.name.to_string()),
            |field| field.notes.alias.clone(),
            |field| Some(field.notes.headings.join(" ")),
            |field| field.notes.text.clone(),
        ];
        let index = |key: fn(&str) -> String, kinds: usize| {
            let mut all = HashMap::new();
            for spelling in spellings.iter().take(kinds).rev() {
                let mut kind = HashMap::<String, Vec<usize>>::new();
                for (position, field) in layout.fields.iter().enumerate() {
                    let heading = spelling(field).map(|heading| key(&heading));
                    if let Some(heading) = heading.filter(|heading| !heading.is_empty()) {
                        kind.entry(heading).or_default().push(position);
                    }
                }
                all.extend(
                    kind.into_iter()
                        .map(|(heading, fields)| (heading, HeadingTarget::Fields(fields))),
                );
            }
            all
        };
        let mut names = Self {
            exact: index(exact, 2),
            loose: index(loose, 4),
        };
        for (heading, name) in &options.columns {
            let position = layout.position(*name).ok_or_else(|| {
                Error::file(format!(
                    "--column names {name}, which is not a field of {}",
                    layout.name
                ))
            })?;
            names
                .exact
                .insert(exact(heading), HeadingTarget::Fields(vec![position]));
        }
        let ignored = options.ignored_columns.iter();
        names
            .exact
            .extend(ignored.map(|heading| (exact(heading), HeadingTarget::Ignored)));
        Ok(names)
    }

    fn meaning(&self, heading: &str) -> Option<&HeadingTarget> {
        self.exact
            .get(&exact(heading))
            .or_else(|| self.loose.get(&loose(heading)))
    }

    /// How many of a row's cells are known headings.
    pub fn count(&self, row: &RawRow) -> usize {
        let texts = row.cells.iter().filter_map(|cell| cell.text());
        texts
            .filter(|text| !text.trim().is_empty() && self.meaning(text).is_some())
            .count()
    }

    /// Matches headings with fields. `None` stands for a column that has neither heading nor values.
    pub fn assign(
        &self,
        headings: &[Option<String>],
        layout: &RecordFormat,
        notes: &Notes,
    ) -> Result<Columns, String> {
        let name = |position: &usize| layout.fields.get(*position).map(|field| field.name);
        let mut columns = Columns::new();
        let mut filled = vec![false; layout.fields.len()];
        let mut unknown = Vec::new();
        for (place, heading) in headings.iter().enumerate() {
            let shown = || format!("{:?}", excerpt(heading.as_deref().unwrap_or_default()));
            let field = match heading.as_deref().map(|heading| self.meaning(heading)) {
                None | Some(Some(HeadingTarget::Ignored)) => None,
                Some(None) => {
                    unknown.push(shown());
                    None
                }
                Some(Some(HeadingTarget::Fields(fields))) => match fields.as_slice() {
                    [only] => Some(*only),
                    _ if self.is_in_field_order(headings, layout) => Some(place),
                    _ => {
                        return Err(format!(
                            "the heading {} fits each of {}; head the columns with field names, or give --column HEADING=FIELD",
                            shown(),
                            list(fields.iter().filter_map(name))
                        ));
                    }
                },
            };
            if field
                .and_then(|field| filled.get_mut(field))
                .is_some_and(|seen| std::mem::replace(seen, true))
            {
                return Err(format!(
                    "{} is the second column for the field {}; remove one",
                    shown(),
                    list(field.iter().filter_map(name))
                ));
            }
            columns.push(field);
        }
        let fields = layout.fields.iter().zip(filled);
        let missing = list(
            fields
                .filter(|(_, filled)| !filled)
                .map(|(field, _)| field.name),
        );
        judge_leftovers(&list(unknown), &missing, notes).map(|()| columns)
    }

    fn is_in_field_order(&self, headings: &[Option<String>], layout: &RecordFormat) -> bool {
        (0..layout.fields.len()).all(|place| {
            let heading = headings.get(place).and_then(Option::as_deref);
            matches!(heading.and_then(|heading| self.meaning(heading)), Some(HeadingTarget::Fields(fields)) if fields.contains(&place))
        })
    }
}

/// A column without a field beside a field without a column is most likely a misspelling.
fn judge_leftovers(unknown: &str, missing: &str, notes: &Notes) -> Result<(), String> {
    match (unknown.is_empty(), missing.is_empty()) {
        (true, true) => {}
        (false, true) => notes.add("unknown columns", || {
            format!("left out, since no field has the name: {unknown}")
        }),
        (true, false) => notes.add("missing columns", || {
            format!("given their defaults, since no column has the name: {missing}")
        }),
        (false, false) => {
            return Err(format!(
                "no field is called {unknown}, and no column fills {missing}; \
                 pair them with --column HEADING=FIELD, or give --ignore-column HEADING"
            ));
        }
    }
    Ok(())
}
