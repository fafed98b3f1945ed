//! A new user inherits nothing from an earlier one of the same name.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::Poll;

use midrange_engine::{Access, NewObject, ObjectKind, QGPL, Rights};
use midrange_record::message::CPF2204;
use midrange_record::{Name, QualifiedName};
use midrange_system::System;

use crate::support::{create_user, settings, sign_on, start};

const BOB: Name = Name::fixed("BOB");
const AREA: Name = Name::fixed("AREA");

/// BOB owns QGPL/AREA, and has a private authority to it.
async fn with_bob() -> System {
    let system = start(settings()).await;
    create_user(&system, "BOB").await;
    let mut bob = sign_on(&system, "BOB");
    let created = bob.create_plain(
        QualifiedName::new(QGPL, AREA),
        ObjectKind::DataArea,
        NewObject::default(),
    );
    let area = created.await.unwrap();
    let changed = bob.change(&area, Rights::ALL, |area| {
        area.access.private.insert(BOB, Rights::ALL);
        Ok(())
    });
    changed.await.unwrap();
    system
}

fn access(system: &System) -> Access {
    let area = system.engine().peek(QGPL, AREA, ObjectKind::DataArea);
    area.unwrap().access.clone()
}

async fn start_only<F: Future>(mut future: Pin<&mut F>) {
    assert!(poll_fn(|cx| Poll::Ready(future.as_mut().poll(cx).is_pending())).await);
}

async fn make_bob_anew(system: &System) {
    let (profile, heir) = (system.profile(BOB).unwrap(), system.settings().officer);
    system.delete_profile(profile, Some(heir)).await.unwrap();
    create_user(system, "BOB").await;
}

#[tokio::test]
async fn what_an_interrupted_deletion_left_is_cleared_before_the_name_is_reused() {
    let system = with_bob().await;
    let profile = system.profile(BOB).unwrap();
    system.own_job().delete_object(&profile).await.unwrap();
    assert_eq!(access(&system).owner, BOB);
    create_user(&system, "BOB").await;
    let Access { owner, private, .. } = access(&system);
    assert_eq!((owner, private.len()), (system.settings().officer, 0));
}

#[tokio::test]
async fn a_deletion_goes_on_when_its_caller_is_dropped() {
    let system = with_bob().await;
    create_user(&system, "HEIR").await;
    let (job, heir) = (sign_on(&system, "BOB"), Name::fixed("HEIR"));
    start_only(Box::pin(system.delete_profile(system.profile(BOB).unwrap(), Some(heir))).as_mut())
        .await;
    job.ended().cancelled().await;
    // This waits for the deletion's end.
    create_user(&system, "OTHER").await;
    let Access { owner, private, .. } = access(&system);
    assert_eq!((system.user(BOB), owner, private.len()), (None, heir, 0));
}

#[tokio::test]
async fn a_sign_on_of_the_earlier_user_starts_no_job() {
    let system = with_bob().await;
    let earlier = system.user(BOB).unwrap();
    make_bob_anew(&system).await;
    let started = system.start_job(&earlier, BOB, None).map(drop);
    assert!(started.unwrap_err().is(CPF2204));
    assert_eq!(system.engine().jobs().len(), 0);
}
