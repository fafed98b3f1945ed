//! Variance, covariance and regression. The sums are exact, so only the result is rounded.

use bigdecimal::{BigDecimal, One, Zero};
use midrange_sql_types::{DecFloat, Result, SqlType, Value};

use super::{AggregateCall, State};
use crate::call::Input;
use crate::resolver::Resolver;
use crate::scalar::numbers::{exact, floating_result, square_root};

#[derive(Clone, Copy, Default)]
pub(super) enum Statistic {
    /// A variance is the covariance of a value with itself.
    Covariance {
        is_sample: bool,
    },
    Deviation {
        is_sample: bool,
    },
    #[default]
    Correlation,
    Slope,
    Intercept,
    Determination,
    MeanX,
    MeanY,
    SquaresX,
    SquaresY,
    Products,
}

#[derive(Clone, Default)]
pub(crate) struct Sums {
    statistic: Statistic,
    count: u64,
    /// Of x, y, x², y² and xy.
    sums: [BigDecimal; 5],
    /// Some DECFLOAT was infinite or not a number.
    is_undefined: bool,
}

pub(super) fn resolve(mut call: Resolver, statistic: Statistic) -> Result<AggregateCall> {
    let mut result = SqlType::Double;
    for at in 0..call.count() {
        if call.number(at)?.is_decfloat() {
            result = SqlType::DECFLOAT;
        }
    }
    call.aggregates(
        result,
        State::Sums(Box::new(Sums {
            statistic,
            ..Sums::default()
        })),
    )
}

impl Sums {
    pub fn add(&mut self, values: &[Value]) {
        self.count += 1;
        let (y, x) = (
            values.first().and_then(exact),
            values.last().and_then(exact),
        );
        let (Some(y), Some(x)) = (y, x) else {
            self.is_undefined = true;
            return;
        };
        let products = [&x * &x, &y * &y, &x * &y];
        for (sum, term) in self.sums.iter_mut().zip([x, y].into_iter().chain(products)) {
            *sum += term;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.is_undefined |= other.is_undefined;
        for (sum, term) in self.sums.iter_mut().zip(&other.sums) {
            *sum += term;
        }
    }

    pub fn finish(&self, input: &Input) -> Result<Value> {
        match self.value() {
            _ if self.is_undefined => Ok(Value::DecFloat(DecFloat::NAN)),
            Some(value) => floating_result(input, &value),
            None => Ok(Value::Null),
        }
    }

    /// `None` where it would divide by zero.
    fn value(&self) -> Option<BigDecimal> {
        let ratio =
            |over: &BigDecimal, under: &BigDecimal| (!under.is_zero()).then(|| over / under);
        let (n, [x, y, xx, yy, xy]) = (&BigDecimal::from(self.count), &self.sums);
        // Each is n times the sum of the products of deviations.
        let (xx, yy, xy) = (&(n * xx - x * x), &(n * yy - y * y), &(n * xy - x * y));
        let covariance = |is_sample| ratio(xy, &(n * (n - BigDecimal::from(u8::from(is_sample)))));
        match self.statistic {
            Statistic::Covariance { is_sample } => covariance(is_sample),
            Statistic::Deviation { is_sample } => square_root(&covariance(is_sample)?),
            Statistic::Correlation => ratio(xy, &square_root(&(xx * yy))?),
            Statistic::Slope => ratio(xy, xx),
            Statistic::Intercept => ratio(&(y * xx - x * xy), &(n * xx)),
            Statistic::Determination if yy.is_zero() && !xx.is_zero() => Some(BigDecimal::one()),
            Statistic::Determination => ratio(&(xy * xy), &(xx * yy)),
            Statistic::MeanX => ratio(x, n),
            Statistic::MeanY => ratio(y, n),
            Statistic::SquaresX => ratio(xx, n),
            Statistic::SquaresY => ratio(yy, n),
            Statistic::Products => ratio(xy, n),
        }
    }
}
