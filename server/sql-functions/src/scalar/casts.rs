//! The functions that are named for a type.

use midrange_ccsid::{Ccsid, Kind};
use midrange_sql_types::{
    DateFormat, Environment, Result, SqlType, StringForm, StringKind, StringType, TimeFormat,
    Timestamp, Value, can_cast, cast, date_from_day_number, string_form,
};

use StringForm::{Fixed, Large, Varying};
use StringKind::{Binary, Character, Graphic};

use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "SMALLINT", 1..=1, "value", "The value as a SMALLINT, without its fraction.", |call| plain(call, SqlType::SmallInt);
    "INTEGER" | "INT", 1..=1, "value", "The value as an INTEGER. A date gives `yyyymmdd`, and a time `hhmmss`.", |call| plain(call, SqlType::Integer);
    "BIGINT", 1..=1, "value", "The value as a BIGINT. A timestamp gives `yyyymmddhhmmss`.", |call| plain(call, SqlType::BigInt);
    "REAL", 1..=1, "value", "The value as a REAL.", |call| plain(call, SqlType::Real);
    "DOUBLE" | "DOUBLE_PRECISION" | "FLOAT", 1..=1, "value", "The value as a DOUBLE.", |call| plain(call, SqlType::Double);
    "BOOLEAN", 1..=1, "value", "The value as a BOOLEAN.", |call| plain(call, SqlType::Boolean);
    "ROWID", 1..=1, "string", "The string as a ROWID.", |call| plain(call, SqlType::RowId);
    "DECIMAL" | "DEC", 1..=4, "value [, precision [, scale [, point]]]", "The value as a packed decimal. Further digits of the fraction are cut.", |call| decimal(call, SqlType::decimal);
    "ZONED", 1..=4, "value [, precision [, scale [, point]]]", "As DECIMAL, but NUMERIC.", |call| decimal(call, |precision, scale| SqlType::Numeric { precision, scale });
    "DECFLOAT", 1..=3, "value [, precision [, point]]", "The value as a DECFLOAT of 16 or 34 digits.", decfloat;
    "CHAR", 1..=3, "value [, length [, ccsid]]", "The value as a CHAR. A number may have its decimal point as the second argument, and a date or time ISO, USA, EUR, JIS or LOCAL.", |call| string(call, Character, Fixed);
    "VARCHAR", 1..=3, "value [, length [, ccsid]]", "As CHAR, but varying.", |call| string(call, Character, Varying);
    "CLOB" | "TO_CLOB", 1..=3, "value [, length [, ccsid]]", "As CHAR, but a large object.", |call| string(call, Character, Large);
    "GRAPHIC", 1..=3, "value [, length [, ccsid]]", "The value as a GRAPHIC, by default in UTF-16.", |call| string(call, Graphic, Fixed);
    "VARGRAPHIC", 1..=3, "value [, length [, ccsid]]", "As GRAPHIC, but varying.", |call| string(call, Graphic, Varying);
    "DBCLOB", 1..=3, "value [, length [, ccsid]]", "As GRAPHIC, but a large object.", |call| string(call, Graphic, Large);
    "BINARY", 1..=2, "string [, length]", "The string's bytes as a BINARY.", |call| string(call, Binary, Fixed);
    "VARBINARY", 1..=2, "string [, length]", "As BINARY, but varying.", |call| string(call, Binary, Varying);
    "BLOB", 1..=2, "string [, length]", "As BINARY, but a large object.", |call| string(call, Binary, Large);
    "DATE", 1..=1, "value", "The date of a timestamp or a string, or the date whose DAYS is that number.", date;
    "TIME", 1..=1, "value", "The time of a timestamp or a string.", |call| plain(call, SqlType::Time);
    "TIMESTAMP", 1..=2, "value [, time or precision]", "A timestamp from a string, from a date and a time, or from a result of GENERATE_UNIQUE.", timestamp;
};

/// The type of the first argument, which must be one that can be cast.
fn source(call: &mut Resolver, to: SqlType) -> Result<SqlType> {
    match call.any(0, to) {
        from if can_cast(from, to) => Ok(from),
        _ => Err(call.wrong_type(0, &format!("a value that can be {}", to.name()))),
    }
}

fn plain(mut call: Resolver, to: SqlType) -> Result<ScalarCall> {
    let from = source(&mut call, to)?;
    call.returns(to, move |input| input.cast(input.value(0), from))
}

/// The optional argument that says how the decimal point is written.
fn decimal_point(call: &Resolver, at: usize) -> Result<Option<char>> {
    if at >= call.count() {
        return Ok(None);
    }
    let point = call.constant_text(at).and_then(|text| text.parse().ok());
    match point.filter(|point: &char| !point.is_ascii_digit() && !"+- ".contains(*point)) {
        None => Err(call.invalid(at, "it must be a constant of one character, such as ','")),
        point => Ok(point),
    }
}

/// A cast to a number, from a string that may have a decimal point of its own.
fn number(mut call: Resolver, to: SqlType, point_at: usize) -> Result<ScalarCall> {
    let from = source(&mut call, to)?;
    let Some(point) = decimal_point(&call, point_at)?.filter(|_| from.is_text()) else {
        return plain(call, to);
    };
    call.returns(to, move |input| {
        let text = input.text(0)?;
        if text.contains(|it| it != point && matches!(it, '.' | ',')) {
            sql_refuse!(SQL0420, text.chars().take(70).collect::<String>(), "number");
        }
        let text = Value::text(&text.replace(point, "."), Ccsid::UTF8)?;
        input.cast(&text, SqlType::clob(i32::MAX as u32, Ccsid::UTF8))
    })
}

fn decimal(mut call: Resolver, make: fn(u8, u8) -> SqlType) -> Result<ScalarCall> {
    let (precision, scale) = match call.type_of(0) {
        Some(own) if own.is_integer() => own.as_decimal().unwrap_or_default(),
        Some(SqlType::DecFloat { .. }) => (31, 0),
        Some(SqlType::Date) => (8, 0),
        Some(SqlType::Time) => (6, 0),
        Some(SqlType::Timestamp { precision }) if call.count() == 1 => (14 + precision, precision),
        _ => (15, 0),
    };
    let precision = call.attribute(1, 1..=63)?.unwrap_or(precision.into());
    let scale = call.attribute(2, 0..=precision)?.unwrap_or(scale.into());
    number(call, make(precision as u8, scale as u8), 3)
}

fn decfloat(mut call: Resolver) -> Result<ScalarCall> {
    match call.attribute(1, 16..=34)?.unwrap_or(34) as u8 {
        precision @ (16 | 34) => number(call, SqlType::DecFloat { precision }, 2),
        _ => Err(call.invalid(1, "it must be 16 or 34")),
    }
}

fn string(mut call: Resolver, kind: StringKind, form: StringForm) -> Result<ScalarCall> {
    let formats = match call.option(&["ISO", "USA", "EUR", "JIS", "LOCAL"]) {
        Some(_) if !call.type_of(0).is_some_and(SqlType::is_datetime) => {
            return Err(call.wrong_type(0, "a date or a time"));
        }
        Some("ISO") => Some((DateFormat::Iso, TimeFormat::Iso)),
        Some("USA") => Some((DateFormat::Usa, TimeFormat::Usa)),
        Some("EUR") => Some((DateFormat::Eur, TimeFormat::Eur)),
        Some("JIS") => Some((DateFormat::Jis, TimeFormat::Jis)),
        _ => None,
    };
    let is_text = |at| call.type_of(at).is_some_and(SqlType::is_text);
    let has_point = call.type_of(0).is_some_and(SqlType::is_numeric) && is_text(1);
    let point = if has_point {
        decimal_point(&call, 1)?
    } else {
        None
    };
    let adapt = move |environment: &Environment| {
        let mut environment = environment.clone();
        if let Some((date, time)) = formats {
            (environment.date_style, environment.time_style) = (date.into(), time.into());
        }
        environment.decimal_point = point.unwrap_or(environment.decimal_point);
        environment
    };
    let to = string_type(&mut call, kind, form, has_point, &adapt)?;
    if formats.is_none() && point.is_none() {
        return plain(call, to);
    }
    let from = source(&mut call, to)?;
    call.returns(to, move |input| {
        cast(
            input.value(0),
            from,
            to,
            &adapt(input.environment),
            input.warnings,
        )
    })
}

fn string_type(
    call: &mut Resolver,
    kind: StringKind,
    form: StringForm,
    has_point: bool,
    adapt: &dyn Fn(&Environment) -> Environment,
) -> Result<SqlType> {
    let own = call
        .type_of(0)
        .map(|own| string_form(own, &adapt(call.environment)));
    let own = own.and_then(Result::ok);
    let has_length = call.option(&["DEFAULT"]).is_none() && !has_point;
    let ccsid_at = 1 + usize::from(has_length || has_point);
    let ccsid = match (call.attribute(ccsid_at, 1..=65_535)?, own) {
        _ if kind == Binary => Ccsid::HEX,
        (Some(ccsid), _) => Ccsid(ccsid as u16),
        (_, Some(own)) if own.kind == kind => own.ccsid,
        (_, Some(own)) if kind == Graphic && own.ccsid.kind() == Some(Kind::Mixed) => {
            own.ccsid.graphic().unwrap_or(Ccsid::UTF16)
        }
        _ if kind == Graphic => Ccsid::UTF16,
        (_, Some(own)) if own.kind == Binary => Ccsid::HEX,
        (_, Some(own)) if own.ccsid.kind() == Some(Kind::Graphic) => {
            own.ccsid.mixed().unwrap_or(Ccsid::UTF8)
        }
        _ => call.environment.ccsid,
    };
    let mut to = StringType {
        kind,
        form,
        length: 1,
        ccsid,
    };
    let written = if has_length {
        call.attribute(1, 1..=to.longest())?
    } else {
        None
    };
    let needed = own.map_or(usize::MAX, |own| match ccsid.kind() {
        Some(Kind::Utf8) if own.ccsid != ccsid && form != Fixed => own.length as usize * 3,
        Some(Kind::Mixed) if own.kind == Graphic => own.bytes() + 2,
        None => own.bytes().div_ceil(to.unit()),
        _ => own.length as usize,
    });
    to.length = written.unwrap_or(needed.clamp(1, to.longest() as usize) as u32);
    SqlType::from(to).checked()
}

fn date(mut call: Resolver) -> Result<ScalarCall> {
    if !call.type_of(0).is_some_and(SqlType::is_numeric) {
        return plain(call, SqlType::Date);
    }
    call.integer(0)?;
    call.returns(SqlType::Date, |input| {
        let date = date_from_day_number(input.integer(0)?);
        date.map(Value::Date).ok_or_else(|| sql_error!(SQL0183))
    })
}

fn timestamp(mut call: Resolver) -> Result<ScalarCall> {
    if call.count() == 2 && !call.type_of(1).is_some_and(SqlType::is_integer) {
        call.date(0, SqlType::Date)?;
        call.time(1)?;
        return call.returns(SqlType::TIMESTAMP, |input| {
            let timestamp = Timestamp::new(input.date(0)?, input.timestamp(1)?.time(), 0);
            timestamp
                .map(Value::Timestamp)
                .ok_or_else(|| sql_error!(SQL0183))
        });
    }
    let precision = match (call.attribute(1, 0..=12)?, call.type_of(0)) {
        (Some(precision), _) => precision as u8,
        (_, Some(SqlType::Timestamp { precision })) => precision,
        (_, Some(SqlType::Date)) => 0,
        _ => 6,
    };
    let to = SqlType::Timestamp { precision };
    if call.type_of(0) != Some(super::other::UNIQUE) {
        return plain(call, to);
    }
    call.returns(to, move |input| {
        let timestamp = super::other::time_of_unique(input.string(0)?.bytes())?;
        Ok(Value::Timestamp(timestamp.cut(precision)))
    })
}
