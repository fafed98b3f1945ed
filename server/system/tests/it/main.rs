#![cfg(test)]

mod apis;
mod support;
