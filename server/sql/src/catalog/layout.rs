//! Declares each column of a view beside the expression that fills it.

use midrange_record::Name;
use midrange_sql_types::{Ccsid, Decimal, Result, SqlType, Str, Timestamp, Value, cast};

use super::{Column, Parameter, ResultSet};
use crate::context::Context;
use crate::exec::Spool;

/// Defines a constant with the columns, and a function that makes a row of them:
/// `layout!(COLUMNS, fn row(it: &Thing) { NAME as SYSTEM_NAME: type => value; NULLABLE: type, null = value; })`.
macro_rules! layout {
    (@nullable) => { false };
    (@nullable null) => { true };
    ($visibility:vis $columns:ident, fn $row:ident($($argument:ident: $kind:ty),*) {
        $($name:ident $(as $system:ident)?: $sql_type:expr $(, $null:ident = $optional:expr)? $(=> $value:expr)?;)*
    }) => {
        $visibility const $columns: &[$crate::catalog::Column] = &[$($crate::catalog::Column {
            name: stringify!($name),
            system_name: [$(stringify!($system),)? stringify!($name)][0],
            sql_type: $sql_type,
            nullable: layout!(@nullable $($null)?),
        }),*];

        $visibility fn $row($($argument: $kind),*) -> $crate::catalog::layout::Row {
            vec![$($crate::catalog::layout::Cell::cell($($optional)? $($value)?)),*]
        }
    };
}

pub(super) const NAME: SqlType = varchar(128);
pub(super) const SYSTEM_NAME: SqlType = char(10);
pub(super) const SMALLINT: SqlType = SqlType::SmallInt;
pub(super) const INTEGER: SqlType = SqlType::Integer;
pub(super) const BIGINT: SqlType = SqlType::BigInt;
pub(super) const TIMESTAMP: SqlType = SqlType::TIMESTAMP;
pub(super) const REMARKS: SqlType = nvarchar(2000);
pub(super) const WHOLE_NUMBER: SqlType = SqlType::decimal(31, 0);
pub(super) const NULL: Value = Value::Null;

pub(super) const fn char(length: u32) -> SqlType {
    SqlType::char(length, Ccsid::US)
}

pub(super) const fn varchar(length: u32) -> SqlType {
    SqlType::varchar(length, Ccsid::US)
}

pub(super) const fn nvarchar(length: u32) -> SqlType {
    SqlType::vargraphic(length, Ccsid::UTF16)
}

pub(super) const fn nclob(length: u32) -> SqlType {
    SqlType::dbclob(length, Ccsid::UTF16)
}

pub(super) const fn required(name: &'static str, sql_type: SqlType) -> Parameter {
    Parameter {
        name,
        sql_type,
        default: None,
    }
}

/// Null stands for its default.
pub(super) const fn optional(name: &'static str, sql_type: SqlType) -> Parameter {
    Parameter {
        name,
        sql_type,
        default: Some(NULL),
    }
}

/// Values that have yet to take the types of their columns. Text is in UTF-8.
pub(super) type Row = Vec<Value>;

pub(super) trait Cell {
    fn cell(self) -> Value;
}

macro_rules! cells {
    ($($kind:ty)|* => |$it:ident| $value:expr) => {$(
        impl Cell for $kind {
            fn cell(self) -> Value {
                let $it = self;
                $value
            }
        }
    )*};
}

cells!(&str | String | &String => |text| Value::String(Str::new(text.as_bytes(), Ccsid::UTF8)));
cells!(Name | std::primitive::char => |it| it.to_string().cell());
cells!(u8 | i16 | u16 | i32 | u32 | bool => |number| Value::Integer(number.into()));
cells!(u64 | usize => |number| Value::Integer(number.try_into().unwrap_or(i64::MAX)));
cells!(i128 => |number| Value::Decimal(Decimal::new(number, 0)));
cells!(Ccsid => |ccsid| ccsid.0.cell());
cells!(i64 | Decimal | Timestamp => |value| value.into());
cells!(Value => |value| value);

impl<T: Cell> Cell for Option<T> {
    fn cell(self) -> Value {
        self.map_or(NULL, Cell::cell)
    }
}

pub(super) fn yes_no(truth: bool) -> &'static str {
    if truth { "YES" } else { "NO" }
}

pub(super) fn y_n(truth: bool) -> &'static str {
    &yes_no(truth)[..1]
}

/// A moment in the server's time zone.
pub(super) fn local(context: &Context<'_>, moment: jiff::Timestamp) -> Timestamp {
    context.job.clock().local(moment).into()
}

/// Rows in the types of their columns.
pub(super) struct Rows {
    columns: &'static [Column],
    pub spool: Spool,
    /// Work since other jobs last had a turn.
    steps: usize,
}

impl Rows {
    const STEPS_IN_A_TURN: usize = 200;

    pub fn new(columns: &'static [Column], context: &Context<'_>) -> Self {
        Self {
            columns,
            spool: Spool::new(columns.len(), &context.budget),
            steps: 0,
        }
    }

    /// Values past the last column are left out.
    pub fn extend(&mut self, rows: Vec<Row>, context: &mut Context<'_>) -> Result<()> {
        for mut row in rows {
            row.truncate(self.columns.len());
            for (value, column) in row.iter_mut().zip(self.columns) {
                let own = match value {
                    Value::String(text) if !text.is_binary() => {
                        SqlType::clob(i32::MAX as u32, text.ccsid())
                    }
                    Value::Integer(_) => BIGINT,
                    _ => column.sql_type,
                };
                *value = cast(
                    value,
                    own,
                    column.sql_type,
                    &context.environment,
                    &mut context.warnings,
                )?;
            }
            self.spool.push(&row)?;
        }
        Ok(())
    }

    /// As [`Rows::extend`], and lets other jobs run now and then.
    pub async fn extend_in_turn(
        &mut self,
        rows: Vec<Row>,
        context: &mut Context<'_>,
    ) -> Result<()> {
        self.steps += 1 + rows.len();
        self.extend(rows, context)?;
        if self.steps > Self::STEPS_IN_A_TURN {
            self.steps = 0;
            context.pause().await?;
        }
        Ok(())
    }

    pub async fn extend_each<T: Sync>(
        &mut self,
        items: &[T],
        make: impl Fn(&Context<'_>, &T) -> Result<Vec<Row>> + Send,
        context: &mut Context<'_>,
    ) -> Result<()> {
        for item in items {
            let rows = make(context, item)?;
            self.extend_in_turn(rows, context).await?;
        }
        Ok(())
    }

    pub fn into_result_sets(self) -> Vec<ResultSet> {
        vec![ResultSet {
            columns: self.columns.to_vec(),
            rows: self.spool,
        }]
    }
}

/// A text argument without its trailing blanks, or `None` if it is null.
pub(super) fn text_argument(
    context: &Context<'_>,
    arguments: &[Value],
    at: usize,
) -> Result<Option<String>> {
    let value = arguments.get(at).filter(|value| !value.is_null());
    let text = value
        .map(|value| value.to_text(&context.environment))
        .transpose()?;
    Ok(text.map(|text| text.trim_end_matches(' ').to_owned()))
}
