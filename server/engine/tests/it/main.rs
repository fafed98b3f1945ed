#![cfg(test)]

mod catalog;
mod commitment;
mod journals;
mod limits;
mod locks;
mod script;
mod simulation;
mod support;
mod verify;
