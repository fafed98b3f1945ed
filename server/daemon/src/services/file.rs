//! The file server. It says whether something exists under /QSYS.LIB, and nothing more.

use midrange_engine::{Job, MemberName, ObjectKind, QSYS, Rights};
use midrange_record::message::{CPF9801, CPF9810, CPF9812};
use midrange_record::{Name, QualifiedName};
use midrange_wire::WireError;
use midrange_wire::host::Codec;
use midrange_wire::host::file::{Reply, Request, ReturnCode};

use super::{Client, Profile, sign_on};
use crate::limits;
use crate::net::link::Disconnect;

pub async fn serve(client: &mut Client, job: &Job, profile: Profile) -> Result<(), Disconnect> {
    let mut codec = Codec::new(limits::FILE_REQUEST);
    loop {
        let frame = client.link.next(&mut codec).await?;
        if sign_on::answer_ping(client, &frame).await? {
            continue;
        }
        profile.check(&client.database)?;
        let reply = match Request::decode(&frame) {
            Ok(Request::Attributes) => Reply::Attributes,
            Ok(Request::List { path }) => look_up(job, &path).unwrap_or_else(Reply::Code),
            Err(WireError::Unsupported { .. }) => Reply::Code(ReturnCode::NOT_SUPPORTED),
            Err(error) => return Err(error.into()),
        };
        client.send(&reply.to_frame(frame.correlation)).await?;
    }
}

fn look_up(job: &Job, path: &str) -> Result<Reply, ReturnCode> {
    let mut steps = path.split('/').filter(|step| !step.is_empty());
    if path.contains(['*', '?'])
        || !steps
            .next()
            .is_some_and(|root| root.eq_ignore_ascii_case("QSYS.LIB"))
    {
        return Err(ReturnCode::NOT_SUPPORTED);
    }
    let mut place = job
        .find_library(QSYS)
        .map_err(|_| ReturnCode::ACCESS_DENIED)?;
    let mut entry = (QSYS, "LIB".to_owned());
    for step in steps {
        let (name, suffix) = split(step).ok_or(ReturnCode::FILE_NOT_FOUND)?;
        let kind = ObjectKind::ALL
            .into_iter()
            .find(|kind| kind.keyword().strip_prefix('*') == Some(&suffix));
        match (entry.1.as_str(), kind) {
            ("LIB", Some(kind)) if kind != ObjectKind::Library || place.name == QSYS => {
                place = job
                    .find(QualifiedName::new(place.name, name), kind)
                    .map_err(|failure| {
                        match [CPF9801, CPF9810, CPF9812]
                            .into_iter()
                            .any(|absent| failure.is(absent))
                        {
                            true => ReturnCode::FILE_NOT_FOUND,
                            false => ReturnCode::ACCESS_DENIED,
                        }
                    })?;
            }
            ("FILE", None) if suffix == "MBR" => {
                job.require(&place, Rights::OPERATE)
                    .map_err(|_| ReturnCode::ACCESS_DENIED)?;
                let member = place
                    .as_file()
                    .and_then(|file| file.member(MemberName::Named(name)));
                member.ok_or(ReturnCode::FILE_NOT_FOUND)?;
            }
            _ => return Err(ReturnCode::FILE_NOT_FOUND),
        }
        entry = (name, suffix);
    }
    let (name, suffix) = entry;
    Ok(Reply::Entry {
        directory: suffix == "LIB" || suffix == "FILE",
        name: format!("{name}.{suffix}"),
    })
}

/// `NAME.TYPE`
fn split(step: &str) -> Option<(Name, String)> {
    let (name, suffix) = step.rsplit_once('.')?;
    Some((name.parse().ok()?, suffix.to_ascii_uppercase()))
}
