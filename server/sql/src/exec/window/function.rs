//! The value of each window function at a row of a partition.

use std::ops::Range;

use midrange_sql_types::{
    Arithmetic, Operator, Result, SqlType, Value, cast, sql_error, unsupported,
};

use super::frame::{Frame, FramePosition};
use super::sliding::Sliding;
use super::{Partition, Ranks, Shape, count};
use crate::bind::tree::{Expr, WindowCall, WindowFunction};
use crate::exec::Run;
use crate::exec::aggregate::Call;

/// Numbers are places in a stored row.
pub enum Function {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    Ntile(usize),
    Shift {
        source: Source,
        offset: usize,
        default: usize,
        forward: bool,
    },
    Nth {
        source: Source,
        n: usize,
        from_last: bool,
        frame: Frame,
    },
    Aggregate(Call, Frame),
}

/// The values that LAG, LEAD and NTH_VALUE choose from.
#[derive(Clone, Copy)]
pub enum Source {
    All(usize),
    /// IGNORE NULLS: a list in [`Partition::present`].
    Present(usize),
}

impl Source {
    fn new<'e>(value: &'e Expr, ignore_nulls: bool, shape: &mut Shape<'_, 'e>) -> Self {
        let at = shape.store(value);
        if !ignore_nulls {
            return Self::All(at);
        }
        shape.counted.push(at);
        Self::Present(shape.counted.len() - 1)
    }

    /// The value that is so many from the first or the last of those in the rows.
    fn pick(
        self,
        rows: Range<usize>,
        skip: usize,
        from_last: bool,
        partition: &mut Partition,
    ) -> Result<Option<Value>> {
        let mut values = match self {
            Self::All(_) => rows,
            Self::Present(list) => {
                partition.present_before(list, rows.start)?
                    ..partition.present_before(list, rows.end)?
            }
        };
        let chosen = if from_last {
            values.nth_back(skip)
        } else {
            values.nth(skip)
        };
        Ok(match (chosen, self) {
            (None, _) => None,
            (Some(row), Self::All(at)) => Some(partition.value(row, at)?.clone()),
            (Some(at), Self::Present(list)) => partition.present[list].row(at)?.first().cloned(),
        })
    }
}

/// What a function remembers from one row of a partition to the next.
#[derive(Default)]
pub struct Progress {
    position: FramePosition,
    sliding: Option<Sliding>,
}

/// A count that is an argument of a function. Null gives `None`.
fn argument(value: &Value, least: usize, position: usize, function: &str) -> Result<Option<usize>> {
    let Some(number) = value.as_i64() else {
        return Ok(None);
    };
    match usize::try_from(number) {
        Ok(number) if number >= least => Ok(Some(number)),
        _ => Err(sql_error!(
            SQL0171,
            position,
            function,
            format_args!("{number} is less than {least}")
        )),
    }
}

/// The tile, from 1, of a row, from 0. The first tiles have one row more than the others.
fn tile(row: usize, rows: usize, tiles: usize) -> usize {
    let (size, larger) = (rows / tiles, rows % tiles);
    match row.checked_sub(larger * (size + 1)) {
        None => row / (size + 1) + 1,
        Some(after) => larger + after / size + 1,
    }
}

/// As a DECFLOAT(34). With no rows to divide by it is 0.
fn fraction(part: usize, whole: usize, run: &mut Run<'_, '_>) -> Result<Value> {
    let (environment, warnings) = (&run.context.environment, &mut run.context.warnings);
    let ty = SqlType::DecFloat { precision: 34 };
    let part = cast(&count(part), SqlType::BigInt, ty, environment, warnings)?;
    let whole = cast(
        &count(whole.max(1)),
        SqlType::BigInt,
        ty,
        environment,
        warnings,
    )?;
    Arithmetic::resolve(Operator::Divide, ty, ty, environment)?.apply(
        &part,
        &whole,
        environment,
        warnings,
    )
}

impl Function {
    pub fn new<'e>(call: &'e WindowCall, shape: &mut Shape<'_, 'e>) -> Result<Self> {
        Ok(match &call.function {
            WindowFunction::RowNumber => Self::RowNumber,
            WindowFunction::Rank => Self::Rank,
            WindowFunction::DenseRank => Self::DenseRank,
            WindowFunction::PercentRank => Self::PercentRank,
            WindowFunction::CumeDist => Self::CumeDist,
            WindowFunction::Ntile(tiles) => Self::Ntile(shape.store(tiles)),
            WindowFunction::Shift {
                value,
                offset,
                default,
                forward,
                ignore_nulls,
            } => Self::Shift {
                source: Source::new(value, *ignore_nulls, shape),
                offset: shape.store(offset),
                default: shape.store(default),
                forward: *forward,
            },
            WindowFunction::Nth {
                value,
                n,
                from_last,
                ignore_nulls,
            } => Self::Nth {
                source: Source::new(value, *ignore_nulls, shape),
                n: shape.store(n),
                from_last: *from_last,
                frame: Frame::new(&call.frame, shape)?,
            },
            WindowFunction::Aggregate(aggregation) => {
                let frame = Frame::new(&call.frame, shape)?;
                let is_whole = frame.starts_at_first(shape) && frame.ends_at_last(shape);
                let call = Call::new(aggregation, shape.values, shape.offset);
                let name = &call.function.name;
                if !call.is_plain() && !is_whole {
                    return Err(unsupported(format!(
                        "{name} with DISTINCT or an order, over part of a partition"
                    )));
                }
                if call.grows() && !frame.starts_at_first(shape) {
                    return Err(unsupported(format!(
                        "{name} over a frame that does not start at UNBOUNDED PRECEDING"
                    )));
                }
                Self::Aggregate(call, frame)
            }
        })
    }

    /// The value of a function that needs no other row.
    pub fn counter(&self, ranks: Ranks) -> Option<Value> {
        match self {
            Self::RowNumber => Some(count(ranks.number)),
            Self::Rank => Some(count(ranks.rank)),
            Self::DenseRank => Some(count(ranks.dense)),
            _ => None,
        }
    }

    pub fn is_counter(&self) -> bool {
        self.counter(Ranks::default()).is_some()
    }

    /// It is called for each row in turn.
    pub async fn evaluate(
        &self,
        row: usize,
        partition: &mut Partition,
        progress: &mut Progress,
        run: &mut Run<'_, '_>,
    ) -> Result<Value> {
        let (length, position) = (partition.len(), &mut progress.position);
        run.pace(8).await?;
        let value = match *self {
            Self::RowNumber | Self::Rank | Self::DenseRank => self.counter(partition.ranks(row)?),
            Self::PercentRank => Some(fraction(partition.ranks(row)?.rank - 1, length - 1, run)?),
            Self::CumeDist => Some(fraction(
                position.peers_end(row, partition, run).await?,
                length,
                run,
            )?),
            Self::Ntile(tiles) => {
                let tiles = argument(partition.value(row, tiles)?, 1, 1, "NTILE")?;
                tiles.map(|tiles| count(tile(row, length, tiles)))
            }
            Self::Shift {
                source,
                offset,
                default,
                forward,
            } => {
                let name = if forward { "LEAD" } else { "LAG" };
                let value = match argument(partition.value(row, offset)?, 0, 2, name)? {
                    None => Some(Value::Null),
                    Some(0) => source
                        .pick(row..row + 1, 0, false, partition)?
                        .or(Some(Value::Null)),
                    Some(offset) if forward => {
                        source.pick(row + 1..length, offset - 1, false, partition)?
                    }
                    Some(offset) => source.pick(0..row, offset - 1, true, partition)?,
                };
                value.or(Some(partition.value(row, default)?.clone()))
            }
            Self::Nth {
                source,
                n,
                from_last,
                ref frame,
            } => {
                let rows = frame.rows(row, partition, position, run).await?;
                match argument(partition.value(row, n)?, 1, 2, "NTH_VALUE")? {
                    Some(n) => source.pick(rows, n - 1, from_last, partition)?,
                    None => None,
                }
            }
            Self::Aggregate(ref call, ref frame) => {
                let rows = frame.rows(row, partition, position, run).await?;
                let sliding = progress
                    .sliding
                    .get_or_insert_with(|| Sliding::new(call, run.budget()));
                Some(sliding.over(rows, call, &mut partition.rows, run).await?)
            }
        };
        Ok(value.unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::tile;

    #[test]
    fn the_first_tiles_take_the_spare_rows() {
        let tiles = |rows, tiles| {
            (0..rows)
                .map(|row| tile(row, rows, tiles))
                .collect::<Vec<_>>()
        };
        assert_eq!(tiles(7, 3), [1, 1, 1, 2, 2, 3, 3]);
        assert_eq!(tiles(4, 2), [1, 1, 2, 2]);
        assert_eq!(tiles(2, usize::MAX), [1, 2]);
    }
}
