//! DISPLAY_JOURNAL.

use midrange_engine::{AnyEntry, Found, ObjectKind};
use midrange_record::QualifiedName;
use midrange_sql_types::{Result, SqlType, Str, Value, unsupported};

use super::super::layout::*;
use super::super::{Parameter, Running};
use super::{parse, word};
use crate::context::Context;

const NUMBER: SqlType = SqlType::decimal(21, 0);

pub(super) const PARAMETERS: &[Parameter] = &[
    required("JOURNAL_LIBRARY", varchar(10)),
    required("JOURNAL_NAME", varchar(10)),
    optional("STARTING_RECEIVER_LIBRARY", varchar(10)),
    optional("STARTING_RECEIVER_NAME", varchar(10)),
    optional("STARTING_TIMESTAMP", TIMESTAMP),
    optional("STARTING_SEQUENCE", NUMBER),
    optional("JOURNAL_CODES", varchar(48)),
    optional("JOURNAL_ENTRY_TYPES", varchar(1200)),
    optional("OBJECT_LIBRARY", varchar(10)),
    optional("OBJECT_NAME", varchar(10)),
    optional("OBJECT_OBJTYPE", varchar(10)),
    optional("OBJECT_MEMBER", varchar(10)),
    optional("USER", varchar(10)),
    optional("JOB", varchar(26)),
    optional("PROGRAM", varchar(10)),
    optional("EOF_DELAY", INTEGER),
    optional("ENDING_RECEIVER_LIBRARY", varchar(10)),
    optional("ENDING_RECEIVER_NAME", varchar(10)),
    optional("ENDING_TIMESTAMP", TIMESTAMP),
    optional("ENDING_SEQUENCE", NUMBER),
];

/// The arguments, by the names of their parameters.
struct Selection<'a> {
    values: &'a [Value],
    /// Those that are text. `*ALL` counts as absent.
    words: Vec<Option<String>>,
}

impl Selection<'_> {
    fn position(name: &str) -> usize {
        PARAMETERS
            .iter()
            .position(|it| it.name == name)
            .unwrap_or(usize::MAX)
    }

    fn word(&self, name: &str) -> Option<&str> {
        self.words
            .get(Self::position(name))?
            .as_deref()
            .filter(|word| *word != "*ALL")
    }

    fn value(&self, name: &str) -> Option<&Value> {
        self.values
            .get(Self::position(name))
            .filter(|value| !value.is_null())
    }

    fn sequence(&self, name: &str) -> Result<Option<u64>> {
        self.value(name)
            .map(|value| Ok(value.to_i64()?.max(0) as u64))
            .transpose()
    }

    fn find(
        &self,
        context: &Context<'_>,
        library: &str,
        name: &str,
        kind: ObjectKind,
    ) -> Result<Found> {
        let word = |name| self.word(name).map(str::to_owned);
        let name = QualifiedName {
            library: parse(
                "DISPLAY_JOURNAL",
                Self::position(library),
                word(library).or(Some("*LIBL".to_owned())),
            )?,
            name: parse("DISPLAY_JOURNAL", Self::position(name), word(name))?,
        };
        Ok(context.job.find(name, kind)?)
    }

    /// The first entry of the starting receiver, which by default is the attached one.
    fn first(&self, context: &Context<'_>, journal: &Found) -> Result<u64> {
        let receiver = match self.word("STARTING_RECEIVER_NAME") {
            Some("*CURCHAIN" | "*CURAVLCHN") => None,
            None | Some("*CURRENT") => journal
                .as_journal()
                .and_then(|it| context.job.engine().object(*it.receivers.last()?)),
            Some(_) => Some(self.find(
                context,
                "STARTING_RECEIVER_LIBRARY",
                "STARTING_RECEIVER_NAME",
                ObjectKind::Receiver,
            )?),
        };
        let first = receiver.and_then(|receiver| receiver.as_receiver()?.first_sequence);
        Ok(first
            .max(self.sequence("STARTING_SEQUENCE")?)
            .unwrap_or(1)
            .max(1))
    }

    fn wants(&self, context: &Context<'_>, entry: &AnyEntry) -> bool {
        let lists = |name, own: &str| {
            self.word(name)
                .is_none_or(|list| list.split([' ', ',']).any(|it| it == own))
        };
        let (time, object) = (
            local(context, entry.time),
            object_names(entry).unwrap_or_default(),
        );
        let is_change =
            entry.kind.code() == 'R' && self.word("JOURNAL_ENTRY_TYPES") == Some("*RCD");
        lists("JOURNAL_CODES", &entry.kind.code().to_string())
            && (is_change || lists("JOURNAL_ENTRY_TYPES", entry.kind.letters()))
            && lists("OBJECT_NAME", &object[0])
            && lists("OBJECT_LIBRARY", &object[1])
            && lists("OBJECT_MEMBER", &object[2])
            && lists("OBJECT_OBJTYPE", "*FILE")
            && lists("USER", &entry.user.to_string())
            && !matches!(self.value("STARTING_TIMESTAMP"), Some(Value::Timestamp(start)) if time < *start)
            && !matches!(self.value("ENDING_TIMESTAMP"), Some(Value::Timestamp(end)) if time > *end)
    }
}

/// The file, its library and the member.
fn object_names(entry: &AnyEntry) -> Option<[String; 3]> {
    let (file, member) = entry.member?;
    Some([
        file.name.to_string(),
        file.library.to_string(),
        member.to_string(),
    ])
}

pub(super) fn display<'a>(
    context: &'a mut Context<'_>,
    values: &'a [Value],
    rows: &'a mut Rows,
) -> Running<'a, ()> {
    Box::pin(async move {
        let words = (0..values.len())
            .map(|at| word(context, values, at))
            .collect::<Result<_>>()?;
        let selection = Selection { values, words };
        for name in [
            "JOB",
            "PROGRAM",
            "EOF_DELAY",
            "ENDING_RECEIVER_NAME",
            "OBJECT_LIBRARY",
            "OBJECT_MEMBER",
        ] {
            let is_lacking = |word: &str| match name {
                "OBJECT_LIBRARY" | "OBJECT_MEMBER" => word.starts_with('*'),
                _ => !["0", "*CURRENT"].contains(&word),
            };
            if let Some(word) = selection.word(name).filter(|word| is_lacking(word)) {
                return Err(unsupported(format_args!(
                    "{name} => '{word}' in DISPLAY_JOURNAL"
                )));
            }
        }
        let journal = selection.find(
            context,
            "JOURNAL_LIBRARY",
            "JOURNAL_NAME",
            ObjectKind::Journal,
        )?;
        let (mut next, last) = (
            selection.first(context, &journal)?,
            selection.sequence("ENDING_SEQUENCE")?.unwrap_or(u64::MAX),
        );
        while next <= last {
            let mut page = context.job.all_journal_entries(&journal, next)?;
            let Some(latest) = page.last() else {
                break;
            };
            next = latest.sequence + 1;
            page.retain(|entry| entry.sequence <= last && selection.wants(context, entry));
            let page = page.iter().map(|it| entry(context, it)).collect();
            rows.extend(page, context)?;
            context.pause().await?;
        }
        Ok(())
    })
}

layout!(pub(super) ENTRIES, fn entry(context: &Context<'_>, it: &AnyEntry) {
    ENTRY_TIMESTAMP: TIMESTAMP, null = local(context, it.time);
    SEQUENCE_NUMBER: NUMBER, null = it.sequence;
    JOURNAL_CODE: char(1), null = it.kind.code();
    JOURNAL_ENTRY_TYPE: char(2), null = it.kind.letters();
    COUNT_OR_RRN: BIGINT, null = it.record_number;
    ENTRY_DATA: SqlType::blob(i32::MAX as u32), null = it.image.as_ref().map(|it| Value::String(Str::binary(&it.data)));
    OBJECT: varchar(30), null = object_names(it).map(|names| String::from_iter(names.map(|it| format!("{it:<10}"))));
    OBJECT_TYPE: varchar(10), null = it.member.map(|_| "*QDDS");
    USER_NAME: varchar(10), null = it.user;
    JOB_NAME: varchar(10), null = it.job_name;
    JOB_USER: varchar(10), null = it.user;
    JOB_NUMBER: varchar(6), null = format!("{:06}", it.job_number);
    COMMIT_CYCLE: NUMBER, null = it.commit_cycle;
});
