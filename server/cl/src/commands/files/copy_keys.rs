//! CPYF's FROMKEY and TOKEY.

use midrange_engine::Found;
use midrange_record::{Ccsid, DataType, Field, RecordFormat, RowRef};
use midrange_schema::{Column, FileDescription, KeyCodec};

use super::copy_plan::literal;
use crate::Result;
use crate::records::Key;
use crate::table::{Arguments, Value};

/// A stretch of a file's access path, with both ends included.
pub(super) struct KeyRange {
    codec: KeyCodec,
    pub from: Option<Key>,
    /// In the codec's form.
    to: Option<Vec<u8>>,
}

impl KeyRange {
    pub fn new(
        args: &Arguments,
        (file, format): (&Found, &RecordFormat),
        ccsid: Ccsid,
    ) -> Result<Option<Self>> {
        if args.get("FROMKEY").is("*NONE") && args.get("TOKEY").is("*NONE") {
            return Ok(None);
        }
        let by_number = ["FROMRCD", "TORCD"].map(|keyword| args.get(keyword).integer::<u32>());
        if by_number != [None, None] || args.get("COMPRESS").is("*NO") {
            refuse!(CPD0097, "A key", "FROMRCD, TORCD or COMPRESS(*NO)");
        }
        let range = Self::bind(args, &file.file()?.description, format, ccsid);
        range
            .map(Some)
            .map_err(|cause| failure!(CPF2817, format_args!("{file}: {cause}")))
    }

    fn bind(
        args: &Arguments,
        file: &FileDescription,
        format: &RecordFormat,
        ccsid: Ccsid,
    ) -> std::result::Result<Self, String> {
        // The records that are read are logical ones, so their keys are made from their own fields.
        let mut flat = file.clone();
        flat.formats.retain(|one| one.name == format.name);
        let keys = flat.formats.iter_mut().flat_map(|one| &mut one.keys);
        let mut fields = Vec::new();
        for key in keys.flatten() {
            let name = key.column.field.name;
            let field = format.fields.iter().find(|field| field.name == name);
            let field = field.ok_or_else(|| format!("key field {name} is not in its records"))?;
            key.column = Column::plain(field.clone());
            fields.push(field);
        }
        if fields.is_empty() {
            return Err("it has no key, so FROMKEY and TOKEY cannot be used".to_owned());
        }
        let codec = KeyCodec::bind(&flat, 0, format).map_err(|fault| fault.to_string())?;
        let given = |keyword| match args.get(keyword) {
            value if value.is("*NONE") => Ok(None),
            value => key(value, &fields, ccsid)
                .map(Some)
                .map_err(|cause| format!("{keyword} is not valid: {cause}")),
        };
        let to = given("TOKEY")?.map(|key| codec.search(&key.bytes, key.fields));
        Ok(Self {
            from: given("FROMKEY")?,
            to: to.transpose().map_err(|fault| fault.to_string())?,
            codec,
        })
    }

    pub fn ends_before(&self, row: RowRef<'_>) -> std::result::Result<bool, String> {
        let Some(to) = &self.to else {
            return Ok(false);
        };
        let mut key = Vec::new();
        let encoded = self.codec.encode(row, &mut key);
        encoded.map_err(|fault| fault.to_string())?;
        key.truncate(to.len());
        Ok(key > *to)
    }
}

fn key(given: &Value, fields: &[&Field], ccsid: Ccsid) -> std::result::Result<Key, String> {
    let (count, values) = (given.element(0).integer(), given.element(1).entries());
    let wanted = count.unwrap_or(values.len());
    let fields = fields
        .get(..wanted)
        .ok_or_else(|| format!("it has {wanted} fields, and the key {}", fields.len()))?;
    let bytes = match (count, values, fields) {
        (None, ..) => from_values(values, fields)?,
        (_, [Value::Text(_) | Value::Number(_)], [field]) if !is_plain_text(field) => {
            from_values(values, fields)?
        }
        (_, [value], _) => from_bytes(value, fields, ccsid)?,
        _ => return Err("a number of fields takes one value, and *BLDKEY a list".to_owned()),
    };
    Ok(Key {
        bytes,
        fields: wanted,
    })
}

fn is_plain_text(field: &Field) -> bool {
    field.data_type == DataType::Character && field.varying.is_none()
}

/// One value for each field.
fn from_values(values: &[Value], fields: &[&Field]) -> std::result::Result<Vec<u8>, String> {
    let mut key = Vec::new();
    for (value, field) in values.iter().zip(fields) {
        let mut bytes = vec![0; field.size()];
        field
            .literal(&literal(value, field))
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
