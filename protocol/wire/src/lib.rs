//! The protocols of an IBM i as functions over buffers, shared by server and client.
//!
//! Every request and reply can be both encoded and decoded. Nothing here touches a socket, a
//! clock or a source of randomness.

pub mod ddm;
pub mod encrypted;
mod error;
pub mod host;
pub mod mapper;
pub mod password;
mod reader;
mod service;
mod text;

pub use error::WireError;
pub use service::{Protocol, Service};
