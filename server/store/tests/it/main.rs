#![allow(clippy::unwrap_used)]

mod cluster;
mod connecting;
mod crash;
mod damage;
mod faulty;
mod folder;
mod model;
mod postgres;
mod power_cut;
mod rewind;
mod suite;
mod tls;
