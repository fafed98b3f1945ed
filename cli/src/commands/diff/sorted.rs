//! Sorting more records than memory holds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use anyhow::Context;
use serde::{Deserialize, Serialize};

/// About how many bytes are sorted in memory before they go to a temporary file.
const RUN_BYTES: usize = 32 << 20;
/// How many temporary files are open before they are merged into one.
const MOST_RUNS: usize = 100;

/// A field's value as text, or a null.
pub type Cell = Option<String>;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Item {
    pub key: Vec<Cell>,
    /// Orders the items of one key. Those of equal rank go by their values.
    pub rank: u64,
    pub values: Vec<Cell>,
    /// Where the user finds it. A row of a table has no position.
    pub position: Option<u64>,
}

type Run = Box<dyn Iterator<Item = anyhow::Result<Item>> + Send>;

pub struct Sorter {
    items: Vec<Item>,
    bytes: usize,
    run_bytes: usize,
    runs: Vec<Run>,
}

impl Default for Sorter {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            bytes: 0,
            run_bytes: RUN_BYTES,
            runs: Vec::new(),
        }
    }
}

impl Sorter {
    pub fn push(&mut self, item: Item) -> anyhow::Result<()> {
        let cells = item.key.iter().chain(&item.values);
        self.bytes += size_of::<Item>()
            + cells
                .map(|cell| 2 * size_of::<Cell>() + cell.as_ref().map_or(0, String::capacity))
                .sum::<usize>();
        self.items.push(item);
        if self.bytes >= self.run_bytes {
            let mut run = self.take_run();
            if self.runs.len() >= MOST_RUNS {
                self.runs.push(run);
                run = Box::new(Sorted::merge(std::mem::take(&mut self.runs))?);
            }
            self.runs.push(
                spill(run).context("cannot sort in a temporary file; TMPDIR says where they go")?,
            );
        }
        Ok(())
    }

    fn take_run(&mut self) -> Run {
        self.bytes = 0;
        self.items.sort_unstable();
        Box::new(std::mem::take(&mut self.items).into_iter().map(Ok))
    }

    pub fn finish(mut self) -> anyhow::Result<Sorted> {
        let last = self.take_run();
        self.runs.push(last);
        Sorted::merge(self.runs)
    }
}

fn spill(run: Run) -> anyhow::Result<Run> {
    let mut out = BufWriter::new(tempfile::tempfile()?);
    for item in run {
        serde_json::to_writer(&mut out, &item?)?;
        out.write_all(b"\n")?;
    }
    let mut file = out.into_inner()?;
    file.rewind()?;
    Ok(Box::new(
        BufReader::new(file)
            .lines()
            .map(|line| Ok(serde_json::from_str(&line?)?)),
    ))
}

/// Items in order of key, then of rank.
pub struct Sorted {
    runs: Vec<Run>,
    heads: BinaryHeap<Reverse<(Item, usize)>>,
}

impl Sorted {
    fn merge(runs: Vec<Run>) -> anyhow::Result<Self> {
        let mut sorted = Self {
            runs,
            heads: BinaryHeap::new(),
        };
        (0..sorted.runs.len()).try_for_each(|run| sorted.advance(run))?;
        Ok(sorted)
    }

    fn advance(&mut self, run: usize) -> anyhow::Result<()> {
        let head = self
            .runs
            .get_mut(run)
            .and_then(Iterator::next)
            .transpose()?;
        self.heads.extend(head.map(|item| Reverse((item, run))));
        Ok(())
    }

    pub fn next_key(&self) -> Option<&Vec<Cell>> {
        self.heads.peek().map(|Reverse((item, _))| &item.key)
    }
}

impl Iterator for Sorted {
    type Item = anyhow::Result<Item>;

    fn next(&mut self) -> Option<Self::Item> {
        let Reverse((item, run)) = self.heads.pop()?;
        Some(self.advance(run).map(|()| item))
    }
}

#[test]
fn items_come_in_order_however_often_they_spill() {
    let item = |position: u64| Item {
        key: vec![Some(format!("{:02}\n", position * 7 % 50))],
        rank: position,
        values: vec![None],
        position: Some(position),
    };
    let mut sorter = Sorter {
        run_bytes: 300,
        ..Sorter::default()
    };
    (0..500).for_each(|position| sorter.push(item(position)).unwrap());
    assert!((2..=MOST_RUNS).contains(&sorter.runs.len()));
    let mut expected: Vec<_> = (0..500).map(item).collect();
    expected.sort();
    assert_eq!(
        sorter
            .finish()
            .unwrap()
            .map(Result::unwrap)
            .collect::<Vec<_>>(),
        expected
    );
}
