//! Checks a parsed command against the table.

use midrange_record::message::*;
use midrange_record::{Ccsid, Failure, Library, Message, Name, QualifiedName};

use super::{Arguments, Command, CommandParameter, Kind, Pattern, Scope, Search, Value};
use crate::syntax::{self, Argument, Item, SyntaxError};

/// Enough to mend a command by, and few enough for a client that asks for ten messages.
const MAX_FAULTS: usize = 8;

/// Parses a command and finds it in the table.
pub(crate) fn read(text: &str) -> Result<(&'static Command, Vec<Argument>), Failure> {
    let statement = syntax::parse(text).map_err(|fault| refuse("*N", misspelt(fault)))?;
    match super::find(&statement.name) {
        Some(command) => Ok((command, statement.arguments)),
        None => {
            let bare = statement.name.rsplit('/').next().unwrap_or_default();
            let hint = nearest(bare, super::commands().map(|command| command.name));
            let name = brief(&statement.name);
            Err(refuse(&name, CPD0030.with(&[&name, &hint])))
        }
    }
}

/// Gives every parameter its value: the one given, else the one in `defaults`, else the table's.
pub(crate) fn bind(
    command: &'static Command,
    given: &[Argument],
    defaults: &[Argument],
    ccsid: Ccsid,
) -> Result<Arguments, Failure> {
    let (arguments, faults) = bind_partly(command, given, defaults, ccsid);
    conclude(command, faults).map(|()| arguments)
}

/// The same, with the faults beside the values. A faulty parameter is absent.
pub(crate) fn bind_partly(
    command: &'static Command,
    given: &[Argument],
    defaults: &[Argument],
    ccsid: Ccsid,
) -> (Arguments, Vec<Message>) {
    let mut faults = Vec::new();
    let named = name_arguments(command, given, &mut faults);
    let mut values = Vec::new();
    for parameter in command.parameters {
        let keyword = parameter.keyword;
        let own = named.iter().find(|(name, _)| *name == keyword);
        let argument = own
            .map(|(_, argument)| *argument)
            .filter(|argument| !is_omitted(&argument.items))
            .or_else(|| {
                defaults
                    .iter()
                    .rfind(|one| one.keyword.as_deref() == Some(keyword))
            });
        let bound = match (parameter.kind, argument) {
            (Kind::Command | Kind::Source(_), Some(argument)) => {
                Ok(Value::Text(argument.text.clone()))
            }
            _ => {
                Binder { keyword, ccsid }.values(parameter, argument.map_or(&[], |one| &one.items))
            }
        };
        values.push(bound.unwrap_or_else(|fault| {
            faults.push(fault);
            Value::Absent
        }));
    }
    (Arguments { command, values }, faults)
}

/// Checks the text that CHGCMDDFT gives as a command's new defaults.
pub(crate) fn check_defaults(
    command: &'static Command,
    text: &str,
    ccsid: Ccsid,
) -> Result<Vec<Argument>, Failure> {
    let given = syntax::parse_arguments(text).map_err(misspelt)?;
    for argument in &given {
        let keyword = argument.keyword.as_deref().unwrap_or("*N");
        let parameter = command
            .parameter(keyword)
            .filter(|one| one.default.is_some() && !matches!(one.kind, Kind::Password))
            .ok_or_else(|| CPD6260.with(&[&brief(keyword), &command.name]))?;
        let keyword = parameter.keyword;
        Binder { keyword, ccsid }.values(parameter, &argument.items)?;
    }
    Ok(given)
}

fn conclude(command: &Command, faults: Vec<Message>) -> Result<(), Failure> {
    let mut faults = faults.into_iter().take(MAX_FAULTS);
    match faults.next() {
        None => Ok(()),
        Some(first) => {
            let all = faults.fold(Failure::from(first), Failure::then);
            Err(all.then(CPF0001.with(&[&command.name])))
        }
    }
}

/// Pairs each argument with its keyword, and checks those that the command does not act on.
fn name_arguments<'a>(
    command: &Command,
    given: &'a [Argument],
    faults: &mut Vec<Message>,
) -> Vec<(&'a str, &'a Argument)> {
    let mut positions = command.positions.split_whitespace();
    let mut named: Vec<(&str, &Argument)> = Vec::new();
    let mut keyword_seen = false;
    for argument in given {
        keyword_seen |= argument.keyword.is_some();
        let keyword = match argument.keyword.as_deref() {
            Some(keyword) => keyword,
            None if keyword_seen => {
                faults.push(CPD0066.with(&[]));
                continue;
            }
            None => {
                let Some(keyword) = positions.next() else {
                    let most = command.positions.split_whitespace().count();
                    faults.push(CPD0065.with(&[&command.name, &most]));
                    break;
                };
                keyword
            }
        };
        if !command.keywords().any(|known| known == keyword) {
            let hint = nearest(keyword, command.keywords());
            faults.push(CPD0043.with(&[&brief(keyword), &command.name, &hint]));
        } else if named.iter().any(|(earlier, _)| *earlier == keyword) {
            faults.push(CPD0044.with(&[&keyword]));
        } else {
            faults.extend(beyond_limit(command, keyword, argument));
            named.push((keyword, argument));
        }
    }
    named
}

fn beyond_limit(command: &Command, keyword: &str, argument: &Argument) -> Option<Message> {
    let (_, accepted) = command.limited().find(|(name, _)| *name == keyword)?;
    let value = argument.text.trim();
    let allowed = accepted
        .split('|')
        .any(|one| one.eq_ignore_ascii_case(value));
    if allowed || is_omitted(&argument.items) {
        return None;
    }
    let advice = match accepted {
        "" => "leave it out".to_owned(),
        _ => format!("leave it out, or give {}", accepted.replace('|', " or ")),
    };
    Some(CPD0085.with(&[&keyword, &brief(value), &advice]))
}

fn is_omitted(items: &[Item]) -> bool {
    match items {
        [] => true,
        [Item::Word(word)] => word.eq_ignore_ascii_case("*N"),
        _ => false,
    }
}

#[derive(Clone, Copy)]
struct Binder {
    keyword: &'static str,
    ccsid: Ccsid,
}

impl Binder {
    /// Everything between a parameter's parentheses.
    fn values(self, parameter: &CommandParameter, items: &[Item]) -> Result<Value, Message> {
        if is_omitted(items) {
            return self.default(parameter);
        }
        if let [item] = items
            && let Some(special) = special(parameter, item)
        {
            return Ok(special);
        }
        if parameter.most == 1 {
            return self.entry(parameter, items);
        }
        // The one entry of a list may go without its own parentheses.
        let has_elements = matches!(parameter.kind, Kind::Elements(_));
        if let (Kind::Elements(parts), Some(Item::Word(_) | Item::Quoted(_))) =
            (parameter.kind, items.first())
            && parts.iter().skip(1).any(|part| part.required)
        {
            return Ok(Value::List(vec![self.entry(parameter, items)?]));
        }
        if items.len() > parameter.most {
            return Err(CPD0071.with(&[&self.keyword, &parameter.most]));
        }
        let entries = items.iter().map(|item| match item {
            Item::List(inner) if has_elements => self.entry(parameter, inner),
            _ => self.entry(parameter, std::slice::from_ref(item)),
        });
        let entries: Vec<Value> = entries.collect::<Result<_, _>>()?;
        let alone = |special: &&str| match parameter.kind {
            Kind::Choice => ["*SAME", "*NONE", "*EXCLUDE", "*USRCLS"].contains(special),
            _ => *special != "*PUBLIC",
        };
        match entries.iter().filter_map(Value::special).find(alone) {
            Some(special) if entries.len() > 1 => Err(CPD0098.with(&[&special, &self.keyword])),
            _ => Ok(Value::List(entries)),
        }
    }

    fn default(self, parameter: &CommandParameter) -> Result<Value, Message> {
        match parameter.default {
            Some(text) => {
                let items: Vec<Item> = text.split(' ').map(|w| Item::Word(w.to_owned())).collect();
                self.values(parameter, &items)
            }
            None if parameter.required => Err(CPD0072.with(&[&self.part_name(parameter)])),
            None => Ok(Value::Absent),
        }
    }

    /// One entry of a list, or the value of a parameter that is not one.
    fn entry(self, parameter: &CommandParameter, items: &[Item]) -> Result<Value, Message> {
        match (parameter.kind, items) {
            (Kind::Elements(parts), _) if items.len() <= parts.len() => {
                let values = parts
                    .iter()
                    .enumerate()
                    .map(|(at, part)| match items.get(at) {
                        Some(Item::List(inner)) => self.values(part, inner),
                        Some(item) => self.values(part, std::slice::from_ref(item)),
                        None => self.default(part),
                    });
                values.collect::<Result<_, _>>().map(Value::List)
            }
            (Kind::Elements(parts), _) => Err(CPD0071.with(&[&self.keyword, &parts.len()])),
            (_, [item]) => {
                special(parameter, item).map_or_else(|| self.single(parameter, item), Ok)
            }
            _ => Err(CPD0071.with(&[&self.part_name(parameter), &1])),
        }
    }

    fn single(self, parameter: &CommandParameter, item: &Item) -> Result<Value, Message> {
        let wrong = |shown: &str| {
            let expected = crate::help::values(parameter);
            CPD0084.with(&[&brief(shown), &self.keyword, &expected])
        };
        let (typed, text) = match (item, parameter.kind) {
            (Item::Hex(bytes), Kind::Constant) => return Ok(Value::Hex(bytes.clone())),
            (Item::Hex(_), _) => return Err(wrong("X'...'")),
            (Item::List(_), _) => return Err(wrong("A list")),
            (Item::Word(word), _) => (word, word.to_ascii_uppercase()),
            (Item::Quoted(text), _) => (text, text.clone()),
        };
        let bare = matches!(item, Item::Word(_));
        let name = typed.trim_end();
        match parameter.kind {
            // A mistyped special value must not become somebody's password.
            Kind::Password if bare && text.starts_with('*') => Err(wrong("That special value")),
            Kind::Password => Ok(Value::Text(typed.clone())),
            Kind::Constant if bare && is_number(&text) => Ok(Value::Number(text)),
            Kind::Constant | Kind::Command | Kind::Source(_) => Ok(Value::Text(text)),
            Kind::Text(_) if bare && text.starts_with('*') => Err(wrong(&text)),
            Kind::Text(most) if text.trim_end().chars().count() > most => {
                Err(CPD0074.with(&[&self.keyword, &most]))
            }
            Kind::Text(_) => Ok(Value::Text(text)),
            Kind::Integer(least, most) => match text.parse() {
                Ok(number) if (least..=most).contains(&number) => Ok(Value::Integer(number)),
                _ => Err(wrong(&text)),
            },
            Kind::Name if !name.starts_with('*') => self.name(name).map(Value::Name),
            Kind::Generic => self.pattern(name).map(Value::Generic),
            Kind::Qualified(assumed) => self.qualified(name, assumed).map(Value::Qualified),
            Kind::Search => self.search(name).map(Value::Search),
            Kind::Name | Kind::Choice | Kind::Elements(_) => Err(wrong(&text)),
        }
    }

    fn name(self, text: &str) -> Result<Name, Message> {
        Name::parse_in(text, self.ccsid)
            .map_err(|fault| CPD0078.with(&[&brief(text), &self.keyword, &fault.reason]))
    }

    fn pattern(self, text: &str) -> Result<Pattern, Message> {
        match text.strip_suffix('*') {
            _ if text.eq_ignore_ascii_case("*ALL") => Ok(Pattern::All),
            Some(prefix) => self.name(prefix).map(Pattern::Prefix),
            None => self.name(text).map(Pattern::Exact),
        }
    }

    fn library(self, text: &str) -> Result<Library, Message> {
        match text.to_ascii_uppercase().as_str() {
            "*LIBL" | "*CURRENT" => Ok(Library::List),
            "*CURLIB" => Ok(Library::Current),
            _ => self.name(text).map(Library::Named),
        }
    }

    fn qualified(self, text: &str, assumed: &str) -> Result<QualifiedName, Message> {
        let (library, name) = split_library(text).unwrap_or((assumed, text));
        Ok(QualifiedName {
            library: self.library(library)?,
            name: self.name(name)?,
        })
    }

    fn search(self, text: &str) -> Result<Search, Message> {
        let (library, name) = split_library(text).unwrap_or(("*LIBL", text));
        let scope = match library.to_ascii_uppercase().as_str() {
            "*ALL" => Scope::All,
            "*ALLUSR" => Scope::AllUser,
            "*USRLIBL" => Scope::UserList,
            _ => Scope::One(self.library(library)?),
        };
        let pattern = self.pattern(name)?;
        Ok(Search { scope, pattern })
    }

    fn part_name(self, parameter: &CommandParameter) -> String {
        if parameter.keyword == self.keyword {
            self.keyword.to_owned()
        } else {
            format!("{} ({})", self.keyword, parameter.keyword)
        }
    }
}

/// Splits at the first slash outside a quoted name.
fn split_library(text: &str) -> Option<(&str, &str)> {
    let mut in_quotes = false;
    text.split_once(|next| {
        in_quotes ^= next == '"';
        next == '/' && !in_quotes
    })
}

fn special(parameter: &CommandParameter, item: &Item) -> Option<Value> {
    let text = match (item, parameter.kind) {
        (Item::Word(word), _) => word,
        (Item::Quoted(_), Kind::Constant) | (Item::Hex(_) | Item::List(_), _) => return None,
        (Item::Quoted(text), _) => text.trim_end(),
    };
    let mut specials = parameter.specials();
    let found = specials.find(|special| special.eq_ignore_ascii_case(text));
    found.map(Value::Special)
}

fn is_number(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let digits = digits.replacen('.', "", 1);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn refuse(command: &str, cause: Message) -> Failure {
    Failure::from(cause).then(CPF0001.with(&[&command]))
}

fn misspelt(fault: SyntaxError) -> Message {
    CPD0020.with(&[&fault.position, &fault.cause])
}

/// Input as a message may quote it.
fn brief(text: &str) -> String {
    const MOST: usize = 40;
    let mut shown: String = text.chars().take(MOST).collect();
    if shown.len() < text.len() {
        shown.push_str("...");
    }
    shown
}

fn nearest(word: &str, known: impl Iterator<Item = &'static str>) -> String {
    let word = brief(word);
    known
        .map(|one| (strsim::damerau_levenshtein(&word, one), one))
        .filter(|(distance, _)| *distance == 1)
        .min()
        .map(|(_, one)| format!(" Did you mean {one}?"))
        .unwrap_or_default()
}
