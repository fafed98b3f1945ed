#![cfg(test)]

mod catalog;
mod catalog_cost;
mod catalog_undo;
mod commitment;
mod journals;
mod limits;
mod locks;
mod script;
mod simulation;
mod support;
mod verify;
