//! Runs `tests/cases/*.txt`. A line is `expression => [type:] value`, or has a SQLCODE for its value.

use std::fs;

use midrange_sql_types::Value;

use crate::evaluate::evaluate;

fn outcome(expression: &str, has_type: bool) -> String {
    let result = match evaluate(expression) {
        Ok(result) => result,
        Err(error) => return error.id(),
    };
    let value = match &result.values[0] {
        Value::String(string) if string.ccsid().kind().is_some() => format!("'{string}'"),
        Value::String(string) => format!("X'{string}'"),
        value => value.to_string(),
    };
    match result.argument.sql_type.filter(|_| has_type) {
        Some(sql_type) => format!(
            "{}: {value}",
            format!("{sql_type:#}").replace(" CCSID 37", "")
        ),
        None => value,
    }
}

#[test]
fn each_case_gives_its_result() {
    let (mut count, mut wrong) = (0, Vec::new());
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap() {
        let text = fs::read_to_string(file.unwrap().path()).unwrap();
        for line in text
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
        {
            let (expression, expected) = line.split_once(" => ").expect(line);
            let has_type = !expected.starts_with('\'') && expected.contains(": ");
            let found = outcome(expression, has_type);
            count += 1;
            if found != expected {
                wrong.push(format!("{line}\n    gave {found}"));
            }
        }
    }
    assert!(
        count > 400 && wrong.is_empty(),
        "of {count}:\n{}",
        wrong.join("\n")
    );
}
