//! HTTP on the server's one port.

mod health;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::http::StatusCode;
use axum::routing::get;
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;

use crate::limits;
use crate::link::Link;
use crate::server::Server;

/// Routes that need neither a password nor TLS.
fn open_routes() -> Router<Arc<Server>> {
    Router::new().route("/health", get(health::report))
}

fn routes() -> Router<Arc<Server>> {
    open_routes()
}

/// Answers requests until the client leaves or falls silent. Handlers can extract `Extension<SocketAddr>`, the peer.
pub async fn serve(server: &Arc<Server>, link: Link, peer: SocketAddr, encrypted: bool) {
    let routes = match server.config.tls_only && !encrypted {
        true => open_routes().fallback((StatusCode::FORBIDDEN, "This server requires HTTPS.\n")),
        false => routes(),
    };
    let service = routes.layer(Extension(peer)).with_state(Arc::clone(server));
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
