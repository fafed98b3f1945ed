use midrange_record::Literal;
use midrange_schema::Comparison::*;
use midrange_schema::{Condition, Filter, Statement, Test};

use crate::support::*;

fn text(text: &str) -> Literal {
    Literal::Text(text.to_owned())
}

fn number(digits: &str) -> Literal {
    Literal::Number(digits.to_owned())
}

fn statement(selects: bool, conditions: Vec<(&str, Test)>) -> Statement {
    let condition = |(definition, test)| Condition {
        column: column(definition),
        test,
    };
    Statement {
        selects,
        conditions: conditions.into_iter().map(condition).collect(),
    }
}

/// Which of the records, parted by commas, are selected.
fn selected(physical: &[&str], selection: Vec<Statement>, records: &str) -> String {
    let (physical, mut format) = (record(physical), logical(Vec::new()));
    format.selection = selection;
    let filter = Filter::bind(&format, &[&physical]).unwrap().unwrap();
    let passes = |values: &&str| filter.selects(&[row(&physical, values).view()]).unwrap();
    records
        .split(',')
        .filter(passes)
        .collect::<Vec<_>>()
        .join(",")
}

fn passing(definition: &str, test: Test, values: &str) -> String {
    selected(
        &[definition],
        vec![statement(true, vec![(definition, test)])],
        values,
    )
}

#[test]
fn each_operator_compares_numbers_by_value() {
    let cases = [
        (Equal, "1.5"),
        (NotEqual, "-2,10"),
        (Less, "-2"),
        (LessOrEqual, "-2,1.5"),
        (Greater, "10"),
        (GreaterOrEqual, "1.5,10"),
    ];
    for (comparison, expected) in cases {
        assert_eq!(
            passing(
                "N 4P2",
                Test::Compare(comparison, number("1.500")),
                "-2,1.5,10"
            ),
            expected
        );
    }
}

#[test]
fn text_compares_in_ebcdic_with_blank_padding() {
    assert_eq!(
        passing("A 2A", Test::Range(text("b"), text("B")), "a,b,z,B,BA,1"),
        "b,z,B"
    );
    let listed = Test::Values(vec![text("x"), Literal::Hex(vec![0x51])]);
    assert_eq!(passing("A 3A varying", listed, "x,x  ,xy,é,"), "x,x  ,é");
    assert_eq!(
        passing("A 2A varying", Test::Compare(Less, text("x")), "x\t,x ,xa"),
        "x\t"
    );
    assert_eq!(
        passing("G 2G 1200", Test::Compare(Greater, text("Z")), "a,A,1,Z"),
        "a"
    );
}

#[test]
fn dates_compare_in_time_order() {
    let later = Test::Compare(Greater, text("12/31/99"));
    assert_eq!(
        passing("D 8L *MDY", later, "01/01/00,12/31/99,12/31/40"),
        "01/01/00"
    );
}

#[test]
fn a_null_passes_only_a_test_for_null() {
    let passing = |comparison, literal| {
        passing(
            "N 1P0 null",
            Test::Compare(comparison, literal),
            "*NULL,1,2",
        )
    };
    assert_eq!(passing(Equal, Literal::Null), "*NULL");
    assert_eq!(passing(NotEqual, Literal::Null), "1,2");
    assert_eq!(passing(NotEqual, number("1")), "2");
}

#[test]
fn a_field_compares_with_another_of_other_attributes() {
    let equal = |left, right, records| {
        let test = Test::CompareField(Equal, Box::new(column(right)));
        selected(
            &[left, right],
            vec![statement(true, vec![(left, test)])],
            records,
        )
    };
    assert_eq!(equal("A 3P1", "B 4B0 null", "2|2,2.1|2,0|*NULL"), "2|2");
    assert_eq!(equal("A 1A", "B 3A varying", "x|x  ,x|xy"), "x|x  ");
    assert_eq!(equal("A 1A 273", "B 2G 1200", "Ä|Ä,Ä|[,Ä|ÄÄ"), "Ä|Ä");
}

#[test]
fn the_first_statement_that_holds_decides_or_else_the_reverse_of_the_last() {
    let fields = ["A 1A", "N 1S0"];
    let is = |letter| ("A 1A", Test::Compare(Equal, text(letter)));
    let high = || ("N 1S0", Test::Compare(Greater, number("5")));
    let records = "x|1,x|9,y|1,y|9";
    let outcome = |statements| selected(&fields, statements, records);
    assert_eq!(outcome(vec![statement(true, vec![is("x"), high()])]), "x|9");
    assert_eq!(
        outcome(vec![
            statement(false, vec![is("x")]),
            statement(true, vec![high()])
        ]),
        "y|9"
    );
    assert_eq!(
        outcome(vec![
            statement(true, vec![high()]),
            statement(false, vec![is("x")])
        ]),
        "x|9,y|1,y|9"
    );
    assert_eq!(
        outcome(vec![
            statement(false, vec![high()]),
            statement(false, vec![])
        ]),
        ""
    );
}

#[test]
fn bad_data_in_a_tested_field_is_an_error() {
    let (physical, mut format) = (record(&["N 1S0"]), logical(Vec::new()));
    assert_eq!(Filter::bind(&format, &[&physical]), Ok(None));
    format.selection = vec![statement(
        true,
        vec![("N 1S0", Test::Compare(Equal, number("0")))],
    )];
    let filter = Filter::bind(&format, &[&physical]).unwrap().unwrap();
    let blank = midrange_record::Row::new(vec![0x40]);
    assert_eq!(
        filter.selects(&[blank.view()]).unwrap_err().field,
        name("N")
    );
}
