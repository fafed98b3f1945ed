//! INZPFM and RGZPFM.

use midrange_engine::{Block, Found, Job, ObjectKind, Read, Rights};
use midrange_record::Name;
use midrange_record::message::*;

use super::{file_of_kind, resolve_member};
use crate::Result;
use crate::commands::{Context, member_name};
use crate::records::{Scan, Sink, Writing, format_of, shows_exactly, slots_of};
use crate::reshape::default_row;
use crate::table::Value;

fn named_member(cx: &Context<'_>) -> Result<(Found, Name)> {
    let file = file_of_kind(cx, true)?;
    let member = resolve_member(&file, member_name(cx.args.get("MBR")))?;
    Ok((file, member))
}

pub(in crate::commands) async fn initialize(cx: &mut Context<'_>) -> Result<()> {
    let (file, member) = named_member(cx)?;
    let total: u32 = cx.args.need("TOTRCDS", Value::integer)?;
    if cx.args.get("RECORDS").is("*DLT") {
        cx.job.extend_member(&file, member.into(), total).await?;
    } else {
        let row = default_row(cx.job, &format_of(&file)?)?;
        let missing = total.saturating_sub(slots_of(cx.job, &file, member)?);
        let mut sink = Sink::open(cx.job, &file, member, Writing::Add).await?;
        let written = async {
            for number in 1..=missing {
                sink.write(cx.job, number.into(), row.clone()).await?;
            }
            Ok(())
        };
        let written = written.await;
        sink.close(cx.job, written).await?;
    }
    cx.send(CPC3102.with(&[&member, &file, &total]));
    Ok(())
}

pub(in crate::commands) async fn reorganize(cx: &mut Context<'_>) -> Result<()> {
    let (file, member) = named_member(cx)?;
    cx.job.require(&file, Rights::MANAGE)?;
    let keys = cx.args.get("KEYFILE");
    let (order, order_member) = match keys.element(0).qualified() {
        Some(name) => {
            let logical = cx.job.find(name, ObjectKind::File)?;
            let logical_member = resolve_member(&logical, member_name(keys.element(1)))?;
            // A record that the key file left out would be lost, and one that it showed twice doubled.
            if !shows_exactly(cx.job, (&logical, logical_member), (&file, member)) {
                refuse!(
                    CPF3210,
                    logical,
                    format_args!("it does not show each record of member {member} exactly once")
                );
            }
            (logical, logical_member)
        }
        None => (file.clone(), member),
    };
    let arrival = keys.is("*NONE");
    let mut sink = Sink::open(cx.job, &file, member, Writing::Reorganize).await?;
    let mut scan = Scan::open(cx.job, &order, order_member.into(), arrival, None).await?;
    scan.must_give_all = true;
    let copied = match Scan::open(cx.job, &file, member.into(), true, None).await {
        Ok(records) => {
            let through = (order.id != file.id).then_some(&records);
            let copied = copy_in_order(cx.job, &mut scan, through, &mut sink).await;
            records.close(cx.job, copied).await
        }
        Err(failure) => Err(failure),
    };
    let copied = scan.close(cx.job, copied).await;
    let count = sink.close(cx.job, copied).await?;
    cx.send(CPC2983.with(&[&member, &file, &count]));
    Ok(())
}

/// With `physical`, `order` gives only the numbers, since its records may lack fields.
async fn copy_in_order(
    job: &mut Job,
    order: &mut Scan,
    physical: Option<&Scan>,
    sink: &mut Sink,
) -> Result<()> {
    let mut whole = Block::new();
    while order.advance(job).await? {
        for mut record in order.block.iter() {
            if let Some(physical) = physical {
                job.read(
                    physical.open.id,
                    Read::Number(record.number),
                    None,
                    false,
                    &mut whole,
                )
                .await?;
                record = whole.first().unwrap_or(record);
            }
            sink.write(job, record.number.into(), record.row.to_row())
                .await?;
        }
    }
    Ok(())
}
