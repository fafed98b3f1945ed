//! The conversions that DDS allows from dates, times and timestamps, in forms that an index may use too.

use midrange_record::{DataType, DateFormat, Field, TimeFormat};

use super::functions::Functions;
use super::mapping::{Term, no_conversion};

impl Functions {
    pub fn convert_moment(&self, term: &Term, to: &Field) -> anyhow::Result<Term> {
        use DataType::{Character, Date, Packed, Time, Timestamp, Zoned};
        let (from, sql) = (&term.field, &term.sql);
        let [hour, minute, second] = ["hour", "minute", "second"]
            .map(|name| format!("floor(extract({name} FROM {sql}))::int"));
        let shows_seconds = |field: &Field| field.time_form().format != TimeFormat::Usa;
        let value = match (from.data_type, to.data_type) {
            (Date, Date) => sql.clone(),
            (Timestamp, Timestamp) if from.length <= to.length => sql.clone(),
            (Time, Time) if shows_seconds(to) || !shows_seconds(from) => sql.clone(),
            (Timestamp, Date) => format!("({sql})::date"),
            (Timestamp, Time) if shows_seconds(to) => {
                format!("make_time({hour}, {minute}, {second})")
            }
            (Time | Timestamp, Time) => format!("make_time({hour}, {minute}, 0)"),
            (Time, Zoned) => {
                return self.put_digits(&format!("{hour} * 10000 + {minute} * 100 + {second}"), to);
            }
            (Date, Zoned | Packed | Character) => {
                let style = to.date_style.ok_or_else(|| no_conversion(from, to))?;
                return self.put_digits(&self.date_digits(sql, style.format), to);
            }
            _ => return Err(no_conversion(from, to)),
        };
        Ok(Term::new(value, to))
    }

    fn date_digits(&self, date: &str, format: DateFormat) -> String {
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
            format!("lpad(({number})::text, {}, '0')", part.len())
        };
        parts(format).map(show).collect::<Vec<_>>().join(" || ")
    }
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
