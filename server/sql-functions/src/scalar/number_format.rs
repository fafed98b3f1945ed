//! Numbers to and from text, by a format such as `9,999.99`.

use bigdecimal::{BigDecimal, Signed};
use midrange_sql_types::{DecFloat, Environment, Result, SqlType, Value};

use super::numbers::exact;
use crate::call::Input;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "DECFLOAT_FORMAT" | "TO_NUMBER", 1..=2, "string [, format]", "The number that the string spells in that format, as a DECFLOAT.", read;
};

#[derive(Clone, Copy, PartialEq)]
enum Sign {
    /// A minus or a blank before the digits.
    Default,
    /// `S`: a minus or a plus before them.
    Always,
    /// `MI`: a minus or a blank after them.
    Trailing,
    /// `PR`: angle brackets or blanks around them.
    Brackets,
}

struct Format {
    sign: Sign,
    has_currency: bool,
    /// `0`, `9` and the group separators.
    whole: Vec<char>,
    point: Option<char>,
    scale: usize,
}

impl Format {
    fn of(input: &Input) -> Result<Self> {
        let text = input.text(1)?;
        Self::parse(text.trim_matches(' '), input.environment).ok_or_else(|| {
            sql_error!(
                SQ20476,
                text.chars().take(70).collect::<String>(),
                input.name
            )
        })
    }

    fn parse(text: &str, environment: &Environment) -> Option<Self> {
        let text = Some(text)
            .filter(|text| text.len() <= 250)?
            .to_ascii_uppercase();
        let signs = [
            (text.strip_prefix('S'), Sign::Always),
            (text.strip_suffix("MI"), Sign::Trailing),
            (text.strip_suffix("PR"), Sign::Brackets),
        ];
        let signed = signs
            .into_iter()
            .find_map(|(rest, sign)| Some((rest?, sign)));
        let (text, sign) = signed.unwrap_or((&text, Sign::Default));
        let digits = text.strip_prefix(['$', 'L']).unwrap_or(text);
        let (whole, fraction) = digits.split_once(['.', 'D']).unwrap_or((digits, ""));
        let is_valid = whole.chars().all(|it| "09,G".contains(it))
            && !whole.starts_with([',', 'G'])
            && fraction.chars().all(|it| "09".contains(it))
            && digits.contains(['0', '9']);
        let local_group = if environment.decimal_point == ',' {
            "."
        } else {
            ","
        };
        let point = digits.chars().nth(whole.len());
        is_valid.then(|| Self {
            sign,
            has_currency: digits.len() < text.len(),
            whole: whole.replace('G', local_group).chars().collect(),
            point: point.map(|it| {
                if it == 'D' {
                    environment.decimal_point
                } else {
                    it
                }
            }),
            scale: fraction.len(),
        })
    }

    fn whole_digits(&self) -> usize {
        self.whole.iter().filter(|it| it.is_ascii_digit()).count()
    }

    /// The digits, separators and point. `None` if the number does not fit.
    fn digits(&self, number: &BigDecimal) -> Option<String> {
        let digits = number.as_bigint_and_exponent().0.magnitude().to_string();
        let digits = format!("{digits:0>0$}", self.scale);
        let (whole, fraction) = digits.split_at(digits.len() - self.scale);
        let spare = self
            .whole_digits()
            .max(usize::from(self.scale == 0))
            .checked_sub(whole.len())?;
        let mut digits = std::iter::repeat_n(None, spare).chain(whole.chars().map(Some));
        let mut text = String::new();
        for &place in &self.whole {
            match if place.is_ascii_digit() {
                digits.next().flatten()
            } else {
                Some(place)
            } {
                Some(digit) if place.is_ascii_digit() => text.push(digit),
                None if place == '0' || !text.is_empty() => text.push('0'),
                Some(separator) if !text.is_empty() => text.push(separator),
                _ => {}
            }
        }
        text.extend(self.point);
        Some(text + fraction)
    }

    fn show(&self, number: Option<BigDecimal>, environment: &Environment) -> String {
        let marks = match self.sign {
            Sign::Default => [(" ", ""), ("-", "")],
            Sign::Always => [("+", ""), ("-", "")],
            Sign::Trailing => [("", " "), ("", "-")],
            Sign::Brackets => [(" ", " "), ("<", ">")],
        };
        let currency = if self.has_currency { "$" } else { "" };
        let extras = currency.len() + marks[0].0.len() + marks[0].1.len();
        let width = self.whole.len() + usize::from(self.point.is_some()) + self.scale + extras;
        let rounded =
            number.map(|it| it.with_scale_round(self.scale as i64, environment.rounding.into()));
        match rounded.and_then(|it| Some((self.digits(&it)?, marks[usize::from(it.is_negative())])))
        {
            Some((digits, (before, after))) => {
                format!("{:>width$}", format!("{currency}{before}{digits}{after}"))
            }
            None => "#".repeat(width),
        }
    }

    /// The number, written plainly.
    fn read(&self, text: &str) -> Option<String> {
        let text = text.trim_matches(' ');
        let text = if self.has_currency {
            &text.contains('$').then(|| text.replacen('$', "", 1))?
        } else {
            text
        };
        let text = text.trim_matches(' ');
        let negative = match self.sign {
            Sign::Default | Sign::Always => text.strip_prefix('-'),
            Sign::Trailing => text.strip_suffix('-'),
            Sign::Brackets => text.strip_prefix('<').and_then(|it| it.strip_suffix('>')),
        };
        let digits = negative.or(text.strip_prefix('+')).unwrap_or(text);
        let split = self.point.and_then(|point| digits.split_once(point));
        let (whole, fraction) = split.unwrap_or((digits, ""));
        let is_separator = |it: char| !it.is_ascii_digit() && self.whole.contains(&it);
        let whole = whole.replace(is_separator, "");
        let is_valid = whole
            .bytes()
            .chain(fraction.bytes())
            .all(|it| it.is_ascii_digit())
            && whole.len() <= self.whole_digits()
            && fraction.len() <= self.scale;
        is_valid.then(|| format!("{}{whole}.{fraction}", negative.map_or("", |_| "-")))
    }
}

/// VARCHAR_FORMAT of a number.
pub(super) fn show(mut call: Resolver) -> Result<ScalarCall> {
    if !call.type_of(0).is_some_and(SqlType::is_numeric) {
        call.cast(0, SqlType::DECFLOAT)?;
    }
    call.text(1)?;
    let result = call.varchar(254);
    call.returns(result, |input| match input.has(1) {
        true => {
            input.text_result(&Format::of(input)?.show(exact(input.value(0)), input.environment))
        }
        false => input.text_result(&input.text(0)?),
    })
}

fn read(mut call: Resolver) -> Result<ScalarCall> {
    let own = call.text(0)?;
    call.text(1)?;
    call.returns(SqlType::DECFLOAT, move |input| {
        if !input.has(1) {
            return input.cast(input.value(0), own.into());
        }
        let text = input.text(0)?;
        let plain = Format::of(input)?.read(&text);
        match plain.and_then(|it| DecFloat::parse(&it, 34, input.environment.rounding)) {
            Some(number) => Ok(Value::DecFloat(number)),
            None => sql_refuse!(
                SQ20477,
                text.chars().take(70).collect::<String>(),
                input.text(1)?
            ),
        }
    })
}
