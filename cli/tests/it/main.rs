//! Black-box tests of the `midrange` binary, and of the client against it.

mod frame;
mod support;
