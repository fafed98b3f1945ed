#![allow(clippy::unwrap_used)]

mod arithmetic;
mod codec;
mod docs;
mod order;
mod values;
