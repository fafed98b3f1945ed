//! Black-box tests of the `midrange` binary, and of the client against it.
#![cfg(test)]

mod check;
mod cl;
mod client;
mod connect;
mod controls;
mod data;
mod definitions;
mod describe;
mod failover;
mod format1;
mod frame;
mod listings;
mod postgres;
mod read;
mod serve;
mod sql;
mod stored;
mod support;
mod verify;

#[allow(dead_code)]
#[path = "../../../server/store/tests/it/cluster.rs"]
mod cluster;
