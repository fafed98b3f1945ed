//! Prepared statements, and the descriptors of their markers' values.

use std::collections::HashMap;
use std::sync::Arc;

use midrange_engine::Job;
use midrange_sql::{Prepared, StatementKind};
use midrange_sql_types::{Result, sql_error, sql_refuse};
use midrange_wire::host::database::{Format, Reply, Wanted};

use super::allowance::{Allowance, HeldBytes};
use super::layout::{self, Layout};
use super::locators::Locators;
use super::{Call, Connection, outcome};
use crate::limits;

/// About the memory of one field's description, which counts against [`limits::PREPARED_BYTES`].
const FIELD_BYTES: usize = 256;

pub struct Statements {
    prepared: HashMap<String, Statement>,
    descriptors: HashMap<u16, Arc<Format>>,
    pub bytes: Allowance,
}

/// With its rows as they were described to the client, which holds to that.
pub struct Statement {
    pub prepared: Prepared,
    pub markers: Arc<Layout>,
    pub columns: Arc<Layout>,
    bytes: usize,
}

impl Statement {
    pub fn is_query(&self) -> bool {
        self.prepared.description().kind == StatementKind::Query
    }
}

impl Statements {
    pub fn new(all: &HeldBytes) -> Self {
        Self {
            prepared: HashMap::new(),
            descriptors: HashMap::new(),
            bytes: all.allowance(limits::PREPARED_BYTES),
        }
    }

    pub fn get(&self, name: &str) -> Result<&Statement> {
        self.prepared
            .get(name)
            .ok_or_else(|| sql_error!(SQL0514, name))
    }

    pub fn get_mut(&mut self, name: &str) -> Result<&mut Statement> {
        self.prepared
            .get_mut(name)
            .ok_or_else(|| sql_error!(SQL0514, name))
    }

    pub fn remove(&mut self, name: &str, locators: &mut Locators) {
        if let Some(statement) = self.prepared.remove(name) {
            self.bytes.subtract(statement.bytes);
            let markers = statement.markers.format.fields.iter();
            markers.for_each(|marker| locators.remove(marker.locator));
        }
    }

    pub fn descriptor(&self, handle: u16) -> Option<Arc<Format>> {
        self.descriptors.get(&handle).cloned()
    }

    /// One that is refused leaves an empty one, so that its values are refused too and never misread.
    pub fn set_descriptor(&mut self, handle: u16, format: Format) -> Result<()> {
        self.delete_descriptor(handle);
        let counted = self.count(format.fields.len() * FIELD_BYTES);
        self.descriptors.insert(
            handle,
            if counted.is_ok() {
                format.into()
            } else {
                Arc::default()
            },
        );
        counted
    }

    pub fn delete_descriptor(&mut self, handle: u16) {
        let removed = self.descriptors.remove(&handle);
        self.bytes
            .subtract(removed.map_or(0, |it| it.fields.len() * FIELD_BYTES));
    }

    pub fn count(&mut self, bytes: usize) -> Result<()> {
        if !self.bytes.has_room(bytes) {
            let most = limits::PREPARED_BYTES;
            sql_refuse!(
                SQL0904,
                format_args!(
                    "a connection's open statements take at most {most} bytes, and less while others hold much. Close some."
                )
            );
        }
        self.bytes.add(bytes);
        Ok(())
    }
}

impl Connection {
    /// A fault in the text is a reply, since it comes with its place.
    pub(super) async fn prepare(&mut self, job: &mut Job, call: &Call) -> Result<Reply> {
        self.statements.remove(&call.statement, &mut self.locators);
        if self.statements.prepared.len() >= limits::SQL_STATEMENTS {
            let most = limits::SQL_STATEMENTS;
            sql_refuse!(
                SQL0904,
                format_args!("a connection has at most {most} open statements. Close some.")
            );
        }
        let text = call.options.text.as_deref().unwrap_or_default();
        let prepared = match self.session.prepare(job, text).await {
            Ok(prepared) => prepared,
            Err(error) => return Ok(outcome::failed_in(&error, text)),
        };
        let description = prepared.description();
        let names = call.options.names.unwrap_or_default();
        let columns = Layout::of_columns(&description.columns, names, &self.dialect)?.into();
        let bytes =
            text.len() + (description.columns.len() + description.parameters.len()) * FIELD_BYTES;
        self.statements.count(bytes)?;
        let markers =
            Layout::of_markers(&description.parameters, &self.dialect, &mut self.locators);
        let markers = markers
            .inspect_err(|_| self.statements.bytes.subtract(bytes))?
            .into();
        let statement = Statement {
            prepared,
            markers,
            columns,
            bytes,
        };
        self.statements
            .prepared
            .insert(call.statement.clone(), statement);
        let mut reply = self.describe(call)?;
        outcome::warn(&mut reply, &self.session.take_warnings());
        Ok(reply)
    }

    pub(super) fn describe(&self, call: &Call) -> Result<Reply> {
        let (statement, mut reply) = (self.statements.get(&call.statement)?, Reply::default());
        let format =
            |layout: &Layout| Some(Arc::clone(&layout.format)).filter(|it| !it.fields.is_empty());
        (reply.columns, reply.markers) = (format(&statement.columns), format(&statement.markers));
        if call.wants(Wanted::DESCRIPTORS) && statement.is_query() {
            reply.descriptors = Some(layout::descriptors(
                &statement.prepared.description().columns,
            ));
        }
        Ok(reply)
    }
}
