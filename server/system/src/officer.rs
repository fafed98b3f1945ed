//! The security officer, whom every start appoints.

use midrange_engine::{Job, ObjectKind, QSYS};

use crate::{ALL_SPECIAL, OfficerPassword, Profile, Result, System};

impl System {
    /// Creates the officer of the settings, or gives that user every special authority again.
    pub async fn appoint_officer(&self, job: &Job) -> Result<()> {
        let name = self.settings.officer;
        let existing = self.profile(name).ok();
        let (password, given) = match &self.settings.password {
            OfficerPassword::Given(password) => (password, true),
            OfficerPassword::Default(password) => (password, false),
        };
        let tokens = if given || existing.is_none() {
            Some(self.tokens(name, password).await?)
        } else {
            None
        };
        let appoint = |profile: &mut Profile| {
            if tokens.is_some() {
                profile.tokens = tokens;
                profile.default_password = !given;
                profile.password_expired = false;
                profile.disabled = false;
            }
            profile.class = "*SECOFR".to_owned();
            profile.special = ALL_SPECIAL.split(' ').map(str::to_owned).collect();
            Ok(())
        };
        if let Some(object) = &existing {
            self.change_profile(object, None, appoint).await?;
        } else {
            let mut profile = Profile::default();
            appoint(&mut profile)?;
            self.create_profile(name, "Security officer".to_owned(), &profile)
                .await?;
        }
        if given {
            self.withdraw_default_passwords(job).await?;
        }
        Ok(())
    }

    /// An officer of an earlier start must not keep the default password once a real one is set.
    async fn withdraw_default_passwords(&self, job: &Job) -> Result<()> {
        for object in job.list(QSYS)? {
            if object.kind() == ObjectKind::UserProfile
                && Profile::decode(&object.content)?.default_password
            {
                let withdraw = self.change_profile(&object, None, |profile| {
                    profile.set_tokens(None);
                    Ok(())
                });
                withdraw.await?;
            }
        }
        Ok(())
    }
}
