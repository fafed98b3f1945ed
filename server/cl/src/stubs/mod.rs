//! Program stubs: canned answers to calls of programs that the system does not have.

mod calls;
mod declaration;
mod folder;
mod layout;
mod members;
mod pcml;
mod room;
mod scalar;
mod values;

use std::sync::Arc;

use midrange_engine::{Job, ObjectKind};
use midrange_record::message::CPF2182;
use midrange_record::{Ccsid, Failure, Library, Name, QualifiedName};
use parking_lot::Mutex;

use crate::{Answer, Parameter, Programs, Result};
pub use calls::Call;
use calls::Calls;
pub use declaration::{Declaration, MessageDeclaration, Stub};
pub(crate) use folder::is_stub_file;
pub use folder::{read_folders, read_stub_file};
pub use layout::Values;
pub use room::{Full, Room};

/// A program whose name is this few edits from a stub's is taken for a slip.
const SLIP: usize = 1;

#[derive(Default)]
pub struct Stubs {
    declared: Mutex<Declared>,
    calls: Mutex<Calls>,
}

/// The stubs at one moment, each with its id, oldest first.
#[derive(Clone, Default)]
pub struct Declared {
    pub stubs: Vec<(u64, Arc<Stub>)>,
    last_id: u64,
}

/// How one stub compares with a call.
struct Trial {
    id: u64,
    stub: Arc<Stub>,
    inputs: Values,
    /// Empty if it matches.
    objections: Vec<String>,
    /// Whether the parameters could be read at all.
    fits: bool,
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
        let mut declared = self.declared.lock();
        let mut room = declared.room()?;
        stubs.iter().try_for_each(|stub| room.take(stub))?;
        let ids = declared.last_id + 1..;
        let added: Vec<_> = ids.zip(stubs.into_iter().map(Arc::new)).collect();
        declared.last_id += added.len() as u64;
        declared.stubs.extend(added.iter().cloned());
        Ok(added)
    }

    /// Removes one stub or all, and says whether there was any.
    pub fn remove(&self, id: Option<u64>) -> bool {
        let stubs = &mut self.declared.lock().stubs;
        let before = stubs.len();
        stubs.retain(|(own, _)| id.is_some_and(|id| id != *own));
        stubs.len() < before
    }

    pub fn declared(&self) -> Declared {
        self.declared.lock().clone()
    }

    /// Returns to earlier stubs, and forgets all calls.
    pub fn restore(&self, declared: Declared) {
        *self.declared.lock() = declared;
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
        let stubs = self.declared().stubs;
        let has_stub = |library: &Name| {
            let program = QualifiedName::new(*library, wanted.name);
            stubs.iter().any(|(_, stub)| stub.program == program)
        };
        let library = match wanted.library {
            Library::List => job.library_list().names().find(has_stub),
            named => Some(job.target_library(named)).filter(has_stub),
        };
        let Some(library) = library else {
            let failure = slip(job, &stubs, wanted)?;
            return Some(self.record(job, wanted, None, Err(failure)));
        };
        let program = QualifiedName::new(library, wanted.name);
        let ccsid = Some(job.ccsid()).filter(|it| it.kind().is_some());
        let ccsid = ccsid.unwrap_or(Ccsid::US);
        let own = stubs.iter().filter(|(_, stub)| stub.program == program);
        let trials = own.map(|(id, stub)| Trial::new(*id, stub, parameters, ccsid));
        // Of equals, the last wins, which is the newest.
        let best = trials.max_by_key(|trial| {
            let objections = std::cmp::Reverse(trial.objections.len());
            (trial.fits, objections, trial.stub.when.len())
        })?;
        if let Err(failure) = best.stub.check_authority(job) {
            return Some(Err(failure));
        }
        let outcome = best.answer(parameters, ccsid);
        Some(self.record(job, program, Some(best), outcome))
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

/// The failure for a program that does not exist, if a stub looks as if it was meant.
fn slip(job: &Job, stubs: &[(u64, Arc<Stub>)], wanted: QualifiedName) -> Option<Failure> {
    let name = wanted.name.to_string();
    let distance = |stub: &Stub| strsim::osa_distance(&stub.program.name.to_string(), &name);
    let (id, stub) = stubs.iter().min_by_key(|(_, stub)| distance(stub))?;
    let is_slip = distance(stub) <= SLIP && job.find(wanted, ObjectKind::Program).is_err();
    is_slip.then(|| unmatched(wanted, *id, stub, &format!("it is for {}", stub.program)))
}

fn unmatched(program: QualifiedName, id: u64, nearest: &Stub, why: &str) -> Failure {
    let nearest = nearest.label(id);
    failure!(
        CPF9898,
        format_args!("No stub matches this call of {program}. The nearest is {nearest}: {why}")
    )
}

impl Stub {
    /// A stub's library need not exist. If it does, the user must be able to use it.
    pub fn check_authority(&self, job: &Job) -> Result<()> {
        match job.find(self.program, ObjectKind::Program) {
            Err(failure) if failure.is(CPF2182) => Err(failure),
            _ => Ok(()),
        }
    }
}

impl Trial {
    fn new(id: u64, stub: &Arc<Stub>, parameters: &[Parameter], ccsid: Ccsid) -> Self {
        let read = match &stub.interface {
            Some(interface) => layout::read(interface, parameters, ccsid),
            None => Ok(layout::numbered(parameters)),
        };
        let objection = |(path, wanted): (&String, &String), inputs: &Values| match inputs.get(path)
        {
            Some(given) if given == wanted => None,
            Some(given) => Some(format!("{path} is '{given}', not '{wanted}'")),
            None => Some(format!("{path} was not passed")),
        };
        let objections = match &read {
            Ok(inputs) => (stub.when.iter())
                .filter_map(|condition| objection(condition, inputs))
                .collect(),
            Err(cause) => vec![cause.clone()],
        };
        Self {
            id,
            stub: Arc::clone(stub),
            objections,
            fits: read.is_ok(),
            inputs: read.unwrap_or_else(|_| layout::numbered(parameters)),
        }
    }

    fn answer(&self, parameters: &mut [Parameter], ccsid: Ccsid) -> Result<()> {
        let Self { id, stub, .. } = self;
        if !self.objections.is_empty() {
            let why = self.objections.join("; ");
            return Err(unmatched(stub.program, *id, stub, &why));
        }
        if let Some(failure) = &stub.failure {
            return Err(failure.clone());
        }
        let Some(interface) = &stub.interface else {
            return Ok(());
        };
        layout::write(interface, parameters, ccsid, &self.inputs, &stub.outputs).map_err(|cause| {
            let stub = stub.label(*id);
            failure!(
                CPF9898,
                format_args!("The outputs of {stub} do not fit this call: {cause}")
            )
        })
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
