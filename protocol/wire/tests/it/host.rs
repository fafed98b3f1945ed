use bytes::BytesMut;
use midrange_record::message::CPF9810;
use midrange_record::{Ccsid, Name};
use midrange_wire::host::command::{self, Parameter, Usage, Wanted};
use midrange_wire::host::signon::{self, Credentials, TokenKind};
use midrange_wire::host::{Codec, Frame, ServerId, file};
use midrange_wire::mapper::{self, Lookup};
use midrange_wire::password::Secret;
use midrange_wire::{Protocol, Service, WireError};
use tokio_util::codec::Decoder;

use crate::hex;

const LIMIT: usize = 4000;

fn carried(frame: Frame) -> Frame {
    let mut bytes = BytesMut::new();
    frame.encode(&mut bytes);
    assert_eq!(Protocol::detect(&bytes), Some(Protocol::Host));
    Codec::new(LIMIT).decode(&mut bytes).unwrap().unwrap()
}

pub fn sign_on_requests() -> Vec<signon::Request> {
    use signon::Request::*;
    let password = || Credentials::Substitute {
        user: vec![0xC1; 10].into(),
        substitute: Secret(vec![1; 20]),
    };
    vec![
        Attributes { seed: [1; 8] },
        SignOn(password()),
        ChangePassword {
            credentials: password(),
            masked: Secret(vec![2; 12]),
        },
        MakeToken {
            credentials: password(),
            kind: TokenKind::Renewable,
            seconds: 60,
        },
        End,
        Seeds { seed: [2; 8] },
        Start(Credentials::Token(Secret(vec![3; 32]))),
        Ping,
    ]
}

pub fn command_requests() -> Vec<command::Request> {
    let parameter = |usage, data: &[u8]| Parameter {
        usage,
        data: data.to_vec(),
    };
    vec![
        command::Request::Attributes,
        command::Request::Run {
            command: "CRTLIB A TEXT('日本')".into(),
            wanted: Wanted::All,
        },
        command::Request::Call {
            program: "QSYS/QUSRMBRD".parse().unwrap(),
            parameters: vec![
                parameter(Usage::Input, &[1, 0, 0]),
                parameter(Usage::Output, &[0; 9]),
                parameter(Usage::Omitted, &[]),
            ],
            wanted: Wanted::None,
        },
        command::Request::End,
    ]
}

pub fn command_replies() -> Vec<command::Reply> {
    vec![
        command::Reply::Attributes {
            ccsid: Ccsid(500),
            level: 10,
        },
        command::Reply::Ran {
            code: command::ReturnCode::COMMAND_FAILED,
            messages: vec![(&CPF9810.with(&[&"A"])).into()],
        },
        command::Reply::Called(vec![Parameter {
            usage: Usage::Both,
            data: vec![0, 5, 0],
        }]),
    ]
}

#[test]
fn sign_on_messages_decode_to_what_was_encoded() {
    use signon::Reply::*;
    for request in sign_on_requests() {
        let frame = carried(request.to_frame(ServerId::SIGN_ON, 1));
        assert_eq!(signon::Request::decode(&frame).unwrap(), request);
    }
    for reply in [
        Attributes {
            version: 0x0007_0400,
            seed: [1; 8],
            password_level: 2,
        },
        SignedOn {
            ccsid: Ccsid(273),
            user: Some(Name::fixed("ALICE")),
        },
        PasswordChanged,
        Token(Secret(vec![1; 32])),
        Seeds {
            seed: [2; 8],
            password_level: 4,
        },
        Started {
            job: "000001/QUSER/QZRCSRVS".into(),
        },
        Pong,
        Refused {
            request: 0x7004,
            code: signon::ReturnCode::USER_UNKNOWN,
        },
    ] {
        let frame = carried(reply.to_frame(ServerId::SIGN_ON, 1));
        assert_eq!(signon::Reply::decode(&frame).unwrap(), reply);
    }
}

#[test]
fn command_and_file_messages_decode_to_what_was_encoded() {
    for request in command_requests() {
        let frame = carried(request.to_frame(1));
        assert_eq!(
            command::Request::decode(&frame, Ccsid::US, LIMIT).unwrap(),
            request
        );
    }
    for reply in command_replies() {
        let frame = carried(reply.to_frame(1, Ccsid::US));
        assert_eq!(
            command::Reply::decode(&frame, Ccsid::US, LIMIT).unwrap(),
            reply
        );
    }
    let list = file::Request::List {
        path: "/QSYS.LIB".into(),
    };
    assert_eq!(
        file::Request::decode(&carried(list.to_frame(1))).unwrap(),
        list
    );
    let entry = file::Reply::Entry {
        name: "A.LIB".into(),
        directory: true,
    };
    assert_eq!(
        file::Reply::decode(&carried(entry.to_frame(1))).unwrap(),
        entry
    );
}

#[test]
fn run_lengths_expand_but_never_past_the_limit() {
    let call = |declared: &str| {
        let mut frame = command_requests()[2].to_frame(1);
        let item = hex(&format!(
            "00000014 1103 {declared} 0015 1B1B 41 1B 4040 03E8"
        ));
        frame.body = [&frame.body[..23], &item].concat().into();
        command::Request::decode(&frame, Ccsid::US, LIMIT)
    };
    let Ok(command::Request::Call { parameters, .. }) = call("000007D3") else {
        panic!("not a call");
    };
    assert_eq!(
        parameters[0].data,
        [&[0x1B, 0x41], &[0x40; 2000][..], &[0]].concat()
    );
    let Ok(command::Request::Call { parameters, .. }) = call("00000005") else {
        panic!("not a call");
    };
    let data = &parameters[0].data;
    assert_eq!(data[..], [0x1B, 0x41, 0x40, 0x40, 0x40]);
    assert!(data.capacity() < 100, "the whole run was kept");
    assert!(matches!(call("7FFFFFFF"), Err(WireError::TooLarge { .. })));
}

#[test]
fn the_mapper_tells_a_name_from_its_tls_twin() {
    for tls in [false, true] {
        let lookup = Lookup {
            service: Service::SignOn,
            tls,
        };
        assert_eq!(Lookup::decode(&lookup.encode()), Some(lookup));
    }
    assert_eq!(Lookup::decode(b"as-hostcnn-s"), None);
    assert_eq!(mapper::encode_reply(Some(8476))[..], hex("2B 0000211C"));
    assert_eq!(mapper::decode_reply(mapper::encode_reply(None)), None);
}
