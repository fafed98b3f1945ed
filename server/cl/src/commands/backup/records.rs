//! Adding records under their own numbers, so that a gap between two costs no request or sync.

use midrange_engine::{Found, Job, MemberName, OpenOptions};
use midrange_record::RowRef;

use super::refusal;
use crate::Result;
use crate::records::{format_of, records_per_step};

/// Each record is a 32-bit number, a 16-bit length, that many bytes of null flags, and its data.
/// Zeros may follow the last.
fn split(mut bytes: &[u8], length: usize) -> Option<Vec<(u32, RowRef<'_>)>> {
    let mut records = Vec::new();
    while bytes.iter().any(|byte| *byte != 0) {
        let (number, rest) = bytes.split_first_chunk()?;
        let (flags, rest) = rest.split_first_chunk()?;
        let (nulls, rest) = rest.split_at_checked(u16::from_be_bytes(*flags).into())?;
        let (data, rest) = rest.split_at_checked(length)?;
        records.push((u32::from_be_bytes(*number), RowRef { data, nulls }));
        bytes = rest;
    }
    Some(records)
}

pub async fn add(job: &mut Job, file: &Found, member: MemberName, bytes: &[u8]) -> Result<()> {
    let length = format_of(file)?.length();
    let records = split(bytes, length)
        .ok_or_else(|| refusal(format_args!("The records for {file} are not understood")))?;
    let options = OpenOptions {
        member,
        ignore_overrides: true,
        ..OpenOptions::writing()
    };
    let id = job.open(file.qualified(), options).await?.id;
    let added = async {
        let runs = records.chunk_by(|one, next| one.0.checked_add(1) == Some(next.0));
        for run in runs.flat_map(|run| run.chunks(records_per_step(length))) {
            let (numbers, rows): (Vec<u32>, Vec<_>) = run.iter().copied().unzip();
            let before = numbers.first().map_or(0, |first| first.saturating_sub(1));
            job.extend_member(file, member, before).await?;
            if Some(&job.write(id, None, &rows).await?) != numbers.last() {
                return Err(refusal(format_args!("{file} gave a record another number")));
            }
            tokio::task::yield_now().await;
        }
        Ok(())
    };
    let added = added.await;
    added.and(job.close(id).await)
}
