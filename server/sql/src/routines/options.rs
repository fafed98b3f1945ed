//! The SET OPTION clause of a routine or trigger.

use midrange_record::{DateFormat, TimeFormat};
use midrange_sql_syntax::ast;
use midrange_sql_types::{Result, unsupported};

use crate::session::Scope;
use crate::{Isolation, Settings};

/// Gives USRPRF or DYNUSRPRF with whether it is `*OWNER`. Options that only direct IBM's compiler mean nothing here.
pub(crate) fn apply_option(
    option: &ast::SetOption,
    settings: &mut Settings,
    scope: &mut Scope,
) -> Result<Option<(&'static str, bool)>> {
    let (name, value) = (option.name.text.as_str(), option.value.as_str());
    let refusal =
        || unsupported(format_args!("SET OPTION {name} = {value}")).at(option.span.range());
    let separator = || match value {
        "*JOB" => Ok(None),
        "*SLASH" => Ok(Some('/')),
        "*PERIOD" => Ok(Some('.')),
        "*COMMA" => Ok(Some(',')),
        "*DASH" => Ok(Some('-')),
        "*COLON" => Ok(Some(':')),
        "*BLANK" => Ok(Some(' ')),
        _ => value.parse().map(Some).map_err(|_| refusal()),
    };
    let formats = &mut settings.formats;
    match (name, value) {
        ("USRPRF", "*OWNER" | "*USER") => return Ok(Some(("USRPRF", value == "*OWNER"))),
        ("DYNUSRPRF", "*OWNER" | "*USER") => return Ok(Some(("DYNUSRPRF", value == "*OWNER"))),
        ("COMMIT", "*NONE" | "*NC") => settings.isolation = Isolation::NoCommit,
        ("COMMIT", "*CHG" | "*UR") => settings.isolation = Isolation::UncommittedRead,
        ("COMMIT", "*CS") => settings.isolation = Isolation::CursorStability,
        ("COMMIT", "*ALL" | "*RS") => settings.isolation = Isolation::ReadStability,
        ("COMMIT", "*RR") => settings.isolation = Isolation::RepeatableRead,
        ("DFTRDBCOL", "*NONE")
        | ("USRPRF", "*NAMING")
        | ("SRTSEQ" | "LANGID", "*JOB" | "*JOBRUN") => {}
        ("DFTRDBCOL", _) => scope.schema = Some(value.to_owned()),
        ("DATFMT", "*JOB") => formats.date_format = None,
        ("DATFMT", _) => {
            formats.date_format = Some(DateFormat::from_keyword(value).ok_or_else(refusal)?)
        }
        ("TIMFMT", _) => {
            formats.time_format = TimeFormat::from_keyword(value).ok_or_else(refusal)?
        }
        ("DATSEP", _) => formats.date_separator = separator()?,
        ("TIMSEP", _) => formats.time_separator = separator()?,
        ("DECMPT", "*PERIOD" | "*JOB" | "*SYSVAL") => formats.decimal_point = Some('.'),
        ("SRTSEQ", "*HEX") => formats.sort_order = Some(midrange_schema::SortOrder::Hex),
        ("SRTSEQ", "*LANGIDSHR") => formats.sort_order = Some(midrange_schema::SortOrder::Shared),
        ("SRTSEQ", "*LANGIDUNQ") => formats.sort_order = Some(midrange_schema::SortOrder::Unique),
        ("LANGID", _) => formats.language = Some(value.to_owned()),
        ("DECRESULT", _) => {
            let parts: Vec<_> = value
                .split(|it: char| !it.is_ascii_digit())
                .filter_map(|it| it.parse::<u8>().ok())
                .collect();
            let part = |at: usize, default: u8| parts.get(at).copied().unwrap_or(default);
            let limits @ (31 | 63, 0..=63, 0..=9) = (part(0, 31), part(1, 31), part(2, 0)) else {
                return Err(refusal());
            };
            (
                formats.max_precision,
                formats.max_scale,
                formats.min_divide_scale,
            ) = limits;
        }
        ("DECFLTRND", _) => {
            let mut modes = crate::registers::ROUNDING_NAMES.iter();
            let mode =
                modes.find(|(mode, _)| mode.replacen("ROUND_", "*", 1).replace('_', "") == value);
            formats.rounding = mode.ok_or_else(refusal)?.1;
        }
        (
            "ALWBLK" | "ALWCPYDTA" | "BINDOPT" | "CLOSQLCSR" | "CNULRQD" | "COMPILEOPT" | "CONACC"
            | "DBGVIEW" | "DLYPRP",
            _,
        )
        | (
            "DYNDFTCOL" | "EVENTF" | "EXTIND" | "INCFILE" | "MONITOR" | "NAMING" | "OPTLOB"
            | "OUTPUT" | "RDBCNNMTH",
            _,
        )
        | ("SQLCA" | "SQLCURRULE" | "SYSTIME" | "TGTRLS", _) => {}
        _ => return Err(refusal()),
    }
    Ok(None)
}

/// Refuses the options that midrange cannot obey.
pub(crate) fn check_options(options: &[ast::SetOption]) -> Result<()> {
    let mut settings = Settings::default();
    let mut scope = Scope::of(&settings);
    options
        .iter()
        .try_for_each(|option| apply_option(option, &mut settings, &mut scope).map(drop))
}
