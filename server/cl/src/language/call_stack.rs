//! What the programs that are running in a job share: the limits on depth and memory, and the
//! state of a set-up script.
//!
//! It is kept with the running future, because a call may pass through QCMDEXC.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use midrange_engine::{Id, Job, QGPL, QTEMP};
use midrange_record::{MessageId, Name, QualifiedName};

use crate::Result;

/// Each call also takes some of the stack of the thread that polls it.
const MAX_DEPTH: usize = 20;
/// For the variables and sources of all the programs that a job is running.
pub(super) const MAX_MEMORY: usize = 64 << 20;
const MAX_MESSAGE_IDS: usize = 10_000;
/// A server does not start until its set-up scripts end, and nobody can sign on to end them.
const SET_UP_PASSES: u64 = 1_000_000;
const SET_UP_TIME: Duration = Duration::from_secs(300);

tokio::task_local! {
    static CALLERS: Callers;
    static SET_UP: Arc<SetUp>;
}

#[derive(Clone, Default)]
struct Callers {
    depth: usize,
    memory: usize,
    /// The MSGF with which each id was last sent. A message itself has no place for it.
    message_files: Arc<Mutex<HashMap<MessageId, QualifiedName>>>,
}

pub(super) fn note_message_file(id: MessageId, file: QualifiedName) {
    // A message is only ever sent by a running program.
    let _ = CALLERS.try_with(|callers| {
        if let Ok(mut files) = callers.message_files.lock() {
            if files.len() == MAX_MESSAGE_IDS {
                files.clear();
            }
            files.insert(id, file);
        }
    });
}

pub(super) fn message_file(id: MessageId) -> Option<QualifiedName> {
    let found = CALLERS.try_with(|callers| callers.message_files.lock().ok()?.get(&id).copied());
    found.ok().flatten()
}

/// Runs one more program, if the limits leave room for it.
pub(crate) fn enter<F: Future>(
    name: &str,
    memory: usize,
    program: F,
) -> Result<impl Future<Output = F::Output> + use<F>> {
    let mut callers = CALLERS.try_with(Callers::clone).unwrap_or_default();
    callers.depth += 1;
    callers.memory += memory;
    if callers.depth > MAX_DEPTH {
        refuse!(
            MCH4429,
            name,
            format_args!("calls are nested more than {MAX_DEPTH} deep")
        );
    }
    if callers.memory > MAX_MEMORY {
        let most = MAX_MEMORY >> 20;
        refuse!(
            MCH4429,
            name,
            format_args!("the job's programs would take more than {most} MB")
        );
    }
    Ok(CALLERS.scope(callers, Box::pin(program)))
}

/// One run of a set-up script.
pub(crate) struct SetUp {
    /// The script's library, the journals and receivers that the loader made, and the files that it journaled.
    automatic: Mutex<HashSet<Id>>,
    /// The libraries that are in the library list only because they were loaded.
    listed: Mutex<HashSet<Name>>,
    passes: AtomicU64,
    deadline: Duration,
}

impl SetUp {
    pub fn new(job: &Job, automatic: HashSet<Id>) -> Self {
        let loaded = job.library_list().user.iter().copied();
        Self {
            automatic: Mutex::new(automatic),
            listed: Mutex::new(HashSet::from_iter(
                loaded.filter(|it| ![QGPL, QTEMP].contains(it)),
            )),
            passes: AtomicU64::new(0),
            deadline: job.clock().elapsed() + SET_UP_TIME,
        }
    }

    pub async fn around<F: Future>(self, script: F) -> F::Output {
        SET_UP.scope(Arc::new(self), script).await
    }
}

/// Whether a set-up script is running and the loader made or journaled this object, which the
/// script may then do again in its own way.
pub(crate) fn is_automatic(object: Id) -> bool {
    let found = SET_UP.try_with(|it| it.automatic.lock().is_ok_and(|ids| ids.contains(&object)));
    found.unwrap_or(false)
}

/// The same, after which the object counts as the script's.
pub(crate) fn take_automatic(object: Id) -> bool {
    let taken = SET_UP.try_with(|it| it.automatic.lock().is_ok_and(|mut ids| ids.remove(&object)));
    taken.unwrap_or(false)
}

/// Whether a set-up script is running and has not yet added this loaded library to its list, as it now does.
pub(crate) fn take_listed(library: Name) -> bool {
    let taken = SET_UP.try_with(|it| it.listed.lock().is_ok_and(|mut all| all.remove(&library)));
    taken.unwrap_or(false)
}

/// Counts a jump backwards, a call or a delay against a set-up script's limits.
pub(super) fn count_pass(job: &Job, delay: Duration) {
    // Outside a set-up script there is nothing to count.
    let _ = SET_UP.try_with(|it| {
        let is_late = job.clock().elapsed() + delay > it.deadline;
        it.passes.fetch_add(
            if is_late { SET_UP_PASSES + 1 } else { 1 },
            Ordering::Relaxed,
        )
    });
}

/// Fails once the job's programs must stop, whatever they monitor.
pub(super) fn check_may_go_on(job: &Job) -> Result<()> {
    if job.ended().is_cancelled() {
        refuse!(CPF9898, "The job was ended");
    }
    let passes = SET_UP.try_with(|it| it.passes.load(Ordering::Relaxed));
    if passes.is_ok_and(|passes| passes > SET_UP_PASSES) {
        let minutes = SET_UP_TIME.as_secs() / 60;
        let cause = format!(
            "The script seems endless: it may loop or call {SET_UP_PASSES} times, for {minutes} minutes"
        );
        refuse!(CPF9898, cause);
    }
    Ok(())
}
