//! CHGPF and CHGLF.

use std::sync::Arc;

use midrange_dds::SourceKind;
use midrange_engine::{FORMAT_SELECTOR, Found, Rights};
use midrange_record::message::*;
use midrange_record::{Ccsid, DataType};
use midrange_schema::FileDescription;

use super::create::{compile_member, field_ccsid};
use super::{apply_attributes, apply_sharing, expiry, file_of_kind, format_selector, sorting};
use crate::Result;
use crate::commands::Context;
use crate::reshape::{self, Logicals};
use crate::undo::conclude;

pub(in crate::commands) async fn file(cx: &mut Context<'_>) -> Result<()> {
    let file = file_of_kind(cx, cx.args.command.name == "CHGPF")?;
    let unit = cx.job.begin_catalog_unit().await?;
    let changed = change_all(cx, file).await;
    conclude(cx.job, unit, changed).await
}

async fn change_all(cx: &mut Context<'_>, file: Found) -> Result<()> {
    let args = cx.args.clone();
    let expires = expiry(cx)?;
    // Attributes go first, since the new records may need the room.
    let file = cx
        .job
        .change_file(&file, |attributes| apply_attributes(&args, attributes))
        .await?;
    cx.send(CPC7303.with(&[&file.name, &file.library]));
    let source_text = change_description(cx, &file).await?;
    let source_text = source_text.filter(|_| args.get("TEXT").is("*SRCMBRTXT"));
    if args.changed("EXPDATE").is_some() {
        for member in file
            .file()?
            .members
            .iter()
            .filter(|it| it.expires != expires)
        {
            cx.job
                .set_expiry(&file, member.name.into(), expires)
                .await?;
            tokio::task::yield_now().await;
        }
    }
    if args.changed("SHARE").is_some() {
        for member in &file.file()?.members {
            apply_sharing(cx, &file, member.name).await?;
            tokio::task::yield_now().await;
        }
    }
    if args.command.name == "CHGLF" && args.changed("FMTSLR").is_some() {
        let selector = format_selector(&args, &file.file()?.description)?;
        let changed = cx.job.change(&file, Rights::MANAGE, |file| {
            file.labels.remove(FORMAT_SELECTOR);
            file.labels
                .extend(selector.map(|program| (FORMAT_SELECTOR.to_owned(), program)));
            Ok(())
        });
        changed.await?;
    }
    if let Some(text) = args.description().or(source_text) {
        let changed = cx.job.change(&file, Rights::MANAGE, |file| {
            file.text = text;
            Ok(())
        });
        changed.await?;
    }
    Ok(())
}

/// Gives the text of the source member, if there is one.
async fn change_description(cx: &mut Context<'_>, file: &Found) -> Result<Option<String>> {
    if !file.file()?.is_physical() {
        return Ok(None);
    }
    let stored = &file.file()?.description;
    let earlier = stored.sort_sequence();
    if cx.args.get("SRCFILE").qualified().is_none() {
        let mut description = FileDescription::clone(stored);
        if earlier.is_some() {
            description.set_sort_sequence(None);
        }
        if cx.args.changed("CCSID").is_some() {
            retag(cx, file, &mut description)?;
        }
        sorting::apply(cx, &mut description, earlier.as_ref())?;
        if description != **stored {
            let new = reshape::redefinition(cx.job, file, Arc::new(description), &Logicals::new())?;
            cx.job
                .redefine(file, new, |_, row| Ok(row.to_row()))
                .await?;
        }
        return Ok(None);
    }
    let is_source = file.file()?.attributes.source;
    let mut compiled = compile_member(cx, file.name, SourceKind::Physical, is_source).await?;
    sorting::apply(cx, &mut compiled.description, earlier.as_ref())?;
    let description = Arc::new(compiled.description);
    for field in reshape::change_format(cx.job, file, description, &Logicals::new()).await? {
        cx.send(CPD32CC.with(&[&field, file]));
    }
    compiled
        .warnings
        .into_iter()
        .for_each(|warning| cx.send(warning));
    Ok(Some(compiled.member_text))
}

/// Says that the single-byte text is in another CCSID. No byte changes.
fn retag(cx: &Context<'_>, file: &Found, description: &mut FileDescription) -> Result<()> {
    let ccsid = field_ccsid(cx)?;
    if ccsid != Ccsid::HEX && ccsid.single_byte() != Some(ccsid) {
        refuse!(
            CPF7304,
            file,
            "only a single-byte CCSID or 65535 can be set without new DDS"
        );
    }
    for format in &mut description.formats {
        let keys = format.keys.iter_mut().flatten().map(|key| &mut key.column);
        for field in format
            .columns
            .iter_mut()
            .chain(keys)
            .map(|column| &mut column.field)
        {
            if field.data_type == DataType::Character && !field.ccsid.is_unicode() {
                field.ccsid = ccsid;
            }
        }
    }
    Ok(())
}
