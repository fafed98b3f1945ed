//! The bounds that keep one client from exhausting the server. `docs/limits.md` lists them.

use std::time::Duration;

/// Open connections of all kinds, unless configured otherwise.
pub const CONNECTIONS: usize = 10_000;
/// From connecting to being signed on, unless configured otherwise.
pub const SIGN_ON_TIME: Duration = Duration::from_secs(30);
/// Connections that the kernel holds until they are accepted.
pub const BACKLOG: i32 = 4096;
/// Between attempts to accept when there is no file descriptor.
pub const ACCEPT_PAUSE: Duration = Duration::from_millis(20);

/// A request before sign-on. The longest real one, a password change, has under 1,000 bytes.
pub const UNSIGNED_REQUEST: usize = 4 << 10;
/// A DDM request. JTOpen writes blocks of up to 16 MB.
pub const DDM_REQUEST: usize = 17 << 20;
/// A remote command request, and the parameters of one call. A user space holds 16 MB.
pub const COMMAND_REQUEST: usize = 17 << 20;
/// A request to the file server.
pub const FILE_REQUEST: usize = 1 << 20;
/// A request to the database server, which may hold a whole LOB.
pub const DATABASE_REQUEST: usize = 65 << 20;
/// The slots of one block that is read or written.
pub const BLOCK_BYTES: usize = 16 << 20;
/// Records in one block. Clients read the count as a signed 16-bit number.
pub const BLOCK_RECORDS: u16 = 32_767;
/// The request line and headers of an HTTP request.
pub const HTTP_HEAD: usize = 32 << 10;
/// What is read ahead of a request that is waiting.
pub const READ_AHEAD: usize = SMALL_BUFFER;
/// Once that is full, how often the server looks whether the client has left.
pub const CLOSE_CHECK_INTERVAL: Duration = Duration::from_millis(250);
/// What any connection may buffer of one request, and of its reply.
pub const SMALL_BUFFER: usize = 256 << 10;
/// Requests of jobs, and replies of the HTTP API, that exceed that at one time.
pub const LARGE_REQUESTS: usize = 32;
pub const LARGE_HTTP_REPLIES: usize = 16;
/// One user gets one of this many equal shares of either.
pub const LARGE_BUFFER_SHARES: usize = 4;
/// For the turn of a large request or reply, and then for the rest of a request to arrive.
pub const LARGE_BUFFER_WAIT: Duration = Duration::from_secs(60);
pub const LARGE_REQUEST_TIME: Duration = Duration::from_secs(600);
/// Files that a DDM client has opened and not closed, including those that a reset has closed.
pub const DDM_HANDLES: usize = 20_000;
/// A buffer that has grown past this is given back once it is empty.
pub const KEPT_BUFFER: usize = 256 << 10;

/// Prepared statements of one connection.
pub const SQL_STATEMENTS: usize = 32_767;
/// The texts of those statements, and the descriptions of their columns and markers.
pub const PREPARED_BYTES: usize = 128 << 20;
/// That and [`LOCATOR_BYTES`] of all connections together. Each is assured of [`SMALL_BUFFER`] of either.
pub const SQL_HELD_BYTES: usize = 2 << 30;
/// Errors and warnings that a connection can ask for again.
pub const SQL_OUTCOMES: usize = 100;
/// The name of a statement, a cursor or the default schema, in characters.
pub const SQL_NAME: usize = 128;
/// The columns of a result, and the markers of a statement. Clients read the count as a signed 16-bit number.
pub const SQL_FIELDS: usize = 32_767;
/// The values of all markers in all rows of one request.
pub const BATCH_VALUES: usize = 4 << 20;
/// The bytes of a message's text, and the engine's messages that its second-level text quotes.
pub const SQL_MESSAGE: usize = 2000;
pub const SQL_MESSAGE_CAUSES: usize = 10;
/// The longest LOB that travels within its row.
pub const INLINE_LOB: u32 = 1 << 20;
/// LOB locators in the results of one connection, and the bytes that all its locators hold.
pub const LOCATORS: usize = 250_000;
pub const LOCATOR_BYTES: usize = 256 << 20;
/// Outside a unit of work, the bytes that the locators of closed results hold.
pub const CLOSED_LOCATOR_BYTES: usize = 16 << 20;

/// Failed sign-ons from one address as one user before attempts are slowed.
pub const FREE_FAILURES: u32 = 3;
/// The first pause between attempts. It doubles with each further failure.
pub const FIRST_PAUSE: Duration = Duration::from_millis(100);
pub const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// Failures are forgotten this long after the last.
pub const FAILURE_MEMORY: Duration = Duration::from_secs(600);
/// Pairs of address and user whose failures are remembered.
pub const FAILURE_SOURCES: usize = 10_000;

/// Unexpired profile tokens of one user.
pub const TOKENS_PER_USER: usize = 10_000;
/// Those of all users.
pub const TOKENS: usize = 200_000;
/// IBM's limit on the life of a profile token.
pub const TOKEN_LIFE: Duration = Duration::from_secs(3600);

/// Silence before TCP keepalive starts to probe a peer.
pub const KEEPALIVE_IDLE: Duration = Duration::from_secs(30);
pub const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(10);
pub const KEEPALIVE_PROBES: u32 = 3;
/// For a peer to acknowledge what was sent to it.
pub const UNACKNOWLEDGED_TIME: Duration = Duration::from_secs(60);

/// The body of an HTTP request, and the time for it to arrive.
pub const HTTP_BODY: usize = 4 << 20;
pub const HTTP_BODY_TIME: Duration = Duration::from_secs(30);
/// Records in one page of the HTTP API.
pub const PAGE_RECORDS: usize = 1000;
/// The longest bookmark that a page token holds whole. In hexadecimal it leaves 8 KB of [`HTTP_HEAD`].
pub const BOOKMARK_IN_TOKEN: usize = 12 << 10;
/// The longer bookmarks that the server remembers.
pub const LONG_BOOKMARK_BYTES: usize = 32 << 20;
/// Records in one list of changes.
pub const CHANGED_RECORDS: usize = 10_000;
/// About the memory that the records of either may take as JSON.
pub const PAGE_BYTES: usize = 64 << 20;
pub const LISTED_LOCKS: usize = 10_000;
/// Entries of the request log, and the bytes of a command in one.
pub const LOGGED_REQUESTS: usize = 10_000;
pub const LOGGED_COMMAND: usize = 1000;
/// User names that have signed on since the logs of requests and calls were last emptied for this limit.
pub const LOGGED_USERS: usize = 100_000;
/// Named snapshots, and the length of a name.
pub const SNAPSHOTS: usize = 1000;
pub const SNAPSHOT_NAME: usize = 64;
/// Faults, and the JSON of one.
pub const FAULTS: usize = 1000;
pub const FAULT_BYTES: usize = 256 << 10;
/// The latest files of a unit of work, by which a fault can pick its commit.
pub const WATCHED_FILES: usize = 100;
