//! One heap for all threads, so that memory follows `--cache`.
//!
//! glibc gives each thread a heap, and a page that one thread drops from the cache is of no use to
//! another that loads the next. Every heap would in time grow towards the size of the whole cache.
//! The setting is read only as a process starts, so the server starts itself again with it.

use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::{env, io};

const SETTING: &str = "MALLOC_ARENA_MAX";

/// glibc removes its own variable for a privileged program, which must not start over for ever.
const DONE: &str = "_MIDRANGE_HEAP_IS_SET";

/// Replaces this process, keeping its id, unless the user has chosen. Call it before anything is read or opened.
pub fn share_among_threads() {
    let is_settled = [SETTING, DONE].iter().any(|it| env::var_os(it).is_some());
    if is_settled || !cfg!(all(target_os = "linux", target_env = "gnu")) {
        return;
    }
    let error = env::current_exe().map_or_else(|error| error, start_again);
    tracing::warn!("memory may exceed --cache; set {SETTING}=1 to prevent that: {error}");
}

fn start_again(program: PathBuf) -> io::Error {
    let mut arguments = env::args_os();
    Command::new(program)
        .arg0(arguments.next().unwrap_or_default())
        .args(arguments)
        .envs([(SETTING, "1"), (DONE, "1")])
        .exec()
}
