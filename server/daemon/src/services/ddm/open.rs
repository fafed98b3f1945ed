//! An open request in the engine's terms, and the feedback that answers it.

use std::sync::Arc;

use midrange_engine::{Job, LockLevel, MemberName, OpenInfo, OpenOptions, Result, Sharing, Wait};
use midrange_record::{Ccsid, Name};
use midrange_schema::{Duplicates, FileKind};
use midrange_wire::ddm::{
    Access, CommitLevel, IoFeedback, Member, OpenFeedback, OpenRequest, SlotLayout,
};

use super::conversion::{Conversion, first_converted};
use crate::database::Database;
use crate::limits;

pub struct OpenFile {
    pub info: Arc<OpenInfo>,
    pub slots: SlotLayout,
    /// The most records that fit a block.
    pub largest_block: u16,
    /// The records that a plain "read next" is answered with.
    pub next_block: u16,
    /// The position of the format last read, which is what an update replaces.
    pub current_format: usize,
    /// `None` if the job gets the stored bytes.
    pub conversion: Option<Box<Conversion>>,
}

impl OpenFile {
    pub async fn open(job: &mut Job, request: OpenRequest) -> Result<(Self, OpenFeedback)> {
        let (access, blocking) = (request.access, request.blocking);
        let (name, options) = (request.file, options(job, request));
        let info = job.open_or_share(name, options, Sharing::No).await?;
        let slots = slots(&info);
        let fitting = u16::try_from(limits::BLOCK_BYTES / slots.increment).unwrap_or(u16::MAX);
        let largest_block = fitting.min(limits::BLOCK_RECORDS);
        let block_records = blocking.clamp(1, largest_block);
        let file = info.file.file()?;
        let description = &file.description;
        let feedback = OpenFeedback {
            access,
            file: info.file.name,
            library: info.file.library,
            member: info.member,
            slots,
            record_count: u32::try_from(info.records).unwrap_or(u32::MAX),
            block_records,
            keyed: info.keyed,
            duplicate_keys: !matches!(
                description.duplicates,
                Duplicates::Unique | Duplicates::UniqueUnlessNull
            ),
            source: file.attributes.source,
            logical: description.kind != FileKind::Physical,
            join: description.kind == FileKind::Join,
            variable_length: info
                .formats
                .iter()
                .flat_map(|it| &it.format.fields)
                .any(|it| it.varying.is_some()),
            record_wait_seconds: match info.wait_record {
                Wait::Seconds(seconds) => seconds,
                Wait::Class | Wait::Forever => i32::MAX.unsigned_abs(),
            },
            ccsid: job.ccsid(),
        };
        let open = Self {
            slots,
            largest_block,
            next_block: if access == Access::READ {
                block_records
            } else {
                1
            },
            current_format: info.format.unwrap_or(0),
            conversion: None,
            info,
        };
        Ok((open, feedback))
    }

    /// Converts text for a job in `ccsid` from now on or, if the server does not, logs that once.
    pub fn follow_job_ccsid(&mut self, database: &Database, ccsid: Ccsid) {
        let Some(field) = first_converted(&self.info, ccsid) else {
            return;
        };
        if database.job_ccsid_conversion {
            self.conversion = Some(Box::new(Conversion::new(&self.info, ccsid)));
            return;
        }
        database.unconverted_log.call_once(|| {
            tracing::warn!(
                "a job with CCSID {ccsid} gets field {} of {} in CCSID {}, where an IBM i would \
                convert it; --job-ccsid-conversion does so too. Further cases are not logged",
                field.name,
                self.info.file,
                field.ccsid,
            );
        });
    }

    /// The position of the format that a write or a key is in. The engine refuses a name that is wrong or missing.
    pub fn format_named(&self, name: Option<Name>) -> usize {
        let named = self
            .info
            .formats
            .iter()
            .position(|it| Some(it.format.name) == name);
        named.or(self.info.format).unwrap_or(0)
    }

    pub fn feedback(&self, format: usize, count: usize, record_number: u32) -> IoFeedback {
        let format = &self.info.formats[format];
        IoFeedback {
            format: Some(format.format.name),
            record_length: format.length as u32,
            count: count as u16,
            record_number,
        }
    }
}

fn options(job: &Job, request: OpenRequest) -> OpenOptions {
    let Access {
        read,
        write,
        update,
        delete,
    } = request.access;
    OpenOptions {
        member: match request.member {
            Member::First => MemberName::First,
            Member::Last => MemberName::Last,
            Member::Named(name) => MemberName::Named(name),
        },
        read,
        write,
        update,
        delete,
        arrival: request.arrival,
        format: request.format,
        // If commitment control is not started the engine refuses, since the client expects to be able to roll back.
        lock_level: match request.commit {
            CommitLevel::None => None,
            CommitLevel::Default => Some(job.commitment().map_or(LockLevel::Change, |it| it.level)),
            CommitLevel::Change => Some(LockLevel::Change),
            CommitLevel::CursorStability => Some(LockLevel::CursorStability),
            CommitLevel::All => Some(LockLevel::All),
        },
        levels: request.levels,
        ..OpenOptions::default()
    }
}

/// A slot has room for any format of the file, but JTOpen must be told the length of the one that it named.
fn slots(info: &OpenInfo) -> SlotLayout {
    let formats = || info.formats.iter();
    let longest = formats().map(|it| it.length).max().unwrap_or(0);
    let fields = formats()
        .map(|it| it.format.fields.len())
        .max()
        .unwrap_or(0);
    let nullable = formats()
        .flat_map(|it| &it.format.fields)
        .any(|it| it.nullable);
    SlotLayout {
        record_length: info
            .format
            .map_or(longest, |format| info.formats[format].length),
        ..SlotLayout::new(longest, fields, nullable)
    }
}
