#![cfg(test)]

mod docs;
mod loading;
mod restoring;
mod sign_on;
mod support;
mod transcripts;
