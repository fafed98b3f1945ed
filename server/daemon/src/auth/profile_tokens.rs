//! Profile tokens: short-lived stand-ins for a password, kept in memory only.

use std::collections::{BTreeSet, HashMap};
use std::time::{Duration, Instant};

use midrange_cl::User;
use midrange_engine::Id;
use midrange_record::Name;
use midrange_wire::host::signon::TokenKind;
use midrange_wire::password::Secret;
use parking_lot::Mutex;

use super::{Refusal, random};
use crate::limits;

type TokenBytes = [u8; 32];

#[derive(Default)]
pub struct ProfileTokens(Mutex<Grants>);

#[derive(Default)]
struct Grants {
    by_token: HashMap<TokenBytes, Grant>,
    by_expiry: BTreeSet<(Instant, TokenBytes)>,
    count_by_profile: HashMap<Id, usize>,
}

struct Grant {
    user: Name,
    /// A later user of the same name, even with the same password, has another.
    profile: Id,
    /// The user's password tokens at the time, so that a new password revokes the grant.
    password: Option<Vec<u8>>,
    kind: TokenKind,
    expiry: Instant,
}

impl Grants {
    fn insert(&mut self, token: TokenBytes, grant: Grant) {
        *self.count_by_profile.entry(grant.profile).or_default() += 1;
        self.by_expiry.insert((grant.expiry, token));
        self.by_token.insert(token, grant);
    }

    fn remove(&mut self, token: TokenBytes) -> Option<Grant> {
        let grant = self.by_token.remove(&token)?;
        self.by_expiry.remove(&(grant.expiry, token));
        if let Some(count @ 2..) = self.count_by_profile.remove(&grant.profile) {
            self.count_by_profile.insert(grant.profile, count - 1);
        }
        Some(grant)
    }

    fn remove_expired(&mut self, now: Instant) {
        while let Some(&(_, token)) = self.by_expiry.first().filter(|first| first.0 <= now) {
            self.remove(token);
        }
    }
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
        grants.remove_expired(now);
        let own = grants.count_by_profile.get(&user.id).copied().unwrap_or(0);
        if own >= limits::TOKENS_PER_USER || grants.by_token.len() >= limits::TOKENS {
            return Err(Refusal::TooManyTokens);
        }
        let token = random();
        let grant = Grant {
            user: user.name,
            profile: user.id,
            password: user.tokens.clone(),
            kind,
            expiry: now + life,
        };
        grants.insert(token, grant);
        Ok(Secret(token.to_vec()))
    }

    pub fn clear(&self) {
        *self.0.lock() = Grants::default();
    }

    pub fn kind(&self, token: &Secret) -> Option<TokenKind> {
        let grants = self.0.lock();
        grants.by_token.get(&token.0[..]).map(|grant| grant.kind)
    }

    pub fn expiry(&self, token: &Secret) -> Option<Instant> {
        let grants = self.0.lock();
        grants.by_token.get(&token.0[..]).map(|grant| grant.expiry)
    }

    pub fn remove(&self, token: &[u8]) {
        if let Ok(token) = token.try_into() {
            self.0.lock().remove(token);
        }
    }

    pub fn remove_of(&self, profile: Id) {
        let mut grants = self.0.lock();
        let own = grants.by_token.iter().filter(|it| it.1.profile == profile);
        for token in own.map(|(token, _)| *token).collect::<Vec<_>>() {
            grants.remove(token);
        }
    }

    pub fn redeem(
        &self,
        token: &Secret,
        spend: bool,
        now: Instant,
        find: impl FnOnce(Name) -> Option<User>,
    ) -> Option<User> {
        let (mut grants, token) = (self.0.lock(), token.0[..].try_into().ok()?);
        let grant = grants.remove(token).filter(|grant| grant.expiry > now)?;
        let is_same = |user: &User| user.id == grant.profile && user.tokens == grant.password;
        let user = find(grant.user).filter(is_same)?;
        if !spend || grant.kind != TokenKind::SingleUse {
            grants.insert(token, grant);
        }
        Some(user)
    }
}
