//! SQL through a session, on a system in memory.
#![allow(clippy::unwrap_used)]

#[allow(dead_code)]
#[path = "../../../store/tests/it/cluster.rs"]
mod cluster;
mod exec;
mod generated;
mod large_statements;
mod plans;
mod scripts;
mod sessions;
mod support;
