//! A loaded database: what jobs need, for as long as this server owns the store.

use std::sync::Arc;

use midrange_cl::{LoadReport, OfficerPassword, Settings, System};
use midrange_engine::Engine;
use midrange_record::Ccsid;
use midrange_store::Store;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::auth::{Authenticator, stored_tokens};
use crate::{Config, Error};

const DEFAULT_PASSWORD: &str = "QSECOFR";

pub struct Database {
    pub engine: Engine,
    pub system: System,
    pub authenticator: Authenticator,
    /// Cancelled when every job must end.
    pub closing: CancellationToken,
    pub jobs: TaskTracker,
    ccsid: Ccsid,
}

impl Database {
    /// Recovers what is stored, and loads the configured folders.
    pub async fn open(
        config: &Config,
        store: Arc<dyn Store>,
    ) -> Result<(Arc<Self>, LoadReport), Error> {
        let engine = Engine::open(store, midrange_engine::Options::default())?;
        let system = System::bootstrap(engine.clone(), settings(config)).await?;
        let loaded = system.load(&config.load).await;
        if !loaded.faults.is_empty() && !config.load.keep_going {
            return Err(Error::Load(loaded));
        }
        let database = Self {
            engine,
            authenticator: Authenticator::new(system.clone(), config.password_level),
            system,
            closing: CancellationToken::new(),
            jobs: TaskTracker::new(),
            ccsid: config.ccsid,
        };
        Ok((Arc::new(database), loaded))
    }

    /// The CCSID of names, commands and messages on the wire. Clients cannot work with 65535.
    pub fn announced_ccsid(&self, of_job: Ccsid) -> Ccsid {
        let mut candidates = [of_job, self.ccsid].into_iter();
        candidates
            .find(|ccsid| ccsid.kind().is_some())
            .unwrap_or(Ccsid::US)
    }

    /// Ends when all jobs have been rolled back.
    pub async fn end_jobs(&self) {
        self.closing.cancel();
        self.jobs.close();
        self.jobs.wait().await;
    }
}

fn settings(config: &Config) -> Settings {
    let password_level = config.password_level;
    Settings {
        officer: config.user,
        password: match &config.password {
            Some(password) => OfficerPassword::Given(password.clone()),
            None => OfficerPassword::Default(DEFAULT_PASSWORD.to_owned()),
        },
        ccsid: config.ccsid,
        password_level,
        ..Settings::new(Arc::new(move |user, password| {
            stored_tokens(password_level, user, password)
        }))
    }
}
