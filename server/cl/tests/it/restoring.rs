//! RSTLIBDFN on definitions that no server wrote.

use midrange_cl::System;
use midrange_engine::OpenOptions;
use midrange_record::{QualifiedName, Row};
use serde_json::{Value, json};

use crate::support::{memory, run, sign_on, start};

const FORMAT: &str = "/body/file/description/formats/0";

/// The definitions of QIWS and its one file.
async fn saved(system: &System) -> Vec<Value> {
    let mut job = sign_on(system, "QSECOFR");
    let pieces = system.run(&mut job, "RTVLIBDFN QIWS").await.unwrap();
    let text: String = pieces.iter().map(|piece| piece.text.as_str()).collect();
    let objects = serde_json::Deserializer::from_str(&text).into_iter();
    objects.map(Result::unwrap).collect()
}

/// Restores them as library COPY, and gives what the last step said.
async fn restore(system: &System, objects: &[Value]) -> String {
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
