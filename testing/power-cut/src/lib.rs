//! A power cut, for tests. A [`Recorder`] notes every write and sync that a real process makes in a
//! folder. Its [`Recording`] then gives the folders that a cut could have left, for the test to audit.
//!
//! It needs Linux with glibc, and `cc` to build the library that it preloads into the process.
//! `POWER_CUT_SEED` chooses other cuts, and `POWER_CUT_ROUNDS` multiplies their number.

mod disk;
mod trace;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use disk::{Disk, Files, read_files, write_files};
use fastrand::Rng;
use tempfile::TempDir;
use trace::{Event, kind_of};

/// The recorded folder's name on the simulated disk.
const FOLDER: &str = "data";

/// A folder whose changes are recorded, through any number of processes in turn.
pub struct Recorder {
    /// Holds the simulated disk's root, the trace and the preloaded library.
    home: TempDir,
    earlier: Recording,
}

#[derive(Clone)]
pub struct Recording {
    start: Disk,
    events: Vec<Event>,
}

/// What a power cut left.
pub struct Cut {
    root: TempDir,
    /// All that the processes had printed by then, which says what they had promised.
    pub output: String,
    /// Where the cut fell, for a failing test to show.
    pub description: String,
}

fn temporary_folder() -> TempDir {
    tempfile::tempdir().expect("a temporary folder")
}

fn setting(name: &str) -> u64 {
    std::env::var(name).map_or(1, |text| text.parse().expect("a number"))
}

fn shim() -> &'static [u8] {
    static BUILT: OnceLock<Vec<u8>> = OnceLock::new();
    BUILT.get_or_init(|| {
        let folder = temporary_folder();
        let built = Command::new("cc")
            .args(["-shared", "-fPIC", "-o", "shim.so"])
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/src/shim.c"))
            .current_dir(&folder)
            .status();
        assert!(built.expect("a C compiler, as cc").success());
        fs::read(folder.path().join("shim.so")).expect("the library just built")
    })
}

impl Recorder {
    /// The folder does not exist yet.
    pub fn without_folder() -> Self {
        Self::starting_with(Files::new())
    }

    /// The folder starts as a copy of another, safely on disk.
    pub fn with_copy_of(original: &Path) -> Self {
        let inside = read_files(original).into_iter();
        let inside = inside.map(|(path, bytes)| (Path::new(FOLDER).join(path), bytes));
        Self::starting_with(inside.chain([(FOLDER.into(), None)]).collect())
    }

    fn starting_with(files: Files) -> Self {
        Self::after(Recording {
            start: Disk::holding(files),
            events: Vec::new(),
        })
    }

    fn after(earlier: Recording) -> Self {
        let home = temporary_folder();
        let parts = [
            ("root", None),
            ("trace", Some(Vec::new())),
            ("shim.so", Some(shim().to_vec())),
        ];
        write_files(
            home.path(),
            &parts.map(|(name, bytes)| (name.into(), bytes)).into(),
        );
        write_files(&home.path().join("root"), &earlier.final_files());
        Self { home, earlier }
    }

    fn root(&self) -> PathBuf {
        self.home
            .path()
            .join("root")
            .canonicalize()
            .expect("the root of the disk")
    }

    pub fn folder(&self) -> PathBuf {
        self.root().join(FOLDER)
    }

    /// Has the command's process recorded.
    pub fn attach<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        command
            .env("LD_PRELOAD", self.home.path().join("shim.so"))
            .env("POWER_CUT_ROOT", self.root())
            .env("POWER_CUT_TRACE", self.home.path().join("trace"))
    }

    /// As `attach`, and the disk is full from the process's `nth` write, new file or new folder on.
    pub fn attach_with_full_disk<'c>(
        &self,
        command: &'c mut Command,
        nth: usize,
    ) -> &'c mut Command {
        self.attach(command)
            .env("POWER_CUT_FULL_AT", nth.to_string())
    }

    /// Call it once the processes have ended. It panics if the recording lacks any change to the folder.
    pub fn recording(&self) -> Recording {
        let mut recording = self.earlier.clone();
        let trace = fs::read(self.home.path().join("trace")).expect("the trace");
        recording.events.extend(trace::parse(&trace));
        assert!(
            recording.final_files() == read_files(&self.root()),
            "the process changed the folder through a call that shim.c does not record"
        );
        recording
    }
}

impl Recording {
    /// The kinds of file and folder that were synced, such as `data/sled/db`.
    pub fn synced(&self) -> BTreeSet<String> {
        let synced = self.events.iter().filter_map(|event| match event {
            Event::Sync(path) => Some(kind_of(path)),
            _ => None,
        });
        synced.collect()
    }

    /// As if the program had no syncs of that kind of file.
    pub fn without_syncs_of(&self, kind: &str) -> Self {
        let mut recording = self.clone();
        let is_dropped =
            |event: &Event| matches!(event, Event::Sync(path) if kind_of(path) == kind);
        recording.events.retain(|event| !is_dropped(event));
        recording
    }

    /// As if the program did not sync `file` after those writes whose end offset is `chosen`.
    pub fn without_syncs_after_writes_to(
        &self,
        file: &str,
        chosen: impl Fn(usize) -> bool,
    ) -> Self {
        let (mut recording, mut dropping) = (self.clone(), false);
        recording.events.retain(|event| match event {
            Event::Write {
                path,
                offset,
                bytes,
            } if path == file => {
                dropping = chosen(offset + bytes.len());
                true
            }
            Event::Sync(path) if path == file => !dropping,
            _ => true,
        });
        recording
    }

    /// A recorder for further processes, with a folder of its own.
    pub fn resume(&self) -> Recorder {
        Recorder::after(self.clone())
    }

    /// A recorder for each call before which the process could have been killed. What it had not synced
    /// is still at risk while the next process runs.
    pub fn kills(&self) -> impl Iterator<Item = Recorder> {
        let calls = (0..self.events.len()).filter(|at| self.events[*at].kind().is_some());
        calls.map(|at| {
            Recorder::after(Self {
                start: self.start.clone(),
                events: self.events[..at].to_vec(),
            })
        })
    }

    /// A cut after the last call, which nothing unsynced survives.
    pub fn cut_at_end(&self) -> Cut {
        self.cut(
            self.events.len(),
            self.final_disk().after_cut(&mut || false),
            "nothing",
        )
    }

    /// Cuts at up to `per_kind` moments of each kind. At each, one cut drops all that was not synced,
    /// and another keeps a random part.
    pub fn cuts(&self, per_kind: usize) -> impl Iterator<Item = Cut> {
        let mut random = Rng::with_seed(setting("POWER_CUT_SEED"));
        let moments = self.moments(per_kind * setting("POWER_CUT_ROUNDS") as usize, &mut random);
        let (mut disk, mut applied) = (self.start.clone(), 0);
        moments.into_iter().flat_map(move |at| {
            self.events[applied..at]
                .iter()
                .for_each(|event| disk.apply(event));
            applied = at;
            // Losing a single sector of a long write is as telling as losing most.
            let percent = [20, 50, 90, 99][random.usize(..4)];
            [0, percent].map(|percent| {
                let files = disk.after_cut(&mut || random.u8(..100) < percent);
                self.cut(at, files, &format!("{percent}%"))
            })
        })
    }

    /// The most is at stake just before a sync, and at the end. Syncs are of one kind if the two calls
    /// before them are too, so that a rare step is not crowded out by commits.
    fn moments(&self, per_kind: usize, random: &mut Rng) -> BTreeSet<usize> {
        let calls = self.events.iter().enumerate();
        let calls: Vec<_> = calls
            .filter_map(|(at, event)| Some((at, event.kind()?)))
            .collect();
        let mut by_kind: BTreeMap<Vec<&str>, Vec<usize>> = BTreeMap::new();
        for (number, (at, _)) in calls.iter().enumerate() {
            if let Event::Sync(_) = self.events[*at] {
                let kind = calls[number.saturating_sub(2)..=number]
                    .iter()
                    .map(|(_, kind)| &kind[..]);
                by_kind.entry(kind.collect()).or_default().push(*at);
            }
        }
        let chosen = by_kind
            .into_values()
            .flat_map(|all| random.choose_multiple(all, per_kind));
        chosen.chain([self.events.len()]).collect()
    }

    fn cut(&self, at: usize, files: Files, kept: &str) -> Cut {
        let root = temporary_folder();
        write_files(root.path(), &files);
        let printed = self.events[..at].iter().filter_map(|event| match event {
            Event::Output(text) => Some(&text[..]),
            _ => None,
        });
        let calls: Vec<_> = self.events[at.saturating_sub(6)..at]
            .iter()
            .filter_map(Event::kind)
            .collect();
        Cut {
            root,
            output: printed.collect(),
            description: format!(
                "a cut at call {at}, after {calls:?}, that kept {kept} of what was not synced"
            ),
        }
    }

    fn final_disk(&self) -> Disk {
        let mut disk = self.start.clone();
        self.events.iter().for_each(|event| disk.apply(event));
        disk
    }

    fn final_files(&self) -> Files {
        self.final_disk().after_cut(&mut || true)
    }
}

impl Cut {
    /// It may not exist, if the cut came early.
    pub fn folder(&self) -> PathBuf {
        self.root.path().join(FOLDER)
    }
}
