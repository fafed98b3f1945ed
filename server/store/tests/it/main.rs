#![allow(clippy::unwrap_used)]

mod cluster;
mod crash;
mod faulty;
mod folder;
mod model;
mod postgres;
mod rewind;
mod suite;
