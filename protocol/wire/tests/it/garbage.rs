//! Damaged messages give errors or values, never a panic.

use bytes::BytesMut;
use midrange_record::Ccsid;
use midrange_wire::ddm::{self, handshake};
use midrange_wire::host::{self, ServerId, command, database, file, signon};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use tokio_util::codec::Decoder;

const LIMIT: usize = 1 << 16;

fn samples() -> Vec<BytesMut> {
    let mut samples = Vec::new();
    let mut add = |encode: &dyn Fn(&mut BytesMut)| encode(samples.push_mut(BytesMut::new()));
    for request in crate::ddm::requests() {
        add(&|out| request.encode(1, out));
    }
    for reply in crate::ddm::replies() {
        add(&|out| reply.encode(1, Ccsid::US, out));
    }
    for request in crate::host::sign_on_requests() {
        add(&|out| request.to_frame(ServerId::SIGN_ON, 1).encode(out));
    }
    for request in crate::host::command_requests() {
        add(&|out| request.to_frame(1).encode(out));
    }
    for reply in crate::host::command_replies() {
        add(&|out| reply.to_frame(1, Ccsid::US).encode(out));
    }
    for request in crate::database::requests() {
        add(&|out| request.to_frame(database::Header::default(), 1).encode(out));
    }
    for reply in crate::database::replies() {
        add(&|out| reply.encode(&crate::database::wanting_all(), Ccsid::US, out));
    }
    samples
}

fn decode_every_way(bytes: &BytesMut) {
    if let Ok(Some(chain)) = ddm::Codec::new(LIMIT).decode(&mut bytes.clone()) {
        let _ = handshake::Request::decode(chain.clone());
        let _ = handshake::Reply::decode(chain.clone());
        let _ = ddm::Request::decode(chain.clone());
        if let Ok(ddm::Reply {
            open: Some(open), ..
        }) = ddm::Reply::decode(chain, Ccsid::US)
        {
            let slots = open.slots.slots(bytes, open.slots.record_length);
            slots
                .into_iter()
                .flatten()
                .for_each(|slot| drop(slot.to_row()));
        }
    }
    if let Ok(Some(frame)) = host::Codec::new(LIMIT).decode(&mut bytes.clone()) {
        let _ = (
            signon::Request::decode(&frame),
            signon::Reply::decode(&frame),
        );
        let _ = (file::Request::decode(&frame), file::Reply::decode(&frame));
        let _ = command::Request::decode(&frame, Ccsid::US, LIMIT);
        let _ = command::Reply::decode(&frame, Ccsid::US, LIMIT);
        let _ = database::Request::decode(&frame, LIMIT);
        if let Ok(reply) = database::Reply::decode(&frame, Ccsid::US)
            && let (Some(rows), Some(format)) = (reply.rows, reply.columns)
            && let Ok(fields) = rows.fields(&format)
        {
            fields.take_while(Result::is_ok).for_each(drop);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn changed_bytes_never_panic(mut bytes in select(samples()), changes: [(Index, u8); 2]) {
        for (at, byte) in changes {
            *at.get_mut(&mut bytes) = byte;
            decode_every_way(&bytes);
        }
    }
}
