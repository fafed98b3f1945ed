//! CL commands, system APIs and the loading of source folders.

#![allow(dead_code, unused_imports)]

pub mod help;
mod hex;
pub mod script;
mod syntax;
mod table;

pub use help::redact;
