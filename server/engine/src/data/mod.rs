//! The records of physical members, the access paths over them, and changes to both.

mod bind;
mod build;
mod codec;
mod index;
mod normalize;
mod prefetch;
mod read_view;
mod rollback;
mod slots;
mod table;
mod undo;
mod unique;
mod unit;
mod unwinding;
mod weight;
mod writer;

pub use bind::BoundTables;
pub use build::{Builds, Staging};
pub use codec::RecordCodec;
pub use index::{Index, IndexSpec};
pub use read_view::ReadView;
pub use rollback::recover;
pub use slots::{FreeSlots, KeptSlots};
pub use table::{Counts, Table, physical_format};
pub use undo::{UndoIndex, each_uncommitted};
pub use unique::SharedKey;
pub use unit::{Mark, Unit};
pub use unwinding::Unwinding;
pub use writer::Writer;
