//! The data folder itself: who has it, what it holds and which format it is in.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::{FORMAT, StoreError, StoreResult};

const FORMAT_HEADING: &str = "midrange data folder, format ";
const FORMAT_FILE: &str = "format";

/// The format file has this name until the rest of a new folder is on disk.
const UNFINISHED_FILE: &str = "format.new";

/// A new format file has this name until it replaces the old one.
const NEXT_FORMAT_FILE: &str = "format.next";

/// What a fresh volume or a desktop puts in a folder that is otherwise empty.
const HARMLESS: [&str; 4] = ["lost+found", ".DS_Store", ".gitkeep", ".gitignore"];

/// A killed server's lock lasts until the kernel has finished with the process.
const LOCK_PATIENCE: Duration = Duration::from_secs(1);

/// A data folder, locked for this server.
pub struct Layout {
    pub name: String,
    path: PathBuf,
    lock: File,
    format: Mutex<u32>,
    pub is_new: bool,
}

impl Layout {
    /// Changes nothing in a folder that it refuses.
    pub fn claim(path: &Path, create: bool) -> StoreResult<Self> {
        let name = format!("data folder {}", path.display());
        let cannot = |error| StoreError::Failed(format!("cannot open {name}: {error}"));
        if create && !path.exists() {
            make_folder(path).map_err(cannot)?;
        }
        let lock = File::open(path).map_err(cannot)?;
        if !path.is_dir() {
            return Err(StoreError::Unusable(format!(
                "{name} is a file, not a folder"
            )));
        }
        if !lock_within(&lock, LOCK_PATIENCE).map_err(cannot)? {
            return Err(StoreError::Unavailable(format!(
                "{name} is in use by another midrange"
            )));
        }
        let path = std::path::absolute(path).map_err(cannot)?;
        let is_new = !path.join(FORMAT_FILE).try_exists().map_err(cannot)?;
        let layout = Self {
            name,
            path,
            lock,
            format: Mutex::new(1),
            is_new,
        };
        match (is_new, create) {
            (false, _) => layout.check_format()?,
            (true, true) => layout.begin()?,
            (true, false) => return Err(StoreError::no_store(&layout.name)),
        }
        Ok(layout)
    }

    pub fn sled(&self) -> PathBuf {
        self.path.join("sled")
    }

    pub fn log(&self) -> PathBuf {
        self.path.join("log")
    }

    pub fn cannot_open(&self, error: impl std::fmt::Display) -> StoreError {
        StoreError::Failed(format!("cannot open {}: {error}", self.name))
    }

    fn foreign(&self, file: &str) -> StoreError {
        StoreError::Unusable(format!(
            "{} holds something other than midrange data ({file}); give an empty or new folder",
            self.name
        ))
    }

    fn check_format(&self) -> StoreResult<()> {
        let text = fs::read(self.path.join(FORMAT_FILE)).map_err(|e| self.cannot_open(e))?;
        let text = String::from_utf8_lossy(&text);
        let version = text
            .lines()
            .next()
            .and_then(|line| line.strip_prefix(FORMAT_HEADING));
        match version.and_then(|version| version.trim().parse().ok()) {
            Some(found @ 1..=FORMAT) => *self.format.lock() = found,
            Some(found) if found > FORMAT => {
                return Err(StoreError::newer_format(&self.name, found));
            }
            _ => return Err(self.foreign(FORMAT_FILE)),
        }
        match ["sled/db", "log"]
            .iter()
            .find(|part| !self.path.join(part).exists())
        {
            Some(part) => Err(StoreError::damaged(
                &self.name,
                format_args!("{part} is missing"),
            )),
            None => Ok(()),
        }
    }

    fn begin(&self) -> StoreResult<()> {
        let unfinished = self.path.join(UNFINISHED_FILE).exists();
        for entry in fs::read_dir(&self.path).map_err(|e| self.cannot_open(e))? {
            let file = entry.map_err(|e| self.cannot_open(e))?.file_name();
            let file = &*file.to_string_lossy();
            let ours = unfinished && [UNFINISHED_FILE, "sled", "log"].contains(&file);
            if !ours && !HARMLESS.contains(&file) {
                return Err(self.foreign(file));
            }
        }
        self.lay_out().map_err(|e| self.cannot_open(e))
    }

    fn lay_out(&self) -> io::Result<()> {
        // A volume may belong to another user. The folders inside it are private all the same.
        let _ = self.lock.set_permissions(Permissions::from_mode(0o700));
        let mut format = create_file(&self.path.join(UNFINISHED_FILE))?;
        writeln!(format, "{FORMAT_HEADING}1")?;
        format.sync_all()?;
        self.lock.sync_all()?;
        for part in [self.sled(), self.log()] {
            if part.exists() {
                fs::remove_dir_all(&part)?;
            }
            DirBuilder::new().mode(0o700).create(part)?;
        }
        Ok(())
    }

    /// Marks a new folder as whole.
    pub fn finish(&self) -> io::Result<()> {
        self.lock.sync_all()?;
        fs::rename(self.path.join(UNFINISHED_FILE), self.path.join(FORMAT_FILE))?;
        self.lock.sync_all()
    }

    pub fn raise_format(&self, version: u32) -> io::Result<()> {
        let mut format = self.format.lock();
        if version > *format {
            let next = self.path.join(NEXT_FORMAT_FILE);
            let mut file = create_file(&next)?;
            writeln!(file, "{FORMAT_HEADING}{version}")?;
            file.sync_all()?;
            fs::rename(next, self.path.join(FORMAT_FILE))?;
            *format = version;
        }
        // Also when it is high enough: a killed server may have renamed the file and not synced.
        self.lock.sync_all()
    }

    pub fn unlock(&self) {
        // Closing the folder frees the lock in any case.
        let _ = self.lock.unlock();
    }
}

/// Makes a private folder, and any above it, so that they outlast a power cut.
fn make_folder(path: &Path) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let missing = path.ancestors().take_while(|above| !above.exists()).count();
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&path)?;
    for parent in path.ancestors().skip(1).take(missing) {
        match sync_folder(parent) {
            Err(error) if error.kind() != ErrorKind::PermissionDenied => return Err(error),
            _ => {}
        }
    }
    Ok(())
}

pub fn create_file(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options
        .write(true)
        .create(true)
        .truncate(true)
        .mode(0o600)
        .open(path)
}

pub fn sync_folder(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// False if someone else still has the lock after that long.
pub fn lock_within(file: &File, patience: Duration) -> io::Result<bool> {
    let started = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(true),
            Err(TryLockError::Error(error)) => return Err(error),
            Err(TryLockError::WouldBlock) if started.elapsed() > patience => return Ok(false),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
        }
    }
}
