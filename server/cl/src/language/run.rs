//! Carrying out a program's steps.

use std::collections::HashSet;
use std::time::Duration;

use midrange_engine::Job;
use midrange_record::message::CPF9999;
use midrange_record::{Failure, Message};
use midrange_system::text::BLANK;

use super::arguments::command_of;
use super::call_stack::{self, check_may_go_on, count_pass};
use super::compile::{Dialect, compile};
use super::files::{self, Reader};
use super::messages::Queue;
use super::program::{Action, Monitor, Passed, Program, Statement, Step};
use super::variable::{Datum, Storage, Type, Variable};
use super::{dates, retrieve};
use crate::commands::call_program;
use crate::{Parameter, Result, System};

const MAX_SUBROUTINE_DEPTH: usize = 9999;
const STEPS_PER_YIELD: usize = 32;

/// Why a program did not reach its end.
pub(crate) struct Ended {
    pub line: usize,
    pub column: usize,
    pub failure: Failure,
    /// False if the program sent the escape message itself, or could not start.
    pub is_unmonitored: bool,
}

/// One call of a program.
pub(super) struct Frame<'a> {
    pub system: &'a System,
    pub job: &'a mut Job,
    pub program: &'a Program,
    name: &'a str,
    pub storage: Storage,
    pub queue: Queue,
    /// One for each declared file.
    pub readers: Vec<Option<Reader>>,
    /// For each running subroutine, the step to return to and the variable for its value.
    subroutines: Vec<(usize, Option<&'a Variable>)>,
    /// Where a program-level monitor goes on.
    resume: usize,
}

enum Next {
    Step,
    Jump(usize),
    End,
    /// The program sent an escape message to its caller.
    Escape(Failure),
}

/// Compiles and runs a script. It gives the messages that are left, however it ends.
pub(crate) async fn run_script(
    system: &System,
    job: &mut Job,
    source: &str,
) -> (Vec<Message>, Option<Ended>) {
    let refused = |line, column, failure| Ended {
        line,
        column,
        failure,
        is_unmonitored: false,
    };
    let ccsid = system.text_ccsid(job);
    let program = match compile(source, Dialect::Script, ccsid, &|name| {
        files::layout(job, name)
    }) {
        Ok(program) => program,
        Err(faults) => {
            let first = faults
                .first()
                .map(|fault| refused(fault.line, fault.column, fault.of_script()));
            return (Vec::new(), first);
        }
    };
    let ran = run(system, job, &program, "the script", &mut []).await;
    ran.unwrap_or_else(|failure| (Vec::new(), Some(refused(1, 1, failure))))
}

/// The messages for the caller, and how the program failed if it did.
pub(super) async fn run(
    system: &System,
    job: &mut Job,
    program: &Program,
    name: &str,
    parameters: &mut [Parameter],
) -> Result<(Vec<Message>, Option<Ended>)> {
    count_pass(job, Duration::ZERO);
    let work = async {
        let mut storage = Storage {
            bytes: program.storage.clone(),
            absent: HashSet::new(),
            passed: parameters.len(),
            ccsid: system.text_ccsid(job),
            switches: [false; 8],
            local_data: Vec::new(),
        };
        storage.follow(system, job);
        for (at, variable) in program.parameters.iter().enumerate() {
            match parameters.get(at).filter(|parameter| !parameter.null) {
                Some(parameter) => storage.put(variable, &parameter.data)?,
                None => drop(storage.absent.insert(variable.owner)),
            }
        }
        let mut frame = Frame {
            system,
            job,
            program,
            name,
            storage,
            queue: Queue::default(),
            readers: program.files.iter().map(|_| None).collect(),
            subroutines: Vec::new(),
            resume: 0,
        };
        let ended = frame.steps().await.err();
        for (parameter, variable) in parameters.iter_mut().zip(&program.parameters) {
            let changed = frame.storage.raw(variable).unwrap_or_default();
            parameter
                .data
                .iter_mut()
                .zip(changed)
                .for_each(|(to, from)| *to = *from);
        }
        for file in 0..frame.readers.len() {
            frame.close(file).await?;
        }
        Ok((frame.queue.for_caller(program.dialect), ended))
    };
    call_stack::enter(name, program.storage.len() + program.size, work)?.await
}

impl<'a> Frame<'a> {
    async fn steps(&mut self) -> std::result::Result<(), Ended> {
        let (mut at, mut in_body, mut count) = (0, 0, 0_usize);
        while let Some(step) = self.program.steps.get(at) {
            let ended = |failure, is_unmonitored| Ended {
                line: step.line,
                column: step.column,
                failure,
                is_unmonitored,
            };
            let is_command = matches!(step.action, Action::Plain(_) | Action::Command(_));
            if is_command || count.is_multiple_of(STEPS_PER_YIELD) {
                tokio::task::yield_now().await;
                check_may_go_on(self.job).map_err(|failure| ended(failure, true))?;
                self.storage.follow(self.system, self.job);
            }
            count = count.wrapping_add(1);
            let next = match self.step(at, step).await {
                Ok(Next::Step) => at + 1,
                Ok(Next::Jump(target)) => target,
                Ok(Next::End) => break,
                Ok(Next::Escape(failure)) => return Err(ended(failure, false)),
                Err(failure) => check_may_go_on(self.job)
                    .and_then(|()| self.recover(at, step, failure))
                    .map_err(|failure| ended(failure, true))?,
            };
            // Entering a program-level monitor, which lies before the body, is not a loop.
            let body = self.program.body;
            in_body = if at >= body { at } else { in_body };
            let repeats = if next < body {
                at < body && next <= at
            } else {
                next <= in_body
            };
            if repeats {
                count_pass(self.job, Duration::ZERO);
            }
            at = next;
        }
        Ok(())
    }

    /// The step at which a monitor goes on after a failure.
    fn recover(&mut self, at: usize, step: &Step, failure: Failure) -> Result<usize> {
        let program = self.program;
        let general = if at >= program.body {
            &program.monitors[..]
        } else {
            &[]
        };
        let find = |failure: &Failure| {
            let catches = |monitor: &&Monitor| self.catches(monitor, failure);
            let own = step
                .monitors
                .iter()
                .find(catches)
                .map(|it| (it.handler, false));
            own.or_else(|| general.iter().find(catches).map(|it| (it.handler, true)))
        };
        // What no monitor names becomes a function check, which is why CPF0000 catches everything.
        let check = || {
            CPF9999.with(&[
                &super::messages::escape(&failure).id,
                &self.name,
                &step.line,
            ])
        };
        let Some((handler, is_general)) = find(&failure).or_else(|| find(&check().into())) else {
            return Err(failure);
        };
        self.queue.add_failure(&failure, self.storage.ccsid);
        // A condition that fails is false, but DOUNTIL's does not repeat the loop.
        let after = match step.action {
            Action::JumpUnless(_) => step.target.max(at + 1),
            _ => at + 1,
        };
        if is_general {
            self.resume = after;
        }
        Ok(handler.unwrap_or(after))
    }

    async fn step(&mut self, at: usize, step: &'a Step) -> Result<Next> {
        let jump = Next::Jump(step.target);
        match &step.action {
            Action::Plain(text) => {
                let messages = Box::pin(self.system.run(self.job, text)).await;
                let is_call = command_of(text).is_ok_and(|(command, _)| command.name == "CALL");
                self.after_command(messages, is_call)?;
            }
            Action::Command(statement) => return Box::pin(self.command(statement)).await,
            Action::Assign(target, value) => {
                target.assign(value.evaluate(&self.storage)?, &mut self.storage)?;
                if target.is_local_data() {
                    self.job
                        .local_data_mut()
                        .copy_from_slice(&self.storage.local_data);
                }
            }
            Action::Jump => return Ok(jump),
            Action::Goto => {
                self.subroutines.clear();
                return Ok(jump);
            }
            Action::JumpUnless(condition) => {
                if !condition.evaluate(&self.storage)?.is_true() {
                    return Ok(jump);
                }
            }
            Action::CallSubroutine(result) => {
                if self.subroutines.len() == MAX_SUBROUTINE_DEPTH {
                    refuse!(CPF0822, MAX_SUBROUTINE_DEPTH);
                }
                self.subroutines.push((at + 1, result.as_ref()));
                return Ok(jump);
            }
            Action::EndSubroutine(value) => {
                let value = value.evaluate(&self.storage)?;
                let Some((back, result)) = self.subroutines.pop() else {
                    return Ok(Next::End);
                };
                if let Some(result) = result {
                    self.storage.set(result, value)?;
                }
                return Ok(Next::Jump(back));
            }
            Action::AsIfFalse(test) => {
                let test = self.program.steps.get(*test);
                return Ok(test.map_or(Next::End, |test| Next::Jump(test.target)));
            }
            Action::Resume => return Ok(Next::Jump(self.resume)),
            Action::End => return Ok(Next::End),
        }
        Ok(Next::Step)
    }

    fn after_command(&mut self, messages: Result<Vec<Message>>, is_call: bool) -> Result<()> {
        self.storage.follow(self.system, self.job);
        for message in messages? {
            self.queue.add(message, self.storage.ccsid, is_call);
        }
        Ok(())
    }

    async fn command(&mut self, statement: &Statement) -> Result<Next> {
        let command = statement.template.command;
        let defaults = self.system.changed_defaults(command);
        let args = statement.template.bind(&self.storage, &defaults)?;
        match command.name {
            "CALL" => {
                let passed = statement.parameters.iter().map(|one| self.parameter(one));
                let mut parameters: Vec<Parameter> = passed.collect::<Result<_>>()?;
                let program = args.qualified("PGM")?;
                let messages = call_program(self.system, self.job, program, &mut parameters).await;
                for (passed, parameter) in statement.parameters.iter().zip(parameters) {
                    if let (Passed::Reference(variable), false) = (passed, parameter.null) {
                        self.storage.put(variable, &parameter.data)?;
                    }
                }
                self.after_command(messages, true)?;
            }
            "SNDPGMMSG" => {
                return Ok(self
                    .send(statement, &args)?
                    .map_or(Next::Step, Next::Escape));
            }
            "RCVMSG" => self.receive(statement, &args)?,
            "RMVMSG" => self.remove(statement, &args)?,
            "RCVF" => self.read(statement.file).await?,
            "CLOSE" => self.close(statement.file).await?,
            "CVTDAT" => dates::convert(self, statement, &args)?,
            "DLYJOB" => {
                let delay = Duration::from_secs(args.get("DLY").integer().unwrap_or(0));
                count_pass(self.job, delay);
                check_may_go_on(self.job)?;
                self.job
                    .ended()
                    .run_until_cancelled(tokio::time::sleep(delay))
                    .await;
            }
            _ if crate::table::is_for_programs(command) => {
                retrieve::run(self, statement, &args).await?;
            }
            _ => {
                let messages = self.system.run_bound(self.job, args).await;
                self.after_command(messages, false)?;
            }
        }
        Ok(Next::Step)
    }

    /// Text is padded to 32 bytes and a number is packed (15 5), unless the caller gave a type.
    fn parameter(&self, passed: &Passed) -> Result<Parameter> {
        let data = match passed {
            Passed::Reference(variable) => self.storage.raw(variable).ok().map(<[u8]>::to_vec),
            Passed::Value(value, kind) => Some(match (value.evaluate(&self.storage)?, kind) {
                (datum, Some(kind)) => kind.encode(datum)?,
                (Datum::Text(bytes), None) if value.is_hexadecimal() => bytes,
                (Datum::Text(mut bytes), None) => {
                    bytes.resize(bytes.len().max(32), BLANK);
                    bytes
                }
                (number, None) => Type::Decimal(15, 5).encode(number)?,
            }),
        };
        Ok(Parameter {
            null: data.is_none(),
            data: data.unwrap_or_default(),
        })
    }

    /// The bytes of a parameter such as MSGDTA, if it is given.
    pub fn value(&self, statement: &Statement, keyword: &str) -> Result<Option<Vec<u8>>> {
        let value = statement.values.iter().find(|(name, _)| *name == keyword);
        value
            .map(|(_, value)| value.evaluate(&self.storage).map(Datum::bytes))
            .transpose()
    }
}
