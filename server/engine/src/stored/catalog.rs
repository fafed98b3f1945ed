//! The catalog as keys and values: under an object's id, its header, the chunks of its content, and its members.

use std::collections::BTreeMap;

use super::damaged;
use super::object::{decode_header, decode_member, encode_header, encode_member};
use crate::catalog::{Amendment, Catalog, Delta, Edit, Member, Object};
use crate::layout::{self, CATALOG};
use crate::storage::Storage;
use crate::{Id, Result};

/// A change to an object's content rewrites only the chunks that differ.
const CHUNK_BYTES: usize = 16 << 10;
/// What follows the object's id in a key. The header has nothing there.
const CHUNK: u8 = 1;
const MEMBER: u8 = 2;

/// Gives `write` each key that the change sets, or deletes.
pub fn write_delta(delta: &Delta, mut write: impl FnMut(&[u8], Option<&[u8]>)) -> Result<()> {
    let prefix = layout::key(CATALOG, delta.id);
    let header = delta.after.as_deref().map(encode_header).transpose()?;
    write(&prefix, header.as_deref());

    let [before, after] = [&delta.before, &delta.after]
        .map(|object| object.as_ref().map_or(&[][..], |object| &object.content));
    if !std::ptr::eq(before, after) {
        let (mut old, mut new) = (before.chunks(CHUNK_BYTES), after.chunks(CHUNK_BYTES));
        for number in 0u32.. {
            match (old.next(), new.next()) {
                (None, None) => break,
                (old, new) if old == new => {}
                (_, new) => write(
                    &[&prefix, &[CHUNK][..], &number.to_be_bytes()].concat(),
                    new,
                ),
            }
        }
    }
    for change in &delta.members {
        let value = change.after.as_ref().map(encode_member).transpose()?;
        write(
            &[&prefix[..], &layout::key(MEMBER, change.id)].concat(),
            value.as_deref(),
        );
    }
    Ok(())
}

/// Turns keys and values back into an edit of a catalog. An object's keys must come together.
pub struct EditReader<'a> {
    catalog: &'a Catalog,
    edit: Edit,
    current: Option<ObjectKeys>,
}

/// In each of these, `None` is a key that was deleted.
struct ObjectKeys {
    id: Id,
    header: Option<Option<(Object, usize)>>,
    chunks: BTreeMap<usize, Option<Vec<u8>>>,
    members: Vec<(Id, Option<Member>)>,
}

impl<'a> EditReader<'a> {
    pub fn new(catalog: &'a Catalog) -> Self {
        Self {
            catalog,
            edit: Edit::default(),
            current: None,
        }
    }

    pub fn read(&mut self, key: &[u8], value: Option<&[u8]>) -> Result<()> {
        let (id, rest) = Id::first_in(key).ok_or_else(|| damaged("the catalog"))?;
        if let Some(earlier) = self.current.take_if(|keys| keys.id != id) {
            self.add(earlier)?;
        }
        let keys = self.current.get_or_insert_with(|| ObjectKeys {
            id,
            header: None,
            chunks: BTreeMap::new(),
            members: Vec::new(),
        });
        match (rest, Id::first_in(rest)) {
            ([], _) => keys.header = Some(value.map(decode_header).transpose()?),
            (&[CHUNK, a, b, c, d], _) => {
                let number = u32::from_be_bytes([a, b, c, d]) as usize;
                keys.chunks.insert(number, value.map(Vec::from));
            }
            ([MEMBER, ..], Some((member, []))) => {
                keys.members
                    .push((member, value.map(decode_member).transpose()?));
            }
            _ => return Err(damaged("the catalog")),
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Edit> {
        if let Some(last) = self.current.take() {
            self.add(last)?;
        }
        Ok(self.edit)
    }

    fn add(&mut self, keys: ObjectKeys) -> Result<()> {
        let present = self.catalog.get(keys.id);
        let (mut header, length) = match (keys.header, present) {
            (Some(Some(stored)), _) if stored.0.id == keys.id => stored,
            (Some(None), _) => {
                self.edit.remove.push(keys.id);
                return Ok(());
            }
            (None, Some(present)) => (present.header(), present.content.len()),
            _ => return Err(damaged("the catalog")),
        };
        let kept = present.map(|object| object.content.clone());
        header.content = kept.unwrap_or_default();
        if !keys.chunks.is_empty() || header.content.len() != length {
            header.content = join_chunks(&header.content, &keys.chunks, length)?.into();
        }
        self.edit.amend.push(Amendment {
            header,
            members: keys.members,
        });
        Ok(())
    }
}

fn join_chunks(
    kept: &[u8],
    changed: &BTreeMap<usize, Option<Vec<u8>>>,
    length: usize,
) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    let mut kept = kept.chunks(CHUNK_BYTES);
    for number in 0..length.div_ceil(CHUNK_BYTES) {
        let kept = kept.next();
        let chunk = changed.get(&number).map_or(kept, Option::as_deref);
        let chunk = chunk.filter(|chunk| chunk.len() == CHUNK_BYTES.min(length - content.len()));
        content.extend_from_slice(chunk.ok_or_else(|| damaged("an object's content"))?);
    }
    Ok(content)
}

/// Reads every object. `unreadable` is given the id of one that cannot be read, and why, and may let the load go on.
pub fn load(
    storage: &Storage,
    mut unreadable: impl FnMut(Id, midrange_record::Failure) -> Result<()>,
) -> Result<Catalog> {
    let empty = Catalog::default();
    let mut catalog = Catalog::default();
    let mut add = |object: Option<(Id, Result<EditReader<'_>>)>| match object {
        Some((id, reader)) => match reader.and_then(EditReader::finish) {
            Ok(mut edit) => {
                catalog.apply(&mut edit, None);
                Ok(())
            }
            Err(failure) => unreadable(id, failure),
        },
        None => Ok(()),
    };
    let mut current = None;
    storage.each(&[CATALOG], |key, value| {
        let (id, _) = Id::first_in(key).ok_or_else(|| damaged("the catalog"))?;
        add(current.take_if(|(earlier, _)| *earlier != id))?;
        let (_, reader) = current.get_or_insert_with(|| (id, Ok(EditReader::new(&empty))));
        if let Ok(Err(failure)) = reader.as_mut().map(|reader| reader.read(key, Some(value))) {
            *reader = Err(failure);
        }
        Ok(())
    })?;
    add(current)?;
    Ok(catalog)
}
