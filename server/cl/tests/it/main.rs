#![cfg(test)]

mod docs;
mod loading;
mod losses;
mod races;
mod repositories;
mod restoring;
mod sign_on;
mod steps;
mod support;
mod transcripts;
