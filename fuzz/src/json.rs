//! Changes to a JSON document that keep each value's type, so that they get past the decoder.

use serde_json::Value;

use crate::mutator::Random;

pub fn change_value(text: &[u8], random: &mut Random) -> Option<String> {
    let mut document: Value = serde_json::from_slice(text).ok()?;
    let mut pointers = Vec::new();
    gather(&document, String::new(), &mut pointers);
    let chosen = random.pick(&pointers)?;
    let is_namesake = |other: &&String| other.rsplit('/').next() == chosen.rsplit('/').next();
    let namesakes: Vec<_> = pointers.iter().filter(is_namesake).collect();
    let namesake = document.pointer(random.pick(&namesakes)?)?.clone();
    match (document.pointer_mut(chosen)?, random.below(4)) {
        (Value::Bool(flag), _) => *flag = !*flag,
        (value @ (Value::Number(_) | Value::Null), 1..) => *value = random.number().parse().ok()?,
        (Value::Array(items), 1) => items.truncate(random.below(items.len())),
        (Value::Array(items), 2) => items.extend(random.pick(items).cloned()),
        (Value::Array(items), 3) => items.reverse(),
        (value, 1) => *value = Value::Null,
        (value, _) => *value = namesake,
    }
    Some(document.to_string())
}

fn gather(value: &Value, pointer: String, pointers: &mut Vec<String>) {
    // The 256 bytes of a table would crowd out all else.
    const ITEMS: usize = 16;
    for (name, member) in value.as_object().into_iter().flatten() {
        gather(member, format!("{pointer}/{name}"), pointers);
    }
    for (at, item) in value
        .as_array()
        .into_iter()
        .flatten()
        .take(ITEMS)
        .enumerate()
    {
        gather(item, format!("{pointer}/{at}"), pointers);
    }
    pointers.push(pointer);
}
