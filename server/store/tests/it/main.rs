#![allow(clippy::unwrap_used)]

mod crash;
mod faulty;
mod folder;
mod model;
mod rewind;
mod suite;
