//! A stub's `when` or `outputs`, from nested JSON to checked values by path.

use midrange_record::Ccsid;
use serde_json::{Map, Value};

use super::layout::{self, MAX_ELEMENTS, Side, Values};
use super::pcml::{Interface, MAX_PATH};

/// Of all paths and texts, with the zeros that fill bytes to their length.
const MAX_BYTES: usize = 64 << 20;

type Visit<'a> = dyn FnMut(String, String) -> Result<(), String> + 'a;

pub(super) fn value_size(path: &str, text: &str) -> usize {
    2 * size_of::<String>() + path.len() + text.len()
}

pub(super) fn values(
    interface: Option<&Interface>,
    given: &Map<String, Value>,
    side: Side,
    ccsid: Option<Ccsid>,
) -> Result<Values, String> {
    let (mut values, mut bytes) = (Values::new(), 0);
    let mut add = |path: String, text: String| {
        let interface = interface.ok_or("parameters can be named only with pcml")?;
        let (path, text) =
            layout::check(interface, &path, &text, side, ccsid.unwrap_or(Ccsid::US))?;
        bytes += value_size(&path, &text);
        if values.len() == MAX_ELEMENTS {
            return Err(format!("there are more than {MAX_ELEMENTS} values"));
        }
        if bytes > MAX_BYTES {
            return Err(format!(
                "there are more than {} MB of values",
                MAX_BYTES >> 20
            ));
        }
        match values.insert(path.clone(), text) {
            Some(_) => Err(format!("{path} is given twice")),
            None => Ok(()),
        }
    };
    for (name, value) in given {
        flatten(name.clone(), value, &mut add)?;
    }
    Ok(values)
}

fn flatten(path: String, value: &Value, visit: &mut Visit<'_>) -> Result<(), String> {
    // Twice, to leave room for indexes and the program's name.
    if path.len() > 2 * MAX_PATH {
        return Err(format!("a path has more than {} bytes", 2 * MAX_PATH));
    }
    match value {
        Value::Object(members) => members
            .iter()
            .try_for_each(|(name, value)| flatten(format!("{path}.{name}"), value, visit)),
        Value::Array(elements) => (elements.iter().enumerate())
            .try_for_each(|(at, value)| flatten(format!("{path}[{at}]"), value, visit)),
        Value::String(text) => visit(path, text.clone()),
        Value::Bool(on) => visit(path, u8::from(*on).to_string()),
        Value::Number(number) => {
            let text = number.to_string();
            let digits = text
                .split('e')
                .next()
                .unwrap_or_default()
                .replace(['-', '.'], "");
            // Past this many digits a double has already lost some.
            if number.is_f64() && digits.trim_matches('0').len() > f64::DIGITS as usize {
                return Err(format!("{path}: put a number this long in quotes"));
            }
            visit(path, text)
        }
        Value::Null => Err(format!("{path}: a parameter cannot be null")),
    }
}
