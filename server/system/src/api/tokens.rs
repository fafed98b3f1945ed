//! QSYGETPT, QSYGENFT and QSYRMVPT.

use std::sync::Arc;
use std::time::Duration;

use midrange_engine::{Id, ObjectKind, QSYS, Rights, SpecialAuthority};
use midrange_record::QualifiedName;

use super::Call;
use crate::{Result, System};

const TOKEN_LENGTH: usize = 32;
const LONGEST_LIFE_SECONDS: u64 = 3600;

/// The profile tokens that the sign-on server keeps.
pub trait ProfileTokens: Send + Sync {
    /// Zero if the token is no longer valid.
    fn time_left(&self, system: &System, token: &[u8]) -> Duration;

    /// A further token for the user of `token`. `kind` is IBM's digit, in EBCDIC.
    fn renew(&self, system: &System, token: &[u8], kind: u8, life: Duration) -> Result<Vec<u8>>;

    fn remove(&self, token: &[u8]);

    /// Removes the tokens of one user profile, or with `None` of all.
    fn remove_all(&self, profile: Option<Id>);
}

impl System {
    /// Lets the APIs reach the tokens. Only the first call counts.
    pub fn use_profile_tokens(&self, tokens: Arc<dyn ProfileTokens>) {
        let _ = self.profile_tokens.set(tokens);
    }
}

impl Call<'_> {
    fn tokens(&self) -> Result<&dyn ProfileTokens> {
        let tokens = self.system.profile_tokens.get().map(|it| &**it);
        tokens.ok_or_else(|| failure!(CPF2274, "this system has no sign-on server"))
    }

    fn token(&self, parameter: usize) -> Result<&[u8]> {
        self.parameters.get(parameter).slice(0, TOKEN_LENGTH)
    }

    pub(super) fn token_time_left(&mut self) -> Result<()> {
        let left = self.tokens()?.time_left(self.system, self.token(2)?);
        // Zero says that the token has ended, so part of a second counts as one.
        let seconds = left.as_millis().div_ceil(1000);
        let answer = self.structure(4).integer(0, seconds);
        self.parameters.set(1, &answer.bytes);
        Ok(())
    }

    pub(super) fn renew_token(&mut self) -> Result<()> {
        self.token(1)?;
        let asked = self.parameters.get(3).integer(0)?;
        let seconds = match u64::try_from(asked) {
            Ok(seconds @ 1..=LONGEST_LIFE_SECONDS) => seconds,
            _ if asked == -1 => LONGEST_LIFE_SECONDS,
            _ => refuse!(CPF4AAB, asked),
        };
        let kind = self.parameters.get(4).slice(0, 1)?[0];
        let (from, life) = (self.token(2)?, Duration::from_secs(seconds));
        let token = self.tokens()?.renew(self.system, from, kind, life)?;
        self.parameters.set(1, &token);
        Ok(())
    }

    pub(super) fn remove_tokens(&mut self) -> Result<()> {
        let (tokens, option) = (self.tokens()?, self.parameters.get(1));
        let which = option.text(0, 10)?;
        if which == "*PRFTKN" {
            tokens.remove(self.token(3)?);
            return Ok(());
        }
        self.job
            .require_special(SpecialAuthority::SecurityAdministrator)?;
        if which == "*ALL" {
            self.job.require_special(SpecialAuthority::AllObjects)?;
            tokens.remove_all(None);
            return Ok(());
        }
        let name = QualifiedName::new(QSYS, option.name(0)?);
        let profile = self.job.find(name, ObjectKind::UserProfile);
        let profile = profile.map_err(|_| failure!(CPF2204, name.name))?;
        self.job.require(&profile, Rights::MANAGE | Rights::USE)?;
        tokens.remove_all(Some(profile.id));
        Ok(())
    }
}
