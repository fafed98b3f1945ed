//! The functions of regular expressions.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use midrange_sql_types::{Result, SqlType, Value};
use regex::{Captures, Regex};

use super::icu;
use crate::call::Input;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall, limits};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "REGEXP_LIKE", 2..=4, "string, pattern [, start] [, flags]", "The predicate that the pattern matches somewhere.", like;
    "REGEXP_COUNT" | "REGEXP_MATCH_COUNT", 2..=4, "string, pattern [, start] [, flags]", "The number of matches.", count;
    "REGEXP_INSTR", 2..=7, "string, pattern [, start [, occurrence [, end]]] [, flags [, group]]", "The position of a match, or with an `end` of 1 the position after it, or 0.", instr;
    "REGEXP_SUBSTR" | "REGEXP_EXTRACT", 2..=6, "string, pattern [, start [, occurrence]] [, flags [, group]]", "The text of a match, or null.", substr;
    "REGEXP_REPLACE", 2..=6, "string, pattern [, replacement [, start [, occurrence]] [, flags]]", "The string with that match replaced, or with all for 0, the default. `$1` or `\\1` stands for a group.", replace;
};

/// Where the optional arguments of a call are, and the expression that it compiled last.
struct Search {
    /// Start, occurrence and end, as far as the call has them.
    numbers: std::ops::Range<usize>,
    flags_at: usize,
    last: Mutex<Option<([Value; 2], Arc<Regex>)>>,
}

/// The text of one evaluation, and the byte at which its search begins.
struct Subject {
    text: String,
    start: usize,
    regex: Arc<Regex>,
}

impl Search {
    /// The call has up to `numbers` numbers from `first` on, then flags, then perhaps a group.
    fn resolve(call: &mut Resolver, first: usize, numbers: usize, has_group: bool) -> Result<Self> {
        call.text(0)?;
        call.text(1)?;
        let is_text = |at: &usize| call.type_of(*at).is_some_and(SqlType::is_text);
        let flags_at = (first..first + numbers)
            .find(is_text)
            .unwrap_or(first + numbers);
        for at in first..flags_at {
            call.integer(at)?;
        }
        call.text(flags_at)?;
        call.integer(flags_at + 1)?;
        if call.count() > flags_at + 1 + usize::from(has_group) {
            return Err(call.wrong_type(flags_at, "a number"));
        }
        Ok(Self {
            numbers: first..flags_at,
            flags_at,
            last: Mutex::default(),
        })
    }

    fn number(&self, input: &Input, nth: usize, default: usize, least: usize) -> Result<usize> {
        let Some(at) = self.numbers.clone().nth(nth).filter(|at| input.has(*at)) else {
            return Ok(default);
        };
        let number = input.size(at).ok().filter(|number| *number >= least);
        number.ok_or_else(|| input.invalid(at, format_args!("it must be {least} or more")))
    }

    fn subject(&self, input: &Input) -> Result<Subject> {
        let key = [input.value(1).clone(), input.value(self.flags_at).clone()];
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last()
            .as_ref()
            .filter(|(known, _)| *known == key)
            .map(|(_, it)| Arc::clone(it));
        let regex = match known {
            Some(regex) => regex,
            None => {
                let flags = if key[1].is_null() {
                    String::new()
                } else {
                    input.text(self.flags_at)?
                };
                let regex = Arc::new(icu::compile(&input.text(1)?, &flags)?);
                *last() = Some((key, Arc::clone(&regex)));
                regex
            }
        };
        let text = input.text(0)?;
        let skipped = self.number(input, 0, 1, 1)? - 1;
        let starts = text.char_indices().map(|(at, _)| at).chain([text.len()]);
        let start = { starts }.nth(skipped).unwrap_or(usize::MAX);
        Ok(Subject { text, start, regex })
    }

    /// The bytes of the text that the wanted group of the wanted occurrence has.
    fn find(&self, input: &Input, subject: &Subject) -> Result<Option<std::ops::Range<usize>>> {
        let group = usize::try_from(input.integer_or(self.flags_at + 1, 0)).ok();
        let Some(group) = group.filter(|group| *group < subject.regex.captures_len()) else {
            sql_refuse!(SQ20558_GROUP, input.value(self.flags_at + 1));
        };
        let found = subject
            .matches(self.number(input, 1, 1, 1)? - 1)
            .next()
            .transpose()?;
        let found = found.and_then(|captures| captures.get(group));
        Ok(found.map(|it| subject.start + it.start()..subject.start + it.end()))
    }
}

impl Subject {
    fn rest(&self) -> Option<&str> {
        self.text.get(self.start..)
    }

    /// Their positions count from `start`.
    fn matches(&self, skipped: usize) -> impl Iterator<Item = Result<Captures<'_>>> {
        let started = Instant::now();
        let all = self
            .rest()
            .into_iter()
            .flat_map(|rest| self.regex.captures_iter(rest));
        all.enumerate().filter_map(
            move |(at, captures)| match limits::check_matching(started) {
                Ok(()) if at < skipped => None,
                outcome => Some(outcome.map(|()| captures)),
            },
        )
    }
}

fn like(mut call: Resolver) -> Result<ScalarCall> {
    let search = Search::resolve(&mut call, 2, 1, false)?;
    call.returns(SqlType::Boolean, move |input| {
        let subject = search.subject(input)?;
        Ok(Value::Boolean(
            subject
                .rest()
                .is_some_and(|rest| subject.regex.is_match(rest)),
        ))
    })
}

fn count(mut call: Resolver) -> Result<ScalarCall> {
    let search = Search::resolve(&mut call, 2, 1, false)?;
    let call = call.returns(SqlType::Integer, move |input| {
        let subject = search.subject(input)?;
        input.integer_result(
            subject
                .matches(0)
                .map(|found| found.map(|_| 1))
                .sum::<Result<i128>>()?,
        )
    });
    Ok(call?.may_be_null())
}

fn instr(mut call: Resolver) -> Result<ScalarCall> {
    let search = Search::resolve(&mut call, 2, 3, true)?;
    let call = call.returns(SqlType::Integer, move |input| {
        let subject = search.subject(input)?;
        let at = match (
            search.find(input, &subject)?,
            search.number(input, 2, 0, 0)?,
        ) {
            (_, 2..) => return Err(input.invalid(4, "it must be 0 or 1")),
            (None, _) => return Ok(Value::Integer(0)),
            (Some(found), 0) => found.start,
            (Some(found), _) => found.end,
        };
        input.integer_result(subject.text[..at].chars().count() as i128 + 1)
    });
    Ok(call?.may_be_null())
}

fn substr(mut call: Resolver) -> Result<ScalarCall> {
    let search = Search::resolve(&mut call, 2, 2, true)?;
    let result = call.text(0)?.varying(call.length(0));
    let call = call.returns(result, move |input| {
        let subject = search.subject(input)?;
        let found = search.find(input, &subject)?;
        found.map_or(Ok(Value::Null), |found| {
            input.text_result(&subject.text[found])
        })
    });
    Ok(call?.may_be_null())
}

fn replace(mut call: Resolver) -> Result<ScalarCall> {
    let string = call.strings(&[0, 2])?;
    let search = Search::resolve(&mut call, 3, 2, false)?;
    let own = call.length(0);
    let result = string.varying((own + 1) * call.length(2) + own);
    let call = call.returns(result, move |input| {
        let subject = search.subject(input)?;
        let replacement = if input.has(2) {
            input.text(2)?
        } else {
            String::new()
        };
        let (skipped, taken) = match search.number(input, 1, 0, 0)? {
            0 => (0, usize::MAX),
            occurrence => (occurrence - 1, 1),
        };
        let (mut replaced, mut from) = (String::new(), 0);
        for captures in subject.matches(skipped).take(taken) {
            let captures = captures?;
            let found = captures.get_match();
            replaced += &subject.text[from..subject.start + found.start()];
            expand(&replacement, &captures, &mut replaced)?;
            from = subject.start + found.end();
        }
        input.text_result(&(replaced + &subject.text[from..]))
    });
    Ok(call?.may_be_null())
}

fn expand(replacement: &str, captures: &Captures, out: &mut String) -> Result<()> {
    let mut characters = replacement.chars().peekable();
    while let Some(next) = characters.next() {
        let is_mark = matches!(next, '$' | '\\');
        match characters.next_if(|it| is_mark && it.is_ascii_digit()) {
            Some(digit) => {
                let group = digit as usize - '0' as usize;
                if group >= captures.len() {
                    sql_refuse!(SQ20558_GROUP, group);
                }
                out.push_str(captures.get(group).map_or("", |it| it.as_str()));
            }
            None if next == '\\' => out.extend(characters.next()),
            None => out.push(next),
        }
        limits::check_result(out.len())?;
    }
    Ok(())
}
