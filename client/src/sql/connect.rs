//! Starting a job of the database server.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use midrange_record::{Ccsid, DateFormat, TimeFormat};
use midrange_wire::host::database::{Attributes, Request, Wanted};

use super::{Isolation, Job, Link, Naming, Session};
use crate::sign_on::Identity;
use crate::{Config, Error, Result};

/// A LOB that may be longer than this is read by requests of its own.
const INLINE_LOB: u32 = 32 << 10;

/// The options of a [`Session`]. Await it to connect.
#[derive(Clone, Debug)]
#[must_use = "nothing connects until this is awaited"]
pub struct Connect {
    config: Config,
    schema: Option<String>,
    naming: Naming,
}

impl Config {
    /// Connects for SQL. Set any options, then await it.
    pub fn sql(&self) -> Connect {
        Connect {
            config: self.clone(),
            schema: None,
            naming: Naming::Sql,
        }
    }
}

impl Connect {
    /// The schema of names that have none, as SQL writes it: in any case, or in double quotes. By default it is the
    /// user's name, or under system naming the library list.
    pub fn schema(mut self, name: &str) -> Self {
        self.schema = Some(if name.starts_with('"') {
            name.to_owned()
        } else {
            name.to_uppercase()
        });
        self
    }

    /// Whether tables are written `LIBRARY.FILE`, as by default, or `LIBRARY/FILE`.
    pub fn naming(mut self, naming: Naming) -> Self {
        self.naming = naming;
        self
    }

    async fn start(&self, identity: Identity) -> Result<Session> {
        let mut attributes = Box::<Attributes>::default();
        attributes.client_ccsid = Some(Ccsid::UTF16.0);
        attributes.super_extended_formats = Some(true);
        attributes.date_format = Some(DateFormat::Iso);
        attributes.time_format = Some(TimeFormat::Iso);
        attributes.decimal_point = Some('.');
        attributes.naming = Some(self.naming);
        attributes.default_schema.clone_from(&self.schema);
        attributes.isolation = Some(Isolation::NoCommit);
        attributes.auto_commit = Some(false);
        attributes.lob_threshold = Some(INLINE_LOB);
        attributes.locators_last_to_commit = Some(true);
        attributes.close_at_end = Some(true);
        let link = Link::start(&identity).await?;
        let reply = link
            .exchange(
                0,
                &Request::Attributes(attributes),
                Wanted::SERVER_ATTRIBUTES,
            )
            .await?;
        let server = reply
            .attributes
            .ok_or_else(|| Error::protocol("the database server did not give its attributes"))?;
        Ok(Session(Arc::new(Job {
            _stop_tasks: link.dropped.clone().drop_guard(),
            link,
            identity,
            identifier: server.job,
            in_transaction: false.into(),
        })))
    }
}

impl IntoFuture for Connect {
    type Output = Result<Session>;
    type IntoFuture = BoxFuture<'static, Self::Output>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async move { self.config.start_job(|identity| self.start(identity)).await })
    }
}
