//! The client against a scripted host that answers in the forms recorded from an IBM i.
#![cfg(test)]

mod dropping;
mod host;
mod mapping;
mod replies;
