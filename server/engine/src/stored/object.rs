//! Objects and members as they are stored. The names here are the format: add to them, and change none.

use std::collections::BTreeMap;
use std::sync::Arc;

use midrange_record::{Date, Name};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::description::Description;
use super::mirror::{Mirror, Moment, mirror};
use super::{Reader, damaged};
use crate::{Id, Result, Rights, catalog};

/// An object without its members and content, which have keys of their own.
#[derive(Serialize, Deserialize)]
struct Header {
    id: Id,
    library: Id,
    name: Name,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    long_name: Option<String>,
    text: String,
    access: Access,
    created: Moment,
    changed: Moment,
    labels: BTreeMap<String, String>,
    body: Body,
    #[serde(default)]
    content_length: usize,
}

#[derive(Serialize, Deserialize)]
enum Body {
    Library,
    File(File),
    Journal(Journal),
    Receiver(Receiver),
    Plain(Kind),
}

#[derive(Serialize, Deserialize)]
struct File {
    description: Description,
    attributes: Attributes,
    journaling: Option<Journaling>,
    based_on: Vec<Vec<Id>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rules: Vec<Rule>,
    /// Only in format 1.
    #[serde(default, skip_serializing)]
    members: Vec<Member>,
}

mirror! {
    struct Access = crate::Access { owner: Name, public: Rights, private: BTreeMap<Name, Rights> }
    enum Kind = catalog::ObjectKind {
        Library, File, Journal, Receiver, Table, DataArea, UserSpace, UserProfile, Program, Setting,
    }
    struct Journal = catalog::Journal { receivers: Vec<Id>, managed: bool, deletes_receivers: bool }
    struct Receiver = catalog::Receiver { threshold: Option<u64>, first_sequence: Option<u64> }

    struct Attributes = catalog::FileAttributes {
        source: bool,
        max_members: u16,
        max_records: Option<u32>,
        reuse_deleted: bool,
        wait_record: Wait,
        wait_file: Wait,
        level_check: bool,
        allow_update: bool,
        allow_delete: bool,
    }
    enum Wait = catalog::Wait { Seconds(seconds: u32), Class, Forever }
    struct Journaling = catalog::Journaling { journal: Id, before_images: bool }
    struct Rule = catalog::Rule { name: String, stage: Stage, events: Vec<Event>, definition: String }
    enum Stage = catalog::RuleStage { Before, Check, Cascade, After }
    enum Event = catalog::RuleEvent { Insert, Update, Delete }

    struct Member = catalog::Member {
        id: Id,
        name: Name,
        text: String,
        source_type: String,
        created: Moment,
        expires: Option<Date>,
        shares: Option<bool>,
        generation: Option<Id>,
        parts: Vec<Part>,
    }
    struct Part = catalog::Part { format: usize, file: Id, member: Id, index: Option<Id> }
}

fn to_json(stored: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(stored).map_err(|_| damaged("an object"))
}

fn from_json<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes).map_err(|_| damaged("the catalog"))
}

pub fn encode_header(object: &catalog::Object) -> Result<Vec<u8>> {
    let body = match &object.body {
        catalog::Body::Library => Body::Library,
        catalog::Body::File(file) => Body::File(File {
            description: Mirror::of(&*file.description),
            attributes: Mirror::of(&file.attributes),
            journaling: Mirror::of(&file.journaling),
            based_on: file.based_on.clone(),
            rules: file.rules.iter().map(Mirror::of).collect(),
            members: Vec::new(),
        }),
        catalog::Body::Journal(journal) => Body::Journal(Mirror::of(journal)),
        catalog::Body::Receiver(receiver) => Body::Receiver(Mirror::of(receiver)),
        catalog::Body::Plain(kind) => Body::Plain(Mirror::of(kind)),
    };
    to_json(&Header {
        id: object.id,
        library: object.library,
        name: object.name,
        long_name: object.long_name.clone(),
        text: object.text.clone(),
        access: Mirror::of(&object.access),
        created: Mirror::of(&object.created),
        changed: Mirror::of(&object.changed),
        labels: object.labels.clone(),
        body,
        content_length: object.content.len(),
    })
}

/// The object with no content, and the length that its content has.
pub fn decode_header(bytes: &[u8]) -> Result<(catalog::Object, usize)> {
    let header: Header = from_json(bytes)?;
    let body = match header.body {
        Body::Library => catalog::Body::Library,
        Body::File(file) => catalog::Body::File(catalog::File {
            description: Arc::new(file.description.into_original()),
            attributes: file.attributes.into_original(),
            members: file.members.into_original(),
            member_ids: Default::default(),
            journaling: file.journaling.into_original(),
            based_on: file.based_on,
            rules: file.rules.into_original().into(),
        }),
        Body::Journal(journal) => catalog::Body::Journal(journal.into_original()),
        Body::Receiver(receiver) => catalog::Body::Receiver(receiver.into_original()),
        Body::Plain(kind) => catalog::Body::Plain(kind.into_original()),
    };
    let object = catalog::Object {
        id: header.id,
        library: header.library,
        name: header.name,
        long_name: header.long_name,
        text: header.text,
        access: header.access.into_original(),
        created: header.created.into_original(),
        changed: header.changed.into_original(),
        labels: header.labels,
        body,
        content: Arc::default(),
    };
    Ok((object, header.content_length))
}

pub fn encode_member(member: &catalog::Member) -> Result<Vec<u8>> {
    to_json(&Member::of(member))
}

pub fn decode_member(bytes: &[u8]) -> Result<catalog::Member> {
    from_json(bytes).map(Member::into_original)
}

/// Format 1 has one value for an object: its header with the members inside, then its content.
pub fn decode_format_1(bytes: &[u8]) -> Result<catalog::Object> {
    let mut reader = Reader::new(bytes, "the catalog");
    let (object, _) = decode_header(reader.bytes()?)?;
    Ok(catalog::Object {
        content: reader.rest().into(),
        ..object
    })
}
