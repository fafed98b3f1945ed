//! The host servers: sign-on, remote command, file and database.
//!
//! [`Codec`] cuts a byte stream into [`Frame`]s. [`signon`] holds the messages that
//! authenticate a connection to any of the servers.

pub mod command;
pub mod database;
pub mod file;
mod frame;
mod message;
mod parameter;
pub mod signon;

pub use frame::{Codec, Frame, ServerId};
