//! HTTP on the server's one port.

mod api;
mod caller;
mod console;
mod error;
mod guard;
mod health;
mod input;

use std::net::SocketAddr;
use std::sync::{Arc, Weak};

use axum::Router;
use axum::http::{Method, Request, Uri};
use axum::middleware::from_fn_with_state;
use axum::routing::get;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use parking_lot::Mutex;

use crate::limits;
use crate::net::link::Link;
use crate::server::Server;
pub use api::LongBookmarks;
use error::{ApiError, Code};
use guard::Peer;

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

async fn no_route(uri: Uri) -> ApiError {
    let path = uri.path();
    Code::NotFound.because(format!(
        "there is no route {path}; /api/openapi.json lists them"
    ))
}

async fn wrong_method(method: Method, uri: Uri) -> ApiError {
    let path = uri.path();
    Code::MethodNotAllowed.because(format!(
        "{path} does not take {method}; see the Allow header"
    ))
}

async fn needs_tls() -> ApiError {
    Code::Forbidden.because("this server requires HTTPS")
}

/// The routers that open connections share. They hold the server, so it holds them only weakly.
#[derive(Default)]
pub struct Routers([Mutex<Weak<Router>>; 2]);

fn router(server: &Arc<Server>, lacks_tls: bool) -> Arc<Router> {
    let mut shared = server.routers.0[usize::from(lacks_tls)].lock();
    shared.upgrade().unwrap_or_else(|| {
        let routes = match lacks_tls {
            true => open_routes().fallback(needs_tls),
            false => open_routes().merge(guarded_routes(server)),
        };
        let router = Arc::new(routes.with_state(Arc::clone(server)));
        *shared = Arc::downgrade(&router);
        router
    })
}

/// Answers requests until the client leaves or falls silent.
pub async fn serve(server: &Arc<Server>, link: Link, peer: SocketAddr, encrypted: bool) {
    let router = router(server, server.config.tls_only && !encrypted);
    let routes = TowerToHyperService::new(Router::clone(&router));
    let service = service_fn(move |mut request: Request<Incoming>| {
        let address = peer;
        request.extensions_mut().insert(Peer { address, encrypted });
        routes.call(request)
    });
    let conversation = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(server.config.sign_on_time)
        .max_buf_size(limits::HTTP_HEAD)
        // Otherwise each reply is copied into a buffer that stays with the connection.
        .writev(true)
        .serve_connection(TokioIo::new(link), service);
    if let Err(error) = conversation.await {
        tracing::debug!(%peer, "HTTP connection ended: {error}");
    }
}
