//! OBJECT_STATISTICS, DATA_AREA_INFO and USER_INFO.

use midrange_engine::{Found, Job, ObjectKind, QGPL, QSYS, Rights};
use midrange_record::{Library, QualifiedName};
use midrange_sql_types::{Codec, Result, SqlType, Str, Value, sql_refuse};
use midrange_system::Profile;
use midrange_system::data_area::{self, Shape};
use midrange_system::objects::{attribute, journal_of, object_size};

use super::super::entries::{Entry, Kind};
use super::super::layout::*;
use super::super::{Parameter, Running};
use super::{parse, word};
use crate::context::Context;
use crate::table::{Sequence, name_of, system_name};

pub(super) const STATISTICS_PARAMETERS: &[Parameter] = &[
    required("OBJECT_SCHEMA", NAME),
    required("OBJTYPELIST", varchar(812)),
    optional("OBJECT_NAME", varchar(130)),
];

fn libraries(job: &Job, wanted: &str) -> Vec<Found> {
    let named = |names: Vec<_>| {
        names
            .into_iter()
            .filter_map(|name| job.find_library(name).ok())
            .collect()
    };
    let mut all = match wanted {
        "*LIBL" => return named(job.library_list().names().collect()),
        "*USRLIBL" => return named(job.library_list().user.clone()),
        "*CURLIB" => return named(vec![job.target_library(Library::Current)]),
        "*ALL" | "*ALLAVL" | "*ALLSIMPLE" => return job.libraries(),
        "*ALLUSR" | "*ALLUSRAVL" => job.libraries(),
        _ => {
            let short =
                system_name(wanted.trim_matches('"')).and_then(|name| job.find_library(name).ok());
            return Vec::from_iter(
                short.or_else(|| job.find_long(QSYS, wanted, ObjectKind::Library).ok()),
            );
        }
    };
    all.retain(|library| !library.name.to_string().starts_with('Q') || library.name == QGPL);
    all
}

pub(super) fn statistics<'a>(
    context: &'a mut Context<'_>,
    arguments: &'a [Value],
    rows: &'a mut Rows,
) -> Running<'a, ()> {
    Box::pin(async move {
        let (Some(schema), Some(types)) =
            (word(context, arguments, 0)?, word(context, arguments, 1)?)
        else {
            sql_refuse!(
                SQL0171,
                1,
                "OBJECT_STATISTICS",
                "it needs a library and a list of types"
            );
        };
        let types: Vec<&str> = types
            .split([' ', ','])
            .map(|it| it.trim_start_matches('*'))
            .filter(|it| !it.is_empty())
            .collect();
        let name = word(context, arguments, 2)?
            .filter(|name| !["*ALL", "*ALLSIMPLE"].contains(&name.as_str()));
        let is_wanted = |object: &Found| {
            let kind = object.kind();
            let is_named = |name: &String| match name.strip_suffix('*') {
                Some(start) => object.name.to_string().starts_with(start),
                None => [object.name.to_string(), name_of(object)].contains(name),
            };
            kind != ObjectKind::Setting
                && types
                    .iter()
                    .any(|it| *it == "ALL" || *it == &kind.keyword()[1..])
                && name.as_ref().is_none_or(is_named)
        };
        for library in libraries(context.job, &schema) {
            let mut objects = match types[..] {
                ["LIB"] if schema == "QSYS" => context.job.libraries(),
                ["LIB"] => vec![library],
                _ => context.job.list(library.name).unwrap_or_default(),
            };
            objects.retain(|it| is_wanted(it) && context.job.rights(it) != Rights::EXCLUDE);
            rows.extend_each(&objects, describe, context).await?;
        }
        Ok(())
    })
}

fn describe(context: &Context<'_>, found: &Found) -> Result<Vec<Row>> {
    let entry = Entry::of(context.job, found.clone())?;
    let kind = match entry.as_ref().map(|entry| entry.kind) {
        Some(Kind::Table) => Some("TABLE"),
        Some(Kind::View) => Some("VIEW"),
        Some(Kind::Index) => Some("INDEX"),
        Some(Kind::Alias) => Some("ALIAS"),
        _ => Sequence::of(found)?.map(|_| "SEQUENCE"),
    };
    let schema = entry.map_or_else(
        || found.library.to_string(),
        |entry| entry.schema.name.clone(),
    );
    Ok(vec![object(
        context,
        found,
        &schema,
        kind,
        journal_of(context.job, found),
    )])
}

layout!(pub(super) OBJECTS, fn object(context: &Context<'_>, it: &Found, schema: &str, kind: Option<&str>, journal: Option<Found>) {
    OBJNAME: varchar(10), null = it.name;
    OBJTYPE: varchar(8), null = it.kind().keyword();
    OBJOWNER: varchar(10), null = it.access.owner;
    OBJDEFINER: varchar(10), null = it.access.owner;
    OBJCREATED: TIMESTAMP, null = local(context, it.created);
    OBJSIZE: SqlType::decimal(15, 0), null = object_size(context.job, it).ok();
    OBJTEXT: nvarchar(50), null = Some(&it.text).filter(|it| !it.is_empty());
    OBJLONGNAME: NAME, null = name_of(it);
    LAST_USED_TIMESTAMP: TIMESTAMP, null = NULL;
    DAYS_USED_COUNT: INTEGER, null = NULL;
    IASP_NUMBER: SMALLINT, null = 0;
    OBJATTRIBUTE: varchar(10), null = attribute(it);
    OBJLONGSCHEMA: NAME, null = schema;
    TEXT: nvarchar(50), null = Some(&it.text).filter(|it| !it.is_empty());
    SQL_OBJECT_TYPE: varchar(9), null = kind;
    OBJLIB: varchar(10), null = it.library;
    CHANGE_TIMESTAMP: TIMESTAMP, null = local(context, it.changed);
    JOURNALED: varchar(3), null = yes_no(journal.is_some());
    JOURNAL_NAME: varchar(10), null = journal.as_ref().map(|it| it.name);
    JOURNAL_LIBRARY: varchar(10), null = journal.as_ref().map(|it| it.library);
});

pub(super) const DATA_AREA_PARAMETERS: &[Parameter] = &[
    required("DATA_AREA_NAME", varchar(10)),
    optional("DATA_AREA_LIBRARY", varchar(10)),
];

pub(super) fn data_area<'a>(
    context: &'a mut Context<'_>,
    arguments: &'a [Value],
    rows: &'a mut Rows,
) -> Running<'a, ()> {
    Box::pin(async move {
        let area = match word(context, arguments, 0)? {
            Some(name) if name == "*LDA" => data_area::read_local(context.job),
            name => {
                let library = word(context, arguments, 1)?.or_else(|| Some("*LIBL".to_owned()));
                let name = QualifiedName {
                    library: parse("DATA_AREA_INFO", 1, library)?,
                    name: parse("DATA_AREA_INFO", 0, name)?,
                };
                data_area::read(context.job, name).await?
            }
        };
        let row = area_row(context, &area)?;
        rows.extend(vec![row], context)
    })
}

pub(super) fn data_areas(context: &Context<'_>, entry: &Entry) -> Result<Vec<Row>> {
    let readable = entry.object.iter().filter(|it| {
        context
            .job
            .rights(it)
            .contains(Rights::OPERATE | Rights::READ)
    });
    readable.map(|it| area_row(context, it)).collect()
}

fn area_row(context: &Context<'_>, found: &Found) -> Result<Row> {
    let shape = Shape::of(found);
    let value = match shape.number() {
        Some(field) => Codec::for_field(&field)
            .decode(&found.content)?
            .to_text(&context.environment)
            .ok(),
        None => context
            .system
            .text_ccsid(context.job)
            .decode(&found.content)
            .ok(),
    };
    Ok(area(found, &shape, value, Sequence::of(found)?.is_some()))
}

layout!(pub(super) DATA_AREAS, fn area(it: &Found, shape: &Shape, value: Option<String>, is_sequence: bool) {
    DATA_AREA_LIBRARY as DTAARA_LIB: varchar(10) => it.library;
    DATA_AREA_NAME as DTAARA: varchar(10) => it.name;
    DATA_AREA_TYPE as TYPE: varchar(5), null = &shape.kind;
    LENGTH: INTEGER, null = shape.length;
    DECIMAL_POSITIONS as DEC_POS: INTEGER, null = shape.number().map(|_| shape.decimals);
    DATA_AREA_VALUE as VALUE: nvarchar(2000), null = value;
    DATA_AREA_BINARY_VALUE as BIN_VALUE: SqlType::varbinary(2000), null = Value::String(Str::binary(&it.content));
    SQL_SEQUENCE as SEQUENCE: varchar(3) => yes_no(is_sequence);
    TEXT_DESCRIPTION as TEXT: nvarchar(50), null = Some(&it.text).filter(|it| !it.is_empty());
});

/// The user's own profile, and those that the user may read.
pub(super) fn users(context: &Context<'_>, _: &[Value]) -> Result<Vec<Row>> {
    let own = context.system.profile(context.job.user().name).ok();
    let mut profiles = context.job.list(QSYS).unwrap_or_default();
    profiles.retain(|it| {
        it.kind() == ObjectKind::UserProfile
            && context
                .job
                .rights(it)
                .contains(Rights::OPERATE | Rights::READ)
    });
    profiles.extend(own);
    profiles.sort_by_key(|it| it.name);
    profiles.dedup_by_key(|it| it.name);
    profiles
        .iter()
        .map(|it| Ok(user(context, it, &Profile::decode(&it.content)?)))
        .collect()
}

layout!(pub(super) USERS, fn user(context: &Context<'_>, it: &Found, profile: &Profile) {
    AUTHORIZATION_NAME as USER_NAME: varchar(10), null = it.name;
    STATUS: varchar(10), null = if profile.disabled { "*DISABLED" } else { "*ENABLED" };
    NO_PASSWORD_INDICATOR as NOPWD: varchar(3), null = yes_no(profile.tokens.is_none());
    SET_PASSWORD_TO_EXPIRE as PWDEXP: varchar(3), null = yes_no(profile.password_expired);
    USER_CLASS_NAME as USRCLS: varchar(10), null = &profile.class;
    SPECIAL_AUTHORITIES as SPCAUT: varchar(88), null = Some(String::from_iter(profile.special.iter().map(|it| format!("{it:<11}")))).filter(|it| !it.is_empty());
    GROUP_PROFILE_NAME as GRPPRF: varchar(10), null = "*NONE";
    CURRENT_LIBRARY_NAME as CURLIB: varchar(10), null = profile.current_library.map_or("*CRTDFT".to_owned(), |it| it.to_string());
    TEXT_DESCRIPTION as TEXT: nvarchar(50), null = Some(&it.text).filter(|it| !it.is_empty());
    CHARACTER_CODE_SET_ID as CCSID: varchar(6), null = profile.ccsid.map_or("QCCSID".to_owned(), |it| it.to_string());
    USER_OWNER: varchar(10), null = it.access.owner;
    CREATION_TIMESTAMP as TIMESTAMP: TIMESTAMP, null = local(context, it.created);
});
