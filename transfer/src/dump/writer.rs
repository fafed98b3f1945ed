use std::io::{self, BufWriter, Write};

use crc32fast::Hasher;
use midrange_record::RowRef;

use super::{END, FRAME_LIMIT, MAGIC, MEMBER, Member, OBJECT, Object, RECORDS, VERSION};

/// About how many bytes of records share a frame.
const BATCH: usize = 256 << 10;

/// Takes every object, then every member that they list, in that order, each followed by its records.
pub struct Writer<W: Write> {
    out: BufWriter<W>,
    checksum: Hasher,
    records: Vec<u8>,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let mut writer = Self {
            out: BufWriter::new(out),
            checksum: Hasher::new(),
            records: Vec::new(),
        };
        writer.put(MAGIC)?;
        writer.put(&VERSION.to_be_bytes())?;
        Ok(writer)
    }

    pub fn object(&mut self, object: &Object) -> io::Result<()> {
        self.frame(OBJECT, &serde_json::to_vec(object)?)
    }

    pub fn member(&mut self, member: &Member) -> io::Result<()> {
        self.flush_records()?;
        self.frame(MEMBER, &serde_json::to_vec(member)?)
    }

    /// A record is its number, the length of its null flags in 16 bits, the flags, and its bytes.
    pub fn record(&mut self, number: u32, row: RowRef<'_>) -> io::Result<()> {
        let flags = u16::try_from(row.nulls.len()).map_err(io::Error::other)?;
        for part in [
            &number.to_be_bytes()[..],
            &flags.to_be_bytes(),
            row.nulls,
            row.data,
        ] {
            self.records.extend_from_slice(part);
        }
        if self.records.len() >= BATCH {
            self.flush_records()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.flush_records()?;
        self.frame(END, &[])?;
        self.out.flush()?;
        self.out.into_inner().map_err(|error| error.into_error())
    }

    fn flush_records(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.records) {
            records if records.is_empty() => Ok(()),
            records => self.frame(RECORDS, &records),
        }
    }

    fn frame(&mut self, kind: u8, body: &[u8]) -> io::Result<()> {
        let length = u32::try_from(body.len())
            .ok()
            .filter(|&length| length <= FRAME_LIMIT);
        let length = length.ok_or_else(|| io::Error::other("an object is too large for a dump"))?;
        for part in [&[kind][..], &length.to_be_bytes(), body] {
            self.put(part)?;
        }
        self.out
            .write_all(&self.checksum.clone().finalize().to_be_bytes())
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.out.write_all(bytes)
    }
}
