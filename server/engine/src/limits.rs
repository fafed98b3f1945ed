//! The engine's bounds. IBM's come first; the rest are ours, and keep one job from exhausting the server.

/// IBM's limit on the members of a file.
pub const MEMBERS: u16 = 32_767;
/// IBM's limit on the record slots of a member.
pub const RECORDS: u32 = 4_294_967_288;
/// IBM's limit on the physical members under one logical member.
pub const BASED_ON_MEMBERS: usize = 256;
/// IBM's limit on the user part of a library list.
pub const LIBRARY_LIST: usize = 250;
/// Db2 for i's limit on the characters of a long name.
pub const LONG_NAME: usize = 128;

/// Memory for the objects that one user owns, and for those in one QTEMP. Records do not count.
pub const OWNER_BYTES: usize = 256 << 20;
/// The same for all objects together.
pub const CATALOG_BYTES: usize = 4000 << 20;
/// One record's keys in all the access paths over it. Any change to it, or its undoing, then fits in one batch.
pub const KEY_BYTES: usize = 8 << 20;
/// Open files in one job.
pub const OPENS: usize = 10_000;
/// Overrides in one job.
pub const OVERRIDES: usize = 10_000;
/// ALCOBJ locks in one job.
pub const ALLOCATIONS: usize = 100_000;
/// Records locked by one unit of work. Records that it added do not count.
pub const UNIT_LOCKS: usize = 4_000_000;
/// Memory for the locks and reserved keys of one unit of work.
pub const UNIT_LOCK_BYTES: usize = 1 << 30;
/// The same for all units together.
pub const LOCK_BYTES: usize = 2 << 30;
/// What a unit may keep even when the others have used up [`LOCK_BYTES`].
pub const ASSURED_LOCK_BYTES: usize = 64 << 10;
/// Savepoints in one unit of work.
pub const SAVEPOINTS: usize = 10_000;
/// Changes that rules make within each other, counting the first.
pub const RULE_DEPTH: usize = 32;
/// Record bytes in one block that is read.
pub const BLOCK_BYTES: usize = 16 << 20;
/// Records in one block of a scan.
pub const SCAN_RECORDS: usize = 1024;
/// Memory for the records and access paths in one job's QTEMP, unless the server is given another limit.
pub const QTEMP_JOB_BYTES: usize = 256 << 20;
/// The same for all jobs together.
pub const QTEMP_BYTES: usize = 512 << 20;

/// Entries that long work handles before other jobs get their turn.
pub(crate) const STEP: usize = 256;
/// Bytes that it handles.
pub(crate) const STEP_BYTES: usize = 1 << 20;
/// Entries that one step of a statement or a rollback changes. A block of records that fits stays one batch.
pub(crate) const CHANGE_STEP: usize = 2048;
/// Records in one step of work on access paths: each entry may be on another page, and readers wait for a whole step.
pub(crate) const PATH_STEP: usize = 32;
