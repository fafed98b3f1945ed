//! A command whose parameters hold variables and expressions.
//!
//! The command is cut into values when it is compiled. A variable fills one value and is never
//! parsed, so what it holds cannot add a parameter or a command.

use midrange_record::message::{CPD0030, CPD0072};
use midrange_record::{Ccsid, Failure, MessageType};

use super::expression::Expression;
use super::variable::*;
use super::{Checked, words};
use crate::Result;
use crate::syntax::{self, Argument, Item};
use crate::table::{self, Arguments, Command, Kind};

const MAX_DEPTH: usize = 8;

enum Piece {
    Constant(Item),
    Computed(Expression),
    /// The parts of `&LIB/&FILE`.
    Qualified(Vec<Piece>),
    List(Vec<Piece>),
}

pub(super) struct Template {
    pub command: &'static Command,
    /// As given, but with `*N` for those in `computed`.
    given: Vec<Argument>,
    /// Each with its index in `given`.
    computed: Vec<(usize, Vec<Piece>)>,
    /// The values that are known before the program runs, and the text of the parameters that
    /// the language reads itself.
    pub constants: Arguments,
}

/// The diagnostics of a command that cannot be bound, as one cause.
pub(super) fn cause(failure: &Failure) -> String {
    let messages = failure.messages().iter();
    let causes = messages.filter(|message| message.kind == MessageType::Diagnostic);
    let causes: Vec<String> = causes.map(ToString::to_string).collect();
    causes.join(" ")
}

/// The command that `text` starts with, and the rest of the text.
pub(super) fn command_of(text: &str) -> Checked<(&'static Command, &str)> {
    let (name, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    // `IF(&A = 1)` needs no blank.
    let (name, rest) = match name.find('(').and_then(|at| text.split_at_checked(at)) {
        Some(split) => split,
        None => (name, rest),
    };
    match (table::find(name), table::read(name)) {
        (Some(command), _) => Ok((command, rest)),
        (None, Err(failure)) => Err(cause(&failure)),
        (None, Ok(_)) => Err(CPD0030.with(&[&name, &""]).to_string()),
    }
}

impl Template {
    pub fn parse(
        command: &'static Command,
        text: &str,
        scope: &Scope,
        ccsid: Ccsid,
    ) -> Checked<Self> {
        let (mut given, mut computed) = (Vec::new(), Vec::new());
        let mut positions = command.positions.split_whitespace();
        for (keyword, text) in words::parameters(command, text)? {
            let name = keyword.as_deref().or_else(|| positions.next());
            let kind = name
                .and_then(|name| command.parameter(name))
                .map(|one| one.kind);
            let text = text.trim();
            let items = if text.is_empty() || text.eq_ignore_ascii_case("*N") {
                Vec::new()
            } else if matches!(kind, Some(Kind::Source(_) | Kind::Command)) {
                vec![Item::Quoted(text.to_owned())]
            } else if is_computed(text) {
                computed.push((given.len(), pieces(text, scope, 0)?));
                Vec::new()
            } else {
                constants(text)?
            };
            let text = text.to_owned();
            given.push(Argument {
                keyword,
                items,
                text,
            });
        }
        let (constants, mut faults) = table::bind_partly(command, &given, &[], ccsid);
        // A required parameter is not missing if it is computed.
        let keyword_of = |index: usize| {
            let keyword = given.get(index)?.keyword.as_deref();
            keyword.or(command.positions.split_whitespace().nth(index))
        };
        faults.retain(|fault| {
            let mut keywords = computed.iter().filter_map(|(index, _)| keyword_of(*index));
            fault.id != CPD0072.id || !keywords.any(|name| fault.data == [name])
        });
        match faults.first() {
            Some(fault) => Err(fault.to_string()),
            None => Ok(Self {
                command,
                given,
                computed,
                constants,
            }),
        }
    }

    /// The text of a parameter that the language reads itself.
    pub fn source(&self, keyword: &str) -> Option<&str> {
        self.constants.get(keyword).text()
    }

    pub fn is_constant(&self) -> bool {
        self.computed.is_empty()
    }

    pub fn bind(&self, storage: &Storage, defaults: &[Argument]) -> Result<Arguments> {
        let mut given = self.given.clone();
        for (index, pieces) in &self.computed {
            if let Some(argument) = given.get_mut(*index) {
                argument.items = items(pieces, storage)?;
                argument.text = argument
                    .items
                    .iter()
                    .map(text_of)
                    .collect::<Vec<_>>()
                    .join(" ");
            }
        }
        table::bind(self.command, &given, defaults, storage.ccsid)
    }
}

fn is_computed(text: &str) -> bool {
    words::mentions(text, "&") || words::mentions(text, "%") || words::concatenates(text)
}

fn constants(text: &str) -> Checked<Vec<Item>> {
    let mut parsed = syntax::parse_arguments(&format!("({text})")).map_err(|fault| fault.cause)?;
    Ok(parsed.pop().map(|one| one.items).unwrap_or_default())
}

/// One expression, or else a list of values.
fn pieces(text: &str, scope: &Scope, depth: usize) -> Checked<Vec<Piece>> {
    if depth > MAX_DEPTH {
        return Err(format!("lists are nested more than {MAX_DEPTH} deep"));
    }
    let values = words::all(text)?;
    let is_operator = |value: &&str| {
        ["+", "-", "*", "/"].contains(value) || (!value.contains('(') && words::concatenates(value))
    };
    match Expression::parse(text, scope) {
        Ok(expression) => return Ok(vec![Piece::Computed(expression)]),
        Err(cause) if values.iter().skip(1).any(is_operator) => return Err(cause),
        Err(_) => {}
    }
    let mut list = Vec::new();
    for value in values {
        if !is_computed(value) {
            list.extend(constants(value)?.into_iter().map(Piece::Constant));
        } else if let Some(inner) = words::inside(value) {
            let mut inner = pieces(inner, scope, depth + 1)?;
            let only =
                (inner.len() == 1).then(|| inner.pop_if(|one| matches!(one, Piece::Computed(_))));
            list.push(only.flatten().unwrap_or(Piece::List(inner)));
        } else if words::mentions(value, "/") {
            let part = |part: &str| match is_computed(part) {
                true => Expression::parse(part, scope).map(Piece::Computed),
                false => Ok(Piece::Constant(Item::Word(part.to_owned()))),
            };
            list.push(Piece::Qualified(
                value.split('/').map(part).collect::<Checked<_>>()?,
            ));
        } else {
            list.push(Piece::Computed(Expression::parse(value, scope)?));
        }
    }
    Ok(list)
}

fn items(pieces: &[Piece], storage: &Storage) -> Result<Vec<Item>> {
    let item = |piece: &Piece| {
        Ok(match piece {
            Piece::Constant(item) => item.clone(),
            Piece::List(inner) => Item::List(items(inner, storage)?),
            Piece::Qualified(parts) => {
                let parts: Vec<String> = items(parts, storage)?.iter().map(text_of).collect();
                Item::Word(parts.join("/"))
            }
            Piece::Computed(expression) => match expression.evaluate(storage)? {
                Datum::Number(number) => Item::Word(number.normalized().to_plain_string()),
                Datum::Text(bytes) => {
                    let text = decode_text(&bytes, storage.ccsid)?;
                    let text = text.trim_end_matches(' ');
                    Item::Quoted(if text.is_empty() { " " } else { text }.to_owned())
                }
            },
        })
    };
    pieces.iter().map(item).collect()
}

fn text_of(item: &Item) -> String {
    match item {
        Item::Word(text) | Item::Quoted(text) => text.clone(),
        Item::Hex(_) | Item::List(_) => "...".to_owned(),
    }
}
