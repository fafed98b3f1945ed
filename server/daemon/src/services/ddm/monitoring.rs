//! DDM requests and replies in the monitor's terms.

use midrange_engine::{Job, ObjectKind};
use midrange_record::{Ccsid, Failure};
use midrange_wire::ddm::{self, IoFeedback, OpenRequest, Reply, Request};

use super::files::Files;
use super::{ERROR, refusal};
use crate::monitor::{Operation, Outcome, Recorder, RequestInfo, Summary};

pub fn subject(
    recorder: &Recorder<'_>,
    request: &Request,
    (job, files): (&Job, &Files),
    ccsid: Ccsid,
) -> RequestInfo {
    let (handle, asked) = match request {
        Request::File(handle, operation) => (handle, operation),
        Request::Command(text) => {
            return RequestInfo::command(&ccsid.decode(text).unwrap_or_default());
        }
        Request::Commit => return RequestInfo::plain(Operation::Commit),
        Request::Rollback => return RequestInfo::plain(Operation::Rollback),
        Request::UseDatabase(_) => return RequestInfo::plain(Operation::Command),
    };
    let mut subject = RequestInfo::plain(match asked {
        ddm::Operation::Open(_) => Operation::Open,
        ddm::Operation::Close => Operation::Close,
        ddm::Operation::Read(read) if read.lock => Operation::ReadForUpdate,
        ddm::Operation::Read(_) => Operation::Read,
        ddm::Operation::BeforeFirst | ddm::Operation::AfterLast => Operation::Position,
        ddm::Operation::Release => Operation::Release,
        ddm::Operation::Write { .. } => Operation::Write,
        ddm::Operation::Update(_) => Operation::Update,
        ddm::Operation::Delete => Operation::Delete,
    });
    if !recorder.wants_details() {
        return subject;
    }
    if let ddm::Operation::Open(OpenRequest { file, .. }) = asked {
        let overridden = job.overrides().get(&file.name).and_then(|it| it.to_file);
        subject.file = job.find(overridden.unwrap_or(*file), ObjectKind::File).ok();
    } else if let Some(info) = files.info(handle) {
        subject.file = Some(info.file.clone());
        subject.member = Some(info.member);
        subject.record_wait = Some(info.wait_record);
    }
    subject
}

/// A fault's message, in the form that the request's own refusal has.
pub fn refused(request: &Request, failure: &Failure) -> Reply {
    let has_feedback = match request {
        Request::File(_, ddm::Operation::Open(_) | ddm::Operation::Close) => false,
        request => matches!(request, Request::File(..)),
    };
    Reply {
        feedback: has_feedback.then(IoFeedback::default),
        ..refusal(failure)
    }
}

/// The end of a file and a key that is not there are answers, not failures.
pub fn summary(reply: &Reply) -> Summary {
    let feedback = reply.feedback.unwrap_or_default();
    Summary {
        outcome: Outcome::of(reply.messages.iter().all(|it| it.severity < ERROR)),
        message: reply.messages.first().and_then(|it| it.id),
        record: Some(feedback.record_number).filter(|number| *number > 0),
        records: feedback.count.into(),
    }
}
