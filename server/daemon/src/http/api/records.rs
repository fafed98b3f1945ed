//! A page of a file's records.

use std::collections::VecDeque;
use std::sync::Arc;

use axum::{Extension, Json};
use midrange_engine::Direction::{self, Backward, Forward};
use midrange_engine::{Block, Bookmark, Job, KeySearch, MemberName, OpenInfo, OpenOptions, Read};
use midrange_record::message::{CPF5001, CPF5006};
use midrange_record::{Failure, Name, QualifiedName, RecordFormat, RowRef};
use serde_json::{Map, Value, json};
use tokio::task::coop::consume_budget;

use super::page_token::{BookmarkDigest, PageToken, digest};
use crate::http::caller::{Caller, unless_ended};
use crate::http::error::{ApiResult, Code, invalid};
use crate::http::input::{Query, Segments};
use crate::{keys, limits};

const DEFAULT_LIMIT: usize = 50;

/// Where a page starts or, going backward, ends.
enum Start {
    Edge(Direction),
    Beyond(PageToken, Direction),
    Key(Vec<String>),
    Number(u32),
}

struct Pager {
    job: Job,
    open: Arc<OpenInfo>,
    block: Block,
    caller: Caller,
}

/// A record with its bookmark.
struct PageRecord(Value, Vec<u8>);

pub async fn page(
    Extension(caller): Extension<Caller>,
    Segments((library, name)): Segments<(Name, Name)>,
    query: Query,
) -> ApiResult {
    let (start, limit) = (
        start(&query)?,
        query.limit(DEFAULT_LIMIT, limits::PAGE_RECORDS)?,
    );
    let member = query.get("member")?;
    let options = OpenOptions {
        member: member.map_or(MemberName::First, MemberName::Named),
        format: query.get("format")?,
        arrival: match query.get::<String>("order")?.as_deref() {
            None | Some("key") => false,
            Some("arrival") => true,
            Some(_) => return Err(invalid("order is key or arrival")),
        },
        ..OpenOptions::reading()
    };
    let mut job = caller.job()?;
    let (ended, block) = (job.ended(), Block::new());
    let page = async {
        let open = job.open(QualifiedName::new(library, name), options).await?;
        let mut pager = Pager {
            job,
            open,
            block,
            caller,
        };
        let records = pager.fill(&start, limit).await?;
        let previous = pager.token(records.front(), Backward).await?;
        let next = pager.token(records.back(), Forward).await?;
        Ok(Json(json!({
            "member": pager.open.member,
            "keyed": pager.open.keyed,
            "records": records.into_iter().map(|it| it.0).collect::<Value>(),
            "previous": previous,
            "next": next,
        })))
    };
    unless_ended(ended, page).await
}

fn start(query: &Query) -> ApiResult<Start> {
    let beyond = |name, direction| {
        let token = query.get::<String>(name)?.map(|it| it.parse().ok());
        let invalid_value = || {
            invalid(format!(
                "{name} takes the next or previous of an earlier page"
            ))
        };
        let token = token.map(|it| it.ok_or_else(invalid_value)).transpose()?;
        ApiResult::Ok(token.map(|token| Start::Beyond(token, direction)))
    };
    let key = Some(query.all("key")).filter(|key| !key.is_empty());
    let starts = [
        key.map(Start::Key),
        query.get("number")?.map(Start::Number),
        beyond("after", Forward)?,
        beyond("before", Backward)?,
        (query.get("last")? == Some(true)).then_some(Start::Edge(Backward)),
    ];
    let mut starts = starts.into_iter().flatten();
    match (starts.next(), starts.next()) {
        (start, None) => Ok(start.unwrap_or(Start::Edge(Forward))),
        _ => Err(invalid(
            "give only one of key, number, after, before and last",
        )),
    }
}

fn step(direction: Direction) -> Read<'static> {
    Read::Step {
        direction,
        count: 1,
    }
}

impl Pager {
    async fn fill(&mut self, start: &Start, limit: usize) -> ApiResult<VecDeque<PageRecord>> {
        let key;
        let (mut read, direction) = match start {
            Start::Edge(Forward) => (Read::First, Forward),
            Start::Edge(Backward) => (Read::Last, Backward),
            Start::Number(number) => (Read::Number(*number), Forward),
            Start::Beyond(token, direction) => {
                let bookmark = match token {
                    PageToken::Whole(bookmark) => bookmark.clone(),
                    PageToken::Digest(digest) => self.long_bookmark(digest).await?,
                };
                self.job.return_to(self.open.id, &bookmark)?;
                (step(*direction), *direction)
            }
            Start::Key(values) => {
                key =
                    keys::encode(&self.open, values).map_err(|it| invalid(format!("key: {it}")))?;
                let read = Read::Key {
                    search: KeySearch::GreaterOrEqual,
                    key: &key,
                    fields: values.len(),
                };
                (read, Forward)
            }
        };
        let formats = self.open.formats.iter();
        let size = formats.map(|it| json_size(&it.format)).max().unwrap_or(1);
        let limit = limit.min((limits::PAGE_BYTES / size).max(1));
        if limit * size > limits::SMALL_BUFFER {
            self.caller.reserve_large_reply().await?;
        }
        let (mut records, mut bytes) = (VecDeque::new(), 0);
        while records.len() < limit
            && bytes < limits::PAGE_BYTES
            && let Some(record) = self.read(read).await?
        {
            bytes += record.1.len();
            match direction {
                Forward => records.push_back(record),
                Backward => records.push_front(record),
            }
            read = step(direction);
        }
        Ok(records)
    }

    /// Moves the cursor. A record that cannot be mapped moves it too, and comes with its failure.
    async fn advance(&mut self, read: Read<'_>) -> ApiResult<Option<(Bookmark, Option<Failure>)>> {
        consume_budget().await;
        let (job, id) = (&mut self.job, self.open.id);
        let earlier = job.bookmark(id)?;
        let outcome = job.read(id, read, None, false, &mut self.block).await;
        let place = job.bookmark(id)?.filter(|it| Some(it) != earlier.as_ref());
        match (place, outcome) {
            (_, Err(failure)) if failure.is(CPF5001) || failure.is(CPF5006) => Ok(None),
            (Some(place), outcome) => Ok(Some((place, outcome.err()))),
            (None, outcome) => Ok(outcome.map(|()| None)?),
        }
    }

    async fn read(&mut self, read: Read<'_>) -> ApiResult<Option<PageRecord>> {
        let Some((place, error)) = self.advance(read).await? else {
            return Ok(None);
        };
        let Some(format) = self.open.formats.get(place.format).map(|it| &it.format) else {
            return Ok(None);
        };
        let mut record = match (error, self.block.first()) {
            (None, Some(record)) => decoded(format, record.row),
            (error, _) => {
                let error = error.map(|it| it.to_string());
                json!({"values": {}, "invalid": {}, "hex": "", "error": error})
            }
        };
        record["number"] = place.number.into();
        record["format"] = format.name.to_string().into();
        Ok(Some(PageRecord(record, place.bytes)))
    }

    /// The token for what lies beyond a record, if anything does.
    async fn token(
        &mut self,
        edge: Option<&PageRecord>,
        direction: Direction,
    ) -> ApiResult<Option<String>> {
        let Some(PageRecord(_, bookmark)) = edge else {
            return Ok(None);
        };
        self.job.return_to(self.open.id, bookmark)?;
        let beyond = self.advance(step(direction)).await?;
        let bookmarks = &self.caller.database.long_bookmarks;
        Ok(beyond.map(|_| bookmarks.token(bookmark).to_string()))
    }

    /// A bookmark that the server no longer has, as after a restart, is looked for in the file.
    async fn long_bookmark(&mut self, wanted: &BookmarkDigest) -> ApiResult<Vec<u8>> {
        if let Some(bookmark) = self.caller.database.long_bookmarks.find(wanted) {
            return Ok(bookmark.to_vec());
        }
        let mut read = Read::First;
        while let Some((place, _)) = self.advance(read).await? {
            if digest(&place.bytes) == *wanted {
                return Ok(place.bytes);
            }
            read = step(Forward);
        }
        Err(Code::Conflict.because(
            "the token's record is not in this file, or its key has changed; start again with key or number",
        ))
    }
}

/// About the bytes of memory that a record takes as JSON.
pub fn json_size(format: &RecordFormat) -> usize {
    format.length() * 4 + format.fields.len() * 128 + 1024
}

/// Each field as text. One whose bytes are no value is null, and has its cause under `invalid`.
pub fn decoded(format: &RecordFormat, row: RowRef<'_>) -> Value {
    let (mut values, mut invalid) = (Map::new(), Map::new());
    for (at, (field, place)) in format.layout().enumerate() {
        let value = match field.decode(row.data.get(place).unwrap_or_default()) {
            _ if row.is_null(at) => Value::Null,
            Ok(value) => format!("{value:#}").into(),
            Err(cause) => {
                invalid.insert(field.name.to_string(), cause.to_string().into());
                Value::Null
            }
        };
        values.insert(field.name.to_string(), value);
    }
    json!({"values": values, "invalid": invalid, "hex": hex::encode_upper(row.data)})
}
