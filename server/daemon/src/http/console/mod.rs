//! The web console: static files, built into the binary.

use std::sync::Arc;

use axum::Router;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::routing::get;

use crate::server::Server;

/// Nothing inline, nothing from elsewhere, and no string that becomes markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

/// Each file's route, content type and text.
macro_rules! files {
    ($($kind:literal: [$($name:literal),+ $(,)?],)+) => {
        &[
            ("/", "text/html; charset=utf-8", include_str!("index.html")),
            $($((concat!("/console/", $name), $kind, include_str!($name)),)+)+
        ]
    };
}

const FILES: &[(&str, &str, &str)] = files! {
    "image/svg+xml": ["icon.svg"],
    "text/css; charset=utf-8": ["base.css", "frame.css", "pictures.css"],
    "text/javascript; charset=utf-8": [
        "api.js",
        "bytes.js",
        "dom.js",
        "fields.js",
        "keyboard.js",
        "live.js",
        "main.js",
        "parts.js",
        "reset.js",
        "route.js",
        "theme.js",
        "tree.js",
        "views/file.js",
        "views/format.js",
        "views/inspector.js",
        "views/jobs.js",
        "views/libraries.js",
        "views/paging.js",
        "views/records.js",
        "views/relations.js",
        "views/requests.js",
        "views/toolbar.js",
    ],
};

pub fn routes() -> Router<Arc<Server>> {
    let mut routes = Router::new();
    for &(path, kind, text) in FILES {
        let headers = [(CONTENT_TYPE, kind), (CONTENT_SECURITY_POLICY, POLICY)];
        routes = routes.route(path, get((headers, text)));
    }
    routes
}
