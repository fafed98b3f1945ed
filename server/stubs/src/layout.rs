//! Where each value of a program's interface lies in the parameters of a call.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use midrange_record::Ccsid;
use midrange_system::Parameter;

use super::members::Members;
use super::pcml::{Interface, Item, Shape, Size, Usage};
use super::scalar::Scalar;

/// Values as text, by paths such as `order.lines[0].item`.
pub type Values = BTreeMap<String, String>;

/// Elements that one call is read or written as.
pub(super) const MAX_ELEMENTS: usize = 200_000;
/// Of a parameter that no PCML describes, this much is recorded.
const RECORDED_BYTES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Input,
    Output,
}

impl Usage {
    fn has(self, side: Side) -> bool {
        matches!(
            (self, side),
            (Self::Both, _) | (Self::Input, Side::Input) | (Self::Output, Side::Output)
        )
    }
}

/// Parameters by their position, in hexadecimal.
pub(super) fn numbered(parameters: &[Parameter]) -> Values {
    let start =
        |it: &Parameter| hex::encode_upper(it.data.get(..RECORDED_BYTES).unwrap_or(&it.data));
    let passed = (1..).zip(parameters).filter(|(_, it)| !it.null);
    passed
        .map(|(at, it)| (format!("{at}"), start(it)))
        .collect()
}

/// Checks a declared value, and gives its path and text as [`read`] would.
pub(super) fn check(
    interface: &Interface,
    path: &str,
    text: &str,
    side: Side,
    ccsid: Ccsid,
) -> Result<(String, String), String> {
    let (path, item) = locate(interface, path)?;
    let Shape::Data { scalar, length, .. } = &item.shape else {
        return Err(format!("{path} is a structure; give its members"));
    };
    match side {
        _ if item.usage.has(side) => {}
        Side::Input => return Err(format!("{path} is not an input")),
        Side::Output => return Err(format!("{path} is not an output")),
    }
    let needed = match scalar {
        Scalar::Bytes => text.len() / 2,
        // No CCSID takes more for a character, with shifts around it.
        _ => text.len() * 4,
    };
    // Padding that would not be kept is left out, as it could be megabytes for each value.
    let length = match (length, scalar) {
        (Size::Fixed(length), Scalar::Bytes) if side == Side::Input => *length,
        (Size::Fixed(length), Scalar::Bytes | Scalar::Text { .. }) => needed.min(*length),
        (Size::Fixed(length), _) => *length,
        (Size::Of(_), _) => needed,
    };
    let mut bytes = vec![0; scalar.size(length)];
    let encoded = scalar.encode(text, ccsid, &mut bytes);
    encoded.map_err(|cause| format!("{path}: {cause}"))?;
    let shown = scalar.decode(&bytes, ccsid).filter(|_| side == Side::Input);
    Ok((path, shown.unwrap_or_else(|| text.to_owned())))
}

/// Case does not matter, and a path may start with the program's name, as Java's do.
fn locate<'a>(interface: &'a Interface, path: &str) -> Result<(String, &'a Item), String> {
    let (mut items, mut found, mut steps) = (Some(&interface.parameters), None, Vec::new());
    let named = |items: Option<&'a Members>, name: &str| items?.named(name);
    let path = match path.split_once('.') {
        Some((first, rest)) if first == interface.name && named(items, first).is_none() => rest,
        _ => path,
    };
    for step in path.split('.') {
        let indexed = step.strip_suffix(']').and_then(|it| it.split_once('['));
        let name = indexed.map_or(step, |(name, _)| name);
        let item = named(items, name).ok_or_else(|| {
            let names = items
                .iter()
                .flat_map(|it| it.iter())
                .map(|item| item.name.as_str());
            let names: Vec<_> = names.filter(|name| !name.is_empty()).collect();
            match names.is_empty() {
                true => format!("the PCML has no {path}"),
                false => format!("the PCML has no {path}; it has {}", names.join(", ")),
            }
        })?;
        let index = indexed.map(|(_, index)| index.parse::<usize>().ok());
        steps.push(match (&item.count, index) {
            (None, None) => item.name.clone(),
            (None, Some(_)) => return Err(format!("{path}: {name} is not an array")),
            (Some(Size::Fixed(count)), Some(Some(at))) if at >= *count => {
                return Err(format!("{path}: {name} has {count} elements, from 0"));
            }
            (Some(_), Some(Some(at))) => format!("{}[{at}]", item.name),
            (Some(_), _) => return Err(format!("{path}: {name} is an array")),
        });
        items = match &item.shape {
            Shape::Structure(members) => Some(members),
            Shape::Data { .. } => None,
        };
        found = Some(item);
    }
    Ok((steps.join("."), found.ok_or("a name is missing")?))
}

/// The inputs of a call. Bytes that are no value of their type show as `X'..'`.
pub(super) fn read(
    interface: &Interface,
    parameters: &[Parameter],
    ccsid: Ccsid,
) -> Result<Values, String> {
    let (passed, declared) = (parameters.len(), interface.parameters.len());
    if passed > declared {
        return Err(format!(
            "it has {declared} parameters, and {passed} were passed"
        ));
    }
    let mut walk = Walk::new(interface, Values::new());
    walk.parameters(Side::Input, parameters.len(), |at, leaf, values| {
        let parameter = parameters.get(at).filter(|it| !it.null);
        let Some(bytes) = parameter.and_then(|it| it.data.get(leaf.place.clone())) else {
            return Ok(Flow::Stop);
        };
        if let (Some(path), true) = (leaf.path, leaf.usage.has(Side::Input)) {
            let text = leaf.scalar.decode(bytes, ccsid);
            let text = text.unwrap_or_else(|| format!("X'{}'", hex::encode_upper(bytes)));
            values.insert(path.to_owned(), text);
        }
        Ok(Flow::Continue)
    })?;
    Ok(walk.values)
}

/// Writes the outputs. Of those that are not given, inputs stay and the rest are cleared.
pub(super) fn write(
    interface: &Interface,
    parameters: &mut [Parameter],
    ccsid: Ccsid,
    inputs: &Values,
    outputs: &Values,
) -> Result<(), String> {
    let mut walk = Walk::new(interface, inputs.clone());
    walk.values.extend(outputs.clone());
    let mut unwritten: BTreeSet<&str> = outputs.keys().map(String::as_str).collect();
    walk.parameters(Side::Output, parameters.len(), |at, leaf, values| {
        let parameter = parameters.get_mut(at).filter(|it| !it.null);
        let Some(out) = parameter.and_then(|it| it.data.get_mut(leaf.place.clone())) else {
            return Ok(Flow::Stop);
        };
        let path = leaf.path.unwrap_or("a filler");
        let written = match leaf.path.and_then(|path| outputs.get(path)) {
            Some(text) => leaf.scalar.encode(text, ccsid, out),
            None if leaf.usage == Usage::Output => leaf.scalar.clear(leaf.init, ccsid, out),
            None => Ok(()),
        };
        written.map_err(|cause| format!("{path}: {cause}"))?;
        unwritten.remove(path);
        if let Scalar::Integer { .. } | Scalar::Field(_) = leaf.scalar {
            values.extend(leaf.scalar.decode(out, ccsid).map(|it| (path.into(), it)));
        }
        Ok(Flow::Continue)
    })?;
    match unwritten.first() {
        Some(path) => Err(format!(
            "{path} is past its array's count, or past the parameters that were passed"
        )),
        None => Ok(()),
    }
}

/// One value, at its place in its parameter.
struct Leaf<'a> {
    /// `None` for a filler.
    path: Option<&'a str>,
    usage: Usage,
    scalar: &'a Scalar,
    init: Option<&'a str>,
    place: Range<usize>,
}

enum Flow {
    Continue,
    /// The parameter has ended.
    Stop,
    /// A count or length is in an element, of this name, that has not been reached.
    Needs(String),
}

type Visit<'a> = dyn FnMut(Leaf<'_>, &mut Values) -> Result<Flow, String> + 'a;

struct Walk<'a> {
    interface: &'a Interface,
    /// What counts and lengths are looked up in.
    values: Values,
    offset: usize,
    elements: usize,
}

impl<'a> Walk<'a> {
    fn new(interface: &'a Interface, values: Values) -> Self {
        Self {
            interface,
            values,
            offset: 0,
            elements: 0,
        }
    }

    /// A parameter whose size is in a later one is tried again after that.
    fn parameters(
        &mut self,
        side: Side,
        passed: usize,
        mut visit: impl FnMut(usize, Leaf<'_>, &mut Values) -> Result<Flow, String>,
    ) -> Result<(), String> {
        let all = self.interface.parameters.iter().enumerate().take(passed);
        let mut waiting: Vec<_> = all.filter(|(_, item)| item.usage.has(side)).collect();
        loop {
            let (mut deferred, mut needed) = (Vec::new(), None);
            for &(at, item) in &waiting {
                self.offset = 0;
                let visit = &mut |leaf: Leaf<'_>, values: &mut Values| visit(at, leaf, values);
                if let Flow::Needs(name) = self.item(item, "", visit)? {
                    deferred.push((at, item));
                    needed = Some(format!("the size of {} is in {name}", item.name));
                }
            }
            match needed {
                None => return Ok(()),
                Some(needed) if deferred.len() == waiting.len() => {
                    return Err(format!("{needed}, which has no whole number"));
                }
                Some(_) => waiting = deferred,
            }
        }
    }

    /// `scope` is the path of the enclosing structure, with a dot after it.
    fn item(&mut self, item: &Item, scope: &str, visit: &mut Visit<'_>) -> Result<Flow, String> {
        let count = match item.count.as_ref().map(|count| self.size(count, scope)) {
            Some(Err(needs)) => return Ok(needs),
            Some(Ok(count)) => Some(count),
            None => None,
        };
        if count == Some(0) {
            self.count_element()?;
        }
        for at in 0..count.unwrap_or(1) {
            self.count_element()?;
            let path = match count {
                Some(_) => format!("{scope}{}[{at}]", item.name),
                None => format!("{scope}{}", item.name),
            };
            match self.element(item, scope, &path, visit)? {
                Flow::Continue => {}
                other => return Ok(other),
            }
        }
        Ok(Flow::Continue)
    }

    fn count_element(&mut self) -> Result<(), String> {
        self.elements += 1;
        match self.elements > MAX_ELEMENTS {
            true => Err(format!("the call has more than {MAX_ELEMENTS} elements")),
            false => Ok(()),
        }
    }

    fn element(
        &mut self,
        item: &Item,
        scope: &str,
        path: &str,
        visit: &mut Visit<'_>,
    ) -> Result<Flow, String> {
        match &item.shape {
            Shape::Structure(members) => {
                let scope = format!("{path}.");
                for member in members.iter() {
                    match self.item(member, &scope, visit)? {
                        Flow::Continue => {}
                        other => return Ok(other),
                    }
                }
                Ok(Flow::Continue)
            }
            Shape::Data {
                scalar,
                length,
                init,
            } => {
                let start = self.offset;
                self.offset = match self.size(length, scope) {
                    Ok(length) => start.saturating_add(scalar.size(length)),
                    Err(needs) => return Ok(needs),
                };
                let leaf = Leaf {
                    path: Some(path).filter(|_| !item.name.is_empty()),
                    usage: item.usage,
                    scalar,
                    init: init.as_deref(),
                    place: start..self.offset,
                };
                visit(leaf, &mut self.values)
            }
        }
    }

    /// A name is looked for in each enclosing structure, from the innermost out.
    fn size(&self, size: &Size, scope: &str) -> Result<usize, Flow> {
        let name = match size {
            Size::Fixed(size) => return Ok(*size),
            Size::Of(name) => name,
        };
        let program = format!("{}.", self.interface.name);
        let relative = name.strip_prefix(&program).unwrap_or(name);
        let ends = scope.rmatch_indices('.').map(|(at, _)| at + 1).chain([0]);
        let mut scopes = ends.filter_map(|end| scope.get(..end));
        let value = scopes.find_map(|scope| self.values.get(&format!("{scope}{relative}")));
        let size = value.and_then(|text| text.parse().ok());
        size.ok_or_else(|| Flow::Needs(name.clone()))
    }
}
