#![cfg(test)]

mod apis;
mod profiles;
mod support;
