//! The cells of a row, before they are matched with fields.

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "xlsx"), allow(dead_code))]
pub enum Cell {
    /// Nothing between two delimiters: a null, or empty text where the field takes no null.
    Empty,
    /// A null that the file spells out.
    Null,
    Text(String),
    /// A JSON number, with all its digits.
    Number(String),
    /// A workbook's number.
    Double(f64),
    /// A workbook's date or time, in days.
    Serial(f64),
    /// What no field can take, and why.
    Unusable {
        shown: String,
        cause: &'static str,
    },
}

#[derive(Clone, Debug, Default)]
pub struct RawRow {
    pub position: u64,
    pub cells: Vec<Cell>,
    /// Whether the file marks some cell as text, so that the row is meant even if it is blank.
    pub explicit: bool,
    /// Whether some delimiter is followed by neither a blank nor a quote.
    pub tight: bool,
    /// Whether some delimiter is followed by a blank.
    pub loose: bool,
    /// Whether a cell has a quote without starting with one.
    pub stray_quote: bool,
    /// Whether a cell is in quotes that an export would have left off.
    pub needless_quotes: bool,
    /// Why the row could not be split into cells.
    pub fault: Option<String>,
    pub source: String,
}

impl Cell {
    pub fn is_blank(&self) -> bool {
        match self {
            Self::Empty => true,
            Self::Text(text) => text.trim().is_empty(),
            _ => false,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn shown(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Null => "null".to_owned(),
            Self::Text(text) | Self::Number(text) | Self::Unusable { shown: text, .. } => {
                text.clone()
            }
            Self::Double(number) | Self::Serial(number) => number.to_string(),
        }
    }
}

impl RawRow {
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_blank()).count()
    }

    /// The number of cells up to the last that holds something.
    pub fn used_width(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.is_blank())
            .map_or(0, |last| last + 1)
    }
}
