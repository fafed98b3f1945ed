//! RSTLIBDFN on awkward libraries, and on definitions that no server wrote.

use midrange_cl::System;
use midrange_engine::{MemberName, OpenOptions};
use midrange_record::{QualifiedName, Row};
use serde_json::{Value, json};

use crate::support::{memory, records, run, run_all, sign_on, start, write_raw, write_source};

const FORMAT: &str = "/body/file/description/formats/0";

/// The definitions of QIWS and its objects.
async fn saved(system: &System) -> Vec<Value> {
    run_all(
        system,
        &[
            "CHGOBJOWN QIWS *LIB QSECOFR",
            "CHGOBJOWN QIWS/QCUSTCDT *FILE QSECOFR",
        ],
    )
    .await;
    let mut job = sign_on(system, "QSECOFR");
    let pieces = system.run(&mut job, "RTVLIBDFN QIWS").await.unwrap();
    let text: String = pieces.iter().map(|piece| piece.text.as_str()).collect();
    let objects = serde_json::Deserializer::from_str(&text).into_iter();
    objects.map(Result::unwrap).collect()
}

/// Restores them as library COPY, and gives what the last step said.
async fn restore(system: &System, objects: &[Value]) -> String {
    restore_with(system, objects, &[]).await
}

/// Also writes these records to the restored QCUSTCDT.
async fn restore_with(system: &System, objects: &[Value], customers: &[&str]) -> String {
    let library = json!({"saved": "QIWS", "work": "WORK", "aside": "ASIDE", "name": "COPY"});
    let plan = json!({"libraries": [library], "replace": true, "objects": objects});
    run(system, "DLTF QGPL/PLAN").await;
    run(system, "CRTPF QGPL/PLAN RCDLEN(32000)").await;
    let mut job = sign_on(system, "QSECOFR");
    let open = job.open("QGPL/PLAN".parse().unwrap(), OpenOptions::writing());
    let id = open.await.unwrap().id;
    let row = Row::new(format!("{:32000}", plan.to_string()).into());
    job.write(id, None, &[row.view()]).await.unwrap();
    drop(job);
    let mut said = run(system, "RSTLIBDFN QGPL/PLAN *CREATE").await;
    if said.is_empty() {
        write_raw(system, "WORK/QCUSTCDT", customers).await;
        said = run(system, "RSTLIBDFN QGPL/PLAN *FINISH").await;
    }
    run(system, "RSTLIBDFN QGPL/PLAN *DISCARD").await;
    said
}

fn logical_over(physical: &Value) -> Value {
    let name: QualifiedName = "QIWS/QCUSTCDT".parse().unwrap();
    let mut file = physical.clone();
    file["name"] = json!("VIEW");
    file["body"]["file"]["members"] = json!([]);
    file["body"]["file"]["description"]["kind"] = json!("Logical");
    file.pointer_mut(FORMAT).unwrap()["based_on"] = json!([name]);
    file
}

fn self_join(physical: &Value, joins: Value) -> Value {
    let mut file = logical_over(physical);
    file["name"] = json!("JOINED");
    file["body"]["file"]["description"]["kind"] = json!("Join");
    let format = file.pointer_mut(FORMAT).unwrap();
    format["based_on"] = json!([format["based_on"][0], format["based_on"][0]]);
    format["joins"] = joins;
    file
}

#[tokio::test]
async fn a_file_that_could_not_be_opened_is_not_restored() {
    let system = start(&memory()).await;
    let mut objects = saved(&system).await;
    objects.push(logical_over(&objects[1]));
    let column = objects[1].pointer(FORMAT).unwrap()["columns"][0].clone();
    let joins = |from: usize, field: &Value| json!([{"from": from, "fields": [[field, column]], "sequence": []}]);
    objects.push(self_join(&objects[1], joins(0, &column)));
    let said = restore(&system, &objects).await;
    assert_eq!(run(&system, "CHKOBJ COPY/JOINED *FILE").await, "", "{said}");

    let mut stray = column.clone();
    stray["origin"] = json!({"Field": "ABSENT"});
    let key = json!([{"column": stray, "order": "Signed", "descending": false, "collated": false}]);
    let missing = "field ABSENT: the physical file has no such field";
    let unlinked = "its joins do not link each file to an earlier one";
    let cases = [
        (1, "keys", key.clone(), missing),
        (1, "columns", json!([stray]), missing),
        (1, "columns", json!([]), "its record length is out of range"),
        (2, "keys", key, missing),
        (2, "columns", json!([stray]), missing),
        (2, "based_on", json!([]), "it is based on no file"),
        (2, "joins", joins(0, &column), unlinked),
        (3, "joins", json!([]), unlinked),
        (3, "joins", joins(1, &column), unlinked),
        (3, "joins", joins(0, &stray), missing),
    ];
    for (at, part, value, cause) in cases {
        let mut objects = objects.clone();
        objects[at].pointer_mut(FORMAT).unwrap()[part] = value;
        let name = objects[at]["name"].as_str().unwrap();
        assert_eq!(
            restore(&system, &objects).await,
            format!("CPF9898: The dump's file {name} is not valid: {cause}.\n")
        );
    }
}

#[tokio::test]
async fn a_logical_file_that_cannot_be_built_does_not_keep_records_from_being_restored() {
    let system = start(&memory()).await;
    run_all(&system, &["CRTPF QGPL/OUTSIDE RCDLEN(1)"]).await;
    write_source(
        &system,
        &["R OUTSIDE                   PFILE(QGPL/OUTSIDE)"],
    )
    .await;
    run_all(&system, &["CRTLF QIWS/ORPHAN SRCMBR(SOURCE)"]).await;
    write_source(
        &system,
        &[
            "R CUSREC                    PFILE(QIWS/QCUSTCDT)",
            "K CUSNUM",
        ],
    )
    .await;
    run_all(&system, &["CRTLF QIWS/BYNUMBER SRCMBR(SOURCE)"]).await;
    let objects = saved(&system).await;
    run_all(&system, &["DLTF QIWS/ORPHAN", "DLTF QGPL/OUTSIDE"]).await;
    let said = restore_with(&system, &objects, &["      No number"]).await;
    let notes: Vec<&str> = said.lines().collect();
    assert_eq!(notes.len(), 2, "{said}");
    assert!(
        notes[0].contains("QIWS/BYNUMBER is restored without member BYNUMBER"),
        "{said}"
    );
    assert!(
        notes[1].contains("QIWS/ORPHAN is not restored, since file QGPL/OUTSIDE does not exist")
    );
    let mut job = sign_on(&system, "QSECOFR");
    let open = job.open("COPY/QCUSTCDT".parse().unwrap(), OpenOptions::reading());
    assert_eq!(open.await.unwrap().records, 1);
}

#[tokio::test]
async fn a_format_that_names_one_file_twice_is_restored_and_duplicated() {
    let system = start(&memory()).await;
    write_source(
        &system,
        &[
            "R CUSREC                    PFILE(QIWS/QCUSTCDT -",
            "                            QIWS/QCUSTCDT)",
            "  LSTNAM",
            "K LSTNAM",
        ],
    )
    .await;
    run_all(
        &system,
        &[
            "CRTLF QIWS/TWICE SRCMBR(SOURCE)",
            "CRTDUPOBJ TWICE QIWS *FILE NEWOBJ(AGAIN)",
        ],
    )
    .await;
    let objects = saved(&system).await;
    assert_eq!(restore_with(&system, &objects, &["      Ash"]).await, "");
    let mut job = sign_on(&system, "QSECOFR");
    for file in ["COPY/TWICE", "COPY/AGAIN"] {
        let read = records(&mut job, file, MemberName::First, &[]).await;
        assert_eq!(read.unwrap(), ["1: Ash", "1: Ash"]);
    }
}

#[tokio::test]
async fn a_receiver_from_another_library_gets_a_free_name_and_its_journals_authority() {
    let system = start(&memory()).await;
    let commands = [
        "CRTJRNRCV QGPL/RCV",
        "CRTJRNRCV QIWS/RCV",
        "CRTJRN QIWS/JRN QGPL/RCV AUT(*EXCLUDE)",
    ];
    run_all(&system, &commands).await;
    assert_eq!(restore(&system, &saved(&system).await).await, "");
    let said = run(&system, "DSPOBJAUT COPY/RCV0001 *JRNRCV").await;
    assert!(said.contains("*PUBLIC     *EXCLUDE"), "{said}");
}

#[tokio::test]
async fn a_sort_sequence_and_an_expiry_date_come_back() {
    let system = start(&memory()).await;
    let change = "CHGPF QIWS/QCUSTCDT SRTSEQ(*LANGIDUNQ) LANGID(SVE) EXPDATE(123126)";
    run_all(&system, &[change]).await;
    restore(&system, &saved(&system).await).await;
    let mut job = sign_on(&system, "QSECOFR");
    let copy = job.find(
        "COPY/QCUSTCDT".parse().unwrap(),
        midrange_engine::ObjectKind::File,
    );
    let members = &copy.as_ref().unwrap().file().unwrap().members;
    assert_eq!(members[0].expires, "2026-12-31".parse().ok());
    let shown = system.run(&mut job, "DSPFD COPY/QCUSTCDT *ATR").await;
    assert!(format!("{shown:?}").contains("SRTSEQ(*LANGIDUNQ) LANGID(SVE)"));
}
