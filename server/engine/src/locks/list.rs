//! The list of locks, as operators see it.

use std::collections::HashMap;

use midrange_record::Name;

use super::table::Listed;
use super::{LockState, Resource};
use crate::catalog::{Catalog, Found};
use crate::limits::STEP;
use crate::{Engine, Id};

#[derive(Clone, Debug)]
pub struct LockInfo {
    pub object: Found,
    pub member: Option<Name>,
    /// Record numbers from and to. They differ for a run of records that one unit of work added.
    pub records: Option<(u32, u32)>,
    /// On records, `Exclusive` is an update lock and `SharedNoUpdate` a read lock.
    pub state: LockState,
    pub job_number: u32,
    /// `number/user/name`
    pub job: String,
    pub waiting: bool,
}

/// The object that a lock is on or in, and the member.
fn owner(catalog: &Catalog, id: Id) -> Option<(Found, Option<Name>)> {
    match catalog.member(id) {
        Some((file, member)) => Some((catalog.found(file), Some(member.name))),
        None => Some((catalog.found(catalog.get(id)?), None)),
    }
}

impl Engine {
    /// Who holds and who waits, with waiters in the order they will be served.
    pub fn locks(&self) -> Vec<LockInfo> {
        self.locks_where(|_, _| true, usize::MAX).0
    }

    /// At most `limit` locks, and whether there are more. Waiters are the last to be left out.
    ///
    /// `wanted` is given an object, and whether the locks in question are on its records.
    /// Other jobs go on locking meanwhile, so the list is not of one moment.
    pub fn locks_where(
        &self,
        mut wanted: impl FnMut(&Found, bool) -> bool,
        limit: usize,
    ) -> (Vec<LockInfo>, bool) {
        let catalog = self.0.catalog();
        let mut owners = HashMap::new();
        let mut describe = |(resource, last, claim, waiting): Listed| {
            let (id, records) = match resource {
                Resource::Object(id) => (id, None),
                Resource::Record(id, number) => (id, Some((number, last.unwrap_or(number)))),
            };
            let (object, member) = owners
                .entry((id, records.is_some()))
                .or_insert_with(|| {
                    owner(&catalog, id).filter(|(object, _)| wanted(object, records.is_some()))
                })
                .clone()?;
            let lock = LockInfo {
                object,
                member,
                records,
                state: claim.state,
                job_number: claim.job,
                job: self.0.job_name(claim.job),
                waiting,
            };
            Some((resource, lock))
        };
        let waiters = self.0.locks.table().waiters();
        let mut listed: Vec<_> = waiters.into_iter().filter_map(&mut describe).collect();
        let mut after = None;
        while listed.len() <= limit {
            let page = self.0.locks.table().claims_after(after, STEP);
            let Some(&last) = page.last() else { break };
            listed.extend(page.into_iter().filter_map(&mut describe));
            after = Some(match last.0 {
                // The other records of a member that is not wanted need not be looked at.
                Resource::Record(member, _) if describe(last).is_none() => {
                    Resource::Record(member, u32::MAX)
                }
                resource => resource,
            });
        }
        let truncated = listed.len() > limit;
        listed.truncate(limit);
        listed.sort_by_key(|(resource, lock)| (*resource, lock.waiting));
        (
            listed.into_iter().map(|(_, lock)| lock).collect(),
            truncated,
        )
    }
}
