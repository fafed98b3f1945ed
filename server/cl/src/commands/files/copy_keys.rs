//! CPYF's FROMKEY and TOKEY.

use std::ops::Bound;

use midrange_engine::{Found, ScanKey};
use midrange_record::{Ccsid, DataType, Field, RecordFormat};
use midrange_schema::FileDescription;

use super::copy_failures::unfit;
use super::copy_plan::literal;
use crate::Result;
use crate::mapping::JobStyles;
use crate::records::Range;
use crate::table::{Arguments, Value};

/// The part of the access path that FROMKEY and TOKEY give, with both ends included.
pub(super) fn key_range(
    args: &Arguments,
    (file, format): (&Found, &RecordFormat),
    ccsid: Ccsid,
    styles: JobStyles,
) -> Result<Option<Range>> {
    if args.get("FROMKEY").is("*NONE") && args.get("TOKEY").is("*NONE") {
        return Ok(None);
    }
    let by_number = ["FROMRCD", "TORCD"].map(|keyword| args.get(keyword).integer::<u32>());
    if by_number != [None, None] {
        refuse!(CPD0097, "A key", "FROMRCD or TORCD");
    }
    let unfit = |cause: String| unfit(format_args!("File {file}: {cause}"));
    let fields = key_fields(&file.file()?.description, format).map_err(unfit)?;
    let end = |keyword| match args.get(keyword) {
        value if value.is("*NONE") => Ok(Bound::Unbounded),
        value => key(value, &fields, ccsid, styles)
            .map(Bound::Included)
            .map_err(|cause| unfit(format!("{keyword} is not valid: {cause}"))),
    };
    Ok(Some((end("FROMKEY")?, end("TOKEY")?)))
}

/// The fields of the records that are read, in the order of the key.
fn key_fields<'a>(
    file: &FileDescription,
    format: &'a RecordFormat,
) -> std::result::Result<Vec<&'a Field>, String> {
    let own = file.formats.iter().filter(|one| one.name == format.name);
    let mut fields = Vec::new();
    for key in own.flat_map(|one| &one.keys).flatten() {
        let name = key.column.field.name;
        let field = format.fields.iter().find(|field| field.name == name);
        fields.push(field.ok_or_else(|| format!("key field {name} is not in its records"))?);
    }
    if fields.is_empty() {
        return Err("it has no key, so FROMKEY and TOKEY cannot be used".to_owned());
    }
    Ok(fields)
}

fn key(
    given: &Value,
    fields: &[&Field],
    ccsid: Ccsid,
    styles: JobStyles,
) -> std::result::Result<ScanKey, String> {
    let (count, values) = (given.element(0).integer(), given.element(1).entries());
    let wanted = count.unwrap_or(values.len());
    let fields = fields
        .get(..wanted)
        .ok_or_else(|| format!("it has {wanted} fields, and the key {}", fields.len()))?;
    let bytes = match (count, values, fields) {
        (None, ..) => from_values(values, fields, styles)?,
        (_, [Value::Text(_) | Value::Number(_)], [field]) if !is_plain_text(field) => {
            from_values(values, fields, styles)?
        }
        (_, [value], _) => from_bytes(value, fields, ccsid)?,
        _ => return Err("a number of fields takes one value, and *BLDKEY a list".to_owned()),
    };
    let mut rest = bytes.as_slice();
    let values = fields.iter().map_while(|field| {
        let value = rest.split_off(..field.size().min(rest.len()))?;
        (!value.is_empty()).then(|| Some(value.to_vec()))
    });
    Ok(ScanKey::Fields(values.collect()))
}

fn is_plain_text(field: &Field) -> bool {
    field.data_type == DataType::Character && field.varying.is_none()
}

/// One value for each field.
fn from_values(
    values: &[Value],
    fields: &[&Field],
    styles: JobStyles,
) -> std::result::Result<Vec<u8>, String> {
    let mut key = Vec::new();
    for (value, field) in values.iter().zip(fields) {
        let mut bytes = vec![0; field.size()];
        field
            .literal(&literal(value, field, styles))
            .and_then(|value| field.encode(&value, &mut bytes))
            .map_err(|fault| format!("field {}: {fault}", field.name))?;
        key.append(&mut bytes);
    }
    Ok(key)
}

/// The fields end to end as a record has them. It may stop short, but only in text.
fn from_bytes(
    value: &Value,
    fields: &[&Field],
    ccsid: Ccsid,
) -> std::result::Result<Vec<u8>, String> {
    let is_characters = |field: &&Field| is_plain_text(field) || field.data_type == DataType::Zoned;
    if value.text().is_some() && !fields.iter().all(is_characters) {
        return Err("these fields are not all characters, so give *BLDKEY or X'...'".to_owned());
    }
    let text = fields.iter().find(|field| is_plain_text(field));
    let bytes = bytes_of(value, text.map_or(ccsid, |field| field.ccsid), ccsid)?;
    let mut left = bytes.len();
    for field in fields {
        if (1..field.size()).contains(&left) && !is_plain_text(field) {
            return Err(format!("it ends inside field {}", field.name));
        }
        left = left.saturating_sub(field.size());
    }
    match left {
        0 => Ok(bytes),
        _ => Err("it is longer than its fields".to_owned()),
    }
}

/// A constant as it would be stored under `tag`.
pub(super) fn bytes_of(
    value: &Value,
    tag: Ccsid,
    job: Ccsid,
) -> std::result::Result<Vec<u8>, String> {
    let ccsid = if tag == Ccsid::HEX { job } else { tag };
    let bytes = match value {
        Value::Hex(bytes) => Ok(bytes.clone()),
        text => ccsid.encode(text.text().unwrap_or_default()),
    };
    match bytes.map_err(|fault| fault.to_string())? {
        bytes if bytes.is_empty() => Err("the value is empty".to_owned()),
        bytes => Ok(bytes),
    }
}
