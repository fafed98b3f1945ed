//! What an IBM i has above its database: users, settings, system values, data areas, user spaces
//! and system APIs.
//!
//! All of a [`System`]'s state is in the engine's catalog, so a reset of the engine resets it too.
//! This crate reads no CL. Calls to the layers above go through [`Commands`] and [`Programs`].

#[macro_use(failure, refuse)]
extern crate midrange_record;

mod api;
pub mod authority;
pub mod data_area;
mod format_selector;
mod hold;
pub mod job_attributes;
pub mod journaling;
pub mod objects;
mod officer;
mod pattern;
mod profiles;
pub mod substitution;
mod system;
mod system_values;
pub mod text;
mod time_zones;
mod users;
pub mod work_objects;

use midrange_engine::Result;

pub use api::{
    APIS, Answer, Api, CallError, Commands, Parameter, ProfileTokens, Programs, Running,
    create_programs,
};
pub use pattern::Pattern;
pub use system::{
    DDM_SETTING, DdmAccess, MakeTokens, OfficerPassword, Settings, System, job_ccsid,
};
pub use system_values::SystemValue;
pub use users::{ALL_SPECIAL, Profile, User};
