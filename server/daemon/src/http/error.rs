//! The JSON error that every refused request gets.

use std::fmt::Display;

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use midrange_record::Failure;
use serde::Serialize;
use serde_json::{Value, json};

pub type ApiResult<T = Json<Value>> = Result<T, ApiError>;

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    Invalid,
    Unauthenticated,
    Forbidden,
    ControlsOff,
    CrossSite,
    UnknownHost,
    NotFound,
    MethodNotAllowed,
    Conflict,
    TooLarge,
    Unavailable,
}

#[derive(Debug)]
pub struct ApiError {
    code: Code,
    message: String,
    failure: Option<Failure>,
}

impl Code {
    pub fn because(self, cause: impl Display) -> ApiError {
        ApiError {
            code: self,
            message: cause.to_string(),
            failure: None,
        }
    }

    fn status(self) -> StatusCode {
        match self {
            Self::Invalid => StatusCode::BAD_REQUEST,
            Self::Unauthenticated => StatusCode::UNAUTHORIZED,
            Self::Forbidden | Self::ControlsOff | Self::CrossSite | Self::UnknownHost => {
                StatusCode::FORBIDDEN
            }
            Self::NotFound => StatusCode::NOT_FOUND,
            Self::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
            Self::Conflict => StatusCode::CONFLICT,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        }
    }
}

pub fn invalid(cause: impl Display) -> ApiError {
    Code::Invalid.because(cause)
}

pub fn messages(failure: &Failure) -> Value {
    let messages = failure.messages().iter();
    let messages = messages.map(|it| json!({"id": it.id.as_str(), "text": it.text}));
    messages.collect()
}

impl From<Failure> for ApiError {
    fn from(failure: Failure) -> Self {
        let code = match failure.first().id.as_str() {
            "CPF9801" | "CPF9810" | "CPF9812" | "CPF4102" | "CPF5006" | "CPF5103" => Code::NotFound,
            "CPF2182" | "CPF9802" | "CPF4236" => Code::Forbidden,
            "CPF4128" | "CPF5027" | "CPF5129" => Code::Conflict,
            "CPF5257" | "CPF9898" => Code::Unavailable,
            _ => Code::Invalid,
        };
        Self {
            code,
            message: failure.to_string(),
            failure: Some(failure),
        }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let mut error = json!({"code": self.code, "message": self.message});
        if let Some(failure) = &self.failure {
            error["messages"] = messages(failure);
        }
        (self.code.status(), Json(json!({ "error": error }))).into_response()
    }
}
