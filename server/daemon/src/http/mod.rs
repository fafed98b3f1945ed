//! HTTP on the server's one port.

mod api;
mod console;
mod guard;
mod health;
mod input;
mod problem;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::http::{Method, Uri};
use axum::middleware::from_fn_with_state;
use axum::routing::get;
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;

use crate::limits;
use crate::link::Link;
use crate::server::Server;
use guard::Peer;
use problem::{Code, Problem};

/// Routes that need neither a password nor TLS.
fn open_routes() -> Router<Arc<Server>> {
    Router::new().route("/health", get(health::report))
}

/// Whatever is merged here is behind the guard.
fn guarded_routes(server: &Arc<Server>) -> Router<Arc<Server>> {
    Router::new()
        .merge(api::routes())
        .merge(console::routes())
        .fallback(no_route)
        .method_not_allowed_fallback(wrong_method)
        .layer(from_fn_with_state(Arc::clone(server), guard::guard))
}

async fn no_route(uri: Uri) -> Problem {
    let path = uri.path();
    Code::NotFound.because(format!(
        "there is no route {path}; /api/openapi.json lists them"
    ))
}

async fn wrong_method(method: Method, uri: Uri) -> Problem {
    let path = uri.path();
    Code::MethodNotAllowed.because(format!(
        "{path} does not take {method}; see the Allow header"
    ))
}

async fn needs_tls() -> Problem {
    Code::Forbidden.because("this server requires HTTPS")
}

/// Answers requests until the client leaves or falls silent.
pub async fn serve(server: &Arc<Server>, link: Link, peer: SocketAddr, encrypted: bool) {
    let routes = match server.config.tls_only && !encrypted {
        true => open_routes().fallback(needs_tls),
        false => open_routes().merge(guarded_routes(server)),
    };
    let origin = Extension(Peer {
        address: peer,
        encrypted,
    });
    let service = routes.layer(origin).with_state(Arc::clone(server));
    let conversation = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(server.config.sign_on_time)
        .max_buf_size(limits::HTTP_HEAD)
        .serve_connection(
            TokioIo::new(link.rewind()),
            TowerToHyperService::new(service),
        );
    if let Err(error) = conversation.await {
        tracing::debug!(%peer, "HTTP connection ended: {error}");
    }
}
