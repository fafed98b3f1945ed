//! Compiling the DDS of a source member against the objects that a job can reach.

use std::sync::Arc;

use midrange_dds::{self as dds, Diagnostic, MAX_SOURCE_BYTES, Missing, Resolver, SourceText};
use midrange_engine::{Found, Job, ObjectKind, Rights};
use midrange_record::message::{CPD7410, CPF9801, CPF9810, CPF9812, CPI7410};
use midrange_record::{Ccsid, Failure, Library, Message, Name, QualifiedName};
use midrange_schema::{FileDescription, Table};

use crate::Result;
use crate::mapping::SOURCE_PREFIX;
use crate::records::{Scan, format_of};

/// More than this are of no use in a reply.
const MAX_DIAGNOSTICS: usize = 100;

/// The catalog as a job sees it.
pub(crate) struct JobResolver<'a> {
    pub job: &'a Job,
    /// Files that stand in for an unqualified name, as those of DTAMBRS do.
    pub preferred: Vec<QualifiedName>,
    /// A file to be seen as it will be, rather than as it is.
    pub pending: Option<(QualifiedName, Arc<FileDescription>)>,
}

impl<'a> JobResolver<'a> {
    pub fn of(job: &'a Job) -> Self {
        Self {
            job,
            preferred: Vec::new(),
            pending: None,
        }
    }

    fn find(&self, name: QualifiedName, kind: ObjectKind) -> std::result::Result<Found, Missing> {
        let found = self.job.find(name, kind);
        let usable =
            found.and_then(|found| self.job.require(&found, Rights::OPERATE).map(|()| found));
        usable.map_err(
            |failure| match [CPF9801, CPF9810, CPF9812].map(|id| failure.is(id)) {
                [false, false, false] => {
                    Missing::Unusable(failure.first().text.trim_end_matches('.').to_owned())
                }
                _ => Missing::Absent,
            },
        )
    }
}

impl Resolver for JobResolver<'_> {
    fn file(&self, name: QualifiedName) -> std::result::Result<dds::Found, Missing> {
        let stands_in =
            |other: &&QualifiedName| name.library == Library::List && other.name == name.name;
        let found = self.find(
            *self.preferred.iter().find(stands_in).unwrap_or(&name),
            ObjectKind::File,
        )?;
        let description = match &self.pending {
            Some((name, description)) if *name == found.qualified() => description,
            _ => &found.as_file().ok_or(Missing::Absent)?.description,
        };
        Ok(dds::Found {
            name: found.qualified(),
            description: Arc::clone(description),
        })
    }

    fn table(&self, name: QualifiedName) -> std::result::Result<Table, Missing> {
        let found = self.find(name, ObjectKind::Table)?;
        Ok(Table {
            name: found.qualified(),
            bytes: found.content.to_vec(),
        })
    }
}

/// The lines of a source member, and the member's text.
pub(crate) async fn read_source(
    job: &mut Job,
    file: QualifiedName,
    member: Name,
    untagged: Ccsid,
) -> Result<(SourceText, String)> {
    let source = read_lines(job, file, member, untagged).await?;
    Ok((SourceText::from_lines(source.lines), source.text))
}

pub(crate) struct SourceLines {
    /// Without their trailing blanks.
    pub lines: Vec<String>,
    /// The bytes that a record has for its line.
    pub width: usize,
    /// The member's description.
    pub text: String,
}

pub(crate) async fn read_lines(
    job: &mut Job,
    file: QualifiedName,
    member: Name,
    untagged: Ccsid,
) -> Result<SourceLines> {
    let file = job.find(file, ObjectKind::File)?;
    if !file.file()?.attributes.source {
        refuse!(CPF3210, file, "it is not a source file");
    }
    let found = file.file()?.member(member.into());
    let text = found
        .ok_or_else(|| failure!(CPF9815, member, file))?
        .text
        .clone();
    let width = format_of(&file)?.length().saturating_sub(SOURCE_PREFIX);
    let tag = format_of(&file)?.fields.last().map(|field| field.ccsid);
    let ccsid = tag.filter(|ccsid| *ccsid != Ccsid::HEX).unwrap_or(untagged);
    let mut scan = Scan::open(job, &file, member.into(), true, None).await?;
    let lines = async {
        let (mut lines, mut size) = (Vec::new(), 0);
        while scan.advance(job).await? {
            for record in scan.block.iter() {
                let line = ccsid.decode(record.row.data.get(SOURCE_PREFIX..).unwrap_or_default());
                let line = line.map_err(|fault| failure!(CPF5029, member, file, fault))?;
                size += line.trim_end().len() + 1;
                lines.push(line.trim_end().to_owned());
            }
            if size as u64 > MAX_SOURCE_BYTES as u64 {
                refuse!(
                    CPF3210,
                    file,
                    format_args!("member {member} is too large to be a source")
                );
            }
        }
        Ok(lines)
    };
    let lines = lines.await;
    let lines = scan.close(job, lines).await?;
    Ok(SourceLines { lines, width, text })
}

pub(crate) fn messages(diagnostics: &[Diagnostic]) -> impl Iterator<Item = Message> {
    diagnostics.iter().take(MAX_DIAGNOSTICS).map(|one| {
        let template = if one.is_error() { CPD7410 } else { CPI7410 };
        let hint = one
            .suggestion
            .as_ref()
            .map(|hint| format!(" ({hint})"))
            .unwrap_or_default();
        template.with(&[&one.line, &one.column, &format!("{}{hint}", one.message)])
    })
}

/// CPF7311, followed by what is wrong with the source.
pub(crate) fn refusal(name: Name, diagnostics: &[Diagnostic]) -> Failure {
    messages(diagnostics).fold(failure!(CPF7311, name), Failure::then)
}

/// JTOpen writes each keyword on lines of its own, and puts a caller's text into TEXT and DFT
/// without doubling its apostrophes. This is such a source with them doubled.
pub(crate) fn with_apostrophes_doubled(source: &SourceText) -> SourceText {
    const INDENT: usize = 44;
    const WIDTH: usize = 35;
    let indent = " ".repeat(INDENT);
    let (mut lines, mut keyword) = (Vec::new(), String::new());
    for line in source.lines() {
        let Some(text) = line.strip_prefix(&indent) else {
            lines.push(format!("{keyword}{line}"));
            keyword.clear();
            continue;
        };
        keyword += text.strip_suffix('-').unwrap_or(text);
        if !text.ends_with('-') {
            let characters: Vec<char> = doubled(&std::mem::take(&mut keyword)).chars().collect();
            let pieces = characters
                .chunks(WIDTH)
                .map(|piece| indent.clone() + &String::from_iter(piece));
            lines.extend(
                pieces
                    .collect::<Vec<_>>()
                    .join("-\n")
                    .lines()
                    .map(str::to_owned),
            );
        }
    }
    SourceText::from_lines(lines)
}

fn doubled(keyword: &str) -> String {
    let parts = keyword
        .strip_suffix("')")
        .and_then(|open| open.split_once("('"));
    match parts {
        Some((name @ ("TEXT" | "DFT"), text)) if text.replace("''", "").contains('\'') => {
            format!("{name}({})", midrange_system::text::quoted(text))
        }
        _ => keyword.to_owned(),
    }
}
