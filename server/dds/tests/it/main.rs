#![cfg(test)]

mod devices;
mod examples;
mod field_keywords;
mod folders;
mod forms;
mod join_keywords;
mod key_keywords;
mod logical_keywords;
mod positions;
mod printing;
mod properties;
mod recorded_keywords;
mod summary;
mod support;
mod syntax;
mod tables;
