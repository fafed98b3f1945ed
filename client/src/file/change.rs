//! Writing, updating and deleting.

use std::sync::atomic::Ordering::SeqCst;

use bytes::BytesMut;
use midrange_wire::ddm::{Operation, Reply};

use super::{File, Opened};
use crate::link::{accepted, refusal};
use crate::{Error, Record, Result, ToRecord};

impl<T> File<T> {
    /// Adds a record. Fields that a struct or map leaves out get their defaults.
    /// A key that must be unique and is taken gives CPF5009.
    pub async fn write(&mut self, record: &(impl ToRecord + ?Sized)) -> Result<()> {
        let opened = &self.opened;
        let mut slot = BytesMut::new();
        opened.put(
            &*record.to_record(|| opened.format.new_record())?,
            &mut slot,
        )?;
        changed(opened.write(slot).await?)
    }

    /// Adds records in blocks, and returns how many. It stops at the first that fails, and those
    /// before it stay written: see [`Error::records_written`].
    pub async fn write_all(&mut self, records: impl IntoIterator<Item: ToRecord>) -> Result<u64> {
        let opened = &self.opened;
        let block_size = opened
            .block_size
            .min(opened.cursor.feedback.block_records)
            .max(1);
        let mut records = records.into_iter();
        let (mut written, mut block_bytes) = (0, 0);
        loop {
            let (mut slots, mut count) = (BytesMut::with_capacity(block_bytes), 0);
            let converted = opened.put_all(
                records.by_ref().take(block_size.into()),
                &mut slots,
                &mut count,
            );
            block_bytes = slots.len();
            if count > 0 {
                let reply = opened.write(slots).await?;
                let before_fault = reply
                    .feedback
                    .map(|it| it.count)
                    .filter(|&done| done < count);
                changed(reply).map_err(|error| {
                    after(before_fault.map(|done| written + u64::from(done)), error)
                })?;
                written += u64::from(count);
            }
            converted.map_err(|error| after(Some(written), error))?;
            if count < block_size {
                return Ok(written);
            }
        }
    }

    /// Replaces the record last read for update. Fields that a struct or map leaves out stay as
    /// they are.
    pub async fn update(&mut self, record: &(impl ToRecord + ?Sized)) -> Result<()> {
        let opened = &mut self.opened;
        let base = || {
            opened
                .locked
                .clone()
                .ok_or_else(|| Error::usage("read the record for update first"))
        };
        let record = record.to_record(base)?;
        record.check_for(
            opened
                .locked
                .as_ref()
                .map_or(&opened.format, Record::format),
        )?;
        let layout = opened.cursor.feedback.slots;
        let mut slot = BytesMut::with_capacity(layout.increment);
        layout.put(record.row().view(), 0, &mut slot);
        changed(opened.change(Operation::Update(slot.freeze())).await?)?;
        opened.locked = None;
        Ok(())
    }

    /// Deletes the record last read for update. The cursor stays in the gap.
    pub async fn delete(&mut self) -> Result<()> {
        changed(self.opened.change(Operation::Delete).await?)?;
        self.opened.locked = None;
        Ok(())
    }

    /// Gives up the lock on the record last read for update, and leaves the cursor there.
    pub async fn release(&mut self) -> Result<()> {
        self.opened.locked = None;
        accepted(self.opened.cursor.send(Operation::Release).await?).map(drop)
    }
}

impl Opened {
    fn put(&self, record: &Record, slots: &mut BytesMut) -> Result<()> {
        record.check_for(&self.format)?;
        slots.reserve(self.cursor.feedback.slots.increment);
        self.cursor
            .feedback
            .slots
            .put(record.row().view(), 0, slots);
        Ok(())
    }

    fn put_all<R: ToRecord>(
        &self,
        records: impl Iterator<Item = R>,
        slots: &mut BytesMut,
        count: &mut u16,
    ) -> Result<()> {
        let defaults = std::cell::LazyCell::new(|| self.format.new_record());
        for record in records {
            self.put(&*record.to_record(|| (*defaults).clone())?, slots)?;
            *count += 1;
        }
        Ok(())
    }

    async fn write(&self, slots: BytesMut) -> Result<Reply> {
        let format = (self.formats.len() > 1).then_some(self.format.record_format().name);
        self.change(Operation::Write {
            format,
            slots: slots.freeze(),
        })
        .await
    }

    async fn change(&self, operation: Operation) -> Result<Reply> {
        let covered = self.cursor.under_commitment || self.exempt_from_commitment;
        if !covered && self.cursor.connection.0.commitment.in_unit.load(SeqCst) {
            return Err(Error::usage(format_args!(
                "a change to {} could not be rolled back: open it after start_commitment, or say without_commitment",
                self.cursor.feedback.file
            )));
        }
        self.cursor.send(operation).await
    }
}

/// The reply to a successful change holds only I/O feedback.
fn changed(reply: Reply) -> Result<()> {
    let has_message = reply.messages.iter().any(|message| message.id.is_some());
    if has_message || reply.is_error() {
        Err(refusal(reply))
    } else {
        Ok(())
    }
}

fn after(written: Option<u64>, mut error: Error) -> Error {
    error.written = written;
    error
}
