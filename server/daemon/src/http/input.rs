//! A request's path, query and body. A parameter that the route does not know is refused, never ignored.

use std::fmt::Display;
use std::str::FromStr;

use axum::body::to_bytes;
use axum::extract::{FromRequest, FromRequestParts, Path, Request};
use axum::http::header;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;

use super::error::{ApiError, ApiResult, Code, invalid};
use crate::limits;

const LONGEST_BLANK_BODY: usize = 1024;

/// The parameters in a request's path.
pub struct Segments<T>(pub T);

/// The query's parameters, in order.
pub struct Query(Vec<(String, String)>);

/// The text of a body, whatever content type it claims.
pub struct Body(pub String);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Segments<T> {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> ApiResult<Self> {
        let path = Path::from_request_parts(parts, state).await;
        path.map(|Path(segments)| Self(segments)).map_err(invalid)
    }
}

impl Query {
    pub fn of(parts: &Parts) -> Self {
        let query = parts.uri.query().unwrap_or_default().as_bytes();
        Self(form_urlencoded::parse(query).into_owned().collect())
    }

    pub fn allow(&self, known: &[&str]) -> ApiResult<()> {
        match self.0.iter().find(|it| !known.contains(&it.0.as_str())) {
            None => Ok(()),
            Some((name, _)) => Err(invalid(match known {
                [] => format!("this route takes no parameters, but was given {name}"),
                _ => format!(
                    "there is no parameter {name}; there are {}",
                    known.join(", ")
                ),
            })),
        }
    }

    pub fn all(&self, name: &str) -> Vec<String> {
        let named = self.0.iter().filter(|(own, _)| own == name);
        named.map(|(_, value)| value.clone()).collect()
    }

    pub fn get<T: FromStr<Err: Display>>(&self, name: &str) -> ApiResult<Option<T>> {
        match &self.all(name)[..] {
            [] => Ok(None),
            [one] => (one.parse().map(Some)).map_err(|error| invalid(format!("{name}: {error}"))),
            _ => Err(invalid(format!("{name} is given more than once"))),
        }
    }

    pub fn limit(&self, default: usize, most: usize) -> ApiResult<usize> {
        let limit = Some(self.get("limit")?.unwrap_or(default));
        let limit = limit.filter(|limit| (1..=most).contains(limit));
        limit.ok_or_else(|| invalid(format!("limit is from 1 to {most}")))
    }
}

impl<S: Send + Sync> FromRequestParts<S> for Query {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> ApiResult<Self> {
        Ok(Self::of(parts))
    }
}

impl Body {
    /// Whether the body says nothing. Only a little of it is kept, since any user can send one.
    pub async fn is_blank(parts: &Parts, body: axum::body::Body) -> ApiResult<bool> {
        let text = read_text(parts, body, LONGEST_BLANK_BODY).await?;
        Ok(text.is_some_and(|text| ["", "{}", "null"].contains(&text.trim())))
    }

    pub fn json<T: DeserializeOwned>(&self) -> ApiResult<T> {
        serde_json::from_str(&self.0).map_err(unreadable)
    }
}

fn too_large() -> ApiError {
    Code::TooLarge.because(format!("a body has at most {} MB", limits::HTTP_BODY >> 20))
}

/// `None` for a body of more than `most` bytes.
async fn read_text(
    parts: &Parts,
    body: axum::body::Body,
    most: usize,
) -> ApiResult<Option<String>> {
    let announced = parts.headers.get(header::CONTENT_LENGTH);
    let announced = announced.and_then(|it| it.to_str().ok()?.parse::<usize>().ok());
    if announced.is_some_and(|length| length > limits::HTTP_BODY) {
        return Err(too_large());
    }
    let bytes = tokio::time::timeout(limits::HTTP_BODY_TIME, to_bytes(body, most)).await;
    let Ok(bytes) = bytes.map_err(|_| invalid("the body did not arrive in time"))? else {
        return Ok(None);
    };
    let text = std::str::from_utf8(&bytes).map_err(|_| invalid("the body is not UTF-8"))?;
    Ok(Some(text.trim_start_matches('\u{feff}').to_owned()))
}

pub fn unreadable(error: serde_json::Error) -> ApiError {
    invalid(format!(
        "the body is not the JSON that this route takes: {error}"
    ))
}

impl<S: Send + Sync> FromRequest<S> for Body {
    type Rejection = ApiError;

    async fn from_request(request: Request, _: &S) -> ApiResult<Self> {
        let (parts, body) = request.into_parts();
        let text = read_text(&parts, body, limits::HTTP_BODY).await?;
        text.map(Self).ok_or_else(too_large)
    }
}
