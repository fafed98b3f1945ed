//! The aggregate functions.

mod list;
mod percentile;
mod statistics;
mod sum;

use std::cmp::Ordering::{self, Greater, Less};
use std::fmt;

use midrange_sql_types::{Environment, Result, SqlType, Value, Warnings, compare, internal};

use self::list::List;
use self::percentile::Percentile;
use self::statistics::{Statistic, Sums};
use self::sum::Sum;
use crate::Function;
use crate::call::Input;
use crate::json::build::{Collection, array_aggregate, object_aggregate};
use crate::resolver::Resolver;

pub const FUNCTIONS: &[Function<AggregateCall>] = functions! {
    "COUNT", 0..=1, "* or value", "The number of rows, or of values that are not null, as an INTEGER.", |call| count(call, SqlType::Integer);
    "COUNT_BIG", 0..=1, "* or value", "As COUNT, but a BIGINT.", |call| count(call, SqlType::BigInt);
    "SUM", 1..=1, "number", "The sum. That of INTEGERs is an INTEGER, and can overflow.", |call| sum::resolve(call, false);
    "AVG", 1..=1, "number", "The mean. That of integers has no fraction.", |call| sum::resolve(call, true);
    "MAX", 1..=1, "value", "The greatest value.", |call| extreme(call, Greater);
    "MIN" | "ANY_VALUE", 1..=1, "value", "The least value.", |call| extreme(call, Less);
    "VAR_POP" | "VARIANCE" | "VAR", 1..=1, "number", "The variance of a population.", |call| statistics::resolve(call, Statistic::Covariance { is_sample: false });
    "VAR_SAMP" | "VARIANCE_SAMP", 1..=1, "number", "The variance of a sample.", |call| statistics::resolve(call, Statistic::Covariance { is_sample: true });
    "STDDEV_POP" | "STDDEV", 1..=1, "number", "The standard deviation of a population.", |call| statistics::resolve(call, Statistic::Deviation { is_sample: false });
    "STDDEV_SAMP", 1..=1, "number", "The standard deviation of a sample.", |call| statistics::resolve(call, Statistic::Deviation { is_sample: true });
    "COVARIANCE" | "COVAR" | "COVAR_POP", 2..=2, "y, x", "The covariance of a population.", |call| statistics::resolve(call, Statistic::Covariance { is_sample: false });
    "COVARIANCE_SAMP" | "COVAR_SAMP", 2..=2, "y, x", "The covariance of a sample.", |call| statistics::resolve(call, Statistic::Covariance { is_sample: true });
    "CORRELATION" | "CORR", 2..=2, "y, x", "The coefficient of correlation.", |call| statistics::resolve(call, Statistic::Correlation);
    "REGR_COUNT", 2..=2, "y, x", "The number of pairs without a null.", |call| count(call, SqlType::BigInt);
    "REGR_SLOPE", 2..=2, "y, x", "The slope of the line of least squares.", |call| statistics::resolve(call, Statistic::Slope);
    "REGR_INTERCEPT" | "REGR_ICPT", 2..=2, "y, x", "Where that line crosses the y axis.", |call| statistics::resolve(call, Statistic::Intercept);
    "REGR_R2", 2..=2, "y, x", "The coefficient of determination.", |call| statistics::resolve(call, Statistic::Determination);
    "REGR_AVGX", 2..=2, "y, x", "The mean of x.", |call| statistics::resolve(call, Statistic::MeanX);
    "REGR_AVGY", 2..=2, "y, x", "The mean of y.", |call| statistics::resolve(call, Statistic::MeanY);
    "REGR_SXX", 2..=2, "y, x", "The sum of the squared deviations of x.", |call| statistics::resolve(call, Statistic::SquaresX);
    "REGR_SYY", 2..=2, "y, x", "The sum of the squared deviations of y.", |call| statistics::resolve(call, Statistic::SquaresY);
    "REGR_SXY", 2..=2, "y, x", "The sum of the products of their deviations.", |call| statistics::resolve(call, Statistic::Products);
    "MEDIAN", 1..=1, "number", "The middle value, as a DECFLOAT.", |call| percentile::resolve(call, true);
    "PERCENTILE_CONT", 2..=2, "fraction) WITHIN GROUP (ORDER BY number", "The percentile, interpolated between two values, as a DECFLOAT.", |call| percentile::resolve(call, true);
    "PERCENTILE_DISC", 2..=2, "fraction) WITHIN GROUP (ORDER BY number", "The first value at or past that fraction of them.", |call| percentile::resolve(call, false);
    "LISTAGG", 1..=2, "string [, separator] [ON OVERFLOW TRUNCATE [filler] [WITHOUT COUNT]]", "The strings, joined. The result has 4,000 bytes, the length of a longer argument, or 1 MB for a large object.", list::resolve;
    "JSON_ARRAYAGG", 1..=1, "value [ORDER BY keys]", "As JSON_ARRAY, with an element for each row.", array_aggregate;
    "JSON_OBJECTAGG", 2..=2, "key VALUE value", "As JSON_OBJECT, with a member for each row.", object_aggregate;
};

#[derive(Clone)]
pub struct AggregateCall {
    pub name: &'static str,
    /// What each argument must be cast to.
    pub argument_types: Vec<SqlType>,
    pub result_type: SqlType,
    pub nullable: bool,
    /// As an argument of a JSON function, the result is `FORMAT JSON`.
    pub returns_json: bool,
    keywords: Vec<String>,
    start: State,
}

/// The work of one call on one group.
#[derive(Clone)]
pub struct Accumulator {
    name: &'static str,
    result_type: SqlType,
    has_skipped_null: bool,
    state: State,
}

#[derive(Clone)]
pub(crate) enum State {
    Count(i64),
    Sum(Sum),
    /// The best value so far, and how a better one compares with it.
    Extreme(Value, Ordering),
    Sums(Box<Sums>),
    Percentile(Box<Percentile>),
    List(Box<List>),
    Json(Box<Collection>),
}

impl Resolver<'_> {
    pub fn aggregates(self, result_type: SqlType, start: State) -> Result<AggregateCall> {
        let name = self.name;
        let resolved = self.finish()?;
        Ok(AggregateCall {
            name,
            argument_types: resolved.argument_types,
            result_type,
            nullable: !matches!(start, State::Count(_)),
            returns_json: matches!(start, State::Json(_)),
            keywords: resolved.keywords,
            start,
        })
    }
}

fn count(mut call: Resolver, result: SqlType) -> Result<AggregateCall> {
    for at in 0..call.count() {
        call.any(at, SqlType::Integer);
    }
    call.aggregates(result, State::Count(0))
}

fn extreme(call: Resolver, better: Ordering) -> Result<AggregateCall> {
    match call.type_of(0) {
        None | Some(SqlType::Xml { .. } | SqlType::DataLink { .. }) => {
            Err(call.wrong_type(0, "a value that can be compared"))
        }
        Some(own) => call.aggregates(own, State::Extreme(Value::Null, better)),
    }
}

impl AggregateCall {
    pub fn accumulator(&self) -> Accumulator {
        Accumulator {
            name: self.name,
            result_type: self.result_type,
            has_skipped_null: false,
            state: self.start.clone(),
        }
    }

    /// Whether its accumulators have [`Accumulator::merge`]. Those do not grow with their input.
    pub fn can_merge(&self) -> bool {
        !matches!(
            self.start,
            State::Percentile(_) | State::List(_) | State::Json(_)
        )
    }
}

impl PartialEq for AggregateCall {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.result_type) == (other.name, other.result_type)
            && self.argument_types == other.argument_types
            && self.keywords == other.keywords
    }
}

impl fmt::Debug for AggregateCall {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name)
    }
}

impl Accumulator {
    /// Takes the arguments of one row. DISTINCT and the order of rows are the caller's work.
    pub fn add(
        &mut self,
        values: &[Value],
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let input = Input {
            name: self.name,
            values,
            result_type: self.result_type,
            environment,
            warnings,
        };
        match &mut self.state {
            State::Json(collection) => return collection.add(&input),
            State::List(list) if !input.value(0).is_null() => return list.add(&input),
            State::List(_) => self.has_skipped_null = true,
            _ if values.iter().any(Value::is_null) => self.has_skipped_null = true,
            State::Count(count) => *count += 1,
            State::Sum(sum) => sum.add(input.value(0), environment, input.warnings)?,
            State::Extreme(best, better) => improve(best, input.value(0), *better, environment),
            State::Sums(sums) => sums.add(values),
            State::Percentile(percentile) => return percentile.add(&input),
        }
        Ok(())
    }

    /// Takes in the rows of another accumulator of the same call.
    pub fn merge(
        &mut self,
        other: &Self,
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<()> {
        self.has_skipped_null |= other.has_skipped_null;
        match (&mut self.state, &other.state) {
            (State::Count(count), State::Count(more)) => *count += more,
            (State::Sum(sum), State::Sum(more)) => sum.merge(more, environment, warnings)?,
            (State::Extreme(..), State::Extreme(Value::Null, _)) => {}
            (State::Extreme(best, better), State::Extreme(value, _)) => {
                improve(best, value, *better, environment)
            }
            (State::Sums(sums), State::Sums(more)) => sums.merge(more),
            _ => return Err(internal(format_args!("{} cannot be merged.", self.name))),
        }
        Ok(())
    }

    /// The result for the rows so far. More may be added afterwards.
    pub fn finish(&self, environment: &Environment, warnings: &mut Warnings) -> Result<Value> {
        if self.has_skipped_null && !warnings.iter().any(|it| it.state() == "01003") {
            warnings.push(sql_error!(SQL0000_NULLS));
        }
        let input = &mut Input {
            name: self.name,
            values: &[],
            result_type: self.result_type,
            environment,
            warnings,
        };
        match &self.state {
            State::Count(count) => input.integer_result((*count).into()),
            State::Sum(sum) => sum.finish(input),
            State::Extreme(best, _) => Ok(best.clone()),
            State::Sums(sums) => sums.finish(input),
            State::Percentile(percentile) => percentile.finish(input),
            State::List(list) => list.finish(input),
            State::Json(collection) => collection.finish(input),
        }
    }

    /// The bytes that it holds beyond its own size.
    pub fn memory(&self) -> usize {
        match &self.state {
            State::Count(_) | State::Sum(_) => 0,
            State::Extreme(best, _) => best.heap_size(),
            State::Sums(_) => 2 * size_of::<Sums>(),
            State::Percentile(percentile) => percentile.memory(),
            State::List(list) => list.memory(),
            State::Json(collection) => collection.memory(),
        }
    }
}

fn improve(best: &mut Value, value: &Value, better: Ordering, environment: &Environment) {
    if best.is_null() || compare(value, best, environment) == better {
        best.clone_from(value);
    }
}
