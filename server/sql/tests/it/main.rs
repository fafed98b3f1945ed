//! SQL through a session, on a system in memory.
#![allow(clippy::unwrap_used)]

#[allow(dead_code)]
#[path = "../../../store/tests/it/cluster.rs"]
mod cluster;
mod generated;
mod plans;
mod exec;
mod scripts;
mod sessions;
mod support;
