//! Program calls: IBM's system APIs, and a hook for programs that are not the system's.

mod buffer;
mod descriptions;
mod error_code;
mod spaces;
mod tokens;
mod work;

use std::pin::Pin;

use midrange_engine::{Found, Job, NewObject, ObjectKind, QSYS, Rights};
use midrange_record::message::{CPF9801, CPF9810};
use midrange_record::{Ccsid, Failure, Message, Name, QualifiedName};

use crate::{Result, System};
use buffer::{Parameters, Structure};
pub use tokens::ProfileTokens;

/// One parameter of a call. A program writes its output over the data.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parameter {
    /// At its declared length.
    pub data: Vec<u8>,
    /// Whether the caller passed a null pointer.
    pub null: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CallError {
    #[error("library {0} not found")]
    NoLibrary(Name),
    #[error("program {0} not found")]
    NoProgram(Name),
    #[error(transparent)]
    Failed(#[from] Failure),
}

/// The outcome of a call, or `None` for a program that is not known.
pub type Answer<'a> = Pin<Box<dyn Future<Output = Option<Result<()>>> + Send + 'a>>;

/// Programs that the system does not have, such as stubs.
pub trait Programs: Send + Sync {
    /// `program` is as the caller gave it. The job has the library list that resolves it, and the
    /// user whose authority counts.
    fn call<'a>(
        &'a self,
        job: &'a mut Job,
        program: QualifiedName,
        parameters: &'a mut [Parameter],
    ) -> Answer<'a>;
}

/// A command that is being run.
pub type Running<'a> = Pin<Box<dyn Future<Output = Result<Vec<Message>>> + Send + 'a>>;

/// The CL interpreter, which QCMDEXC calls.
pub trait Commands: Send + Sync {
    fn run<'a>(&'a self, system: &'a System, job: &'a mut Job, command: &'a str) -> Running<'a>;

    /// Runs a program object that the caller may execute, or gives `None` if it is not CL.
    fn call<'a>(
        &'a self,
        _system: &'a System,
        _job: &'a mut Job,
        _program: &'a Found,
        _parameters: &'a mut [Parameter],
    ) -> Option<Running<'a>> {
        None
    }
}

/// One of the system's own programs.
pub struct Api {
    pub name: &'static str,
    pub summary: &'static str,
    required: usize,
    most: usize,
    /// The number of the parameter that is the error code.
    error_code: Option<usize>,
}

const fn api(
    name: &'static str,
    (required, most): (usize, usize),
    error_code: usize,
    summary: &'static str,
) -> Api {
    let error_code = if error_code == 0 {
        None
    } else {
        Some(error_code)
    };
    Api {
        name,
        summary,
        required,
        most,
        error_code,
    }
}

/// Each is a program object in QSYS, so that authority to it can be revoked.
pub const APIS: &[Api] = &[
    api("QCMDEXC", (2, 3), 0, "Run a command"),
    api(
        "QUSROBJD",
        (5, 7),
        6,
        "Describe an object: OBJD0100 to OBJD0400",
    ),
    api(
        "QUSRMBRD",
        (6, 8),
        7,
        "Describe a member: MBRD0100 to MBRD0300",
    ),
    api("QUSLMBR", (5, 6), 6, "List members: MBRL0100, MBRL0200"),
    api("QUSCRTUS", (6, 11), 8, "Create a user space"),
    api("QUSDLTUS", (2, 2), 2, "Delete a user space"),
    api("QUSRTVUS", (4, 5), 5, "Read a user space"),
    api("QUSCHGUS", (5, 6), 6, "Write to a user space"),
    api(
        "QUSRUSAT",
        (5, 5),
        5,
        "Give a user space's attributes: SPCA0100",
    ),
    api("QUSCUSAT", (4, 4), 4, "Change a user space's attributes"),
    api("QWCRDTAA", (6, 6), 6, "Read a data area"),
    api("QWCRSVAL", (5, 5), 5, "Give system values"),
    api(
        "QWTCHGJB",
        (5, 6),
        5,
        "Change a job's default wait or CCSID: JOBC0100",
    ),
    api(
        "QSYGETPT",
        (3, 3),
        3,
        "Give the seconds that a profile token has left",
    ),
    api("QSYGENFT", (5, 5), 5, "Make a profile token from another"),
    api("QSYRMVPT", (2, 3), 2, "Remove profile tokens"),
];

/// Creates the program objects that QSYS lacks.
pub async fn create_programs(job: &mut Job) -> Result<()> {
    for api in APIS {
        let name = QualifiedName::new(QSYS, Name::fixed(api.name));
        if job.find(name, ObjectKind::Program).is_err() {
            let new = NewObject {
                text: api.summary.to_owned(),
                public: Rights::USE,
                ..NewObject::default()
            };
            job.create_plain(name, ObjectKind::Program, new).await?;
        }
    }
    Ok(())
}

/// One call of an API.
struct Call<'a> {
    system: &'a System,
    job: &'a mut Job,
    parameters: Parameters<'a>,
}

impl System {
    pub async fn call(
        &self,
        job: &mut Job,
        program: QualifiedName,
        parameters: &mut [Parameter],
    ) -> std::result::Result<(), CallError> {
        self.call_for_messages(job, program, parameters)
            .await
            .map(drop)
    }

    /// A call that also gives the messages that the program sent to its caller.
    pub async fn call_for_messages(
        &self,
        job: &mut Job,
        program: QualifiedName,
        parameters: &mut [Parameter],
    ) -> std::result::Result<Vec<Message>, CallError> {
        if let Some(programs) = &self.settings.programs
            && let Some(outcome) = programs.call(job, program, parameters).await
        {
            return Ok(outcome.map(|()| Vec::new())?);
        }
        let found = job
            .find(program, ObjectKind::Program)
            .map_err(|failure| match failure {
                _ if failure.is(CPF9810) => {
                    CallError::NoLibrary(job.target_library(program.library))
                }
                _ if failure.is(CPF9801) => CallError::NoProgram(program.name),
                _ => CallError::Failed(failure),
            })?;
        job.require(&found, Rights::OPERATE | Rights::EXECUTE)?;
        if let Some(running) = self.commands.call(self, job, &found, parameters) {
            return Ok(running.await?);
        }
        let api = APIS
            .iter()
            .find(|api| found.qualified() == QualifiedName::new(QSYS, Name::fixed(api.name)));
        let api = api.ok_or(CallError::NoProgram(program.name))?;
        if !(api.required..=api.most).contains(&parameters.len()) {
            return Err(
                failure!(MCH0802, api.name, parameters.len(), api.required, api.most).into(),
            );
        }
        let mut call = Call {
            system: self,
            job,
            parameters: Parameters(parameters),
        };
        let error_code = call.error_code(api)?;
        let outcome = call.run(api).await;
        call.report(error_code, outcome)?;
        Ok(Vec::new())
    }
}

impl Call<'_> {
    async fn run(&mut self, api: &Api) -> Result<()> {
        match api.name {
            "QCMDEXC" => self.execute_command().await,
            "QUSROBJD" => self.describe_object(),
            "QUSRMBRD" => self.describe_member().await,
            "QUSLMBR" => self.list_members().await,
            "QUSCRTUS" => self.create_space().await,
            "QUSDLTUS" => self.delete_space().await,
            "QUSRTVUS" => self.read_space(),
            "QUSCHGUS" => self.write_space().await,
            "QUSRUSAT" => self.space_attributes(),
            "QUSCUSAT" => self.change_space().await,
            "QWCRDTAA" => self.read_data_area().await,
            "QWCRSVAL" => self.system_values(),
            "QWTCHGJB" => self.change_job(),
            "QSYGETPT" => self.token_time_left(),
            "QSYGENFT" => self.renew_token(),
            "QSYRMVPT" => self.remove_tokens(),
            name => refuse!(CPF9801, name, QSYS),
        }
    }

    fn ccsid(&self) -> Ccsid {
        self.system.text_ccsid(self.job)
    }

    fn structure(&self, length: usize) -> Structure {
        Structure::new(length, self.ccsid())
    }
}
