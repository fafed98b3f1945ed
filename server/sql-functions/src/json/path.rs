//! SQL/JSON paths, such as `lax $.orders[0 to last].id`.

use midrange_sql_types::Result;

use super::text::Json;
use crate::limits;

#[derive(Clone, Debug)]
pub(super) struct Path {
    /// A missing member or element is an error, and arrays are not wrapped or unwrapped to suit.
    is_strict: bool,
    steps: Vec<Step>,
}

#[derive(Clone, Debug)]
enum Step {
    /// `None` is `.*`.
    Member(Option<String>),
    /// Ranges with both their ends. `None` is `[*]`.
    Elements(Option<Vec<[Subscript; 2]>>),
}

#[derive(Clone, Copy, Debug)]
enum Subscript {
    FromFirst(u32),
    FromLast(u32),
}

impl Subscript {
    fn parse(text: &str) -> Option<Self> {
        match text.trim().strip_prefix("last").map(str::trim) {
            Some("") => Some(Self::FromLast(0)),
            Some(back) => back
                .strip_prefix('-')?
                .trim()
                .parse()
                .ok()
                .map(Self::FromLast),
            None => text.trim().parse().ok().map(Self::FromFirst),
        }
    }

    fn index(self, count: usize) -> i64 {
        match self {
            Self::FromFirst(index) => index.into(),
            Self::FromLast(back) => count as i64 - 1 - i64::from(back),
        }
    }
}

impl Path {
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(text)
            .ok_or_else(|| sql_error!(SQ16403, text.chars().take(70).collect::<String>()))
    }

    pub fn member(name: &str) -> Self {
        Self {
            is_strict: false,
            steps: vec![Step::Member(Some(name.to_owned()))],
        }
    }

    fn read(text: &str) -> Option<Self> {
        let (mode, mut rest) = text.split_once('$')?;
        let is_strict = match mode.trim().to_ascii_lowercase().as_str() {
            "" | "lax" => false,
            "strict" => true,
            _ => return None,
        };
        let mut steps = Vec::new();
        while !rest.trim_start().is_empty() {
            let step;
            (step, rest) = match rest.trim_start().split_at_checked(1)? {
                (".", rest) => member(rest.trim_start())?,
                ("[", rest) => elements(rest)?,
                _ => return None,
            };
            steps.push(step);
        }
        (steps.len() <= limits::JSON_DEPTH).then_some(Self { is_strict, steps })
    }

    pub fn is_strict(&self) -> bool {
        self.is_strict
    }

    pub fn begins_with_subscript(&self) -> bool {
        matches!(self.steps.first(), Some(Step::Elements(_)))
    }

    pub fn select<'a>(&self, root: Json<'a>) -> Result<Vec<Json<'a>>> {
        let (mut items, mut bytes) = (vec![root], 0usize);
        for step in &self.steps {
            let mut next = Vec::new();
            for item in items {
                // A subscript may repeat an element, so there can be more to read than the text.
                bytes += item.0.len();
                limits::check_search(bytes.saturating_sub(root.0.len() * self.steps.len()))?;
                match step {
                    Step::Member(name) => self.add_members(item, name.as_deref(), &mut next)?,
                    Step::Elements(ranges) => {
                        self.add_elements(item, ranges.as_deref(), &mut next)?
                    }
                }
            }
            items = next;
        }
        Ok(items)
    }

    fn add_members<'a>(
        &self,
        item: Json<'a>,
        name: Option<&str>,
        out: &mut Vec<Json<'a>>,
    ) -> Result<()> {
        let before = out.len();
        let unwraps = item.is_array() && !self.is_strict;
        for object in if unwraps { item.elements() } else { vec![item] } {
            let members = object.members()?.into_iter();
            let wanted = members.filter(|(key, _)| name.is_none_or(|name| name == key));
            out.extend(wanted.map(|(_, value)| value));
        }
        if self.is_strict && (!item.is_object() || name.is_some() && out.len() == before) {
            sql_refuse!(SQ16410, format_args!("member {}", name.unwrap_or("*")));
        }
        check_items(out.len())
    }

    fn add_elements<'a>(
        &self,
        item: Json<'a>,
        ranges: Option<&[[Subscript; 2]]>,
        out: &mut Vec<Json<'a>>,
    ) -> Result<()> {
        if self.is_strict && !item.is_array() {
            sql_refuse!(SQ16410, "array");
        }
        let elements = if item.is_array() {
            item.elements()
        } else {
            vec![item]
        };
        let Some(ranges) = ranges else {
            out.extend(elements);
            return check_items(out.len());
        };
        for range in ranges {
            let [from, to] = range.map(|end| end.index(elements.len()));
            if self.is_strict && (from < 0 || from > to || to >= elements.len() as i64) {
                sql_refuse!(
                    SQ16410,
                    format_args!("element {}", if from < 0 { from } else { to })
                );
            }
            let (from, end) = (from.max(0) as usize, (to + 1).max(0) as usize);
            out.extend(
                elements
                    .get(from..end.min(elements.len()))
                    .unwrap_or_default(),
            );
            check_items(out.len())?;
        }
        Ok(())
    }
}

pub(super) fn check_items(count: usize) -> Result<()> {
    if count > limits::JSON_ITEMS {
        let most = limits::JSON_ITEMS;
        sql_refuse!(
            SQL0904,
            format!("over {most} items were selected from one JSON text.")
        );
    }
    Ok(())
}

fn member(text: &str) -> Option<(Step, &str)> {
    if let Some(rest) = text.strip_prefix('*') {
        return Some((Step::Member(None), rest));
    }
    if text.starts_with('"') {
        let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
        let name = strings.next()?.ok()?;
        return Some((Step::Member(Some(name)), &text[strings.byte_offset()..]));
    }
    let end = text.find(|it: char| it.is_whitespace() || ".[]()?*\",".contains(it));
    let (name, rest) = text.split_at(end.unwrap_or(text.len()));
    (!name.is_empty()).then(|| (Step::Member(Some(name.to_owned())), rest))
}

fn elements(text: &str) -> Option<(Step, &str)> {
    let (inside, rest) = text.split_once(']')?;
    if inside.trim() == "*" {
        return Some((Step::Elements(None), rest));
    }
    let inside = inside.to_ascii_lowercase();
    let ranges = inside.split(',').map(|range| {
        let (from, to) = range.split_once("to").unwrap_or((range, range));
        Some([Subscript::parse(from)?, Subscript::parse(to)?])
    });
    Some((Step::Elements(Some(ranges.collect::<Option<_>>()?)), rest))
}
