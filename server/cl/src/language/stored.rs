//! Program objects. The content is the source in UTF-8, and labels hold the fields of its files.

use midrange_engine::{CallLevel, Found, Job, NewObject, ObjectKind, User};
use midrange_record::message::{CEE9901, CPF0801, CPF0820, CPF9999};
use midrange_record::{Ccsid, Failure, Message, MessageType, Name, QualifiedName};
use midrange_system::authority::library_authority;
use midrange_system::objects::attribute;

use super::compile::{Dialect, compile};
use super::files::{self, Layouts};
use super::messages::{as_diagnostic, escape};
use super::program::Program;
use super::{Fault, run};
use crate::undo::conclude;
use crate::{Parameter, Result, System};

/// A source is compiled at each call, without yielding.
const MAX_SOURCE: usize = 1 << 20;

/// On a program with USRPRF(*OWNER): the owner that it is meant to adopt. Whatever gives a program
/// away without changing this label takes no authority with it.
pub(crate) const OWNER: &str = "adopts";

/// An ILE program may be passed fewer parameters than it has, and an OPM program may not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    Ile,
    Opm,
}

impl Model {
    fn attribute(self) -> &'static str {
        match self {
            Self::Ile => "CLLE",
            Self::Opm => "CLP",
        }
    }

    /// The failure of a source that makes no program.
    pub fn refusal(self, name: Name, fault: &Fault) -> Failure {
        let id = if self == Self::Ile { CPF0820 } else { CPF0801 };
        id.with(&[&name, &fault.in_words()]).into()
    }

    fn of(program: &Found) -> Option<Self> {
        let mut models = [Self::Ile, Self::Opm].into_iter();
        models.find(|model| model.attribute() == attribute(program))
    }
}

pub(crate) fn is_program(object: &Found) -> bool {
    object.kind() == ObjectKind::Program && Model::of(object).is_some()
}

fn file_label(name: QualifiedName) -> String {
    format!("file {name}")
}

fn compile_program(
    source: &str,
    ccsid: Ccsid,
    layouts: &Layouts<'_>,
) -> std::result::Result<Program, Fault> {
    let too_long = Fault {
        line: 1,
        column: 1,
        cause: format!("a program's source has at most {} MB", MAX_SOURCE >> 20),
    };
    if source.len() > MAX_SOURCE {
        return Err(too_long);
    }
    compile(source, Dialect::Program, ccsid, layouts)
        .map_err(|faults| faults.into_iter().next().unwrap_or(too_long))
}

/// The first fault of a program's source. The files that it declares need not exist.
pub(crate) fn check(source: &str) -> std::result::Result<(), Fault> {
    compile_program(source, Ccsid::US, &|_| Ok(None)).map(drop)
}

/// What becomes of a CL program that has the name of a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Replace {
    No,
    /// As REPLACE(*YES): it hands on its USRPRF with its authorities, since each was chosen to suit the other.
    KeepingProfile,
    /// For the loader, whose source says all.
    Wholly,
}

pub(crate) async fn create_as(
    job: &mut Job,
    name: QualifiedName,
    source: &str,
    mut new: NewObject,
    model: Model,
    replace: Replace,
) -> Result<Found> {
    let ccsid = Some(job.ccsid()).filter(|ccsid| ccsid.kind().is_some());
    let program = compile_program(source, ccsid.unwrap_or(Ccsid::US), &|name| {
        files::layout(job, name)
    });
    let program = program.map_err(|fault| model.refusal(name.name, &fault))?;
    match program.adopts {
        Some(true) => drop(
            new.labels
                .insert(OWNER.to_owned(), job.user().name.to_string()),
        ),
        Some(false) => drop(new.labels.remove(OWNER)),
        None => {}
    }
    if let Some(public) = program.public {
        new.public = public.unwrap_or_else(|| library_authority(job, name.library));
    }
    for file in program.files {
        let layout = serde_json::to_string(&file.layout).map_err(|it| failure!(CPF9898, it))?;
        new.labels.insert(file_label(file.name), layout);
    }
    new.labels
        .insert("attribute".to_owned(), model.attribute().to_owned());
    new.content = source.into();
    let name = QualifiedName::new(job.target_library(name.library), name.name);
    let old = job.find(name, ObjectKind::Program).ok();
    let Some(old) = old.filter(|old| replace != Replace::No && is_program(old)) else {
        return job.create_plain(name, ObjectKind::Program, new).await;
    };
    if replace == Replace::KeepingProfile {
        new.labels.remove(OWNER);
        if let Some(adopted) = old.labels.get(OWNER) {
            if old.access.owner != job.user().name {
                refuse!(CPF2146, old, old.access.owner);
            }
            new.labels.insert(OWNER.to_owned(), adopted.clone());
        }
    }
    // As on IBM i, the new program has the authorities of the one that it replaces.
    let unit = job.begin_catalog_unit().await?;
    let replaced = async {
        job.delete_object(&old).await?;
        let created = job.create_plain(name, ObjectKind::Program, new).await?;
        let changed = job.change(&created, midrange_engine::Rights::MANAGE, |program| {
            program.access.public = old.access.public;
            program.access.private.extend(&old.access.private);
            Ok(())
        });
        changed.await
    };
    let replaced = replaced.await;
    conclude(job, unit, replaced).await
}

/// A program's overrides and adopted authority end with it, also if its future is dropped.
struct Running<'a> {
    job: &'a mut Job,
    level: CallLevel,
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.job.leave_call_level(self.level);
    }
}

fn adopted_owner(system: &System, program: &Found) -> Result<Option<User>> {
    let (Some(meant), name) = (program.labels.get(OWNER), program.access.owner) else {
        return Ok(None);
    };
    let Some(owner) = system.user(name).filter(|_| name.to_string() == *meant) else {
        let cause = format!(
            "it adopts the authority of {meant}, who no longer owns it; CHGOBJOWN mends that"
        );
        refuse!(MCH4429, program.name, cause)
    };
    let special = owner.special;
    Ok(Some(User { name, special }))
}

/// Runs a program whose caller has been authorised, and gives the messages that it sent.
pub(crate) async fn call(
    system: &System,
    job: &mut Job,
    object: &Found,
    parameters: &mut [Parameter],
) -> Result<Vec<Message>> {
    let layouts = |name| {
        let stored = object
            .labels
            .get(&file_label(name))
            .map_or("", String::as_str);
        serde_json::from_str(stored).map_err(|_| format!("the fields of {name} are not stored"))
    };
    let source = String::from_utf8_lossy(&object.content);
    let program = compile_program(&source, system.text_ccsid(job), &layouts)
        .map_err(|fault| failure!(MCH4429, object.name, fault.in_words()))?;
    let is_opm = Model::of(object) == Some(Model::Opm);
    let most = program.parameters.len();
    let least = if is_opm { most } else { 0 };
    if !(least..=most).contains(&parameters.len()) {
        refuse!(MCH0802, object.name, parameters.len(), least, most);
    }
    let name = object.name.to_string();
    let owner = adopted_owner(system, object)?;
    let level = job.enter_call_level();
    let running = Running { job, level };
    if let Some(owner) = owner {
        running.job.adopt_authority(level, owner);
    }
    let ran = run::run(system, running.job, &program, &name, parameters).await;
    drop(running);
    let (mut messages, ended) = ran?;
    let Some(ended) = ended else {
        return Ok(messages);
    };
    messages.retain(|message| message.kind == MessageType::Diagnostic);
    if !ended.is_unmonitored {
        return Err(preceded(messages, ended.failure));
    }
    messages.extend(ended.failure.messages().iter().map(as_diagnostic));
    let check = if is_opm { CPF9999 } else { CEE9901 };
    let check = check.with(&[&escape(&ended.failure).id, &name, &ended.line]);
    Err(preceded(messages, check.into()))
}

/// A failure with other messages in front of its own.
pub(crate) fn preceded(messages: Vec<Message>, failure: Failure) -> Failure {
    let mut all = messages
        .into_iter()
        .chain(failure.messages().iter().cloned());
    match all.next() {
        Some(first) => all.fold(first.into(), Failure::then),
        None => failure,
    }
}
