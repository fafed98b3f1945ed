//! The scalar functions. Each module has its rows of the table, and then their resolvers.

pub mod bits;
pub mod calendar;
pub mod casts;
pub mod date_format;
pub mod date_parts;
pub mod decfloat;
pub mod encodings;
mod icu;
pub mod number_format;
pub mod numbers;
pub mod other;
pub mod regexp;
pub mod search;
pub mod strings;
pub mod substrings;
