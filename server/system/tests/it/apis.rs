//! The system APIs, at the offsets that JTOpen reads.

use std::sync::Arc;

use midrange_engine::{
    Access, FileAttributes, Found, Job, NewMember, NewObject, ObjectKind, OpenOptions, Rights,
};
use midrange_record::{Ccsid, DataType, Field, Name, QualifiedName, RecordFormat, Row};
use midrange_schema::FileDescription;
use midrange_system::data_area::{Constant, Shape};
use midrange_system::{Answer, CallError, Parameter, Programs, Settings, System};
use proptest::prelude::*;

use crate::support::{create_user, settings, sign_on, start};

fn text(text: &str) -> Vec<u8> {
    Ccsid::US.encode(text).unwrap()
}

fn object(library: &str, name: &str) -> Vec<u8> {
    text(&format!("{name:<10}{library:<10}"))
}

fn number(number: i32) -> Vec<u8> {
    number.to_be_bytes().into()
}

fn text_at(bytes: &[u8], offset: usize, length: usize) -> String {
    Ccsid::US
        .decode(&bytes[offset..offset + length])
        .unwrap()
        .trim_end()
        .to_owned()
}

fn number_at(bytes: &[u8], offset: usize) -> usize {
    u32::from_be_bytes(bytes[offset..offset + 4].try_into().unwrap()) as usize
}

async fn create_file(job: &mut Job, name: &str, member: NewMember) -> Found {
    let description = FileDescription::physical(RecordFormat {
        name: Name::fixed("REC"),
        text: None,
        fields: vec![Field::new(Name::fixed("DATA"), DataType::Character, 60, 0)],
    });
    let new = NewObject {
        text: "Sample customers".to_owned(),
        ..NewObject::default()
    };
    let (name, attributes) = (name.parse().unwrap(), FileAttributes::unlimited());
    let created = job.create_file(name, description, attributes, new, Some(member));
    created.await.unwrap()
}

struct Caller {
    system: System,
    job: Job,
}

impl Caller {
    async fn new() -> Self {
        let system = start(settings()).await;
        let mut job = sign_on(&system, "QSECOFR");
        let library = job.create_library(Name::fixed("QIWS"), NewObject::default());
        library.await.unwrap();
        let member = NewMember::named(Name::fixed("QCUSTCDT"));
        let file = create_file(&mut job, "QIWS/QCUSTCDT", member).await;
        let open = job.open(file.qualified(), OpenOptions::writing()).await;
        let (id, row) = (open.unwrap().id, Row::new(vec![0x40; 60]));
        job.write(id, None, &[row.view(); 12]).await.unwrap();
        job.close(id).await.unwrap();
        Self { system, job }
    }

    async fn change_access(&self, name: &str, kind: ObjectKind, change: impl FnOnce(&mut Access)) {
        let mut job = self.system.own_job();
        let object = job.find(name.parse().unwrap(), kind).unwrap();
        let changed = job.change(&object, Rights::ALL, |object| {
            change(&mut object.access);
            Ok(())
        });
        changed.await.unwrap();
    }

    async fn try_call(
        &mut self,
        program: &str,
        given: Vec<Vec<u8>>,
    ) -> Result<Vec<Vec<u8>>, CallError> {
        let mut parameters: Vec<_> = given
            .into_iter()
            .map(|data| Parameter { data, null: false })
            .collect();
        self.system
            .call(&mut self.job, program.parse().unwrap(), &mut parameters)
            .await?;
        Ok(parameters
            .into_iter()
            .map(|parameter| parameter.data)
            .collect())
    }

    /// The parameter at `position` after the call.
    async fn call(&mut self, program: &str, given: Vec<Vec<u8>>, position: usize) -> Vec<u8> {
        self.try_call(program, given)
            .await
            .unwrap()
            .swap_remove(position)
    }

    async fn refusal(&mut self, program: &str, given: Vec<Vec<u8>>) -> String {
        self.try_call(program, given).await.unwrap_err().to_string()
    }

    async fn create_space(&mut self, size: i32) -> Vec<u8> {
        let space = object("QTEMP", "LIST");
        let given = vec![
            space.clone(),
            text("WORK"),
            number(size),
            vec![7],
            text("*ALL"),
            text("A list"),
            text("*YES"),
        ];
        self.call("QUSCRTUS", given, 0).await
    }

    async fn read_space(&mut self, space: &[u8], offset: usize, length: usize) -> Vec<u8> {
        let given = vec![
            space.to_vec(),
            number(offset as i32 + 1),
            number(length as i32),
            vec![0; length],
        ];
        self.call("QUSRTVUS", given, 3).await
    }
}

fn describe(room: usize, format: &str, name: &str) -> Vec<Vec<u8>> {
    vec![
        vec![0; room],
        number(room as i32),
        text(format),
        object("QIWS", name),
        text("*FILE     "),
    ]
}

#[tokio::test]
async fn an_object_is_described_as_far_as_there_is_room() {
    let mut caller = Caller::new().await;
    let all = caller
        .call("QSYS/QUSROBJD", describe(700, "OBJD0400", "QCUSTCDT"), 0)
        .await;
    assert_eq!([0, 4, 472].map(|at| number_at(&all, at)), [666, 666, 720]);
    let texts = [(8, 10), (28, 10), (38, 10), (64, 13), (90, 10), (100, 50)]
        .map(|(at, length)| text_at(&all, at, length));
    assert_eq!(
        texts,
        [
            "QCUSTCDT",
            "*FILE",
            "QIWS",
            "1260304131415",
            "PF",
            "Sample customers"
        ]
    );
    let part = caller
        .call("QUSROBJD", describe(12, "OBJD0200", "QCUSTCDT"), 0)
        .await;
    assert_eq!(
        (
            number_at(&part, 0),
            number_at(&part, 4),
            text_at(&part, 8, 4)
        ),
        (12, 180, "QCUS".to_owned())
    );
}

#[tokio::test]
async fn an_error_goes_into_the_error_code_if_that_has_room() {
    let mut caller = Caller::new().await;
    let with_code = |name, provided| {
        [
            describe(90, "OBJD0100", name),
            vec![[number(provided), vec![9; 36]].concat()],
        ]
        .concat()
    };
    let code = caller.call("QUSROBJD", with_code("ABSENT", 40), 5).await;
    assert_eq!(
        (
            number_at(&code, 4),
            text_at(&code, 8, 7),
            text_at(&code, 16, 20)
        ),
        (36, "CPF9812".into(), "ABSENT    QIWS".into())
    );
    assert_eq!(
        number_at(
            &caller.call("QUSROBJD", with_code("QCUSTCDT", 40), 5).await,
            4
        ),
        0
    );
    assert!(
        caller
            .refusal("QUSROBJD", with_code("ABSENT", 0))
            .await
            .starts_with("CPF9812")
    );
    assert!(
        caller
            .refusal("QUSROBJD", with_code("QCUSTCDT", 4))
            .await
            .starts_with("CPF3CF1")
    );
    assert!(
        caller
            .refusal("QUSROBJD", describe(90, "OBJD0900", "QCUSTCDT"))
            .await
            .starts_with("CPF3C21")
    );
    assert!(
        caller
            .refusal("QUSROBJD", describe(7, "OBJD0100", "QCUSTCDT"))
            .await
            .starts_with("CPF3C24")
    );
    assert!(
        caller
            .refusal("QUSROBJD", vec![])
            .await
            .starts_with("MCH0802")
    );
}

#[tokio::test]
async fn members_are_described_and_listed() {
    let mut caller = Caller::new().await;
    let given = vec![
        vec![0; 332],
        number(332),
        text("MBRD0300"),
        object("QIWS", "QCUSTCDT"),
        text("*FIRST"),
        text("1"),
    ];
    let member = caller.call("QUSRMBRD", given, 0).await;
    assert_eq!(
        (
            text_at(&member, 28, 10),
            number_at(&member, 140),
            text_at(&member, 279, 4)
        ),
        ("QCUSTCDT".into(), 12, "YYYY".into())
    );

    let described = NewMember {
        text: "Bee".to_owned(),
        source_type: "PF".to_owned(),
        ..NewMember::named(Name::fixed("QB"))
    };
    let file = create_file(&mut caller.job, "SRC", described).await;
    for name in ["OTHER", "QA"] {
        let member = NewMember::named(Name::fixed(name));
        caller.job.add_member(&file, member).await.unwrap();
    }
    let space = caller.create_space(1).await;
    caller
        .call(
            "QUSLMBR",
            vec![
                space.clone(),
                text("MBRL0200"),
                object("*LIBL", "SRC"),
                text("Q*"),
                text("1"),
            ],
            0,
        )
        .await;
    let header = caller.read_space(&space, 0, 0x90).await;
    assert_eq!(
        (
            header[63],
            number_at(&header, 0x84),
            number_at(&header, 0x88)
        ),
        (7, 2, 100)
    );
    let about = caller
        .read_space(&space, number_at(&header, 0x74), number_at(&header, 0x78))
        .await;
    assert_eq!(text_at(&about, 10, 10), "QGPL");
    let list = caller
        .read_space(&space, number_at(&header, 0x7C), number_at(&header, 0x80))
        .await;
    assert_eq!(
        [(0, 10), (100, 10), (110, 10), (146, 50)].map(|(at, length)| text_at(&list, at, length)),
        ["QA", "QB", "PF", "Bee"]
    );
}

#[tokio::test]
async fn a_user_space_grows_only_when_it_is_told_to() {
    let mut caller = Caller::new().await;
    let space = caller.create_space(10).await;
    let write = || {
        vec![
            space.clone(),
            number(4096),
            number(2),
            vec![1, 2],
            text("0"),
        ]
    };
    assert!(
        caller
            .refusal("QUSCHGUS", write())
            .await
            .starts_with("CPD3C14")
    );
    let extendible = [number(1), number(3), number(1), text("1")].concat();
    assert_eq!(
        caller
            .call(
                "QUSCUSAT",
                vec![vec![0; 10], space.clone(), extendible, number(0)],
                0
            )
            .await,
        text("QTEMP     ")
    );
    caller.call("QUSCHGUS", write(), 0).await;
    assert_eq!(caller.read_space(&space, 4094, 4).await, [7, 1, 2, 7]);
    let attributes = caller
        .call(
            "QUSRUSAT",
            vec![
                vec![0; 24],
                number(24),
                text("SPCA0100"),
                space.clone(),
                number(0),
            ],
            0,
        )
        .await;
    assert_eq!(
        (number_at(&attributes, 8), attributes[12], attributes[13]),
        (8192, 0xF1, 7)
    );
    caller
        .call("QUSDLTUS", vec![space.clone(), number(0)], 0)
        .await;
    assert!(
        caller
            .refusal("QUSDLTUS", vec![space, number(0)])
            .await
            .starts_with("CPF2105")
    );
}

#[tokio::test]
async fn a_replaced_user_space_keeps_its_authorities() {
    let mut caller = Caller::new().await;
    let create = |initial: u8, public: &str| {
        vec![
            object("QGPL", "SPACE"),
            text(""),
            number(1),
            vec![initial],
            text(public),
            text(""),
            text("*YES"),
        ]
    };
    caller.call("QUSCRTUS", create(1, "*EXCLUDE"), 0).await;
    let space = caller.call("QUSCRTUS", create(2, "*ALL"), 0).await;
    assert_eq!(caller.read_space(&space, 0, 1).await, [2]);
    let found = caller
        .job
        .find("SPACE".parse().unwrap(), ObjectKind::UserSpace);
    assert_eq!(found.unwrap().access.public, Rights::EXCLUDE);
    assert_eq!(caller.system.engine().locks().len(), 0);
}

#[tokio::test]
async fn data_areas_and_system_values_are_read() {
    let mut caller = Caller::new().await;
    let shape = Shape {
        kind: "*DEC".to_owned(),
        length: 5,
        decimals: 2,
    };
    let new = NewObject {
        content: shape.encode(Constant::Text("-12.5"), Ccsid::US).unwrap(),
        labels: shape.labels(),
        ..NewObject::default()
    };
    let created = caller
        .job
        .create_plain("TOTAL".parse().unwrap(), ObjectKind::DataArea, new);
    created.await.unwrap();
    let area = caller
        .call(
            "QWCRDTAA",
            vec![
                vec![0; 60],
                number(60),
                object("*LIBL", "TOTAL"),
                number(-1),
                number(5),
                number(0),
            ],
            0,
        )
        .await;
    assert_eq!([4, 28, 32].map(|at| number_at(&area, at)), [39, 5, 2]);
    assert_eq!(area[36..39], [0x01, 0x25, 0x0D]);

    let ask = |names: &str| vec![vec![0; 60], number(60), number(2), text(names), number(0)];
    let values = caller
        .call("QWCRSVAL", ask("QPWDLVL   QIGC      "), 0)
        .await;
    let (level, igc) = (number_at(&values, 4), number_at(&values, 8));
    assert_eq!(
        (text_at(&values, level, 11), number_at(&values, level + 16)),
        ("QPWDLVL   B".into(), 3)
    );
    assert_eq!(
        (text_at(&values, igc, 11), text_at(&values, igc + 16, 1)),
        ("QIGC      C".into(), "1".into())
    );
    assert!(
        caller
            .refusal("QWCRSVAL", ask("QPWDLVL   QMODEL    "))
            .await
            .starts_with("CPF1860")
    );
}

#[tokio::test]
async fn a_default_wait_is_changed_in_the_users_own_jobs_only() {
    let mut caller = Caller::new().await;
    create_user(&caller.system, "BOB").await;
    let (officer, other) = (
        std::mem::replace(&mut caller.job, sign_on(&caller.system, "BOB")),
        sign_on(&caller.system, "BOB"),
    );
    let change = |job: &Job, key| {
        let attribute = [
            number(1),
            number(20),
            number(key),
            text("B   "),
            number(4),
            number(5),
        ]
        .concat();
        vec![
            text(&format!("TEST      BOB       {:06}", job.number())),
            text(""),
            text("JOBC0100"),
            attribute,
            number(0),
        ]
    };
    caller.call("QWTCHGJB", change(&other, 409), 0).await;
    assert!(
        caller
            .refusal("QWTCHGJB", change(&officer, 409))
            .await
            .starts_with("CPF222E")
    );
    assert!(
        caller
            .refusal("QWTCHGJB", change(&other, 1002))
            .await
            .starts_with("CPF1867")
    );
    let waits: Vec<u32> = caller
        .system
        .engine()
        .jobs()
        .iter()
        .map(|job| job.default_wait)
        .collect();
    assert_eq!(waits, [30, 30, 5]);
}

#[tokio::test]
async fn apis_need_authority_to_the_object_and_to_themselves() {
    let mut caller = Caller::new().await;
    create_user(&caller.system, "BOB").await;
    caller.job = sign_on(&caller.system, "BOB");
    let exclude =
        |access: &mut Access| access.private = [(Name::fixed("BOB"), Rights::EXCLUDE)].into();
    caller
        .change_access("QIWS/QCUSTCDT", ObjectKind::File, exclude)
        .await;
    let refusal = caller
        .refusal("QUSROBJD", describe(90, "OBJD0100", "QCUSTCDT"))
        .await;
    assert_eq!(
        refusal,
        "CPF9802: Not authorized to object QCUSTCDT in QIWS type *FILE."
    );
    let revoke = |access: &mut Access| access.public = Rights::EXCLUDE;
    caller
        .change_access("QUSROBJD", ObjectKind::Program, revoke)
        .await;
    let refusal = caller
        .refusal("QUSROBJD", describe(90, "OBJD0100", "QCUSTCDT"))
        .await;
    assert_eq!(
        refusal,
        "CPF9802: Not authorized to object QUSROBJD in QSYS type *PGM."
    );
}

#[tokio::test]
async fn qcmdexc_hands_as_much_text_as_it_is_told_to_the_interpreter() {
    let mut caller = Caller::new().await;
    let seven = vec![0, 0, 0, 0, 0x07, 0, 0, 0x0F];
    let refusal = caller.refusal("QCMDEXC", vec![text("DSPLIBL and more"), seven]);
    assert_eq!(refusal.await, "CPF9898: DSPLIBL.");
}

struct Doubler;

impl Programs for Doubler {
    fn call<'a>(
        &'a self,
        _: &'a mut Job,
        program: QualifiedName,
        parameters: &'a mut [Parameter],
    ) -> Answer<'a> {
        Box::pin(async move {
            let known = program.name == Name::fixed("DOUBLE");
            known.then(|| parameters[0].data[0] *= 2).map(Ok)
        })
    }
}

#[tokio::test]
async fn other_programs_answer_through_the_hook() {
    let system = start(Settings {
        programs: Some(Arc::new(Doubler)),
        ..settings()
    })
    .await;
    let mut caller = Caller {
        job: sign_on(&system, "QSECOFR"),
        system,
    };
    assert_eq!(caller.call("ANY/DOUBLE", vec![vec![21]], 0).await, [42]);
    assert_eq!(
        caller.try_call("QGPL/HALF", vec![]).await,
        Err(CallError::NoProgram(Name::fixed("HALF")))
    );
    assert_eq!(
        caller.try_call("ANY/HALF", vec![]).await,
        Err(CallError::NoLibrary(Name::fixed("ANY")))
    );
}

fn any_parameter() -> impl Strategy<Value = Vec<u8>> {
    let names = [
        "QCUSTCDT  QIWS",
        "LIST      QTEMP",
        "*FILE",
        "*ALL",
        "*FIRST",
        "*",
        "QIGC",
        "OBJD0400",
        "MBRL0200",
        "MBRD0300",
        "JOBC0100",
    ];
    let numbers = || prop::sample::select(vec![i32::MIN, -1, 0, 1, 3, 8, 64, 409, i32::MAX]);
    prop_oneof![
        prop::sample::select(names.to_vec()).prop_map(text),
        prop::collection::vec(numbers(), 1..6)
            .prop_map(|all| all.into_iter().flat_map(number).collect()),
        prop::collection::vec(any::<u8>(), 0..64),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn any_parameters_get_an_answer_within_their_lengths(calls in prop::collection::vec(prop::collection::vec(any_parameter(), 2..8), 40)) {
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
            let mut caller = Caller::new().await;
            caller.create_space(1).await;
            let objects = caller.job.list(Name::fixed("QSYS")).unwrap();
            for api in objects.iter().filter(|object| object.kind().keyword() == "*PGM") {
                for given in &calls {
                    match caller.try_call(&api.to_string(), given.clone()).await {
                        Ok(after) => assert!(after.iter().map(Vec::len).eq(given.iter().map(Vec::len))),
                        Err(error) => assert!(matches!(error, CallError::Failed(_)), "{error}"),
                    }
                }
            }
        });
    }
}
