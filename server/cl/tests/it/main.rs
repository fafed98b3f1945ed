#![cfg(test)]

mod apis;
mod docs;
mod loading;
mod restoring;
mod sign_on;
mod support;
mod transcripts;
