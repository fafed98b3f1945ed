//! Calling programs, through the remote command service.

use std::fmt;

use midrange_record::{Ccsid, Message};
use midrange_wire::host::ServerId;
use midrange_wire::host::command::{self, Reply, Request, Usage, Wanted};

use crate::sign_on::{HostLink, Identity};
use crate::socket::{LONGEST_REPLY, within};
use crate::{Connection, Error, Result};

/// The most that an IBM i program takes.
const MOST_PARAMETERS: usize = 255;

/// One parameter of [`Connection::call`].
#[derive(Clone, Debug)]
pub struct ProgramParameter(command::CallParameter);

impl ProgramParameter {
    /// Bytes for the program to read.
    pub fn input(bytes: impl Into<Vec<u8>>) -> Self {
        Self::new(Usage::Input, bytes.into())
    }

    /// Room for the program to fill.
    pub fn output(length: usize) -> Self {
        Self::new(Usage::Output, vec![0; length])
    }

    /// Bytes for the program to read and change.
    pub fn both(bytes: impl Into<Vec<u8>>) -> Self {
        Self::new(Usage::Both, bytes.into())
    }

    /// A null pointer, for a parameter that may be left out.
    pub fn omitted() -> Self {
        Self::new(Usage::Omitted, Vec::new())
    }

    /// An input of type `BINARY(4)`.
    pub fn integer(value: i32) -> Self {
        Self::input(value.to_be_bytes())
    }

    /// An input of type `CHAR(length)`, padded with blanks. `ccsid` is usually [`Connection::ccsid`].
    pub fn text(text: &str, length: usize, ccsid: Ccsid) -> Result<Self> {
        let mut bytes = ccsid.encode(text).map_err(Error::data)?;
        let room = length.checked_sub(bytes.len()).ok_or_else(|| {
            Error::data(format_args!(
                "text of {} bytes does not fit in {length}",
                bytes.len()
            ))
        })?;
        bytes.extend(ccsid.blank().iter().cycle().take(room));
        Ok(Self::input(bytes))
    }

    /// The bytes, which after a call are what the program left in them.
    pub fn bytes(&self) -> &[u8] {
        &self.0.data
    }

    fn new(usage: Usage, data: Vec<u8>) -> Self {
        Self(command::CallParameter { usage, data })
    }
}

impl Connection {
    /// Calls a program, and puts its output in the parameters.
    ///
    /// Programs run in a second job, with its own QTEMP and locks, which the first call starts. If a
    /// call is dropped or times out, that job ends and the next call starts another.
    ///
    /// ```no_run
    /// # use midrange_client::ProgramParameter;
    /// # async fn run(db: midrange_client::Connection) -> midrange_client::Result<()> {
    /// let text = |text, length| ProgramParameter::text(text, length, db.ccsid());
    /// let mut parameters = [
    ///     ProgramParameter::output(90),
    ///     ProgramParameter::integer(90),
    ///     text("OBJD0100", 8)?,
    ///     text("QCUSTCDT  QIWS", 20)?,
    ///     text("*FILE", 10)?,
    /// ];
    /// db.call("QSYS/QUSROBJD", &mut parameters).await?;
    /// let description = parameters[0].bytes();
    /// # Ok(()) }
    /// ```
    pub async fn call(
        &self,
        program: impl fmt::Display,
        parameters: &mut [ProgramParameter],
    ) -> Result<()> {
        if parameters.len() > MOST_PARAMETERS {
            return Err(Error::usage(format_args!(
                "a program takes at most {MOST_PARAMETERS} parameters"
            )));
        }
        let request = Request::Call {
            program: self.object(program)?,
            parameters: parameters
                .iter()
                .map(|parameter| parameter.0.clone())
                .collect(),
            wanted: Wanted::All,
        };
        match self.ask_programs(&request).await? {
            Reply::Called(outputs) => receive(outputs, parameters),
            Reply::CallFailed { messages, .. } => Err(Error::refused(
                messages.into_iter().filter_map(message).collect(),
            )),
            _ => Err(Error::protocol("it does not answer a program call")),
        }
    }

    async fn ask_programs(&self, request: &Request) -> Result<Reply> {
        self.0.link.settle().await?;
        let identity = &self.0.identity;
        let mut idle = self.0.programs.lock().await;
        // It is put back only once it has answered, so that it can never be out of step.
        let mut link = match idle.take() {
            Some(link) => link,
            None => {
                within(
                    Some(identity.config.connect_timeout),
                    ProgramLink::start(identity),
                )
                .await?
            }
        };
        let reply = within(identity.config.timeout, link.ask(request)).await?;
        *idle = Some(link);
        Ok(reply)
    }
}

fn receive(
    outputs: Vec<command::CallParameter>,
    parameters: &mut [ProgramParameter],
) -> Result<()> {
    let mut outputs = outputs.into_iter();
    for ProgramParameter(parameter) in parameters.iter_mut().filter(|it| it.0.usage.has_output()) {
        let output = outputs
            .next()
            .ok_or_else(|| Error::protocol("an output parameter is missing"))?;
        parameter.data = output.data;
    }
    Ok(())
}

fn message(message: command::HostMessage) -> Option<Message> {
    Some(Message {
        id: message.id?,
        severity: message.severity.try_into().unwrap_or(u8::MAX),
        kind: message.kind,
        text: message.text,
        data: Vec::new(),
    })
}

pub(crate) struct ProgramLink {
    link: HostLink,
    ccsid: Ccsid,
}

impl ProgramLink {
    async fn start(identity: &Identity) -> Result<Self> {
        let mut started = Self {
            link: identity
                .start_service(identity.address.commands, ServerId::COMMAND)
                .await?,
            ccsid: Ccsid::US,
        };
        let Reply::Attributes { ccsid, .. } = started.ask(&Request::Attributes).await? else {
            return Err(Error::protocol(
                "the remote command service did not give its attributes",
            ));
        };
        started.ccsid = ccsid;
        Ok(started)
    }

    async fn ask(&mut self, request: &Request) -> Result<Reply> {
        let frame = self.link.exchange(request.to_frame(0)).await?;
        Reply::decode(&frame, self.ccsid, LONGEST_REPLY).map_err(Error::protocol)
    }
}
