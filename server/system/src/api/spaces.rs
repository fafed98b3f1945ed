//! User spaces. A space's labels hold its attributes, and its content is its bytes.

use midrange_engine::{Changes, Found, LockState, NewObject, ObjectKind, Rights, Wait};
use midrange_record::message::{CPF3C14, CPF9801, CPF9802};
use midrange_record::{Failure, QualifiedName};

use super::Call;
use crate::Result;
use crate::authority::{library_authority, rights_named};
use crate::hold::Hold;
use crate::text::{display_ccsid, put_padded, stamp};

const MAX_SIZE: usize = 16_776_704;
/// Spaces grow by whole pages, as on IBM i.
const PAGE: usize = 4096;

const INITIAL_VALUE: &str = "initial-value";
const EXTENDS: &str = "extends";

fn rounded(size: usize) -> Result<usize> {
    match size {
        1..=MAX_SIZE => Ok(size.next_multiple_of(PAGE).min(MAX_SIZE)),
        _ => refuse!(CPF3C04, size, MAX_SIZE),
    }
}

fn initial_value(labels: &std::collections::BTreeMap<String, String>) -> u8 {
    labels
        .get(INITIAL_VALUE)
        .and_then(|value| value.parse().ok())
        .unwrap_or(0)
}

/// Writes at an offset from 0, making the space larger if it must and `may_grow`.
fn past_the_end(offset: usize, length: usize, size: usize) -> Failure {
    let position = offset + 1;
    failure!(CPD3C14, position, length, size).then(CPF3C14.with(&[&position, &length, &size]))
}

fn put(space: &mut Changes, offset: usize, bytes: &[u8], may_grow: bool) -> Result<()> {
    let end = offset.saturating_add(bytes.len());
    if end > space.content.len() && may_grow {
        space
            .content
            .resize(rounded(end)?, initial_value(&space.labels));
    }
    let size = space.content.len();
    let place = space
        .content
        .get_mut(offset..end)
        .ok_or_else(|| past_the_end(offset, bytes.len(), size))?;
    place.copy_from_slice(bytes);
    Ok(())
}

impl Call<'_> {
    fn space(&self, number: usize, rights: Rights) -> Result<Found> {
        let space = self.job.find(
            self.parameters.get(number).qualified()?,
            ObjectKind::UserSpace,
        )?;
        self.job.require(&space, rights).map(|()| space)
    }

    /// The starting position of parameter 2 as an offset, and the length of parameter 3.
    fn range(&self) -> Result<(usize, usize)> {
        let offset = self.parameters.get(2).size(0)?.checked_sub(1);
        let offset =
            offset.ok_or_else(|| self.parameters.get(2).invalid("positions start at 1"))?;
        Ok((offset, self.parameters.get(3).size(0)?))
    }

    pub(super) async fn create_space(&mut self) -> Result<()> {
        let given = |number| self.parameters.get(number);
        let name = given(1).qualified()?;
        let name = QualifiedName::new(self.job.target_library(name.library), name.name);
        let initial = given(4).slice(0, 1)?.first().copied().unwrap_or(0);
        let public = match given(5).text(0, 10)?.as_str() {
            "*LIBCRTAUT" => library_authority(self.job, name.library),
            named => rights_named(named)
                .ok_or_else(|| given(5).invalid(format_args!("{named} is not an authority")))?,
        };
        let new = NewObject {
            text: given(6).text_in(0, 50, self.ccsid())?,
            public,
            labels: [
                ("attribute".to_owned(), given(2).text(0, 10)?),
                (INITIAL_VALUE.to_owned(), initial.to_string()),
            ]
            .into(),
            content: vec![initial; rounded(given(3).size(0)?)?],
        };
        if let Ok(old) = self.job.find(name, ObjectKind::UserSpace) {
            if given(7).text(0, 10)? != "*YES" {
                refuse!(CPF9870, old);
            }
            return self.replace_space(&old, new).await;
        }
        self.job
            .create_plain(name, ObjectKind::UserSpace, new)
            .await
            .map(drop)
    }

    /// One change, so that a failure cannot lose the old space. As IBM documents, its authorities stay.
    async fn replace_space(&mut self, old: &Found, new: NewObject) -> Result<()> {
        self.job.require(old, Rights::EXIST)?;
        let hold = Hold::take(self.job, old, LockState::Exclusive, Wait::Seconds(0)).await?;
        let changed = hold.job.change(old, Rights::EXIST, |space| {
            (space.text, space.labels, space.content) = (new.text, new.labels, new.content);
            Ok(())
        });
        changed.await.map(drop)
    }

    pub(super) async fn delete_space(&mut self) -> Result<()> {
        let name = self.parameters.get(1).qualified()?;
        let absent = || failure!(CPF2105, name.name, name.library, ObjectKind::UserSpace);
        let space = self.space(1, Rights::EXIST).map_err(|failure| {
            if failure.is(CPF9801) {
                absent()
            } else if failure.is(CPF9802) {
                failure!(CPF2189, name.name, name.library, ObjectKind::UserSpace)
            } else {
                failure
            }
        })?;
        self.job.delete_object(&space).await
    }

    pub(super) fn read_space(&mut self) -> Result<()> {
        let (space, (offset, length)) = (
            self.space(1, Rights::OPERATE | Rights::READ)?,
            self.range()?,
        );
        let bytes = space.content.get(offset..offset.saturating_add(length));
        let bytes = bytes.ok_or_else(|| past_the_end(offset, length, space.content.len()))?;
        self.parameters.set(4, bytes);
        Ok(())
    }

    pub(super) async fn write_space(&mut self) -> Result<()> {
        let rights = Rights::OPERATE | Rights::UPDATE;
        let (space, (offset, length)) = (self.space(1, rights)?, self.range()?);
        let (bytes, extends) = (
            self.parameters.get(4).slice(0, length)?,
            space.labels.contains_key(EXTENDS),
        );
        self.job
            .change(&space, rights, |space| put(space, offset, bytes, extends))
            .await
            .map(drop)
    }

    pub(super) fn space_attributes(&mut self) -> Result<()> {
        let length = self.parameters.get(3).format(&[("SPCA0100", 24)])?;
        let space = self.space(4, Rights::OPERATE)?;
        let attributes = self
            .structure(length)
            .integer(8, space.content.len())
            .flag(12, space.labels.contains_key(EXTENDS));
        self.parameters.answer(
            attributes
                .raw(13, &[initial_value(&space.labels)])
                .name(14, space.library),
        )
    }

    pub(super) async fn change_space(&mut self) -> Result<()> {
        let rights = Rights::OPERATE | Rights::UPDATE;
        let (space, given) = (self.space(2, rights)?, self.parameters.get(3));
        let changed = self.job.change(&space, rights, |space| {
            let (mut at, mut size) = (4, space.content.len());
            for _ in 0..given.size(0)? {
                let length = given.size(at + 4)?;
                match (given.integer(at)?, given.slice(at + 8, length)?) {
                    (1, _) => size = rounded(given.size(at + 8)?)?,
                    (2, [value, ..]) => drop(
                        space
                            .labels
                            .insert(INITIAL_VALUE.to_owned(), value.to_string()),
                    ),
                    (3, [0xF1, ..]) => drop(space.labels.insert(EXTENDS.to_owned(), String::new())),
                    (3, [0xF0, ..]) => drop(space.labels.remove(EXTENDS)),
                    // The transfer size is a hint about paging.
                    (4, _) => {}
                    (key, _) => {
                        return Err(
                            given.invalid(format_args!("key {key} or its value is not known"))
                        );
                    }
                }
                at += 8 + length;
            }
            space.content.resize(size, initial_value(&space.labels));
            Ok(())
        });
        changed.await?;
        self.parameters.set(1, space.library.ebcdic());
        Ok(())
    }

    /// Writes a list API's answer into the space of parameter 1, after the 64 bytes that are the
    /// caller's. `inputs` are the lengths of the parameters that the list repeats.
    pub(super) async fn write_list(
        &mut self,
        api: &str,
        inputs: &[usize],
        heading: &[u8],
        entry_length: usize,
        entries: &[Vec<u8>],
    ) -> Result<()> {
        const USER_AREA: usize = 64;
        const GENERIC_HEADER: usize = 192;
        let rights = Rights::OPERATE | Rights::UPDATE;
        let space = self.space(1, rights)?;
        let repeat = |(at, length): (usize, &usize)| {
            let mut bytes = vec![0; *length];
            put_padded(self.parameters.get(at + 1).bytes, &mut bytes);
            bytes
        };
        let (input, list) = (
            inputs
                .iter()
                .enumerate()
                .flat_map(repeat)
                .collect::<Vec<u8>>(),
            entries.concat(),
        );
        let heading_at = (GENERIC_HEADER + input.len()).next_multiple_of(4);
        let list_at = heading_at + heading.len();
        let all = self
            .structure(list_at + list.len())
            .integer(64, GENERIC_HEADER - USER_AREA)
            .text(68, 4, "0100")
            .text(72, 8, &self.parameters.get(2).text(0, 8)?)
            .text(80, 10, api)
            .text(90, 14, &format!("{}C", stamp(self.job.clock().local_now())))
            .integer(104, list_at + list.len())
            .integer(108, GENERIC_HEADER)
            .integer(112, input.len())
            .integer(116, heading_at)
            .integer(120, heading.len())
            .integer(124, list_at)
            .integer(128, list.len())
            .integer(132, entries.len())
            .integer(136, entry_length)
            .integer(140, display_ccsid(self.ccsid()).0)
            .flag(149, false)
            .raw(GENERIC_HEADER, &input)
            .raw(heading_at, heading)
            .raw(list_at, &list);
        let bytes = all.bytes.get(USER_AREA..).unwrap_or_default();
        self.job
            .change(&space, rights, |space| put(space, USER_AREA, bytes, true))
            .await
            .map(drop)
    }
}
