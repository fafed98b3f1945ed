//! A list of rows that grows at its end, is read by number, and spills past its budget.

use midrange_sql_types::{Result, Value, internal};

use super::batch::{Batch, size_of_value};
use super::budget::{Budget, Reservation};
use super::tape::{BLOCK, Tape, read_row};

pub struct Spool {
    /// The first rows, as many as the budget had room for.
    resident: Batch,
    memory: Reservation,
    spilled: Option<Box<Spilled>>,
    readers: usize,
}

/// The other rows, in pages.
struct Spilled {
    tape: Tape,
    /// For each page, the count of rows and of bytes up to its end.
    ends: Vec<(usize, u64)>,
    /// The rows after the last page.
    open: Batch,
    /// Pages that were read lately, each with the number of its first row. The latest is last.
    cache: Vec<(usize, Batch)>,
    bytes: Vec<u8>,
}

impl Spool {
    pub fn new(width: usize, budget: &Budget) -> Self {
        Self {
            resident: Batch::new(width),
            memory: budget.reservation(),
            spilled: None,
            readers: 2,
        }
    }

    /// Says at how many places it will be read in turn, so that each keeps its page.
    pub fn with_readers(mut self, readers: usize) -> Self {
        self.readers = readers.max(1);
        self
    }

    pub fn width(&self) -> usize {
        self.resident.width()
    }

    pub fn len(&self) -> usize {
        let spilled = self.spilled.as_ref();
        self.resident.len() + spilled.map_or(0, |spilled| spilled.paged() + spilled.open.len())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn has_spilled(&self) -> bool {
        self.spilled.is_some()
    }

    pub fn push(&mut self, row: &[Value]) -> Result<()> {
        let bytes = self.resident.bytes() + row.iter().map(size_of_value).sum::<usize>();
        if self.spilled.is_none() && self.memory.covers(bytes) {
            self.resident.push_row(row);
            return Ok(());
        }
        let spilled = self.spilled.get_or_insert_with(|| {
            Box::new(Spilled {
                tape: Tape::new(self.memory.budget()),
                ends: Vec::new(),
                open: Batch::new(row.len()),
                cache: Vec::new(),
                bytes: Vec::new(),
            })
        });
        spilled.push(row)
    }

    pub fn push_batch(&mut self, batch: &Batch) -> Result<()> {
        batch.rows().try_for_each(|row| self.push(row))
    }

    /// The first row is number 0.
    #[inline]
    pub fn row(&mut self, number: usize) -> Result<&[Value]> {
        match (number.checked_sub(self.resident.len()), &mut self.spilled) {
            (None, _) => Ok(self.resident.row(number)),
            (Some(number), Some(spilled)) => spilled.row(number, self.readers),
            (Some(_), None) => Err(past_the_end()),
        }
    }

    /// Adds rows to `out` from `*next` on, and says whether any are left.
    pub fn copy_to(&mut self, next: &mut usize, out: &mut Batch) -> Result<bool> {
        let length = self.len();
        while *next < length && !out.is_full() {
            out.push_row(self.row(*next)?);
            *next += 1;
        }
        Ok(*next < length)
    }

    /// Forgets the rows.
    pub fn clear(&mut self) {
        // A small allocation is worth keeping, but a large one must go with its reservation.
        if self.resident.bytes() > BLOCK {
            self.resident.take();
        }
        self.resident.clear();
        self.memory.release();
        self.spilled = None;
    }
}

impl Spilled {
    fn paged(&self) -> usize {
        self.ends.last().map_or(0, |&(rows, _)| rows)
    }

    fn push(&mut self, row: &[Value]) -> Result<()> {
        self.open.push_row(row);
        if self.open.bytes() < BLOCK {
            return Ok(());
        }
        self.bytes.clear();
        for value in self.open.rows().flatten() {
            value.write_to(&mut self.bytes);
        }
        self.tape.append(&self.bytes)?;
        let rows = self.paged() + self.open.len();
        self.ends.push((rows, self.tape.len()));
        self.open.clear();
        Ok(())
    }

    fn row(&mut self, number: usize, readers: usize) -> Result<&[Value]> {
        if let Some(number) = number.checked_sub(self.paged()) {
            let exists = number < self.open.len();
            return exists
                .then(|| self.open.row(number))
                .ok_or_else(past_the_end);
        }
        let holds = |(first, page): &(usize, Batch)| (*first..first + page.len()).contains(&number);
        match self.cache.iter().rposition(holds) {
            Some(at) => self.cache[at..].rotate_left(1),
            None => {
                if self.cache.len() >= readers {
                    self.cache.remove(0);
                }
                let page = self.read_page(number)?;
                self.cache.push(page);
            }
        }
        let (first, page) = self.cache.last().ok_or_else(past_the_end)?;
        Ok(page.row(number - first))
    }

    fn read_page(&mut self, number: usize) -> Result<(usize, Batch)> {
        let at = self.ends.partition_point(|&(rows, _)| rows <= number);
        let (first, start) = at.checked_sub(1).map_or((0, 0), |before| self.ends[before]);
        let (last, end) = self.ends[at];
        self.bytes.clear();
        self.tape
            .read(start, (end - start) as usize, &mut self.bytes)?;
        let mut page = Batch::new(self.open.width());
        let (mut bytes, mut row) = (self.bytes.as_slice(), Vec::new());
        for _ in first..last {
            read_row(&mut bytes, page.width(), &mut row)?;
            page.push(row.drain(..));
        }
        Ok((first, page))
    }
}

fn past_the_end() -> midrange_sql_types::SqlError {
    internal("a row past the end of a spool was asked for.")
}
