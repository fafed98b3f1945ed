//! The data area commands.

use midrange_engine::{NewObject, ObjectKind, Rights};
use midrange_record::message::*;
use midrange_system::data_area::{self, Constant, Shape};

use super::Context;
use crate::table::Value;
use crate::{Result, hex};

pub(super) async fn create(cx: &mut Context<'_>) -> Result<()> {
    let name = cx.args.qualified("DTAARA")?;
    let shape = shape(cx)?;
    let new = NewObject {
        content: shape.encode(constant(cx), cx.ccsid())?,
        labels: shape.labels(),
        ..cx.new_object(name.library)
    };
    let library = cx.job.target_library(name.library);
    let created = cx.job.create_plain(name, ObjectKind::DataArea, new).await;
    created.map_err(|failure| match failure {
        _ if failure.is(CPF2112) => failure!(CPF1023, name.name, library),
        _ if failure.is(CPF9810) => failure!(CPF1021, library, name.name),
        _ => failure,
    })?;
    cx.send(CPC0904.with(&[&name.name, &library]));
    Ok(())
}

fn constant<'a>(cx: &'a Context<'_>) -> Constant<'a> {
    match cx.args.get("VALUE") {
        Value::Hex(bytes) => Constant::Bytes(bytes),
        value => value.text().map_or(Constant::Default, Constant::Text),
    }
}

fn shape(cx: &Context<'_>) -> Result<Shape> {
    let kind = cx.args.need("TYPE", Value::special)?;
    let size = cx.args.get("LEN");
    let (length, decimals) = (
        size.element(0).integer::<u16>(),
        size.element(1).integer::<u8>(),
    );
    let value_length = match cx.args.get("VALUE") {
        Value::Hex(bytes) => Some(bytes.len()),
        value => value.text().map(|text| text.chars().count()),
    };
    let value_length = value_length.and_then(|length| u16::try_from(length).ok());
    let (length, decimals) = match (kind, length, decimals.unwrap_or(0)) {
        ("*DEC", None, _) => (15, 5),
        ("*DEC", Some(length @ ..=24), decimals) if u16::from(decimals) <= length => {
            (length, decimals)
        }
        ("*CHAR", None, _) => (
            value_length
                .filter(|length| (1..=2000).contains(length))
                .unwrap_or(32),
            0,
        ),
        ("*CHAR", Some(length), 0) => (length, 0),
        ("*LGL", None | Some(1), 0) => (1, 0),
        _ => refuse!(CPF1047, kind),
    };
    Ok(Shape {
        kind: kind.to_owned(),
        length,
        decimals,
    })
}

pub(super) async fn change(cx: &mut Context<'_>) -> Result<()> {
    let name = cx.args.get("DTAARA").element(0).qualified();
    let area = match name {
        Some(name) => data_area::find(cx.job, name, Rights::OPERATE | Rights::UPDATE)?,
        None => data_area::read_local(cx.job),
    };
    let mut shape = Shape::of(&area);
    let part = cx.args.get("DTAARA").element(1);
    let mut skipped = 0;
    if let (Some(start), Some(length)) = (
        part.element(0).integer::<u16>(),
        part.element(1).integer::<u16>(),
    ) {
        skipped = start.saturating_sub(1);
        if shape.number().is_some() || skipped.saturating_add(length) > shape.length {
            let area = name.map_or("*LDA".to_owned(), |_| area.to_string());
            refuse!(CPF1089, area, shape.kind, shape.length);
        }
        shape.length = length;
    }
    let bytes = shape.encode(constant(cx), cx.ccsid())?;
    if name.is_none() {
        data_area::write_local(cx.job, skipped.into(), &bytes);
        return Ok(());
    }
    data_area::write(cx.job, &area, skipped.into(), &bytes).await
}

pub(super) async fn show(cx: &mut Context<'_>) -> Result<()> {
    let area = match cx.args.get("DTAARA").qualified() {
        Some(name) => data_area::read(cx.job, name).await?,
        None => data_area::read_local(cx.job),
    };
    let digits = hex::encode(&area.content);
    let shown = match Shape::of(&area).number() {
        _ if cx.args.get("OUTFMT").is("*HEX") => None,
        Some(field) => field
            .decode(&area.content)
            .ok()
            .map(|number| number.to_string()),
        None => cx.ccsid().decode(&area.content).ok(),
    };
    cx.show(shown.unwrap_or(digits).trim_end());
    Ok(())
}
