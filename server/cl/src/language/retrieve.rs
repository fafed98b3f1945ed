//! The RTVxxx commands, which put facts into variables.

use std::fmt::Display;

use jiff::Timestamp;
use midrange_engine::{Found, Job, Member, ObjectKind, QSYS, Rights, SpecialAuthority};
use midrange_record::message::{CPF9810, CPF9812};
use midrange_record::{Name, QualifiedName};
use midrange_system::data_area::{self, Shape};
use midrange_system::job_attributes::date_pattern;
use midrange_system::objects::{attribute, data_size, journal_of, object_kind, object_size};
use midrange_system::text::stamp;
use midrange_system::{Profile, SystemValue};

use super::program::Statement;
use super::run::Frame;
use super::variable::{Datum, Type};
use crate::commands::member_name;
use crate::table::{Arguments, Value};
use crate::{Result, System};

/// Each value by its keyword, as text. A numeric variable takes it as CHGVAR would.
type Facts = Vec<(&'static str, String)>;

macro_rules! facts {
    ($($keyword:literal => $value:expr,)*) => {
        vec![$(($keyword, $value.to_string())),*]
    };
}

pub(super) async fn run(frame: &mut Frame<'_>, it: &Statement, args: &Arguments) -> Result<()> {
    let (system, job) = (frame.system, &*frame.job);
    let facts = match args.command.name {
        "RTVDTAARA" => return data_area(frame, it, args).await,
        "RTVSYSVAL" => system_value(system, args.name("SYSVAL")?)?,
        "RTVJOBA" => job_attributes(job),
        "RTVMBRD" => member(job, args).await?,
        "RTVOBJD" => object(job, args)?,
        "RTVLIBD" => library(job, args.name("LIB")?)?,
        "RTVUSRPRF" => user(system, job, args)?,
        "RTVNETA" => facts! {
            "SYSNAME" => system.settings().system_name,
            "LCLLOCNAME" => system.settings().system_name,
            "LCLCPNAME" => system.settings().system_name,
            "LCLNETID" => "APPN",
        },
        name => refuse!(CPD0031, name),
    };
    for (keyword, variable) in &it.returns {
        let Some((_, text)) = facts.iter().find(|(name, _)| name == keyword) else {
            refuse!(CPD0085, keyword, variable.name, "leave it out")
        };
        // QTIME gives as many digits as there is room for.
        let is_time = args.get("SYSVAL").name() == Some(Name::fixed("QTIME"));
        let size = variable.kind.size();
        let may_be_cut = variable.kind.is_numeric() || *keyword == "TEXT" || is_time;
        if !may_be_cut && frame.storage.describe(text.trim_end()).len() > size {
            refuse!(CPD0074, keyword, size);
        }
        frame.storage.set_text(variable, text)?;
    }
    Ok(())
}

async fn data_area(frame: &mut Frame<'_>, it: &Statement, args: &Arguments) -> Result<()> {
    let area = match args.get("DTAARA").element(0).qualified() {
        Some(name) => data_area::read(frame.job, name).await?,
        None => data_area::read_local(frame.job),
    };
    let (shape, mut content) = (Shape::of(&area), &area.content[..]);
    let part = args.get("DTAARA").element(1);
    if let [Some(start), Some(length)] = [0, 1].map(|at| part.element(at).integer::<usize>()) {
        let part = content
            .get(start - 1..start - 1 + length)
            .filter(|_| shape.number().is_none());
        content = part.ok_or_else(|| failure!(CPF1089, area, shape.kind, shape.length))?;
    }
    for (_, variable) in &it.returns {
        let datum = match (shape.number(), variable.kind) {
            (Some(_), kind) if kind.is_numeric() => {
                let number = Type::Decimal(shape.length, shape.decimals).decode(content);
                number.ok_or_else(|| failure!(MCH1202, area))?
            }
            (None, kind) if !kind.is_numeric() && kind.size() < content.len() => {
                refuse!(CPF0811, area)
            }
            (None, kind) if !kind.is_numeric() => Datum::Text(content.to_vec()),
            _ => refuse!(CPF0812, area),
        };
        let bytes = variable
            .kind
            .encode(datum)
            .map_err(|_| failure!(CPF0811, area))?;
        frame.storage.put(variable, &bytes)?;
    }
    Ok(())
}

fn system_value(system: &System, name: Name) -> Result<Facts> {
    let now = system.engine().clock().local_now();
    let time = |pattern| now.strftime(pattern).to_string();
    let value = match name.to_string().as_str() {
        // CL has these in other forms than QWCRSVAL.
        "QDATE" => time("%m%d%y"),
        "QTIME" => time("%H%M%S%3f"),
        "QYEAR" => time("%y"),
        "QMONTH" => time("%m"),
        "QDAY" => time("%d"),
        "QHOUR" => time("%H"),
        "QMINUTE" => time("%M"),
        "QSECOND" => time("%S"),
        "QDAYOFWEEK" => time("*%^a"),
        "QCENTURY" => midrange_system::text::century(now).to_string(),
        name => match system
            .system_value(name)
            .map_err(|_| failure!(CPF1028, name))?
        {
            SystemValue::Text(text, _) if name == "QUSRLIBL" => names(text.split_whitespace()),
            value => value.to_string(),
        },
    };
    Ok(facts! { "RTNVAR" => value, })
}

/// A library list, in which each name takes 11 characters.
fn names(names: impl Iterator<Item = impl Display>) -> String {
    names
        .map(|name| format!("{:<11}", name.to_string()))
        .collect()
}

fn or(value: Option<impl Display>, special: &str) -> String {
    value.map_or_else(|| special.to_owned(), |value| value.to_string())
}

fn moment(job: &Job, moment: Timestamp) -> String {
    stamp(job.clock().local(moment))
}

fn job_attributes(job: &Job) -> Facts {
    let info = job
        .engine()
        .jobs()
        .into_iter()
        .find(|it| it.number == job.number());
    let (now, list) = (job.clock().local_now(), job.library_list());
    let wait = Some(job.default_wait()).filter(|wait| *wait != u32::MAX);
    let (attributes, date) = (job.attributes(), job.date());
    let format = attributes.date_format;
    facts! {
        "JOB" => or(info.as_ref().map(|it| it.name), ""),
        "USER" => or(info.as_ref().map(|it| it.job_user), ""),
        "NBR" => format!("{:06}", job.number()),
        "CURUSER" => job.user().name,
        "TYPE" => "0",
        "CURLIB" => or(list.current, "*NONE"),
        "USRLIBL" => names(list.user.iter()),
        "SYSLIBL" => QSYS,
        "CCSID" => job.ccsid().0,
        "DFTWAIT" => or(wait, "-1"),
        "DATE" => date.strftime(date_pattern(format)),
        "CYMDDATE" => format!("{:.7}", stamp(date.into())),
        "DATETIME" => now.strftime("%Y%m%d%H%M%S%6f"),
        "DAYOFWEEK" => date.strftime("*%^a"),
        "DATFMT" => format.keyword(),
        "DATSEP" => attributes.date_separator,
        "TIMSEP" => attributes.time_separator,
        "DECFMT" => attributes.decimal_format,
        "LANGID" => attributes.language,
        "CNTRYID" => attributes.country,
        "SWS" => String::from_iter(attributes.switches.map(|on| if on { '1' } else { '0' })),
    }
}

async fn member(job: &Job, args: &Arguments) -> Result<Facts> {
    let found = job.find(args.qualified("FILE")?, ObjectKind::File)?;
    job.require(&found, Rights::OPERATE)?;
    let file = found.file()?;
    let (wanted, relation) = (args.get("MBR").element(0), args.get("MBR").element(1));
    let by_name = |member: &&Member| *member.name.ebcdic();
    let members = || file.members.iter();
    let reference = match wanted.special() {
        Some("*FIRSTMBR") => members().min_by_key(by_name),
        Some("*LASTMBR") => members().max_by_key(by_name),
        _ => file.member(member_name(wanted)),
    };
    let reference = reference.ok_or_else(|| failure!(CPF9815, member_name(wanted), found))?;
    let key = by_name(&reference);
    let member = match relation.special() {
        Some("*NEXT") => members().filter(|it| by_name(it) > key).min_by_key(by_name),
        Some("*PRV") => members().filter(|it| by_name(it) < key).max_by_key(by_name),
        _ => Some(reference),
    };
    let member = member.ok_or_else(|| failure!(CPF3049, found, reference.name))?;
    let counts = job.reported_statistics(&found, member).await?;
    Ok(facts! {
        "RTNLIB" => found.library,
        "RTNMBR" => member.name,
        "FILEATR" => if file.is_physical() { "*PF" } else { "*LF" },
        "FILETYPE" => if file.attributes.source { "*SRC" } else { "*DATA" },
        "SRCTYPE" => member.source_type,
        "CRTDATE" => moment(job, member.created),
        "TEXT" => member.text,
        "NBRCURRCD" => counts.records,
        "NBRDLTRCD" => counts.deleted,
        "SHARE" => if member.shares == Some(true) { "*YES" } else { "*NO" },
        "NBRDTAMBRS" => if file.is_physical() { 0 } else { job.data_members(member).len() },
        "DTASPCSIZ" => data_size(&found, counts),
    })
}

/// Any authority to the object lets a user describe it.
fn check_visible(job: &Job, object: &Found) -> Result<()> {
    if job.rights(object) == Rights::EXCLUDE {
        refuse!(CPF9802, object.name, object.library, object.kind());
    }
    Ok(())
}

fn object(job: &Job, args: &Arguments) -> Result<Facts> {
    let name: QualifiedName = args.qualified("OBJ")?;
    let kind = args.need("OBJTYPE", |value| object_kind(value.special()?))?;
    let object = job.find(name, kind).map_err(|failure| {
        let absent = failure.is(CPF9812) || (kind == ObjectKind::Library && failure.is(CPF9810));
        if absent {
            failure!(CPF9801, name.name, name.library)
        } else {
            failure
        }
    })?;
    check_visible(job, &object)?;
    let journal = journal_of(job, &object);
    Ok(facts! {
        "RTNLIB" => object.library,
        "OBJATR" => attribute(&object),
        "TEXT" => object.text,
        "OWNER" => object.access.owner,
        "CRTDATE" => moment(job, object.created),
        "CHGDATE" => moment(job, object.changed),
        "SIZE" => object_size(job, &object)?,
        "JRNSTS" => u8::from(journal.is_some()),
        "JRN" => or(journal.as_ref().map(|it| it.name), ""),
        "JRNLIB" => or(journal.as_ref().map(|it| it.library), ""),
    })
}

fn library(job: &Job, name: Name) -> Result<Facts> {
    let library = job.find_library(name)?;
    check_visible(job, &library)?;
    let named = midrange_record::Library::Named(name);
    let rights = midrange_system::authority::library_authority(job, named);
    let is_it = |name: &&str| midrange_system::authority::rights_named(name) == Some(rights);
    Ok(facts! {
        "TYPE" => attribute(&library),
        "TEXT" => library.text,
        "CRTAUT" => or(["*ALL", "*CHANGE", "*USE", "*EXCLUDE"].into_iter().find(is_it), ""),
    })
}

fn user(system: &System, job: &Job, args: &Arguments) -> Result<Facts> {
    let name = Value::name(args.get("USRPRF")).unwrap_or(job.user().name);
    if name != job.user().name {
        job.require_special(SpecialAuthority::SecurityAdministrator)?;
    }
    let user = system.profile(name)?;
    let profile = Profile::decode(&user.content)?;
    let special: String = profile
        .special
        .iter()
        .map(|one| format!("{one:<10}"))
        .collect();
    let yes = |truth| if truth { "*YES" } else { "*NO" };
    Ok(facts! {
        "RTNUSRPRF" => name,
        "SPCAUT" => or(Some(&special).filter(|all| !all.is_empty()), "*NONE"),
        "USRCLS" => profile.class,
        "STATUS" => if profile.disabled { "*DISABLED" } else { "*ENABLED" },
        "PWDEXP" => yes(profile.password_expired),
        "NOPWD" => yes(profile.tokens.is_none()),
        "CURLIB" => or(profile.current_library, "*CRTDFT"),
        "CCSID" => or(profile.ccsid.map(|ccsid| ccsid.0), "-2"),
        "TEXT" => user.text,
    })
}
