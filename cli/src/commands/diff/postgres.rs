//! Compares files with their tables and views in PostgreSQL.

use std::pin::pin;

use futures_util::TryStreamExt;
use midrange_client::Connection;
use midrange_record::{DataType, Field, Name, RecordFormat};
use midrange_store::PostgresUrl;
use midrange_transfer::{Invalid, ReadOptions, WriteOptions, postgres_text, retag};
use tokio_postgres::{IsolationLevel, Transaction};

use super::fields::{ComparedFields, Side};
use super::library::Tally;
use super::sorted::{Sorted, Sorter};
use super::{Args, Member};
use crate::data::{progress, tell};
use crate::exit::Outcome;
use crate::library::{refuse_options, refuse_parts};
use crate::postgres::{self, Plan, Relation, refusal};

pub async fn run(args: &Args, url: &PostgresUrl) -> Outcome {
    let mut options = WriteOptions::default();
    options.postgres = true;
    options.invalid = args.invalid.clone().unwrap_or_default();
    postgres::check_invalid(&options)?;
    if options.invalid == Invalid::Refuse {
        // No row equals these bytes, so the field is listed as a difference.
        options.invalid = Invalid::Hex;
    }
    refuse_parts("PostgreSQL", &args.target)?;
    let mut reading = args.reading.options();
    reading.ccsids.clear();
    // The options have no equality of their own.
    let reads_file = format!("{reading:?}") != format!("{:?}", ReadOptions::default());
    refuse_options(
        "PostgreSQL",
        &[
            ("--by-number", args.by_number),
            ("an option for data files", reads_file),
        ],
    )?;

    let db = args.connect.connect().await?;
    let plan = Plan::new(&db, &args.target.file, &args.selection, &args.reading.ccsid).await?;
    args.check_ignored(plan.relations.iter().flat_map(|it| &it.layout.fields))?;
    let mut client = postgres::connect(url).await?;
    let reading = client
        .build_transaction()
        .isolation_level(IsolationLevel::RepeatableRead);
    let mut snapshot = reading.read_only(true).start().await.map_err(refusal)?;
    let mut tally = Tally::default();
    for relation in &plan.relations {
        options.ccsids = plan.retagging.of(&relation.layout);
        // An error undoes only this savepoint, so the other relations are still compared.
        let step = snapshot.transaction().await.map_err(refusal)?;
        tally.add(
            &relation.title(),
            compare(args, &db, &step, relation, &options).await,
        );
        step.rollback().await.map_err(refusal)?;
    }
    Ok(tally.finish())
}

async fn compare(
    args: &Args,
    db: &Connection,
    work: &Transaction<'_>,
    relation: &Relation,
    options: &WriteOptions,
) -> anyhow::Result<bool> {
    let ours = match relation.target() {
        Some(target) => Some(Member::describe(db.clone(), target).await?),
        None => None,
    };
    let layout = ours.as_ref().map_or(&relation.layout, |ours| &ours.layout);
    let ignored = args.ignored_in(layout);
    let mut keys = match &args.key[..] {
        [] => ours.as_ref().map(Member::key_fields).unwrap_or_default(),
        given => given.to_vec(),
    };
    keys.retain(|key| !ignored.contains(key));
    if keys.is_empty() {
        // Rows have no numbers to pair by.
        let names = layout.fields.iter().map(|field| field.name);
        keys = names
            .filter(|name| !ignored.contains(name))
            .collect::<Vec<Name>>();
    }
    let fields = ComparedFields::new(layout, layout, &keys, &ignored, options)?.unordered();
    let rows = rows(
        work,
        relation,
        &retag(layout, &options.ccsids)?,
        &fields.right,
    )
    .await?;
    let records = match &ours {
        Some(ours) => ours.sorted(&fields.left, true).await?.1,
        None => Sorter::default().finish()?,
    };
    for note in fields.left.notes() {
        tell(format_args!("note: {}: {note}", relation.title()));
    }
    args.report(
        &fields,
        [relation.title(), relation.shown()],
        [records, rows],
        true,
    )
}

async fn rows(
    work: &Transaction<'_>,
    relation: &Relation,
    stored: &RecordFormat,
    side: &Side,
) -> anyhow::Result<Sorted> {
    let columns: Vec<_> = relation
        .columns()
        .iter()
        .map(|it| format!("{it}::text"))
        .collect();
    let query = format!(
        "SELECT {} FROM {}",
        columns.join(", "),
        relation.qualified()
    );
    let rows = work.query_raw(&query, [""; 0]).await.map_err(refusal)?;
    let (mut rows, mut sorter) = (pin!(rows), Sorter::default());
    let bar = progress("Reading", None);
    while let Some(row) = rows.try_next().await.map_err(refusal)? {
        let cell = |(at, field)| {
            Ok(row
                .try_get::<_, Option<&str>>(at)?
                .map(|text| normal(field, text)))
        };
        let cells = stored.fields.iter().enumerate().map(cell);
        sorter.push(side.item_of(0, None, cells.collect::<anyhow::Result<_>>()?))?;
        bar.inc(1);
    }
    sorter.finish()
}

/// A column's text, spelled as the same value of the field is. What is no such value stays as it is.
fn normal(field: &Field, text: &str) -> String {
    match field.data_type {
        DataType::Timestamp if text.contains(':') => {
            let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
            format!("{seconds}.{fraction:0<6}")
        }
        kind if kind.is_numeric() => {
            let value = field.parse(text).ok();
            value
                .and_then(|it| postgres_text(&it))
                .unwrap_or_else(|| text.to_owned())
        }
        _ if field.varying.is_none() && field.padding().ends_with(&[0x40, 0x40]) => {
            text.trim_end_matches('\u{3000}').to_owned()
        }
        _ if field.varying.is_none() => text.trim_end_matches(' ').to_owned(),
        _ => text.to_owned(),
    }
}
