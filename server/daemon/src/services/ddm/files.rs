//! Operations on the files that one connection has open.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use bytes::BytesMut;
use midrange_cl::System;
use midrange_engine::{Block, Direction, Job, KeySearch, OpenInfo, Read, Result};
use midrange_record::message::{CPF4174, CPF5028, CPF5029, CPF5079, CPF5129};
use midrange_record::{Failure, Name, QualifiedName, RowRef};
use midrange_wire::ddm::{
    self, Comparison, Handle, IoFeedback, OpenRequest, Operation, ReadRequest, Reply, Select, Slot,
};

use super::open::OpenFile;
use super::{message_reply, refusal};
use crate::database::Database;
use crate::limits;
use crate::net::link::recycle;

pub struct Files {
    system: System,
    open: HashMap<Handle, OpenFile>,
    buffers: Buffers,
    /// Says whether text follows the job's CCSID. `None` for a client whose text never does.
    database: Option<Arc<Database>>,
}

/// Kept between reads, so that a read allocates nothing here.
#[derive(Default)]
struct Buffers {
    block: Block,
    slots: BytesMut,
}

impl Files {
    pub fn new(system: System, database: Option<Arc<Database>>) -> Self {
        Self {
            system,
            open: HashMap::new(),
            buffers: Buffers::default(),
            database,
        }
    }

    pub fn info(&self, handle: &Handle) -> Option<&OpenInfo> {
        self.open.get(handle).map(|file| &*file.info)
    }

    /// Shortens a block that is to be read, if it would be large and `may_be_large` says no.
    pub fn fit_reply(
        &self,
        handle: &Handle,
        operation: &mut Operation,
        may_be_large: impl FnOnce() -> bool,
    ) {
        let Operation::Read(ReadRequest { select, .. }) = operation else {
            return;
        };
        let (direction, count) = match *select {
            Select::Next => (ddm::Direction::Forward, None),
            Select::Block { direction, count } => (direction, Some(count)),
            _ => return,
        };
        let Some(file) = self.open.get(handle) else {
            return;
        };
        let fitting =
            u16::try_from(limits::SMALL_BUFFER / file.slots.increment).unwrap_or(u16::MAX);
        if count.unwrap_or(file.next_block) > fitting && !may_be_large() {
            let count = fitting;
            *select = Select::Block { direction, count };
        }
    }

    pub async fn perform(&mut self, job: &mut Job, handle: Handle, operation: Operation) -> Reply {
        let file = self.open.get_mut(&handle).ok_or_else(not_open);
        let outcome = match (operation, file) {
            (Operation::Open(request), _) => {
                return Box::pin(self.open(job, handle, request))
                    .await
                    .unwrap_or_else(|it| refusal(&it));
            }
            (Operation::Close, _) => {
                return self
                    .close(job, handle)
                    .await
                    .map_or_else(|it| refusal(&it), |()| message_reply(&[]));
            }
            (_, Err(failure)) => Err(failure),
            (Operation::Read(request), Ok(file)) => self.buffers.read(job, file, &request).await,
            (Operation::Write { format, slots }, Ok(file)) => {
                let needs_format = format.is_none() && file.info.formats.len() > 1;
                match needs_format
                    .then(|| job.format_selector(file.info.id))
                    .flatten()
                {
                    Some(selector) => {
                        Box::pin(write_selected(&self.system, job, file, selector, &slots)).await
                    }
                    None => write(job, file, format, &slots).await,
                }
            }
            (Operation::Update(slot), Ok(file)) => {
                update(job, file, &slot).await.map(|()| done(file, 1))
            }
            (Operation::Delete, Ok(file)) => job.delete(file.info.id).await.map(|()| done(file, 1)),
            (Operation::Release, Ok(file)) => {
                job.release(file.info.id).await.map(|()| done(file, 0))
            }
            (Operation::BeforeFirst, Ok(file)) => job
                .position_at_end(file.info.id, Direction::Backward)
                .map(|()| done(file, 0)),
            (Operation::AfterLast, Ok(file)) => job
                .position_at_end(file.info.id, Direction::Forward)
                .map(|()| done(file, 0)),
        };
        // Without feedback in front of it, JTOpen takes "not found" for a broken conversation.
        outcome.unwrap_or_else(|failure| Reply {
            feedback: Some(IoFeedback::default()),
            ..refusal(&failure)
        })
    }

    async fn open(&mut self, job: &mut Job, handle: Handle, request: OpenRequest) -> Result<Reply> {
        if self.open.contains_key(&handle) {
            return Err(CPF4174.with(&[&request.file]).into());
        }
        if self.open.len() >= limits::DDM_HANDLES {
            let what = "files that the connection has not closed";
            return Err(CPF5079.with(&[&limits::DDM_HANDLES, &what]).into());
        }
        let (mut file, feedback) = OpenFile::open(job, request).await?;
        if let Some(database) = &self.database {
            file.follow_job_ccsid(database, job.ccsid());
        }
        self.open.insert(handle, file);
        Ok(Reply {
            open: Some(feedback),
            ..Reply::default()
        })
    }

    /// Java's finalizers close files at any time, so closing what is not open succeeds.
    async fn close(&mut self, job: &mut Job, handle: Handle) -> Result<()> {
        match self.open.remove(&handle) {
            Some(file) => job.close(file.info.id).await,
            None => Ok(()),
        }
    }
}

impl Buffers {
    async fn read(
        &mut self,
        job: &mut Job,
        file: &mut OpenFile,
        request: &ReadRequest,
    ) -> Result<Reply> {
        let mut read = in_engine_terms(&request.select, file);
        let converted_key;
        if let (Some(conversion), Read::Key { key, .. }) = (&file.conversion, &mut read) {
            let converted = conversion.key(file.format_named(request.format), key);
            converted_key = converted.map_err(|(field, error)| {
                CPF5028.with(&[&file.info.file, &format_args!("field {field}: {error}")])
            })?;
            *key = &converted_key;
        }
        job.read(
            file.info.id,
            read,
            request.format,
            request.lock,
            &mut self.block,
        )
        .await?;
        let size = self.block.len() * file.slots.increment;
        recycle(&mut self.slots);
        self.slots.reserve(size);
        let mut number = 0;
        for record in self.block.iter() {
            let start = self.slots.len();
            file.slots.put(record.row, record.number, &mut self.slots);
            if let Some(conversion) = &mut file.conversion {
                conversion.read(record.format, record.row, &mut self.slots[start..]);
            }
            (file.current_format, number) = (record.format, record.number);
        }
        let feedback = Some(file.feedback(file.current_format, self.block.len(), number));
        let records = Some(self.slots.split().freeze());
        if size > limits::KEPT_BUFFER {
            *self = Self::default();
        }
        Ok(Reply {
            records,
            feedback,
            ..Reply::default()
        })
    }
}

fn in_engine_terms<'a>(select: &'a Select, file: &OpenFile) -> Read<'a> {
    let step = |direction, count: u16| Read::Step {
        direction,
        count: count.clamp(1, file.largest_block).into(),
    };
    match *select {
        Select::First => Read::First,
        Select::Last => Read::Last,
        Select::Current => Read::Current,
        Select::Next => step(Direction::Forward, file.next_block),
        Select::Previous => step(Direction::Backward, 1),
        Select::Block {
            direction: ddm::Direction::Forward,
            count,
        } => step(Direction::Forward, count),
        Select::Block {
            direction: ddm::Direction::Backward,
            count,
        } => step(Direction::Backward, count),
        Select::Number(number) => Read::Number(number),
        Select::Key {
            comparison,
            fields,
            ref key,
        } => {
            let fields = fields as usize;
            let search = match comparison {
                Comparison::Less => KeySearch::Less,
                Comparison::LessOrEqual => KeySearch::LessOrEqual,
                Comparison::Equal => KeySearch::Equal,
                Comparison::GreaterOrEqual => KeySearch::GreaterOrEqual,
                Comparison::Greater => KeySearch::Greater,
                Comparison::NextEqual => {
                    return Read::Equal {
                        direction: Direction::Forward,
                        fields,
                    };
                }
                Comparison::PreviousEqual => {
                    return Read::Equal {
                        direction: Direction::Backward,
                        fields,
                    };
                }
            };
            Read::Key {
                search,
                key,
                fields,
            }
        }
    }
}

async fn write(job: &mut Job, file: &OpenFile, name: Option<Name>, slots: &[u8]) -> Result<Reply> {
    let format = file.format_named(name);
    let mut rows = rows(file, format, slots, file.largest_block)?;
    for row in &mut rows {
        row.convert(file, format, false)?;
    }
    let views: Vec<_> = rows.iter().map(Received::view).collect();
    let last = job.write(file.info.id, name, &views).await?;
    Ok(Reply {
        feedback: Some(file.feedback(format, rows.len(), last)),
        ..Reply::default()
    })
}

/// Each record may be of another format, so they are written one by one.
async fn write_selected(
    system: &System,
    job: &mut Job,
    file: &OpenFile,
    selector: QualifiedName,
    slots: &[u8],
) -> Result<Reply> {
    let count = rows(file, 0, slots, file.largest_block)?.len();
    let mut reply = Reply::default();
    for slot in slots.chunks_exact(file.slots.increment) {
        let record = slot.get(..file.slots.record_length).unwrap_or(slot);
        let name = system
            .select_format(job, &file.info, selector, record)
            .await?;
        reply = write(job, file, Some(name), slot).await?;
    }
    if let Some(feedback) = &mut reply.feedback {
        feedback.count = count as u16;
    }
    Ok(reply)
}

async fn update(job: &mut Job, file: &OpenFile, slot: &[u8]) -> Result<()> {
    for mut row in rows(file, file.current_format, slot, 1)? {
        row.convert(file, file.current_format, true)?;
        job.update(file.info.id, row.view()).await?;
    }
    Ok(())
}

/// A record whose bytes stay in the request, unless they are converted.
struct Received<'a> {
    data: Cow<'a, [u8]>,
    nulls: Vec<u8>,
}

impl<'a> Received<'a> {
    fn new(slot: Slot<'a>) -> Self {
        let (data, nulls) = (slot.data.into(), slot.nulls());
        Self { data, nulls }
    }

    fn convert(&mut self, file: &OpenFile, format: usize, is_update: bool) -> Result<()> {
        if let Some(conversion) = &file.conversion {
            let converted = conversion.written(format, self.view(), is_update);
            let data = converted.map_err(|(field, error)| {
                let cause = format!("field {field}: {error}");
                CPF5029.with(&[&file.info.member, &file.info.file, &cause])
            })?;
            self.data = data.into();
        }
        Ok(())
    }

    fn view(&self) -> RowRef<'_> {
        let (data, nulls) = (&*self.data, &*self.nulls);
        RowRef { data, nulls }
    }
}

fn rows<'a>(
    file: &OpenFile,
    format: usize,
    buffer: &'a [u8],
    most: u16,
) -> Result<Vec<Received<'a>>> {
    match file.slots.slots(buffer, file.info.formats[format].length) {
        Ok(slots) if (1..=most.into()).contains(&slots.len()) => {
            Ok(slots.map(Received::new).collect())
        }
        _ => {
            let (length, slot) = (buffer.len(), file.slots.increment);
            let cause = format!("a buffer of {length} bytes is not 1 to {most} slots of {slot}");
            Err(CPF5029
                .with(&[&file.info.member, &file.info.file, &cause])
                .into())
        }
    }
}

fn done(file: &OpenFile, count: usize) -> Reply {
    Reply {
        feedback: Some(file.feedback(file.current_format, count, 0)),
        ..Reply::default()
    }
}

fn not_open() -> Failure {
    CPF5129
        .with(&[&"this connection has no open file of that name"])
        .into()
}
