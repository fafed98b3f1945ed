//! A connection's settings and library list.

use midrange_engine::{Job, ObjectKind, QSYS};
use midrange_record::message::CPF2110;
use midrange_record::{DateStyle, Failure, Name, TimeStyle};
use midrange_schema::SortOrder;
use midrange_sql::{Isolation, Naming, Session, Settings};
use midrange_sql_types::{
    Environment, Result, Rounding, SqlError, sql_error, sql_refuse, unsupported,
};
use midrange_wire::host::database::{
    self as wire, Attributes, LibraryPlace, Reply, ReturnCode, ServerAttributes, SortSequence,
    Styles,
};

use super::field::Dialect;
use super::{Connection, cancel, outcome};
use crate::limits;
use crate::services::Client;

/// The release that sign-on announces. Level 16 lets JTOpen cancel, and pack rows in both directions.
const FUNCTIONAL_LEVEL: &str = "V7R4M00016";

/// The isolation levels of the wire and of a session.
const ISOLATIONS: [(wire::Isolation, Isolation); 5] = [
    (wire::Isolation::NoCommit, Isolation::NoCommit),
    (wire::Isolation::UncommittedRead, Isolation::UncommittedRead),
    (wire::Isolation::CursorStability, Isolation::CursorStability),
    (wire::Isolation::ReadStability, Isolation::ReadStability),
    (wire::Isolation::RepeatableRead, Isolation::RepeatableRead),
];

/// The attributes that concern cursors and locators, and not SQL itself.
pub struct Preferences {
    pub close_at_end: bool,
    pub ambiguous_updatable: bool,
    pub locators_last_to_commit: bool,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            close_at_end: false,
            ambiguous_updatable: true,
            locators_last_to_commit: true,
        }
    }
}

/// The client is told its formats once, so a later CHGJOB must not change them.
pub fn start(session: &mut Session, job: &Job, client: &Client) -> Dialect {
    let settings = session.settings_mut();
    settings.client.address = Some(client.peer);
    settings.formats.sort_order = Some(SortOrder::Hex);
    let environment = session.environment(job).cloned().unwrap_or_default();
    let formats = &mut session.settings_mut().formats;
    let styles = styles(&environment);
    formats.date_format = Some(styles.date_format);
    formats.date_separator = Some(styles.date_separator);
    formats.time_separator = Some(styles.time_separator);
    formats.decimal_point = Some(environment.decimal_point);
    Dialect {
        ccsid: client.database.announced_ccsid(job.ccsid()),
        styles,
        lob_threshold: limits::INLINE_LOB,
        knows_boolean: false,
    }
}

fn styles(environment: &Environment) -> Styles {
    let (
        DateStyle {
            format: date_format,
            separator,
        },
        TimeStyle {
            format: time_format,
            separator: time,
        },
    ) = (environment.date_style, environment.time_style);
    Styles {
        date_format,
        date_separator: separator.unwrap_or('/'),
        time_format,
        time_separator: time.unwrap_or(':'),
    }
}

pub fn isolation_on_wire(isolation: Isolation) -> wire::Isolation {
    let pair = ISOLATIONS.into_iter().find(|pair| pair.1 == isolation);
    pair.unwrap_or_default().0
}

/// A name as clients give it: as it is stored, and perhaps in quotes or padded.
pub fn unquoted(name: &str) -> String {
    let name = name.trim_end();
    match name.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
        Some(inner) => inner.replace("\"\"", "\""),
        None => name.to_owned(),
    }
}

impl Connection {
    /// Changes all or nothing. Any database name is taken to mean this one, as in DDM.
    pub(super) fn change_attributes(
        &mut self,
        job: &mut Job,
        changes: Attributes,
    ) -> Result<Reply> {
        if changes.super_extended_formats == Some(false) {
            return Err(unsupported(
                "clients that need the row formats of releases before 5.4",
            ));
        }
        if changes.ignore_decimal_errors == Some(true) {
            return Err(unsupported("ignoring decimal data errors"));
        }
        let mut settings = self.session.settings().clone();
        change_settings(&mut settings, &changes)?;
        let earlier = std::mem::replace(self.session.settings_mut(), settings);
        let environment = self
            .session
            .environment(job)
            .map(|it| (styles(it), it.decimal_point));
        let (styles, decimal_point) =
            environment.inspect_err(|_| *self.session.settings_mut() = earlier)?;

        let (dialect, preferences) = (&mut self.dialect, &mut self.preferences);
        dialect.styles = styles;
        set(
            &mut dialect.lob_threshold,
            changes.lob_threshold.map(|it| it.min(limits::INLINE_LOB)),
        );
        set(
            &mut dialect.knows_boolean,
            changes
                .abilities
                .map(|it| it & Attributes::KNOWS_BOOLEAN != 0),
        );
        set(&mut preferences.close_at_end, changes.close_at_end);
        set(
            &mut preferences.ambiguous_updatable,
            changes.ambiguous_updatable,
        );
        set(
            &mut preferences.locators_last_to_commit,
            changes.locators_last_to_commit,
        );

        let settings = self.session.settings();
        if let (Some(_), Some(schema)) = (&changes.default_schema, &settings.schema)
            && let Ok(library) = job.find_long(QSYS, schema, ObjectKind::Library)
        {
            // JTOpen adds the default schema to the library list itself, unless its name is long.
            add_libraries(job, &[(LibraryPlace::First, library.name.to_string())])?;
        }
        let mut reply = Reply::default();
        reply.attributes = Some(Box::new(ServerAttributes {
            styles,
            decimal_point,
            naming: match settings.naming {
                Naming::Sql => wire::Naming::Sql,
                Naming::System => wire::Naming::System,
            },
            isolation: isolation_on_wire(settings.isolation),
            ccsid: dialect.ccsid,
            sort_sequence: sort_sequence(settings),
            functional_level: FUNCTIONAL_LEVEL.into(),
            database: self.session.server_name(),
            job: cancel::identifier(job),
            default_schema: settings.schema.clone().unwrap_or_default(),
        }));
        Ok(reply)
    }
}

fn set<T>(place: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *place = value;
    }
}

fn change_settings(settings: &mut Settings, changes: &Attributes) -> Result<()> {
    let naming = changes.naming.map(|naming| match naming {
        wire::Naming::Sql => Naming::Sql,
        wire::Naming::System => Naming::System,
    });
    set(&mut settings.naming, naming);
    let isolation = ISOLATIONS
        .into_iter()
        .find(|pair| Some(pair.0) == changes.isolation);
    set(&mut settings.isolation, isolation.map(|pair| pair.1));
    set(&mut settings.auto_commit, changes.auto_commit);
    set(
        &mut settings.skips_locked,
        changes.concurrent_access.map(|it| it == 3),
    );
    if let Some(schema) = changes.default_schema.as_deref().map(unquoted) {
        if schema.chars().count() > limits::SQL_NAME {
            sql_refuse!(SQL0107, "The name of the default schema", limits::SQL_NAME);
        }
        settings.connect_to_schema(
            Some(schema).filter(|it| !matches!(&**it, "" | "*LIBL" | "*USRLIBL")),
        );
    }

    let client = &mut settings.client;
    for (register, value) in [
        (&mut client.accounting, &changes.client_accounting),
        (&mut client.application, &changes.client_application),
        (&mut client.program, &changes.client_program),
        (&mut client.user, &changes.client_user),
        (&mut client.workstation, &changes.client_host),
    ] {
        // The registers are VARCHAR(255).
        set(
            register,
            value.as_ref().map(|it| it.chars().take(255).collect()),
        );
    }

    let formats = &mut settings.formats;
    set(&mut formats.date_format, changes.date_format.map(Some));
    set(
        &mut formats.date_separator,
        changes.date_separator.map(Some),
    );
    set(&mut formats.time_format, changes.time_format);
    set(
        &mut formats.time_separator,
        changes.time_separator.map(Some),
    );
    set(&mut formats.decimal_point, changes.decimal_point.map(Some));
    set(&mut formats.hex_is_binary, changes.binary_hex_constants);
    if let Some(limits @ [precision, scale, divide]) = changes.decimal_limits {
        if !matches!(precision, 31 | 63) || scale > precision || divide > scale.min(9) {
            let rule = "the maximum precision is 31 or 63, the maximum scale no more, and the minimum divide scale at most 9 and that scale";
            sql_refuse!(SQL0604, rule);
        }
        [
            formats.max_precision,
            formats.max_scale,
            formats.min_divide_scale,
        ] = limits.map(|it| it as u8);
    }
    if let Some(code) = changes.decfloat_rounding {
        use Rounding::*;
        let rounding = [HalfEven, HalfUp, Down, Ceiling, Floor, HalfDown, Up]
            .get(usize::from(code))
            .copied();
        formats.rounding =
            rounding.ok_or_else(|| unsupported(format_args!("rounding mode {code}")))?;
    }
    formats.sort_order = Some(match &changes.sort_sequence {
        None => return Ok(()),
        Some(SortSequence::Hex) => SortOrder::Hex,
        Some(SortSequence::Language { id, shared_weights }) => {
            formats.language = Some(id.trim().to_uppercase());
            if *shared_weights {
                SortOrder::Shared
            } else {
                SortOrder::Unique
            }
        }
        Some(SortSequence::Table { library, name }) => {
            let library = Some(library.trim())
                .filter(|it| !it.is_empty())
                .unwrap_or("*LIBL");
            let table = format!("{library}/{}", name.trim());
            SortOrder::Table(
                table
                    .parse()
                    .map_err(|_| sql_error!(SQL0204, table, "*TBL"))?,
            )
        }
    });
    Ok(())
}

fn sort_sequence(settings: &Settings) -> SortSequence {
    match &settings.formats.sort_order {
        None | Some(SortOrder::Hex) => SortSequence::Hex,
        Some(SortOrder::Table(table)) => SortSequence::Table {
            library: table.library.to_string(),
            name: table.name.to_string(),
        },
        Some(order) => SortSequence::Language {
            id: settings.formats.language.clone().unwrap_or_default(),
            shared_weights: *order == SortOrder::Shared,
        },
    }
}

/// A library that cannot be added is a warning, and the others are added all the same.
pub fn add_libraries(job: &mut Job, libraries: &[(LibraryPlace, String)]) -> Result<Reply> {
    if libraries.len() > midrange_engine::limits::LIBRARY_LIST {
        let most = midrange_engine::limits::LIBRARY_LIST;
        sql_refuse!(
            SQL0904,
            format_args!("a library list has at most {most} libraries.")
        );
    }
    let mut refusal: Option<SqlError> = None;
    for (place, given) in libraries {
        if *place == LibraryPlace::Only {
            let mut list = job.library_list().clone();
            list.user.clear();
            job.set_library_list(list)?;
        }
        let long = job.find_long(QSYS, &unquoted(given), ObjectKind::Library);
        let name = long
            .map(|library| library.name)
            .or_else(|_| given.parse::<Name>());
        let added = name
            .map_err(|_| Failure::from(CPF2110.with(&[given])))
            .and_then(|name| {
                let mut list = job.library_list().clone();
                list.user.retain(|other| *other != name);
                list.user.insert(
                    if *place == LibraryPlace::First {
                        0
                    } else {
                        list.user.len()
                    },
                    name,
                );
                job.set_library_list(list)
            });
        refusal = refusal.or(added.err().map(SqlError::from));
    }
    let mut reply = Reply::default();
    if let Some(refusal) = refusal {
        reply = outcome::failed(&refusal);
        reply.code = ReturnCode::LIBRARY_NOT_ADDED;
    }
    Ok(reply)
}
