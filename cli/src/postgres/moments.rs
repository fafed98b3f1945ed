//! Conversions to and from dates, times and timestamps, in forms that an index may use too.

use midrange_record::{DataType, DateFormat, DateStyle, Field, TimeFormat};

use super::functions::Functions;
use super::mapping::{Term, no_conversion};
use super::spelling::string;

impl Functions {
    pub fn convert_moment(&self, term: &Term, to: &Field) -> anyhow::Result<Term> {
        use DataType::{Character, Date, Packed, Time, Timestamp, Zoned};
        let (from, sql) = (&term.field, &term.sql);
        let part = |name: &str| format!("extract({name} FROM {sql})::int");
        let clock = |mark: &str| {
            let parts = ["hour", "minute", "second"]
                .map(|name| padded(&format!("floor(extract({name} FROM {sql}))"), 2));
            parts.join(mark)
        };
        let shows_seconds = |field: &Field| field.time_form().format != TimeFormat::Usa;
        let time = |[hour, minute, second]: [String; 3]| {
            let second = if shows_seconds(to) { &second } else { "0" };
            format!("make_time({hour}, {minute}, {second})")
        };
        let value = match (from.data_type, to.data_type) {
            (Date, Date) => sql.clone(),
            (Timestamp, Timestamp) if from.length <= to.length => sql.clone(),
            (Time, Time) if shows_seconds(to) || !shows_seconds(from) => sql.clone(),
            (Timestamp, Date) => format!("({sql})::date"),
            (Date, Timestamp) => format!("({sql})::timestamp(6)"),
            (Time | Timestamp, Time) => time([
                part("hour"),
                part("minute"),
                format!("floor(extract(second FROM {sql}))"),
            ]),
            (Zoned, Time) => {
                time([10_000, 100, 1].map(|unit| format!("({sql})::int / {unit} % 100")))
            }
            (Character, Date) if from.date_style.is_none() => {
                self.read_date(&self.characters(term)?, to.date_form())?
            }
            (Zoned | Packed | Character, Date) => {
                let format = from.date_style.unwrap_or(to.date_form()).format;
                let digits = match from.data_type {
                    Character => self.characters(term)?,
                    _ => padded(
                        &format!("({sql})::numeric({}, 0)", format.digits()),
                        format.digits().into(),
                    ),
                };
                let mut start = 1;
                self.date_of(format, |width| {
                    start += width;
                    format!("substr({digits}, {}, {width})", start - width)
                })
            }
            (Date, Character) if to.date_style.is_none() => {
                let style = from.date_form();
                return self.put_characters(
                    &self.show_date(sql, style.format, &joiner(style.mark())?),
                    to,
                );
            }
            (Date, Zoned | Packed | Character) => {
                let format = to.date_style.unwrap_or(from.date_form()).format;
                return self.put_characters(&self.show_date(sql, format, " || "), to);
            }
            (Time, Zoned) => return self.put_characters(&clock(" || "), to),
            (Time, Character) if shows_seconds(from) => {
                return self.put_characters(&clock(&joiner(from.time_form().mark())?), to);
            }
            (Timestamp, Character) => {
                let date = self.show_date(sql, DateFormat::Iso, &joiner('-')?);
                let fraction = padded(&format!("{} % 1000000", part("microseconds")), 6);
                let text = format!(
                    "{date} || '-' || {} || '.' || {fraction}",
                    clock(&joiner('.')?)
                );
                return self.put_characters(&text, to);
            }
            _ => return Err(no_conversion(from, to)),
        };
        Ok(Term::new(value, to))
    }

    fn show_date(&self, date: &str, format: DateFormat, joiner: &str) -> String {
        let get = |name: &str| format!("extract({name} FROM {date})::int");
        let (first, last) = format.years().into_inner();
        let year = self.within(&get("year"), first, last);
        let show = |part: &str| {
            let number = match part {
                "c" => format!("{year} / 100 - 19"),
                "yy" => format!("{year} % 100"),
                "yyyy" => year.clone(),
                "mm" => get("month"),
                "dd" => get("day"),
                _ => get("doy"),
            };
            padded(&number, part.len())
        };
        parts(format).map(show).collect::<Vec<_>>().join(joiner)
    }

    /// Text with separators, in one of the standard forms or else in the field's own.
    fn read_date(&self, text: &str, own: DateStyle) -> anyhow::Result<String> {
        let read = |style: DateStyle| -> anyhow::Result<String> {
            let (mark, mut place) = (string(&style.mark().to_string())?, 0);
            Ok(self.date_of(style.format, |_| {
                place += 1;
                format!("split_part({text}, {mark}, {place})")
            }))
        };
        let mut cases = String::new();
        for (format, pattern) in [
            (DateFormat::Iso, "^[0-9]{4}-"),
            (DateFormat::Usa, "/.*/[0-9]{4}$"),
            (DateFormat::Eur, "[.].*[.][0-9]{4}$"),
        ] {
            cases += &format!(" WHEN {text} ~ '{pattern}' THEN {}", read(format.into())?);
        }
        Ok(format!("CASE{cases} ELSE {} END", read(own)?))
    }

    /// `next` gives the digits of each part in turn, from its width.
    fn date_of(&self, format: DateFormat, mut next: impl FnMut(usize) -> String) -> String {
        let found: Vec<_> = parts(format)
            .map(|part| (part, format!("{}::int", next(part.len()))))
            .collect();
        let get = |wanted: &str| {
            found
                .iter()
                .find(|(part, _)| *part == wanted)
                .map(|(_, sql)| sql.as_str())
        };
        let first = format.years().into_inner().0;
        let year = match (get("c"), get("yy")) {
            (Some(century), Some(year)) => format!("{first} + {century} * 100 + {year}"),
            (None, Some(year)) => format!("{first} + ({year} + {}) % 100", 100 - first % 100),
            _ => get("yyyy").unwrap_or("NULL").to_owned(),
        };
        match get("ddd") {
            Some(day) => format!(
                "(make_date({year}, 1, 1) + ({} - 1))",
                self.within(day, 1, 366)
            ),
            None => format!(
                "make_date({year}, {}, {})",
                get("mm").unwrap_or("1"),
                get("dd").unwrap_or("1")
            ),
        }
    }
}

fn padded(number: &str, width: usize) -> String {
    format!("lpad(({number})::text, {width}, '0')")
}

fn joiner(mark: char) -> anyhow::Result<String> {
    Ok(format!(" || {} || ", string(&mark.to_string())?))
}

/// Each part has as many letters as digits.
fn parts(format: DateFormat) -> impl Iterator<Item = &'static str> {
    use DateFormat::*;
    let pattern = match format {
        Iso | Jis | Yymd => "yyyy mm dd",
        Usa | Mdyy => "mm dd yyyy",
        Eur | Dmyy => "dd mm yyyy",
        Mdy => "mm dd yy",
        Dmy => "dd mm yy",
        Ymd => "yy mm dd",
        Jul => "yy ddd",
        LongJul => "yyyy ddd",
        Cmdy => "c mm dd yy",
        Cdmy => "c dd mm yy",
        Cymd => "c yy mm dd",
        My => "mm yy",
        Ym => "yy mm",
        Myy => "mm yyyy",
        Yym => "yyyy mm",
    };
    pattern.split(' ')
}
