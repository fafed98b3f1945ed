//! The `next` and `previous` of a page of records.
//!
//! A token is the cursor's bookmark in hexadecimal. A bookmark holds a whole key, and
//! so can be too long for a URL. The token is then its digest, and the server remembers the latest such bookmarks.

use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use parking_lot::Mutex;
use sha2::{Digest, Sha256};

use crate::limits;

/// Starts a token that is a digest. It is no hexadecimal digit, and needs no escape in a URL.
const DIGEST_MARK: char = '_';

pub type BookmarkDigest = [u8; 32];

pub enum PageToken {
    Whole(Vec<u8>),
    Digest(BookmarkDigest),
}

/// The bookmarks whose digests were handed out. The oldest go first.
#[derive(Default)]
pub struct LongBookmarks(Mutex<Cache>);

#[derive(Default)]
struct Cache {
    by_digest: HashMap<BookmarkDigest, Arc<[u8]>>,
    oldest_first: VecDeque<BookmarkDigest>,
    bytes: usize,
}

pub fn digest(bookmark: &[u8]) -> BookmarkDigest {
    Sha256::digest(bookmark).into()
}

impl LongBookmarks {
    pub fn token(&self, bookmark: &[u8]) -> PageToken {
        if bookmark.len() <= limits::BOOKMARK_IN_TOKEN {
            return PageToken::Whole(bookmark.to_vec());
        }
        let digest = digest(bookmark);
        let cache = &mut *self.0.lock();
        if cache.by_digest.insert(digest, bookmark.into()).is_some() {
            cache.oldest_first.retain(|known| *known != digest);
        } else {
            cache.bytes += bookmark.len();
        }
        cache.oldest_first.push_back(digest);
        while cache.bytes > limits::LONG_BOOKMARK_BYTES
            && let Some(oldest) = cache.oldest_first.pop_front()
        {
            cache.bytes -= cache.by_digest.remove(&oldest).map_or(0, |it| it.len());
        }
        PageToken::Digest(digest)
    }

    pub fn find(&self, digest: &BookmarkDigest) -> Option<Arc<[u8]>> {
        self.0.lock().by_digest.get(digest).cloned()
    }
}

impl fmt::Display for PageToken {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(bookmark) => out.write_str(&hex::encode_upper(bookmark)),
            Self::Digest(digest) => write!(out, "{DIGEST_MARK}{}", hex::encode_upper(digest)),
        }
    }
}

impl FromStr for PageToken {
    type Err = hex::FromHexError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.strip_prefix(DIGEST_MARK) {
            Some(digits) => hex::FromHex::from_hex(digits).map(Self::Digest),
            None => hex::decode(text).map(Self::Whole),
        }
    }
}

#[test]
fn past_the_limit_the_bookmark_that_was_handed_out_longest_ago_goes() {
    let bookmarks = LongBookmarks::default();
    let bookmark = |filler: u8| vec![filler; limits::LONG_BOOKMARK_BYTES / 2];
    for filler in [1, 2, 1, 3] {
        bookmarks.token(&bookmark(filler));
    }
    let cache = bookmarks.0.lock();
    let kept = cache.oldest_first.iter().map(|it| cache.by_digest[it][0]);
    assert_eq!(kept.collect::<Vec<_>>(), [1, 3]);
    assert_eq!(cache.by_digest.len(), 2);
}
