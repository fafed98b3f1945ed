//! What CPYF does to each record: whether it is copied, and how it is converted.

use midrange_engine::Found;
use midrange_record::{DataType, Field, Literal, RecordFormat, Row, RowRef};
use midrange_schema::{Column, Comparison, Condition, FileDescription, Filter, Statement, Test};

use super::copy_characters::CharacterTest;
use super::copy_keys::key_range;
use crate::Result;
use crate::commands::Context;
use crate::mapping::{Differences, Mapper, SOURCE_PREFIX};
use crate::records::{Range, format_of};
use crate::reshape::default_row;
use crate::table::Value;

pub(super) struct CopyPlan {
    pub mapper: Mapper,
    pub keys: Option<Range>,
    characters: Option<CharacterTest>,
    filter: Option<Filter>,
    /// Source records that are made from data get sequence numbers.
    numbers_lines: bool,
    lines: u64,
}

impl CopyPlan {
    pub fn new(cx: &Context<'_>, from: (&Found, &RecordFormat), to: &Found) -> Result<Self> {
        let args = &cx.args;
        let sources = (
            from.0.file()?.attributes.source,
            to.file()?.attributes.source,
        );
        let target = format_of(to)?;
        let mapper = mapper(
            args.get("FMTOPT"),
            sources,
            from.1,
            &target,
            default_row(cx.job, &target)?,
        );
        let characters = Some(args.get("INCCHAR")).filter(|test| !test.is("*NONE"));
        let characters = characters.map(|test| CharacterTest::new(test, from.1, cx.ccsid()));
        let unfit = |cause| failure!(CPF2817, format_args!("INCCHAR is not valid: {cause}"));
        Ok(Self {
            keys: key_range(args, from, cx.ccsid())?,
            characters: characters.transpose().map_err(unfit)?,
            mapper: mapper.map_err(|cause| failure!(CPF2963, from.0, to, cause))?,
            filter: filter(args.get("INCREL"), from.1).map_err(|cause| failure!(CPF2906, cause))?,
            numbers_lines: sources == (false, true) && args.get("FMTOPT").is("*CVTSRC"),
            lines: 0,
        })
    }

    /// `None` for a record that INCCHAR or INCREL leaves out.
    pub fn apply(&mut self, row: RowRef<'_>) -> std::result::Result<Option<Row>, String> {
        if self
            .characters
            .as_ref()
            .is_some_and(|test| !test.passes(row))
        {
            return Ok(None);
        }
        if let Some(filter) = &self.filter
            && !filter.selects(&[row]).map_err(|fault| fault.to_string())?
        {
            return Ok(None);
        }
        let mut row = self.mapper.map(row)?;
        if self.numbers_lines {
            self.lines += 1;
            let digits = format!("{:04}00", self.lines.min(9999));
            row.data
                .iter_mut()
                .zip(digits.bytes())
                .for_each(|(byte, digit)| *byte = digit | 0xF0);
        }
        Ok(Some(row))
    }
}

fn mapper(
    option: &Value,
    sources: (bool, bool),
    from: &RecordFormat,
    to: &RecordFormat,
    defaults: Row,
) -> std::result::Result<Mapper, String> {
    let prefix = |is_source| if is_source { SOURCE_PREFIX } else { 0 };
    let mut allowed = Differences {
        map: option.is("*MAP"),
        drop: option.is("*DROP"),
        cut: true,
    };
    if option.entries().len() > 1 && !(allowed.map && allowed.drop) {
        return Err("of the values of FMTOPT, only *MAP and *DROP go together".to_owned());
    }
    match sources {
        _ if option.is("*NOCHK") => return Ok(Mapper::by_bytes(defaults, 0, 0)),
        (true, true) => allowed.map = true,
        (false, false) if option.is("*CVTSRC") => {
            return Err("FMTOPT(*CVTSRC) needs one source file".to_owned());
        }
        (from, to) if option.is("*CVTSRC") => {
            return Ok(Mapper::by_bytes(defaults, prefix(from), prefix(to)));
        }
        (false, false) if option.is("*NONE") && (is_undescribed(from) || is_undescribed(to)) => {
            return Ok(Mapper::by_bytes(defaults, 0, 0));
        }
        (false, false) => {}
        _ if option.is("*NONE") => {
            return Err("only one is a source file, which needs FMTOPT(*CVTSRC)".to_owned());
        }
        _ => {}
    }
    Mapper::by_name(from, to, defaults, allowed)
}

/// Whether the format is of the kind that RCDLEN makes, whose records are just bytes.
fn is_undescribed(format: &RecordFormat) -> bool {
    matches!(format.fields.as_slice(), [field]
        if field.name == format.name && field.data_type == DataType::Character && field.varying.is_none())
}

/// INCREL is select/omit by another name: each `*OR` starts a new statement.
fn filter(tests: &Value, format: &RecordFormat) -> std::result::Result<Option<Filter>, String> {
    let mut selection: Vec<Statement> = Vec::new();
    for test in tests.entries().iter().filter(|test| !test.is("*NONE")) {
        let condition = condition(test, format)?;
        match selection.last_mut() {
            Some(statement) if !test.element(0).is("*OR") => statement.conditions.push(condition),
            _ => selection.push(Statement {
                selects: true,
                conditions: vec![condition],
            }),
        }
    }
    let Some(mut selecting) = FileDescription::physical(format.clone()).formats.pop() else {
        return Ok(None);
    };
    selecting.selection = selection;
    Filter::bind(&selecting, &[format]).map_err(|fault| fault.to_string())
}

fn condition(test: &Value, format: &RecordFormat) -> std::result::Result<Condition, String> {
    let name = test.element(1).name();
    let field = format.fields.iter().find(|field| Some(field.name) == name);
    let field = field.ok_or_else(|| {
        format!(
            "there is no field {}",
            name.map(String::from).unwrap_or_default()
        )
    })?;
    let comparison = match test.element(2).special() {
        Some("*NE") => Comparison::NotEqual,
        Some("*GT") => Comparison::Greater,
        Some("*GE" | "*NL") => Comparison::GreaterOrEqual,
        Some("*LT") => Comparison::Less,
        Some("*LE" | "*NG") => Comparison::LessOrEqual,
        _ => Comparison::Equal,
    };
    Ok(Condition {
        column: Column::plain(field.clone()),
        test: Test::Compare(comparison, literal(test.element(3), field)),
    })
}

/// A command's constant as DDS would give it for `field`.
pub(super) fn literal(value: &Value, field: &Field) -> Literal {
    match value {
        Value::Hex(bytes) => Literal::Hex(bytes.clone()),
        Value::Text(text) | Value::Number(text) if field.data_type.is_numeric() => {
            Literal::Number(text.clone())
        }
        Value::Text(text) | Value::Number(text) => Literal::Text(text.clone()),
        _ => Literal::Null,
    }
}
