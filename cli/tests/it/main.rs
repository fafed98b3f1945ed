//! Black-box tests of the `midrange` binary, and of the client against it.

mod check;
mod data;
mod frame;
mod serve;
mod support;
