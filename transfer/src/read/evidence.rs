//! What a file's other values show about one that has two readings.

use midrange_record::{DataType, Field};

use super::calendar;
use super::number::Numbers;
use crate::DateOrder;

#[derive(Clone)]
pub struct Evidence {
    pub numbers: Numbers,
    /// One for each field.
    pub dates: Vec<ColumnOrder>,
}

/// The first row whose date can only have its day first, and the same for the month.
#[derive(Clone, Copy, Default)]
pub struct ColumnOrder {
    pub day_first: Option<u64>,
    pub month_first: Option<u64>,
}

impl Evidence {
    pub fn learn(&mut self, text: &str, index: usize, field: &Field, position: u64) {
        if field.data_type.is_numeric() {
            self.numbers.learn(text);
        } else if matches!(field.data_type, DataType::Date | DataType::Timestamp)
            && let Some(column) = self.dates.get_mut(index)
        {
            match calendar::day_and_month(text.trim()) {
                Some((13..=31, 1..=12)) => column.day_first.get_or_insert(position),
                Some((1..=12, 13..=31)) => column.month_first.get_or_insert(position),
                _ => return,
            };
        }
    }
}

impl ColumnOrder {
    /// The column's order and a row that proves it, if there is one.
    pub fn proven(self) -> Result<Option<(DateOrder, u64)>, String> {
        match (self.day_first, self.month_first) {
            (Some(day), Some(month)) => Err(format!(
                "row {day} has the day first and row {month} the month, but a column has one order; \
                 mend the file, or give --date-order"
            )),
            (Some(row), None) => Ok(Some((DateOrder::DayFirst, row))),
            (None, Some(row)) => Ok(Some((DateOrder::MonthFirst, row))),
            (None, None) => Ok(None),
        }
    }
}
