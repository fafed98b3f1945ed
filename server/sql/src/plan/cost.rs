//! Costs, in units of one record read in arrival order.

/// Starting a scan of one range.
pub const SEEK: f64 = 12.0;
/// A record that is reached through an access path.
pub const KEYED_READ: f64 = 3.0;
/// Putting a row into a hash table.
pub const HASH_BUILD: f64 = 1.5;
pub const HASH_PROBE: f64 = 0.6;
/// Locking a record for a change. Other jobs pay for it too.
pub const LOCK: f64 = 10.0;
/// Testing a row, or passing it on.
pub const ROW: f64 = 0.2;
/// A table is costed as if it had at least so many rows: it may grow while its plan is cached, and a keyed read
/// locks less than a scan.
pub const SMALLEST_TABLE: f64 = 100.0;

/// Of `rows`, keeping the first `top`.
pub fn sort(rows: f64, top: Option<f64>) -> f64 {
    let kept = top.map_or(rows, |top| top.min(rows));
    rows * (HASH_PROBE + ROW * kept.max(2.0).log2())
}

/// Keeps an estimate of rows finite and above nothing, whatever is multiplied.
pub fn bounded(rows: f64) -> f64 {
    rows.clamp(1.0, 1e30)
}
