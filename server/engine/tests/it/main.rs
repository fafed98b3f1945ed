#![cfg(test)]

mod backpressure;
mod builds;
mod catalog;
mod catalog_cost;
mod catalog_undo;
mod commitment;
mod journals;
mod limits;
mod locks;
mod probe;
mod reuse;
mod rollbacks;
mod rules;
mod savepoints;
mod script;
mod simulation;
mod statements;
mod support;
mod unit_model;
mod verify;
