//! The server in process, driven over its port.
#![cfg(test)]

mod connections;
mod jobs;
mod sign_on;
mod support;
mod tls;
