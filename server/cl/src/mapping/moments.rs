//! Dates, times and timestamps as a job writes them in character and numeric fields.

use midrange_engine::Job;
use midrange_record::{
    Ccsid, DataType, Date, DateFormat, DateStyle, Field, Time, TimeFormat, TimeStyle, Timestamp,
    ValueError,
};

/// The digits of yyyymmddhhmmss.
const TIMESTAMP_DIGITS: u16 = 14;
/// The length of a timestamp's text up to its seconds.
const WHOLE_SECONDS: usize = 19;

/// A job's DATFMT, DATSEP and TIMSEP.
#[derive(Clone, Copy)]
pub(crate) struct JobStyles {
    date: DateStyle,
    time: TimeStyle,
}

impl JobStyles {
    pub fn of(job: &Job) -> Self {
        let attributes = job.attributes();
        Self {
            date: DateStyle {
                format: attributes.date_format,
                separator: Some(attributes.date_separator),
            },
            time: TimeStyle {
                format: TimeFormat::Hms,
                separator: Some(attributes.time_separator),
            },
        }
    }

    /// In the job's style, a standard one, or as yyyyddd.
    pub fn read_date(self, text: &str) -> Result<Date, ValueError> {
        self.date.parse(text).or_else(|fault| {
            let standard = [DateFormat::Iso, DateFormat::Usa, DateFormat::Eur];
            let read = |format| DateStyle::from(format).parse(text).ok();
            let date = standard.into_iter().find_map(read);
            date.or_else(|| DateFormat::LongJul.parse_digits(text).ok())
                .ok_or(fault)
        })
    }

    /// In the job's style or a standard one.
    pub fn read_time(self, text: &str) -> Result<Time, ValueError> {
        self.time.parse(text).or_else(|fault| {
            let read = |format| TimeStyle::from(format).parse(text).ok();
            TimeFormat::ALL.into_iter().find_map(read).ok_or(fault)
        })
    }

    /// A number that stands for a date gets the format that its length implies in this job.
    pub(super) fn styled(self, field: &Field, other: &Field) -> Result<Field, String> {
        use DateFormat::*;
        let is_decimal = matches!(field.data_type, DataType::Zoned | DataType::Packed);
        if other.data_type != DataType::Date || !is_decimal || field.date_style.is_some() {
            return Ok(field.clone());
        }
        let formats: &[DateFormat] = match self.date.format {
            Dmy => &[My, Dmy, Cdmy, Dmyy],
            Ymd => &[Ym, Ymd, Cymd, Yymd],
            Jul => &[Jul, LongJul],
            _ => &[My, Mdy, Cmdy, Mdyy],
        };
        let with_digits = |digits| formats.iter().find(|format| format.digits() == digits);
        // A packed field of an odd length has the bytes of one that is a digit shorter.
        let has_spare = field.data_type == DataType::Packed && field.length % 2 == 1;
        let format = with_digits(field.length)
            .or_else(|| with_digits(field.length.saturating_sub(1)).filter(|_| has_spare))
            .filter(|_| field.decimals == 0)
            .ok_or_else(|| {
                let Field { name, length, decimals, .. } = field;
                let job = self.date.format.keyword();
                format!("field {name}: a number of length {length},{decimals} is no date in a job with DATFMT({job})")
            })?;
        Ok(Field {
            date_style: Some((*format).into()),
            ..field.clone()
        })
    }
}

/// A conversion in which one field spells out the other's date, time or timestamp.
#[derive(Clone)]
pub(super) struct Spelling {
    from: Field,
    to: Field,
    styles: JobStyles,
}

impl Spelling {
    /// `None` for fields of other types. Fails if a field's length rules out every value.
    pub fn bind(from: &Field, to: &Field, styles: JobStyles) -> Result<Option<Self>, String> {
        use DataType::{Character, Date, Time, Timestamp, Zoned};
        let is_moment = |field: &Field| matches!(field.data_type, Date | Time | Timestamp);
        let (moment, other) = if is_moment(from) {
            (from, to)
        } else {
            (to, from)
        };
        let is_written = is_moment(from);
        let fits = match (moment.data_type, other.data_type) {
            // A logical file's field over a date has a format of its own.
            _ if other.date_style.is_some() => return Ok(None),
            (Timestamp, Zoned) => (other.length, other.decimals) == (TIMESTAMP_DIGITS, 0),
            (Date | Time | Timestamp, Character) if !is_written => true,
            (Date, Character) => other.length >= styles.date.format.length(),
            (Time, Character) => other.length >= TimeFormat::Hms.length(),
            (Timestamp, Character) => usize::from(other.length) >= WHOLE_SECONDS,
            _ => return Ok(None),
        };
        if !fits {
            let (name, length) = (other.name, other.length);
            let letter = moment.data_type.letter();
            return Err(format!(
                "field {name}: a length of {length} does not suit a value of type {letter}"
            ));
        }
        // A field without a CCSID spells dates as every EBCDIC code page does.
        let tagged = |field: &Field| Field {
            ccsid: if field.holds_bytes() {
                Ccsid::US
            } else {
                field.ccsid
            },
            ..field.clone()
        };
        Ok(Some(Self {
            from: tagged(from),
            to: tagged(to),
            styles,
        }))
    }

    pub fn apply(&self, bytes: &[u8], out: &mut [u8]) -> Result<(), ValueError> {
        let Self { from, to, styles } = self;
        let text = match from.data_type {
            DataType::Date => styles.date.show(from.date(bytes)?)?,
            DataType::Time => styles.time.show(from.time(bytes)?)?,
            DataType::Timestamp => from.timestamp(bytes)?.to_string(),
            DataType::Zoned => format!("{:0>14}", from.number(bytes)?.to_string()),
            _ => from.text(bytes)?,
        };
        let text = text.trim_end_matches(' ');
        match to.data_type {
            DataType::Date => to.put_date(styles.read_date(text)?, out),
            DataType::Time => to.put_time(to.time_form().cut(styles.read_time(text)?), out),
            DataType::Timestamp => to.put_timestamp(to.cut_timestamp(read_timestamp(text)?), out),
            DataType::Zoned => {
                let digits = text.chars().take(WHOLE_SECONDS);
                let digits: String = digits.filter(char::is_ascii_digit).collect();
                to.put_number(&digits.parse()?, out)
            }
            // Only a timestamp can be longer than its field, which then has fewer microseconds.
            _ => {
                let fitting = text.get(..to.length.into()).unwrap_or(text);
                to.put_text(fitting.trim_end_matches('.'), out)
            }
        }
    }
}

/// In the standard form, or as yyyymmddhhmmss.
fn read_timestamp(text: &str) -> Result<Timestamp, ValueError> {
    let of_digits = || {
        let (date, time) = text
            .split_at_checked(8)
            .filter(|(_, time)| time.len() == 6)?;
        let date = DateFormat::Yymd.parse_digits(date).ok()?;
        let time = format!("{}.{}.{}", time.get(..2)?, time.get(2..4)?, time.get(4..)?);
        Timestamp::new(date, time.parse().ok()?, 0)
    };
    of_digits().map_or_else(|| text.parse(), Ok)
}
