#![cfg(test)]

mod cases;
mod evaluate;
mod like;
mod reference;
mod sweep;
