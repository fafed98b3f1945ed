//! Dates as each DATFMT writes them, with separators or as digits alone.

use std::fmt::Write;
use std::ops::RangeInclusive;

use crate::{Date, DateFormat, DateStyle, ValueError};

/// The range of years that a two-digit year can mean.
const WINDOW: RangeInclusive<u16> = 1940..=2039;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// 0 for the 1900s, 1 for the 2000s, and so on.
    Century,
    ShortYear,
    Year,
    Month,
    Day,
    Ordinal,
}

impl Part {
    fn pattern(self) -> &'static str {
        match self {
            Self::Century => "c",
            Self::ShortYear => "yy",
            Self::Year => "yyyy",
            Self::Month => "mm",
            Self::Day => "dd",
            Self::Ordinal => "ddd",
        }
    }

    fn width(self) -> usize {
        self.pattern().len()
    }

    fn of(self, date: Date) -> u16 {
        match self {
            Self::Century => (date.year() / 100).saturating_sub(19),
            Self::ShortYear => date.year() % 100,
            Self::Year => date.year(),
            Self::Month => date.month().into(),
            Self::Day => date.day().into(),
            Self::Ordinal => date.ordinal(),
        }
    }
}

impl DateFormat {
    pub const ALL: [Self; 19] = {
        use DateFormat::*;
        [
            Iso, Usa, Eur, Jis, Mdy, Dmy, Ymd, Jul, Mdyy, Dmyy, Yymd, LongJul, Cmdy, Cdmy, Cymd,
            My, Ym, Myy, Yym,
        ]
    };

    fn definition(self) -> (&'static str, &'static [Part]) {
        use Part::*;
        match self {
            Self::Iso => ("*ISO", &[Year, Month, Day]),
            Self::Usa => ("*USA", &[Month, Day, Year]),
            Self::Eur => ("*EUR", &[Day, Month, Year]),
            Self::Jis => ("*JIS", &[Year, Month, Day]),
            Self::Mdy => ("*MDY", &[Month, Day, ShortYear]),
            Self::Dmy => ("*DMY", &[Day, Month, ShortYear]),
            Self::Ymd => ("*YMD", &[ShortYear, Month, Day]),
            Self::Jul => ("*JUL", &[ShortYear, Ordinal]),
            Self::Mdyy => ("*MDYY", &[Month, Day, Year]),
            Self::Dmyy => ("*DMYY", &[Day, Month, Year]),
            Self::Yymd => ("*YYMD", &[Year, Month, Day]),
            Self::LongJul => ("*LONGJUL", &[Year, Ordinal]),
            Self::Cmdy => ("*CMDY", &[Century, Month, Day, ShortYear]),
            Self::Cdmy => ("*CDMY", &[Century, Day, Month, ShortYear]),
            Self::Cymd => ("*CYMD", &[Century, ShortYear, Month, Day]),
            Self::My => ("*MY", &[Month, ShortYear]),
            Self::Ym => ("*YM", &[ShortYear, Month]),
            Self::Myy => ("*MYY", &[Month, Year]),
            Self::Yym => ("*YYM", &[Year, Month]),
        }
    }

    fn parts(self) -> &'static [Part] {
        self.definition().1
    }

    /// Such as `*ISO`.
    pub fn keyword(self) -> &'static str {
        self.definition().0
    }

    /// From a keyword with its asterisk, in any case.
    pub fn from_keyword(keyword: &str) -> Option<Self> {
        let mut formats = Self::ALL.into_iter();
        formats.find(|format| format.keyword().eq_ignore_ascii_case(keyword))
    }

    /// Whether a date field (type L) can have this format.
    pub fn suits_date_field(self) -> bool {
        Self::ALL[..8].contains(&self)
    }

    /// The separator that the format prescribes, if DATSEP has no say.
    pub fn fixed_separator(self) -> Option<char> {
        match self {
            Self::Iso | Self::Jis => Some('-'),
            Self::Usa => Some('/'),
            Self::Eur => Some('.'),
            _ => None,
        }
    }

    /// The length with separators, as in a date field.
    pub fn length(self) -> u16 {
        self.digits() + self.parts().len() as u16 - 1
    }

    /// The length without separators, as in a numeric or character field over a date.
    pub fn digits(self) -> u16 {
        self.parts().iter().map(|part| part.width() as u16).sum()
    }

    /// The years that the format can tell apart.
    pub fn years(self) -> RangeInclusive<u16> {
        match self.parts() {
            [Part::Century, ..] => 1900..=2899,
            parts if parts.contains(&Part::Year) => 1..=9999,
            _ => WINDOW,
        }
    }

    /// The date as digits alone. A format without days leaves the day out.
    pub fn show_digits(self, date: Date) -> Result<String, ValueError> {
        self.show(date, None)
    }

    /// Reads exactly [`digits`](Self::digits) digits. A format without days means the first.
    pub fn parse_digits(self, text: &str) -> Result<Date, ValueError> {
        let mut rest = text;
        let date = self.assemble(|part| {
            let (digits, tail) = rest.split_at_checked(part.width())?;
            rest = tail;
            small_number(digits)
        });
        date.filter(|_| rest.is_empty())
            .ok_or_else(|| self.invalid(text, ""))
    }

    fn show(self, date: Date, separator: Option<char>) -> Result<String, ValueError> {
        let years = self.years();
        if !years.contains(&date.year()) {
            let (first, last) = years.into_inner();
            let reason = format!("{} holds the years {first} to {last}", self.keyword());
            return Err(ValueError::out_of_range(date, reason));
        }
        let mut text = String::with_capacity(10);
        for part in self.parts() {
            text.extend(separator.filter(|_| !text.is_empty()));
            let _ = write!(text, "{:01$}", part.of(date), part.width());
        }
        Ok(text)
    }

    fn assemble(self, mut next: impl FnMut(Part) -> Option<u16>) -> Option<Date> {
        let (mut century, mut year, mut month, mut day, mut ordinal) = (None, 0, 1, 1, None);
        for &part in self.parts() {
            let value = next(part)?;
            match part {
                Part::Century => century = Some(1900 + value * 100),
                Part::ShortYear => {
                    let wrapped = 1900 + value < *WINDOW.start();
                    year = value + century.unwrap_or(if wrapped { 2000 } else { 1900 });
                }
                Part::Year => year = value,
                Part::Month => month = value as u8,
                Part::Day => day = value as u8,
                Part::Ordinal => ordinal = Some(value),
            }
        }
        match ordinal {
            Some(ordinal) => Date::from_ordinal(year, ordinal),
            None => Date::new(year, month, day),
        }
    }

    fn invalid(self, text: &str, separator: &str) -> ValueError {
        let parts: Vec<_> = self.parts().iter().map(|part| part.pattern()).collect();
        ValueError::invalid(
            text,
            format!("a date in the form {}", parts.join(separator)),
        )
    }
}

/// One to four digits and nothing else.
pub(crate) fn small_number(digits: &str) -> Option<u16> {
    let plain = (1..=4).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| {
        digits
            .bytes()
            .fold(0, |sum, digit| sum * 10 + u16::from(digit - b'0'))
    })
}

impl From<DateFormat> for DateStyle {
    fn from(format: DateFormat) -> Self {
        Self {
            format,
            separator: None,
        }
    }
}

impl DateStyle {
    /// The separator that a date field in this style shows.
    pub fn mark(self) -> char {
        self.format
            .fixed_separator()
            .or(self.separator)
            .unwrap_or('/')
    }

    /// The date as a date field holds it.
    pub fn show(self, date: Date) -> Result<String, ValueError> {
        self.format.show(date, Some(self.mark()))
    }

    /// Reads a date with separators. Month and day need no leading zero, and blanks may follow.
    pub fn parse(self, text: &str) -> Result<Date, ValueError> {
        self.read(text)
            .ok_or_else(|| self.format.invalid(text, &self.mark().to_string()))
    }

    pub(crate) fn read(self, text: &str) -> Option<Date> {
        let mut pieces = text.trim_end_matches(' ').split(self.mark());
        let date = self.format.assemble(|part| {
            let digits = pieces.next()?;
            let shortened = matches!(part, Part::Month | Part::Day) && digits.len() == 1;
            small_number(digits).filter(|_| shortened || digits.len() == part.width())
        });
        date.filter(|_| pieces.next().is_none())
    }
}
