//! DSS and DDM after sign-on: opens, reads, changes, commands and commitment, against the engine.
//!
//! Bit 0 of the mode signs on as a user without special authority. Bit 1 has another job hold a record.

use midrange_engine::{Block, OpenOptions, Read};
use midrange_record::{Ccsid, Name, QualifiedName};
use midrange_wire::ddm::handshake::Mechanism;
use midrange_wire::ddm::{
    Access, Codec, CommitLevel, Comparison, Direction, Handle, OpenRequest, Operation, ReadRequest,
    Reply, Request, Select, SlotLayout,
};

use crate::ddm_sign_on::{CHAINS, by_substitute, negotiate};
use crate::fuzzer::{Seeds, Target, input};
use crate::peer::{PORT, Peer, UNLIMITED, encoded, messages};
use crate::test_server::{OFFICER, TestServer};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: CHAINS,
};

const AS_USER: u8 = 1;
const CONTENDED: u8 = 2;

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    test_server.play(body, async {
        let _rival = match mode & CONTENDED {
            0 => None,
            _ => Some(holding_a_record(test_server).await),
        };
        let (user, password) = match mode & AS_USER {
            0 => (OFFICER, OFFICER),
            _ => ("ANN", "SECRET"),
        };
        let mut peer = Peer::connect(test_server, PORT);
        let sign_on = by_substitute(Mechanism::SHA_SUBSTITUTE, user, password);
        assert!(negotiate(&mut peer, &sign_on, true).await);
        let accepted = converse(&mut peer, body).await;
        peer.leave().await;
        accepted == Some(true)
    })
}

async fn holding_a_record(test_server: &TestServer) -> midrange_engine::Job {
    let mut job = test_server.job(OFFICER);
    let open = job.open(name("KINDS/EVERY"), OpenOptions::updating()).await;
    let (id, block) = (open.expect("an open").id, &mut Block::new());
    let read = job.read(id, Read::First, None, true, block).await;
    read.expect("a record");
    job
}

/// `None` if the conversation broke off.
async fn converse(peer: &mut Peer<'_>, body: &[u8]) -> Option<bool> {
    let mut accepted = true;
    for (bytes, request) in messages(body, Codec::new(UNLIMITED)) {
        let Some(request) = request else {
            peer.send(bytes).await;
            return None;
        };
        let reply = peer.ask(bytes, Codec::new(UNLIMITED)).await?;
        assert_eq!(reply.correlator, request.correlator);
        let reply = Reply::decode(reply, Ccsid::US).expect("a well-formed reply");
        accepted &= !reply.is_error();
    }
    Some(accepted)
}

/// A request of one DSS, cut into two segments.
pub(crate) fn in_segments(request: &[u8]) -> Vec<u8> {
    let rest = &request[8..];
    let length = (rest.len() as u16 + 2).to_be_bytes();
    [&[0x80, 8], &request[2..8], &length, rest].concat()
}

fn name(file: &str) -> QualifiedName {
    file.parse().expect("a name")
}

fn on_file(operation: Operation) -> Vec<u8> {
    encoded(|out| Request::File(Handle::numbered(1), operation).encode(1, out))
}

fn command(text: &str) -> Vec<u8> {
    let text = Ccsid::US.encode(text).expect("plain letters");
    encoded(|out| Request::Command(text.into()).encode(1, out))
}

/// A file's first record, as requests carry it.
struct Sample {
    format: Name,
    level: String,
    key: Vec<u8>,
    slot: Vec<u8>,
}

async fn sample(test_server: &TestServer, file: QualifiedName) -> Sample {
    let (mut job, mut block) = (test_server.job(OFFICER), Block::new());
    let open = job
        .open(file, OpenOptions::reading())
        .await
        .expect("an open");
    let read = job
        .read(open.id, Read::First, None, false, &mut block)
        .await;
    let record = read.ok().and(block.first()).expect("a record");
    let format = &open.formats[record.format].format;
    let description = &open.file.as_file().expect("a file").description;
    let first_key = description.formats[record.format]
        .keys
        .iter()
        .flatten()
        .next();
    let key_name = first_key.map(|key| key.column.field.name);
    let key = format.layout().find(|(it, _)| Some(it.name) == key_name);
    let most = |size: fn(&midrange_engine::FormatInfo) -> usize| {
        open.formats.iter().map(size).max().unwrap_or(0)
    };
    let slots = SlotLayout::new(
        most(|it| it.length),
        most(|it| it.format.fields.len()),
        true,
    );
    Sample {
        format: format.name,
        level: format.level_id(),
        key: record.row.data[key.map_or(0..0, |(_, place)| place)].to_vec(),
        slot: encoded(|out| slots.put(record.row, 0, out)),
    }
}

fn read(select: Select, lock: bool, format: Option<Name>) -> Vec<u8> {
    on_file(Operation::Read(ReadRequest {
        select,
        lock,
        format,
    }))
}

/// Requests that every file answers, and then requests that some refuse.
fn conversations(file: QualifiedName, sample: &Sample) -> [Vec<Vec<u8>>; 2] {
    let open = |access, change: &dyn Fn(&mut OpenRequest)| {
        let mut request = OpenRequest::new(file, access);
        change(&mut request);
        on_file(Operation::Open(request))
    };
    let step = |select| read(select, false, None);
    let block = |direction| {
        step(Select::Block {
            direction,
            count: 3,
        })
    };
    let by_key = |comparison| {
        let key = sample.key.clone().into();
        let select = Select::Key {
            comparison,
            fields: 1,
            key,
        };
        read(select, true, Some(sample.format))
    };
    let write = |count| {
        on_file(Operation::Write {
            format: Some(sample.format),
            slots: sample.slot.repeat(count).into(),
        })
    };
    let update = on_file(Operation::Update(sample.slot.clone().into()));
    let plain = |request: Request| encoded(|out| request.encode(1, out));
    let reading = [
        open(Access::READ, &|it| it.blocking = 2),
        step(Select::Next),
        on_file(Operation::AfterLast),
        block(Direction::Backward),
        on_file(Operation::BeforeFirst),
        block(Direction::Forward),
        in_segments(&step(Select::Last)),
        step(Select::Previous),
        step(Select::Current),
        on_file(Operation::Close),
    ];
    let searching = [
        open(Access::READ, &|it| {
            it.levels = vec![(sample.format, sample.level.clone())];
        }),
        by_key(Comparison::Equal),
        by_key(Comparison::NextEqual),
        by_key(Comparison::Greater),
        by_key(Comparison::PreviousEqual),
        by_key(Comparison::LessOrEqual),
    ];
    let changing = [
        command("STRCMTCTL *CS UNJRN(*ALLOW)"),
        open(Access::ALL, &|it| it.commit = CommitLevel::Default),
        read(Select::First, true, None),
        update.clone(),
        plain(Request::Commit),
        by_key(Comparison::GreaterOrEqual),
        on_file(Operation::Delete),
        write(1),
        plain(Request::Rollback),
    ];
    let by_number = [
        open(Access::ALL, &|it| {
            (it.arrival, it.format) = (true, Some(sample.format));
        }),
        read(Select::Number(2), true, None),
        on_file(Operation::Release),
        read(Select::Number(1), true, None),
        update,
        write(2),
        command(&format!("RGZPFM {file}")),
        plain(Request::UseDatabase(vec![0xC1; 18].into())),
    ];
    [
        vec![reading.concat()],
        vec![searching.concat(), changing.concat(), by_number.concat()],
    ]
}

fn seeds(test_server: &TestServer) -> Seeds {
    const FILES: &str = "KINDS/EVERY KINDS/PART KINDS/MAPPED KINDS/CHOSEN KINDS/JOINED KINDS/TWO \
        ORDERS/OPENORD ORDERS/ORDITEMS QIWS/QCUSTCDT";
    let mut seeds = Seeds::default();
    for file in FILES.split(' ').map(name) {
        let [valid, others] = conversations(file, &test_server.block_on(sample(test_server, file)));
        seeds.valid.extend(valid.iter().map(|body| input(0, body)));
        if file == name("KINDS/EVERY") {
            seeds.valid.push(input(0, &others[1]));
            seeds.others.push(input(AS_USER | CONTENDED, &others[1]));
        }
        seeds
            .others
            .extend(others.iter().map(|body| input(0, body)));
    }
    seeds
}
