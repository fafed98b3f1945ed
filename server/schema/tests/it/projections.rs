use midrange_record::{RecordFormat, Row};
use midrange_schema::{Column, Origin, Projection, RowCheck};

use crate::support::*;

/// A logical format over one physical one.
struct View {
    physical: RecordFormat,
    logical: RecordFormat,
    projection: Projection,
}

impl View {
    fn new(physical: &[&str], columns: Vec<Column>) -> Self {
        let (physical, format) = (record(physical), logical(columns));
        Self {
            projection: Projection::bind(&format, &[&physical]).unwrap(),
            logical: format.record_format(),
            physical,
        }
    }

    fn read_row(&self, values: &str) -> Row {
        self.projection
            .read(&[row(&self.physical, values).view()])
            .unwrap()
    }

    fn read(&self, values: &str) -> String {
        show(&self.logical, &self.read_row(values))
    }

    /// The physical record after an update, or the message that refuses it.
    fn update(&self, old: &str, new: &str) -> String {
        let mut physical = row(&self.physical, old);
        match self
            .projection
            .write(row(&self.logical, new).view(), &mut physical)
        {
            Ok(()) => show(&self.physical, &physical),
            Err(error) => error.to_string(),
        }
    }
}

fn concat(definition: &str, names: &str) -> Column {
    derived(
        definition,
        Origin::Concat(names.split(' ').map(name).collect()),
    )
}

fn substring(definition: &str, of: &str, start: u16) -> Column {
    let of = Box::new(column(of));
    derived(definition, Origin::Substring { of, start })
}

#[test]
fn only_the_same_writable_fields_are_the_identity() {
    let is_identity = |columns: &[&str]| {
        let columns = columns.iter().copied().map(column).collect();
        View::new(&["A 1A", "B 1A"], columns)
            .projection
            .is_identity()
    };
    assert!(is_identity(&["A 1A", "B 1A"]));
    for other in [
        &["B 1A", "A 1A"][..],
        &["A 1A"],
        &["A 1A", "B 1A input"],
        &["A 1A", "B 1A 273"],
    ] {
        assert!(!is_identity(other), "{other:?}");
    }
}

#[test]
fn fields_left_out_or_input_only_keep_their_values() {
    let columns = vec![
        derived("QTY 5S0", Origin::Field(name("C"))),
        column("A 1A input"),
    ];
    let view = View::new(&["A 1A", "B 1A", "C 3P0"], columns);
    assert_eq!(view.read("x|y|7"), "7|x");
    assert_eq!(view.update("x|y|7", "8|z"), "x|y|8");
    assert_eq!(
        view.update("x|y|7", "1000|z"),
        "field C: 1000 is too large for 3 digits with 0 decimal places"
    );
}

#[test]
fn invalid_decimals_matter_only_where_they_are_converted() {
    let blanks = Row::new(vec![0x40; 4]);
    let read = |definition| {
        let view = View::new(&["A 2A", "N 2S0"], vec![column(definition)]);
        view.projection.read(&[blanks.view()])
    };
    assert_eq!(read("N 2S0").unwrap().data, [0x40, 0x40]);
    assert!(
        read("N 2P0")
            .unwrap_err()
            .to_string()
            .starts_with("field N: X'4040'")
    );
}

#[test]
fn null_flags_follow_their_fields() {
    let view = View::new(
        &["A 1A null", "B 10L null"],
        vec![column("B 8L *MDY null"), column("A 1A null")],
    );
    assert_eq!(view.read("x|*NULL"), "*NULL|x");
    assert_eq!(
        view.update("x|*NULL", "2001-02-03|*NULL"),
        "*NULL|2001-02-03"
    );
    assert_eq!(view.update("*NULL|2001-02-03", "*NULL|y"), "y|*NULL");
}

#[test]
fn numbers_concatenate_as_digits_with_the_last_sign() {
    let view = View::new(
        &["M 2S0", "D 2P0", "Y 2B0"],
        vec![concat("DATE 6S0", "M D Y")],
    );
    assert_eq!(view.read("1|3|81"), "10381");
    assert_eq!(view.read_row("-1|3|-81").data, b"\xF0\xD1\xF0\xF3\xF8\xD1");
    assert_eq!(view.update("1|3|81", "-20582"), "2|5|-82");
}

#[test]
fn the_last_mention_of_a_field_is_the_one_written() {
    let view = View::new(
        &["A 2A", "N 2P0"],
        vec![concat("BOTH 4A", "A N"), column("A 2A")],
    );
    assert_eq!(view.read("x|5"), "x 05|x");
    assert_eq!(view.update("x|5", "yy06|z"), "z|6");
    assert!(
        view.update("x|5", "yy6A|z")
            .starts_with("field N: \"6A\" is not made of the digits")
    );
}

#[test]
fn varying_null_and_dbcs_fields_concatenate_for_input() {
    let varying = View::new(
        &["A 3A varying null", "B 2A"],
        vec![concat("C 5A varying null input", "A B")],
    );
    assert_eq!(varying.read("x|y"), "xy ");
    assert_eq!(varying.read("*NULL|y"), "*NULL");
    let only = View::new(
        &["A 4J 939", "B 4J 939"],
        vec![concat("C 6J 939 input", "A B")],
    );
    assert_eq!(only.read_row("日|本").data, b"\x0E\x45\x62\x45\x66\x0F");
    let writable = logical(vec![concat("C 5A varying", "A B")]);
    assert!(Projection::bind(&writable, &[&varying.physical]).is_err());
}

#[test]
fn substrings_and_translations_are_read_and_never_written() {
    let translated = Column {
        translation: Some(capitals()),
        ..column("A 5A varying input")
    };
    let columns = vec![
        substring("MID 3A input", "A 5A varying", 2),
        substring("YEAR 2A input", "N 4S0", 3),
        substring("WIDE 1G 1200 input", "G 2G 1200", 2),
        translated,
    ];
    let view = View::new(&["A 5A varying", "N 4P0", "G 2G 1200"], columns);
    assert_eq!(view.read("abz|1996|日本"), "bz|96|本|ABz");
    assert_eq!(view.read("|0|"), "|00||");
    assert_eq!(view.update("abz|1996|日本", "q|11|r|s"), "abz|1996|日本");
}

#[test]
fn a_join_takes_fields_from_each_file_and_hides_usage_n() {
    let (first, second) = (record(&["A 1A", "K 1A"]), record(&["A 2P0"]));
    let joined = Column {
        file: 1,
        ..derived("B 2S0 input", Origin::Field(name("A")))
    };
    let format = logical(vec![column("K 1A neither"), joined, column("A 1A input")]);
    let projection = Projection::bind(&format, &[&first, &second]).unwrap();
    let read = projection.read(&[row(&first, "x|k").view(), row(&second, "7").view()]);
    assert_eq!(read.unwrap().data, b"\xF0\xF7\xA7");
}

#[test]
fn a_description_that_does_not_suit_the_file_is_refused() {
    let refusal = |column| {
        Projection::bind(&logical(vec![column]), &[&record(&["A 2A"])])
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        refusal(column("B 2A")),
        "field B: the physical file has no such field"
    );
    assert_eq!(
        refusal(substring("S 2A", "A 2A", 2)),
        "field S: the substring lies outside its field"
    );
}

#[test]
fn a_written_record_is_checked_but_for_its_decimals() {
    let format = record(&["N 1S0", "V 1A varying", "O 4O 939", "D 10L null"]);
    let good = row(&format, "1|x|日|2024-02-29");
    let after = |change: &dyn Fn(&mut Row)| {
        let mut row = good.clone();
        change(&mut row);
        RowCheck::new(&format)
            .check(row.view())
            .map_err(|error| error.field.to_string())
    };
    assert_eq!(after(&|row| row.data[0] = 0x40), Ok(()));
    assert_eq!(after(&|row| row.set_null(0, true)), Err("N".into()));
    assert_eq!(after(&|row| row.data[2] = 2), Err("V".into()));
    assert_eq!(after(&|row| row.data[7] = 0x40), Err("O".into()));
    assert_eq!(after(&|row| row.data[11] = 0xF3), Err("D".into()));
    assert_eq!(after(&|row| row.data.push(0)), Err("REC".into()));
    let null_over_blanks = |row: &mut Row| {
        row.data[8..].fill(0x40);
        row.set_null(3, true);
    };
    assert_eq!(after(&null_over_blanks), Ok(()));
}
