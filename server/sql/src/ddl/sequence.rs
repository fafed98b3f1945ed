//! CREATE SEQUENCE and ALTER SEQUENCE, and the same options of an identity column. A sequence is a data area.

use midrange_engine::{Found, ObjectKind, Rights};
use midrange_sql_syntax::ast::{Ident, ObjectName, SequenceOptions};
use midrange_sql_types::{Result, SqlType, sql_error, sql_refuse};
use midrange_system::data_area::Shape;

use super::name::{self, Place};
use crate::bind;
use crate::context::Context;
use crate::table::{Resolver, Sequence, TableName};

/// A sequence's data area, and its definition.
pub(crate) fn find_sequence(
    resolver: &Resolver<'_>,
    name: TableName<'_>,
) -> Result<(Found, Sequence)> {
    let area = resolver.find_object(name, ObjectKind::DataArea)?;
    let sequence = area.as_ref().map(Sequence::of).transpose()?.flatten();
    area.zip(sequence)
        .ok_or_else(|| sql_error!(SQL0204, name, "*DTAARA"))
}

pub(super) fn find(context: &Context<'_>, name: &ObjectName) -> Result<Found> {
    Ok(find_sequence(&name::resolver(context), name::table_name(context, name)?)?.0)
}

pub(super) async fn create(
    context: &mut Context<'_>,
    (name, system_name): (&ObjectName, Option<&Ident>),
    or_replace: bool,
    options: &SequenceOptions,
) -> Result<()> {
    let library = Place::library(context, name, None)?;
    let place = Place::new(
        context,
        library,
        (&name.name, system_name),
        ObjectKind::DataArea,
        or_replace,
    )?;
    let sql_type = options
        .data_type
        .as_ref()
        .map(|it| bind::data_type(it, &context.environment))
        .transpose()?;
    let defined = define(
        &format!("sequence {name}"),
        sql_type.unwrap_or(SqlType::Integer),
        options,
        None,
    )?;
    let mut new = place.new_object(context);
    if let Some(existing) = &place.existing {
        if Sequence::of(existing)?.is_none() {
            sql_refuse!(SQL0159, name::describe(existing), "a sequence");
        }
        (new.text, new.public) = (existing.text.clone(), existing.access.public);
        context.job.delete_object(existing).await?;
    }
    // The next value is a counter of the engine's, so the area itself holds one blank.
    new.labels = Shape {
        kind: "*CHAR".to_owned(),
        length: 1,
        decimals: 0,
    }
    .labels();
    new.content = vec![0x40];
    defined.store(&mut new.labels)?;
    let area = context
        .job
        .create_plain(place.qualified(), ObjectKind::DataArea, new)
        .await?;
    place.name(context, area).await.map(drop)
}

pub(super) async fn alter(
    context: &mut Context<'_>,
    name: &ObjectName,
    options: &SequenceOptions,
) -> Result<()> {
    let (area, before) = find_sequence(&name::resolver(context), name::table_name(context, name)?)?;
    let sql_type = options
        .data_type
        .as_ref()
        .map(|it| bind::data_type(it, &context.environment))
        .transpose()?;
    let after = define(
        &format!("sequence {name}"),
        sql_type.unwrap_or(before.sql_type()),
        options,
        Some(&before),
    )?;
    let mut labels = area.labels.clone();
    after.store(&mut labels)?;
    let changed = context.job.change(&area, Rights::MANAGE, |area| {
        area.labels = labels;
        Ok(())
    });
    Ok(changed.await.map(drop)?)
}

/// `what` names it in messages. Options that are not given are those of `before`, or else the defaults.
pub(super) fn define(
    what: &str,
    sql_type: SqlType,
    options: &SequenceOptions,
    before: Option<&Sequence>,
) -> Result<Sequence> {
    let invalid = |cause: &dyn std::fmt::Display| sql_error!(SQL0846, what, cause);
    let (least, greatest) = Sequence::range(sql_type)
        .ok_or_else(|| invalid(&"its type must be an integer of up to 38 digits"))?;
    let number = |text: &String| {
        let number = text
            .parse::<i128>()
            .ok()
            .filter(|number| (least..=greatest).contains(number));
        number.ok_or_else(|| invalid(&format_args!("{text} is not a value of {sql_type}")))
    };
    let given = |text: &Option<String>| text.as_ref().map(number).transpose();
    let increment = given(&options.increment)?
        .or(before.map(|it| it.increment))
        .unwrap_or(1);
    let start = given(&options.start)?.or(before.map(|it| it.start));
    let bound = |option: &Option<Option<String>>, earlier: Option<i128>| {
        option.as_ref().map_or(Ok(earlier), given)
    };
    // A bound that was the end of the old type follows the type.
    let (old_least, old_greatest) = before
        .and_then(|it| Sequence::range(it.sql_type()))
        .unwrap_or_default();
    let minimum = bound(
        &options.minimum,
        before.map(|it| it.minimum).filter(|&it| it != old_least),
    )?;
    let maximum = bound(
        &options.maximum,
        before.map(|it| it.maximum).filter(|&it| it != old_greatest),
    )?;
    let (minimum, maximum) = match increment >= 0 {
        true => (minimum.or(start).unwrap_or(1), maximum.unwrap_or(greatest)),
        false => (minimum.unwrap_or(least), maximum.or(start).unwrap_or(-1)),
    };
    if minimum > maximum || minimum < least || maximum > greatest {
        return Err(invalid(&format_args!(
            "MINVALUE {minimum} and MAXVALUE {maximum} are not a range of {sql_type}"
        )));
    }
    let start = start.unwrap_or(if increment >= 0 { minimum } else { maximum });
    let cache = match &options.cache {
        Some(Some(count)) => count
            .parse()
            .ok()
            .filter(|&count| count >= 2)
            .ok_or_else(|| invalid(&"CACHE is at least 2"))?,
        Some(None) => 0,
        None => before.map_or(20, |it| it.cache),
    };
    let mut sequence = Sequence {
        data_type: sql_type.name().to_owned(),
        precision: sql_type.as_decimal().map_or(0, |(precision, _)| precision),
        start,
        increment,
        minimum,
        maximum,
        cache,
        cycle: options.cycle.or(before.map(|it| it.cycle)).unwrap_or(false),
        order: options.order.or(before.map(|it| it.order)).unwrap_or(false),
        first: before.map_or(start, |it| it.first),
        series: before.map_or(0, |it| it.series),
    };
    if before.is_none() || options.restart.is_some() {
        sequence.restart(given(&options.restart.clone().flatten())?.unwrap_or(start));
    }
    Ok(sequence)
}

/// For TRUNCATE ... RESTART IDENTITY.
pub(crate) async fn restart_identity(context: &mut Context<'_>, table: &Found) -> Result<()> {
    if context.locking.isolation != crate::Isolation::NoCommit {
        context.start_commitment()?;
        context.job.set_catalog_commitment(true)?;
    }
    let restarted = super::table::edit(context, table, |table| {
        let sequences = table
            .columns
            .values_mut()
            .filter_map(|column| column.sequence.as_mut());
        sequences.for_each(|sequence| sequence.restart(sequence.start));
    });
    restarted.await.map(drop)
}
