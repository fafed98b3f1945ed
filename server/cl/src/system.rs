//! The system with its CL interpreter.

use std::ops::Deref;

use midrange_engine::{Engine, Found, Job};
use midrange_record::{Name, QualifiedName};
use midrange_system::{Commands, Running};

use crate::{CallError, DdmAccess, Parameter, Result, User, language};

/// Clones share one system.
#[derive(Clone)]
pub struct System(pub(crate) midrange_system::System);

impl Deref for System {
    type Target = midrange_system::System;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// These repeat methods of [`midrange_system::System`], because a path such as `System::engine`
/// does not go through `Deref`.
impl System {
    pub fn engine(&self) -> &Engine {
        self.0.engine()
    }

    pub fn ddm_access(&self) -> DdmAccess {
        self.0.ddm_access()
    }

    pub fn user(&self, name: Name) -> Option<User> {
        self.0.user(name)
    }

    pub fn start_job(&self, user: &User, name: Name, number: Option<u32>) -> Result<Job> {
        self.0.start_job(user, name, number)
    }

    pub async fn set_password(&self, user: Name, password: &str) -> Result<()> {
        self.0.set_password(user, password).await
    }

    pub async fn call(
        &self,
        job: &mut Job,
        program: QualifiedName,
        parameters: &mut [Parameter],
    ) -> std::result::Result<(), CallError> {
        self.0.call(job, program, parameters).await
    }
}

/// Runs commands for the layers below, as QCMDEXC needs.
pub(crate) struct Interpreter;

impl Commands for Interpreter {
    fn run<'a>(
        &'a self,
        system: &'a midrange_system::System,
        job: &'a mut Job,
        command: &'a str,
    ) -> Running<'a> {
        Box::pin(async move { System(system.clone()).run(job, command).await })
    }

    fn call<'a>(
        &'a self,
        system: &'a midrange_system::System,
        job: &'a mut Job,
        program: &'a Found,
        parameters: &'a mut [Parameter],
    ) -> Option<Running<'a>> {
        let call =
            async move { language::call(&System(system.clone()), job, program, parameters).await };
        language::is_program(program).then(|| Box::pin(call) as Running<'a>)
    }
}
