#![cfg(test)]

mod authority;
mod backpressure;
mod builds;
mod catalog;
mod catalog_cost;
mod catalog_undo;
mod commitment;
mod journals;
mod limits;
mod locks;
mod measure;
mod probe;
mod reuse;
mod rollbacks;
mod rules;
mod savepoints;
mod scans;
mod script;
mod simulation;
mod snapshots;
mod statements;
mod storage;
mod support;
mod trimming;
mod unit_model;
mod verify;
