//! What sign-on sees of users, across restarts.

use midrange_cl::{DdmAccess, OfficerPassword, Settings, System};
use midrange_record::{Ccsid, Name};
use midrange_store::Scan;

use crate::support::{memory, run, settings, sign_on, start, tokens, try_start};

fn has_password(system: &System, user: &'static str, password: &str) -> bool {
    let name = Name::fixed(user);
    system.user(name).unwrap().tokens == tokens(name, password).ok()
}

fn officer(name: &'static str, password: &str) -> Settings {
    Settings {
        officer: Name::fixed(name),
        password: OfficerPassword::Given(password.to_owned()),
        ..settings()
    }
}

#[tokio::test]
async fn a_given_password_replaces_the_stored_one_and_the_default_does_not() {
    let store = memory();
    assert!(has_password(&start(&store).await, "QSECOFR", "QSECOFR"));
    run(&start(&store).await, "CHGUSRPRF QSECOFR STATUS(*DISABLED)").await;
    let system = try_start(&store, officer("QSECOFR", "Second"))
        .await
        .unwrap();
    assert!(system.user(Name::fixed("QSECOFR")).unwrap().enabled);
    drop(system);
    assert!(has_password(&start(&store).await, "QSECOFR", "Second"));
}

#[tokio::test]
async fn another_officer_ends_the_default_password() {
    let store = memory();
    start(&store).await;
    let system = try_start(&store, officer("ADMIN", "Secret")).await.unwrap();
    assert_eq!(system.user(Name::fixed("QSECOFR")).unwrap().tokens, None);
    assert!(has_password(&system, "ADMIN", "Secret"));
}

#[tokio::test]
async fn a_profile_shapes_its_jobs_and_keeps_no_password() {
    let store = memory();
    let system = start(&store).await;
    run(
        &system,
        "CRTUSRPRF BOB MixedCase9 PWDEXP(*YES) CURLIB(QIWS) CCSID(273)",
    )
    .await;
    assert!(has_password(&system, "BOB", "MixedCase9"));
    let job = sign_on(&system, "BOB");
    assert_eq!(
        (job.ccsid(), job.library_list().current),
        (Ccsid(273), Some(Name::fixed("QIWS")))
    );

    assert!(system.user(Name::fixed("BOB")).unwrap().password_expired);
    system
        .set_password(Name::fixed("BOB"), "MixedCase10")
        .await
        .unwrap();
    assert!(!system.user(Name::fixed("BOB")).unwrap().password_expired);
    assert!(has_password(&system, "BOB", "MixedCase10"));
    assert!(
        system
            .set_password(Name::fixed("BOB"), &"x".repeat(200))
            .await
            .is_err()
    );

    let stored = store.scan(Scan::ALL).unwrap();
    let holds = |text: &[u8]| {
        stored
            .iter()
            .any(|(_, value)| value.unwrap().windows(text.len()).any(|part| part == text))
    };
    assert!(holds(b"BOB") && !holds(b"MixedCase"));
}

#[tokio::test]
async fn ddm_access_follows_chgddmtcpa_but_cannot_lock_everyone_out_for_good() {
    let store = memory();
    let system = start(&store).await;
    assert_eq!(system.ddm_access(), DdmAccess::Password);
    run(&system, "CHGDDMTCPA PWDRQD(*KERBEROS)").await;
    assert_eq!(system.ddm_access(), DdmAccess::Kerberos);
    drop(system);
    let system = start(&store).await;
    assert_eq!(system.ddm_access(), DdmAccess::Encrypted);
    run(&system, "CHGDDMTCPA ENCALG(*AES)").await;
    assert_eq!(system.ddm_access(), DdmAccess::Aes);
}
