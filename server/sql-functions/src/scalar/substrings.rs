//! Functions that take or replace a part of a string by its position.

use midrange_sql_types::{Result, StringForm, StringType, Value};

use crate::call::Input;
use crate::characters::Spelling;
use crate::resolver::{Resolver, widest_character};
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "SUBSTR", 2..=3, "string, start [, length]", "A part, counted in bytes, or in double bytes of a graphic string. It is padded to the length.", substr;
    "SUBSTRING", 2..=3, "string, start [, length]", "A part, counted in characters, and not padded. Also `SUBSTRING(string FROM start FOR length)`.", substring;
    "LEFT" | "STRLEFT", 2..=2, "string, length", "The first characters, padded to the length.", |call| end(call, false);
    "RIGHT" | "STRRIGHT", 2..=2, "string, length", "The last characters, padded to the length.", |call| end(call, true);
    "INSERT", 4..=4, "string, start, length, insertion", "The string with those characters replaced.", |call| splice(call, [1, 2, 3]);
    "OVERLAY", 3..=4, "string, insertion, start [, length]", "As INSERT; the default length is 1. Also `OVERLAY(string PLACING insertion FROM start FOR length)`.", |call| splice(call, [2, 3, 1]);
    "LPAD", 2..=3, "string, length [, padding]", "The string, cut to the length or padded on the left.", |call| pad(call, true);
    "RPAD", 2..=3, "string, length [, padding]", "The string, cut to the length or padded on the right.", |call| pad(call, false);
};

/// How many units to skip and to take. Positions before the first count towards the length.
fn span(input: &Input) -> Result<(usize, usize)> {
    let start = input.integer(1)?.saturating_sub(1);
    let before = start.min(0).unsigned_abs() as usize;
    let length = if input.has(2) {
        input.size(2)?.saturating_sub(before)
    } else {
        usize::MAX
    };
    Ok((start.max(0) as usize, length))
}

/// A constant length, which must not be negative.
fn constant_length(call: &mut Resolver, at: usize) -> Result<Option<u64>> {
    let length = call.integer(at)?.map(u64::try_from).transpose();
    length.map_err(|_| sql_error!(SQL0138, call.name))
}

fn substr(mut call: Resolver) -> Result<ScalarCall> {
    let string = call.string(0)?;
    let start = call.integer(1)?;
    let rest = start.map(|start| u64::from(string.length).saturating_sub(start.max(1) as u64 - 1));
    let exact = match constant_length(&mut call, 2)? {
        None if call.count() == 2 && string.form == StringForm::Fixed => rest,
        length => length,
    };
    let mut result = string.varying(exact.unwrap_or(string.length.into()));
    if string.form != StringForm::Large && exact.is_some_and(|length| length > 0) {
        result.form = StringForm::Fixed;
        let length = exact.filter(|length| *length <= result.longest().into());
        result.length = length.ok_or_else(|| sql_error!(SQL0138, call.name))? as u32;
    }
    call.returns(result, move |input| {
        let (bytes, unit) = (input.string(0)?.bytes(), string.unit());
        let (skipped, taken) = span(input)?;
        let rest = bytes
            .get(skipped.saturating_mul(unit)..)
            .unwrap_or_default();
        let part = &rest[..taken.saturating_mul(unit).min(rest.len())];
        let wanted = taken.min(result.length as usize) * unit;
        if result.form != StringForm::Varying || !input.has(2) || part.len() >= wanted {
            return input.string_result(part);
        }
        let padded = part.iter().chain(string.padding().iter().cycle());
        input.string_result(&padded.take(wanted).copied().collect::<Vec<u8>>())
    })
}

fn substring(mut call: Resolver) -> Result<ScalarCall> {
    if call.option(&["OCTETS"]).is_some() {
        return substr(call);
    }
    call.option(&["CODEUNITS32"]);
    let string = call.string(0)?;
    call.integer(1)?;
    let length = constant_length(&mut call, 2)?.unwrap_or(u64::MAX);
    let length = length.saturating_mul(widest_character(string));
    let spelling = Spelling::of(string);
    call.returns(
        string.varying(length.min(string.length.into())),
        move |input| {
            let text = spelling.spell(input.string(0)?.bytes())?;
            let (skipped, taken) = span(input)?;
            let part = spelling.cut(spelling.cut(&text, skipped).1, taken).0;
            input.string_result(&spelling.restore(part))
        },
    )
}

/// The type that holds so many characters of a string that is padded with blanks.
fn holding(string: StringType, characters: u64) -> StringType {
    let widest = characters.saturating_mul(widest_character(string));
    string.varying(widest.min(characters.saturating_add(string.length.into())))
}

fn blanks(input: &Input, spelling: Spelling, count: usize) -> Result<Vec<u8>> {
    input.check_length(count)?;
    Ok(spelling
        .spell(input.string_type()?.padding())?
        .repeat(count))
}

fn end(mut call: Resolver, is_right: bool) -> Result<ScalarCall> {
    let string = call.string(0)?;
    let result = match constant_length(&mut call, 1)? {
        Some(length) => holding(string, length),
        None => string.varying(string.length.into()),
    };
    let spelling = Spelling::of(string);
    call.returns(result, move |input| {
        let (whole, wanted) = (input.string(0)?, input.size(1)?);
        let text = spelling.spell(whole.bytes())?;
        let count = spelling.count(&text);
        let part = match count.checked_sub(wanted) {
            Some(others) if is_right => spelling.cut(&text, others).1,
            Some(_) => spelling.cut(&text, wanted).0,
            None => {
                let room = result.bytes().saturating_sub(whole.len()) / result.unit();
                &[
                    &text[..],
                    &blanks(input, spelling, room.min(wanted - count))?,
                ]
                .concat()
            }
        };
        input.string_result(&spelling.restore(part))
    })
}

fn splice(
    mut call: Resolver,
    [start_at, length_at, insertion_at]: [usize; 3],
) -> Result<ScalarCall> {
    call.option(&["CODEUNITS32"]);
    let string = call.strings(&[0, insertion_at])?;
    let spelling = Spelling::of(string);
    let start = call.integer(start_at)?;
    let length = constant_length(&mut call, length_at)?;
    let length = if length_at < call.count() {
        length
    } else {
        Some(1)
    };
    let own = u64::from(string.length);
    let removed = match (start, length) {
        (Some(start @ 1..), Some(length)) if spelling.is_single_byte() => {
            (own + 1).saturating_sub(start as u64).min(length)
        }
        _ => 0,
    };
    // Cutting mixed data in two can add a pair of shifts.
    let shifts = 2 * u64::from(string.ccsid.kind() == Some(midrange_ccsid::Kind::Mixed));
    let result = string.varying(own - removed + call.length(insertion_at) + shifts);
    call.returns(result, move |input| {
        let text = spelling.spell(input.string(0)?.bytes())?;
        let insertion = spelling.spell(input.string(insertion_at)?.bytes())?;
        let kept = input.size(start_at)?.checked_sub(1);
        let kept = kept
            .filter(|kept| *kept as u64 <= own)
            .ok_or_else(|| input.out_of_range())?;
        let removed = if input.has(length_at) {
            input.size(length_at)?
        } else {
            1
        };
        let (head, rest) = spelling.cut(&text, kept);
        let gap = blanks(input, spelling, kept - spelling.count(head))?;
        let spliced = [head, &gap, &insertion, spelling.cut(rest, removed).1].concat();
        input.string_result(&spelling.restore(&spliced))
    })
}

fn pad(mut call: Resolver, is_left: bool) -> Result<ScalarCall> {
    let string = call.strings(&[0, 2])?;
    let spelling = Spelling::of(string);
    let result = string.varying(match constant_length(&mut call, 1)? {
        Some(length) => length.saturating_mul(widest_character(string)),
        None => u64::from(string.length).max(4000) + 100,
    });
    call.returns(result, move |input| -> Result<Value> {
        let (text, wanted) = (spelling.spell(input.string(0)?.bytes())?, input.size(1)?);
        input.check_length(wanted)?;
        let padding = if input.has(2) {
            input.string(2)?.bytes()
        } else {
            string.padding()
        };
        let padding = spelling.spell(padding)?;
        let text = spelling.cut(&text, wanted).0;
        let filler = spelling
            .split(&padding)
            .cycle()
            .take(wanted - spelling.count(text));
        let filler: Vec<u8> = filler.flatten().copied().collect();
        let parts = if is_left {
            [&filler, text]
        } else {
            [text, &filler]
        };
        input.string_result(&spelling.restore(&parts.concat()))
    })
}
