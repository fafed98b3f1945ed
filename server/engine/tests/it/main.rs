#![cfg(test)]

mod catalog;
mod commitment;
mod journals;
mod locks;
mod script;
mod simulation;
mod support;
mod verify;
