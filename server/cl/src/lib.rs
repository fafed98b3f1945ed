//! CL commands, system APIs and the loading of source folders.
//!
//! A [`System`] is an engine with what an IBM i has on top of its database: users, settings,
//! commands and programs. All of its state is in the engine's catalog, so a reset of the engine
//! resets it too.

/// A failure made of one message from the table.
macro_rules! failure {
    ($id:ident $(, $data:expr)* $(,)?) => {
        midrange_record::Failure::from(midrange_record::message::$id.with(&[$(&$data),*]))
    };
}

/// Returns early with a message from the table.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err(failure!($($message)*))
    };
}

mod api;
mod bootstrap;
mod commands;
mod compile;
mod data_area;
mod describe;
pub mod help;
pub mod hex;
mod load;
mod mapping;
mod outfile;
mod records;
mod reshape;
pub mod script;
pub mod stubs;
mod syntax;
mod system;
mod system_values;
mod table;
mod text;
mod users;

use midrange_record::Failure;

pub use api::{Answer, CallError, Parameter, Programs};
pub use bootstrap::builtin_files;
pub use describe::as_json as describe_file;
pub use help::redact;
pub use load::{LoadOptions, LoadReport, LoadedLibrary};
pub use system::{DdmAccess, MakeTokens, OfficerPassword, Settings, System};
pub use users::User;

type Result<T> = std::result::Result<T, Failure>;

/// The failure that made a command undo its work, and after it any failure of the undoing.
fn after_undoing<T>(failure: Failure, undoing: Result<T>) -> Failure {
    match undoing {
        Ok(_) => failure,
        Err(second) => failure.then(second.first().clone()),
    }
}
