//! Profile tokens as the system's APIs reach them.

use std::time::{Duration, Instant};

use midrange_engine::{Clock, Id, Result};
use midrange_record::{failure, refuse};
use midrange_system::System;
use midrange_wire::host::signon::TokenKind;
use midrange_wire::password::Secret;

use super::Refusal;
use super::profile_tokens::ProfileTokens;

/// The tokens, with the clock by which they expire.
pub struct TimedTokens {
    pub tokens: ProfileTokens,
    clock: Clock,
    /// Where the clock's elapsed time counts from.
    epoch: Instant,
}

impl TimedTokens {
    pub fn new(clock: Clock) -> Self {
        Self {
            tokens: ProfileTokens::default(),
            clock,
            epoch: Instant::now(),
        }
    }

    /// By the server's clock, so that advancing it expires profile tokens.
    pub fn now(&self) -> Instant {
        let now = self.epoch.checked_add(self.clock.elapsed());
        now.unwrap_or(self.epoch)
    }

    fn user(&self, system: &System, token: &Secret) -> Option<midrange_system::User> {
        let find = |name| system.user(name);
        let user = self.tokens.redeem(token, false, self.now(), find);
        user.filter(|user| user.enabled && !user.password_expired)
    }
}

impl midrange_system::ProfileTokens for TimedTokens {
    fn time_left(&self, system: &System, token: &[u8]) -> Duration {
        let token = Secret(token.to_vec());
        let expiry = self
            .user(system, &token)
            .and_then(|_| self.tokens.expiry(&token));
        expiry.map_or(Duration::ZERO, |it| {
            it.saturating_duration_since(self.now())
        })
    }

    fn renew(&self, system: &System, token: &[u8], kind: u8, life: Duration) -> Result<Vec<u8>> {
        use TokenKind::{MultipleUse, Renewable, SingleUse};
        let mut kinds = [SingleUse, MultipleUse, Renewable].into_iter();
        let kind = kinds.find(|it| *it as u8 == kind);
        let (kind, token) = (kind.ok_or(failure!(CPF4AAD))?, Secret(token.to_vec()));
        let Some(user) = self.user(system, &token) else {
            refuse!(CPF2274, Refusal::BadToken);
        };
        if self.tokens.kind(&token) != Some(Renewable) {
            refuse!(CPF229F);
        }
        let made = self.tokens.issue(&user, kind, life, self.now());
        made.map(|token| token.0.clone())
            .map_err(|refusal| failure!(CPF4AAA, refusal))
    }

    fn remove(&self, token: &[u8]) {
        self.tokens.remove(token);
    }

    fn remove_all(&self, profile: Option<Id>) {
        match profile {
            Some(profile) => self.tokens.remove_of(profile),
            None => self.tokens.clear(),
        }
    }
}
