//! The scripted host. Its DDM replies are laid out here byte by byte, not by the wire crate.

use bytes::BytesMut;
use midrange_client::{Access, Ccsid, Config, Connection, File};
use midrange_wire::ddm::{self, Operation, Request};
use midrange_wire::host::{self, ServerId, signon};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::Decoder;

pub const REPLY: u8 = 2;
pub const OBJECT: u8 = 3;
pub const JOB: &str = "123456/QUSER/QRWTSRVR";

/// The DSSs of one reply: each a type and its objects.
pub type Answer = Vec<(u8, Vec<u8>)>;

pub fn ebcdic(text: &str) -> Vec<u8> {
    Ccsid::US.encode(text).unwrap()
}

pub fn object(code: u16, data: &[u8]) -> Vec<u8> {
    [
        &(data.len() as u16 + 4).to_be_bytes(),
        &code.to_be_bytes(),
        data,
    ]
    .concat()
}

/// `fill` everywhere but at the given offsets.
fn laid_out(length: usize, fill: u8, parts: &[(usize, &[u8])]) -> Vec<u8> {
    let mut data = vec![fill; length];
    for (offset, bytes) in parts {
        data[*offset..offset + bytes.len()].copy_from_slice(bytes);
    }
    data
}

/// A message with its id first, and no text unless one is given.
pub fn message(id: &str, severity: u8, text: &str) -> Vec<u8> {
    let mut parts = [object(0xD112, &ebcdic(id)), object(0x1149, &[0, severity])].concat();
    if !text.is_empty() {
        parts.extend(object(0xD117, &[0, 1]));
        parts.extend(object(
            0xD116,
            &[&[0, text.len() as u8], &ebcdic(text)[..]].concat(),
        ));
    }
    object(0xD201, &parts)
}

pub fn done() -> Answer {
    vec![(REPLY, object(0xD201, &object(0x1149, &[0, 0])))]
}

pub fn ended(disposition: u8) -> Answer {
    let parts = [object(0x1149, &[0, 4]), object(0x2115, &[disposition])];
    vec![(REPLY, object(0x220C, &parts.concat()))]
}

/// A file's record length and number of fields.
#[derive(Clone, Copy)]
pub struct Shape(pub usize, pub usize);

impl Shape {
    pub fn feedback(self, count: usize) -> Vec<u8> {
        let (length, count) = ((self.0 as u32).to_be_bytes(), (count as u16).to_be_bytes());
        object(
            0xD402,
            &laid_out(69, 0, &[(10, &length), (14, &count), (55, &[0, 0, 0, 9])]),
        )
    }

    /// 98 bytes of open feedback, then I/O feedback, in one DSS.
    pub fn opened(self, access: Access) -> Answer {
        let (kind, trailer) = match access {
            Access::Read => (0x40, 11),
            Access::Write => (0x20, 0),
            _ => (0x60, 11),
        };
        let short = |number: usize| (number as u16).to_be_bytes();
        let parts: [(usize, &[u8]); 8] = [
            (0, &[kind]),
            (1, &ebcdic("PARTS     STOCK     FIRST     ")),
            (31, &short(self.0)),
            (61, &short(2)),
            (63, &short(self.0 + trailer + self.1)),
            (74, &[0, 0, 0, 60]),
            (79, &[0x40]),
            (80, &short(self.0 + trailer)),
        ];
        vec![(
            OBJECT,
            [object(0xD404, &laid_out(98, 0, &parts)), self.feedback(0)].concat(),
        )]
    }

    /// Buffer and I/O feedback in one DSS. Each record is its number, bytes and null flags.
    pub fn records(self, records: &[(u32, Vec<u8>, &str)]) -> Answer {
        let slot = |(number, data, nulls): &(u32, Vec<u8>, &str)| {
            let parts = [
                (0, &data[..]),
                (self.0 + 2, &number.to_be_bytes()),
                (self.0 + 11, &ebcdic(nulls)),
            ];
            laid_out(self.0 + 11 + self.1, 0xF0, &parts)
        };
        let buffer: Vec<u8> = records.iter().flat_map(slot).collect();
        vec![(
            OBJECT,
            [object(0xD405, &buffer), self.feedback(records.len())].concat(),
        )]
    }

    pub fn end_of_file(self) -> Answer {
        vec![
            (OBJECT, self.feedback(0)),
            (REPLY, message("CPF5001", 4, "")),
        ]
    }
}

/// STOCK/PARTS: the key ID (zoned 3), NAME (4 characters, ALIAS PART_NAME, default 'n/a'), and
/// PRICE (packed 5,2, null capable).
pub const PARTS: Shape = Shape(10, 3);

pub fn part(id: u32, name: &str) -> (u32, Vec<u8>, &'static str) {
    (
        id,
        [ebcdic(&format!("{id:03}{name:4}")), vec![0x00, 0x12, 0x5F]].concat(),
        "",
    )
}

/// A record of DSPFFD's outfile, longer than the client needs, as in later releases.
fn field_entry(
    name: &str,
    kind: &str,
    size: &str,
    more: &[(usize, &str)],
) -> (u32, Vec<u8>, &'static str) {
    let common = [
        (0, "PARTS     STOCK"),
        (27, "P"),
        (46, "PARTR     3A1B2C3D4E5F6"),
        (402, "00"),
    ];
    let own = [(139, name), (159, size), (321, kind)];
    let mut data = laid_out(
        1100,
        0x40,
        &[(491, &[0x00, 0x03, 0x7F]), (500, &[0, 0, 0x0F])],
    );
    for (offset, text) in common.iter().chain(&own).chain(more) {
        data.splice(*offset..offset + text.len(), ebcdic(text));
    }
    (1, data, "")
}

pub struct Host {
    socket: TcpStream,
    input: BytesMut,
    correlator: u16,
}

impl Host {
    pub async fn connect() -> (Connection, Self) {
        Self::connect_with(|config| config).await
    }

    pub async fn connect_with(settings: impl FnOnce(Config) -> Config) -> (Connection, Self) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let config = settings(Config::new(listener.local_addr().unwrap().to_string()));
        let (db, host) = tokio::join!(config.connect(), Self::sign_on(&listener));
        (db.unwrap(), host)
    }

    async fn accept(listener: &TcpListener) -> Self {
        Self {
            socket: listener.accept().await.unwrap().0,
            input: BytesMut::new(),
            correlator: 0,
        }
    }

    pub async fn sign_on(listener: &TcpListener) -> Self {
        let mut host = Self::accept(listener).await;
        let attributes = signon::Reply::Attributes {
            version: 0x0007_0500,
            seed: [7; 8],
            password_level: 2,
        };
        for reply in [
            attributes,
            signon::Reply::SignedOn {
                ccsid: Ccsid::US,
                user: None,
            },
        ] {
            host.receive(host::Codec::new(1000)).await.unwrap();
            let mut out = BytesMut::new();
            reply.to_frame(ServerId::SIGN_ON, 0).encode(&mut out);
            host.socket.write_all(&out).await.unwrap();
        }
        let mut host = Self::accept(listener).await;
        let seed = [object(0x11A2, &[0, 8]), object(0x11DC, &[9; 8])].concat();
        let verdict = [object(0x1149, &[0, 0]), object(0x11A4, &[0])].concat();
        for reply in [
            (OBJECT, object(0x1443, &object(0x115E, &ebcdic(JOB)))),
            (OBJECT, object(0x14AC, &seed)),
            (REPLY, object(0x1219, &verdict)),
        ] {
            host.receive(ddm::Codec::new(1000)).await.unwrap();
            host.send(vec![reply]).await;
        }
        host
    }

    async fn receive<C: Decoder<Error: std::fmt::Debug>>(
        &mut self,
        mut codec: C,
    ) -> Option<C::Item> {
        loop {
            if let Some(item) = codec.decode(&mut self.input).unwrap() {
                return Some(item);
            }
            if self.socket.read_buf(&mut self.input).await.unwrap_or(0) == 0 {
                return None;
            }
        }
    }

    /// `None` when the client has closed the connection.
    pub async fn request(&mut self) -> Option<Request> {
        let chain = self.receive(ddm::Codec::new(1 << 20)).await?;
        self.correlator = chain.correlator;
        Some(Request::decode(chain).unwrap())
    }

    pub fn frame(&self, answer: Answer) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (index, (kind, objects)) in answer.iter().enumerate() {
            bytes.extend((objects.len() as u16 + 6).to_be_bytes());
            bytes.extend([0xD0, kind | if index + 1 < answer.len() { 0x50 } else { 0 }]);
            bytes.extend(self.correlator.to_be_bytes());
            bytes.extend(objects);
        }
        bytes
    }

    pub async fn send_bytes(&mut self, bytes: &[u8]) {
        self.socket.write_all(bytes).await.unwrap();
    }

    pub async fn send(&mut self, answer: Answer) {
        self.send_bytes(&self.frame(answer)).await;
    }

    /// Answers the next request, which must be for a file, and returns it.
    pub async fn operation(&mut self, answer: Answer) -> Operation {
        let request = self.request().await;
        let Some(Request::File(_, operation)) = request else {
            panic!("{request:?}")
        };
        self.send(answer).await;
        operation
    }

    /// Answers the next request, which must be a command, and returns its text.
    pub async fn command(&mut self, answer: Answer) -> String {
        let request = self.request().await;
        let Some(Request::Command(text)) = request else {
            panic!("{request:?}")
        };
        self.send(answer).await;
        Ccsid::US.decode(&text).unwrap()
    }

    async fn outfile(&mut self, command: &str, entries: &[(u32, Vec<u8>, &str)]) {
        let created = [
            message("CPF9861", 0, "Made."),
            message("CPF9862", 0, "Added."),
        ];
        assert!(
            self.command(vec![(REPLY, created.concat())])
                .await
                .starts_with(command)
        );
        let shape = Shape(entries[0].1.len(), 80);
        self.operation(shape.opened(Access::Read)).await;
        self.operation(shape.records(entries)).await;
        self.operation(shape.end_of_file()).await;
        assert_eq!(self.operation(done()).await, Operation::Close);
        assert!(
            self.command(done())
                .await
                .starts_with("QSYS/DLTF FILE(QTEMP/")
        );
    }

    pub async fn describe(&mut self, name_default: &[(usize, &str)]) {
        let name = [&[(370, "PART_NAME")], name_default].concat();
        let fields = [
            field_entry("ID", "S", "000030300", &[]),
            field_entry("NAME", "A", "000040000", &name),
            field_entry("PRICE", "P", "000030502", &[(503, "Y")]),
        ];
        self.outfile("QSYS/DSPFFD FILE(STOCK/PARTS)", &fields).await;
        let key = laid_out(
            119,
            0x40,
            &[(62, &ebcdic("Y")), (100, &ebcdic("ID        ASNN"))],
        );
        self.outfile(
            "QSYS/DSPFD FILE(STOCK/PARTS) TYPE(*ACCPTH)",
            &[(1, key, "")],
        )
        .await;
    }

    pub async fn open(&mut self, db: &Connection, access: Access) -> File {
        let open = db.open("stock/parts").access(access).into_future();
        let script = async {
            self.describe(&[(402, "05'n/a'")]).await;
            self.operation(PARTS.opened(access)).await
        };
        tokio::join!(open, script).0.unwrap()
    }
}
