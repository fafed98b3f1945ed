//! Functions of any type, and those that make up a value.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use midrange_ccsid::Ccsid;
use midrange_sql_types::{Date, Result, SqlType, Timestamp, common, compare};

use super::encodings::uuid_text;
use crate::function::MANY;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "MAX" | "GREATEST", 2..=MANY, "value, value ...", "The greatest, or null if any is null.", |call| extreme(call, Ordering::Greater);
    "MIN" | "LEAST", 2..=MANY, "value, value ...", "The least, or null if any is null.", |call| extreme(call, Ordering::Less);
    "RAISE_ERROR", 2..=2, "sqlstate, text", "Fails with SQL0438 and that SQLSTATE.", raise_error;
    "GENERATE_UNIQUE", 0..=0, "", "Thirteen bytes that no other call gives. They rise with time, and TIMESTAMP reads the time in UTC from them.", generate_unique;
    "GENERATE_UUID", 0..=0, "", "A random UUID, as CHAR(36).", |call| { let result = call.char(36); uuid(call, result) };
    "GENERATE_UUID_BINARY", 0..=0, "", "A random UUID, as BINARY(16).", |call| uuid(call, SqlType::binary(16));
};

pub(super) const UNIQUE: SqlType = SqlType::char(13, Ccsid::HEX);
const PICOSECONDS_IN_MICROSECOND: i128 = 1_000_000;

fn extreme(mut call: Resolver, wanted: Ordering) -> Result<ScalarCall> {
    let mut result: Option<SqlType> = None;
    for at in 0..call.count() {
        if let Some(own) = call.type_of(at) {
            let both = common(result.unwrap_or(own), own, call.environment);
            result = Some(both.map_err(|_| call.wrong_type(at, "a value like the others"))?);
        }
    }
    let result = result.ok_or_else(|| sql_error!(SQL0418))?;
    for at in 0..call.count() {
        call.cast(at, result)?;
    }
    call.returns(result, move |input| {
        let best = input.values.iter().reduce(|best, value| {
            let is_better = compare(value, best, input.environment) == wanted;
            if is_better { value } else { best }
        });
        Ok(best.cloned().unwrap_or_default())
    })
}

/// It has no type of its own: the caller may take it as any.
fn raise_error(mut call: Resolver) -> Result<ScalarCall> {
    call.text(0)?;
    call.text(1)?;
    let result = call.varchar(1);
    let call = call.returns(result, |input| {
        let text = |at| {
            if input.value(at).is_null() {
                Ok(String::new())
            } else {
                input.text(at)
            }
        };
        let state = text(0)?;
        let is_valid = state.len() == 5
            && state
                .bytes()
                .all(|it| it.is_ascii_digit() || it.is_ascii_uppercase())
            && !["00", "01", "02"]
                .iter()
                .any(|class| state.starts_with(class));
        if !is_valid {
            sql_refuse!(SQL0435, state.chars().take(10).collect::<String>());
        }
        let message: String = text(1)?.chars().take(1000).collect();
        Err(sql_error!(SQL0438, message).with_state(&state))
    });
    Ok(call?.taking_nulls().may_be_null().volatile())
}

/// Microseconds since 0001-01-01, and then random bytes, which keep servers apart.
fn generate_unique(call: Resolver) -> Result<ScalarCall> {
    static LAST: AtomicU64 = AtomicU64::new(0);
    let call = call.returns(UNIQUE, |input| {
        let local = input.environment.now.picoseconds() / PICOSECONDS_IN_MICROSECOND;
        let now = (local - i128::from(input.environment.utc_offset) * 1_000_000).max(0) as u64;
        LAST.fetch_max(now, Relaxed);
        let time = LAST.fetch_add(1, Relaxed).to_be_bytes();
        input.string_result(&[&time[..], &fastrand::u64(..).to_be_bytes()[..5]].concat())
    });
    Ok(call?.volatile())
}

pub(super) fn time_of_unique(bytes: &[u8]) -> Result<Timestamp> {
    let microseconds = bytes.first_chunk().copied().map_or(0, u64::from_be_bytes);
    Timestamp::from(Date::MIN)
        .add_picoseconds(i128::from(microseconds) * PICOSECONDS_IN_MICROSECOND)
}

fn uuid(call: Resolver, result: SqlType) -> Result<ScalarCall> {
    let call = call.returns(result, move |input| {
        let mut bytes = fastrand::u128(..).to_be_bytes();
        // Version 4, and the variant of RFC 9562.
        bytes[6] = bytes[6] & 0x0F | 0x40;
        bytes[8] = bytes[8] & 0x3F | 0x80;
        if result.is_binary() {
            return input.string_result(&bytes);
        }
        input.text_result(&uuid_text(&bytes))
    });
    Ok(call?.volatile())
}
