//! The bounds of one call of a function. `docs/limits.md` lists them.

use std::time::{Duration, Instant};

use midrange_sql_types::Result;

/// The bytes of a string that a function builds.
pub const RESULT_BYTES: usize = 64 << 20;
/// Comparisons of characters in a search that can take more than linear time.
const SEARCH_STEPS: usize = 1 << 28;
/// For all the matches of a regular expression in one value. Each may have to read the rest of it.
const MATCHING_TIME: Duration = Duration::from_secs(5);
/// Levels of a JSON text whose keys are checked, and steps of a JSON path.
pub const JSON_DEPTH: usize = 128;
/// Items that a JSON path selects, and values in the result of JSON_TABLE.
pub const JSON_ITEMS: usize = 4 << 20;

pub fn check_result(bytes: usize) -> Result<()> {
    if bytes > RESULT_BYTES {
        let most = RESULT_BYTES >> 20;
        sql_refuse!(SQL0904, format!("a function's result is over {most} MB."));
    }
    Ok(())
}

pub fn check_matching(started: Instant) -> Result<()> {
    if started.elapsed() > MATCHING_TIME {
        sql_refuse!(
            SQL0904,
            format!("a regular expression took over {MATCHING_TIME:?} on one value.")
        );
    }
    Ok(())
}

pub fn check_search(steps: usize) -> Result<()> {
    if steps > SEARCH_STEPS {
        let cause = format!("a search within a string needs over {SEARCH_STEPS} comparisons.");
        sql_refuse!(SQL0904, cause);
    }
    Ok(())
}
