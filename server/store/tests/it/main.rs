#![allow(clippy::unwrap_used)]

mod cluster;
mod connecting;
mod crash;
mod damage;
mod faulty;
mod folder;
mod format;
mod health;
mod model;
mod postgres;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod power_cut;
mod rewind;
mod suite;
mod tls;
