//! Input that can be read twice, and output that appears whole or not at all.

use std::fmt;
use std::fs::{self, File, Permissions};
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::Context;
use tempfile::NamedTempFile;

use crate::exit::Usage;
use crate::terminal::printable;

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// A file, or a temporary copy of standard input or a pipe.
pub struct Input {
    name: String,
    file: File,
}

impl Input {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        if is_standard(path) {
            if io::stdin().is_terminal() {
                return Err(Usage(
                    "- reads standard input, which is a terminal\nPipe a file in, or name it."
                        .into(),
                )
                .into());
            }
            return Self::copy("standard input".into(), io::stdin().lock());
        }
        let name = printable(&path.to_string_lossy()).into_owned();
        let file = File::open(path).with_context(|| format!("cannot read {name}"))?;
        if file.metadata()?.is_file() {
            Ok(Self { name, file })
        } else {
            Self::copy(name, file)
        }
    }

    fn copy(name: String, mut stream: impl Read) -> anyhow::Result<Self> {
        let mut file = tempfile::tempfile()
            .context("cannot make a temporary file; TMPDIR says where they go")?;
        io::copy(&mut stream, &mut file)
            .with_context(|| format!("cannot read {name} into a temporary file"))?;
        Ok(Self { name, file })
    }

    pub fn is_empty(&self) -> io::Result<bool> {
        Ok(self.file.metadata()?.len() == 0)
    }

    /// The input from its start. An earlier reader must have been dropped.
    pub fn rewind(&self) -> io::Result<File> {
        let mut file = self.file.try_clone()?;
        file.rewind()?;
        Ok(file)
    }
}

impl fmt::Display for Input {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)
    }
}

pub enum Output {
    /// Standard output, a pipe or a device.
    Stream {
        out: Box<dyn Write + Send>,
        terminal: bool,
    },
    /// A file beside `path`, which takes its place when it is kept and is otherwise deleted.
    Draft { file: NamedTempFile, path: PathBuf },
}

impl Output {
    pub fn create(path: &Path) -> anyhow::Result<Self> {
        if is_standard(path) {
            return Ok(Self::Stream {
                terminal: io::stdout().is_terminal(),
                out: Box::new(io::stdout()),
            });
        }
        Self::beside(path).with_context(|| format!("cannot write {}", path.display()))
    }

    fn beside(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing
            .as_ref()
            .is_some_and(|existing| !existing.is_file())
        {
            let out = File::options().write(true).open(path)?;
            return Ok(Self::Stream {
                terminal: out.is_terminal(),
                out: Box::new(out),
            });
        }
        // A link stays a link.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        let mut builder = tempfile::Builder::new();
        builder
            .prefix(".midrange-")
            .permissions(Permissions::from_mode(0o666));
        // tempfile's own message would name the draft, which the user has never heard of.
        let file = builder
            .tempfile_in(folder)
            .map_err(|error| io::Error::from(error.kind()))?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self::Draft { file, path })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Stream { terminal: true, .. })
    }

    pub fn is_file(&self) -> bool {
        matches!(self, Self::Draft { .. })
    }

    /// Runs work that fills this output. If it is a file, an interrupt leaves no draft behind.
    pub async fn fill<T>(
        is_file: bool,
        work: impl Future<Output = anyhow::Result<T>>,
    ) -> anyhow::Result<T> {
        if is_file {
            super::interruptible(work).await
        } else {
            work.await
        }
    }

    pub fn keep(mut self) -> anyhow::Result<()> {
        self.flush()?;
        if let Self::Draft { file, path } = self {
            let kept = file
                .as_file()
                .sync_all()
                .and_then(|()| Ok(file.persist(&path)?));
            kept.with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(())
    }

    fn sink(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream { out, .. } => out,
            Self::Draft { file, .. } => file.as_file_mut(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink().flush()
    }
}
