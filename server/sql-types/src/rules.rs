//! Which types go together, and the type of their result.

use midrange_ccsid::{Ccsid, Kind};

use crate::{
    Environment, MOST_DIGITS, Result, SqlError, SqlType, StringForm, StringKind, StringType,
    sql_error, sql_refuse,
};

/// What to cast each operand to, which is often its own type, and the type of the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature {
    pub left: SqlType,
    pub right: SqlType,
    pub result: SqlType,
}

fn incompatible(left: SqlType, right: SqlType) -> SqlError {
    sql_error!(SQL0401, left, right)
}

/// The most digits of a decimal result.
pub(crate) fn precision_limit(left: u8, right: u8, environment: &Environment) -> u8 {
    if left.max(right) > 31 {
        MOST_DIGITS
    } else {
        environment.max_precision
    }
}

/// The type that holds both, as for CASE, COALESCE, UNION and IN.
pub fn common(left: SqlType, right: SqlType, environment: &Environment) -> Result<SqlType> {
    use SqlType::*;
    Ok(match (left, right) {
        _ if left == right => left,
        _ if left.is_numeric() && right.is_numeric() => common_number(left, right, environment),
        (String(one), String(other)) => {
            let (one, other) = alike(one, other).ok_or_else(|| incompatible(left, right))?;
            let joint = StringType {
                form: one.form.max(other.form),
                ..one
            };
            StringType {
                length: one.length.max(other.length).min(joint.longest()),
                ..joint
            }
            .into()
        }
        (Timestamp { precision }, Timestamp { precision: other }) => Timestamp {
            precision: precision.max(other),
        },
        (moment @ Timestamp { .. }, Date) | (Date, moment @ Timestamp { .. }) => moment,
        (DataLink { length, ccsid }, DataLink { length: other, .. }) => DataLink {
            length: length.max(other),
            ccsid,
        },
        (Xml { .. }, Xml { .. }) => left,
        _ if reads_as(right, left) => type_for_string(left),
        _ if reads_as(left, right) => type_for_string(right),
        _ => return Err(incompatible(left, right)),
    })
}

/// Whether a value is converted to the other's type when the two meet.
fn reads_as(from: SqlType, to: SqlType) -> bool {
    match to {
        SqlType::Boolean => from.is_text() || from.is_numeric(),
        _ => from.is_text() && (to.is_numeric() || to.is_datetime()),
    }
}

/// What a string becomes beside a value of this type.
pub(crate) fn type_for_string(other: SqlType) -> SqlType {
    match other {
        SqlType::SmallInt => SqlType::Integer,
        SqlType::Real => SqlType::Double,
        _ => other,
    }
}

pub(crate) fn common_number(left: SqlType, right: SqlType, environment: &Environment) -> SqlType {
    use SqlType::*;
    if left.is_decfloat() || right.is_decfloat() {
        let is_long = |it: SqlType| {
            it == SqlType::DECFLOAT || it.as_decimal().is_some_and(|(digits, _)| digits > 16)
        };
        return DecFloat {
            precision: if is_long(left) || is_long(right) {
                34
            } else {
                16
            },
        };
    }
    let Some(((one, one_scale), (other, other_scale))) = left.as_decimal().zip(right.as_decimal())
    else {
        return if left == right { left } else { Double };
    };
    if left.is_integer() && right.is_integer() {
        return if one >= other { left } else { right };
    }
    let scale = one_scale.max(other_scale);
    let whole = one
        .saturating_sub(one_scale)
        .max(other.saturating_sub(other_scale));
    let precision = (whole + scale).min(precision_limit(one, other, environment));
    match (left, right) {
        (Decimal { .. }, _) | (_, Decimal { .. }) => Decimal { precision, scale },
        _ => Numeric { precision, scale },
    }
}

/// The CCSID of a result: 65535 outranks Unicode, which outranks graphic, mixed and single-byte. A tie goes to the left.
pub fn common_ccsid(left: Ccsid, right: Ccsid) -> Ccsid {
    let rank = |ccsid: Ccsid| match ccsid.kind() {
        None => 6,
        Some(Kind::Utf16) if ccsid == Ccsid::UTF16 => 5,
        Some(Kind::Utf16) => 4,
        Some(Kind::Utf8) => 3,
        Some(Kind::Graphic) => 2,
        Some(Kind::Mixed) => 1,
        Some(Kind::SingleByte) => 0,
    };
    match if rank(right) > rank(left) {
        (right, left)
    } else {
        (left, right)
    } {
        // Neither holds the other's characters.
        (winner, loser) if rank(winner) == 2 && rank(loser) < 2 => Ccsid::UTF16,
        (winner, _) => winner,
    }
}

impl StringType {
    /// The type that holds any of its values after conversion to `ccsid`.
    pub fn converted(self, ccsid: Ccsid) -> Self {
        let (Some(from), Some(to)) = (self.ccsid.kind(), ccsid.kind()) else {
            return Self { ccsid, ..self };
        };
        let is_wide = matches!(to, Kind::Graphic | Kind::Utf16);
        let kind = if is_wide {
            StringKind::Graphic
        } else {
            StringKind::Character
        };
        let result = Self {
            kind,
            ccsid,
            ..self
        };
        let length = u64::from(self.length);
        match (from, to) {
            _ if from == to => result,
            (_, Kind::Utf8) => result.varying(length * 3),
            (
                Kind::SingleByte | Kind::Graphic | Kind::Utf16,
                Kind::SingleByte | Kind::Graphic | Kind::Utf16,
            )
            | (Kind::SingleByte, Kind::Mixed)
                if self.length <= result.longest() =>
            {
                result
            }
            (_, Kind::Mixed) => result.varying(length * 3 + 1),
            _ => result.varying(length),
        }
    }
}

/// Both in one kind and CCSID, if they are compatible.
fn alike(left: StringType, right: StringType) -> Option<(StringType, StringType)> {
    let kinds = [left.kind, right.kind];
    if kinds.contains(&StringKind::Binary) {
        let binary = |it: StringType| {
            let is_bytes = it.ccsid == Ccsid::HEX && it.kind != StringKind::Graphic;
            is_bytes.then_some(StringType {
                kind: StringKind::Binary,
                ..it
            })
        };
        return binary(left).zip(binary(right));
    }
    let ccsid = common_ccsid(left.ccsid, right.ccsid);
    let (left, right) = (left.converted(ccsid), right.converted(ccsid));
    (left.kind == right.kind).then_some((left, right))
}

pub fn comparison(left: SqlType, right: SqlType, environment: &Environment) -> Result<Signature> {
    use SqlType::*;
    // A string keeps a number's scale, but may be larger than the number's type.
    let widened = |it: SqlType| match it {
        Timestamp { .. } => Timestamp { precision: 12 },
        SmallInt | Integer => BigInt,
        Decimal { scale, .. } | Numeric { scale, .. } => SqlType::decimal(MOST_DIGITS, scale),
        DecFloat { .. } => SqlType::DECFLOAT,
        _ => type_for_string(it),
    };
    let (left, right) = match (left, right) {
        (Xml { .. } | DataLink { .. }, _) | (_, Xml { .. } | DataLink { .. }) => {
            return Err(incompatible(left, right));
        }
        (String(one), String(other)) => {
            let (one, other) = alike(one, other).ok_or_else(|| incompatible(left, right))?;
            (one.into(), other.into())
        }
        (Timestamp { .. }, Timestamp { .. }) | (DecFloat { .. }, DecFloat { .. }) => (left, right),
        _ if left.as_decimal().and(right.as_decimal()).is_some() => (left, right),
        _ if left.is_float() && right.is_float() => (left, right),
        (DecFloat { .. }, _) if right.is_numeric() => (left, SqlType::DECFLOAT),
        (_, DecFloat { .. }) if left.is_numeric() => (SqlType::DECFLOAT, right),
        (_, String(_)) if reads_as(right, left) => (left, widened(left)),
        (String(_), _) if reads_as(left, right) => (widened(right), right),
        _ => common(left, right, environment).map(|both| (both, both))?,
    };
    Ok(Signature {
        left,
        right,
        result: Boolean,
    })
}

/// As [`comparison`], but a constant or marker on the right takes the other's CCSID unless it is Unicode, so that the
/// other need not be converted and its access paths can serve.
pub fn comparison_with_constant(
    column: SqlType,
    constant: SqlType,
    environment: &Environment,
) -> Result<Signature> {
    let constant = match (column, constant) {
        (SqlType::String(own), SqlType::String(other))
            if own.kind == other.kind && own.ccsid != Ccsid::HEX && !other.ccsid.is_unicode() =>
        {
            other.converted(own.ccsid).into()
        }
        _ => constant,
    };
    comparison(column, constant, environment)
}

/// A string's own type, or the VARCHAR that another value becomes where a string is needed.
pub fn string_form(sql_type: SqlType, environment: &Environment) -> Result<StringType> {
    let length = match sql_type {
        SqlType::String(string) => return Ok(string),
        SqlType::Boolean => 5,
        SqlType::SmallInt => 6,
        SqlType::Integer => 11,
        SqlType::BigInt => 20,
        SqlType::Decimal { precision, .. } | SqlType::Numeric { precision, .. } => {
            u32::from(precision) + 2
        }
        SqlType::Real | SqlType::Double => 24,
        SqlType::DecFloat { .. } => 42,
        SqlType::Date => environment.date_style.format.length().into(),
        SqlType::Time => 8,
        SqlType::Timestamp { precision: 0 } => 19,
        SqlType::Timestamp { precision } => 20 + u32::from(precision),
        SqlType::RowId | SqlType::DataLink { .. } | SqlType::Xml { .. } => {
            sql_refuse!(SQL0461, sql_type, "VARCHAR")
        }
    };
    let ccsid = environment.ccsid.single_byte().unwrap_or(environment.ccsid);
    Ok(StringType {
        kind: StringKind::Character,
        form: StringForm::Varying,
        length,
        ccsid,
    })
}

pub fn concat_signature(
    left: SqlType,
    right: SqlType,
    environment: &Environment,
) -> Result<Signature> {
    let spelled = |own: SqlType, other: SqlType| {
        let string =
            string_form(own, environment).map_err(|_| sql_error!(SQL0402, "CONCAT", own))?;
        Ok::<_, SqlError>(match other.ccsid() {
            Some(ccsid) if !own.is_string() && ccsid.kind() == Some(Kind::SingleByte) => {
                string.converted(ccsid)
            }
            _ => string,
        })
    };
    let (one, other) = (spelled(left, right)?, spelled(right, left)?);
    let (one, other) = alike(one, other).ok_or_else(|| incompatible(left, right))?;
    let joint = StringType {
        form: one.form.max(other.form),
        ..one
    };
    let length = u64::from(one.length) + u64::from(other.length);
    let is_fixed = joint.form == StringForm::Fixed
        && length <= joint.longest().into()
        && joint.ccsid.kind() != Some(Kind::Mixed);
    let result = if is_fixed {
        StringType {
            length: length as u32,
            ..joint
        }
    } else {
        joint.varying(length)
    };
    Ok(Signature {
        left: one.into(),
        right: other.into(),
        result: result.into(),
    })
}
