//! The stored format's version, and bringing an older store up to it.

use crate::catalog::{Catalog, Edit};
use crate::layout::{self, FORMAT_1_OBJECTS};
use crate::storage::{Batch, Storage};
use crate::stored::{self, Reader, put_number};
use crate::{FORMAT_VERSION, Result, refuse};

/// `None` for a store that holds no database. One of a newer version is refused before anything is written.
pub fn stored_version(storage: &Storage) -> Result<Option<u32>> {
    let Some(stored) = storage.get(layout::VERSION)? else {
        return Ok(None);
    };
    let version: u32 = Reader::new(&stored, "the format version").number()?;
    if version > FORMAT_VERSION {
        refuse!(
            CPF9898,
            format_args!(
                "The data has format version {version} and this midrange reads up to version {FORMAT_VERSION}; use a newer midrange"
            )
        );
    }
    Ok(Some(version))
}

/// Marks the store as of this version, so that no older midrange takes it for its own.
pub fn note_version(storage: &Storage, batch: &mut Batch) -> Result<()> {
    storage.raise_format(FORMAT_VERSION)?;
    let mut version = Vec::new();
    put_number(&mut version, FORMAT_VERSION.into());
    batch.put(&[layout::VERSION], &[&version]);
    Ok(())
}

/// Moves each object of format 1 to its new keys. Records, paths, journals and undo entries are read as they are.
///
/// An object moves in one batch, and every start looks for those that are left, so a kill may come at any point.
pub fn migrate(storage: &Storage, version: u32) -> Result<()> {
    if version < FORMAT_VERSION {
        // Damage must be met while the older midrange can still open the store.
        each_format_1_object(storage, |_, object| object.map(drop))?;
        tracing::info!(
            from = version,
            to = FORMAT_VERSION,
            "upgrading the stored format"
        );
        let mut batch = Batch::default();
        note_version(storage, &mut batch)?;
        storage.apply(&batch)?;
    }
    each_format_1_object(storage, |key, edit| {
        let mut batch = Batch::default();
        for delta in Catalog::default().apply(&mut edit?, None) {
            stored::write_delta(&delta, |key, value| batch.set(key, value))?;
        }
        batch.delete(&[key]);
        storage.apply(&batch)
    })
}

/// Visits the objects that have not been moved yet, each as the edit that creates it.
pub fn each_format_1_object(
    storage: &Storage,
    mut visit: impl FnMut(&[u8], Result<Edit>) -> Result<()>,
) -> Result<()> {
    storage.each(&[FORMAT_1_OBJECTS], |key, value| {
        visit(key, stored::decode_format_1(value).map(Edit::putting))
    })
}
