//! DATFMT, DATSEP, TIMFMT and TIMSEP.

use midrange_record::{DataType, DateFormat, DateStyle, Field, TimeFormat, TimeStyle};

use crate::Context;
use crate::syntax::{Entry, Token};

const TIME_LENGTH: u16 = 8;
const TIMESTAMP_LENGTH: u16 = 26;

impl Context<'_> {
    /// Gives a date, time or timestamp field its style and length.
    pub(super) fn calendar(&mut self, entry: &Entry, field: &mut Field, base: Option<&Field>) {
        if field.date_style.is_none() {
            self.only_for(
                entry,
                &["DATFMT"],
                "date fields, and logical fields over them",
            );
        }
        if field.time_style.is_none() {
            self.only_for(
                entry,
                &["TIMFMT"],
                "time fields, and zoned logical fields over them",
            );
        }
        if field.data_type == DataType::Date {
            let style = self.date_style(entry, base.and_then(|base| base.date_style));
            field.length = style.format.length();
            field.date_style = Some(style);
        } else {
            self.only_for(entry, &["DATSEP"], "date fields (type L)");
        }
        if field.data_type == DataType::Time {
            field.length = TIME_LENGTH;
            field.time_style = Some(self.time_style(entry, base.and_then(|base| base.time_style)));
        } else {
            self.only_for(entry, &["TIMSEP"], "time fields (type T)");
        }
        if field.data_type == DataType::Timestamp {
            field.length = TIMESTAMP_LENGTH;
        }
    }

    /// The value of DATFMT, among the formats that `suits` the field.
    pub(super) fn date_format(
        &mut self,
        entry: &Entry,
        suits: fn(DateFormat) -> bool,
    ) -> Option<DateFormat> {
        let formats = DateFormat::ALL.into_iter().filter(|&format| suits(format));
        let choices: Vec<_> = formats.map(DateFormat::keyword).chain(["*JOB"]).collect();
        let choice = self.choice(
            entry.parameter("DATFMT")?,
            "a date format for this field",
            &choices,
        )?;
        Some(DateFormat::from_keyword(choice).unwrap_or(self.options.date_format))
    }

    pub(super) fn time_format(&mut self, entry: &Entry) -> Option<TimeFormat> {
        let choices = TimeFormat::ALL.map(TimeFormat::keyword);
        TimeFormat::from_keyword(self.choice(
            entry.parameter("TIMFMT")?,
            "a time format",
            &choices,
        )?)
    }

    fn date_style(&mut self, entry: &Entry, inherited: Option<DateStyle>) -> DateStyle {
        let inherited = inherited.filter(|style| style.format.suits_date_field());
        let format = self
            .date_format(entry, DateFormat::suits_date_field)
            .or(inherited.map(|style| style.format))
            .or_else(|| self.implied(entry, "DATSEP", "DATFMT", self.options.date_format))
            .unwrap_or(DateFormat::Iso);
        let default = inherited.and_then(|style| style.separator);
        let job = self.options.date_separator;
        let separator = match format.fixed_separator() {
            Some(_) => self.no_separator(entry, "DATSEP", format.keyword()),
            None => self
                .separator(entry, "DATSEP", "/-., ", job)
                .or(default)
                .or(Some(job)),
        };
        DateStyle { format, separator }
    }

    fn time_style(&mut self, entry: &Entry, inherited: Option<TimeStyle>) -> TimeStyle {
        let format = self
            .time_format(entry)
            .or(inherited.map(|style| style.format))
            .or_else(|| self.implied(entry, "TIMSEP", "TIMFMT", TimeFormat::Hms))
            .unwrap_or(TimeFormat::Iso);
        let default = inherited.and_then(|style| style.separator);
        let job = self.options.time_separator;
        let separator = match format {
            TimeFormat::Hms => self
                .separator(entry, "TIMSEP", ":., ", job)
                .or(default)
                .or(Some(job)),
            _ => self.no_separator(entry, "TIMSEP", format.keyword()),
        };
        TimeStyle { format, separator }
    }

    /// A separator without a format means the job's format, since *ISO could not take it.
    fn implied<T>(&mut self, entry: &Entry, separator: &str, format: &str, job: T) -> Option<T> {
        let keyword = entry.keyword(separator)?;
        if !entry.has(format) {
            let message = format!("{separator} without {format} gives the job's format, not *ISO");
            self.report.warn(keyword.span, message);
        }
        Some(job)
    }

    fn no_separator(&mut self, entry: &Entry, keyword: &str, format: &str) -> Option<char> {
        let message = format!("{keyword} cannot be used with {format}, whose separator is fixed");
        self.report.refuse(entry.keyword(keyword)?.span, message)
    }

    fn separator(
        &mut self,
        entry: &Entry,
        keyword: &str,
        allowed: &str,
        job: char,
    ) -> Option<char> {
        let parameter = entry.parameter(keyword)?;
        match &parameter.token {
            Token::Word(word) if word == "*JOB" => Some(job),
            Token::Text(text) if text.len() == 1 && allowed.contains(text) => text.chars().next(),
            _ => {
                let choices: String = allowed.chars().map(|one| format!("'{one}', ")).collect();
                self.report
                    .refuse(parameter.span, format!("{keyword} takes {choices}or *JOB"))
            }
        }
    }
}
