//! Names from the command line, checked and spelled for a CL command.

use midrange_client::{Connection, Name};

use crate::exit::Usage;

/// A name is code points, so `@` is written `§` to a job in CCSID 273. Either may be typed.
pub fn name(db: &Connection, text: &str) -> anyhow::Result<String> {
    let name = text
        .parse::<Name>()
        .or_else(|_| Name::parse_in(text, db.ccsid()));
    let name = name.map_err(|error| Usage(error.to_string()))?;
    Ok(db.ccsid().decode(name.ebcdic())?.trim_end().to_owned())
}

/// A name, `*LIBL` or `*CURLIB`.
pub fn library(db: &Connection, text: &str) -> anyhow::Result<String> {
    match text.to_ascii_uppercase() {
        special if ["*LIBL", "*CURLIB"].contains(&special.as_str()) => Ok(special),
        _ => name(db, text),
    }
}

/// `LIBRARY/FILE`, or `FILE` in the library list.
pub fn file(db: &Connection, text: &str) -> anyhow::Result<String> {
    let (place, file) = text.split_once('/').unwrap_or(("*LIBL", text));
    Ok(format!("{}/{}", library(db, place)?, name(db, file)?))
}
