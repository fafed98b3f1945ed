#![cfg(test)]

mod apis;
mod docs;
mod loading;
mod sign_on;
mod support;
mod transcripts;
