//! Deciding who a client is. Every service signs on through here.

mod passwords;
mod profile_tokens;
mod throttle;

use std::net::IpAddr;
use std::time::{Duration, Instant};

use midrange_cl::{System, User};
use midrange_record::Name;
use midrange_wire::host::signon::TokenKind;
use midrange_wire::password::{Scheme, Secret, Seeds, Token};

pub use passwords::stored_tokens;
use profile_tokens::ProfileTokens;
use throttle::Throttle;

/// What a client offers as evidence. A user of `None` is text that is not a name.
pub enum Proof {
    Substitute {
        user: Option<Name>,
        substitute: Secret,
        seeds: Seeds,
    },
    /// The password is one of `candidates`.
    Password {
        user: Option<Name>,
        candidates: Vec<String>,
    },
    ProfileToken(Secret),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("no such user")]
    UnknownUser,
    #[error("the user is disabled")]
    Disabled,
    #[error("the user has no password for this password level")]
    NoPassword,
    #[error("the password is wrong")]
    WrongPassword,
    #[error("the password has expired")]
    Expired,
    #[error("the new password is not allowed")]
    UnfitPassword,
    #[error("too many attempts are waiting after failures")]
    Flooded,
    #[error("the profile token is unknown, used or expired")]
    BadToken,
    #[error("the profile token cannot make further tokens")]
    NotRenewable,
    #[error("a profile token lasts from 1 to 3600 seconds")]
    BadTokenLife,
    #[error("the user has too many profile tokens")]
    TooManyTokens,
}

pub struct Authenticator {
    system: System,
    pub password_level: u8,
    throttle: Throttle,
    profile_tokens: ProfileTokens,
}

impl Authenticator {
    pub fn new(system: System, password_level: u8) -> Self {
        Self {
            system,
            password_level,
            throttle: Throttle::default(),
            profile_tokens: ProfileTokens::default(),
        }
    }

    pub async fn sign_on(&self, peer: IpAddr, proof: &Proof) -> Result<User, Refusal> {
        match self.identify(peer, proof).await? {
            user if user.password_expired => Err(logged(peer, Some(user.name), Refusal::Expired)),
            user => Ok(user),
        }
    }

    /// Works with an expired password too. `masked` is the new one, hidden by the old one's token.
    pub async fn change_password(
        &self,
        peer: IpAddr,
        proof: &Proof,
        masked: &Secret,
    ) -> Result<(), Refusal> {
        let Proof::Substitute {
            substitute, seeds, ..
        } = proof
        else {
            return Err(Refusal::WrongPassword);
        };
        let user = self.identify(peer, proof).await?;
        let token = self.token(&user, Scheme::for_length(substitute.0.len()))?;
        let password = token
            .scheme()
            .password_text(&token.mask(user.name, *seeds, masked));
        let password = password.ok_or(Refusal::UnfitPassword)?;
        self.system
            .set_password(user.name, &password)
            .await
            .map_err(|_| Refusal::UnfitPassword)?;
        tracing::info!(%peer, user = %user.name, "password changed");
        Ok(())
    }

    pub async fn make_token(
        &self,
        peer: IpAddr,
        proof: &Proof,
        kind: TokenKind,
        life: Duration,
    ) -> Result<Secret, Refusal> {
        if let Proof::ProfileToken(token) = proof
            && self
                .profile_tokens
                .kind(token)
                .is_some_and(|kind| kind != TokenKind::Renewable)
        {
            return Err(Refusal::NotRenewable);
        }
        let user = self.sign_on(peer, proof).await?;
        self.profile_tokens.issue(&user, kind, life, Instant::now())
    }

    async fn identify(&self, peer: IpAddr, proof: &Proof) -> Result<User, Refusal> {
        // Only users who exist are named, since a mistyped user id is often a password.
        let name = match proof {
            Proof::Substitute { user, .. } | Proof::Password { user, .. } => *user,
            Proof::ProfileToken(_) => None,
        };
        let name = name.filter(|name| self.system.user(*name).is_some());
        let source = (peer, name);
        let pause = self
            .throttle
            .reserve(source, Instant::now())
            .ok_or(Refusal::Flooded)?;
        if !pause.is_zero() {
            tokio::time::sleep(pause).await;
        }
        match self.verify(name, proof) {
            Ok(user) if user.enabled => {
                self.throttle.forget((peer, Some(user.name)));
                Ok(user)
            }
            Ok(user) => Err(logged(peer, Some(user.name), Refusal::Disabled)),
            Err(refusal) => {
                self.throttle.fail(source, Instant::now());
                Err(logged(peer, name, refusal))
            }
        }
    }

    fn verify(&self, name: Option<Name>, proof: &Proof) -> Result<User, Refusal> {
        let user = || {
            name.and_then(|name| self.system.user(name))
                .ok_or(Refusal::UnknownUser)
        };
        let (user, right) = match proof {
            Proof::ProfileToken(token) => {
                let user = self
                    .profile_tokens
                    .redeem(token, Instant::now(), |name| self.system.user(name));
                return user.ok_or(Refusal::BadToken);
            }
            Proof::Substitute {
                substitute, seeds, ..
            } => {
                let user = user()?;
                let token = self.token(&user, Scheme::for_length(substitute.0.len()))?;
                let right = token.substitute(user.name, *seeds) == *substitute;
                (user, right)
            }
            Proof::Password { candidates, .. } => {
                let user = user()?;
                // Level 4 takes too long to compute for anyone who asks.
                let scheme = Scheme::for_level(self.password_level.min(3));
                let token = self.token(&user, Some(scheme))?;
                let right = candidates
                    .iter()
                    .any(|it| Token::new(scheme, user.name, it).is_ok_and(|it| it == token));
                (user, right)
            }
        };
        right.then_some(user).ok_or(Refusal::WrongPassword)
    }

    fn token(&self, user: &User, scheme: Option<Scheme>) -> Result<Token, Refusal> {
        let scheme = scheme.filter(|it| passwords::schemes(self.password_level).contains(it));
        let scheme = scheme.ok_or(Refusal::WrongPassword)?;
        passwords::find(user.tokens.as_deref().unwrap_or_default(), scheme)
            .ok_or(Refusal::NoPassword)
    }
}

fn logged(peer: IpAddr, user: Option<Name>, refusal: Refusal) -> Refusal {
    tracing::warn!(%peer, user = user.map(tracing::field::display), "sign-on refused: {refusal}");
    refusal
}

/// For seeds, keys and tokens.
///
/// # Panics
/// If the operating system has no source of randomness.
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the operating system gives random bytes");
    bytes
}
