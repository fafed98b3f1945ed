//! The database: catalog, members, access paths, cursors, locks, commitment control, journals and jobs.
//!
//! An [`Engine`] starts [`Job`]s, and all work is done through a job. Operations that can wait are async and
//! may be dropped at any point: each either happened whole or not at all.

mod absences;
mod actor;
mod authority;
mod catalog;
mod catalog_undo;
mod clock;
mod cursor;
mod data;
mod engine;
mod history;
mod job;
mod journal;
mod layout;
pub mod limits;
mod locks;
mod migrate;
mod publish;
mod reclaim;
mod rules;
mod scan;
mod state;
mod storage;
mod stored;
mod verify;

pub use absences::Absence;
pub use authority::{Access, Rights, SpecialAuthority, User};
pub use catalog::{
    Body, File, FileAttributes, Found, Journal, Journaling, Member, MemberName, Object, ObjectKind,
    Receiver, Rule, RuleEvent, RuleStage, Wait,
};
pub use clock::Clock;
pub use cursor::{Block, Bookmark, Direction, KeySearch, Read, Record, ScanKey};
pub use engine::{Engine, Options};
pub use history::{Difference, Differences, RecordDifference};
pub use job::counters::HAS_COUNTERS;
pub use job::{
    AccessPath, Adopted, CallLevel, JobAttributes, OverrideOptions, OverrideScope, StartPosition,
};
pub use job::{
    Allocation, BasedOn, CatalogUnit, Changes, Commitment, FormatInfo, Job, JobInfo, JobStart,
    LibraryList, LockLevel, MemberStatistics, NewMember, NewObject, OpenId, OpenInfo, OpenOptions,
    Override, Redefinition, Rewrite,
};
pub use job::{Change, ChangeError, Retention, Savepoint, StatementId};
pub use job::{FORMAT_SELECTOR, Sharing};
pub use journal::{AnyEntry, EntryKind, EntryType, JournalEntry, JournalOptions};
pub use layout::{FORMAT_VERSION, Id};
pub use locks::{LockInfo, LockState};
pub use rules::{Evaluation, RuleChange, RuleEvaluator};
pub use scan::ScanOptions;
pub use verify::{Verification, verify};

use midrange_record::{Failure, Name};

pub type Result<T> = std::result::Result<T, Failure>;

/// A physical file with this label refuses invalid decimals, as an SQL table does.
pub const CHECKS_DECIMALS: &str = "checks decimals";

pub const QSYS: Name = Name::fixed("QSYS");
pub const QGPL: Name = Name::fixed("QGPL");
pub const QTEMP: Name = Name::fixed("QTEMP");

pub(crate) use midrange_record::{failure, refuse};
