//! The messages of the database server.

use bytes::BytesMut;
use midrange_record::{Ccsid, DateFormat, TimeFormat};
use midrange_wire::WireError;
use midrange_wire::host::database::*;
use midrange_wire::host::{Codec, Frame};
use tokio_util::codec::Decoder;

use crate::hex;

const STYLES: Styles = Styles {
    date_format: DateFormat::Dmy,
    date_separator: '.',
    time_format: TimeFormat::Hms,
    time_separator: ',',
};

fn format() -> Format {
    let field = |code, length| FieldFormat {
        code,
        length,
        nullable: true,
        ..FieldFormat::default()
    };
    let fields = [
        (TypeCode::SMALLINT, 2),
        (TypeCode::VARGRAPHIC, 8),
        (TypeCode::VARBINARY, 5),
    ];
    Format {
        styles: None,
        fields: fields.map(|(code, length)| field(code, length)).into(),
    }
}

fn rows(packing: Packing) -> Rows {
    let format = format();
    let mut writer = RowWriter::new(&format, packing);
    for (field, bytes) in format.fields.iter().zip([&[0, 7][..], &[0, 0x41], &[9]]) {
        writer.value(field, bytes).unwrap();
    }
    writer.end_row();
    format
        .fields
        .iter()
        .for_each(|field| writer.absent(field, Indicator::NULL));
    writer.end_row();
    writer.fixed(&format.fields[0], |unfinished| unfinished.fill(1));
    writer.finish()
}

pub fn requests() -> Vec<Request> {
    let mut attributes = Box::<Attributes>::default();
    attributes.isolation = Some(Isolation::UncommittedRead);
    attributes.date_separator = Some('-');
    attributes.decimal_limits = Some([63, 31, 2]);
    attributes.default_schema = Some("Größe€".into());
    attributes.sort_sequence = Some(SortSequence::Table {
        library: "QSYS".into(),
        name: "QASCII".into(),
    });
    let mut options = Box::<Options>::default();
    options.text = Some("VALUES '😀'".into());
    options.movement = Some(Movement::Relative(-3));
    options.for_update = Some(true);
    options.values = Some(rows(Packing::Request));
    vec![
        Request::Attributes(attributes),
        Request::AddLibraries(vec![
            (LibraryPlace::Only, "A".into()),
            (LibraryPlace::Last, "B".into()),
        ]),
        Request::Sql(Action::OpenAndFetch, options),
        Request::Sql(Action::Commit, Box::default()),
        Request::SetDescriptor(format()),
        Request::DeleteDescriptor,
        Request::SendOutcome,
        Request::DeleteOutcome,
        Request::ReadLob {
            locator: 1,
            offset: 2,
            size: 3,
        },
        Request::WriteLob {
            locator: 1,
            offset: 2,
            data: vec![3].into(),
            truncate: false,
        },
        Request::FreeLob { locator: 1 },
        Request::Cancel {
            job: "QZDASOINITQUSER     000012".into(),
        },
        Request::Test,
        Request::End,
    ]
}

pub fn replies() -> Vec<Reply> {
    let [mut failed, mut described, mut lob] = [(); 3].map(|()| Reply::default());
    failed.code = ReturnCode::sql(-204);
    failed.message = Some(Message {
        id: "SQL0204".into(),
        text: "表 not found.".into(),
        help: String::new(),
    });
    failed.sqlca = Sqlca {
        code: -204,
        state: *b"42704",
        tokens: vec!["T".into(), "*FILE".into()],
        generated_key: Some([0x1F; 16]),
        return_value: -1,
        result_sets: 2,
        rows: 3,
        position: 4,
        committed: true,
    };
    let mut named = Format {
        styles: Some(STYLES),
        ..format()
    };
    named.fields[0].name = "名".into();
    named.fields[1].type_name = Some("MONEY".into());
    (named.fields[2].direction, named.fields[2].locator) = (Direction::InOut, 5);
    (described.columns, described.markers) = (Some(named.into()), Some(format().into()));
    described.rows = Some(rows(Packing::Reply));
    described.cursor = Some(CursorAttributes {
        held: true,
        isolation: Isolation::ReadStability,
        ..Default::default()
    });
    let column = ColumnDescriptor {
        writable: true,
        column: Some("C".into()),
        label: Some("€".into()),
        ..Default::default()
    };
    described.descriptors = Some(vec![ColumnDescriptor::default(), column]);
    lob.lob = Some(LobPart {
        total_length: 9,
        ccsid: 1200,
        length: 1,
        data: vec![0, 1].into(),
    });
    lob.attributes = Some(Box::new(ServerAttributes {
        styles: STYLES,
        decimal_point: ',',
        naming: Naming::System,
        isolation: Isolation::CursorStability,
        ccsid: Ccsid(273),
        sort_sequence: SortSequence::Language {
            id: "DEU".into(),
            shared_weights: true,
        },
        functional_level: "V7R4M00016".into(),
        database: "LOCAL".into(),
        job: "QZDASOINITQUSER     000012".into(),
        default_schema: "A_LONG_SCHEMA".into(),
    }));
    vec![failed, described, lob]
}

pub fn wanting_all() -> Frame {
    Request::Test.to_frame(Header::new(1, Wanted(0xFF82_8000)), 1)
}

fn frame(mut bytes: BytesMut) -> Frame {
    let frame = Codec::new(1 << 20).decode(&mut bytes).unwrap().unwrap();
    assert!(bytes.is_empty());
    frame
}

#[test]
fn requests_and_replies_read_back() {
    let header = Header {
        wanted: Wanted::ROWS,
        returned_outcome: 1,
        filled_outcome: 2,
        block: 3,
        descriptor: 4,
    };
    for request in requests() {
        let frame = request.to_frame(header, 9);
        assert_eq!(Header::decode(&frame).unwrap(), header);
        assert_eq!(Request::decode(&frame, 0).unwrap(), request);
    }
    for reply in replies() {
        let mut bytes = BytesMut::new();
        reply.encode(&wanting_all(), Ccsid::US, &mut bytes);
        assert_eq!(Reply::decode(&frame(bytes), Ccsid::US).unwrap(), reply);
    }
}

#[test]
fn fields_read_alike_however_they_are_packed() {
    for packing in [Packing::None, Packing::Request, Packing::Reply] {
        let (rows, format) = (rows(packing), format());
        let fields: Vec<_> = rows.fields(&format).unwrap().map(Result::unwrap).collect();
        assert_eq!(
            fields[..3],
            [&[0, 7][..], &[0, 0x41], &[9]].map(|it| (Indicator::VALUE, it))
        );
        assert!(fields[3..].iter().map(|it| it.0).eq([Indicator::NULL; 3]));
    }
}

#[test]
fn a_packed_reply_has_a_table_of_its_rows() {
    let (mut reply, mut bytes) = (Reply::default(), BytesMut::new());
    reply.rows = Some(rows(Packing::Reply));
    reply.encode(
        &Request::Test.to_frame(Header::new(0, Wanted::ROWS), 1),
        Ccsid::US,
        &mut bytes,
    );
    assert_eq!(bytes[20..24], hex("04010000"));
    let rows = "00000001 00000002 0003 0002 00000000 0000000f  0000 0000 0000 ffff ffff ffff
        00000017 00000002  0007 00010041 000109  0000 0000 0000  00000008 00000011";
    assert_eq!(bytes[46..], hex(rows));
}

#[test]
fn a_compressed_request_expands_within_its_limit() {
    let compressed = |length: &str| {
        let mut frame =
            Request::Sql(Action::Prepare, Box::default()).to_frame(Header::default(), 1);
        let item = format!("0000001e 3832 {length} 00000014 3831 04b0 00000008 1b00410003 001b1b");
        frame.body = [&frame.body[..], &hex(&item)].concat().into();
        frame
    };
    let Ok(Request::Sql(_, options)) = Request::decode(&compressed("00000014"), 20) else {
        panic!("not decoded");
    };
    assert_eq!(options.text.as_deref(), Some("AAA\x1B"));
    let refused = |length, limit| Request::decode(&compressed(length), limit).unwrap_err();
    assert!(matches!(
        refused("00000014", 19),
        WireError::TooLarge { .. }
    ));
    assert!(matches!(refused("00000013", 99), WireError::Malformed(_)));
    assert!(matches!(refused("00000015", 99), WireError::Malformed(_)));
}
