//! The records of physical members, the access paths over them, and changes to both.

mod build;
mod index;
mod reservations;
mod snapshot;
mod table;
mod unit;
mod writer;

pub use build::Scaffold;
pub use index::{Index, IndexSpec};
pub use reservations::Reservations;
pub use snapshot::Snapshot;
pub use table::{Counts, Table, physical_format};
pub use unit::{Unit, each_uncommitted, recover};
pub use writer::Writer;
