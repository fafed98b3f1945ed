//! Named states of the whole server: the store, and what is kept beside it in memory.

use std::sync::Arc;

use jiff::Timestamp;
use midrange_cl::stubs::Declared;
use midrange_record::Failure;
use midrange_record::message::CPF5257;

use super::Controls;
use super::faults::FaultStatus;
use crate::database::Database;

/// The state just after loading, which a reset returns to.
pub const LOADED: &str = "loaded";

/// Oldest first.
#[derive(Default)]
pub struct Snapshots(Vec<Snapshot>);

pub struct Snapshot {
    pub name: String,
    /// By the server's clock.
    pub taken: Timestamp,
    clock_is_shifted: bool,
    faults: Vec<FaultStatus>,
    stubs: Declared,
}

fn store_failure(error: impl std::fmt::Display) -> Failure {
    CPF5257.with(&[&error]).into()
}

/// Keeps work that may touch a million saved records off the threads that serve jobs.
async fn blocking(
    work: impl FnOnce() -> Result<(), Failure> + Send + 'static,
) -> Result<(), Failure> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(store_failure)?
}

impl Snapshots {
    pub fn all(&self) -> &[Snapshot] {
        &self.0
    }

    pub fn find(&self, name: &str) -> Option<&Snapshot> {
        self.0.iter().find(|snapshot| snapshot.name == name)
    }

    /// It takes the place of any snapshot that has the name.
    pub async fn take(
        &mut self,
        database: &Database,
        controls: &Controls,
        name: &str,
    ) -> Result<&Snapshot, Failure> {
        let (engine, clock) = (database.engine.clone(), database.engine.clock());
        // Deleting may take long, so it is not left to `snapshot`, which runs while no job can make a change.
        if self.find(name).is_some() {
            self.delete(controls, name).await?;
        }
        let (rewind, own_name) = (Arc::clone(&controls.rewind), name.to_owned());
        blocking(move || {
            engine
                .paused(|| rewind.snapshot(&own_name))
                .map_err(store_failure)
        })
        .await?;
        Ok(self.0.push_mut(Snapshot {
            name: name.to_owned(),
            taken: clock.now(),
            clock_is_shifted: clock.is_shifted(),
            faults: controls.faults.list(),
            stubs: controls.stubs.declared(),
        }))
    }

    pub async fn delete(&mut self, controls: &Controls, name: &str) -> Result<(), Failure> {
        self.0.retain(|snapshot| snapshot.name != name);
        let (rewind, name) = (Arc::clone(&controls.rewind), name.to_owned());
        blocking(move || rewind.delete(&name).map_err(store_failure)).await
    }
}

impl Snapshot {
    /// The store goes back before the faults go, so that a request that one of them was
    /// holding up cannot change a file that it had open.
    pub async fn restore(&self, database: &Database, controls: &Controls) -> Result<(), Failure> {
        let (engine, rewind) = (database.engine.clone(), Arc::clone(&controls.rewind));
        let name = self.name.clone();
        blocking(move || engine.restore(&rewind, &name)).await?;
        controls.faults.remove(None).await;
        match self.clock_is_shifted {
            true => database.engine.clock().set(self.taken),
            false => database.engine.clock().reset(),
        }
        controls.stubs.restore(self.stubs.clone());
        controls.requests.clear();
        database.authenticator.clear();
        for status in &self.faults {
            if let Err(failure) = controls.faults.activate(database, status.clone()).await {
                tracing::warn!(fault = status.id, "cannot set the fault again: {failure}");
            }
        }
        let synced = midrange_store::Store::sync(&*controls.rewind);
        synced.await.map_err(store_failure)
    }
}
