//! The server in process, driven over its port.
#![cfg(test)]

#[allow(dead_code)]
#[path = "../../../store/tests/it/cluster.rs"]
mod cluster;
mod connections;
mod jobs;
mod sign_on;
mod standby;
mod support;
mod tls;
