//! The records of physical members, the access paths over them, and changes to both.

mod bind;
mod build;
mod index;
mod read_view;
mod reservations;
mod table;
mod unit;
mod writer;

pub use bind::BoundTables;
pub use build::Staging;
pub use index::{Index, IndexSpec};
pub use read_view::ReadView;
pub use reservations::Reservations;
pub use table::{Counts, Table, physical_format};
pub use unit::{Unit, each_uncommitted, recover};
pub use writer::Writer;
