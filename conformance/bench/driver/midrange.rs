//! A midrange server of the benchmark's own, and the main file in it.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use midrange_client::{Access, Config, Connection, LockLevel, Row};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

use crate::data::{ACCOUNT_DDS, BY_CODE_DDS, References};
use crate::{Bench, postgres};

pub const ACCOUNT: &str = "BENCH/ACCOUNT";
pub const MEGABYTE: f64 = (1 << 20) as f64;

/// The same as PostgreSQL's buffers.
pub const CACHE: &str = "--cache=1G";

/// A folder with the sources of library BENCH, and room for a server's data and log.
pub struct Site {
    folder: TempDir,
    binary: PathBuf,
    options: Vec<String>,
}

pub struct Server {
    process: Child,
    pub address: String,
    log: PathBuf,
}

impl Site {
    pub fn empty(bench: &Bench) -> Result<Self> {
        let site = Self {
            folder: bench.folder()?,
            binary: bench.binary.clone(),
            options: bench.serve_options.clone(),
        };
        fs::create_dir(site.path("bench"))?;
        Ok(site)
    }

    pub fn with_accounts(bench: &Bench) -> Result<Self> {
        let site = Self::empty(bench)?;
        fs::write(site.path("bench/ACCOUNT.pf"), ACCOUNT_DDS)?;
        fs::write(site.path("bench/BYCODE.lf"), BY_CODE_DDS)?;
        Ok(site)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// On the site's data folder, with its library.
    pub async fn start(&self, cache: &str) -> Result<Server> {
        self.start_with(&["--data=data", "--library=bench", cache])
            .await
    }

    pub async fn start_with(&self, arguments: &[&str]) -> Result<Server> {
        let log = self.path("log");
        let mut process = Command::new(std::path::absolute(&self.binary)?)
            .args(["serve", "--port=0"])
            .args(arguments)
            .args(&self.options)
            .current_dir(&self.folder)
            // The caller's settings must not point this server at other data.
            .env_clear()
            .env("PGPASSWORD", postgres::password())
            .stdout(Stdio::piped())
            .stderr(fs::File::create(&log)?)
            .kill_on_drop(true)
            .spawn()
            .with_context(|| format!("cannot run {}", self.binary.display()))?;
        let line = first_line(&mut process).await?;
        let Some(address) = line.strip_prefix("midrange ready on ") else {
            bail!("midrange did not start:\n{}", fs::read_to_string(log)?);
        };
        Ok(Server {
            address: address.into(),
            process,
            log,
        })
    }

    /// Runs a client command of the binary to its end.
    pub async fn command(&self, server: &Server, arguments: &[&str]) -> Result<()> {
        let ended = Command::new(std::path::absolute(&self.binary)?)
            .args(arguments)
            .args(["--server", &server.address])
            .current_dir(&self.folder)
            .env_clear()
            .kill_on_drop(true)
            .output()
            .await?;
        let errors = String::from_utf8_lossy(&ended.stderr);
        ensure!(ended.status.success(), "{arguments:?} failed:\n{errors}");
        Ok(())
    }

    /// A server with `records` accounts, which are in its cache, and with no work left over from loading.
    pub async fn warm(&self, records: u32, arguments: &[&str]) -> Result<Server> {
        let server = self.start_with(arguments).await?;
        load(&server.connect().await?, records).await?;
        server.stop().await?;
        let server = self.start_with(arguments).await?;
        let db = server.connect().await?;
        scan(&db, records).await?;
        db.close().await?;
        Ok(server)
    }

    pub async fn warm_in_folder(&self, records: u32) -> Result<Server> {
        self.warm(records, &["--data=data", "--library=bench", CACHE])
            .await
    }

    /// Loads accounts with no journal, and stops.
    pub async fn fill_unjournaled(&self, records: u32) -> Result<()> {
        let server = self.start(CACHE).await?;
        let db = server.connect().await?;
        db.run(&format!("ENDJRNPF FILE({ACCOUNT})")).await?;
        add_accounts(&db, records).await?;
        server.stop().await
    }

    pub fn disk_megabytes(&self) -> Result<f64> {
        Ok(disk_use(&self.path("data"))? as f64 / MEGABYTE)
    }
}

pub async fn first_line(process: &mut Child) -> Result<String> {
    let output = process.stdout.as_mut().context("no standard output")?;
    Ok(BufReader::new(output)
        .lines()
        .next_line()
        .await?
        .unwrap_or_default())
}

fn disk_use(path: &Path) -> Result<u64> {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| disk_use(&entry?.path())).sum(),
        // A log file may have gone since it was listed.
        Err(_) => Ok(fs::metadata(path).map_or(0, |file| file.blocks() * 512)),
    }
}

impl Server {
    pub async fn connect(&self) -> Result<Connection> {
        connect(&self.address).await
    }

    fn id(&self) -> Result<u32> {
        self.process.id().context("the server has ended")
    }

    pub fn megabytes(&self) -> Result<f64> {
        self.status("VmRSS:")
    }

    pub fn peak_megabytes(&self) -> Result<f64> {
        self.status("VmHWM:")
    }

    fn status(&self, name: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id()?))?;
        let figure = status
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_suffix("kB"));
        Ok(figure
            .context("the server has ended")?
            .trim()
            .parse::<f64>()?
            / 1024.0)
    }

    pub async fn stop(mut self) -> Result<()> {
        kill_process(
            Pid::from_raw(self.id()?.try_into()?).context("no process id")?,
            Signal::TERM,
        )?;
        let status = self.process.wait().await?;
        ensure!(
            status.success(),
            "midrange ended with {status}:\n{}",
            fs::read_to_string(self.log)?
        );
        Ok(())
    }
}

pub async fn connect(address: &str) -> Result<Connection> {
    Ok(Config::new(address).connect().await?)
}

/// Blocked writes in one unit of work, as a COPY is.
pub async fn load(db: &Connection, records: u32) -> Result<()> {
    db.start_commitment(LockLevel::Change).await?;
    add_accounts(db, records).await?;
    db.commit().await?;
    Ok(db.end_commitment().await?)
}

async fn add_accounts(db: &Connection, records: u32) -> Result<()> {
    let references = References::of(records);
    add(db, ACCOUNT, records, |id| references.record(id, 0).into()).await
}

pub async fn add(
    db: &Connection,
    file: &str,
    records: u32,
    record: impl Fn(u32) -> Vec<u8>,
) -> Result<()> {
    let mut file = db.open(file).access(Access::Write).await?;
    let format = file.format().clone();
    let all = (1..=records).map_while(|id| format.record(Row::new(record(id))).ok());
    let written = file.write_all(all).await?;
    ensure!(
        written == u64::from(records),
        "{written} of {records} records were written"
    );
    Ok(file.close().await?)
}

/// Reads and checks every account in key order, and returns the sum of the balances.
pub async fn scan(db: &Connection, records: u32) -> Result<u64> {
    let references = References::of(records);
    let mut file = db.open(ACCOUNT).await?;
    let mut all = file.records().read_ahead();
    let (mut id, mut sum) = (0, 0);
    while let Some(record) = all.try_next().await? {
        id += 1;
        sum += references.check_record(id, &record.row().data)?;
    }
    ensure!(id == records, "midrange gave {id} of {records} records");
    Ok(sum)
}

/// Runs CRTPF or CRTLF on some DDS.
pub async fn create(db: &Connection, command: &str, dds: &str) -> Result<()> {
    db.run("CRTSRCPF FILE(QTEMP/SOURCE) MBR(SOURCE)").await?;
    let mut source = db.open("QTEMP/SOURCE").access(Access::Write).await?;
    source
        .write_all(dds.lines().zip(1..).map(|(line, number)| (number, 0, line)))
        .await?;
    source.close().await?;
    db.run(&format!("{command} SRCFILE(QTEMP/SOURCE) SRCMBR(SOURCE)"))
        .await?;
    db.run("DLTF FILE(QTEMP/SOURCE)").await?;
    Ok(())
}
