//! Reading one program's parameters from a PCML document.

use std::collections::{HashMap, HashSet};

use midrange_record::Name;
use roxmltree::{Document, Node, ParsingOptions};

use super::members::Members;
use super::scalar::Scalar;

/// Structures within structures.
const MAX_DEPTH: usize = 32;
/// Elements of one program, with references to structures expanded.
const MAX_ITEMS: usize = 20_000;
/// The bytes of their attributes, likewise. Anything between elements counts as one.
const MAX_TEXT: usize = 4 << 20;
/// The bytes of an element's name and those around it, which every value of a call repeats.
pub(super) const MAX_PATH: usize = 500;
/// The bytes of an attribute that each value of a call may read again, unless it is that value's text.
const MAX_REPEATED: usize = 2 * MAX_PATH;
/// The release that the server announces, for `minvrm` and `maxvrm`.
const RELEASE: [u32; 3] = [7, 4, 0];

const ITEM_ATTRIBUTES: &str = "name usage count minvrm maxvrm outputsize description type length \
    precision ccsid init struct varlength passby bidistringtype trim chartype dateformat timeformat \
    dateseparator timeseparator boolean keyfield offset offsetfrom";

#[derive(Debug)]
pub(super) struct Interface {
    pub name: String,
    pub path: Option<String>,
    pub parameters: Members,
    /// About the bytes that it took to read and takes to keep.
    pub size: usize,
}

#[derive(Debug)]
pub(super) struct Item {
    /// Empty for a filler.
    pub name: String,
    pub usage: Usage,
    pub count: Option<Size>,
    pub shape: Shape,
}

#[derive(Debug)]
pub(super) enum Shape {
    Structure(Members),
    Data {
        scalar: Scalar,
        length: Size,
        init: Option<String>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Usage {
    Input,
    Output,
    Both,
}

#[derive(Debug)]
pub(super) enum Size {
    Fixed(usize),
    /// The value of the element with this name.
    Of(String),
}

/// `chosen` is a program's name in the document. Without it, `object` picks among several.
pub(super) fn read(
    text: &str,
    chosen: Option<&str>,
    object: Option<Name>,
) -> Result<Interface, String> {
    let text = text.trim_start_matches('\u{feff}').trim_start();
    check_nesting(text)?;
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(text, options)
        .map_err(|error| format!("the PCML is not well-formed XML: {error}"))?;
    let root = document.root_element();
    if !root.has_tag_name("pcml") {
        return Err(fault(root, "a PCML document starts with <pcml>"));
    }
    let program = choose(root, chosen, object)?;
    let structures = root.children().filter(|it| it.has_tag_name("struct"));
    // Of two with one name, the first counts.
    let structures = structures
        .rev()
        .filter_map(|it| Some((it.attribute("name")?, it)));
    let mut reader = Reader {
        structures: structures.collect(),
        items: 0,
        text: 0,
        path: 0,
    };
    let parameters = reader.members(program, Usage::Both, 0)?;
    Ok(Interface {
        name: short(program, "name")?.unwrap_or_default().to_owned(),
        path: program.attribute("path").map(str::to_owned),
        parameters,
        size: text.len() + reader.text + reader.items * size_of::<Item>(),
    })
}

/// The XML parser recurses for each open element, and expands entities without regard to size.
fn check_nesting(text: &str) -> Result<(), String> {
    let (mut rest, mut depth) = (text, 0_usize);
    while let Some((_, tag)) = rest.split_once('<') {
        let past = |end: &str| tag.split_once(end).map_or("", |(_, rest)| rest);
        rest = match tag.as_bytes() {
            [b'!', b'-', b'-', ..] => tag[3..].split_once("-->").map_or("", |(_, rest)| rest),
            [b'!', b'[', ..] => past("]]>"),
            [b'?', ..] => past("?>"),
            [b'!', ..] if past_tag(tag).0.contains(['[', '<']) => {
                return Err("the PCML has declarations of its own in its DOCTYPE".into());
            }
            [b'!', ..] => past_tag(tag).1,
            [b'/', ..] => {
                depth = depth.saturating_sub(1);
                past(">")
            }
            _ => {
                let (inside, rest) = past_tag(tag);
                depth += usize::from(!inside.ends_with('/'));
                rest
            }
        };
        if depth > MAX_DEPTH + 2 {
            return Err(format!("the PCML is nested more than {MAX_DEPTH} deep"));
        }
    }
    Ok(())
}

/// Splits at the first `>` outside quotes.
fn past_tag(tag: &str) -> (&str, &str) {
    let mut quote = None;
    let end = tag.split_once(|letter| {
        match (quote, letter) {
            (None, '"' | '\'') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            _ => {}
        }
        quote.is_none() && letter == '>'
    });
    end.unwrap_or((tag, ""))
}

pub(super) fn fault(node: Node<'_, '_>, cause: impl std::fmt::Display) -> String {
    let line = node.document().text_pos_at(node.range().start).row;
    match node.attribute("name") {
        Some(name) => format!("PCML line {line}, {name}: {cause}"),
        None => format!("PCML line {line}: {cause}"),
    }
}

fn choose<'a, 'text>(
    root: Node<'a, 'text>,
    chosen: Option<&str>,
    object: Option<Name>,
) -> Result<Node<'a, 'text>, String> {
    let programs = root.children().filter(|it| it.has_tag_name("program"));
    let programs: Vec<_> = programs.collect();
    let name = |program: &Node<'a, 'text>| program.attribute("name").unwrap_or_default();
    let is_wanted = |program: &&Node<'a, 'text>| match (chosen, object) {
        (Some(chosen), _) => name(program).eq_ignore_ascii_case(chosen),
        _ if programs.len() == 1 => true,
        (None, Some(object)) => {
            let path = program.attribute("path").unwrap_or_default().to_uppercase();
            name(program).parse() == Ok(object) || path.ends_with(&format!("/{object}.PGM"))
        }
        (None, None) => false,
    };
    match programs.iter().filter(is_wanted).collect::<Vec<_>>()[..] {
        [one] => Ok(*one),
        _ if programs.is_empty() => Err("the PCML has no <program>".into()),
        _ => Err(format!(
            "set pcml_program to one of the PCML's programs: {}",
            programs.iter().map(name).collect::<Vec<_>>().join(", ")
        )),
    }
}

struct Reader<'a, 'text> {
    structures: HashMap<&'a str, Node<'a, 'text>>,
    items: usize,
    text: usize,
    /// The length of the names around the element that is being read.
    path: usize,
}

impl Reader<'_, '_> {
    fn members(
        &mut self,
        parent: Node<'_, '_>,
        usage: Usage,
        depth: usize,
    ) -> Result<Members, String> {
        if depth > MAX_DEPTH {
            let cause = format!("it contains itself, or is more than {MAX_DEPTH} structures deep");
            return Err(fault(parent, cause));
        }
        let mut items: Vec<Item> = Vec::new();
        let mut names = HashSet::new();
        for node in parent.children() {
            self.items += usize::from(node.is_element());
            if self.items > MAX_ITEMS {
                return Err(format!("the program has more than {MAX_ITEMS} elements"));
            }
            let lengths = node
                .attributes()
                .map(|it| it.name().len() + it.value().len());
            self.text += 1 + lengths.sum::<usize>();
            if self.text > MAX_TEXT {
                let most = MAX_TEXT >> 20;
                return Err(format!("the program has more than {most} MB of attributes"));
            }
            if node.is_element() && in_release(node)? {
                let outer = self.path;
                self.path += node.attribute("name").map_or(0, str::len);
                if self.path > MAX_PATH {
                    return Err(fault(
                        parent,
                        format!("a path has more than {MAX_PATH} bytes"),
                    ));
                }
                let item = self.item(node, usage, depth)?;
                self.path = outer;
                if !item.name.is_empty() && !names.insert(item.name.clone()) {
                    return Err(fault(node, "the name is used twice"));
                }
                items.push(item);
            }
        }
        Ok(Members::new(items))
    }

    fn item(&mut self, node: Node<'_, '_>, outer: Usage, depth: usize) -> Result<Item, String> {
        check_attributes(node)?;
        let usage = match node.attribute("usage").unwrap_or("inherit") {
            "inherit" => outer,
            "input" => Usage::Input,
            "output" => Usage::Output,
            "inputoutput" => Usage::Both,
            other => return Err(fault(node, format!("'{other}' is not a usage"))),
        };
        let shape = match (node.tag_name().name(), node.attribute("type")) {
            ("struct", _) => Shape::Structure(self.members(node, usage, depth + 1)?),
            ("data", Some("struct")) => {
                let wanted = node.attribute("struct").unwrap_or_default();
                let declared = self.structures.get(wanted).copied();
                let missing = || fault(node, format!("there is no <struct> named '{wanted}'"));
                Shape::Structure(self.members(declared.ok_or_else(missing)?, usage, depth + 1)?)
            }
            ("data", _) => {
                let length = size(node, "length")?;
                let (scalar, length) = Scalar::of(node, length).map_err(|it| fault(node, it))?;
                let init = match scalar {
                    Scalar::Text { .. } => node.attribute("init"),
                    _ => short(node, "init")?,
                };
                Shape::Data {
                    scalar,
                    length,
                    init: init.map(str::to_owned),
                }
            }
            (other, _) => return Err(fault(node, format!("<{other}> is not <data> or <struct>"))),
        };
        Ok(Item {
            name: node.attribute("name").unwrap_or_default().to_owned(),
            usage,
            count: size(node, "count")?,
            shape,
        })
    }
}

fn check_attributes(node: Node<'_, '_>) -> Result<(), String> {
    for attribute in node.attributes() {
        let cause = match (attribute.name(), attribute.value()) {
            ("offset" | "offsetfrom", _) => "stubs do not support offset and offsetfrom".to_owned(),
            ("passby", "value") => "only service programs take parameters by value".to_owned(),
            (name, _) if ITEM_ATTRIBUTES.split_whitespace().any(|it| it == name) => continue,
            (name, _) => format!("{name} is not an attribute of PCML"),
        };
        return Err(fault(node, cause));
    }
    Ok(())
}

fn short<'a>(node: Node<'a, '_>, attribute: &str) -> Result<Option<&'a str>, String> {
    match node.attribute(attribute) {
        Some(text) if text.len() > MAX_REPEATED => Err(fault(
            node,
            format!("its {attribute} has more than {MAX_REPEATED} bytes"),
        )),
        text => Ok(text),
    }
}

fn size(node: Node<'_, '_>, attribute: &str) -> Result<Option<Size>, String> {
    let size = |text: &str| {
        text.parse()
            .map_or_else(|_| Size::Of(text.to_owned()), Size::Fixed)
    };
    Ok(short(node, attribute)?.map(str::trim).map(size))
}

fn in_release(node: Node<'_, '_>) -> Result<bool, String> {
    let release = |attribute| {
        let Some(text) = node.attribute(attribute) else {
            return Ok(RELEASE);
        };
        let parts = text.split(['V', 'R', 'M', 'v', 'r', 'm']).skip(1);
        let numbers: Option<Vec<u32>> = parts.map(|part| part.parse().ok()).collect();
        let release = numbers.and_then(|numbers| numbers.try_into().ok());
        release.ok_or_else(|| fault(node, format!("'{text}' is not a release such as V7R4M0")))
    };
    Ok((release("minvrm")?..=release("maxvrm")?).contains(&RELEASE))
}
