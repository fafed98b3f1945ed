//! Creating and deleting user profiles.
//!
//! Objects record owners and private authorities by user name, so a name is cleared from the catalog
//! when its profile is deleted. It is cleared again before it is reused, in case the server was
//! killed in between, or a grant was under way.

use std::time::Duration;

use midrange_engine::{Found, Job, NewObject, ObjectKind, QSYS, Rights};
use midrange_record::message::{CPF2105, CPF3202};
use midrange_record::{Name, QualifiedName};

use crate::{Profile, Result, System};

/// Together they make a job's default wait of 30 seconds.
const ATTEMPTS: u32 = 600;
const PAUSE: Duration = Duration::from_millis(50);

impl System {
    pub async fn create_profile(&self, name: Name, text: String, profile: &Profile) -> Result<()> {
        let _turn = self.profile_changes.lock().await;
        if name == QSYS || self.profile(name).is_ok() {
            refuse!(CPF2214, name);
        }
        let new = NewObject {
            text,
            public: Rights::EXCLUDE,
            content: profile.encode()?,
            ..NewObject::default()
        };
        let mut job = self.own_job();
        job.defer_sync(true);
        clear_name(&mut job, name, self.settings.officer).await?;
        job.create_plain(QualifiedName::new(QSYS, name), ObjectKind::UserProfile, new)
            .await?;
        job.sync().await
    }

    /// Deletes a profile and ends its jobs. Without an `heir`, the user must own nothing.
    ///
    /// It cannot be undone, so it runs to its end even if the caller's future is dropped.
    pub async fn delete_profile(&self, profile: Found, heir: Option<Name>) -> Result<()> {
        let system = self.clone();
        let deletion = tokio::spawn(async move { system.remove_profile(&profile, heir).await });
        deletion.await.map_err(|fault| failure!(CPF9898, fault))?
    }

    async fn remove_profile(&self, profile: &Found, heir: Option<Name>) -> Result<()> {
        let _turn = self.profile_changes.lock().await;
        let (mut job, name) = (self.own_job(), profile.name);
        job.defer_sync(true);
        if let Some(heir) = heir {
            self.profile(heir)?;
        } else if let Some(owned) = job
            .objects_naming(name)
            .iter()
            .find(|object| object.access.owner == name)
        {
            refuse!(
                CPF2215,
                name,
                format_args!(
                    "it owns {owned}; OWNOBJOPT(*CHGOWN) gives its objects to another user"
                )
            );
        }
        // The profile goes first: without its *EXCLUDE entries, the user would have the public's rights.
        job.delete_object(profile).await?;
        for running in self
            .engine
            .jobs()
            .iter()
            .filter(|running| running.user == name)
        {
            // It may have ended by itself since it was listed.
            let _ = job.end_job(running.number);
        }
        clear_name(&mut job, name, heir.unwrap_or(self.settings.officer)).await?;
        job.sync().await
    }
}

/// Removes a user's private authorities, and gives the user's objects to `heir`.
async fn clear_name(job: &mut Job, user: Name, heir: Name) -> Result<()> {
    for object in &job.objects_naming(user) {
        for attempts_left in (0..ATTEMPTS).rev() {
            let changed = job.change(object, Rights::ALL, |object| {
                object.access.private.remove(&user);
                if object.access.owner == user {
                    object.access.owner = heir;
                }
                Ok(())
            });
            match changed.await {
                // Another job's command has an uncommitted change to the object.
                Err(failure) if failure.is(CPF3202) && attempts_left > 0 => {
                    tokio::time::sleep(PAUSE).await
                }
                Err(failure) if !failure.is(CPF2105) => return Err(failure),
                _ => break,
            }
        }
        tokio::task::yield_now().await;
    }
    Ok(())
}
