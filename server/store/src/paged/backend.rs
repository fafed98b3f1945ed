//! Where the pages and the log are kept: a data folder, or PostgreSQL.

use super::image::PageId;
use crate::StoreResult;

/// The record of a finished checkpoint, from which recovery starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    /// The id of the tree's top page, the highest in use; 0 before the first checkpoint.
    pub root: PageId,
    /// The pages hold every group of the log up to this one. Groups count from 1.
    pub group: u64,
}

pub type Replay<'a> = &'a mut dyn FnMut(&[u8]) -> StoreResult<()>;

pub trait Backend: Send + Sync + 'static {
    /// Recovery reads about this much log at most, whatever the size of the cache.
    const MAX_LOG_BYTES: usize;

    /// Whether a call waits for another machine.
    const REMOTE: bool;

    /// How messages name the store, such as "data folder /srv/data".
    fn name(&self) -> &str;

    /// Fails if another server may have taken over by now.
    fn check_ownership(&self) -> StoreResult<()>;

    /// About how much memory it takes for itself, which grows with the data.
    fn memory(&self) -> usize {
        0
    }

    fn last_checkpoint(&self) -> StoreResult<Checkpoint>;

    /// Gives each group after the checkpoint in order, and then the number of the last.
    /// Whatever an unfinished checkpoint wrote is removed.
    fn replay(&self, checkpoint: Checkpoint, each: Replay<'_>) -> StoreResult<u64>;

    /// Durable on return.
    fn append(&self, group: u64, changes: &[u8]) -> StoreResult<()>;

    fn read_page(&self, id: PageId) -> StoreResult<Option<Vec<u8>>>;

    /// Those of the pages that exist, in any order.
    fn read_pages(&self, ids: &[PageId]) -> StoreResult<Vec<(PageId, Vec<u8>)>> {
        let each = ids
            .iter()
            .map(|id| Ok(self.read_page(*id)?.map(|bytes| (*id, bytes))));
        each.filter_map(Result::transpose).collect()
    }

    /// Readable on return, and durable with the next commit.
    fn write_pages(&self, pages: Vec<(PageId, Vec<u8>)>) -> StoreResult<()>;

    /// Makes the checkpoint durable, then drops the log that it covers and the pages it replaced.
    fn commit(&self, checkpoint: Checkpoint, replaced: Vec<PageId>) -> StoreResult<()>;

    /// Durably records that the store needs at least this format.
    fn raise_format(&self, version: u32) -> StoreResult<()>;

    /// What recovery dropped, in words for an operator.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Frees the folder or lease for another server.
    fn release(&self);
}
