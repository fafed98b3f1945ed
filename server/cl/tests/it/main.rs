#![cfg(test)]

mod apis;
mod docs;
mod loading;
mod restoring;
mod sign_on;
mod stubs;
mod support;
mod transcripts;
