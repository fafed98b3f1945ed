//! Functions that look for one string in another.

use std::collections::HashMap;

use memchr::memmem;
use midrange_sql_types::{Result, SqlType, Value};

use crate::call::Input;
use crate::characters::Spelling;
use crate::resolver::{Resolver, widest_character};
use crate::{Function, ScalarCall, limits};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "LOCATE", 2..=3, "sought, string [, start]", "The position of the first match, in characters, or 0.", locate;
    "POSITION", 2..=2, "sought, string", "As LOCATE. Also `POSITION(sought IN string)`.", locate;
    "POSSTR" | "STRPOS", 2..=2, "string, sought", "The position of the first match, in the units of SUBSTR, or 0.", posstr;
    "LOCATE_IN_STRING" | "INSTR", 2..=4, "string, sought [, start [, instance]]", "The position of that match, or 0. A negative start searches back from the end.", locate_in_string;
    "REPLACE", 2..=3, "string, sought [, replacement]", "The string with each match replaced or removed.", replace;
    "TRANSLATE", 1..=4, "string [, to [, from [, padding]]]", "Each character of `from` becomes that of `to`. With one argument, as UPPER.", translate;
};

/// The position of a match, counted from 1, or 0.
fn position(
    input: &Input,
    spelling: Spelling,
    [string_at, sought_at]: [usize; 2],
    start: i64,
    instance: usize,
) -> Result<usize> {
    let text = spelling.weigh(input.string(string_at)?, input.environment)?;
    let sought = spelling.weigh(input.string(sought_at)?, input.environment)?;
    if sought.is_empty() {
        return Ok(start.max(1) as usize);
    }
    // Matches may overlap, so each can cost the whole length of what is sought.
    limits::check_search(instance.min(text.len()).saturating_mul(sought.len()))?;
    let found = if start > 0 {
        let finder = memmem::Finder::new(&sought);
        let find = |from: usize| Some(from + finder.find(text.get(from..)?)?);
        let first = find(spelling.cut(&text, start as usize - 1).0.len());
        std::iter::successors(first, |at| find(at + 1)).nth(instance - 1)
    } else {
        let finder = memmem::FinderRev::new(&sought);
        let find = |last: usize| finder.rfind(&text[..text.len().min(last + sought.len())]);
        let before = spelling
            .count(&text)
            .checked_sub(start.unsigned_abs() as usize);
        let first = before.and_then(|before| find(spelling.cut(&text, before).0.len()));
        std::iter::successors(first, |at| find(at.checked_sub(1)?)).nth(instance - 1)
    };
    Ok(found.map_or(0, |at| spelling.count(&text[..at]) + 1))
}

fn locate(mut call: Resolver) -> Result<ScalarCall> {
    let spelling = Spelling::of(call.strings(&[1, 0])?);
    call.integer(2)?;
    call.returns(SqlType::Integer, move |input| {
        match input.integer_or(2, 1) {
            ..1 => Err(input.out_of_range()),
            start => input.integer_result(position(input, spelling, [1, 0], start, 1)? as i128),
        }
    })
}

fn posstr(mut call: Resolver) -> Result<ScalarCall> {
    let string = call.strings(&[0, 1])?;
    let spelling = Spelling::of(string);
    call.returns(SqlType::Integer, move |input| {
        let Some(before) = position(input, spelling, [0, 1], 1, 1)?.checked_sub(1) else {
            return Ok(Value::Integer(0));
        };
        let text = spelling.spell(input.string(0)?.bytes())?;
        let head = spelling.restore(spelling.cut(&text, before).0);
        input.integer_result((head.len() / string.unit() + 1) as i128)
    })
}

fn locate_in_string(mut call: Resolver) -> Result<ScalarCall> {
    let spelling = Spelling::of(call.strings(&[0, 1])?);
    call.integer(2)?;
    call.integer(3)?;
    call.returns(SqlType::Integer, move |input| {
        match (input.integer_or(2, 1), input.integer_or(3, 1)) {
            (0, _) => Err(input.invalid(2, "it must not be 0")),
            (_, ..1) => Err(input.invalid(3, "it must be 1 or more")),
            (start, instance) => {
                let position = position(input, spelling, [0, 1], start, instance as usize)?;
                input.integer_result(position as i128)
            }
        }
    })
}

fn replace(mut call: Resolver) -> Result<ScalarCall> {
    let string = call.strings(&[0, 1, 2])?;
    let spelling = Spelling::of(string);
    let units = |at| Some((call.constant(at)?.as_str()?.len() / string.unit()) as u64);
    let shortest = units(1).unwrap_or(1).max(1);
    let (own, longest) = (call.length(0), units(2).unwrap_or(call.length(2)));
    let result = string.varying(own.max(own / shortest * longest + own % shortest));
    call.returns(result, move |input| {
        let text = spelling.spell(input.string(0)?.bytes())?;
        let sought = spelling.spell(input.string(1)?.bytes())?;
        let replacement = if input.has(2) {
            input.string(2)?.bytes()
        } else {
            &[]
        };
        let replacement = spelling.spell(replacement)?;
        let (mut replaced, mut from) = (Vec::new(), 0);
        for at in memmem::find_iter(&text, &sought).take_while(|_| !sought.is_empty()) {
            replaced.extend_from_slice(&text[from..at]);
            replaced.extend_from_slice(&replacement);
            limits::check_result(replaced.len())?;
            from = at + sought.len();
        }
        replaced.extend_from_slice(&text[from..]);
        input.string_result(&spelling.restore(&replaced))
    })
}

fn translate(mut call: Resolver) -> Result<ScalarCall> {
    if call.count() == 1 {
        return super::strings::upper(call);
    }
    let string = call.strings(&[0, 1, 2, 3])?;
    let spelling = Spelling::of(string);
    if call.count() == 2 && !spelling.is_single_byte() {
        return Err(call.wrong_type(
            0,
            "single-byte data, as it must be without a third argument",
        ));
    }
    let result = match widest_character(string) {
        1 => string,
        widest => string.varying(call.length(0) * widest),
    };
    let every_byte: Vec<u8> = (0..=u8::MAX).collect();
    call.returns(result, move |input| {
        let spelled = |at, absent| {
            spelling.spell(if input.has(at) {
                input.string(at)?.bytes()
            } else {
                absent
            })
        };
        let (text, to) = (spelled(0, &[])?, spelled(1, &[])?);
        let (from, padding) = (spelled(2, &every_byte)?, spelled(3, string.padding())?);
        if spelling.count(&padding) > 1 {
            return Err(input.invalid(3, "it must be one character"));
        }
        let to = spelling.split(&to).chain(std::iter::repeat(&padding[..]));
        let mut table = HashMap::new();
        for (from, to) in spelling.split(&from).zip(to) {
            table.entry(from).or_insert(to);
        }
        let characters = spelling
            .split(&text)
            .flat_map(|it| table.get(it).copied().unwrap_or(it));
        input.string_result(&spelling.restore(&characters.copied().collect::<Vec<u8>>()))
    })
}
