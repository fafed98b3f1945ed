//! LIBRARY_LIST_INFO, the views of locks, and SPLIT.

use midrange_engine::{Found, Job, LockInfo, LockState, QSYS, Rights, SpecialAuthority};
use midrange_sql_types::{Ccsid, Result, SqlType, Value, sql_refuse};

use super::super::layout::*;
use super::super::{Parameter, Running};
use crate::context::Context;
use crate::table::name_of;

/// The locks that one query lists.
const MOST_LOCKS: usize = 100_000;

pub(super) fn library_list(context: &Context<'_>, _: &[Value]) -> Result<Vec<Row>> {
    let list = context.job.library_list();
    let current = list.current.map(|name| (name, "CURRENT"));
    let names = [(QSYS, "SYSTEM")]
        .into_iter()
        .chain(current)
        .chain(list.user.iter().map(|name| (*name, "USER")));
    let libraries =
        names.filter_map(|(name, part)| Some((context.job.find_library(name).ok()?, part)));
    Ok(libraries
        .zip(1..)
        .map(|((it, part), position)| library(&it, part, position))
        .collect())
}

layout!(pub(super) LIBRARY_LIST, fn library(it: &Found, part: &str, position: usize) {
    ORDINAL_POSITION as COLNO: INTEGER => position;
    SCHEMA_NAME as NAME: NAME, null = name_of(it);
    SYSTEM_SCHEMA_NAME as SYS_NAME: varchar(10) => it.name;
    TYPE: varchar(15) => part;
    IASP_NUMBER as IASP: SMALLINT, null = 0;
    TEXT_DESCRIPTION as TEXT: nvarchar(50), null = Some(&it.text).filter(|it| !it.is_empty());
});

/// Without `*JOBCTL`, only those on objects that the user can reach. Each comes with the name of its schema.
fn locks(job: &Job, of_records: bool) -> Result<Vec<(String, LockInfo)>> {
    let is_visible = |object: &Found, _| {
        let found = job.find(object.qualified(), object.kind());
        job.user().has(SpecialAuthority::JobControl)
            || found.is_ok_and(|it| it.id == object.id && job.rights(&it) != Rights::EXCLUDE)
    };
    let (mut locks, has_more) = job.engine().locks_where(is_visible, MOST_LOCKS);
    if has_more {
        sql_refuse!(
            SQL0904,
            format_args!("there are over {MOST_LOCKS} locks to list.")
        );
    }
    locks.retain(|lock| lock.records.is_some() == of_records);
    let schema = |lock: &LockInfo| {
        job.find_library(lock.object.library)
            .map_or_else(|_| lock.object.library.to_string(), |it| name_of(&it))
    };
    Ok(locks
        .into_iter()
        .map(|lock| (schema(&lock), lock))
        .collect())
}

fn status(lock: &LockInfo) -> &'static str {
    if lock.waiting { "WAITING" } else { "HELD" }
}

pub(super) fn record_locks<'a>(
    context: &'a mut Context<'_>,
    _: &'a [Value],
    rows: &'a mut Rows,
) -> Running<'a, ()> {
    Box::pin(async move {
        for (schema, lock) in locks(context.job, true)? {
            for number in lock
                .records
                .into_iter()
                .flat_map(|(first, last)| first..=last)
            {
                rows.extend_in_turn(vec![record_lock(&lock, &schema, number)], context)
                    .await?;
            }
        }
        Ok(())
    })
}

layout!(pub(super) RECORD_LOCKS, fn record_lock(it: &LockInfo, schema: &str, number: u32) {
    TABLE_SCHEMA as TABSCHEMA: NAME => schema;
    TABLE_NAME as TABNAME: NAME => name_of(&it.object);
    TABLE_PARTITION as TABPART: NAME, null = it.member;
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: varchar(10) => it.object.library;
    SYSTEM_TABLE_NAME as SYS_TNAME: varchar(10) => it.object.name;
    SYSTEM_TABLE_MEMBER as SYS_MNAME: varchar(10), null = it.member;
    RELATIVE_RECORD_NUMBER as RRN: BIGINT => number;
    LOCK_STATE: varchar(8) => if it.state == LockState::Exclusive { "UPDATE" } else { "READ" };
    LOCK_STATUS as STATUS: varchar(9) => status(it);
    LOCK_SCOPE: varchar(10) => "JOB";
    JOB_NAME: varchar(28) => &it.job;
});

pub(super) fn object_locks<'a>(
    context: &'a mut Context<'_>,
    _: &'a [Value],
    rows: &'a mut Rows,
) -> Running<'a, ()> {
    Box::pin(async move {
        let locks = locks(context.job, false)?;
        rows.extend_each(
            &locks,
            |_, (schema, lock)| Ok(vec![object_lock(lock, schema)]),
            context,
        )
        .await
    })
}

layout!(pub(super) OBJECT_LOCKS, fn object_lock(it: &LockInfo, schema: &str) {
    OBJECT_SCHEMA as OSCHEMA: NAME => schema;
    OBJECT_NAME as NAME: NAME => name_of(&it.object);
    SYSTEM_OBJECT_SCHEMA as SYS_DNAME: varchar(10) => it.object.library;
    SYSTEM_OBJECT_NAME as SYS_ONAME: varchar(10) => it.object.name;
    SYSTEM_TABLE_MEMBER as SYS_MNAME: varchar(10), null = it.member;
    OBJECT_TYPE as OBJTYPE: varchar(8) => it.object.kind().keyword();
    LOCK_STATE: varchar(7) => it.state.keyword();
    LOCK_STATUS as STATUS: varchar(9) => status(it);
    LOCK_SCOPE: varchar(10) => "JOB";
    JOB_NAME: varchar(28) => &it.job;
});

const TEXT: SqlType = SqlType::clob(i32::MAX as u32, Ccsid::UTF8);

pub(super) const SPLIT_PARAMETERS: &[Parameter] = &[
    required("INPUT_LIST", TEXT),
    required("DELIMITER", SqlType::varchar(32_672, Ccsid::UTF8)),
    optional("ESCAPE", SqlType::varchar(4, Ccsid::UTF8)),
];

pub(super) fn split<'a>(
    context: &'a mut Context<'_>,
    arguments: &'a [Value],
    rows: &'a mut Rows,
) -> Running<'a, ()> {
    Box::pin(async move {
        let text = |at: usize| {
            arguments
                .get(at)
                .and_then(Value::as_str)
                .map(|it| it.decode())
                .transpose()
        };
        let (Some(list), Some(delimiter), escape) = (text(0)?, text(1)?, text(2)?) else {
            return Ok(());
        };
        if delimiter.is_empty() {
            sql_refuse!(SQL0171, 2, "SPLIT", "the delimiter is empty");
        }
        let (mut pieces, mut whole, mut position) =
            (list.split(&delimiter).peekable(), String::new(), 0);
        while let Some(piece) = pieces.next() {
            let escape = escape
                .as_deref()
                .filter(|escape| !escape.is_empty() && pieces.peek().is_some());
            match escape.and_then(|escape| piece.strip_suffix(escape)) {
                Some(piece) => whole.extend([piece, &delimiter]),
                None => {
                    position += 1;
                    rows.extend_in_turn(
                        vec![element(position, std::mem::take(&mut whole) + piece)],
                        context,
                    )
                    .await?;
                }
            }
        }
        Ok(())
    })
}

layout!(pub(super) ELEMENTS, fn element(position: usize, text: String) {
    ORDINAL_POSITION: INTEGER => position;
    ELEMENT: TEXT, null = text;
});
