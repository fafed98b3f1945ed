//! The server in process, driven over its port.
#![cfg(test)]

mod authority;
mod clients;
#[allow(dead_code)]
#[path = "../../../store/tests/it/cluster.rs"]
mod cluster;
mod connections;
mod database;
mod health;
mod jobs;
mod large_requests;
mod long_work;
mod overrides;
mod paging;
mod sign_on;
mod standby;
mod support;
mod tls;
