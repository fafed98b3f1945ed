//! A file system that promises no more than POSIX does.
//!
//! A file's bytes and length are safe once the file is synced, and a name once its folder is. Of the
//! rest, each sector written, each change of length and each change of a name may or may not survive,
//! whatever became of the others.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::trace::Event;

const SECTOR_BYTES: usize = 512;

/// Says, for one unsynced change after another, whether it survives.
pub type Survives<'a> = &'a mut dyn FnMut() -> bool;

/// Each path with its bytes, or none for a folder.
pub type Files = BTreeMap<PathBuf, Option<Vec<u8>>>;

type Inode = usize;
type Names = BTreeMap<OsString, Inode>;

/// A file or a folder: what is synced, and the changes since.
#[derive(Clone, Default)]
struct Node {
    is_folder: bool,
    bytes: Vec<u8>,
    names: Names,
    unsynced: Vec<Change>,
}

#[derive(Clone)]
enum Change {
    Write(usize, Arc<[u8]>),
    SetLength(usize),
    /// A name to remove and one to add. A rename does both at once.
    Names(Option<OsString>, Option<(OsString, Inode)>),
}

impl Node {
    fn settle(&mut self, survives: Survives<'_>) {
        for change in std::mem::take(&mut self.unsynced) {
            match change {
                Change::Write(offset, bytes) => self.write(offset, &bytes, survives),
                _ if !survives() => {}
                Change::SetLength(length) => self.set_length(length),
                Change::Names(removed, added) => {
                    removed.map(|name| self.names.remove(&name));
                    self.names.extend(added);
                }
            }
        }
    }

    fn write(&mut self, mut offset: usize, mut bytes: &[u8], survives: Survives<'_>) {
        while !bytes.is_empty() {
            let (sector, rest) =
                bytes.split_at(bytes.len().min(SECTOR_BYTES - offset % SECTOR_BYTES));
            let end = offset + sector.len();
            if survives() {
                self.set_length(end.max(self.bytes.len()));
                self.bytes[offset..end].copy_from_slice(sector);
            }
            (offset, bytes) = (end, rest);
        }
    }

    /// `resize` goes byte by byte in a debug build.
    fn set_length(&mut self, length: usize) {
        self.bytes.truncate(length);
        self.bytes
            .extend_from_slice(&vec![0; length - self.bytes.len()]);
    }
}

/// Node 0 is the root.
#[derive(Clone)]
pub struct Disk(Vec<Node>);

fn name(path: &Path) -> OsString {
    path.file_name().expect("a path with a name").into()
}

impl Disk {
    /// With these files, all synced.
    pub fn holding(files: Files) -> Self {
        let mut disk = Self(vec![Node {
            is_folder: true,
            ..Node::default()
        }]);
        for (path, bytes) in files {
            let inode = disk.add(&path, bytes.is_none());
            disk.0[inode].bytes = bytes.unwrap_or_default();
        }
        disk.0.iter_mut().for_each(|node| node.settle(&mut || true));
        disk
    }

    pub fn apply(&mut self, event: &Event) {
        match event {
            Event::Create { path, truncate } => match self.find(path) {
                Some(_) if *truncate => self.change(path, Change::SetLength(0)),
                Some(_) => {}
                None => _ = self.add(path, false),
            },
            Event::MakeFolder(path) => _ = self.add(path, true),
            Event::Write {
                path,
                offset,
                bytes,
            } => self.change(path, Change::Write(*offset, bytes.clone())),
            Event::SetLength(path, length) => self.change(path, Change::SetLength(*length)),
            Event::Rename(from, to) => {
                assert_eq!(from.parent(), to.parent(), "a rename between folders");
                let added = (name(to), self.inode(from));
                self.change_names(to, Some(name(from)), Some(added));
            }
            Event::Remove(path) => self.change_names(path, Some(name(path)), None),
            Event::Sync(path) => {
                let inode = self.inode(path);
                self.0[inode].settle(&mut || true);
            }
            Event::Output(_) => {}
        }
    }

    /// What the disk holds when the power returns.
    pub fn after_cut(&self, survives: Survives<'_>) -> Files {
        let mut files = Files::new();
        let mut pending = vec![(PathBuf::new(), 0)];
        while let Some((path, inode)) = pending.pop() {
            let mut node = self.0[inode].clone();
            node.settle(survives);
            pending.extend(
                node.names
                    .iter()
                    .map(|(name, inode)| (path.join(name), *inode)),
            );
            if inode != 0 {
                files.insert(path, (!node.is_folder).then_some(node.bytes));
            }
        }
        files
    }

    /// As the running process sees it.
    fn find(&self, path: &Path) -> Option<Inode> {
        path.iter().try_fold(0, |folder: Inode, name| {
            let mut folder = self.0[folder].clone();
            folder.settle(&mut || true);
            folder.names.get(name).copied()
        })
    }

    fn inode(&self, path: &Path) -> Inode {
        self.find(path)
            .unwrap_or_else(|| panic!("the making of {path:?} was not recorded"))
    }

    fn add(&mut self, path: &Path, is_folder: bool) -> Inode {
        let inode = self.0.len();
        self.0.push(Node {
            is_folder,
            ..Node::default()
        });
        self.change_names(path, None, Some((name(path), inode)));
        inode
    }

    fn change_names(
        &mut self,
        beside: &Path,
        removed: Option<OsString>,
        added: Option<(OsString, Inode)>,
    ) {
        let folder = beside.parent().expect("a path below the root");
        self.change(folder, Change::Names(removed, added));
    }

    fn change(&mut self, path: &Path, change: Change) {
        let inode = self.inode(path);
        self.0[inode].unsynced.push(change);
    }
}

/// Everything under a real folder.
pub fn read_files(root: &Path) -> Files {
    let mut files = Files::new();
    let mut pending = vec![PathBuf::new()];
    while let Some(folder) = pending.pop() {
        for entry in fs::read_dir(root.join(&folder)).expect("a folder to read") {
            let entry = entry.expect("a folder to read");
            let path = folder.join(entry.file_name());
            if entry.path().is_dir() {
                pending.push(path.clone());
                files.insert(path, None);
            } else {
                files.insert(path, Some(fs::read(entry.path()).expect("a file to read")));
            }
        }
    }
    files
}

pub fn write_files(root: &Path, files: &Files) {
    for (path, bytes) in files {
        let written = match bytes {
            Some(bytes) => fs::write(root.join(path), bytes),
            None => fs::create_dir(root.join(path)),
        };
        written.expect("room for a copy of the disk");
    }
}
