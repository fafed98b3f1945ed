//! DDS in any encoding. What compiles is printed, compiled again, created and used.
//!
//! The mode's low bits pick the kind of source, and its high bits the job's CCSID.

use midrange_dds::{
    Found, Objects, Options, Source, SourceKind, builtin_tables, compile, render, to_dds,
};
use midrange_engine::{BasedOn, FileAttributes, Job, NewMember, NewObject};
use midrange_record::{Ccsid, Library, Name, QualifiedName, Row};
use midrange_schema::{FileDescription, FileKind};

use crate::exercise::{exercise, fill};
use crate::fuzzer::{Seeds, Target, input};
use crate::mutator::Grammar;
use crate::repository;
use crate::test_server::{LIBRARIES, OFFICER, TestServer};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar::LINES,
};

const FILE: Name = Name::fixed("NEW");
/// With any other mode, the kind is inferred from the text.
const KINDS: [(u8, SourceKind); 6] = [
    (1, SourceKind::Physical),
    (2, SourceKind::Logical),
    (3, SourceKind::Display),
    (4, SourceKind::Printer),
    (5, SourceKind::Icf),
    (6, SourceKind::Table),
];
const SYSTEM_38: u8 = 0x10;
const CCSIDS: [u16; 4] = [37, 273, 5035, 65535];

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    let options = Options {
        ccsid: Ccsid(CCSIDS[usize::from(mode >> 6)]),
        name: Some(FILE),
        system38: mode & SYSTEM_38 != 0,
        ..Options::default()
    };
    let Ok(source) = Source::decode(body, options.ccsid) else {
        return false;
    };
    source.member_text();
    source.dependencies(&options);
    let kind = KINDS.into_iter().find(|(code, _)| *code == mode & 0x0F);
    let kind = kind.map_or_else(|| source.kind(), |(_, kind)| kind);
    let objects = objects(test_server);
    let compiled = compile(&source, kind, &options, objects);
    for diagnostic in compiled.diagnostics.iter().take(2) {
        render(diagnostic, "NEW.dds", &source, false);
    }
    let accepted = compiled.is_ok();
    let Some(description) = compiled.description else {
        return accepted;
    };
    let printed = Source::from_lines(to_dds(&description, None, objects));
    let options = Options {
        system38: false,
        ..options
    };
    compile(&printed, kind, &options, objects);

    test_server.play(body, async {
        let (mut job, file) = (
            test_server.job(OFFICER),
            QualifiedName::new(LIBRARIES[0], FILE),
        );
        let member = first_members(&description);
        let creating = job.create_file(
            file,
            description,
            FileAttributes::default(),
            NewObject::default(),
            Some(member),
        );
        let Some(Ok(_)) = test_server.patiently(creating).await else {
            return false;
        };
        exercise(test_server, &mut job, file, body.len()).await;
        if kind == SourceKind::Physical {
            carry_records_over(test_server, &mut job, &source, body.len()).await;
        }
        true
    })
}

/// A join takes one member of each file, and any other file takes all.
fn first_members(description: &FileDescription) -> NewMember {
    let files = description.formats.iter().flat_map(|it| &it.based_on);
    let first = |&file: &QualifiedName| BasedOn {
        file,
        members: vec![file.name],
    };
    NewMember {
        based_on: (description.kind == FileKind::Join).then(|| files.map(first).collect()),
        ..NewMember::named(FILE)
    }
}

/// Maps the records of one of the test server's files to the new format.
async fn carry_records_over(
    test_server: &TestServer,
    job: &mut Job,
    source: &Source,
    choice: usize,
) {
    let old = ["EVERY", "PART"][choice / 2 % 2];
    if choice.is_multiple_of(2) {
        let copy = format!("CPYF {old} {FILE} MBROPT(*ADD) FMTOPT(*MAP *DROP) ERRLVL(*NOMAX)");
        test_server.command(job, &copy).await;
        return;
    }
    let record = |line| Ccsid::US.encode(&format!("{:012}{line:80.80}", 0)).ok();
    let rows: Vec<_> = source
        .lines()
        .iter()
        .filter_map(record)
        .map(Row::new)
        .collect();
    assert!(
        test_server
            .command(job, "CRTSRCPF QTEMP/SOURCE MBR(NEW)")
            .await
    );
    fill(job, "QTEMP/SOURCE", &rows).await;
    let change = format!("CHGPF {old} SRCFILE(QTEMP/SOURCE) SRCMBR(NEW)");
    test_server.command(job, &change).await;
}

/// The test server's files, which are the same for every input.
fn objects(test_server: &TestServer) -> &'static Objects {
    static OBJECTS: std::sync::OnceLock<Objects> = std::sync::OnceLock::new();
    let unqualified = |name: QualifiedName| QualifiedName {
        library: Library::List,
        ..name
    };
    OBJECTS.get_or_init(|| {
        let (job, mut objects) = (test_server.job(OFFICER), Objects::default());
        for object in LIBRARIES
            .iter()
            .flat_map(|it| job.list(*it).expect("a library"))
        {
            if let Some(file) = object.as_file() {
                let (name, description) = (object.qualified(), file.description.clone());
                objects.add_file(unqualified(name), Found { name, description });
            }
        }
        for table in builtin_tables() {
            objects.add_table(unqualified(table.name), table);
        }
        objects
    })
}

const DISPLAY: &str = "\
\x20    A                                      DSPSIZ(24 80 *DS3) REF(EVERY)
     A          R ROWS                      SFL
     A            ID        R        O  6  3
     A  21N22
     AO 23                                  DSPATR(&STYLE)
     A            STYLE          1A  P
     A          R TOP                       SFLCTL(ROWS) SFLSIZ(12)
     A                                      CF05(05 'Again')
     A                                  2  3'Every +
     A                                       kind'
     A            WANTED    R        B  3 +1REFFLD(ROWS/ID *SRC)
";
const PRINTER: &str = "\
\x20    A          R HEADING                   SKIPB(1)
     A                                    70PAGNBR
     A  30        AMOUNT    R             12REFFLD(PRICE ITEM) SPACEA(2)
";
const ICF: &str = "\
\x20    A          R CALLER                    EVOKE(&HOME/&TARGET)
     A            HOME          10A  P
     A            TARGET        10A  P
";
const REFERRING: &str = "\
\x20    A*%TEXT Refers to others
     A                                      CCSID(273)
     A          R NEWR
     A            ID        R   +2 +1       REFFLD(ID KINDS/EVERY)
     A            NAME           8J
     A            NOTE           8E         CHECK(AB) CHKMSGID(USR0001 MSGS)
     A                                      VALUES('a' 'b')
     A            RATIO          7F 2       DFT(1.5E2)
     A            STAMP           Z         DFT('2026-03-04-13.14.15.000000')
     A            DAY             L         DATFMT(*USA) DFT(*NULL) ALWNULL
     A            SAME      R               REFFLD(NAME *SRC)
     A          K ID                        ZONE
";
const SHARING: &str = "\
\x20    A                                      REFACCPTH(OPENORD)
     A          R ORDHEADR                  PFILE(ORDHEAD)
";

fn seeds(_: &TestServer) -> Seeds {
    let sources = |folder| repository::texts(folder, &["pf", "lf"]);
    let mut valid = [
        sources("fuzz/library/KINDS"),
        sources("examples/seed/ORDERS"),
    ]
    .concat();
    valid.extend([DISPLAY, PRINTER, ICF, REFERRING, SHARING].map(String::from));
    let table = (0..=255).map(|byte: u8| {
        let end = if byte % 32 == 31 { "\n" } else { "" };
        format!("{byte:02X}{end}")
    });
    let numbered = SHARING.lines().map(|line| format!("000100260304{line:80}"));
    let numbered: String = numbered.collect();
    let wide = "\u{FEFF}".encode_utf16().chain(SHARING.encode_utf16());

    let mut valid: Vec<_> = valid.iter().map(|text| input(0, text)).collect();
    valid.push(input(6, table.collect::<String>()));
    valid.push(input(
        0,
        Ccsid::US.encode(&numbered).expect("plain letters"),
    ));
    valid.push(input(
        0,
        wide.flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    ));
    let others = [
        "conformance/ibm-suite/seed/DDMTESTSAV",
        "cli/tests/it/fixtures",
    ];
    let others = others.into_iter().flat_map(sources);
    Seeds {
        valid,
        others: others.map(|text| input(0, text)).collect(),
    }
}
