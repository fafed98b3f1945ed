//! Opens a connection to one host, trying with and without TLS as libpq does.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use tokio_postgres::config::SslMode;
use tokio_postgres::tls::{MakeTlsConnect, TlsConnect};
use tokio_postgres::{Client, Connection, Socket};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::fault::{Fault, is_untrusted_certificate};
use super::url::Host;

type TlsStream = <MakeRustlsConnect as MakeTlsConnect<Socket>>::Stream;

/// `store` names the store in errors.
pub async fn connect(
    store: &str,
    host: Host,
    tls: MakeRustlsConnect,
) -> Result<(Client, Connection<Socket, TlsStream>), Fault> {
    let Host {
        mut config,
        second_try,
    } = host;
    let tls = Watched {
        inner: tls,
        began: Arc::default(),
    };
    let first = match config.connect(tls.clone()).await {
        Ok(connected) => return Ok(connected),
        Err(error) => error,
    };
    let first_used_tls = tls.began.load(Relaxed);
    // An outage or a certificate that fails its check is no reason to give up encryption.
    let differs = |mode: &SslMode| first_used_tls == (*mode == SslMode::Disable);
    let second_try = second_try.filter(|it| differs(it) && !is_untrusted_certificate(&first));
    let (refusal, mode) = match (Fault::of(store, &first), second_try) {
        (Fault::Lasting(refusal), Some(mode)) => (refusal, mode),
        (fault, _) => return Err(fault),
    };
    let second = match config.ssl_mode(mode).connect(tls.clone()).await {
        Ok(connected) => return Ok(connected),
        Err(error) => error,
    };
    let how = if first_used_tls { "without" } else { "with" };
    Err(match Fault::of(&format!("{refusal}; {how} TLS"), &second) {
        // The server has no TLS, so the second try adds nothing.
        Fault::Lasting(_) if !tls.began.load(Relaxed) => Fault::Lasting(refusal),
        both => both,
    })
}

/// Notes whether a TLS handshake began, which tokio-postgres does not tell.
#[derive(Clone)]
struct Watched<T> {
    inner: T,
    began: Arc<AtomicBool>,
}

impl<T: MakeTlsConnect<Socket>> MakeTlsConnect<Socket> for Watched<T> {
    type Stream = T::Stream;
    type TlsConnect = Watched<T::TlsConnect>;
    type Error = T::Error;

    fn make_tls_connect(&mut self, host: &str) -> Result<Self::TlsConnect, T::Error> {
        Ok(Watched {
            inner: self.inner.make_tls_connect(host)?,
            began: self.began.clone(),
        })
    }
}

impl<T: TlsConnect<Socket>> TlsConnect<Socket> for Watched<T> {
    type Stream = T::Stream;
    type Error = T::Error;
    type Future = T::Future;

    fn connect(self, socket: Socket) -> T::Future {
        self.began.store(true, Relaxed);
        self.inner.connect(socket)
    }
}
