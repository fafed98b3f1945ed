//! A key from values as people write them.

use midrange_engine::OpenInfo;

/// The leading key fields of the open's format, or of the first format that has enough of them.
pub fn encode(open: &OpenInfo, values: &[String]) -> Result<Vec<u8>, String> {
    let file = open.file.as_file().filter(|_| open.keyed);
    let formats = &file
        .ok_or("the file is not in key order")?
        .description
        .formats;
    let wanted = formats.iter().enumerate();
    let wanted = wanted.filter(|(at, _)| open.format.is_none_or(|format| format == *at));
    let mut keys = wanted.map(|(_, format)| format.keys.iter().flatten());
    let keys = keys.find(|keys| keys.clone().count() >= values.len());
    let keys = keys.ok_or_else(|| format!("the key has fewer than {} fields", values.len()))?;
    let mut key = Vec::new();
    for (field, text) in keys.map(|key| &key.column.field).zip(values) {
        let mut bytes = vec![0; field.size()];
        let encoded = field
            .parse(text)
            .and_then(|it| field.encode(&it, &mut bytes));
        encoded.map_err(|error| format!("{}: {error}", field.name))?;
        key.extend(bytes);
    }
    Ok(key)
}
