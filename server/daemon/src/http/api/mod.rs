//! The routes of the HTTP API. `openapi.json` describes them, and a test holds it to this table.

mod catalog;
mod changes;
mod clock;
mod faults;
mod locks;
mod metrics;
mod page_token;
mod records;
mod snapshots;
mod stubs;
mod work;

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::handler::Handler;
use axum::http::{Method, header};
use axum::middleware::map_request;
use axum::response::IntoResponse;
use axum::routing::{MethodFilter, MethodRouter, on};

use super::error::{ApiResult, invalid};
use super::input::{Body, Query};
use crate::server::Server;
pub use page_token::LongBookmarks;

const DESCRIPTION: &str = include_str!("openapi.json");

struct Route {
    method: Method,
    path: &'static str,
    parameters: &'static [&'static str],
    has_body: bool,
    handler: MethodRouter<Arc<Server>>,
}

fn route<T: 'static>(
    method: Method,
    path: &'static str,
    handler: impl Handler<T, Arc<Server>>,
) -> Route {
    let filter = MethodFilter::try_from(method.clone()).unwrap_or(MethodFilter::GET);
    Route {
        method,
        path,
        parameters: &[],
        has_body: false,
        handler: on(filter, handler),
    }
}

impl Route {
    fn taking(self, parameters: &'static [&'static str]) -> Self {
        Self { parameters, ..self }
    }

    fn with_body(self) -> Self {
        Self {
            has_body: true,
            ..self
        }
    }
}

#[rustfmt::skip]
fn table() -> Vec<Route> {
    let [get, put, post, delete] = [Method::GET, Method::PUT, Method::POST, Method::DELETE].map(|it| move || it.clone());
    vec![
        route(get(), "/metrics", metrics::report),
        route(get(), "/api/openapi.json", description),
        route(get(), "/api/system", catalog::system),
        route(get(), "/api/libraries", catalog::libraries),
        route(get(), "/api/libraries/{library}/files", catalog::files),
        route(get(), "/api/libraries/{library}/files/{file}", catalog::file),
        route(get(), "/api/libraries/{library}/files/{file}/records", records::page)
            .taking(&["member", "format", "order", "limit", "key", "number", "after", "before", "last"]),
        route(get(), "/api/jobs", work::jobs),
        route(get(), "/api/locks", locks::list),
        route(get(), "/api/requests", work::requests).taking(&["after", "limit", "file", "operation", "user"]),
        route(delete(), "/api/requests", work::forget_requests),
        route(post(), "/api/reset", snapshots::reset),
        route(get(), "/api/snapshots", snapshots::list),
        route(put(), "/api/snapshots/{name}", snapshots::take),
        route(delete(), "/api/snapshots/{name}", snapshots::delete),
        route(post(), "/api/snapshots/{name}/restore", snapshots::restore),
        route(get(), "/api/changes", changes::list).taking(&["since", "file", "limit"]),
        route(get(), "/api/faults", faults::list),
        route(post(), "/api/faults", faults::add).with_body(),
        route(delete(), "/api/faults", faults::clear),
        route(delete(), "/api/faults/{id}", faults::remove),
        route(get(), "/api/clock", clock::show),
        route(put(), "/api/clock", clock::set).with_body(),
        route(delete(), "/api/clock", clock::reset),
        route(post(), "/api/clock/advance", clock::advance).with_body(),
        route(get(), "/api/stubs", stubs::list),
        route(post(), "/api/stubs", stubs::add).with_body(),
        route(delete(), "/api/stubs", stubs::clear),
        route(delete(), "/api/stubs/{id}", stubs::remove),
        route(get(), "/api/calls", stubs::calls).taking(&["program"]),
        route(delete(), "/api/calls", stubs::forget_calls),
    ]
}

pub fn routes() -> Router<Arc<Server>> {
    table().into_iter().fold(Router::new(), |routes, route| {
        let Route {
            method,
            path,
            parameters,
            has_body,
            handler,
        } = route;
        let refusal = (!has_body).then(|| format!("{method} {path} takes no body"));
        let check = move |request| check_input(request, parameters, refusal.clone());
        routes.route(path, handler.route_layer(map_request(check)))
    })
}

/// A reset that is sent `{"snapshot": "mine"}` must not go back to another one.
async fn check_input(
    request: Request,
    parameters: &[&str],
    body_refusal: Option<String>,
) -> ApiResult<Request> {
    let (parts, mut body) = request.into_parts();
    Query::of(&parts).allow(parameters)?;
    if let Some(refusal) = body_refusal
        && !Body::is_blank(&parts, std::mem::take(&mut body)).await?
    {
        return Err(invalid(refusal));
    }
    Ok(Request::from_parts(parts, body))
}

async fn description() -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/json")], DESCRIPTION)
}

#[test]
fn the_description_has_exactly_these_routes_parameters_and_bodies() {
    use std::collections::BTreeSet;

    let description: serde_json::Value = serde_json::from_str(DESCRIPTION).unwrap();
    let mut described = BTreeSet::new();
    for (path, operations) in description["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let parameters = operation["parameters"].as_array().into_iter().flatten();
            let query = parameters.filter(|it| it["in"] == "query");
            let query: Vec<_> = query.map(|it| it["name"].as_str().unwrap()).collect();
            let has_body = operation["requestBody"].is_object();
            described.insert((method.to_uppercase(), path.as_str(), query, has_body));
        }
    }
    let routes = table().into_iter();
    let served = routes.map(|it| {
        (
            it.method.to_string(),
            it.path,
            it.parameters.to_vec(),
            it.has_body,
        )
    });
    let health = ("GET".to_owned(), "/health", Vec::new(), false);
    assert_eq!(described, served.chain([health]).collect());
}
