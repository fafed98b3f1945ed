use midrange_transfer::Format;

use crate::support::{Outcome, layout, read_with};

fn read(input: &str) -> Outcome {
    read_with(
        Format::JsonLines,
        &layout("ID 30P0 alias=ITEM_NO; NAME 8A null; PRICE 7P3"),
        input,
        |_| {},
    )
}

#[test]
fn keys_come_in_any_case_and_order_and_numbers_keep_their_digits() {
    read("\u{FEFF}{\"ID\":123456789012345678901234567890,\"NAME\":\"\\u00e9\",\"PRICE\":1.234}\r\n\n{\"price\":\"1.234\",\"name\":null,\"itemNo\":1e2}")
        .is(&["123456789012345678901234567890|é|1.234", "100|*NULL|1.234"]);
    read("{\"ID\":1}\n")
        .is(&["1|*NULL|0.000"])
        .notes("NAME, PRICE");
}

#[test]
fn a_bad_line_is_one_rejected_row() {
    for (line, cause) in [
        ("{\"ID\":1,}", "not a JSON object"),
        ("7", "expected an object"),
        ("{\"ID\":null}", "takes no null"),
        ("{\"ID\":[1]}", "not an array"),
        ("{\"ID\":1,\"id\":2}", "second column"),
        ("{\"IDD\":1}", "no field is called \"IDD\""),
    ] {
        let outcome = read(&format!("{line}\n{{\"ID\":2}}\n"));
        outcome.fails(&["row 1", cause]);
        assert_eq!(outcome.lines[1..], ["2|*NULL|0.000"]);
    }
    read("[{\"ID\":1}]").fails(&["one object on each line"]);
}
