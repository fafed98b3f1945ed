//! Deciding who a client is. Every service signs on through here.

mod passwords;
mod profile_tokens;
mod throttle;
mod token_apis;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use midrange_cl::{System, User};
use midrange_record::Name;
use midrange_wire::host::signon::TokenKind;
use midrange_wire::password::{Scheme, Secret, Seeds, Token};

use crate::controls::FaultAction;
use crate::monitor::{Monitor, Operation, Outcome, RequestInfo, Summary};
pub use passwords::stored_tokens;
use throttle::Throttle;
use token_apis::TimedTokens;

/// The credentials that a client sent. A user of `None` is text that is not a name.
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
    /// Unless `spend` is set, a single-use token is only looked at.
    ProfileToken { token: Secret, spend: bool },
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
    NewPasswordNotAllowed,
    #[error("too many attempts are waiting after failures")]
    Throttled,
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
    timed: Arc<TimedTokens>,
    monitor: Arc<Monitor>,
}

impl Authenticator {
    pub fn new(system: System, password_level: u8, monitor: Arc<Monitor>) -> Self {
        let timed = Arc::new(TimedTokens::new(monitor.clock.clone()));
        system.use_profile_tokens(timed.clone());
        Self {
            system,
            password_level,
            throttle: Throttle::default(),
            timed,
            monitor,
        }
    }

    /// Failed attempts and profile tokens, which a reset must not leave behind.
    pub fn clear(&self) {
        self.throttle.clear();
        self.timed.tokens.clear();
    }

    /// A sign-on to one of IBM's services: counted, logged and open to faults.
    pub async fn sign_on(&self, peer: IpAddr, proof: &Proof) -> Result<User, Refusal> {
        let mut signed_on = self.authenticate(peer, proof).await;
        let name = signed_on.as_ref().ok().map(|user| user.name);
        let mut recorder = self.monitor.sign_on_recorder(name);
        let active = recorder.begin(RequestInfo::plain(Operation::SignOn));
        if let FaultAction::ExpirePassword = Box::pin(active.fault_action()).await {
            signed_on = Err(logged(peer, name, Refusal::Expired));
        }
        // No fault drops a connection here.
        let _ = active.end(Summary {
            outcome: Outcome::of(signed_on.is_ok()),
            ..Summary::default()
        });
        signed_on
    }

    /// Faults do not reach this, so none can shut the test controls out.
    pub async fn authenticate(&self, peer: IpAddr, proof: &Proof) -> Result<User, Refusal> {
        match self.identify(peer, proof).await? {
            user if user.password_expired => Err(logged(peer, Some(user.name), Refusal::Expired)),
            user => {
                if let Some(controls) = &self.monitor.controls {
                    controls.log_start(&user);
                }
                Ok(user)
            }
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
        let password = password.ok_or(Refusal::NewPasswordNotAllowed)?;
        self.system
            .set_password(user.name, &password)
            .await
            .map_err(|_| Refusal::NewPasswordNotAllowed)?;
        if let Some(controls) = &self.monitor.controls {
            controls.faults.note_new_password(user.name);
        }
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
        if let Proof::ProfileToken { token, .. } = proof
            && self
                .timed
                .tokens
                .kind(token)
                .is_some_and(|kind| kind != TokenKind::Renewable)
        {
            return Err(Refusal::NotRenewable);
        }
        let user = self.sign_on(peer, proof).await?;
        self.timed.tokens.issue(&user, kind, life, self.timed.now())
    }

    /// Ignores whether the password has expired.
    async fn identify(&self, peer: IpAddr, proof: &Proof) -> Result<User, Refusal> {
        let user = match proof {
            Proof::Substitute {
                user,
                substitute,
                seeds,
            } => {
                let scheme = Scheme::for_length(substitute.0.len());
                let right = |name, token: Token| token.substitute(name, *seeds) == *substitute;
                self.check_password(peer, *user, scheme, right).await
            }
            Proof::Password { user, candidates } => {
                // Level 4 takes too long to compute for anyone who asks.
                let scheme = Scheme::for_level(self.password_level.min(3));
                let right = |name, token| {
                    let mut tokens = candidates
                        .iter()
                        .flat_map(|it| Token::new(scheme, name, it));
                    tokens.any(|it| it == token)
                };
                self.check_password(peer, *user, Some(scheme), right).await
            }
            // A token is too long to guess, so attempts need not be slowed.
            Proof::ProfileToken { token, spend } => self
                .timed
                .tokens
                .redeem(token, *spend, self.timed.now(), |name| {
                    self.system.user(name)
                })
                .ok_or_else(|| logged(peer, None, Refusal::BadToken)),
        }?;
        match user.enabled {
            true => Ok(user),
            false => Err(logged(peer, Some(user.name), Refusal::Disabled)),
        }
    }

    async fn check_password(
        &self,
        peer: IpAddr,
        name: Option<Name>,
        scheme: Option<Scheme>,
        right: impl FnOnce(Name, Token) -> bool,
    ) -> Result<User, Refusal> {
        // Only users who exist are named, since a mistyped user id is often a password.
        let name = name.filter(|name| self.system.user(*name).is_some());
        let source = (peer, name);
        let pause = self
            .throttle
            .reserve(source, Instant::now())
            .ok_or(Refusal::Throttled)?;
        if !pause.is_zero() {
            tokio::time::sleep(pause).await;
        }
        let user = name.and_then(|name| self.system.user(name));
        let checked = user.ok_or(Refusal::UnknownUser).and_then(|user| {
            match right(user.name, self.token(&user, scheme)?) {
                true => Ok(user),
                false => Err(Refusal::WrongPassword),
            }
        });
        match checked {
            Ok(_) => self.throttle.forget(source),
            Err(_) => self.throttle.fail(source, Instant::now()),
        }
        checked.map_err(|refusal| logged(peer, name, refusal))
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
