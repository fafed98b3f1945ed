#![cfg(test)]

mod dates;
mod dirty;
mod dumps;
mod encodings;
mod json;
mod layouts;
mod members;
mod numbers;
mod readings;
mod round_trip;
mod support;
#[cfg(feature = "xlsx")]
mod workbooks;
mod writing;
