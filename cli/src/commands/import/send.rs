//! Getting records into a member, all of them or none.

use anyhow::{Context, anyhow, bail};
use midrange_client::{Access, Connection, Description, ErrorKind, File, LockLevel, Record};
use midrange_record::{Library, Name, QualifiedName};
use midrange_transfer::{Entry, Error, Reader, Rejection};

use super::rejects::Rejects;
use crate::data::{BATCH, BATCH_BYTES, Input, Target, interruptible, progress, unique_name};

/// The most record bytes that a work file holds in QTEMP, which is the server's memory.
const QTEMP_LIMIT: u64 = 8 << 20;
/// Refusals that are the fault of one record: a duplicate key, and data that a field cannot hold.
const RECORD_FAULTS: [&str; 6] = [
    "CPF5009", "CPF5026", "CPF5034", "CPF5029", "CPF5035", "CPF5097",
];
const NOT_JOURNALED: &str = "CPF4328";
const MEMBER_FULL: &str = "CPF5018";
const UNCHANGED: &str = "nothing was imported";

pub struct Sender<'a> {
    pub db: &'a Connection,
    pub target: &'a Target,
    pub description: &'a Description,
    pub input: &'a Input,
    /// How many records the first reading found.
    pub expected: u64,
    pub rejects: Option<Rejects>,
}

impl Sender<'_> {
    pub async fn add(&mut self, reader: Reader) -> anyhow::Result<u64> {
        let db = self.db;
        let open = || {
            self.target
                .open(db, self.description)
                .access(Access::Write)
                .lock_level(LockLevel::Change)
        };
        db.run("QSYS/STRCMTCTL LCKLVL(*CHG)").await?;
        let mut file = match open().await {
            Err(error) if error.has(NOT_JOURNALED) => {
                db.run("QSYS/ENDCMTCTL").await?;
                db.run("QSYS/STRCMTCTL LCKLVL(*CHG) UNJRN(*ALLOW)").await?;
                open().await?
            }
            opened => opened?,
        };
        let sent = interruptible(self.send(&mut file, reader)).await;
        if sent.is_err() {
            // If this fails the job has ended, which rolls back too.
            let _ = db.rollback().await;
        }
        let written = sent.context(UNCHANGED)?;
        db.commit().await.map_err(unsettled)?;
        // The records are in. If these fail, so does the start of the next file's unit of work.
        let _ = file.close().await;
        let _ = db.run("QSYS/ENDCMTCTL").await;
        Ok(written)
    }

    pub async fn replace(&mut self, reader: Reader) -> anyhow::Result<u64> {
        let (db, file) = (self.db, self.description.file);
        // Opening finds the member's name, and fails early if the user may not write.
        let opened = self
            .target
            .open(db, self.description)
            .access(Access::Write)
            .await?;
        let (member, length) = (opened.member(), opened.format().record_format().length());
        if opened.record_count() > 0 && self.input.is_empty()? {
            bail!(
                "{} is empty, as a failed export leaves it, so the records stay\nTo remove them all, run: midrange cl 'CLRPFM {file} {member}'",
                self.input
            );
        }
        opened.close().await?;

        let is_small = self.expected.saturating_mul(length as u64) <= QTEMP_LIMIT;
        let library = if is_small {
            Library::Named(Name::fixed("QTEMP"))
        } else {
            file.library
        };
        let work = QualifiedName {
            library,
            name: unique_name("MRI")?,
        };
        let created = db
            .run(&format!("QSYS/CRTWRKF FILE({work}) FROMFILE({file})"))
            .await;
        created.context("cannot make a work file")?;
        let outcome = self.replace_through(work, member, reader).await;
        // If this fails, the server deletes the file when the job ends.
        let _ = db.run(&format!("QSYS/DLTF FILE({work})")).await;
        outcome
    }

    async fn replace_through(
        &mut self,
        work: QualifiedName,
        member: Name,
        reader: Reader,
    ) -> anyhow::Result<u64> {
        let (db, file) = (self.db, self.description.file);
        let mut opened = db.open(work).access(Access::Write).await?;
        let written = interruptible(self.send(&mut opened, reader))
            .await
            .context(UNCHANGED)?;
        opened.close().await?;
        if written == 0 && self.expected > 0 {
            bail!(
                "{UNCHANGED}, because the server refused every row\nRun it without --rejects to see why."
            );
        }
        let copy = format!(
            "QSYS/CPYF FROMFILE({work}) TOFILE({file}) TOMBR({member}) MBROPT(*REPLACE) FROMRCD(1)"
        );
        if written == 0 {
            db.run(&format!("QSYS/CLRPFM FILE({file}) MBR({member})"))
                .await
        } else {
            db.run(&copy).await
        }
        .map_err(unsettled)?;
        Ok(written)
    }

    async fn send(&mut self, file: &mut File, mut reader: Reader) -> anyhow::Result<u64> {
        let bar = progress("Importing", Some(self.expected));
        let size = BATCH.min(BATCH_BYTES / file.format().record_format().length().max(1));
        let (mut read, mut written) = (0, 0);
        loop {
            let batch = self.next_batch(&mut reader, size)?;
            if batch.is_empty() {
                break;
            }
            read += batch.len() as u64;
            written += self.write(file, batch).await?;
            bar.set_position(read);
        }
        if read != self.expected {
            bail!("{} changed while it was being read", self.input);
        }
        self.rejects.iter_mut().try_for_each(Rejects::flush)?;
        Ok(written)
    }

    fn next_batch(&mut self, reader: &mut Reader, size: usize) -> anyhow::Result<Vec<Entry>> {
        let mut batch = Vec::with_capacity(size);
        while batch.len() < size {
            match reader.next() {
                Some(Ok(entry)) => batch.push(entry),
                Some(Err(Error::Row(rejection))) => self.reject(*rejection)?,
                Some(Err(error)) => return Err(error).context(self.input.to_string()),
                None => break,
            }
        }
        Ok(batch)
    }

    async fn write(&mut self, file: &mut File, mut batch: Vec<Entry>) -> anyhow::Result<u64> {
        let rows = batch
            .iter_mut()
            .map(|entry| file.format().record(std::mem::take(&mut entry.row)));
        let records: Vec<Record> = rows.collect::<Result<_, _>>()?;
        let (mut next, mut written, mut stride) = (0, 0, records.len());
        while let Some(rest) = records.get(next..).filter(|rest| !rest.is_empty()) {
            let error = match file.write_all(rest.iter().take(stride).cloned()).await {
                Ok(sent) => {
                    (next, written, stride) = (
                        next + sent as usize,
                        written + sent,
                        stride.saturating_mul(2),
                    );
                    continue;
                }
                Err(error) => error,
            };
            let before = error
                .records_written()
                .filter(|_| RECORD_FAULTS.iter().any(|id| error.has(id)));
            // A server may refuse a block whole, which does not show the record at fault.
            if before == Some(0) && stride.min(rest.len()) > 1 {
                stride = 1;
                continue;
            }
            let Some((before, entry)) =
                before.and_then(|before| Some((before, batch.get_mut(next + before as usize)?)))
            else {
                return Err(self.explain(error));
            };
            let cause = error
                .messages()
                .first()
                .map_or_else(|| error.to_string(), ToString::to_string);
            self.reject(Rejection {
                position: entry.position,
                cause,
                source: std::mem::take(&mut entry.source),
                ..Rejection::default()
            })?;
            // Where one row is refused the next may be too, and a whole block would be sent for each.
            (next, written, stride) = (next + before as usize + 1, written + before, 1);
        }
        Ok(written)
    }

    fn reject(&mut self, rejection: Rejection) -> anyhow::Result<()> {
        match &mut self.rejects {
            Some(rejects) => rejects.add(rejection),
            None => bail!(
                "{}: {rejection}\nMend the file, or give --rejects PATH to import the other rows.",
                self.input
            ),
        }
    }

    fn explain(&self, error: midrange_client::Error) -> anyhow::Error {
        if error.has(MEMBER_FULL) {
            return anyhow!(
                "{error}\nLift the limit with: midrange cl 'CHGPF {} SIZE(*NOMAX)'",
                self.description.file
            );
        }
        error.into()
    }
}

/// The last request decides, so without its answer nobody knows.
fn unsettled(error: midrange_client::Error) -> anyhow::Error {
    let state = match error.kind() {
        ErrorKind::Refused => UNCHANGED,
        _ => {
            "the server did not say how the import ended; it is whole or absent, and `midrange diff` tells which"
        }
    };
    anyhow::Error::new(error).context(state)
}
