//! Objects as a dump holds them. Every later release reads these forms, so only add to them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use midrange_engine::{Access, FileAttributes, ObjectKind, RuleEvent, RuleStage};
use midrange_record::{Date, Name, QualifiedName};
use midrange_schema::FileDescription;
use serde::{Deserialize, Serialize};

/// The kinds whose whole state is their content.
pub const PLAIN: [ObjectKind; 4] = [
    ObjectKind::Table,
    ObjectKind::DataArea,
    ObjectKind::UserSpace,
    ObjectKind::Program,
];

#[derive(Serialize, Deserialize)]
pub struct Definition {
    /// A library is in itself.
    pub library: Name,
    pub name: Name,
    #[serde(rename = "type")]
    pub kind: String,
    pub text: String,
    pub access: Access,
    pub labels: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub long_name: Option<String>,
    /// The last value of each series of a sequence or an identity, in decimal.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub counters: Vec<(u64, String)>,
    pub body: Body,
    /// For the client: the members whose records it must copy.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub data: Vec<MemberData>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Body {
    Library,
    File(File),
    Journal {
        receiver: QualifiedName,
        threshold: Option<u64>,
        managed: bool,
        deletes_receivers: bool,
    },
    Receiver {
        threshold: Option<u64>,
    },
    /// In hexadecimal.
    Content(String),
}

#[derive(Serialize, Deserialize)]
pub struct File {
    pub description: Arc<FileDescription>,
    pub attributes: FileAttributes,
    pub members: Vec<Member>,
    pub journal: Option<QualifiedName>,
    pub before_images: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<Rule>,
}

/// A constraint or the like.
#[derive(Serialize, Deserialize)]
pub struct Rule {
    name: String,
    stage: String,
    events: Vec<String>,
    definition: String,
}

const STAGES: [(RuleStage, &str); 4] = [
    (RuleStage::Before, "before"),
    (RuleStage::Check, "check"),
    (RuleStage::Cascade, "cascade"),
    (RuleStage::After, "after"),
];
const EVENTS: [(RuleEvent, &str); 3] = [
    (RuleEvent::Insert, "insert"),
    (RuleEvent::Update, "update"),
    (RuleEvent::Delete, "delete"),
];

impl Rule {
    pub fn of(rule: &midrange_engine::Rule) -> Self {
        let stage = STAGES.iter().find(|(stage, _)| *stage == rule.stage);
        let events = EVENTS
            .iter()
            .filter(|(event, _)| rule.events.contains(event));
        Self {
            name: rule.name.clone(),
            stage: stage.map_or("", |(_, word)| word).to_owned(),
            events: events.map(|(_, word)| (*word).to_owned()).collect(),
            definition: rule.definition.clone(),
        }
    }

    /// `None` if it is of a later release.
    pub fn restored(&self) -> Option<midrange_engine::Rule> {
        let (stage, _) = STAGES.iter().find(|(_, word)| *word == self.stage)?;
        let event = |wanted: &String| {
            EVENTS
                .iter()
                .find(|(_, word)| word == wanted)
                .map(|(event, _)| *event)
        };
        let events: Vec<_> = self.events.iter().map(event).collect::<Option<_>>()?;
        Some(midrange_engine::Rule::new(
            &self.name,
            *stage,
            &events,
            &self.definition,
        ))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Member {
    pub name: Name,
    pub text: String,
    pub source_type: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires: Option<Date>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub shares: bool,
    /// Of a logical member: each file of its DDS in turn, with the members that it shows.
    pub based_on: Vec<(QualifiedName, Vec<Name>)>,
}

#[derive(Serialize, Deserialize)]
pub struct MemberData {
    pub library: Name,
    pub file: Name,
    pub name: Name,
    pub record_length: usize,
    pub slots: u64,
}

/// What `midrange restore` asks for.
#[derive(Deserialize)]
pub struct RestorePlan {
    pub libraries: Vec<Placement>,
    pub replace: bool,
    pub objects: Vec<Definition>,
    /// The work name of each saved library.
    #[serde(skip)]
    pub work_names: HashMap<Name, Name>,
}

impl RestorePlan {
    pub fn parse(json: &[u8]) -> serde_json::Result<Self> {
        let mut plan: Self = serde_json::from_slice(json)?;
        let libraries = plan.libraries.iter();
        plan.work_names = libraries
            .map(|library| (library.saved, library.work))
            .collect();
        Ok(plan)
    }
}

#[derive(Deserialize)]
pub struct Placement {
    /// The library's name in the dump.
    pub saved: Name,
    /// Where it is built, closed to other users.
    pub work: Name,
    /// Where a library that it replaces waits to be deleted.
    pub aside: Name,
    /// Its name in the end.
    pub name: Name,
}
