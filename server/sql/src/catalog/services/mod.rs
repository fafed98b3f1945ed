//! IBM i's services: views and table functions over what is not a table.

mod journal;
mod objects;
mod work;

use midrange_engine::ObjectKind;
use midrange_record::Name;
use midrange_sql_types::{Result, Value, sql_error};

use super::layout::text_argument;
use super::{Source, View};
use crate::context::Context;

pub(super) const VIEWS: &[View] = &[
    View::new(
        "QSYS2",
        "DATA_AREA_INFO",
        objects::DATA_AREAS,
        Source::Objects(ObjectKind::DataArea, objects::data_areas),
    ),
    View::whole("QSYS2", "USER_INFO", objects::USERS, objects::users),
    View::whole("QSYS2", "USER_INFO_BASIC", objects::USERS, objects::users),
    View::whole(
        "QSYS2",
        "LIBRARY_LIST_INFO",
        work::LIBRARY_LIST,
        work::library_list,
    ),
    View::new(
        "QSYS2",
        "RECORD_LOCK_INFO",
        work::RECORD_LOCKS,
        Source::Steps(work::record_locks),
    ),
    View::new(
        "QSYS2",
        "OBJECT_LOCK_INFO",
        work::OBJECT_LOCKS,
        Source::Steps(work::object_locks),
    ),
];

pub(super) const TABLE_FUNCTIONS: &[View] = &[
    View::new(
        "QSYS2",
        "OBJECT_STATISTICS",
        objects::OBJECTS,
        Source::Steps(objects::statistics),
    )
    .taking(objects::STATISTICS_PARAMETERS),
    View::new(
        "QSYS2",
        "DATA_AREA_INFO",
        objects::DATA_AREAS,
        Source::Steps(objects::data_area),
    )
    .taking(objects::DATA_AREA_PARAMETERS),
    View::new(
        "QSYS2",
        "DISPLAY_JOURNAL",
        journal::ENTRIES,
        Source::Steps(journal::display),
    )
    .taking(journal::PARAMETERS),
    View::new(
        "SYSTOOLS",
        "SPLIT",
        work::ELEMENTS,
        Source::Steps(work::split),
    )
    .taking(work::SPLIT_PARAMETERS),
];

/// An argument that is a name or a special value, in upper case unless it is quoted. `None` if it is null or blank.
fn word(context: &Context<'_>, arguments: &[Value], at: usize) -> Result<Option<String>> {
    let text = text_argument(context, arguments, at)?.filter(|text| !text.is_empty());
    Ok(text.map(|text| {
        if text.starts_with('"') {
            text
        } else {
            text.to_uppercase()
        }
    }))
}

fn parse<T: std::str::FromStr>(function: &str, at: usize, word: Option<String>) -> Result<T> {
    let word = word.unwrap_or_default();
    let invalid = || {
        sql_error!(
            SQL0171,
            at + 1,
            function,
            format_args!(
                "'{word}' is not a name of up to {} characters",
                Name::LENGTH
            )
        )
    };
    word.parse().map_err(|_| invalid())
}
