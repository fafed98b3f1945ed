//! Reading a journal a page at a time, with only the record images that the user may see.

use midrange_record::Library;

use super::{AnyEntry, entry, journal_of};
use crate::catalog::{Catalog, Object, ObjectKind};
use crate::storage::Storage;
use crate::{Id, Job, Result, Rights, SpecialAuthority, layout};

/// Stored values in a page. Each is closed at 16 KB, so a page stays below a megabyte even with the longest records.
const VALUES: usize = 16;

/// Entries from sequence number `from` on. It is empty at the end of the journal.
pub fn page(
    storage: &Storage,
    catalog: &Catalog,
    journal: &Object,
    from: u64,
    job: &Job,
) -> Result<Vec<AnyEntry>> {
    let receivers = &journal_of(journal)?.receivers;
    let begun = receivers.partition_point(|&id| {
        let first = catalog
            .get(id)
            .and_then(|it| it.as_receiver()?.first_sequence);
        first.is_some_and(|first| first <= from)
    });
    let mut page = Vec::new();
    for &receiver in &receivers[begun.saturating_sub(1)..] {
        let prefix = layout::key(layout::JOURNAL, receiver);
        let start = layout::numbered(layout::JOURNAL, receiver, from);
        // The value before may hold entries on both sides of `from`.
        let values = [
            storage.scan(&prefix, &start, true, 1)?,
            storage.scan(&start, &layout::successor(&prefix), false, VALUES)?,
        ];
        for (key, value) in values.iter().flat_map(|values| values.iter()) {
            let (_, mut entries, file) = entry::decode(key, value.unwrap_or_default())?;
            entries.retain(|entry| entry.sequence >= from);
            let file = file.or_else(|| proven_file(catalog, journal.id, entries.first()?));
            if !may_read(catalog, job, file) {
                entries.iter_mut().for_each(|entry| entry.image = None);
            }
            page.append(&mut entries);
        }
        if !page.is_empty() {
            break;
        }
    }
    Ok(page)
}

fn may_read(catalog: &Catalog, job: &Job, file: Option<Id>) -> bool {
    let allowed = |id, rights| {
        let object = catalog.get(id)?;
        job.rights(object).contains(rights).then_some(object)
    };
    job.has_special(SpecialAuthority::AllObjects)
        || file
            .and_then(|id| allowed(id, Rights::OPERATE | Rights::READ))
            .and_then(|file| allowed(file.library, Rights::EXECUTE))
            .is_some()
}

/// An entry of format 1 has only names. The file that has them now is the entry's if it had them then too, which
/// is certain only if neither it nor its library has been changed since: renaming and moving count as changes.
fn proven_file(catalog: &Catalog, journal: Id, entry: &AnyEntry) -> Option<Id> {
    let (name, _) = entry.member?;
    let Library::Named(library) = name.library else {
        return None;
    };
    let library = catalog.named(Id::ROOT, library, ObjectKind::Library)?;
    let file = catalog.named(library.id, name.name, ObjectKind::File)?;
    let is_journaled_here = file.as_file()?.journaling?.journal == journal;
    (is_journaled_here && library.changed.max(file.changed) < entry.time).then_some(file.id)
}
