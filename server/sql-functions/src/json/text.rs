//! JSON text, taken apart one level at a time, so that numbers, order and repeated keys survive.

use std::collections::HashSet;
use std::fmt;

use midrange_sql_types::Result;
use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::limits;

/// One value, which is known to be valid, without blanks around it.
#[derive(Clone, Copy)]
pub(super) struct Json<'a>(pub &'a str);

impl<'a> Json<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let raw = serde_json::from_str::<&RawValue>(text);
        Ok(Self(raw.map_err(|cause| sql_error!(SQ16402, cause))?.get()))
    }

    pub fn is_array(self) -> bool {
        self.0.starts_with('[')
    }

    pub fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    pub fn is_scalar(self) -> bool {
        !self.is_array() && !self.is_object()
    }

    /// `None` unless it is a string.
    pub fn string(self) -> Result<Option<String>> {
        let string = self
            .0
            .starts_with('"')
            .then(|| serde_json::from_str(self.0));
        string
            .transpose()
            .map_err(|cause| sql_error!(SQ16402, cause))
    }

    /// Empty unless it is an array.
    pub fn elements(self) -> Vec<Self> {
        let raw: Vec<&RawValue> = serde_json::from_str(self.0).unwrap_or_default();
        raw.into_iter().map(|it| Self(it.get())).collect()
    }

    /// Empty unless it is an object.
    pub fn members(self) -> Result<Vec<(String, Self)>> {
        if !self.is_object() {
            return Ok(Vec::new());
        }
        let members = serde_json::Deserializer::from_str(self.0).deserialize_map(Members);
        members.map_err(|cause| sql_error!(SQ16402, cause))
    }

    /// Fails if any object within it has a key twice.
    pub fn check_keys(self) -> Result<()> {
        let mut pending = vec![(self, 0)];
        while let Some((value, depth)) = pending.pop() {
            if depth > limits::JSON_DEPTH {
                let most = limits::JSON_DEPTH;
                sql_refuse!(SQL0904, format!("JSON is nested over {most} levels deep."));
            }
            let mut keys = HashSet::new();
            for (key, member) in value.members()? {
                if let Some(key) = keys.replace(key) {
                    sql_refuse!(SQ16407, key);
                }
                pending.push((member, depth + 1));
            }
            if value.is_array() {
                pending.extend(value.elements().into_iter().map(|it| (it, depth + 1)));
            }
        }
        Ok(())
    }

    /// Appends it without the blanks between its tokens.
    pub fn write(self, out: &mut String) {
        let (mut is_quoted, mut is_escaped) = (false, false);
        out.extend(self.0.chars().filter(|&it| {
            is_quoted ^= it == '"' && !is_escaped;
            is_escaped = it == '\\' && !is_escaped;
            is_quoted || !it.is_ascii_whitespace()
        }));
    }
}

pub(super) fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(String, Json<'a>)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> std::result::Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            members.push((key, Json(value.get())));
        }
        Ok(members)
    }
}
