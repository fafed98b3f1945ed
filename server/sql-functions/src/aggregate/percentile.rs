//! MEDIAN, PERCENTILE_CONT and PERCENTILE_DISC.

use bigdecimal::{BigDecimal, One, RoundingMode, Signed, ToPrimitive, Zero};
use midrange_sql_types::{DecFloat, Result, SqlType, Value, compare};

use super::{AggregateCall, State};
use crate::call::Input;
use crate::resolver::Resolver;
use crate::scalar::numbers::{exact, floating_result};

#[derive(Clone)]
pub(crate) struct Percentile {
    is_continuous: bool,
    is_descending: bool,
    fraction: Option<BigDecimal>,
    values: Vec<Value>,
}

pub(super) fn resolve(mut call: Resolver, is_continuous: bool) -> Result<AggregateCall> {
    call.number(0)?;
    let own = call.number(call.count() - 1)?;
    call.option(&["ASC"]);
    let percentile = Percentile {
        is_continuous,
        is_descending: call.option(&["DESC"]).is_some(),
        fraction: (call.count() == 1).then(|| BigDecimal::new(5.into(), 1)),
        values: Vec::new(),
    };
    let result = if is_continuous {
        SqlType::DECFLOAT
    } else {
        own
    };
    call.aggregates(result, State::Percentile(Box::new(percentile)))
}

impl Percentile {
    pub fn add(&mut self, input: &Input) -> Result<()> {
        if self.fraction.is_none() {
            let fraction = exact(input.value(0));
            let fraction = fraction.filter(|it| !it.is_negative() && *it <= BigDecimal::one());
            self.fraction = Some(fraction.ok_or_else(|| input.invalid(0, "it must be 0 to 1"))?);
        }
        self.values.extend(input.values.last().cloned());
        Ok(())
    }

    pub fn finish(&self, input: &Input) -> Result<Value> {
        let (Some(fraction), count @ 1..) = (&self.fraction, self.values.len()) else {
            return Ok(Value::Null);
        };
        let mut values: Vec<&Value> = self.values.iter().collect();
        let mut nth = |at: &BigDecimal| {
            let at = at.to_usize().unwrap_or(0).min(count - 1);
            let at = if self.is_descending {
                count - 1 - at
            } else {
                at
            };
            *values
                .select_nth_unstable_by(at, |a, b| compare(a, b, input.environment))
                .1
        };
        let one = BigDecimal::one();
        let count = BigDecimal::from(count as u64);
        if !self.is_continuous {
            let rank = (fraction * count).with_scale_round(0, RoundingMode::Ceiling);
            return Ok(nth(&(rank - one)).clone());
        }
        let position = fraction * (count - &one);
        let below = position.with_scale_round(0, RoundingMode::Floor);
        let share = (position - &below).normalized();
        let result = match exact(nth(&below)) {
            low if share.is_zero() => low,
            low => low
                .zip(exact(nth(&(below + one))))
                .map(|(low, high)| &low + (high - &low) * share),
        };
        result.map_or(Ok(Value::DecFloat(DecFloat::NAN)), |it| {
            floating_result(input, &it)
        })
    }

    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.values.capacity() * size_of::<Value>()
    }
}
