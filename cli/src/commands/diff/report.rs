//! Merges the two sides, and says how they differ.

use std::collections::HashMap;
use std::io::{self, Write};

use midrange_record::Field;

use super::fields::ComparedFields;
use super::sorted::{Cell, Item, Sorted};
use crate::data::count;
use crate::terminal::printable;

/// How many records with one key are paired at a time.
const GROUP_LIMIT: usize = 20_000;

pub struct Report<'a, W> {
    out: W,
    fields: &'a ComparedFields,
    names: [String; 2],
    limit: Option<u64>,
    titled: bool,
    same: u64,
    changed: u64,
    only: [u64; 2],
}

impl<'a, W: Write> Report<'a, W> {
    pub fn new(
        out: W,
        fields: &'a ComparedFields,
        names: [String; 2],
        limit: Option<u64>,
        titled: bool,
    ) -> Self {
        Self {
            out,
            fields,
            names,
            limit,
            titled,
            same: 0,
            changed: 0,
            only: [0; 2],
        }
    }

    /// Whether the sides agree. A closed pipe ends the listing, but must not turn a difference into success.
    pub fn run(mut self, left: Sorted, right: Sorted) -> anyhow::Result<bool> {
        let listed = self
            .merge([left, right])
            .and_then(|()| Ok(self.summarize()?));
        match listed {
            Err(error)
                if error
                    .downcast_ref::<io::Error>()
                    .is_none_or(|error| error.kind() != io::ErrorKind::BrokenPipe) =>
            {
                Err(error)
            }
            _ => Ok(self.differences() == 0),
        }
    }

    fn differences(&self) -> u64 {
        self.changed + self.only.iter().sum::<u64>()
    }

    fn merge(&mut self, mut sides: [Sorted; 2]) -> anyhow::Result<()> {
        while let Some(key) = sides.iter().filter_map(Sorted::next_key).min().cloned() {
            let [left, right] = sides.each_mut().map(|side| {
                let group = std::iter::from_fn(|| {
                    if side.next_key() == Some(&key) {
                        side.next()
                    } else {
                        None
                    }
                });
                group.take(GROUP_LIMIT).collect::<anyhow::Result<Vec<_>>>()
            });
            self.pair(left?, right?)?;
        }
        Ok(())
    }

    /// Among records with one key, equal ones pair first, and the rest in the order they came.
    fn pair(&mut self, mut left: Vec<Item>, mut right: Vec<Item>) -> io::Result<()> {
        let before = left.len();
        let mut balance = HashMap::<Vec<Cell>, (usize, usize)>::new();
        for item in &right {
            balance.entry(item.values.clone()).or_default().0 += 1;
        }
        left.retain(|item| match balance.get_mut(&item.values) {
            Some((there, paired)) if *paired < *there => {
                *paired += 1;
                false
            }
            _ => true,
        });
        right.retain(|item| {
            let paired = balance
                .get_mut(&item.values)
                .map(|(_, paired)| paired)
                .filter(|paired| **paired > 0);
            paired.map(|paired| *paired -= 1).is_none()
        });
        self.same += (before - left.len()) as u64;
        (0..left.len().max(right.len())).try_for_each(|at| self.list(left.get(at), right.get(at)))
    }

    fn list(&mut self, left: Option<&Item>, right: Option<&Item>) -> io::Result<()> {
        let [only_left, only_right] = &mut self.only;
        let (mark, item, tally) = match (left, right) {
            (Some(item), Some(_)) => ('~', item, &mut self.changed),
            (Some(item), None) => ('-', item, only_left),
            (None, Some(item)) => ('+', item, only_right),
            (None, None) => return Ok(()),
        };
        *tally += 1;
        if self.limit.is_some_and(|limit| self.differences() > limit) {
            return Ok(());
        }
        if self.differences() == 1 {
            let [left, right] = self.names.each_ref().map(|name| printable(name));
            writeln!(self.out, "--- {left}\n+++ {right}")?;
        }
        let positions: Vec<_> = [left, right]
            .into_iter()
            .flatten()
            .filter_map(|item| Some(format!(" #{}", item.position?)))
            .collect();
        let keys = self.fields.keys.iter().zip(&item.key);
        let keys: String = keys
            .map(|(field, cell)| format!(" {}={}", field.name, show(field, cell)))
            .collect();
        writeln!(self.out, "{mark}{}{keys}", positions.concat())?;
        let Some((left, right)) = left.zip(right) else {
            return Ok(());
        };
        for (field, (ours, theirs)) in self
            .fields
            .compared
            .iter()
            .zip(left.values.iter().zip(&right.values))
        {
            if ours != theirs {
                writeln!(
                    self.out,
                    "    {}: {} -> {}",
                    field.name,
                    show(field, ours),
                    show(field, theirs)
                )?;
            }
        }
        Ok(())
    }

    fn summarize(&mut self) -> io::Result<()> {
        let [left, right] = self.names.each_ref().map(|name| printable(name));
        let Self {
            same,
            changed,
            only: [only_left, only_right],
            ..
        } = *self;
        if self.differences() == 0 {
            if self.titled {
                write!(self.out, "{left}: ")?;
            }
            writeln!(self.out, "No differences in {}.", count(same, "record"))?;
        } else {
            writeln!(
                self.out,
                "{same} the same, {changed} changed, {only_left} only in {left}, {only_right} only in {right}."
            )?;
        }
        self.out.flush()
    }
}

fn show(field: &Field, cell: &Cell) -> String {
    match cell {
        None => "null".to_owned(),
        Some(text) if field.is_string() => format!("\"{}\"", printable(text)),
        Some(text) => printable(text.trim_start()).into_owned(),
    }
}
