//! What a command checked before a wait may have changed by the end of it.

use std::pin::pin;

use midrange_engine::{MemberName, ObjectKind, Rights};
use midrange_record::Name;
use midrange_record::message::{CPF2204, CPF3202, CPF9802};

use crate::support::{memory, records, run, run_all, sign_on, start, step, write_raw};

#[tokio::test]
async fn a_copy_does_not_read_a_member_that_took_the_name_during_its_wait() {
    let system = start(&memory()).await;
    run_all(
        &system,
        &[
            "CRTPF A RCDLEN(3) MAXMBRS(2) WAITFILE(60)",
            "CRTPF B RCDLEN(3)",
        ],
    )
    .await;
    write_raw(&system, "B", &["old"]).await;
    let (mut copier, mut other) = (sign_on(&system, "QSECOFR"), sign_on(&system, "QSECOFR"));
    system
        .run(&mut other, "ALCOBJ ((A *FILE *EXCL))")
        .await
        .unwrap();
    let mut copy = pin!(system.run(&mut copier, "CPYF A B MBROPT(*REPLACE)"));
    assert_eq!(step(copy.as_mut()).await, None);
    for command in [
        "RNMM A A MOVED",
        "ADDPFM A A",
        "DLCOBJ ((A *FILE *EXCL MOVED))",
    ] {
        system.run(&mut other, command).await.unwrap();
    }
    assert!(copy.await.unwrap_err().is(CPF3202));
    let kept = records(&mut other, "B", MemberName::First, &[]).await;
    assert_eq!(kept.unwrap(), ["1: old"]);
}

#[tokio::test]
async fn a_former_owner_cannot_finish_a_grant() {
    let system = start(&memory()).await;
    run_all(&system, &["CRTUSRPRF BOB"]).await;
    let mut bob = sign_on(&system, "BOB");
    for command in ["CRTDTAARA A1 *LGL AUT(*USE)", "CRTDTAARA A2 *LGL AUT(*USE)"] {
        system.run(&mut bob, command).await.unwrap();
    }
    let mut grant = pin!(system.run(&mut bob, "GRTOBJAUT QGPL/A* *DTAARA *PUBLIC *ALL"));
    assert_eq!(step(grant.as_mut()).await, None);
    run_all(&system, &["CHGOBJOWN A2 *DTAARA QSECOFR"]).await;
    assert!(grant.await.unwrap_err().is(CPF9802));
    let said = run(&system, "DSPOBJAUT A2 *DTAARA").await;
    assert!(said.contains("*PUBLIC     *USE"), "{said}");
}

#[tokio::test]
async fn a_grant_does_not_pass_to_a_new_user_of_the_same_name() {
    let system = start(&memory()).await;
    run_all(
        &system,
        &["CRTUSRPRF BOB", "CRTDTAARA A1 *LGL", "CRTDTAARA A2 *LGL"],
    )
    .await;
    let mut job = sign_on(&system, "QSECOFR");
    let mut grant = pin!(system.run(&mut job, "GRTOBJAUT QGPL/A* *DTAARA BOB *ALL"));
    assert_eq!(step(grant.as_mut()).await, None);
    run_all(&system, &["DLTUSRPRF BOB", "CRTUSRPRF BOB"]).await;
    assert!(grant.await.unwrap_err().is(CPF2204));
    for area in ["A1", "A2"] {
        let said = run(&system, &format!("DSPOBJAUT {area} *DTAARA")).await;
        assert!(said.contains("(owner)") && !said.contains("BOB"), "{said}");
    }
}

#[tokio::test]
async fn a_duplicate_heeds_authority_that_was_revoked_while_it_ran() {
    let system = start(&memory()).await;
    run_all(
        &system,
        &[
            "CRTUSRPRF BOB",
            "CRTLIB TO",
            "CRTPF A1 RCDLEN(1)",
            "CRTDTAARA A2 *LGL",
        ],
    )
    .await;
    let mut bob = sign_on(&system, "BOB");
    let mut copy = pin!(system.run(&mut bob, "CRTDUPOBJ A* QGPL *ALL TO DATA(*YES)"));
    assert_eq!(step(copy.as_mut()).await, None);
    run_all(&system, &["GRTOBJAUT QGPL/A* *ALL *PUBLIC *EXCLUDE"]).await;
    assert!(copy.await.unwrap_err().is(CPF9802));
    let find = |name, kind| {
        system
            .engine()
            .peek(Name::fixed("TO"), Name::fixed(name), kind)
    };
    assert_eq!(
        find("A1", ObjectKind::File).unwrap().access.public,
        Rights::EXCLUDE
    );
    assert!(find("A2", ObjectKind::DataArea).is_none());
}
