//! Times as each TIMFMT writes them.

use crate::date_form::small_number;
use crate::{Time, TimeFormat, TimeStyle, ValueError};

impl TimeFormat {
    pub const ALL: [Self; 5] = [Self::Iso, Self::Usa, Self::Eur, Self::Jis, Self::Hms];

    /// Such as `*ISO`.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Iso => "*ISO",
            Self::Usa => "*USA",
            Self::Eur => "*EUR",
            Self::Jis => "*JIS",
            Self::Hms => "*HMS",
        }
    }

    /// From a keyword with its asterisk, in any case.
    pub fn from_keyword(keyword: &str) -> Option<Self> {
        let named = |format: &Self| format.keyword().eq_ignore_ascii_case(keyword);
        Self::ALL.into_iter().find(named)
    }

    /// The separator that the format prescribes, if TIMSEP has no say.
    pub fn fixed_separator(self) -> Option<char> {
        match self {
            Self::Iso | Self::Eur => Some('.'),
            Self::Usa | Self::Jis => Some(':'),
            Self::Hms => None,
        }
    }

    /// The length of a time field.
    pub fn length(self) -> u16 {
        8
    }

    /// The length of a zoned field over a time, which holds hhmmss.
    pub fn digits(self) -> u16 {
        6
    }
}

impl From<TimeFormat> for TimeStyle {
    fn from(format: TimeFormat) -> Self {
        Self {
            format,
            separator: None,
        }
    }
}

impl TimeStyle {
    /// The separator that a time field in this style shows.
    pub fn mark(self) -> char {
        let fixed = self.format.fixed_separator();
        fixed.or(self.separator).unwrap_or(':')
    }

    /// As much of a time as the style holds: `*USA` has no seconds.
    pub fn cut(self, time: Time) -> Time {
        match self.format {
            TimeFormat::Usa => time.without_seconds(),
            _ => time,
        }
    }

    /// The time as a time field holds it.
    pub fn show(self, time: Time) -> Result<String, ValueError> {
        let (hour, minute, second) = (time.hour(), time.minute(), time.second());
        if self.format != TimeFormat::Usa {
            let mark = self.mark();
            return Ok(format!("{hour:02}{mark}{minute:02}{mark}{second:02}"));
        }
        if second != 0 {
            return Err(ValueError::out_of_range(time, "*USA has no seconds"));
        }
        // 00:00 AM starts the day and 12:00 AM ends it.
        let (hour, half) = match (hour, minute) {
            (0, 1..) | (24, _) => (12, "AM"),
            (..12, _) => (hour, "AM"),
            (12, _) => (12, "PM"),
            _ => (hour - 12, "PM"),
        };
        Ok(format!("{hour:02}:{minute:02} {half}"))
    }

    /// Reads a time with separators. The hour needs no leading zero, the seconds may be left out,
    /// and blanks may follow.
    pub fn parse(self, text: &str) -> Result<Time, ValueError> {
        self.read(text).ok_or_else(|| {
            let form = match self.format {
                TimeFormat::Usa => "hh:mm AM or hh:mm PM".to_owned(),
                _ => format!("hh{0}mm{0}ss", self.mark()),
            };
            ValueError::invalid(text, format!("a time in the form {form}"))
        })
    }

    pub(crate) fn read(self, text: &str) -> Option<Time> {
        let text = text.trim_end_matches(' ');
        if self.format == TimeFormat::Usa {
            return read_twelve_hour(text);
        }
        let mut pieces = text.split(self.mark());
        let (hour, minute) = (hour(pieces.next()?)?, two_digits(pieces.next()?)?);
        let second = pieces.next().map_or(Some(0), two_digits)?;
        Time::new(hour, minute, second).filter(|_| pieces.next().is_none())
    }
}

fn read_twelve_hour(text: &str) -> Option<Time> {
    let (clock, half) = text.trim_start_matches(' ').split_once(' ')?;
    let (hours, minutes) = clock.split_once(':').unwrap_or((clock, "00"));
    let (hour, minute) = (hour(hours)?, two_digits(minutes)?);
    let afternoon = half.eq_ignore_ascii_case("PM");
    let hour = match (hour, minute, afternoon) {
        _ if !afternoon && !half.eq_ignore_ascii_case("AM") => return None,
        (0, 0, false) | (12, 1.., false) => 0,
        (12, 0, false) => 24,
        (1..12, _, false) | (12, _, true) => hour,
        (1..12, _, true) => hour + 12,
        _ => return None,
    };
    Time::new(hour, minute, 0)
}

fn hour(digits: &str) -> Option<u8> {
    let number = small_number(digits).filter(|_| digits.len() <= 2)?;
    Some(number as u8)
}

fn two_digits(digits: &str) -> Option<u8> {
    hour(digits).filter(|_| digits.len() == 2)
}
