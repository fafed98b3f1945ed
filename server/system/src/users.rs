//! User profiles. A profile holds password tokens, never the password.

use std::fmt;

use midrange_engine::{
    self as engine, Found, Id, Job, JobStart, ObjectKind, QSYS, Rights, SpecialAuthority,
};
use midrange_record::{Ccsid, Name};
use serde::{Deserialize, Serialize};

use crate::{Result, System};

pub const ALL_SPECIAL: &str = "*ALLOBJ *AUDIT *IOSYSCFG *JOBCTL *SAVSYS *SECADM *SERVICE *SPLCTL";

/// What sign-on needs to know of a user.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct User {
    pub name: Name,
    /// The profile object. A later user of the same name has another.
    pub id: Id,
    /// What [`Settings::make_tokens`](crate::Settings::make_tokens) made. `None` is PASSWORD(*NONE).
    pub tokens: Option<Vec<u8>>,
    pub enabled: bool,
    pub password_expired: bool,
    pub ccsid: Ccsid,
    pub special: Vec<SpecialAuthority>,
    pub current_library: Option<Name>,
}

impl fmt::Debug for User {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("User")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}

/// The content of a profile object. It is part of the stored format.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Profile {
    pub tokens: Option<Vec<u8>>,
    /// Whether the password is the well-known one that a first start on loopback sets.
    pub default_password: bool,
    pub disabled: bool,
    pub password_expired: bool,
    pub class: String,
    pub special: Vec<String>,
    pub current_library: Option<Name>,
    /// `None` is the system's.
    pub ccsid: Option<Ccsid>,
}

impl Profile {
    pub fn decode(content: &[u8]) -> Result<Self> {
        serde_json::from_slice(content).map_err(|_| failure!(CPF9898, "A user profile is damaged"))
    }

    pub(crate) fn encode(&self) -> Result<Vec<u8>> {
        serde_json::to_vec(self).map_err(|fault| failure!(CPF9898, fault))
    }

    pub fn has(&self, authority: &str) -> bool {
        self.special.iter().any(|held| held == authority)
    }

    pub fn set_tokens(&mut self, tokens: Option<Vec<u8>>) {
        self.tokens = tokens;
        self.default_password = false;
    }
}

impl System {
    pub fn user(&self, name: Name) -> Option<User> {
        let object = self.profile(name).ok()?;
        let profile = Profile::decode(&object.content).ok()?;
        let special = SpecialAuthority::ALL.into_iter();
        Some(User {
            name,
            id: object.id,
            enabled: !profile.disabled,
            password_expired: profile.password_expired,
            ccsid: profile.ccsid.unwrap_or(self.settings.ccsid),
            special: special.filter(|one| profile.has(one.keyword())).collect(),
            current_library: profile.current_library,
            tokens: profile.tokens,
        })
    }

    /// Starts a job for a user whose password the caller has checked.
    /// `number` is from [`Engine::reserve_job_number`](engine::Engine::reserve_job_number).
    pub fn start_job(&self, user: &User, name: Name, number: Option<u32>) -> Result<Job> {
        let runs_for = engine::User {
            name: user.name,
            special: user.special.clone(),
        };
        let mut start = JobStart::new(runs_for, name);
        start.ccsid = user.ccsid;
        start.number = number;
        let mut job = self.start(start);
        // Checked after the start, so that deleting the profile either sees this job or is seen here.
        if self.profile(user.name)?.id != user.id {
            refuse!(CPF2204, user.name);
        }
        // A library that has been deleted since must not lock its user out.
        if let Some(current) = user
            .current_library
            .filter(|name| job.find_library(*name).is_ok())
        {
            let mut list = job.library_list().clone();
            list.current = Some(current);
            job.set_library_list(list)?;
        }
        Ok(job)
    }

    /// Changes the password of a user who has given the old one.
    pub async fn set_password(&self, user: Name, password: &str) -> Result<()> {
        let object = self.profile(user)?;
        let tokens = self.tokens(user, password).await?;
        let change = self.change_profile(&object, None, |profile| {
            profile.set_tokens(Some(tokens));
            profile.password_expired = false;
            Ok(())
        });
        change.await
    }

    pub fn profile(&self, name: Name) -> Result<Found> {
        let found = self.engine.peek(QSYS, name, ObjectKind::UserProfile);
        found.ok_or_else(|| failure!(CPF2204, name))
    }

    /// Making tokens is slow by design, so it keeps off the threads that serve jobs.
    pub async fn tokens(&self, user: Name, password: &str) -> Result<Vec<u8>> {
        let (make, password) = (self.settings.make_tokens.clone(), password.to_owned());
        let made = tokio::task::spawn_blocking(move || make(user, &password)).await;
        let made = made.unwrap_or_else(|fault| Err(fault.to_string()));
        made.map_err(|cause| failure!(CPF22C4, user, cause))
    }

    pub async fn change_profile(
        &self,
        object: &Found,
        text: Option<String>,
        change: impl FnOnce(&mut Profile) -> Result<()>,
    ) -> Result<()> {
        let mut job = self.own_job();
        let changed = job.change(object, Rights::ALL, |object| {
            let mut profile = Profile::decode(&object.content)?;
            change(&mut profile)?;
            object.content = profile.encode()?;
            object.text = text.unwrap_or_else(|| object.text.clone());
            Ok(())
        });
        changed.await.map(drop)
    }
}
