//! Files of the repository that seeds are made from.

use std::fs;
use std::path::{Path, PathBuf};

pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("..")
        .join(relative)
}

/// The contents of a folder's files that have one of these extensions, in order of name.
pub fn texts(folder: &str, extensions: &[&str]) -> Vec<String> {
    let entries = fs::read_dir(path(folder)).expect(folder);
    let mut paths: Vec<_> = entries.map(|it| it.expect(folder).path()).collect();
    paths.retain(|path| {
        let own = path.extension().unwrap_or_default();
        extensions.iter().any(|wanted| own == *wanted)
    });
    paths.sort();
    let text = |path| fs::read_to_string(path).expect(folder);
    paths.into_iter().map(text).collect()
}

pub fn transcripts() -> Vec<String> {
    texts("server/cl/tests/transcripts", &["txt"])
}
