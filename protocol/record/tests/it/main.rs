#![cfg(test)]

mod formats;
mod moments;
mod names;
mod numbers;
mod support;
mod text;
