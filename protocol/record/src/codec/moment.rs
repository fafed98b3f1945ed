//! Date, time and timestamp fields.

use crate::{
    Ccsid, Date, DateFormat, DateStyle, Field, Time, TimeFormat, TimeStyle, Timestamp, ValueError,
};

/// The length of a timestamp up to its seconds.
const WHOLE_SECONDS: usize = 19;

impl Field {
    /// Reads a date field.
    pub fn date(&self, bytes: &[u8]) -> Result<Date, ValueError> {
        self.read_spelled(bytes, |text| self.date_form().parse(text))
    }

    /// Reads a time field.
    pub fn time(&self, bytes: &[u8]) -> Result<Time, ValueError> {
        self.read_spelled(bytes, |text| self.time_form().parse(text))
    }

    /// Reads a timestamp field.
    pub fn timestamp(&self, bytes: &[u8]) -> Result<Timestamp, ValueError> {
        self.read_spelled(bytes, |text| text.trim_end_matches(' ').parse())
    }

    /// Reads a timestamp field of any precision: up to its microseconds, and the picoseconds beyond them.
    pub fn fine_timestamp(&self, bytes: &[u8]) -> Result<(Timestamp, u32), ValueError> {
        self.read_spelled(bytes, |text| {
            let text = text.trim_end_matches(' ');
            let (coarse, finer) = text
                .split_at_checked(WHOLE_SECONDS + 7)
                .unwrap_or((text, ""));
            let picoseconds = match finer {
                "" => Some(0),
                _ if finer.len() > 6 || !finer.bytes().all(|byte| byte.is_ascii_digit()) => None,
                _ => finer
                    .parse::<u32>()
                    .ok()
                    .map(|digits| digits * 10u32.pow(6 - finer.len() as u32)),
            };
            let moment: Timestamp = coarse.parse()?;
            let picoseconds = picoseconds.filter(|&finer| finer == 0 || moment.time().hour() < 24);
            Ok((
                moment,
                picoseconds.ok_or_else(|| ValueError::invalid(text, "a timestamp"))?,
            ))
        })
    }

    pub fn put_date(&self, date: Date, out: &mut [u8]) -> Result<(), ValueError> {
        self.put_spelled(&self.date_form().show(date)?, out)
    }

    pub fn put_time(&self, time: Time, out: &mut [u8]) -> Result<(), ValueError> {
        self.put_spelled(&self.time_form().show(time)?, out)
    }

    pub fn put_timestamp(&self, moment: Timestamp, out: &mut [u8]) -> Result<(), ValueError> {
        if self.cut_timestamp(moment) != moment {
            return Err(ValueError::TooPrecise {
                value: moment.to_string(),
                most: self.fraction_digits() as u8,
            });
        }
        let length = usize::from(self.length).max(WHOLE_SECONDS);
        self.put_spelled(&format!("{moment:0<length$.length$}"), out)
    }

    /// As much of a timestamp as the field holds. One from DDS holds all of it.
    pub fn cut_timestamp(&self, moment: Timestamp) -> Timestamp {
        let unit = 10u32.pow(6u32.saturating_sub(self.fraction_digits() as u32));
        let microsecond = moment.microsecond() / unit * unit;
        Timestamp::new(moment.date(), moment.time(), microsecond).unwrap_or(moment)
    }

    /// The field's date style, or `*ISO` if it has none.
    pub fn date_form(&self) -> DateStyle {
        self.date_style.unwrap_or(DateFormat::Iso.into())
    }

    /// The field's time style, or `*ISO` if it has none.
    pub fn time_form(&self) -> TimeStyle {
        self.time_style.unwrap_or(TimeFormat::Iso.into())
    }

    pub(super) fn earliest_date(&self) -> Date {
        Date::first_of(*self.date_form().format.years().start())
    }

    fn fraction_digits(&self) -> usize {
        usize::from(self.length).saturating_sub(WHOLE_SECONDS + 1)
    }

    /// Every write checks its dates, so good ones are read without allocating.
    fn read_spelled<T>(
        &self,
        bytes: &[u8],
        parse: impl Fn(&str) -> Result<T, ValueError>,
    ) -> Result<T, ValueError> {
        self.check_size(bytes)?;
        let mut buffer = [0; 32];
        let quick = buffer.get_mut(..bytes.len()).and_then(|ascii| {
            for (to, &from) in ascii.iter_mut().zip(bytes) {
                *to = invariant_ascii(from)?;
            }
            std::str::from_utf8(ascii).ok()
        });
        match quick {
            Some(text) if self.ccsid != Ccsid::UTF8 => parse(text),
            _ => parse(&self.spelling().decode(bytes)?),
        }
    }

    fn put_spelled(&self, text: &str, out: &mut [u8]) -> Result<(), ValueError> {
        self.put_content(&self.spelling().encode(text)?, out)
    }

    /// The characters of dates and times are the same in every EBCDIC code page.
    fn spelling(&self) -> Ccsid {
        match self.ccsid {
            Ccsid::UTF8 => Ccsid::UTF8,
            _ => Ccsid::US,
        }
    }
}

fn invariant_ascii(ebcdic: u8) -> Option<u8> {
    Some(match ebcdic {
        0xF0..=0xF9 => b'0' + (ebcdic & 0x0F),
        0x40 => b' ',
        0x4B => b'.',
        0x60 => b'-',
        0x61 => b'/',
        0x6B => b',',
        0x7A => b':',
        0xC1 => b'A',
        0xD4 => b'M',
        0xD7 => b'P',
        _ => return None,
    })
}
