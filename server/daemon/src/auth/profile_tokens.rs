//! Profile tokens: short-lived stand-ins for a password, kept in memory only.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use midrange_cl::User;
use midrange_record::Name;
use midrange_wire::host::signon::TokenKind;
use midrange_wire::password::Secret;
use parking_lot::Mutex;

use super::{Refusal, random};
use crate::limits;

#[derive(Default)]
pub struct ProfileTokens(Mutex<HashMap<Vec<u8>, Grant>>);

struct Grant {
    user: Name,
    /// The user's password tokens at the time, so that a new password revokes the grant.
    password: Option<Vec<u8>>,
    kind: TokenKind,
    expiry: Instant,
}

impl ProfileTokens {
    pub fn issue(
        &self,
        user: &User,
        kind: TokenKind,
        life: Duration,
        now: Instant,
    ) -> Result<Secret, Refusal> {
        if life.is_zero() || life > limits::TOKEN_LIFE {
            return Err(Refusal::BadTokenLife);
        }
        let mut grants = self.0.lock();
        grants.retain(|_, grant| grant.expiry > now);
        if grants
            .values()
            .filter(|grant| grant.user == user.name)
            .count()
            >= limits::TOKENS_PER_USER
        {
            return Err(Refusal::TooManyTokens);
        }
        let token = random::<32>().to_vec();
        let grant = Grant {
            user: user.name,
            password: user.tokens.clone(),
            kind,
            expiry: now + life,
        };
        grants.insert(token.clone(), grant);
        Ok(Secret(token))
    }

    pub fn clear(&self) {
        self.0.lock().clear();
    }

    pub fn kind(&self, token: &Secret) -> Option<TokenKind> {
        self.0.lock().get(&token.0).map(|grant| grant.kind)
    }

    pub fn redeem(
        &self,
        token: &Secret,
        spend: bool,
        now: Instant,
        find: impl FnOnce(Name) -> Option<User>,
    ) -> Option<User> {
        let mut grants = self.0.lock();
        let grant = grants.remove(&token.0).filter(|grant| grant.expiry > now)?;
        let user = find(grant.user).filter(|user| user.tokens == grant.password)?;
        if !spend || grant.kind != TokenKind::SingleUse {
            grants.insert(token.0.clone(), grant);
        }
        Some(user)
    }
}
