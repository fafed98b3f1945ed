//! Reading fields in another CCSID than the one that they are tagged with.

use std::str::FromStr;

use midrange_record::{Ccsid, DataType, Field, Name, RecordFormat};

use crate::Error;

/// `CCSID` for every EBCDIC or untagged character field, or `FIELD=CCSID` for one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CcsidOverride {
    pub field: Option<Name>,
    pub ccsid: Ccsid,
}

impl FromStr for CcsidOverride {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (field, number) = match text.split_once('=') {
            Some((field, number)) => (Some(field.parse::<Name>()), number),
            None => (None, text),
        };
        let ccsid = Ccsid(
            number
                .parse()
                .map_err(|_| "give a CCSID such as 273, or FIELD=273")?,
        );
        if ccsid != Ccsid::HEX && ccsid.kind().is_none() {
            return Err(format!("CCSID {number} is not supported"));
        }
        let field = field.transpose().map_err(|error| error.to_string())?;
        Ok(Self { field, ccsid })
    }
}

/// The same bytes, described as if the fields had been tagged as `overrides` say.
pub fn retag(layout: &RecordFormat, overrides: &[CcsidOverride]) -> Result<RecordFormat, Error> {
    let mut layout = layout.clone();
    for general in overrides.iter().filter(|each| each.field.is_none()) {
        let is_ebcdic = |field: &&mut Field| {
            field.data_type == DataType::Character && field.ccsid != Ccsid::UTF8
        };
        for field in layout.fields.iter_mut().filter(is_ebcdic) {
            field.ccsid = general.ccsid;
        }
    }
    for (name, ccsid) in overrides
        .iter()
        .filter_map(|each| Some((each.field?, each.ccsid)))
    {
        let field = layout.fields.iter_mut().find(|field| field.name == name);
        match field {
            Some(field) if field.is_string() => {
                if matches!(
                    field.data_type,
                    DataType::Hexadecimal | DataType::BinaryCharacter
                ) {
                    field.data_type = DataType::Character;
                }
                field.ccsid = ccsid;
            }
            Some(_) => {
                return Err(Error::file(format!(
                    "--ccsid names {name}, which holds no text"
                )));
            }
            None => {
                return Err(Error::file(format!(
                    "--ccsid names {name}, which is not a field of {}",
                    layout.name
                )));
            }
        }
    }
    Ok(layout)
}

/// Whether the field's values are characters.
pub(crate) fn is_text(field: &Field) -> bool {
    field.is_string() && !field.holds_bytes()
}
