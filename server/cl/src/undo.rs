//! How a command takes back its work when it fails, or when its future is dropped.

use midrange_engine::{
    Allocation, CatalogUnit, Engine, Found, Id, Job, JobStart, LockState, NewMember, ObjectKind,
    QSYS, User, Wait,
};
use midrange_record::{Failure, Name};

use crate::Result;

/// The failure that made a command undo its work, and after it any failure of the undoing.
pub(crate) fn after_undoing<T>(failure: Failure, undoing: Result<T>) -> Failure {
    match undoing {
        Ok(_) => failure,
        Err(second) => failure.then(second.first().clone()),
    }
}

/// Keeps a unit's changes to objects if `outcome` is `Ok`, and otherwise waits until they are undone.
pub(crate) async fn conclude<T>(job: &mut Job, unit: CatalogUnit, outcome: Result<T>) -> Result<T> {
    match outcome {
        Ok(value) => job.keep_catalog_unit(unit).await.map(|()| value),
        Err(failure) => Err(after_undoing(failure, job.undo_catalog_unit(unit).await)),
    }
}

/// A member that is removed again unless it gets its records.
///
/// A catalog unit would keep other jobs from adding or replacing members of the file while this one is filled.
pub(crate) struct AddedMember {
    engine: Engine,
    file: Id,
    /// `None` once it is kept or removed.
    name: Option<Name>,
}

impl AddedMember {
    /// Also gives the file as it then is.
    pub async fn add(job: &mut Job, file: &Found, member: NewMember) -> Result<(Found, Self)> {
        // The guard must exist before the first wait, so the sync comes after it.
        let (name, deferred) = (Some(member.name), DeferredSync::new(job));
        let file = deferred.job.add_member(file, member).await?;
        let added = Self {
            engine: deferred.job.engine(),
            file: file.id,
            name,
        };
        deferred.finish().await.map(|()| (file, added))
    }

    pub async fn conclude<T>(mut self, job: &mut Job, outcome: Result<T>) -> Result<T> {
        let (Err(failure), Some(name), Some(file)) =
            (&outcome, self.name, self.engine.object(self.file))
        else {
            self.name = None;
            return outcome;
        };
        let removed = job.remove_member(&file, name.into()).await;
        self.name = None;
        Err(after_undoing(failure.clone(), removed))
    }
}

impl Drop for AddedMember {
    fn drop(&mut self) {
        if let (Some(name), Ok(runtime)) = (self.name, tokio::runtime::Handle::try_current()) {
            runtime.spawn(remove_if_empty(self.engine.clone(), self.file, name));
        }
    }
}

/// Waits for the rollback of the records that were added. If another job has come to use the member, it stays.
async fn remove_if_empty(engine: Engine, file: Id, name: Name) -> Result<()> {
    const ROLLBACK_WAIT: Wait = Wait::Seconds(600);
    let Some(file) = engine.object(file) else {
        return Ok(());
    };
    let mut job = engine.start_job(JobStart::new(
        User::security_officer(QSYS),
        Name::fixed("SCPF"),
    ));
    let allocation = Allocation {
        object: file.qualified(),
        kind: ObjectKind::File,
        state: LockState::Exclusive,
        member: name.into(),
    };
    job.allocate(&[allocation], ROLLBACK_WAIT).await?;
    let now = job.current(&file)?;
    let id_in = |file: &Found| Some(file.as_file()?.member(name.into())?.id);
    if let Some(member) = now.file()?.member(name.into())
        && id_in(&file) == Some(member.id)
        && job.member_statistics(&now, member)?.records == 0
    {
        job.remove_member(&now, name.into()).await?;
    }
    Ok(())
}

/// A job whose changes are synced together at the end, so that it does not wait between them.
pub(crate) struct DeferredSync<'a> {
    pub job: &'a mut Job,
}

impl<'a> DeferredSync<'a> {
    pub fn new(job: &'a mut Job) -> Self {
        job.defer_sync(true);
        Self { job }
    }

    pub async fn finish(self) -> Result<()> {
        self.job.sync().await
    }
}

impl Drop for DeferredSync<'_> {
    fn drop(&mut self) {
        self.job.defer_sync(false);
    }
}
