//! CL commands, their outfiles, and the loading of source folders.
//!
//! A [`System`] is a [`midrange_system::System`] that also runs commands and loads folders.

#[macro_use(failure, refuse)]
extern crate midrange_record;

mod bootstrap;
mod commands;
mod compile;
mod describe;
pub mod help;
pub mod hex;
mod language;
mod load;
mod mapping;
mod outfile;
mod records;
mod reshape;
pub mod script;
pub mod stubs;
mod syntax;
mod system;
mod table;
mod undo;

use midrange_record::Failure;

pub use bootstrap::builtin_files;
pub use describe::as_json as describe_file;
pub use help::redact;
pub use load::{LoadOptions, LoadReport, LoadedLibrary, PassedOver, Survey, is_sql_source};
pub use midrange_system::{
    Answer, CallError, DdmAccess, MakeTokens, OfficerPassword, Parameter, Programs, Settings, User,
};
pub use system::System;

type Result<T> = std::result::Result<T, Failure>;
