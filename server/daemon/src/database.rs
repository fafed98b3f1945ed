//! A loaded database: what jobs need, for as long as this server owns the store.

use std::sync::{Arc, Once};

use midrange_cl::{LoadReport, OfficerPassword, Settings, System};
use midrange_engine::Engine;
use midrange_record::Ccsid;
use midrange_store::{Location, Rewind, Store};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::auth::{Authenticator, stored_tokens};
use crate::controls::{self, Controls};
use crate::http::LongBookmarks;
use crate::monitor::Monitor;
use crate::net::large_buffers::LargeBuffers;
use crate::services::{Cancellers, HeldBytes};
use crate::{Config, Error, Polling, limits};

const DEFAULT_PASSWORD: &str = "QSECOFR";

pub struct Database {
    pub engine: Engine,
    pub system: System,
    pub authenticator: Authenticator,
    pub monitor: Arc<Monitor>,
    /// Cancelled when every job must end.
    pub closing: CancellationToken,
    pub jobs: TaskTracker,
    pub cancellers: Cancellers,
    pub sql_held_bytes: HeldBytes,
    pub polling: Polling,
    pub large_requests: LargeBuffers,
    pub large_http_replies: LargeBuffers,
    pub long_bookmarks: LongBookmarks,
    pub job_ccsid_conversion: bool,
    /// Logs the first open that `job_ccsid_conversion` would have changed.
    pub unconverted_log: Once,
    store: Arc<dyn Store>,
    ccsid: Ccsid,
}

impl Database {
    /// Recovers what is stored, and loads the configured folders.
    pub async fn open(
        config: &Config,
        store: Arc<dyn Store>,
    ) -> Result<(Arc<Self>, LoadReport), Error> {
        let has_controls = config.test_controls || matches!(config.store, Location::Memory);
        let rewind = has_controls.then(|| Rewind::new(Arc::clone(&store)));
        let controls = rewind.transpose()?.map(|it| Controls::new(Arc::new(it)));
        let store = controls.as_ref().map_or(store, |it| it.rewind.clone());
        let engine = Engine::open(Arc::clone(&store), midrange_engine::Options::default())?;
        midrange_sql::enforce_rules(&engine);
        engine.set_qtemp_limits(config.qtemp_job_limit, config.qtemp_limit);
        let settings = Settings {
            programs: controls.as_ref().map(|it| it.stubs.clone() as _),
            ..settings(config)
        };
        let system = System::bootstrap(engine.clone(), settings).await?;
        if let Err(failure) = system.delete_work_objects().await {
            tracing::warn!("cannot delete what an import or restore left: {failure}");
        }
        let mut loaded = system.load(&config.load).await;
        controls::load_stubs(controls.as_ref(), config, &mut loaded);
        if !loaded.faults.is_empty() && !config.load.keep_going {
            return Err(Error::Load(loaded));
        }
        let monitor = Arc::new(Monitor {
            metrics: Default::default(),
            controls,
            clock: engine.clock().clone(),
        });
        let database = Self {
            engine,
            authenticator: Authenticator::new(
                system.clone(),
                config.password_level,
                Arc::clone(&monitor),
            ),
            system,
            monitor,
            closing: CancellationToken::new(),
            jobs: TaskTracker::new(),
            cancellers: Cancellers::default(),
            sql_held_bytes: HeldBytes::default(),
            polling: config.polling.clone(),
            large_requests: LargeBuffers::new(limits::LARGE_REQUESTS),
            large_http_replies: LargeBuffers::new(limits::LARGE_HTTP_REPLIES),
            long_bookmarks: LongBookmarks::default(),
            job_ccsid_conversion: config.job_ccsid_conversion,
            unconverted_log: Once::new(),
            store,
            ccsid: config.ccsid,
        };
        if let Some(controls) = &database.monitor.controls {
            let mut snapshots = controls.snapshots.lock().await;
            snapshots
                .take(&database, controls, controls::LOADED)
                .await?;
        }
        Ok((Arc::new(database), loaded))
    }

    /// Whether the store works and takes changes. It takes no lock that jobs take.
    pub fn is_healthy(&self) -> bool {
        self.engine.health().is_ok() && self.store.health().is_ok()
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
