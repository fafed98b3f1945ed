//! What the DDS compiler guarantees of a description, for one that comes from a dump instead.

use std::fmt::Display;

use midrange_engine::{Job, ObjectKind};
use midrange_record::{Failure, Name, QualifiedName, RecordFormat};
use midrange_schema::{
    FileDescription, FileKind, Filter, JoinLink, KeyCodec, MappingError, Projection,
};

use super::refusal;
use crate::Result;
use crate::records::format_of;

/// IBM's limit.
const RECORD_LENGTH: usize = 32_766;

fn invalid(file: Name, cause: impl Display) -> Failure {
    refusal(format_args!("The dump's file {file} is not valid: {cause}"))
}

/// Refuses a file that could be created and then not be opened. Any files under it must exist.
pub fn description(job: &Job, name: Name, file: &FileDescription) -> Result<()> {
    if file.kind != FileKind::Logical && file.formats.len() != 1 {
        return Err(invalid(name, "it must have one record format"));
    }
    for (at, format) in file.formats.iter().enumerate() {
        let own = format.record_format();
        if !(1..=RECORD_LENGTH).contains(&own.length()) {
            return Err(invalid(name, "its record length is out of range"));
        }
        let layout = |name: &QualifiedName| format_of(&job.find(*name, ObjectKind::File)?);
        let under = match file.kind {
            FileKind::Physical => vec![own],
            _ => format.based_on.iter().map(layout).collect::<Result<_>>()?,
        };
        if under.is_empty() {
            return Err(invalid(name, "it is based on no file"));
        }
        let mut joins = format.joins.iter().enumerate();
        let expected = if file.kind == FileKind::Join {
            under.len() - 1
        } else {
            0
        };
        if joins.len() != expected || joins.any(|(before, join)| join.from > before) {
            return Err(invalid(
                name,
                "its joins do not link each file to an earlier one",
            ));
        }
        bind(file, at, &under).map_err(|error| invalid(name, error))?;
    }
    Ok(())
}

fn bind(
    file: &FileDescription,
    at: usize,
    under: &[RecordFormat],
) -> std::result::Result<(), MappingError> {
    let under: Vec<_> = under.iter().collect();
    let read_together = match file.kind {
        FileKind::Join => under.len(),
        _ => 1,
    };
    for physical in under.chunks(read_together) {
        Projection::bind(&file.formats[at], physical)?;
        Filter::bind(&file.formats[at], physical)?;
        KeyCodec::bind(file, at, physical[0])?;
    }
    for (join, to) in file.formats[at].joins.iter().zip(&under[1..]) {
        JoinLink::bind(join, under[join.from], to)?;
    }
    Ok(())
}
