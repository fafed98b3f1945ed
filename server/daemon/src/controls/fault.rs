//! One fault: how it is declared, which requests it matches, and what it does to them.

use std::time::Duration;

use midrange_cl::stubs::MessageDeclaration;
use midrange_engine::{Clock, Found, Wait};
use midrange_record::message::{CPF5018, CPF5027};
use midrange_record::{Failure, Library, Message, Name, QualifiedName};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio_util::sync::CancellationToken;

use super::held_lock::{HOLDER, Target};
use crate::monitor::{Operation, RequestInfo};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a fault, which is a JSON object")]
pub struct Declaration {
    kind: Kind,
    file: Option<String>,
    operation: Option<Operation>,
    user: Option<Name>,
    skip: Option<u64>,
    count: Option<u64>,
    message: Option<String>,
    text: Option<String>,
    milliseconds: Option<u64>,
    when: Option<When>,
    member: Option<Name>,
    key: Option<Vec<Value>>,
    record: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Message,
    Delay,
    HeldLock,
    LockWait,
    Disconnect,
    FullMember,
    ExpiredPassword,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum When {
    Before,
    After,
}

/// A declaration that has been checked.
#[derive(Debug)]
pub struct Fault {
    pub declared: Declaration,
    pub effect: Effect,
    pub file: Option<QualifiedName>,
    operation: Option<Operation>,
}

#[derive(Clone, Debug)]
pub enum Effect {
    Message(Message),
    Delay(Duration),
    HeldLock(Target),
    LockWait,
    Disconnect(When),
    FullMember,
    ExpiredPassword,
}

/// A fault that applies to one request.
pub struct TriggeredFault {
    pub id: u64,
    pub effect: Effect,
    /// The clock's elapsed time when the fault was triggered.
    pub began: Duration,
    /// Cancelled when the fault is removed.
    pub removed: CancellationToken,
}

pub enum FaultAction {
    Proceed,
    Refuse(Failure),
    Disconnect,
    ExpirePassword,
}

impl Kind {
    /// The members that a declaration of this kind may have.
    fn members(self) -> &'static str {
        match self {
            Self::Message => "message text file operation user skip count",
            Self::Delay => "milliseconds file operation user skip count",
            Self::HeldLock => "file member key record",
            Self::Disconnect => "when file operation user skip count",
            Self::LockWait | Self::FullMember => "file operation user skip count",
            Self::ExpiredPassword => "operation user skip count",
        }
    }

    /// The operation that it matches if none is given, and whether it can match `operation`.
    fn operations(self, operation: Option<Operation>) -> (Option<Operation>, bool) {
        use Operation::*;
        let is = |fitting: &[Operation]| operation.is_none_or(|it| fitting.contains(&it));
        match self {
            Self::Delay | Self::HeldLock => (None, true),
            Self::Message => (None, operation != Some(SignOn)),
            Self::Disconnect => (Some(Commit), operation != Some(SignOn)),
            Self::LockWait => (
                Some(ReadForUpdate),
                is(&[Read, ReadForUpdate, Update, Delete]),
            ),
            Self::FullMember => (Some(Write), is(&[Write])),
            Self::ExpiredPassword => (Some(SignOn), is(&[SignOn])),
        }
    }
}

impl Declaration {
    /// Its members that are set.
    pub fn as_json(&self) -> serde_json::Map<String, Value> {
        let Ok(Value::Object(mut members)) = serde_json::to_value(self) else {
            return serde_json::Map::new();
        };
        members.retain(|_, value| !value.is_null());
        members
    }

    pub fn check(self) -> Result<Fault, String> {
        let given = self.as_json();
        let kind = given.get("kind").unwrap_or(&Value::Null);
        let allowed: Vec<_> = self.kind.members().split(' ').collect();
        let is_stray = |name: &&String| *name != "kind" && !allowed.contains(&name.as_str());
        if let Some(stray) = given.keys().find(is_stray) {
            let allowed = allowed.join(", ");
            return Err(format!(
                "a fault of kind {kind} has no {stray}; it takes {allowed}"
            ));
        }
        let (default, fits) = self.kind.operations(self.operation);
        let operation = self.operation.or(default);
        let named = operation.map_or("", Operation::name);
        if !fits {
            return Err(format!(
                "a fault of kind {kind} cannot meet the operation {named}"
            ));
        }
        let file = self.file.as_deref().map(str::parse).transpose();
        let file = file.map_err(|error| format!("file: {error}"))?;
        let has_no_file = [
            Operation::SignOn,
            Operation::Command,
            Operation::Call,
            Operation::Prepare,
        ];
        if file.is_some() && operation.is_some_and(|it| has_no_file.contains(&it)) {
            return Err(format!("the operation {named} has no file"));
        }
        if self.count == Some(0) {
            return Err("count is at least 1; without it, the fault never runs out".into());
        }
        Ok(Fault {
            effect: self.effect(file)?,
            file,
            operation,
            declared: self,
        })
    }

    fn effect(&self, file: Option<QualifiedName>) -> Result<Effect, String> {
        Ok(match self.kind {
            Kind::Message => {
                let id = self.message.clone();
                let message = MessageDeclaration {
                    id: id.ok_or("give message, an id such as CPF5027")?,
                    text: self.text.clone(),
                    severity: None,
                };
                Effect::Message(message.message()?)
            }
            Kind::Delay => {
                let milliseconds = self.milliseconds.ok_or("a delay needs milliseconds")?;
                Effect::Delay(Duration::from_millis(milliseconds))
            }
            Kind::HeldLock => {
                let file = file.ok_or("a held lock needs file")?;
                let target = Target::new(file, self.member, self.key.as_deref(), self.record);
                Effect::HeldLock(target?)
            }
            Kind::LockWait => Effect::LockWait,
            Kind::Disconnect => Effect::Disconnect(self.when.unwrap_or(When::Before)),
            Kind::FullMember => Effect::FullMember,
            Kind::ExpiredPassword => Effect::ExpiredPassword,
        })
    }
}

impl Fault {
    /// A fault on a physical file also matches requests through its logical files.
    pub fn matches(&self, user: Name, request: &RequestInfo, files: &[Found]) -> bool {
        let operation = request.operation;
        let is_file = |wanted: QualifiedName| {
            let is = |name: QualifiedName| {
                name.name == wanted.name && [Library::List, name.library].contains(&wanted.library)
            };
            files.iter().any(|file| {
                let formats = file.as_file().into_iter();
                let formats = formats.flat_map(|file| &file.description.formats);
                let mut bases = formats.flat_map(|format| &format.based_on);
                is(file.qualified()) || bases.any(|base| is(*base))
            })
        };
        let is_operation = match self.operation {
            Some(wanted) => wanted.covers(operation) || request.implied.contains(&wanted),
            None => operation != Operation::SignOn,
        };
        !matches!(self.effect, Effect::HeldLock(_))
            && is_operation
            && self.declared.user.is_none_or(|wanted| wanted == user)
            && self.file.is_none_or(is_file)
    }

    /// Whether `skip` and `count` let it apply to the `nth` matching request, counted from 1.
    pub fn is_due(&self, nth: u64) -> bool {
        let Declaration { skip, count, .. } = self.declared;
        let past_skipped = nth.checked_sub(skip.unwrap_or(0)).filter(|it| *it > 0);
        past_skipped.is_some_and(|nth| count.is_none_or(|count| nth <= count))
    }
}

impl TriggeredFault {
    pub async fn act(&self, subject: &RequestInfo, clock: &Clock) -> FaultAction {
        let file = subject.file.as_ref().map(Found::to_string);
        let member = subject.member.as_ref().map(Name::to_string);
        let (file, member) = (file.unwrap_or_default(), member.unwrap_or_default());
        let runs_out = async |time| {
            let sleep = clock.sleep_until(self.began.saturating_add(time));
            self.removed.run_until_cancelled(sleep).await.is_some()
        };
        let message = match &self.effect {
            Effect::Message(message) => message.clone(),
            Effect::FullMember => CPF5018.with(&[&member, &file, &"*N"]),
            Effect::LockWait => {
                let wait = match subject.record_wait {
                    Some(Wait::Seconds(seconds)) => Duration::from_secs(seconds.into()),
                    _ => Duration::MAX,
                };
                if !runs_out(wait).await {
                    return FaultAction::Proceed;
                }
                let holder = format!("000000/QSYS/{HOLDER}");
                CPF5027.with(&[&"*N", &member, &file, &holder])
            }
            Effect::Delay(time) => {
                runs_out(*time).await;
                return FaultAction::Proceed;
            }
            Effect::Disconnect(When::Before) => return FaultAction::Disconnect,
            Effect::ExpiredPassword => return FaultAction::ExpirePassword,
            Effect::Disconnect(When::After) | Effect::HeldLock(_) => return FaultAction::Proceed,
        };
        FaultAction::Refuse(message.into())
    }

    pub fn drops_reply(&self) -> bool {
        matches!(self.effect, Effect::Disconnect(When::After))
    }
}
