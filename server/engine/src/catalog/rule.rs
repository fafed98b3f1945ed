//! The constraints and triggers of a physical file.

/// The engine keeps a rule with its file and says when it applies. What it means is its evaluator's business.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    pub name: String,
    pub stage: RuleStage,
    pub events: Vec<RuleEvent>,
    pub definition: String,
}

impl Rule {
    pub fn new(name: &str, stage: RuleStage, events: &[RuleEvent], definition: &str) -> Self {
        Self {
            name: name.to_owned(),
            stage,
            events: events.to_vec(),
            definition: definition.to_owned(),
        }
    }
}

/// In the order in which they run. The record is written between `Check` and `Cascade`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum RuleStage {
    Before,
    Check,
    Cascade,
    After,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleEvent {
    Insert,
    Update,
    Delete,
}
