//! Which rows of a partition are in the frame of a row.

use std::cmp::Ordering;
use std::ops::Range;

use midrange_sql_types::{Result, Value, compare, internal};

use super::{Partition, Shape};
use crate::bind::tree::{self, FrameBound};
use crate::exec::Run;

pub struct Frame {
    start: Bound,
    end: Bound,
}

#[derive(Clone, Copy)]
enum Bound {
    Unbounded,
    Rows(i64),
    Peers,
    /// The places in a stored row of the limit, and of the sort key that it is compared with.
    Value {
        limit: usize,
        key: usize,
        descending: bool,
        nulls_first: bool,
    },
}

/// Where the last frame was. The next is near it.
#[derive(Default)]
pub struct FramePosition {
    start: usize,
    end: usize,
    peers_end: usize,
}

impl FramePosition {
    /// The row after the last peer of `row`. Rows must be asked about in order.
    pub async fn peers_end(
        &mut self,
        row: usize,
        partition: &mut Partition,
        run: &mut Run<'_, '_>,
    ) -> Result<usize> {
        if self.peers_end <= row {
            let rank = partition.ranks(row)?.rank;
            self.peers_end = row + 1;
            while self.peers_end < partition.len() && partition.ranks(self.peers_end)?.rank == rank
            {
                self.peers_end += 1;
                run.pace(2).await?;
            }
        }
        Ok(self.peers_end)
    }
}

impl Frame {
    pub fn new<'e>(frame: &'e tree::Frame, shape: &mut Shape<'_, 'e>) -> Result<Self> {
        let mut bound = |bound: &'e FrameBound| -> Result<Bound> {
            Ok(match bound {
                FrameBound::Unbounded => Bound::Unbounded,
                FrameBound::Rows(offset) => Bound::Rows(*offset),
                FrameBound::Peers => Bound::Peers,
                FrameBound::Value(limit) => {
                    let (key, order) = shape
                        .order
                        .ok_or_else(|| internal("RANGE has no sort key."))?;
                    Bound::Value {
                        limit: shape.store(limit),
                        key,
                        descending: order.descending,
                        nulls_first: order.nulls_first,
                    }
                }
            })
        };
        Ok(Self {
            start: bound(&frame.start)?,
            end: bound(&frame.end)?,
        })
    }

    pub fn starts_at_first(&self, shape: &Shape<'_, '_>) -> bool {
        matches!(
            (self.start, shape.order),
            (Bound::Unbounded, _) | (Bound::Peers, None)
        )
    }

    pub fn ends_at_last(&self, shape: &Shape<'_, '_>) -> bool {
        matches!(
            (self.end, shape.order),
            (Bound::Unbounded, _) | (Bound::Peers, None)
        )
    }

    pub async fn rows(
        &self,
        row: usize,
        partition: &mut Partition,
        position: &mut FramePosition,
        run: &mut Run<'_, '_>,
    ) -> Result<Range<usize>> {
        position.start = self
            .start
            .find(false, row, partition, position, run)
            .await?;
        position.end = self.end.find(true, row, partition, position, run).await?;
        Ok(position.start..position.end.max(position.start))
    }
}

impl Bound {
    /// The first row of the frame or, if it `is_end`, the first after it.
    async fn find(
        self,
        is_end: bool,
        row: usize,
        partition: &mut Partition,
        position: &mut FramePosition,
        run: &mut Run<'_, '_>,
    ) -> Result<usize> {
        let length = partition.len();
        match self {
            Self::Unbounded => Ok(if is_end { length } else { 0 }),
            Self::Rows(offset) => {
                let at = (row as i64 + i64::from(is_end)).saturating_add(offset);
                Ok(at.clamp(0, length as i64) as usize)
            }
            Self::Value {
                limit,
                key,
                descending,
                nulls_first,
            } if !partition.value(row, limit)?.is_null() => {
                let limit = partition.value(row, limit)?.clone();
                let mut is_passed = |at: usize, run: &Run<'_, '_>| -> Result<bool> {
                    let order = match partition.value(at, key)? {
                        Value::Null if nulls_first => Ordering::Less,
                        Value::Null => Ordering::Greater,
                        key if descending => compare(&limit, key, &run.context.environment),
                        key => compare(key, &limit, &run.context.environment),
                    };
                    Ok(order.is_lt() || is_end && order.is_eq())
                };
                let mut at = if is_end { position.end } else { position.start };
                // A limit can step back: a month after 30 January at noon is later than one after 31 January at six.
                while at > 0 && !is_passed(at - 1, run)? {
                    at -= 1;
                    run.pace(2).await?;
                }
                while at < length && is_passed(at, run)? {
                    at += 1;
                    run.pace(2).await?;
                }
                Ok(at)
            }
            _ if is_end => position.peers_end(row, partition, run).await,
            _ => Ok(partition.ranks(row)?.rank - 1),
        }
    }
}
