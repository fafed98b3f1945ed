//! What a connection or a SET statement chooses for a session.

use std::sync::Arc;

use midrange_engine::{Job, LockLevel};
use midrange_record::{DateFormat, TimeFormat};
use midrange_schema::SortOrder;
use midrange_sql_types::Rounding;

use crate::routines::Variable;

/// The schemas that `SYSTEM PATH` stands for.
pub(crate) const SYSTEM_PATH: [&str; 4] = ["QSYS", "QSYS2", "SYSPROC", "SYSIBMADM"];
/// The schema or path that stands for the library list.
pub(crate) const LIBRARY_LIST: &str = "*LIBL";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Naming {
    /// `LIB.FILE`
    #[default]
    Sql,
    /// `LIB/FILE`, and unqualified names follow the library list.
    System,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Isolation {
    /// `*NONE`
    #[default]
    NoCommit,
    /// `*CHG`
    UncommittedRead,
    /// `*CS`
    CursorStability,
    /// `*ALL`
    ReadStability,
    /// `*RR`
    RepeatableRead,
}

impl Isolation {
    pub(crate) fn lock_level(self) -> Option<LockLevel> {
        match self {
            Self::NoCommit => None,
            Self::UncommittedRead => Some(LockLevel::Change),
            Self::CursorStability => Some(LockLevel::CursorStability),
            Self::ReadStability | Self::RepeatableRead => Some(LockLevel::All),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    pub naming: Naming,
    /// `None` is the user's name or, under system naming, the library list.
    pub schema: Option<String>,
    /// `None` is the naming's default.
    pub path: Option<Vec<String>>,
    pub isolation: Isolation,
    /// Commits after each statement, and when a cursor is closed.
    pub auto_commit: bool,
    /// Passes over locked rows in every statement that allows SKIP LOCKED DATA.
    pub skips_locked: bool,
    pub formats: Formats,
    pub client: Client,
    /// The session runs the statements of a routine.
    pub(crate) is_in_routine: bool,
    /// Those of a routine that are in scope.
    pub(crate) variables: Arc<[Variable]>,
}

/// How values are written, compared and computed. `None` is the job's.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Formats {
    pub date_format: Option<DateFormat>,
    pub date_separator: Option<char>,
    pub time_format: TimeFormat,
    pub time_separator: Option<char>,
    pub decimal_point: Option<char>,
    pub sort_order: Option<SortOrder>,
    /// The language of a sort order with shared or unique weights.
    pub language: Option<String>,
    pub max_precision: u8,
    pub max_scale: u8,
    pub min_divide_scale: u8,
    pub rounding: Rounding,
    /// `X'..'` is a binary string, not a character string.
    pub hex_is_binary: bool,
}

impl Default for Formats {
    fn default() -> Self {
        Self {
            date_format: None,
            date_separator: None,
            time_format: TimeFormat::Hms,
            time_separator: None,
            decimal_point: None,
            sort_order: None,
            language: None,
            max_precision: 31,
            max_scale: 31,
            min_divide_scale: 0,
            rounding: Rounding::HalfEven,
            hex_is_binary: false,
        }
    }
}

/// The CLIENT special registers, and where the connection comes from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Client {
    pub accounting: String,
    pub application: String,
    pub program: String,
    pub user: String,
    pub workstation: String,
    pub address: Option<std::net::SocketAddr>,
}

impl Settings {
    /// Sets the schema as a connection does. Unlike SET SCHEMA, that also gives it the user's place in the path.
    pub fn connect_to_schema(&mut self, schema: Option<String>) {
        let last = schema.clone().filter(|_| self.naming == Naming::Sql);
        self.path = last.map(|last| {
            SYSTEM_PATH
                .map(str::to_owned)
                .into_iter()
                .chain([last])
                .collect()
        });
        self.schema = schema;
    }

    /// The schema of unqualified names. `None` is the library list.
    pub fn default_schema(&self, job: &Job) -> Option<String> {
        match (&self.schema, self.naming) {
            (Some(schema), _) => Some(schema.clone()),
            (None, Naming::Sql) => Some(job.user().name.to_string()),
            (None, Naming::System) => None,
        }
    }

    /// CURRENT PATH, in which `*LIBL` may stand.
    pub fn stated_path(&self, job: &Job) -> Vec<String> {
        match (&self.path, self.naming) {
            (Some(path), _) => path.clone(),
            (None, Naming::System) => vec![LIBRARY_LIST.to_owned()],
            (None, Naming::Sql) => {
                let system = SYSTEM_PATH.map(str::to_owned).into_iter();
                system.chain([job.user().name.to_string()]).collect()
            }
        }
    }

    /// The schemas in which routines, types and variables are looked for, in order.
    pub fn path(&self, job: &Job) -> Vec<String> {
        let mut schemas = Vec::new();
        for schema in self.stated_path(job) {
            if schema == LIBRARY_LIST {
                schemas.extend(job.library_list().names().map(|name| name.to_string()));
            } else {
                schemas.push(schema);
            }
        }
        // The system's schemas are searched first, unless the path gives them a place.
        let implied = SYSTEM_PATH
            .into_iter()
            .filter(|&it| !schemas.iter().any(|schema| schema == it));
        let implied: Vec<_> = implied.map(str::to_owned).collect();
        [implied, schemas].concat()
    }
}
