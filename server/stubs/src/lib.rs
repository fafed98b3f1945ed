//! Program stubs: canned answers to calls of programs that the system does not have.

#[macro_use(failure)]
extern crate midrange_record;

mod calls;
mod declaration;
mod folder;
mod layout;
mod matching;
mod members;
mod pcml;
mod room;
mod scalar;
mod values;

use std::collections::HashMap;
use std::sync::Arc;

use midrange_engine::{Job, ObjectKind, Result, Rights};
use midrange_record::message::CPF2182;
use midrange_record::{Ccsid, Failure, Library, QualifiedName};
use midrange_system::{Answer, Parameter, Programs};
use parking_lot::Mutex;

pub use calls::Call;
use calls::Calls;
pub use declaration::{Declaration, MessageDeclaration, Stub};
pub use folder::{entries, is_stub_file, read_libraries, read_stub_file};
pub use layout::Values;
use matching::{Trial, unmatched};
pub use room::{Full, Room};

/// A program whose name is this few edits from a stub's is taken to be misspelt.
const MISSPELLING: usize = 1;

#[derive(Default)]
pub struct Stubs {
    registry: Mutex<Registry>,
    calls: Mutex<Calls>,
}

/// The stubs at one moment, each with its id, oldest first.
#[derive(Clone, Default)]
pub struct Declared {
    pub stubs: Vec<(u64, Arc<Stub>)>,
    last_id: u64,
}

/// Stubs with their ids, oldest first.
type StubList = Vec<(u64, Arc<Stub>)>;

/// The declared stubs, and an index of them.
#[derive(Default)]
struct Registry {
    declared: Declared,
    by_program: HashMap<QualifiedName, Arc<StubList>>,
}

impl Registry {
    fn of(declared: Declared) -> Self {
        let mut registry = Self::default();
        registry.declared.last_id = declared.last_id;
        registry.extend(&declared.stubs);
        registry
    }

    fn extend(&mut self, stubs: &[(u64, Arc<Stub>)]) {
        for entry in stubs {
            let list = self.by_program.entry(entry.1.program).or_default();
            Arc::make_mut(list).push(entry.clone());
        }
        self.declared.stubs.extend_from_slice(stubs);
    }
}

impl Declared {
    pub fn room(&self) -> std::result::Result<Room, Full> {
        let mut room = Room::EMPTY;
        self.stubs
            .iter()
            .try_for_each(|(_, stub)| room.take(stub))?;
        Ok(room)
    }
}

impl Stubs {
    /// Gives the stubs' ids. None is added unless there is [`Room`] for all.
    pub fn add(&self, stubs: Vec<Stub>) -> std::result::Result<Vec<(u64, Arc<Stub>)>, Full> {
        let mut registry = self.registry.lock();
        let mut room = registry.declared.room()?;
        stubs.iter().try_for_each(|stub| room.take(stub))?;
        let ids = registry.declared.last_id + 1..;
        let added: Vec<_> = ids.zip(stubs.into_iter().map(Arc::new)).collect();
        registry.declared.last_id += added.len() as u64;
        registry.extend(&added);
        Ok(added)
    }

    /// Removes one stub or all, and says whether there was any.
    pub fn remove(&self, id: Option<u64>) -> bool {
        let mut registry = self.registry.lock();
        let mut declared = std::mem::take(&mut registry.declared);
        let before = declared.stubs.len();
        declared
            .stubs
            .retain(|(own, _)| id.is_some_and(|id| id != *own));
        *registry = Registry::of(declared);
        registry.declared.stubs.len() < before
    }

    pub fn declared(&self) -> Declared {
        self.registry.lock().declared.clone()
    }

    /// Returns to earlier stubs, and forgets all calls.
    pub fn restore(&self, declared: Declared) {
        *self.registry.lock() = Registry::of(declared);
        self.forget_calls();
    }

    /// Oldest first, with the number of older ones that there was no room for.
    pub fn calls(&self) -> (Vec<Arc<Call>>, u64) {
        self.calls.lock().list()
    }

    pub fn forget_calls(&self) {
        self.calls.lock().clear();
    }

    fn answer(
        &self,
        job: &Job,
        wanted: QualifiedName,
        parameters: &mut [Parameter],
    ) -> Option<Result<()>> {
        let stubs_in = |library| {
            let program = QualifiedName::new(library, wanted.name);
            self.registry.lock().by_program.get(&program).cloned()
        };
        let stubs = match wanted.library {
            Library::List => job.library_list().names().find_map(stubs_in),
            named => stubs_in(job.target_library(named)),
        };
        let Some(stubs) = stubs else {
            let failure = self.misspelling(job, wanted)?;
            return Some(self.record(job, wanted, None, Err(failure)));
        };
        let ccsid = Some(job.ccsid()).filter(|it| it.kind().is_some());
        let ccsid = ccsid.unwrap_or(Ccsid::US);
        let best = matching::best(&stubs, parameters, ccsid)?;
        if let Err(failure) = best.stub.check_authority(job) {
            return Some(Err(failure));
        }
        let outcome = best.answer(parameters, ccsid);
        Some(self.record(job, best.stub.program, Some(best), outcome))
    }

    /// The failure for a program that does not exist, if a stub looks as if it was meant.
    fn misspelling(&self, job: &Job, wanted: QualifiedName) -> Option<Failure> {
        if job.find(wanted, ObjectKind::Program).is_ok() {
            return None;
        }
        let (name, stubs) = (wanted.name.to_string(), self.declared().stubs);
        let distance = |stub: &Stub| strsim::osa_distance(&stub.program.name.to_string(), &name);
        let (id, stub) = stubs.iter().min_by_key(|(_, stub)| distance(stub))?;
        let why = format!("it is for {}", stub.program);
        (distance(stub) <= MISSPELLING).then(|| unmatched(wanted, *id, stub, &why))
    }

    fn record(
        &self,
        job: &Job,
        program: QualifiedName,
        trial: Option<Trial>,
        outcome: Result<()>,
    ) -> Result<()> {
        let matched = trial.as_ref().filter(|trial| trial.objections.is_empty());
        self.calls.lock().push(Call {
            sequence: 0,
            time: job.clock().now(),
            job: job.qualified_name(),
            user: job.user().name,
            program,
            stub: matched.map(|trial| trial.id),
            inputs: trial.map(|trial| trial.inputs).unwrap_or_default(),
            failure: outcome.clone().err(),
        });
        outcome
    }
}

impl Stub {
    /// A stub's library and program need not exist. Where they do, the user must be able to use them.
    pub fn check_authority(&self, job: &Job) -> Result<()> {
        match job.find(self.program, ObjectKind::Program) {
            Ok(program) => job.require(&program, Rights::OPERATE | Rights::EXECUTE),
            Err(failure) if failure.is(CPF2182) => Err(failure),
            Err(_) => Ok(()),
        }
    }
}

impl Programs for Stubs {
    fn call<'a>(
        &'a self,
        job: &'a mut Job,
        program: QualifiedName,
        parameters: &'a mut [Parameter],
    ) -> Answer<'a> {
        Box::pin(std::future::ready(self.answer(job, program, parameters)))
    }
}
