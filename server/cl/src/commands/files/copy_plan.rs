//! What CPYF does to each record: whether it is copied, and how it is converted.

use midrange_engine::Found;
use midrange_record::message::{CPF2959, CPF2973};
use midrange_record::{DataType, Field, Literal, Message, RecordFormat, Row, RowRef};
use midrange_schema::{Column, Comparison, Condition, FileDescription, Filter, Statement, Test};

use super::copy::FromFile;
use super::copy_characters::CharacterTest;
use super::copy_failures::unfit;
use super::copy_keys::key_range;
use super::copy_print::Listing;
use super::copy_source::Numbering;
use crate::Result;
use crate::commands::Context;
use crate::mapping::{Differences, JobStyles, Mapper, SOURCE_PREFIX};
use crate::records::{Range, format_of};
use crate::reshape::default_row;
use crate::table::{Arguments, Value};

/// How many records with data mapping errors are named.
const MOST_MAPPING_ERRORS: u64 = 10;

pub(super) struct CopyPlan {
    pub keys: Option<Range>,
    pub numbering: Numbering,
    pub listing: Listing,
    /// COMPRESS(*NO), unless the records are read by key, where no deleted one is met.
    pub keeps_gaps: bool,
    /// Why each member that gave nothing to read was skipped.
    pub skips: Vec<Message>,
    /// Record numbers, with causes, that are yet to be reported.
    pub mapping_errors: Vec<(u64, String)>,
    records_in_error: u64,
    mapper: Option<Mapper>,
    characters: Option<CharacterTest>,
    filter: Option<Filter>,
}

impl CopyPlan {
    /// Without `to`, the records are only shown.
    pub fn new(cx: &Context<'_>, from: &FromFile, to: Option<&Found>) -> Result<Self> {
        let (args, styles) = (&cx.args, JobStyles::of(cx.job));
        let (file, format) = (&from.file, &from.format);
        if from.all_formats {
            check_needs_no_fields(args, to.is_some())?;
        }
        let is_source = |file: &Found| file.as_file().is_some_and(|it| it.attributes.source);
        let sources = (is_source(file), to.is_some_and(is_source));
        let target = to.map_or_else(|| Ok(format.clone()), format_of)?;
        let defaults = default_row(cx.job, &target)?;
        // One format's fields say nothing of another's records.
        let undescribed = RecordFormat {
            fields: Vec::new(),
            ..format.clone()
        };
        let read = if from.all_formats {
            &undescribed
        } else {
            format
        };
        let mapper = to.map(|to| {
            let option = args.get("FMTOPT");
            mapper(option, sources, (read, &target), defaults, styles)
                .map_err(|cause| failure!(CPF2963, file, to, cause))
        });
        let by_number = ["FROMRCD", "TORCD"].map(|it| args.get(it).integer::<u32>()) != [None; 2];
        let by_key = file.file()?.description.is_keyed() && !by_number;
        let characters = Some(args.get("INCCHAR")).filter(|test| !test.is("*NONE"));
        let characters = characters.map(|test| CharacterTest::new(test, format, cx.ccsid()));
        let characters = characters.transpose();
        let filter = filter(args.get("INCREL"), format, styles);
        Ok(Self {
            keys: key_range(args, (file, format), cx.ccsid(), styles)?,
            characters: characters
                .map_err(|cause| unfit(format_args!("INCCHAR is not valid: {cause}")))?,
            mapper: mapper.transpose()?,
            listing: Listing::new(args, to.is_none(), format, cx.ccsid()),
            keeps_gaps: args.get("COMPRESS").is("*NO") && !by_key,
            filter: filter.map_err(|cause| failure!(CPF2906, cause))?,
            numbering: Numbering::new(args, sources).map_err(unfit)?,
            skips: Vec::new(),
            mapping_errors: Vec::new(),
            records_in_error: 0,
        })
    }

    /// `None` for a record that INCCHAR or INCREL leaves out.
    pub fn apply(
        &mut self,
        number: u64,
        row: RowRef<'_>,
    ) -> std::result::Result<Option<Row>, String> {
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
        let Some(mapper) = &mut self.mapper else {
            return Ok(Some(row.to_row()));
        };
        let mut row = mapper.map(row)?;
        if let Some(cause) = mapper.losses.error.take() {
            self.records_in_error += 1;
            if self.records_in_error <= MOST_MAPPING_ERRORS {
                self.mapping_errors.push((number, cause));
            }
        }
        self.numbering.apply(&mut row.data);
        Ok(Some(row))
    }

    /// The counts of what did not arrive as it was.
    pub fn summary(&self) -> impl Iterator<Item = Message> {
        let (errors, cuts) = (
            self.records_in_error,
            self.mapper.as_ref().map_or(0, |it| it.losses.cuts),
        );
        let errors = (errors > MOST_MAPPING_ERRORS).then(|| CPF2959.with(&[&errors]));
        errors
            .into_iter()
            .chain((cuts > 0).then(|| CPF2973.with(&[&cuts])))
    }
}

/// Records of several formats can only be taken as bytes.
fn check_needs_no_fields(args: &Arguments, writes: bool) -> Result<()> {
    let (option, mut others) = (args.get("FMTOPT"), ["INCREL", "FROMKEY", "TOKEY"].iter());
    if writes && (option.entries().len() > 1 || !(option.is("*NOCHK") || option.is("*CVTSRC"))) {
        return Err(unfit(
            "RCDFMT(*ALL) of several formats needs FMTOPT(*NOCHK)",
        ));
    }
    if others.any(|keyword| !args.get(keyword).is("*NONE"))
        || args.get("INCCHAR").element(0).name().is_some()
        || args.get("MBROPT").is("*UPDADD")
    {
        refuse!(
            CPD0097,
            "RCDFMT(*ALL)",
            "INCREL, a key, a field in INCCHAR or *UPDADD"
        );
    }
    Ok(())
}

fn mapper(
    option: &Value,
    sources: (bool, bool),
    (from, to): (&RecordFormat, &RecordFormat),
    defaults: Row,
    styles: JobStyles,
) -> std::result::Result<Mapper, String> {
    let (floats, flags) = (option.is("*CVTFLOAT"), option.is("*NULLFLAGS"));
    let prefix = |is_source| if is_source { SOURCE_PREFIX } else { 0 };
    let mut allowed = Differences {
        map: option.is("*MAP"),
        drop: option.is("*DROP"),
        lossy: option.is("*MAP").then_some(styles),
    };
    if option.entries().len() > 1 && !(allowed.map && allowed.drop) && !(floats || flags) {
        return Err(
            "of the values of FMTOPT, *MAP goes only with *DROP, and *CVTFLOAT with *NULLFLAGS"
                .to_owned(),
        );
    }
    match sources {
        (_, true) if floats || flags => {
            return Err("FMTOPT(*CVTFLOAT *NULLFLAGS) cannot write source".to_owned());
        }
        _ if floats || flags => return Mapper::from_mainframe((from, to), defaults, floats, flags),
        _ if option.is("*NOCHK") => return Ok(Mapper::by_bytes(from, defaults, 0, 0)),
        (true, true) => (allowed.map, allowed.lossy) = (true, Some(styles)),
        (false, false) if option.is("*CVTSRC") => {
            return Err("FMTOPT(*CVTSRC) needs one source file".to_owned());
        }
        (reads, writes) if option.is("*CVTSRC") => {
            return Ok(Mapper::by_bytes(
                from,
                defaults,
                prefix(reads),
                prefix(writes),
            ));
        }
        (false, false) if option.is("*NONE") && (is_undescribed(from) || is_undescribed(to)) => {
            return Ok(Mapper::by_bytes(from, defaults, 0, 0));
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
fn filter(
    tests: &Value,
    format: &RecordFormat,
    styles: JobStyles,
) -> std::result::Result<Option<Filter>, String> {
    let mut selection: Vec<Statement> = Vec::new();
    for test in tests.entries().iter().filter(|test| !test.is("*NONE")) {
        let condition = condition(test, format, styles)?;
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

fn condition(
    test: &Value,
    format: &RecordFormat,
    styles: JobStyles,
) -> std::result::Result<Condition, String> {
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
        test: Test::Compare(comparison, literal(test.element(3), field, styles)),
    })
}

/// A command's constant as DDS would give it for `field`.
pub(super) fn literal(value: &Value, field: &Field, styles: JobStyles) -> Literal {
    match value {
        Value::Hex(bytes) => Literal::Hex(bytes.clone()),
        Value::Text(text) | Value::Number(text) if field.data_type.is_numeric() => {
            Literal::Number(text.clone())
        }
        Value::Text(text) | Value::Number(text) => {
            Literal::Text(restyled(text, field, styles).unwrap_or_else(|| text.clone()))
        }
        _ => Literal::Null,
    }
}

/// A date or time that is in the job's style or a standard one, and not the field's, in the field's.
fn restyled(text: &str, field: &Field, styles: JobStyles) -> Option<String> {
    let (date, time) = (field.date_form(), field.time_form());
    match field.data_type {
        DataType::Date if date.parse(text).is_err() => date.show(styles.read_date(text).ok()?).ok(),
        DataType::Time if time.parse(text).is_err() => time.show(styles.read_time(text).ok()?).ok(),
        _ => None,
    }
}
