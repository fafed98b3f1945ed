//! A PostgreSQL of the benchmark's own, and the main table in it.

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::pin::pin;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use futures_util::{SinkExt, TryStreamExt};
use tempfile::TempDir;
use tokio_postgres::{Client, NoTls};

use crate::Bench;
use crate::data::{References, account_sql};

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65534;

/// Buffers that hold the data, and no checkpoint in the middle of a load. `fsync` and
/// `synchronous_commit` keep their defaults, which match midrange's.
const SETTINGS: &str = "
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
shared_buffers = 1GB
max_wal_size = 8GB
random_page_cost = 1.1
";

const COPY_HEADER: &[u8] = b"PGCOPY\n\xFF\r\n\0\0\0\0\0\0\0\0\0";
const COPY_TRAILER: &[u8] = b"\xFF\xFF";
const COPY_CHUNK: usize = 128 << 10;

pub struct Postgres {
    folder: TempDir,
    programs: PathBuf,
    as_nobody: bool,
    pub port: u16,
}

fn programs() -> Result<PathBuf> {
    let versions = fs::read_dir("/usr/lib/postgresql")
        .into_iter()
        .flatten()
        .flatten();
    let mut folders: Vec<_> = versions.map(|version| version.path().join("bin")).collect();
    folders.extend(std::env::split_paths(
        &std::env::var_os("PATH").unwrap_or_default(),
    ));
    let found = folders
        .into_iter()
        .find(|folder| folder.join("initdb").exists());
    found.context("PostgreSQL is missing: install Debian's postgresql, or put initdb on the PATH")
}

impl Postgres {
    /// A new cluster. Only its folder's owner can read the password.
    pub fn start(bench: &Bench) -> Result<Self> {
        let folder = bench.folder()?;
        let as_nobody = folder.path().metadata()?.uid() == 0;
        let mut cluster = Self {
            folder,
            programs: programs()?,
            as_nobody,
            port: 0,
        };
        let secret = cluster.folder.path().join("password");
        fs::write(&secret, password())?;
        if as_nobody {
            chown(&cluster.folder, Some(NOBODY), Some(NOBODY))?;
        }
        fs::set_permissions(
            &cluster.folder,
            std::os::unix::fs::PermissionsExt::from_mode(0o700),
        )?;
        let mut options = vec![
            "-U",
            "bench",
            "--locale=C",
            "--auth=scram-sha-256",
            "--pwfile=password",
        ];
        options.extend(bench.tiny.then_some("--no-sync"));
        cluster.run("initdb", &options)?;
        cluster.configure(SETTINGS)?;
        // PostgreSQL cannot take port 0, and a port found free may be taken a moment later.
        for _ in 0..5 {
            cluster.port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
            cluster.configure(&format!("port = {}", cluster.port))?;
            if cluster.run("pg_ctl", &["start", "-l", "log"]).is_ok() {
                return Ok(cluster);
            }
        }
        bail!(
            "PostgreSQL did not start:\n{}",
            fs::read_to_string(cluster.folder.path().join("log"))?
        )
    }

    fn configure(&self, lines: &str) -> Result<()> {
        let path = self.folder.path().join("data/postgresql.conf");
        Ok(writeln!(
            fs::File::options().append(true).open(path)?,
            "{lines}"
        )?)
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Result<()> {
        let mut command = Command::new(self.programs.join(program));
        if self.as_nobody {
            command.uid(NOBODY).gid(NOBODY);
        }
        let output = command
            .args(arguments)
            .args(["-D", "data"])
            .current_dir(&self.folder)
            .env_clear()
            .output()?;
        ensure!(
            output.status.success(),
            "{program}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        Ok(())
    }

    /// Without the password, so that it can stand on a command line.
    pub fn url(&self, database: &str) -> String {
        format!("postgres://bench@127.0.0.1:{}/{database}", self.port)
    }

    pub async fn connect(&self) -> Result<Client> {
        self.connect_to("postgres").await
    }

    pub async fn connect_to(&self, database: &str) -> Result<Client> {
        let mut config: tokio_postgres::Config = self.url(database).parse()?;
        let (client, connection) = config.password(password()).connect(NoTls).await?;
        tokio::spawn(connection);
        Ok(client)
    }

    /// With `records` accounts, which are in its buffers, and with no work left over from loading.
    pub async fn warm(bench: &Bench, records: u32) -> Result<Self> {
        let cluster = Self::start(bench)?;
        let db = cluster.connect().await?;
        db.batch_execute(&account_sql("account")).await?;
        load(&db, records).await?;
        settle(&db).await?;
        Ok(cluster)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // It may never have started.
        let _ = self.run("pg_ctl", &["stop", "-m", "immediate"]);
    }
}

/// New for each run, since other users of the machine can reach the port.
pub fn password() -> &'static str {
    use std::hash::{BuildHasher, RandomState};
    static PASSWORD: std::sync::LazyLock<String> =
        std::sync::LazyLock::new(|| format!("{:x}", RandomState::new().hash_one(0)));
    &PASSWORD
}

/// Gathers statistics, writes everything out, and brings every table and index into the buffers.
pub async fn settle(db: &Client) -> Result<()> {
    let prewarm = "CREATE EXTENSION IF NOT EXISTS pg_prewarm;
        SELECT pg_prewarm(oid) FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')";
    for statement in ["VACUUM (FREEZE, ANALYZE)", prewarm, "CHECKPOINT"] {
        db.batch_execute(statement).await?;
    }
    Ok(())
}

pub async fn load(db: &Client, records: u32) -> Result<()> {
    let references = References::of(records);
    copy_in(db, "account", records, |id, out| {
        references.tuple(id, 0, out)
    })
    .await
}

pub async fn copy_in(
    db: &Client,
    table: &str,
    records: u32,
    tuple: impl Fn(u32, &mut Vec<u8>),
) -> Result<()> {
    let mut sink = pin!(
        db.copy_in::<_, Bytes>(&format!("COPY {table} FROM STDIN (FORMAT binary)"))
            .await?
    );
    let mut chunk = COPY_HEADER.to_vec();
    for id in 1..=records {
        tuple(id, &mut chunk);
        if chunk.len() >= COPY_CHUNK {
            sink.send(Bytes::copy_from_slice(&chunk)).await?;
            chunk.clear();
        }
    }
    chunk.extend(COPY_TRAILER);
    sink.send(chunk.into()).await?;
    let written = sink.finish().await?;
    ensure!(
        written == u64::from(records),
        "{written} of {records} rows were copied"
    );
    Ok(())
}

/// Copies out and checks every account in key order, and returns the sum of the balances.
pub async fn scan(db: &Client, records: u32) -> Result<u64> {
    const BALANCE_AT: usize = 46;
    let references = References::of(records);
    let mut rows = pin!(
        db.copy_out("COPY (SELECT * FROM account ORDER BY id) TO STDOUT (FORMAT binary)")
            .await?
    );
    let (mut id, mut sum, mut expected) = (0, 0, Vec::new());
    while let Some(row) = rows.try_next().await? {
        let row = row.strip_prefix(COPY_HEADER).unwrap_or(&row);
        if let Some(balance) = row.get(BALANCE_AT..).and_then(<[u8]>::first_chunk) {
            let balance = u64::from_be_bytes(*balance);
            id += 1;
            expected.clear();
            references.tuple(id, balance, &mut expected);
            ensure!(row == expected, "PostgreSQL gave a wrong row for key {id}");
            sum += balance;
        }
    }
    ensure!(id == records, "PostgreSQL gave {id} of {records} rows");
    Ok(sum)
}
