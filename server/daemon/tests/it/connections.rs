//! One port, bad input, and the limits on connections.

use std::time::Duration;

use midrange_daemon::{Config, Error, Listeners, serve};
use midrange_wire::ddm::Fault;
use midrange_wire::host::ServerId;
use midrange_wire::host::signon::{Reply, Request};
use midrange_wire::mapper;

use crate::support::*;

/// Longer than any test, so that only the case under test can close a connection.
const NEVER: Duration = Duration::from_secs(3600);

#[tokio::test]
async fn the_port_mapper_and_http_share_the_port() {
    let server = server().await;
    for (service, port) in [
        ("as-signon", Some(server.address().port())),
        ("as-hostcnn-s", None),
    ] {
        let mut raw = Raw::connect(server.address()).await;
        raw.send(service.as_bytes()).await;
        assert_eq!(raw.rest().await, mapper::encode_reply(port));
    }
    assert_eq!(
        http_get(server.address(), "/health").await,
        ("200".into(), r#"{"status":"ready"}"#.into())
    );
}

#[tokio::test]
async fn an_http_head_has_at_most_32_kilobytes() {
    let server = server().await;
    let start = "GET /health HTTP/1.0\r\nPadding: ";
    for (end, status) in [("\r\n\r\n", " 200 "), ("more", " 431 ")] {
        let padding = "x".repeat((32 << 10) - start.len() - end.len());
        let mut raw = Raw::connect(server.address()).await;
        raw.send([start, &padding, end].concat().as_bytes()).await;
        let reply = String::from_utf8(raw.rest().await).unwrap();
        assert!(reply.contains(status), "{reply}");
    }
}

#[tokio::test]
async fn a_bad_frame_ends_its_own_connection_at_once() {
    let server = server_with(|config| config.sign_on_time = NEVER).await;
    let bystander = officer(&server, &[]).await;
    let before_sign_on: [&[u8]; 5] = [
        b"\x7F\xFF\xD0\x01\x00\x00",
        b"\x00\x02\xD0\x01\x00\x00",
        b"\x00\x00\xFF\xFF",
        b"\x00\x00\x00\x01",
        b"\xDE\xAD\xBE\xEF",
    ];
    for bytes in before_sign_on {
        let mut raw = Raw::connect(server.address()).await;
        raw.send(bytes).await;
        assert_eq!(raw.rest().await, b"");
    }

    let mut raw = Raw::ddm_officer(&server).await;
    raw.send(b"\x00\x0A\xD0\x01\x00\x01\x00\x04\x20\x0C").await;
    assert_eq!(
        raw.ddm_reply().await.fault.unwrap().code,
        Fault::COMMAND_NOT_SUPPORTED
    );
    raw.send(b"\x00\x0E\xD0\x01\x00\x01\x80\x08\xD0\x06\xFF\xFF\xFF\xFF")
        .await;
    assert_eq!(raw.rest().await, b"");

    let mut raw = Raw::signed_on(&server, ServerId::COMMAND, password(OFFICER, OFFICER))
        .await
        .unwrap();
    raw.send(b"\x7F\xFF\xFF\xFF").await;
    assert_eq!(raw.rest().await, b"");
    bystander.run("CRTLIB STILL").await.unwrap();
}

#[tokio::test]
async fn a_connection_that_does_not_sign_on_is_dropped() {
    let server = server_with(|config| config.sign_on_time = Duration::from_millis(50)).await;
    for opening in [&b""[..], b"\x00\x20\xD0\x01", b"\x16\x03\x01"] {
        let mut raw = Raw::connect(server.address()).await;
        raw.send(opening).await;
        assert_eq!(raw.rest().await, b"");
    }
}

#[tokio::test]
async fn at_the_limit_the_unsigned_give_way_and_the_signed_on_stay() {
    let server =
        server_with(|config| (config.max_connections, config.sign_on_time) = (2, NEVER)).await;
    let signed_on = async || {
        let mut raw = Raw::signed_on(&server, ServerId::COMMAND, password(OFFICER, OFFICER))
            .await
            .unwrap();
        assert_eq!(
            raw.ask(ServerId::COMMAND, Request::Ping).await,
            Ok(Reply::Pong)
        );
        raw
    };
    let mut first = signed_on().await;
    let (idler, _) = Raw::seeded(&server, ServerId::SIGN_ON).await;
    let _second = signed_on().await;
    assert_eq!(idler.rest().await, b"");

    assert_eq!(Raw::connect(server.address()).await.rest().await, b"");
    assert_eq!(
        first.ask(ServerId::COMMAND, Request::Ping).await,
        Ok(Reply::Pong)
    );
}

#[tokio::test]
async fn the_default_password_is_for_loopback_only() {
    let listeners = Listeners::bind("0.0.0.0:0".parse().unwrap()).unwrap();
    let outcome = serve(Config::default(), listeners, async {}, |_| {}).await;
    assert!(matches!(outcome, Err(Error::PasswordNeeded(_))));
}
