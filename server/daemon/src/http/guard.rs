//! What every request but `/health` goes through: where it comes from, who sent it, and what they may do.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::Extension;
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use tokio_util::task::AbortOnDropHandle;

use super::caller::Caller;
use super::error::{ApiError, ApiResult, Code};
use crate::auth::{Proof, Refusal};
use crate::server::Server;
use crate::{Certificate, Config};

/// Endings that no public DNS server answers for.
const PRIVATE_DOMAINS: [&str; 3] = [".localhost", ".internal", ".local"];

const PROTECTIONS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    ("cache-control", "no-store"),
];

#[derive(Clone, Copy)]
pub struct Peer {
    pub address: SocketAddr,
    pub encrypted: bool,
}

/// Runs on the listener's thread, and hands the request to the workers.
pub async fn guard(
    State(server): State<Arc<Server>>,
    Extension(peer): Extension<Peer>,
    request: Request,
    next: Next,
) -> Response {
    // hyper drops this future when the client leaves.
    let task =
        AbortOnDropHandle::new(server.spawn(handle(Arc::clone(&server), peer, request, next)));
    let outcome = task.await.unwrap_or_else(|_| Err(internal_error()));
    let mut response = outcome.into_response();
    if response.status() == StatusCode::UNAUTHORIZED {
        let challenge = HeaderValue::from_static("Basic realm=\"midrange\", charset=\"UTF-8\"");
        (response.headers_mut()).insert(header::WWW_AUTHENTICATE, challenge);
    }
    for (name, value) in PROTECTIONS {
        let entry = response.headers_mut().entry(name);
        entry.or_insert(HeaderValue::from_static(value));
    }
    response
}

async fn handle(
    server: Arc<Server>,
    peer: Peer,
    mut request: Request,
    next: Next,
) -> ApiResult<Response> {
    let changes = !matches!(*request.method(), Method::GET | Method::HEAD);
    let caller = admit(&server, peer, changes, request.headers()).await?;
    request.extensions_mut().insert(caller.clone());
    if changes {
        // A client that leaves must not stop a reset half-way, so a change gets a task that is never aborted.
        return server
            .spawn(next.run(request))
            .await
            .map_err(|_| internal_error());
    }
    let database = &caller.database;
    let _counted = database.jobs.token();
    let response = database
        .closing
        .run_until_cancelled(next.run(request))
        .await;
    let response =
        response.ok_or_else(|| Code::Unavailable.because("the server is ending its jobs"))?;
    Ok(caller.with_permit(response).await)
}

fn internal_error() -> ApiError {
    Code::Unavailable.because("internal error")
}

/// Other sites are turned away first, so that their pages cannot try passwords.
async fn admit(
    server: &Server,
    peer: Peer,
    changes: bool,
    headers: &HeaderMap,
) -> ApiResult<Caller> {
    // Over TLS the browser has checked the name against the certificate.
    if !peer.encrypted {
        check_host(&server.config, headers)?;
    }
    check_site(headers, changes)?;
    let proof = proof(headers).ok_or_else(|| {
        Code::Unauthenticated.because("give a user and password, with Basic authentication")
    })?;
    let standby = || Code::Unavailable.because("this server is a standby");
    let database = server.database().await.ok_or_else(standby)?;
    let authenticator = &database.authenticator;
    let user = authenticator.authenticate(peer.address.ip(), &proof).await;
    let caller = Caller::new(database, user.map_err(refused)?);
    if changes && !caller.is_officer() {
        return Err(Code::Forbidden.because(format!(
            "only a security officer, with *ALLOBJ and *SECADM, may change this; {} is not one",
            caller.user.name
        )));
    }
    Ok(caller)
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|it| it.to_str().unwrap_or("?"))
}

/// A site can point its own name at this machine, and a browser then takes the server for that site.
fn check_host(config: &Config, headers: &HeaderMap) -> ApiResult<()> {
    // Browsers always send one.
    let Some(given) = text(headers, "host") else {
        return Ok(());
    };
    let authority = given.parse::<Authority>();
    let host = authority.as_ref().map_or(given, Authority::host);
    let host = host.trim_matches(['[', ']']).to_ascii_lowercase();
    let certified = match &config.certificate {
        Certificate::Generated { names, .. } => &names[..],
        Certificate::Given { .. } => &[],
    };
    let mut named = config.http_hosts.iter().chain(certified);
    let is_ours = host.parse::<IpAddr>().is_ok()
        || !host.contains('.')
        || PRIVATE_DOMAINS.iter().any(|end| host.ends_with(end))
        || named.any(|name| name.eq_ignore_ascii_case(&host));
    match is_ours {
        true => Ok(()),
        false => Err(Code::UnknownHost.because(format!(
            "the server does not answer to the name {host}; start it with --http-host {host}"
        ))),
    }
}

/// Another site may link to a page, and do nothing else. Programs send none of these headers.
fn check_site(headers: &HeaderMap, changes: bool) -> ApiResult<()> {
    let is_foreign = |url: &str| {
        let authority = url.split_once("://").and_then(|it| it.1.split('/').next());
        let both = authority.zip(text(headers, "host"));
        !both.is_some_and(|(authority, host)| authority.eq_ignore_ascii_case(host))
    };
    let is_link = !changes && text(headers, "sec-fetch-dest") == Some("document");
    let site = text(headers, "sec-fetch-site").filter(|_| !is_link);
    let referrer = text(headers, "referer").filter(|_| changes);
    let source = text(headers, "origin").or(referrer);
    match site.is_some_and(|it| !["same-origin", "none"].contains(&it))
        || source.is_some_and(is_foreign)
    {
        true => Err(Code::CrossSite.because("requests from another site's page are refused")),
        false => Ok(()),
    }
}

fn proof(headers: &HeaderMap) -> Option<Proof> {
    let (scheme, encoded) = text(headers, "authorization")?.split_once(' ')?;
    let bytes = BASE64_STANDARD.decode(encoded.trim()).ok()?;
    let latin = |error: std::string::FromUtf8Error| {
        let bytes = error.into_bytes().into_iter();
        bytes.map(char::from).collect()
    };
    let pair = String::from_utf8(bytes).unwrap_or_else(latin);
    let (user, password) = pair.split_once(':')?;
    scheme
        .eq_ignore_ascii_case("basic")
        .then(|| Proof::Password {
            user: user.parse().ok(),
            candidates: vec![password.to_owned()],
        })
}

/// Only someone who gave the right password learns more than that it was wrong.
fn refused(refusal: Refusal) -> ApiError {
    match refusal {
        Refusal::Expired | Refusal::Disabled => Code::Unauthenticated.because(refusal),
        Refusal::Throttled => Code::Unavailable.because(refusal),
        _ => Code::Unauthenticated.because("the user or the password is wrong"),
    }
}
