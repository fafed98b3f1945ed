//! Keeping keys unique: at once for a single change, and at the end for a statement that changes several records.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use midrange_record::{Failure, message};
use smallvec::SmallVec;

use super::{Index, Table, Unit};
use crate::engine::Shared;
use crate::locks::{Claim, Holder, LockTable, Resource};
use crate::{Id, Result, refuse};

/// A key that a statement gave to a record while another had it. The statement's unit has reserved it.
pub struct SharedKey {
    pub(super) path: Id,
    pub(super) key: Arc<[u8]>,
    pub(super) number: u32,
}

/// The unique keys that one batch takes, per path or set of peer paths.
#[derive(Default)]
pub(super) struct TakenKeys(BTreeMap<Id, HashMap<SmallVec<[u8; 24]>, u32>>);

impl TakenKeys {
    /// Takes a key for a record, and gives the number of another that has it or had it earlier in the batch.
    /// A key that another unit's rollback may need or free is refused.
    pub fn take(
        &mut self,
        (shared, table, unit): (&Shared, &Table, Option<&Unit>),
        index: &Index,
        key: &[u8],
        number: u32,
    ) -> Result<Option<u32>> {
        let peers = index.spec.unique_with.unwrap_or(index.id);
        let taken = self.0.entry(peers).or_default();
        let earlier = taken.insert(SmallVec::from_slice(key), number);
        let holder = match earlier.filter(|&earlier| earlier != number) {
            Some(earlier) => Some((table.member, earlier)),
            None => index.holder(&shared.storage, key, (table.member, number))?,
        };
        let locks = shared.locks.table();
        // The key of an added record is not reserved: the lock on that record guards it.
        let adder = holder.and_then(|(member, other)| locks.adder(Resource::Record(member, other)));
        let other = first_of_others(reservers(&locks, index, key).chain(adder), unit);
        drop(locks);
        refuse_reserved(shared, index, other)?;
        Ok(holder.map(|(_, other)| other))
    }
}

impl SharedKey {
    /// Refuses the statement if two records still have the key, or could after another unit's rollback.
    /// The caller holds the state's mutex.
    pub fn check(&self, shared: &Shared, table: &Table, unit: &Unit) -> Result<()> {
        let Some(index) = table.index(self.path) else {
            return Ok(());
        };
        let holder = |besides| index.holder(&shared.storage, &self.key, besides);
        if let Some(other) = holder((table.member, self.number))?
            && holder(other)?.is_some()
        {
            return Err(duplicate(table, index, other.1));
        }
        let locks = shared.locks.table();
        let other = first_of_others(reservers(&locks, index, &self.key), Some(unit));
        drop(locks);
        refuse_reserved(shared, index, other)
    }
}

fn reservers(locks: &LockTable, index: &Index, key: &[u8]) -> impl Iterator<Item = Claim> {
    let peers = index.peers.iter();
    peers.flat_map(move |peer| locks.reservers(peer.id, key))
}

fn first_of_others(mut claims: impl Iterator<Item = Claim>, own: Option<&Unit>) -> Option<Claim> {
    claims.find(|claim| Some(claim.holder) != own.map(|unit| Holder::Unit(unit.id)))
}

fn refuse_reserved(shared: &Shared, index: &Index, by: Option<Claim>) -> Result<()> {
    match by {
        Some(claim) => refuse!(CPF5084, index.file, shared.job_name(claim.job)),
        None => Ok(()),
    }
}

pub(super) fn duplicate(table: &Table, index: &Index, other: u32) -> Failure {
    Failure::from(message::CPF5009.with(&[&index.file, &other]))
        .then(message::CPF5034.with(&[&table.member_name, &table.file_name]))
}
