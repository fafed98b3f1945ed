#![allow(clippy::unwrap_used)]

mod faulty;
mod model;
mod suite;
