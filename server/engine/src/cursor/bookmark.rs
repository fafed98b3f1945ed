//! A cursor's place as bytes, so that a later open can go on from it.

use super::{Cursor, OpenPlan, Place, Position};
use crate::stored::{Reader, put_bytes, put_number};
use crate::{Result, failure};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bookmark {
    /// The position of the record's format in the file.
    pub format: usize,
    pub number: u32,
    pub bytes: Vec<u8>,
}

impl Cursor {
    pub fn bookmark(&self, plan: &OpenPlan) -> Option<Bookmark> {
        let Position::On(place) = &self.position else {
            return None;
        };
        let mut bytes = Vec::new();
        put_number(&mut bytes, place.source as u64);
        put_bytes(&mut bytes, &place.entry);
        put_number(&mut bytes, place.trail.len() as u64);
        for entry in &place.trail {
            put_bytes(&mut bytes, entry.as_deref().unwrap_or_default());
        }
        Some(Bookmark {
            format: plan.sources.get(place.source)?.format,
            number: place.number,
            bytes,
        })
    }

    /// The bytes come from outside, and may be those of another file.
    pub fn return_to(&mut self, plan: &OpenPlan, bytes: &[u8]) -> Result<()> {
        let cause = "the position is not one of this file in this order";
        let place = place(plan, bytes).ok_or_else(|| failure!(CPF5028, plan.file, cause))?;
        self.position = Position::Gap(place);
        self.is_unread = false;
        Ok(())
    }
}

fn place(plan: &OpenPlan, bytes: &[u8]) -> Option<Place> {
    let mut reader = Reader::new(bytes, "a bookmark");
    let position = reader.number::<u32>().ok()? as usize;
    let source = plan.sources.get(position)?;
    let entry = reader.bytes().ok()?.to_vec();
    let tiebreak = match &source.index {
        Some(index) => index.spec.duplicates.tiebreak_length(),
        None => size_of::<u32>(),
    };
    let links = reader.number::<u32>().ok()? as usize;
    if entry.len() != source.key_length() + tiebreak || links > plan.links.len() {
        return None;
    }
    let mut link = || Some(Some(reader.bytes().ok()?.to_vec()).filter(|it| !it.is_empty()));
    Some(Place {
        trail: (0..links).map(|_| link()).collect::<Option<_>>()?,
        source: position,
        number: source.number(&entry).ok()?,
        entry,
    })
}
