//! Moves records between IBM i record formats and the files that people exchange.
//!
//! [`Reader`] and [`Writer`] stream CSV, TSV, JSON Lines, xlsx and fixed-length binary records.
//! Neither cuts a value or substitutes a character, and the reader reports whatever it had to infer
//! in [`Reader::notes`].
//!
//! ```
//! use midrange_record::{DataType, Field, Name, RecordFormat};
//! use midrange_transfer::{Format, ReadOptions, Reader};
//!
//! let fields = vec![Field::new(Name::fixed("PRICE"), DataType::Packed, 5, 2)];
//! let layout = RecordFormat { name: Name::fixed("ITEM"), text: None, fields };
//! let input = "Price\n2.25-\n".as_bytes();
//! let mut reader = Reader::new(input, Format::Csv, &layout, &ReadOptions::default())?;
//! assert_eq!(reader.next().transpose()?.map(|entry| entry.row.data), Some(vec![0x00, 0x22, 0x5D]));
//! # Ok::<(), midrange_transfer::Error>(())
//! ```

mod data_file;
pub mod dump;
mod error;
mod foreign;
mod format;
mod options;
mod read;
mod retag;
mod text;
mod write;

pub use data_file::DataFile;
pub use error::{Error, Rejection};
pub use foreign::{SIGNATURE_BYTES, foreign_file};
pub use format::Format;
pub use options::{DateOrder, DecimalMark, Invalid, ReadOptions, WriteOptions};
pub use options::{Escape, Quote};
pub use read::{Entry, Reader};
pub use retag::{CcsidOverride, retag};
pub use text::{hex, printable};
pub use write::{Renderer, ValueWriter, Writer, csv_line, postgres_text};
