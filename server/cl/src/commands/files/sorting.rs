//! SRTSEQ and LANGID of the commands that create and change files.

use midrange_dds::{Missing, Resolver};
use midrange_engine::JobAttributes;
use midrange_record::{DataType, Field, QualifiedName};
use midrange_schema::{FileDescription, SortOrder, SortSequence};

use crate::Result;
use crate::commands::Context;
use crate::compile::JobResolver;

/// Gives a description the sequence that the command asks for. `*SAME` is that of `earlier`.
pub(super) fn apply(
    cx: &Context<'_>,
    file: &mut FileDescription,
    earlier: Option<&SortSequence>,
) -> Result<()> {
    let (given, job) = (cx.args.get("SRTSEQ"), cx.job.attributes());
    if cx.args.command.parameter("SRTSEQ").is_none() {
        return Ok(());
    }
    let has_own = file.collation.is_some();
    let order = match (given.special(), given.qualified()) {
        (_, Some(table)) => SortOrder::Table(table),
        (Some("*SRC" | "*SAME"), _) if has_own => return Ok(()),
        (Some("*SAME"), _) => match earlier {
            Some(it) if it.language().is_some() && cx.args.changed("LANGID").is_some() => {
                it.order()
            }
            same => {
                file.set_sort_sequence(same);
                return Ok(());
            }
        },
        (Some("*SRC" | "*JOB"), _) => job.sort_sequence,
        (Some("*LANGIDSHR"), _) => SortOrder::Shared,
        (Some("*LANGIDUNQ"), _) => SortOrder::Unique,
        _ => SortOrder::Hex,
    };
    if order == SortOrder::Hex && has_own && file.sort_sequence().is_none() {
        // Scripts that give *HEX or *JOB by habit keep their ALTSEQ.
        return Ok(());
    }
    if file.alternative_sequence().is_some() {
        refuse!(
            CPD0097,
            format_args!("SRTSEQ({order})"),
            "ALTSEQ in the DDS"
        );
    }
    let sequence = match order {
        SortOrder::Hex => None,
        SortOrder::Table(name) => Some(from_table(cx, name)?),
        _ => Some(from_language(cx, file, order, (&job, earlier))?),
    };
    let is_mixed = |it: &&Field| matches!(it.data_type, DataType::DbcsOpen | DataType::DbcsEither);
    if let Some(field) = compared_fields(file)
        .find(is_mixed)
        .filter(|_| sequence.is_some())
    {
        let mixed = format!("field {}, which mixes single and double bytes", field.name);
        refuse!(CPD0097, format_args!("SRTSEQ({order})"), mixed);
    }
    file.set_sort_sequence(sequence.as_ref());
    Ok(())
}

/// The key fields, and then those of select and omit.
fn compared_fields(file: &FileDescription) -> impl Iterator<Item = &Field> {
    file.formats.iter().flat_map(|format| {
        let keys = format.keys.iter().flatten().map(|key| &key.column.field);
        let conditions = format.selection.iter().flat_map(|it| &it.conditions);
        keys.chain(conditions.map(|condition| &condition.column.field))
    })
}

pub(in crate::commands) fn from_table(
    cx: &Context<'_>,
    name: QualifiedName,
) -> Result<SortSequence> {
    let table = JobResolver::of(cx.job).table(name);
    let table = table.map_err(|missing| match missing {
        Missing::Unusable(cause) => failure!(CPF9898, cause),
        _ => failure!(CPF9801, name.name, name.library),
    })?;
    SortSequence::from_table(&table)
        .ok_or_else(|| failure!(CPD0084, name, "SRTSEQ", "a table of 256 bytes"))
}

fn from_language(
    cx: &Context<'_>,
    file: &FileDescription,
    order: SortOrder,
    (job, earlier): (&JobAttributes, Option<&SortSequence>),
) -> Result<SortSequence> {
    let given = cx.args.get("LANGID");
    let same = earlier.and_then(SortSequence::language);
    let language = given.text().or(same.filter(|_| given.is("*SAME")));
    let language = language.unwrap_or(&job.language).to_ascii_uppercase();
    let text = compared_fields(file).filter(|field| field.data_type == DataType::Character);
    let mut ccsids = text
        .map(|field| field.ccsid)
        .chain(cx.ccsid().single_byte());
    let is_shared = order == SortOrder::Shared;
    let found = ccsids.find_map(|ccsid| SortSequence::for_language(&language, is_shared, ccsid));
    found.ok_or_else(|| {
        let known = SortSequence::languages().collect::<Vec<_>>().join(" ");
        let advice = format!("give a table in SRTSEQ, or one of {known}");
        failure!(CPD0085, "LANGID", language, advice)
    })
}
