//! DSPJRN.

use std::ops::RangeInclusive;

use jiff::civil::{DateTime, Time};
use midrange_engine::{AnyEntry, Found, Job, MemberName, ObjectKind};
use midrange_record::{Library, Name, QualifiedName, RecordFormat, Row, Timestamp};

use super::{job_order, moment};
use crate::Result;
use crate::commands::Context;
use crate::commands::context::MAX_MESSAGES;
use crate::commands::jobs::job_number;
use crate::outfile::{RowBuilder, layouts};
use crate::table::{Arguments, Value};

/// The entries that the command asks for, a page at a time.
#[derive(Clone)]
struct Selection {
    journal: Found,
    args: Arguments,
    /// A member of `None` is any.
    files: Vec<(QualifiedName, Option<Name>)>,
    job: Option<u32>,
    /// In local time, to the second.
    period: RangeInclusive<DateTime>,
    next: u64,
    last: u64,
    allowed: usize,
}

pub(in crate::commands) async fn run(cx: &mut Context<'_>) -> Result<()> {
    let mut selection = Selection::new(cx)?;
    let none = failure!(CPF7062, selection.journal.name, selection.journal.library);
    let Some(name) = cx.outfile()? else {
        let layout = layout(cx, 1);
        selection.allowed = selection.allowed.min(MAX_MESSAGES);
        let mut rows = Vec::new();
        while let Some(page) = selection.page(cx.job).await? {
            rows.extend(
                page.iter()
                    .map(|entry| row(cx, &layout, entry))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        if rows.is_empty() {
            return Err(none);
        }
        cx.show_table(&layout, &rows, "JOSEQN=Sequence JOCODE=Code JOENTT=Type JOLIB=Library JOOBJ=Object JOMBR=Member JOCTRR=Record JOUSER=User JONBR=Job");
        return Ok(());
    };
    // A first pass fixes the last entry, since writing the outfile may itself add entries.
    let (mut survey, mut longest, mut last) = (selection.clone(), 1, 0);
    while let Some(page) = survey.page(cx.job).await? {
        longest = page
            .iter()
            .map(|entry| image(entry).len())
            .fold(longest, usize::max);
        last = page.last().map_or(last, |entry| entry.sequence);
    }
    selection.last = last;
    let layout = layout(cx, longest);
    let mut outfile = cx.open_outfile(name, &layout).await?;
    let written = async {
        while let Some(page) = selection.page(cx.job).await? {
            for entry in &page {
                let row = row(cx, &layout, entry)?;
                outfile.sink.write(cx.job, entry.sequence, row).await?;
            }
        }
        Ok(())
    };
    let written = written.await;
    // Without entries the outfile is still made or cleared, so that a program cannot read old ones.
    cx.close_outfile(outfile, written).await?;
    if last == 0 { Err(none) } else { Ok(()) }
}

impl Selection {
    fn new(cx: &Context<'_>) -> Result<Self> {
        let (journal, args) = (cx.find("JRN", ObjectKind::Journal)?, cx.args.clone());
        let number = |keywords: [&str; 2]| {
            keywords
                .iter()
                .find_map(|keyword| args.get(keyword).integer::<u64>())
        };
        let attached = journal
            .as_journal()
            .and_then(|journal| cx.system.engine().object(*journal.receivers.last()?));
        let start = attached.and_then(|receiver| receiver.as_receiver()?.first_sequence);
        let start = start
            .filter(|_| args.get("RCVRNG").is("*CURRENT"))
            .unwrap_or(1);
        let job = match args.get("JOB") {
            Value::Text(given) => Some(job_number(given).ok_or_else(|| failure!(CPF1321, given))?),
            own => own.is("*").then_some(cx.job.number()),
        };
        let files = args
            .get("FILE")
            .entries()
            .iter()
            .filter(|entry| !entry.is("*ALLFILE"));
        let from = moment::given(cx, "FROMTIME", Time::MIN)?;
        let to = moment::given(cx, "TOTIME", Time::MAX)?;
        Ok(Self {
            period: from.unwrap_or(DateTime::MIN)..=to.unwrap_or(DateTime::MAX),
            files: files
                .map(|entry| file_and_member(cx, entry))
                .collect::<Result<_>>()?,
            job,
            next: number(["FROMENT", "FROMENTLRG"]).unwrap_or(1).max(start),
            last: number(["TOENT", "TOENTLRG"]).unwrap_or(u64::MAX),
            allowed: args.get("NBRENT").integer().unwrap_or(usize::MAX),
            journal,
            args,
        })
    }

    /// `None` at the end.
    async fn page(&mut self, job: &mut Job) -> Result<Option<Vec<AnyEntry>>> {
        tokio::task::yield_now().await;
        let mut entries = job.all_journal_entries(&self.journal, self.next)?;
        match entries.last() {
            Some(entry) if self.allowed > 0 && self.next <= self.last => {
                self.next = entry.sequence + 1
            }
            _ => return Ok(None),
        }
        entries.retain(|entry| {
            let time = job.clock().local(entry.time);
            let second = time.date().at(time.hour(), time.minute(), time.second(), 0);
            self.period.contains(&second) && self.wants(entry)
        });
        entries.truncate(self.allowed);
        self.allowed -= entries.len();
        Ok(Some(entries))
    }

    fn wants(&self, entry: &AnyEntry) -> bool {
        let lists = |keyword, text: &str| {
            let given = self.args.get(keyword);
            given.is("*ALL")
                || given
                    .entries()
                    .iter()
                    .any(|one| one.element(0).text() == Some(text))
        };
        let is_about = |(file, member): &(QualifiedName, Option<Name>)| {
            entry.member.is_some_and(|(its_file, its_member)| {
                its_file == *file && member.is_none_or(|name| name == its_member)
            })
        };
        let code = entry.kind.code();
        entry.sequence <= self.last
            && (self.files.is_empty() || self.files.iter().any(is_about))
            && self.job.is_none_or(|number| number == entry.job_number)
            && self
                .args
                .get("USRPRF")
                .name()
                .is_none_or(|user| user == entry.user)
            && lists("JRNCDE", &code.to_string())
            && (lists("ENTTYP", entry.kind.letters())
                || (code == 'R' && self.args.get("ENTTYP").is("*RCD")))
    }
}

fn file_and_member(cx: &Context<'_>, entry: &Value) -> Result<(QualifiedName, Option<Name>)> {
    let name = entry
        .element(0)
        .qualified()
        .ok_or_else(|| failure!(CPD0072, "FILE"))?;
    let file = cx.job.find(name, ObjectKind::File)?;
    let first = file
        .file()?
        .member(MemberName::First)
        .map(|member| member.name);
    let member = entry.element(1);
    Ok((
        file.qualified(),
        member.name().or(first.filter(|_| member.is("*FIRST"))),
    ))
}

fn image(entry: &AnyEntry) -> &[u8] {
    entry.image.as_ref().map_or(&[], |row| &row.data)
}

fn layout(cx: &Context<'_>, longest: usize) -> RecordFormat {
    const LONGEST_DATA: u16 = 32_000;
    let [first, ..] = layouts::JOURNAL;
    let chosen = layouts::JOURNAL
        .into_iter()
        .find(|(name, _)| cx.args.get("OUTFILFMT").is(name));
    let mut layout = chosen.unwrap_or(first).1.record_format(cx.ccsid());
    let given = cx.args.get("ENTDTALEN");
    let calculated = given
        .is("*CALC")
        .then(|| u16::try_from(longest).unwrap_or(u16::MAX).min(LONGEST_DATA));
    if let (Some(data), Some(length)) = (layout.fields.last_mut(), given.integer().or(calculated)) {
        data.length = length;
    }
    layout
}

fn row(cx: &Context<'_>, layout: &RecordFormat, entry: &AnyEntry) -> Result<Row> {
    let moment = cx.job.clock().local(entry.time);
    let heading = layout.layout().last().map_or(0, |(_, place)| place.start);
    let mut builder = RowBuilder::new(layout)
        .count("JOENTL", heading + image(entry).len())
        .text("JOCODE", entry.kind.code())
        .text("JOENTT", entry.kind.letters())
        .name("JOJOB", entry.job_name)
        .name("JOUSER", entry.user)
        .count("JONBR", entry.job_number)
        .text("JOFLAG", 0)
        .text("JOINCDAT", 0)
        .text("JOMINESD", 0)
        .bytes("JOESD", image(entry));
    // *TYPE5 has its numbers as twenty characters.
    for (field, number) in [
        ("JOSEQN", entry.sequence),
        ("JOCTRR", entry.record_number.into()),
        ("JOCCID", entry.commit_cycle),
    ] {
        let numeric = builder
            .has(field)
            .is_some_and(|field| field.data_type.is_numeric());
        builder = if numeric {
            builder.count(field, number)
        } else {
            builder.text(field, format_args!("{number:020}"))
        };
    }
    if let Some((
        QualifiedName {
            library: Library::Named(library),
            name,
        },
        member,
    )) = entry.member
    {
        builder = builder
            .name("JOOBJ", name)
            .name("JOLIB", library)
            .name("JOMBR", member);
    }
    if builder.has("JOUSPF").is_some() {
        builder = builder
            .name("JOUSPF", entry.user)
            .text("JOSYNM", &cx.system.settings().system_name);
    }
    if builder.has("JOTSTP").is_none() {
        let time = moment
            .strftime("%H%M%S")
            .to_string()
            .parse::<u32>()
            .unwrap_or(0);
        return builder
            .text("JODATE", moment.strftime(job_order(cx)))
            .count("JOTIME", time)
            .finish();
    }
    let nulls = entry
        .image
        .iter()
        .flat_map(|row| (0..row.nulls.len() * 8).map(|field| 0xF0 | u8::from(row.is_null(field))));
    builder
        .value("JOTSTP", Timestamp::from(moment))
        .bytes("JONVI", &nulls.collect::<Vec<u8>>())
        .finish()
}
