#![cfg(test)]

mod docs;
mod dropping;
mod loading;
mod losses;
mod programs;
mod races;
mod repositories;
mod restoring;
mod rules;
mod sign_on;
mod steps;
mod support;
mod transcripts;
