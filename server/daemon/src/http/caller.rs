//! The user who sent a request, and what a handler does in that user's name.

use std::sync::{Arc, OnceLock};

use axum::body::{Body, to_bytes};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use midrange_cl::User;
use midrange_engine::{Job, SpecialAuthority};
use midrange_record::Name;
use tokio_util::sync::CancellationToken;

use super::error::{ApiResult, Code};
use crate::controls::Controls;
use crate::database::Database;
use crate::net::large_buffers::Permit;

/// Who sent a request. Handlers extract it as `Extension<Caller>`.
#[derive(Clone)]
pub struct Caller {
    pub database: Arc<Database>,
    pub user: User,
    permit: Arc<OnceLock<Permit>>,
}

impl Caller {
    pub fn new(database: Arc<Database>, user: User) -> Self {
        Self {
            database,
            user,
            permit: Arc::default(),
        }
    }

    pub fn has(&self, authority: SpecialAuthority) -> bool {
        self.user.special.contains(&authority)
    }

    pub fn is_officer(&self) -> bool {
        self.has(SpecialAuthority::AllObjects) && self.has(SpecialAuthority::SecurityAdministrator)
    }

    /// Other users' jobs, and what they do, are for those with *JOBCTL.
    pub fn sees(&self, user: Option<Name>) -> bool {
        user == Some(self.user.name) || self.has(SpecialAuthority::JobControl) || self.is_officer()
    }

    /// A job with the user's authority, for one request.
    pub fn job(&self) -> ApiResult<Job> {
        Ok(self
            .database
            .system
            .start_job(&self.user, Name::fixed("QHTTP"), None)?)
    }

    /// A handler waits for this before it builds a reply that may be large.
    pub async fn reserve_large_reply(&self) -> ApiResult<()> {
        let quota = self.database.large_http_replies.quota(self.user.id);
        let busy = || Code::Unavailable.because("too many large replies are being sent; try again");
        let _ = self.permit.set(quota.acquire().await.ok_or_else(busy)?);
        Ok(())
    }

    /// Ties any permit that the handler took to its reply.
    pub async fn with_permit(self, response: Response) -> Response {
        if self.permit.get().is_none() {
            return response;
        }
        let (parts, body) = response.into_parts();
        match to_bytes(body, usize::MAX).await {
            Ok(bytes) => {
                let reply = Bytes::from_owner(LargeReply {
                    bytes,
                    _permit: self.permit,
                });
                Response::from_parts(parts, Body::from(reply))
            }
            Err(error) => Code::Unavailable.because(error).into_response(),
        }
    }

    pub fn controls(&self) -> ApiResult<&Controls> {
        self.database.monitor.controls.as_ref().ok_or_else(|| {
            Code::ControlsOff.because(
                "this server keeps its data, so the test controls are off; start it with --test-controls",
            )
        })
    }
}

/// A reply's bytes, which keep their permit until the last of them has been sent.
struct LargeReply {
    bytes: Bytes,
    _permit: Arc<OnceLock<Permit>>,
}

impl AsRef<[u8]> for LargeReply {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Drops `work` on ENDJOB. `ended` is from [`Job::ended`].
pub async fn unless_ended<T>(
    ended: CancellationToken,
    work: impl Future<Output = ApiResult<T>>,
) -> ApiResult<T> {
    let outcome = ended.run_until_cancelled_owned(work).await;
    outcome.unwrap_or_else(|| Err(Code::Unavailable.because("the request's job was ended")))
}
