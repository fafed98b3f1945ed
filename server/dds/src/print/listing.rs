//! Lines of DDS, with every value in its columns.

use midrange_record::{Library, Name, QualifiedName};

use crate::resolve::written;

/// Columns 45 to 80.
const KEYWORD_WIDTH: usize = 36;

/// One entry to print.
#[derive(Default)]
pub(super) struct Line {
    pub kind: Option<char>,
    pub name: String,
    pub length: Option<u16>,
    pub data_type: Option<char>,
    pub decimals: Option<u8>,
    pub usage: Option<char>,
    pub keywords: Vec<String>,
}

impl Line {
    pub fn new(kind: Option<char>, name: impl ToString) -> Self {
        Self {
            kind,
            name: name.to_string(),
            ..Self::default()
        }
    }

    pub fn flag(&mut self, keyword: &str, is_set: bool) {
        self.keywords.extend(is_set.then(|| keyword.to_owned()));
    }

    /// Adds a keyword, unless it has no parameters.
    pub fn keyword<T: ToString>(&mut self, keyword: &str, parameters: impl IntoIterator<Item = T>) {
        let parameters: Vec<_> = parameters.into_iter().map(|one| one.to_string()).collect();
        if !parameters.is_empty() {
            self.keywords
                .push(format!("{keyword}({})", parameters.join(" ")));
        }
    }
}

pub(crate) struct Listing {
    lines: Vec<String>,
    home: Option<Name>,
}

impl Listing {
    pub fn new(home: Option<Name>) -> Self {
        Self {
            lines: Vec::new(),
            home,
        }
    }

    pub fn finish(self) -> Vec<String> {
        self.lines
    }

    pub(super) fn object(&self, name: QualifiedName) -> String {
        match name.library {
            Library::Named(library) if Some(library) == self.home => name.name.to_string(),
            _ => written(name),
        }
    }

    pub(super) fn comment(&mut self, text: &str) {
        self.lines.push(format!("     A*{text}"));
    }

    pub(super) fn push(&mut self, line: Line) {
        fn cell(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let (kind, length, data_type) = (cell(line.kind), cell(line.length), cell(line.data_type));
        let (name, decimals, usage) = (line.name, cell(line.decimals), cell(line.usage));
        let positions =
            format!("{kind:1} {name:10} {length:>5}{data_type:1}{decimals:>2}{usage:1}");
        let mut pieces = line.keywords.iter().flat_map(|keyword| wrap(keyword));
        let first = (positions, pieces.next().unwrap_or_default());
        for (positions, piece) in [first]
            .into_iter()
            .chain(pieces.map(|piece| (String::new(), piece)))
        {
            let text = format!("{positions:28}{piece}");
            if !text.trim().is_empty() {
                self.lines
                    .push(format!("     A{:10}{}", "", text.trim_end()));
            }
        }
    }
}

/// A keyword in pieces that fit: between parameters with `+` where it can be, else with `-`.
fn wrap(keyword: &str) -> Vec<String> {
    let letters: Vec<char> = keyword.chars().collect();
    let mut in_text = false;
    let is_gap: Vec<bool> = letters
        .iter()
        .map(|&letter| {
            in_text ^= letter == '\'';
            letter == ' ' && !in_text
        })
        .collect();
    let piece = |start, length| letters.iter().skip(start).take(length).collect::<String>();
    let (mut pieces, mut start) = (Vec::new(), 0);
    while letters.len() - start > KEYWORD_WIDTH {
        let room = KEYWORD_WIDTH - 1;
        let gap = (1..room).rfind(|at| is_gap.get(start + at) == Some(&true));
        let (length, sign) = gap.map_or((room, '-'), |gap| (gap + 1, '+'));
        pieces.push(format!("{}{sign}", piece(start, length)));
        start += length;
    }
    pieces.push(piece(start, KEYWORD_WIDTH));
    pieces
}
