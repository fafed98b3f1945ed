//! The database server: SQL for JDBC drivers.
//!
//! What SQL does is the [`Session`]'s. This turns requests into its calls, and values into the wire's rows.

mod allowance;
mod attributes;
mod cancel;
mod changes;
mod cursors;
mod field;
mod layout;
mod locators;
mod monitoring;
mod outcome;
mod requests;
mod statements;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use midrange_engine::Job;
use midrange_sql::{ResultSet, Session};
use midrange_sql_types::{Result, SqlError, sql_refuse, unsupported};
use midrange_wire::host::database::{Action, Header, Options, Reply, Request, ReturnCode, Wanted};

pub use self::allowance::HeldBytes;
pub use self::cancel::Cancellers;
use self::cursors::Cursor;
use self::field::Dialect;
use self::locators::Locators;
use self::outcome::Outcomes;
use self::statements::Statements;
use super::{Client, Profile, sign_on};
use crate::database::Database;
use crate::limits;
use crate::net::link::Disconnect;

/// The most memory of a [`Block`] with its names.
const BLOCK_BYTES: usize = 2048;

/// What one client has on the server.
struct Connection {
    database: Arc<Database>,
    session: Session,
    dialect: Dialect,
    preferences: attributes::Preferences,
    /// Whether the client has been given the attributes. `None` until it asks.
    has_attributes: Option<bool>,
    /// By handle.
    blocks: HashMap<u16, Block>,
    outcomes: Outcomes,
    statements: Statements,
    /// By name.
    cursors: HashMap<String, Cursor>,
    locators: Locators,
}

/// A request parameter block, of which JDBC has one for each statement.
#[derive(Default)]
struct Block {
    defaults: Options,
    /// Those of its last CALL that have not been opened, last first.
    result_sets: Vec<ResultSet>,
}

/// A request about a statement or its cursor, with its block's defaults filled in.
struct Call {
    header: Header,
    statement: String,
    cursor: String,
    options: Options,
}

pub async fn serve(
    client: &mut Client,
    job: &mut Job,
    profile: Profile,
) -> std::result::Result<(), Disconnect> {
    let database = Arc::clone(&client.database);
    let mut connection = Box::new(Connection::new(client, job));
    let registration = database
        .cancellers
        .register(job, connection.session.canceller());
    let mut recorder = database.monitor.recorder(job);
    let mut frames = requests::Frames::default();
    loop {
        let received = client.link.next(&mut frames).await?;
        let frame = &received.frame;
        if sign_on::answer_ping(client, frame).await? {
            continue;
        }
        profile.check(&database)?;
        let (link, header) = (&mut client.link, Header::decode(frame)?);
        let is_answered = header.wanted.contains(Wanted::REPLY);
        let reply = match received.request(link).await? {
            Ok(Request::End) => return Ok(()),
            Ok(Request::SendOutcome) => {
                let mut reply = connection.outcomes.get(header.returned_outcome);
                reply.omits_sqlca = connection.has_attributes == Some(false);
                reply
            }
            Ok(Request::DeleteOutcome) => connection.outcomes.delete(header.filled_outcome),
            Ok(Request::Sql(action, options)) => {
                if let (Action::CreateBlock | Action::ResetBlock, Some(block)) =
                    (action, connection.blocks.get_mut(&header.block))
                {
                    block.defaults = Options::default();
                }
                let reply = match connection.call(header, *options) {
                    Ok(call) => {
                        let watcher = (&mut recorder, &registration);
                        Box::pin(connection.watch(job, link, watcher, action, call)).await?
                    }
                    Err(error) => outcome::failed(&error),
                };
                connection.outcomes.keep(header.filled_outcome, reply)
            }
            other => {
                let reply = other.and_then(|request| connection.answer(job, header, request));
                let reply = reply.unwrap_or_else(|error| outcome::failed(&error));
                connection.outcomes.keep(header.filled_outcome, reply)
            }
        };
        if is_answered {
            reply.encode(frame, connection.dialect.ccsid, &mut link.output);
        }
        drop((reply, received));
        if link.output.len() > limits::SMALL_BUFFER {
            link.reserve_large_buffer().await?;
        }
        link.flush().await?;
    }
}

impl Connection {
    fn new(client: &Client, job: &Job) -> Self {
        let database = Arc::clone(&client.database);
        let mut session = Session::new(&database.system);
        let dialect = attributes::start(&mut session, job, client);
        Self {
            session,
            dialect,
            preferences: Default::default(),
            has_attributes: None,
            blocks: HashMap::new(),
            outcomes: Outcomes::default(),
            statements: Statements::new(&database.sql_held_bytes),
            cursors: HashMap::new(),
            locators: Locators::new(&database.sql_held_bytes),
            database,
        }
    }

    /// The requests that never wait.
    fn answer(&mut self, job: &mut Job, header: Header, request: Request) -> Result<Reply> {
        let mut reply = Reply::default();
        match request {
            Request::Attributes(changes) => {
                self.has_attributes.get_or_insert(false);
                reply = self.change_attributes(job, *changes)?;
                self.has_attributes = Some(true);
            }
            Request::AddLibraries(libraries) => return attributes::add_libraries(job, &libraries),
            Request::SetDescriptor(format) => {
                self.statements.set_descriptor(header.descriptor, format)?
            }
            Request::DeleteDescriptor => self.statements.delete_descriptor(header.descriptor),
            Request::ReadLob {
                locator,
                offset,
                size,
            } => reply.lob = Some(self.locators.read(locator, offset, size)?),
            Request::WriteLob {
                locator,
                offset,
                data,
                truncate,
            } => {
                self.locators.write(locator, offset, &data, truncate)?;
            }
            Request::FreeLob { locator } => self.locators.free(locator),
            Request::Cancel { job: target } => self.database.cancellers.cancel(job, &target)?,
            Request::Test => reply.code = ReturnCode::NOT_UNDERSTOOD,
            _ => return Err(unsupported("this request to the database server")),
        }
        Ok(reply)
    }

    /// Makes it if there is none.
    fn block(&mut self, handle: u16) -> Result<&mut Block> {
        if !self.blocks.contains_key(&handle) {
            self.statements.count(BLOCK_BYTES)?;
        }
        Ok(self.blocks.entry(handle).or_default())
    }

    fn call(&self, header: Header, given: Options) -> Result<Call> {
        let defaults = self.blocks.get(&header.block).map(|block| &block.defaults);
        let mut options = defaults.cloned().unwrap_or_default();
        options.update(given);
        (options.library, options.package) = (None, None);
        let name =
            |given: &Option<String>, kind: &str| match given.as_deref().map(attributes::unquoted) {
                Some(name) if name.chars().count() > limits::SQL_NAME => {
                    sql_refuse!(
                        SQL0107,
                        format_args!("The name of the {}", kind.to_lowercase()),
                        limits::SQL_NAME
                    )
                }
                Some(name) if !name.is_empty() => Ok::<_, SqlError>(name),
                _ => Ok(format!("{kind}_{}", header.block)),
            };
        Ok(Call {
            header,
            statement: name(&options.statement_name, "STATEMENT")?,
            cursor: name(&options.cursor_name, "CURSOR")?,
            options,
        })
    }

    async fn perform(&mut self, job: &mut Job, action: Action, call: &mut Call) -> Result<Reply> {
        self.session.set_timeout(call.timeout());
        let handle = call.header.block;
        match action {
            Action::CreateBlock | Action::ChangeBlock | Action::ResetBlock => {
                let mut defaults = std::mem::take(&mut call.options);
                (defaults.text, defaults.values) = (None, None);
                for name in [&mut defaults.statement_name, &mut defaults.cursor_name]
                    .into_iter()
                    .flatten()
                {
                    *name = name.trim_end().to_owned();
                }
                self.block(handle)?.defaults = defaults;
                Ok(Reply::default())
            }
            Action::DeleteBlock => {
                call.options.keep_result_sets = None;
                let closed = self.close(job, call).await;
                self.statements.remove(&call.statement, &mut self.locators);
                if self.blocks.remove(&handle).is_some() {
                    self.statements.bytes.subtract(BLOCK_BYTES);
                }
                closed
            }
            Action::Prepare | Action::PrepareAndDescribe => self.prepare(job, call).await,
            Action::Describe | Action::DescribeMarkers => self.describe(call),
            Action::ExecuteImmediate
            | Action::PrepareAndExecute
            | Action::Connect
            | Action::Execute => self.execute(job, call).await,
            Action::ExecuteOrOpen if !self.statements.get(&call.statement)?.is_query() => {
                self.execute(job, call).await
            }
            Action::Open | Action::ExecuteOrOpen => self.open(job, call, false).await,
            Action::Fetch => self.fetch(job, call).await,
            Action::StreamFetch if self.cursors.contains_key(&call.cursor) => {
                self.fetch(job, call).await
            }
            Action::OpenAndFetch | Action::StreamFetch => self.open(job, call, true).await,
            Action::Close | Action::EndStreamFetch => self.close(job, call).await,
            Action::Commit | Action::Rollback => {
                self.end_unit(job, call, action == Action::Commit).await
            }
            // Plans are cached without packages, so one that is empty serves as well.
            Action::CreatePackage
            | Action::ClearPackage
            | Action::DeletePackage
            | Action::GetPackage => Ok(Reply::default()),
            _ => Err(unsupported(format_args!("database request {action:?}"))),
        }
    }
}

impl Call {
    fn timeout(&self) -> Option<Duration> {
        let seconds = self.options.timeout.filter(|seconds| *seconds > 0)?;
        Some(Duration::from_secs(seconds.unsigned_abs().into()))
    }

    fn wants(&self, part: Wanted) -> bool {
        self.header.wanted.contains(part)
    }
}
