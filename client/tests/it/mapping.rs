//! Records as the caller's types.

use std::collections::BTreeMap;

use midrange_client::{Access, BigDecimal, ErrorKind, Record, Row};
use midrange_wire::ddm::Operation;
use serde::{Deserialize, Serialize};
use tokio::join;

use crate::host::{Host, OBJECT, PARTS, ebcdic, part};

async fn nut() -> Record {
    let (db, mut host) = Host::connect().await;
    let file = host.open(&db, Access::Read).await;
    file.format().record(Row::new(part(300, "nut").1)).unwrap()
}

#[tokio::test]
async fn a_struct_takes_fields_by_name_or_alias_in_any_order() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Kind {
        Nut,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Part {
        price: BigDecimal,
        part_name: Kind,
    }
    let expected = Part {
        price: "1.25".parse().unwrap(),
        part_name: Kind::Nut,
    };
    assert_eq!(nut().await.to::<Part>().unwrap(), expected);
}

#[tokio::test]
async fn a_misspelt_optional_field_is_not_taken_for_a_null() {
    #[derive(Debug, Deserialize)]
    struct Part {
        #[serde(rename = "prize")]
        _price: Option<f64>,
    }
    let error = nut().await.to::<Part>().unwrap_err().to_string();
    assert_eq!(
        error,
        "format PARTR has no field prize; its fields are ID, NAME, PRICE"
    );
}

#[tokio::test]
async fn a_value_is_never_cut_or_rounded_on_the_way_out() {
    let record = nut().await;
    assert_eq!(record.get::<u16>("id").unwrap(), 300);
    assert_eq!(record.get::<f64>("price").unwrap(), 1.25);
    assert_eq!(
        record.to::<BTreeMap<String, String>>().unwrap()["PRICE"],
        "1.25"
    );
    assert!(
        record
            .get::<u8>("id")
            .unwrap_err()
            .to_string()
            .starts_with("field ID: ")
    );
    assert_eq!(
        record.get::<i64>("price").unwrap_err().to_string(),
        "field PRICE: 1.25 is not a whole number"
    );
    assert_eq!(
        record.to::<(u16, String)>().unwrap_err().kind(),
        ErrorKind::Data
    );
}

#[tokio::test]
async fn a_value_that_does_not_fit_changes_nothing() {
    let mut record = nut().await;
    let outcomes = [
        record.set("ID", 1000),
        record.set("ID", None::<u8>),
        record.set("ID", "1e999999999999"),
        record.set("NAME", "washer"),
        record.set("NAME", "東"),
        record.set("NAME", 7),
        record.set("PRICE", 0.125),
        record.set("PRICE", f64::NAN),
    ];
    assert_eq!(
        outcomes.map(|outcome| outcome.unwrap_err().kind()),
        [ErrorKind::Data; 8]
    );
    assert_eq!(record.row().data, part(300, "nut").1);

    record.set("PRICE", 0.1).unwrap();
    record.set("ID", "2E+2").unwrap();
    assert_eq!(record.to::<[String; 3]>().unwrap(), ["200", "nut", "0.10"]);
}

#[derive(Serialize)]
struct OnlyId {
    id: u16,
}

#[tokio::test]
async fn what_a_struct_leaves_out_is_kept_by_an_update_and_defaulted_by_a_write() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Update).await;
    let dirty = ebcdic("001nut    ");
    join!(
        file.read_first(),
        host.operation(PARTS.records(&[(1, dirty, "")]))
    )
    .0
    .unwrap();
    let accept = || vec![(OBJECT, PARTS.feedback(1))];

    let (_, sent) = join!(file.update(&OnlyId { id: 2 }), host.operation(accept()));
    assert!(matches!(sent, Operation::Update(slot) if slot[..10] == ebcdic("002nut    ")));
    assert_eq!(
        file.update(&OnlyId { id: 3 }).await.unwrap_err().kind(),
        ErrorKind::Usage
    );

    let (_, sent) = join!(file.write(&OnlyId { id: 4 }), host.operation(accept()));
    let Operation::Write { slots, .. } = sent else {
        panic!("{sent:?}")
    };
    assert_eq!(
        [&slots[..7], &slots[21..]],
        [ebcdic("004n/a "), ebcdic("001")]
    );
}

#[tokio::test]
async fn a_default_that_the_server_could_not_report_is_not_made_up() {
    let (db, mut host) = Host::connect().await;
    let script = async {
        // A length of -1, in zoned decimal.
        host.describe(&[(402, "0J")]).await;
        host.operation(PARTS.opened(Access::Write)).await
    };
    let open = db.open("STOCK/PARTS").access(Access::Write).into_future();
    let error = join!(open, script)
        .0
        .unwrap()
        .write(&OnlyId { id: 1 })
        .await
        .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("field NAME: it needs a value"),
        "{error}"
    );
}

#[tokio::test]
async fn a_wrong_key_is_refused_before_anything_is_sent() {
    let (db, mut host) = Host::connect().await;
    let mut file = host.open(&db, Access::Read).await;
    let errors = [
        file.read_key((1, 2)).await,
        file.read_key(()).await,
        file.read_key("x").await,
    ];
    let expected = [
        "the key of format PARTR has only 1 field(s)",
        "a key needs at least one value",
        "key field ID: \"x\" is not a number",
    ];
    assert_eq!(
        errors.map(|outcome| outcome.unwrap_err().to_string()),
        expected
    );
}
