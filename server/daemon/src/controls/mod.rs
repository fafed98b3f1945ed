//! The test controls: snapshots, faults, the request log and program stubs.

mod fault;
mod faults;
mod held_lock;
mod log_owners;
mod requests;
mod snapshots;

use std::sync::Arc;

use midrange_cl::LoadReport;
use midrange_cl::stubs::{self, Stubs};
use midrange_store::Rewind;

use crate::Config;
pub use fault::{Declaration as FaultDeclaration, FaultAction, TriggeredFault};
pub use faults::{FaultStatus, Faults};
use log_owners::LogOwners;
pub use requests::{Entry, Requests};
pub use snapshots::{LOADED, Snapshots};

pub struct Controls {
    pub rewind: Arc<Rewind>,
    pub stubs: Arc<Stubs>,
    pub faults: Faults,
    pub requests: Requests,
    /// Held by whatever takes or restores a snapshot, or adds a fault.
    pub snapshots: Arc<tokio::sync::Mutex<Snapshots>>,
    log_owners: parking_lot::Mutex<LogOwners>,
}

impl Controls {
    pub fn new(rewind: Arc<Rewind>) -> Self {
        Self {
            rewind,
            stubs: Arc::default(),
            faults: Faults::default(),
            requests: Requests::default(),
            snapshots: Arc::default(),
            log_owners: parking_lot::Mutex::default(),
        }
    }
}

/// Declares the stubs of the loaded folders, or says why not.
pub fn load_stubs(controls: Option<&Controls>, config: &Config, report: &mut LoadReport) {
    let mut faults = Vec::new();
    let found = stubs::read_folders(&config.load, config.ccsid, &mut faults);
    let Some(controls) = controls else {
        if !found.is_empty() || !faults.is_empty() {
            let note = "Program stubs are passed over, since they need --test-controls.";
            report.notes.push(note.to_owned());
        }
        return;
    };
    if let Err(full) = controls.stubs.add(found) {
        faults.push(format!("error: {full}"));
    }
    report.faults.extend(faults);
}
