#![cfg(test)]

mod cases;
mod limits;
mod outline;
mod scripts;
