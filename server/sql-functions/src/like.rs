//! The LIKE predicate.

use memchr::memmem;
use midrange_ccsid::Ccsid;
use midrange_sql_types::{
    Environment, Result, SqlType, Str, StringForm, StringKind, StringType, Value,
};

use crate::call::Input;
use crate::characters::Spelling;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall, limits};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "LIKE", 2..=3, "string, pattern [, escape]", "The predicate `string LIKE pattern ESCAPE escape`. Trailing blanks count.", like;
};

fn like(mut call: Resolver) -> Result<ScalarCall> {
    let string = call.strings(&[0, 1, 2]).map_err(|_| sql_error!(SQL0132))?;
    let constants: Option<Vec<Value>> = (1..call.count()).map(|at| call.constant(at)).collect();
    let known = constants.and_then(|values| Pattern::new(&values, string, call.environment).ok());
    call.returns(SqlType::Boolean, move |input: &mut Input| {
        let spelling = Spelling::of(string);
        let text = spelling.weigh(input.string(0)?, input.environment)?;
        let matches = match &known {
            Some(pattern) => pattern.matches(&text),
            None => Pattern::new(&input.values[1..], string, input.environment)?.matches(&text),
        };
        matches.map(Value::Boolean)
    })
}

/// What every string that matches a pattern begins with.
pub struct LikePrefix {
    pub prefix: Str,
    /// Every string that begins so matches: the rest of the pattern is `%`.
    pub is_sufficient: bool,
}

/// For a pattern and an escape in the types that the call asks for. `None` if the pattern begins
/// with a wildcard or is not valid, or if the prefix does not bound a range of bytes.
pub fn like_prefix(
    pattern: &Value,
    escape: Option<&Value>,
    environment: &Environment,
) -> Option<LikePrefix> {
    let text = pattern.as_str()?;
    let is_mixed = text.ccsid().kind() == Some(midrange_ccsid::Kind::Mixed);
    if environment.collation.is_some() || is_mixed || text.ccsid() == Ccsid::HEX {
        return None;
    }
    let string = StringType {
        kind: StringKind::Character,
        form: StringForm::Varying,
        length: 0,
        ccsid: text.ccsid(),
    };
    let values: Vec<Value> = [pattern].into_iter().chain(escape).cloned().collect();
    let Pattern { spelling, parts } = Pattern::new(&values, string, environment).ok()?;
    let (first, rest) = parts.split_first()?;
    let (0, literal) = first.first()? else {
        return None;
    };
    Some(LikePrefix {
        prefix: text.with_bytes(&spelling.restore(literal)),
        is_sufficient: first.len() == 1 && !rest.is_empty() && rest.iter().all(Vec::is_empty),
    })
}

/// What stands between two `%`: so many `_` and then some characters, again and again.
type Part = Vec<(usize, Vec<u8>)>;

struct Pattern {
    spelling: Spelling,
    parts: Vec<Part>,
}

impl Pattern {
    /// From the pattern and, if there is one, the escape.
    fn new(values: &[Value], string: StringType, environment: &Environment) -> Result<Self> {
        let spelling = Spelling::of(string);
        let mut strings = values.iter().filter_map(Value::as_str);
        let pattern = strings.next().ok_or_else(|| sql_error!(SQL0132))?;
        let escape = strings.next().map(|it| spelling.spell(it.bytes()));
        let escape = escape.transpose()?;
        if escape.as_ref().is_some_and(|it| spelling.count(it) != 1) {
            sql_refuse!(SQL0130);
        }
        let (any, one) = wildcards(string);
        let (any, one) = (spelling.spell(any)?, spelling.spell(one)?);
        let spelled = spelling.spell(pattern.bytes())?;
        let weights = spelling.weigh(pattern, environment)?;
        let mut characters = spelling.split(&spelled).zip(spelling.split(&weights));
        let (mut parts, mut part) = (Vec::new(), Part::new());
        while let Some((character, mut weight)) = characters.next() {
            if escape.as_deref() == Some(character) {
                let is_special = |next: &[u8]| [character, &any, &one].contains(&next);
                let next = characters.next().filter(|(next, _)| is_special(next));
                weight = next.ok_or_else(|| sql_error!(SQL0130_PATTERN))?.1;
            } else if *character == *any {
                parts.push(std::mem::take(&mut part));
                continue;
            } else if *character == *one {
                match part.last_mut() {
                    Some((skipped, literal)) if literal.is_empty() => *skipped += 1,
                    _ => part.push((1, Vec::new())),
                }
                continue;
            }
            match part.last_mut() {
                Some((_, literal)) => literal.extend(weight),
                None => part.push((0, weight.to_vec())),
            }
        }
        parts.push(part);
        Ok(Self { spelling, parts })
    }

    /// Each part is matched at its first place, so nothing is tried twice.
    fn matches(&self, text: &[u8]) -> Result<bool> {
        let (first, middle, last) = match &self.parts[..] {
            [first, middle @ .., last] => (first, middle, last),
            [only] => return Ok(self.strip(only, text).is_some_and(<[u8]>::is_empty)),
            [] => return Ok(false),
        };
        let Some(mut text) = self.strip(first, text) else {
            return Ok(false);
        };
        let mut steps = 0;
        for part in middle {
            match self.find(part, text, &mut steps)? {
                Some(rest) => text = rest,
                None => return Ok(false),
            }
        }
        if last.is_empty() {
            return Ok(true);
        }
        let start = self.spelling.count(text).checked_sub(self.length(last));
        Ok(start.is_some_and(|start| self.strip(last, self.spelling.cut(text, start).1).is_some()))
    }

    fn length(&self, part: &[(usize, Vec<u8>)]) -> usize {
        let pieces = part.iter();
        pieces
            .map(|(skipped, literal)| skipped + self.spelling.count(literal))
            .sum()
    }

    fn skip<'a>(&self, text: &'a [u8], characters: usize) -> Option<&'a [u8]> {
        let (skipped, rest) = self.spelling.cut(text, characters);
        (!rest.is_empty() || self.spelling.count(skipped) == characters).then_some(rest)
    }

    /// What follows the part, if the text begins with it.
    fn strip<'a>(&self, part: &[(usize, Vec<u8>)], text: &'a [u8]) -> Option<&'a [u8]> {
        part.iter().try_fold(text, |text, (skipped, literal)| {
            self.skip(text, *skipped)?.strip_prefix(&literal[..])
        })
    }

    /// What follows the first match of the part.
    fn find<'a>(&self, part: &Part, text: &'a [u8], steps: &mut usize) -> Result<Option<&'a [u8]>> {
        let Some(((skipped, literal), others)) = part.split_first() else {
            return Ok(Some(text));
        };
        let mut text = self.skip(text, *skipped);
        while let Some(rest) = text {
            let Some(at) = memmem::find(rest, literal) else {
                break;
            };
            if let Some(after) = self.strip(others, &rest[at + literal.len()..]) {
                return Ok(Some(after));
            }
            *steps += self.length(part);
            limits::check_search(*steps)?;
            text = self.skip(&rest[at..], 1);
        }
        Ok(None)
    }
}

/// `%` and `_`, which are the same in every EBCDIC code page.
fn wildcards(string: StringType) -> (&'static [u8], &'static [u8]) {
    match string.padding() {
        [0x20] => (b"%", b"_"),
        [0x00, 0x20] => (b"\0%", b"\0_"),
        [0x40, 0x40] => (&[0x42, 0x6C], &[0x42, 0x6D]),
        _ => (&[0x6C], &[0x6D]),
    }
}
