#![cfg(test)]

mod conversions;
mod filters;
mod joins;
mod key_order;
mod keys;
mod projections;
mod support;
