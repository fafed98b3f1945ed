//! What a constraint needs to reach the file at its other end, whoever makes the change.

use std::sync::Arc;

use super::{Job, OpenInfo, OpenOptions};
use crate::{Found, Result, refuse};

/// Dropping it ends the job's freedom from authority checks.
struct Unchecked<'a>(&'a mut Job);

impl<'a> Unchecked<'a> {
    fn new(job: &'a mut Job) -> Self {
        job.opens_for_rule = true;
        Self(job)
    }
}

impl Drop for Unchecked<'_> {
    fn drop(&mut self) {
        self.0.opens_for_rule = false;
    }
}

impl Job {
    /// Gives `look` the job as if its user had every authority.
    pub fn with_all_rights<T>(&mut self, look: impl FnOnce(&Self) -> T) -> T {
        look(Unchecked::new(self).0)
    }

    /// An open that needs no authority, and whose lock level needs no commitment control. It is only for use within a
    /// statement, to which its changes belong.
    pub async fn open_for_rule(
        &mut self,
        file: &Found,
        options: OpenOptions,
    ) -> Result<Arc<OpenInfo>> {
        if self.statements.is_empty() {
            refuse!(CPF4207, file, "no rule is running");
        }
        let options = OpenOptions {
            ignore_overrides: true,
            ..options
        };
        let unchecked = Unchecked::new(self);
        unchecked.0.open(file.qualified(), options).await
    }
}
