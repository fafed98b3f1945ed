//! Signing on, commands and programs.

use midrange_client::{Access, Ccsid, ErrorKind, Parameter, Result};

use crate::support::Server;

#[tokio::test]
async fn every_password_level_takes_the_right_password_alone() -> Result<()> {
    for level in ["0", "2", "4"] {
        let server = Server::start(&["--password-level", level, "--password", "1secret"]);
        server
            .config()
            .password("1secret")
            .connect()
            .await?
            .run("CHKOBJ QGPL *LIB")
            .await?;
        let error = server
            .config()
            .password("2secret")
            .connect()
            .await
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::SignOn, "{level}");
    }
    Ok(())
}

#[tokio::test]
async fn sign_on_is_encrypted_when_the_server_asks() -> Result<()> {
    let server = Server::start(&[]);
    server
        .connect()
        .await
        .run("CHGDDMTCPA PWDRQD(*ENCUSRPWD)")
        .await?;
    let db = server.connect().await;
    assert!(
        db.open("QIWS/QCUSTCDT")
            .await?
            .read_first()
            .await?
            .is_some()
    );
    db.run("CHGDDMTCPA PWDRQD(*KERBEROS)").await?;
    assert_eq!(
        server.config().connect().await.unwrap_err().kind(),
        ErrorKind::SignOn
    );
    Ok(())
}

#[tokio::test]
async fn a_program_fills_its_output_or_fails_with_a_message() -> Result<()> {
    let server = Server::start(&[]);
    let db = server.connect().await;
    let parameters = |object: &str| {
        let text = |text, length| Parameter::text(text, length, db.ccsid()).unwrap();
        [
            Parameter::output(90),
            Parameter::integer(90),
            text("OBJD0100", 8),
            text(object, 20),
            text("*FILE", 10),
        ]
    };
    let error = db
        .call("QSYS/QUSROBJD", &mut parameters("NOSUCH    QIWS"))
        .await
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Refused, "{error}");
    assert!(
        db.call("QSYS/NOSUCH", &mut [])
            .await
            .unwrap_err()
            .has("MCH3401")
    );

    let mut found = parameters("QCUSTCDT  QIWS");
    db.call("QSYS/QUSROBJD", &mut found).await?;
    assert_eq!(
        Ccsid::US.decode(&found[0].bytes()[8..33]).unwrap(),
        "QCUSTCDT  QIWS      *FILE"
    );
    Ok(())
}

#[tokio::test]
async fn outfiles_leave_nothing_in_qtemp() -> Result<()> {
    let server = Server::start(&[]);
    let db = server.connect().await;
    db.run("CRTPF QTEMP/KEPT RCDLEN(1)").await?;
    db.describe("QIWS/QCUSTCDT").await?;
    db.outfile("DSPOBJD QIWS/*ALL *FILE OUTPUT(*OUTFILE)")
        .await?
        .close()
        .await?;
    let mut objects = db
        .outfile("DSPOBJD QTEMP/*ALL *FILE OUTPUT(*OUTFILE)")
        .await?;
    let own = objects.name().name.to_string();
    let names = objects
        .records()
        .into_vec()
        .await?
        .into_iter()
        .map(|it| it.get::<String>("ODOBNM").unwrap());
    assert_eq!(
        names.filter(|name| *name != own).collect::<Vec<_>>(),
        ["KEPT"]
    );
    Ok(())
}

#[tokio::test]
async fn names_and_text_hold_in_a_national_ccsid() -> Result<()> {
    let server = Server::start(&["--ccsid", "273"]);
    let db = server.connect().await;
    db.run("CRTPF QGPL/§KUNDE RCDLEN(5) TEXT('Größe')").await?;
    db.open("QGPL/@KUNDE")
        .access(Access::Write)
        .await?
        .close()
        .await?;
    assert_eq!(
        db.describe("QGPL/§KUNDE").await?.file.to_string(),
        "QGPL/@KUNDE"
    );
    assert_eq!(
        db.run("CRTLIB X TEXT('東')").await.unwrap_err().kind(),
        ErrorKind::Usage
    );
    for name in ["QGPL/§KUNDE", "QGPL/@KUNDE"] {
        assert!(server.run(&["describe", name]).ok().contains("Größe"));
    }
    Ok(())
}

#[tokio::test]
async fn work_can_move_to_another_task() -> Result<()> {
    let server = Server::with_orders();
    let db = server.connect().await;
    let task = tokio::spawn(async move {
        let mut file = db.open("ORDLINE").access(Access::Update).await?;
        file.write_all([(9, 1, "X", 1, 0)]).await?;
        file.read_key((9, 1)).await?;
        file.update(&(9, 2, "X", 1, 0)).await?;
        file.records().matching(9).into_vec().await?[0].get::<u8>("LINENO")
    });
    assert_eq!(task.await.unwrap()?, 2);
    Ok(())
}
