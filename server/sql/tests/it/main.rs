//! SQL through a session, on a system in memory.
#![allow(clippy::unwrap_used)]

mod plans;
mod scripts;
mod sessions;
mod support;
