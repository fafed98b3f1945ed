//! The data folder itself: who has it, what it holds and which format it is in.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::Mutex;

use super::files::{create_atomically, create_file, lock_within, sync_folder};
use super::replay;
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
const LOCK_TIMEOUT: Duration = Duration::from_secs(1);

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
            DirBuilder::new()
                .recursive(true)
                .mode(0o700)
                .create(path)
                .map_err(cannot)?;
        }
        let lock = File::open(path).map_err(cannot)?;
        if !path.is_dir() {
            return Err(StoreError::Unusable(format!(
                "{name} is a file, not a folder"
            )));
        }
        if !lock_within(&lock, LOCK_TIMEOUT).map_err(cannot)? {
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
            format: Mutex::new(FORMAT),
            is_new,
        };
        match (is_new, create) {
            (false, _) => layout.check_format()?,
            (true, _) if layout.has_lost_format_file() => {
                return Err(layout.damaged("its format file is missing"));
            }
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

    pub fn format(&self) -> u32 {
        *self.format.lock()
    }

    fn damaged(&self, what: impl std::fmt::Display) -> StoreError {
        StoreError::damaged(&self.name, what)
    }

    /// Whether any file that only a data folder has is there.
    fn has_data(&self) -> bool {
        self.sled().join("db").is_file()
            || replay::list(&self.log()).is_ok_and(|log| !log.is_empty())
    }

    fn has_lost_format_file(&self) -> bool {
        !self.path.join(UNFINISHED_FILE).exists() && self.has_data()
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
            _ if self.has_data() => return Err(self.damaged("its format file names no format")),
            _ => return Err(self.foreign(FORMAT_FILE)),
        }
        if !self.sled().join("db").is_file() {
            return Err(self.damaged("sled/db is missing"));
        }
        if !self.log().is_dir() {
            return Err(self.damaged("log is missing"));
        }
        // A killed server may have renamed the format file and not synced the folder.
        self.lock.sync_all().map_err(|e| self.cannot_open(e))
    }

    /// Starts a new folder, over whatever a first start that was cut short has left.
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
        self.make_parts().map_err(|e| self.cannot_open(e))
    }

    fn make_parts(&self) -> io::Result<()> {
        // A volume may belong to another user. The folders inside it are private all the same.
        let _ = self.lock.set_permissions(Permissions::from_mode(0o700));
        // This start, or one that was killed, may have made these. Some cannot be read or synced.
        for above in self.path.ancestors().skip(1) {
            let _ = sync_folder(above);
        }
        let mut format = create_file(&self.path.join(UNFINISHED_FILE))?;
        writeln!(format, "{FORMAT_HEADING}{FORMAT}")?;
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
            create_atomically(&self.path, NEXT_FORMAT_FILE, FORMAT_FILE, |file| {
                writeln!(file, "{FORMAT_HEADING}{version}")
            })?;
            *format = version;
        }
        Ok(())
    }

    pub fn unlock(&self) {
        // Closing the folder frees the lock in any case.
        let _ = self.lock.unlock();
    }
}
