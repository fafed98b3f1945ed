//! The engine as a whole: opening, recovery, the list of jobs, and resets.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use midrange_record::Name;
use midrange_store::Store;
use parking_lot::{Mutex, MutexGuard, RwLock};
use tokio::sync::Notify;

use crate::catalog::{Body, Catalog, Found, ObjectKind};
use crate::job::{JobInfo, JobStart, JobStatus, NewObject};
use crate::locks::Locks;
use crate::state::{Edit, State};
use crate::storage::{Batch, Storage};
use crate::{
    Clock, Id, Job, QGPL, QSYS, Result, Rights, data, limits, migrate, reclaim, refuse, stored,
};

#[derive(Clone, Debug)]
pub struct Options {
    pub clock: Clock,
    /// [`limits::UNIT_LOCKS`], which a test would take minutes to reach.
    pub unit_locks: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            clock: Clock::default(),
            unit_locks: limits::UNIT_LOCKS,
        }
    }
}

/// One database. Clones share it.
#[derive(Clone)]
pub struct Engine(pub(crate) Arc<Shared>);

pub struct Shared {
    pub storage: Storage,
    pub clock: Clock,
    unit_locks: usize,
    /// Held for every change, and never across an await. Taken before the lock table's mutex.
    pub state: Mutex<State>,
    catalog: Arc<RwLock<Catalog>>,
    /// A copy of the state's era that readers check without the mutex.
    pub era: AtomicU64,
    pub locks: Arc<Locks>,
    pub jobs: Mutex<Jobs>,
    pub default_libraries: Mutex<Vec<Name>>,
    pub(crate) absences: RwLock<crate::absences::Absences>,
    /// Numbers opens and units of work.
    serial: AtomicU64,
    pub wake_reclaimer: Arc<Notify>,
    pub rule_evaluator: Mutex<Option<Arc<dyn crate::RuleEvaluator>>>,
}

#[derive(Default)]
pub struct Jobs {
    pub by_number: BTreeMap<u32, Arc<JobStatus>>,
    last_number: u32,
}

impl Jobs {
    /// Job numbers have six digits, and start again when they run out.
    pub fn new_number(&mut self) -> u32 {
        loop {
            self.last_number = self.last_number % 999_999 + 1;
            if !self.by_number.contains_key(&self.last_number) {
                return self.last_number;
            }
        }
    }
}

impl Shared {
    pub fn catalog(&self) -> Catalog {
        self.catalog.read().clone()
    }

    pub fn next_serial(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }

    /// Refuses a further lock to a unit of work that has `kept` already.
    pub fn check_unit_locks(&self, kept: usize) -> Result<()> {
        if kept >= self.unit_locks {
            refuse!(CPF5079, self.unit_locks, "locked records in a unit of work");
        }
        Ok(())
    }

    pub fn job_name(&self, number: u32) -> String {
        self.jobs
            .lock()
            .by_number
            .get(&number)
            .map_or_else(|| format!("{number:06}"), |status| status.to_string())
    }

    /// Small garbage goes at once; the rest is left to the background.
    pub fn tidy(&self, state: &mut State) {
        if !state.garbage.is_empty() && state.reclaim(&self.storage).unwrap_or(false) {
            self.wake_reclaimer.notify_one();
        }
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.wake_reclaimer.notify_one();
    }
}

fn load_catalog(storage: &Storage) -> Result<Catalog> {
    stored::load_catalog(storage, |_, failure| Err(failure))
}

impl Engine {
    /// Opens the database in a store, making QSYS and QGPL if it is new.
    /// It brings an older format up to date, and rolls back work that was not committed.
    ///
    /// Call it inside a tokio runtime, which then reclaims the space of deleted data.
    pub fn open(store: Arc<dyn Store>, options: Options) -> Result<Self> {
        let storage = Storage::new(store);
        let version = migrate::stored_version(&storage)?;
        if let Some(version) = version {
            migrate::migrate(&storage, version)?;
        }
        let state = State::load(&storage, load_catalog(&storage)?, None)?;
        let serial = AtomicU64::new(state.next_unit);
        storage.clear_job_data()?;
        let engine = Self(Arc::new(Shared {
            storage,
            clock: options.clock,
            unit_locks: options.unit_locks,
            catalog: Arc::clone(&state.shared_catalog),
            state: Mutex::new(state),
            era: AtomicU64::new(0),
            locks: Arc::default(),
            jobs: Mutex::default(),
            default_libraries: Mutex::default(),
            absences: RwLock::default(),
            serial,
            wake_reclaimer: Arc::default(),
            rule_evaluator: Mutex::default(),
        }));
        if version.is_some() {
            data::recover(&engine.0, &mut engine.state())?;
        } else {
            engine.initialize()?;
        }
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(reclaim::run(
                Arc::downgrade(&engine.0),
                Arc::clone(&engine.0.wake_reclaimer),
            ));
        }
        Ok(engine)
    }

    fn initialize(&self) -> Result<()> {
        let mut state = self.state();
        let mut batch = Batch::default();
        migrate::note_version(&self.0.storage, &mut batch)?;
        let libraries = [
            (QSYS, "System library", Rights::USE),
            (QGPL, "General purpose library", Rights::CHANGE),
        ];
        let put = libraries.map(|(name, text, public)| {
            let new = NewObject {
                text: text.to_owned(),
                public,
                ..NewObject::default()
            };
            new.into_object(
                state.new_id(false),
                (Id::ROOT, name),
                QSYS,
                self.clock().now(),
                Body::Library,
            )
        });
        state.commit(
            &self.0.storage,
            Edit {
                put: put.into(),
                batch,
                ..Edit::default()
            },
        )
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock()
    }

    pub fn clock(&self) -> &Clock {
        &self.0.clock
    }

    pub fn start_job(&self, start: JobStart) -> Job {
        Job::start(self, start)
    }

    /// A number for [`JobStart::number`]. It costs nothing if it is never used.
    pub fn reserve_job_number(&self) -> u32 {
        self.0.jobs.lock().new_number()
    }

    /// Libraries that new jobs get on their list, after QTEMP and QGPL.
    pub fn set_default_libraries(&self, libraries: Vec<Name>) {
        *self.0.default_libraries.lock() = libraries;
    }

    pub fn default_libraries(&self) -> Vec<Name> {
        self.0.default_libraries.lock().clone()
    }

    /// Looks an object up with no job and no authority check, as sign-on must.
    pub fn peek(&self, library: Name, name: Name, kind: ObjectKind) -> Option<Found> {
        let catalog = self.0.catalog();
        let library = match kind {
            ObjectKind::Library => Id::ROOT,
            _ => catalog.named(Id::ROOT, library, ObjectKind::Library)?.id,
        };
        catalog
            .named(library, name, kind)
            .map(|object| catalog.found(object))
    }

    /// An object that another refers to, such as a file's journal.
    pub fn object(&self, id: Id) -> Option<Found> {
        self.0.catalog().referenced(id).ok()
    }

    /// Rises whenever an object is created, changed or deleted. What was worked out from the catalog holds until then.
    pub fn catalog_version(&self) -> u64 {
        self.0.catalog.read().version
    }

    /// Rises with every change to any record or object.
    pub fn data_version(&self) -> u64 {
        self.0.storage.version()
    }

    pub fn jobs(&self) -> Vec<JobInfo> {
        let waiting = self.0.locks.table().waiting_jobs();
        self.0
            .jobs
            .lock()
            .by_number
            .values()
            .map(|status| status.info(waiting.contains(&status.number)))
            .collect()
    }

    /// The error that stopped the store from taking changes, or the damage that a read has found.
    pub fn health(&self) -> Result<()> {
        self.0.storage.health()
    }

    /// Runs `work` between two changes, as taking a snapshot of the store needs.
    pub fn paused<T>(&self, work: impl FnOnce() -> T) -> T {
        let _state = self.state();
        work()
    }

    /// Lets `rewind` put the store into another state, and starts afresh from it.
    ///
    /// Jobs go on, without their open files, locks, uncommitted work or QTEMP objects.
    pub fn reset(&self, rewind: impl FnOnce() -> midrange_store::Result<()>) -> Result<()> {
        let shared = &self.0;
        let mut state = self.state();
        shared.storage.writable()?;
        rewind().map_err(|error| shared.storage.poison(error))?;
        self.begin_era(&mut state, load_catalog(&shared.storage)?)
    }

    /// Forgets all that is held in memory about a store that has been rewound.
    pub(crate) fn begin_era(&self, state: &mut State, catalog: Catalog) -> Result<()> {
        let shared = &self.0;
        *state = State::load(&shared.storage, catalog, Some(state))?;
        for status in shared.jobs.lock().by_number.values() {
            status.forget_work();
        }
        shared.locks.table().clear(state.era);
        shared.era.store(state.era, Ordering::Release);
        shared.storage.clear_job_data()?;
        shared.wake_reclaimer.notify_one();
        data::recover(shared, state)
    }
}
