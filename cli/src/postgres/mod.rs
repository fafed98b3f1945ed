//! The hand-over to PostgreSQL: files as tables and views, and the connection that reaches them.
//!
//! [`Plan`] turns descriptions into SQL, for `describe --sql`, `export` and `diff` alike. A view is
//! built from the same field mappings that the server runs, so `mapping`, `moments` and `conditions`
//! follow the rules of the crate `midrange-schema` and must change with them.

mod conditions;
mod functions;
mod index;
mod load;
mod mapping;
mod moments;
mod plan;
mod retag;
mod spelling;
mod table;
mod view;

use std::path::Path;

use anyhow::{anyhow, bail};
use midrange_store::PostgresUrl;
use midrange_transfer::{Invalid, WriteOptions};
use tokio_postgres::Client;

pub use self::load::load;
pub use self::plan::{Plan, Relation};
pub use self::retag::Retagging;
use crate::exit::Usage;

/// Values are spelled the same whatever the database's or the user's defaults are.
const SETTINGS: &str =
    "SET DateStyle = 'ISO, YMD'; SET bytea_output = hex; SET extra_float_digits = 3;
    SET standard_conforming_strings = on; SET search_path = pg_catalog";

/// Whatever might be a connection string is taken for one, so that no message shows a password.
pub fn may_be_url(text: &str) -> bool {
    let is_keyword = |word: &str| {
        let keywords = ["host=", "hostaddr=", "dbname=", "service=", "password="];
        keywords.iter().any(|keyword| word.starts_with(keyword))
    };
    has_scheme(text) || text.split_whitespace().any(is_keyword)
}

fn has_scheme(text: &str) -> bool {
    let lower = text.trim_start().to_ascii_lowercase();
    lower.contains("://") || lower.starts_with("postgres:") || lower.starts_with("postgresql:")
}

/// The database that a command's second argument names, unless it is a path.
pub fn url(file: &str, path: &Path) -> Result<Option<PostgresUrl>, Usage> {
    let text = path.to_string_lossy();
    if may_be_url(file) {
        return Err(Usage(
            "the file or library comes first, and then the URL".into(),
        ));
    }
    if !may_be_url(&text) {
        return Ok(None);
    }
    let is_ours = |start: &&str| text.trim_start().starts_with(start);
    if has_scheme(&text) && !["postgres://", "postgresql://"].iter().any(is_ours) {
        return Err(Usage(
            "a database's URL must start with postgres:// or postgresql://".into(),
        ));
    }
    let invalid = |error: midrange_store::Error| Usage(error.0.replacen("store URL", "URL", 1));
    let url: PostgresUrl = text.parse().map_err(invalid)?;
    if url.names_schema() {
        return Err(Usage(
            "the URL cannot name a schema: each library has the schema of its own name".into(),
        ));
    }
    Ok(Some(url))
}

pub async fn connect(url: &PostgresUrl) -> anyhow::Result<Client> {
    let client = url.connect().await?;
    client.batch_execute(SETTINGS).await.map_err(refusal)?;
    let facts =
        "SELECT current_setting('server_encoding'), current_setting('server_version_num')::int";
    let row = client.query_one(facts, &[]).await.map_err(refusal)?;
    let encoding: String = row.try_get(0)?;
    if encoding != "UTF8" {
        bail!("{url} has the encoding {encoding}\nCreate a database with ENCODING 'UTF8'.");
    }
    if row.try_get::<_, i32>(1)? < 150_000 {
        bail!("{url} is older than PostgreSQL 15");
    }
    Ok(client)
}

/// PostgreSQL's own words. Only text is kept, as a broken pipe among the causes would count as success.
pub fn refusal(error: tokio_postgres::Error) -> anyhow::Error {
    match error.as_db_error() {
        Some(error) => {
            let lines: Vec<_> = [error.message()]
                .into_iter()
                .chain(error.detail())
                .collect();
            anyhow!("PostgreSQL says: {}", lines.join("\n"))
        }
        None => anyhow!("PostgreSQL: {:#}", anyhow::Error::new(error)),
    }
}

/// Refuses what a typed column cannot take in place of invalid data.
pub fn check_invalid(options: &WriteOptions) -> Result<(), Usage> {
    match options.invalid {
        Invalid::Refuse | Invalid::Null | Invalid::Zero => Ok(()),
        _ => Err(Usage(
            "for PostgreSQL, --invalid takes error, null or zero".into(),
        )),
    }
}
