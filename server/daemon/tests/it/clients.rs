//! What differs between clients.

use midrange_record::Ccsid;
use midrange_wire::ddm::{self, Access, Operation, ReadRequest, Select};
use midrange_wire::host::ServerId;
use midrange_wire::host::signon::{Reply, Request, ReturnCode};
use midrange_wire::password::Seeds;

use crate::support::*;

#[tokio::test]
async fn seeds_can_be_exchanged_again_and_then_replace_the_old() {
    let server = server().await;
    let (mut raw, mut old) = Raw::seeded(&server, ServerId::SIGN_ON).await;
    let sign_on = |seeds| Request::SignOn(password(OFFICER, OFFICER)(seeds));
    // Before a sign-on, and after one.
    for _ in 0..2 {
        let client = old.client;
        let reply = raw.ask(ServerId::SIGN_ON, Request::Attributes { seed: client });
        let Ok(Reply::Attributes { seed: server, .. }) = reply.await else {
            panic!("the exchange was refused");
        };
        let replayed = raw.ask(ServerId::SIGN_ON, sign_on(old)).await;
        assert_eq!(replayed.err(), Some(ReturnCode::PASSWORD_INCORRECT));
        old = Seeds { client, server };
        raw.ask(ServerId::SIGN_ON, sign_on(old)).await.unwrap();
    }
}

#[tokio::test]
async fn only_other_clients_get_text_in_the_jobs_ccsid() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(ITEMS.0), ITEMS.1).unwrap();
    std::fs::write(folder.path().join("ITEMS.csv"), "ID,NOTE\n[1],x\n").unwrap();
    let server = server_with(|config| {
        config.job_ccsid_conversion = true;
        let library = (Some(name("TEST")), folder.path().into());
        config.load.libraries.push(library);
    })
    .await;

    let mut raw = Raw::ddm_officer(&server).await;
    raw.ddm(ddm_command("CHGJOB CCSID(278)")).await;
    let opening = Operation::Open(open("TEST/ITEMS", Access::READ));
    raw.ddm(ddm::Request::File(FILE, opening)).await;
    let first = Operation::Read(ReadRequest {
        select: Select::First,
        lock: false,
        format: None,
    });
    let records = raw.ddm(ddm::Request::File(FILE, first)).await.records;
    assert_eq!(Ccsid(278).decode(&records.unwrap()[..3]).unwrap(), "[1]");

    let own = officer(&server, &["CHGJOB CCSID(278)"]).await;
    let mut file = own.open("TEST/ITEMS").await.unwrap();
    let record = file.read_next().await.unwrap().unwrap();
    assert_eq!(record.get::<String>("ID").unwrap(), "[1]");
}
