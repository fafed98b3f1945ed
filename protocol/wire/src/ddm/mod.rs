//! Distributed Data Management: record-level access.
//!
//! [`Codec`] cuts a byte stream into [`Chain`]s, each one whole request or reply. A connection
//! starts with three [`handshake`] exchanges and goes on with [`Request`] and [`Reply`].

mod code;
mod dss;
pub mod handshake;
mod object;
mod open;
mod read;
mod reply;
mod request;
mod slot;

pub use dss::{Chain, Codec};
pub use open::{Access, CommitLevel, Member, OpenFeedback, OpenRequest};
pub use read::{Comparison, Direction, ReadRequest, Select};
pub use reply::{Fault, IoFeedback, Outcome, Reply, ReplyMessage};
pub use request::{Handle, Operation, Request};
pub use slot::{Slot, SlotLayout};
