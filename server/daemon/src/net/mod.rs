//! Sockets: listening, TLS, buffers, and finding out which protocol a connection speaks.

pub mod connection;
pub mod connection_limit;
pub mod large_buffers;
pub mod link;
pub mod listen;
pub mod log_throttle;
pub mod polling;
mod socket;
pub mod tls;
