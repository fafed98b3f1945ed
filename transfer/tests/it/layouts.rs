//! Delimiters, quotes, headers, titles and gaps.

use midrange_record::Name;
use midrange_transfer::Format;

use crate::support::{csv, csv_with, layout, read_with};

const ITEM: &str = "ID 5S0 alias=ITEM_NUMBER; NAME 12A colhdg=Item/name; PRICE 7P2 dft=9.5";
const TWO: &[&str] = &["1|Nut|2.25", "2|Bolt|-0.05"];

#[test]
fn cpytoimpf_output_needs_no_options() {
    let fields = "A 10A; B 10A; C 9P2; D 9P0; E 10L; F 5A null; G 3S2; H 8T; I 4A null varying";
    csv(fields, "\"Nut       \",\"3/4\"\" hex\",-2.25      ,0          ,\"2026-03-04\",,.05  ,\"13.14.15\",\"\"\r\n")
        .is(&["Nut|3/4\" hex|-2.25|0|2026-03-04|*NULL|0.05|13.14.15|"])
        .notes("no header");
    csv(
        ITEM,
        "1   ;\"Nut   \";2,25   \r\n2   ;\"Bolt  \";-,05   \r\n\x1A",
    )
    .is(TWO);
}

#[test]
fn ordinary_forms_of_one_table_give_the_same_records() {
    for input in [
        "ID,NAME,PRICE\n1,Nut,2.25\n2,Bolt,-0.05\n",
        "1,Nut,2.25\n2,Bolt,-0.05",
        "price,Name ,id\r\n2.25,Nut,1\r\n-0.05,Bolt,2\r\n",
        "Item Number,\"Item\nname\",PRICE\r1,Nut,2.25\r2,Bolt,-0.05\r",
        "ID;NAME;PRICE\n1;Nut;2,25\n2;Bolt;-0,05\n;;\n;;\n",
        "ID\tNAME\tPRICE\n1\tNut\t2.25\n\n   \n2\tBolt\t-0.05\n\n",
        "ID|NAME|PRICE|\n1|Nut|2.25|\n2|Bolt|-0.05|\n",
        "sep=;\nID;NAME;PRICE\n1;Nut;2.25\n2;Bolt;-0.05\n",
        "ID, NAME, PRICE\n1, \"Nut\", 2.25\n2, Bolt, -0.05\n",
        "ID, NAME, PRICE\n1,\"Nut\", 2.25\n2, Bolt, -0.05\n",
        "Price list,,\n,,\n# Exported today\nID,NAME,PRICE\n1,Nut,2.25\n2,Bolt,-0.05\n",
        "Price list\n\n1,Nut,2.25\n2,Bolt,-0.05\n",
        "Details,,Values\nID,NAME,PRICE\n1,Nut,2.25\n2,Bolt,-0.05\n",
        "\"ID\",\"NAME\",\"PRICE\"\n\"1\",\"Nut\",\"2.25\"\n\"\",\"\",\"\"\n\"2\",\"Bolt\",\"-0.05\"\n",
        "ID,Remarks,NAME,PRICE\n1,seen,Nut,2.25\n2,,Bolt,-0.05\n",
    ] {
        assert_eq!(csv(ITEM, input).lines, TWO, "{input:?}");
    }
}

#[test]
fn whatever_is_inferred_or_left_out_is_noted() {
    csv(ITEM, "Price list\nID;NAME;Remarks;PRICE\n1;Nut;seen;2,25\n")
        .notes("';'")
        .notes("row 1")
        .notes("\"Remarks\"")
        .notes("decimal comma");
    csv(ITEM, "NAME,ID\nNut,1\n")
        .is(&["1|Nut|9.50"])
        .notes("defaults, since no column has the name: PRICE");
    csv("NAME 8A; SUM 3S0", "NAME,SUM\nNut,1\nTotal,1\n").notes("row 3 starts with \"Total\"");
    assert_eq!(csv(ITEM, "ID,NAME,PRICE\n1,Nut,2.25\n").notes, "");
}

#[test]
fn a_misspelt_heading_is_not_dropped() {
    let input = "ID,NAME,PRISE\n1,Nut,2.25\n";
    csv(ITEM, input).fails(&["\"PRISE\"", "PRICE", "--column"]);
    csv_with(ITEM, input, |options| {
        options.columns = vec![("prise".into(), Name::fixed("PRICE"))]
    })
    .is(&["1|Nut|2.25"]);
    csv_with(ITEM, input, |options| {
        options.ignored_columns = vec!["PRISE".into()]
    })
    .is(&["1|Nut|9.50"]);
    csv(ITEM, "ID,NAME,Item number\n1,Nut,1\n").fails(&["second column for the field ID"]);
    csv(ITEM, "Nr,Artikel,Preis\n1,Nut,2.25\n").fails(&["row 1", "--skip-rows 1"]);
    csv_with(ITEM, "Nr,Artikel,Preis\n1,Nut,2.25\n", |options| {
        options.skip_rows = 1
    })
    .is(&["1|Nut|2.25"]);
}

#[test]
fn a_heading_that_fields_share_counts_only_in_field_order() {
    let fields = "ID 2S0; FROM 2S0 colhdg=Day; TO 2S0 colhdg=Day";
    csv(fields, "ID,Day,Day\n1,2,3\n").is(&["1|2|3"]);
    csv(fields, "Day,Day,ID\n1,2,3\n").fails(&["\"Day\" fits each of FROM, TO"]);
}

#[test]
fn a_row_that_may_be_header_or_record_must_be_settled() {
    let (fields, input) = ("KIND 8A; NAME 8A", "NAME,Ann\nCITY,Oslo\n");
    csv(fields, input).fails(&["row 1", "--no-header"]);
    csv_with(fields, input, |options| options.header = Some(false)).is(&["NAME|Ann", "CITY|Oslo"]);
    csv(fields, "CITY,Oslo\nNAME,Ann\n").is(&["CITY|Oslo", "NAME|Ann"]);
    csv(fields, "CITY,Oslo\nKIND,NAME\n").fails(&["row 2 looks like a header", "--skip-rows 1"]);
    csv_with(fields, "CITY,Oslo\n", |options| options.header = Some(true))
        .fails(&["no row near the top names a field"]);
}

#[test]
fn null_empty_text_and_blanks_differ() {
    csv(
        "A 3A null varying; B 3A varying; C 3S0 null",
        ",,\n\"\",\"\",\"\"\n\" a \", b,1\n",
    )
    .is(&["||*NULL", " a | b|1"]);
    csv("A 3A null; B 3S0 null", "A,B\n,\nx,1\n")
        .is(&["*NULL|*NULL", "x|1"])
        .notes("record of nulls");
    csv("A 3A; B 3A", "\"\",\"\"\n,\n").is(&["|"]);
    csv(ITEM, "1,Nut,\n").fails(&["row 1, column 3 (PRICE)", "--fill-empty"]);
    csv_with(ITEM, "1,Nut,\n", |options| options.fill_empty = true).is(&["1|Nut|9.50"]);
}

#[test]
fn bad_rows_are_named_by_line_and_reading_goes_on() {
    csv(ITEM, "ID,NAME,PRICE\n1,\"Two\nlines\",1\n2,Far too long a name,1\n3,Nut\n4,Nut, hex,1\n5,\"3/4\" hex\",1\n6,€,1\n7,Nut,1\n").is(&[
        "1|Two\nlines|1.00",
        "!row 4, column 2 (NAME), value \"Far too long a name\": the value needs 19 bytes and the field holds 12",
        "!row 5: it has only 2 of the 3 values expected",
        "!row 6: it has 4 values, but 3 are expected; a value that holds the delimiter needs quotes",
        "!row 7: text follows the closing quote in column 2; give --quote none if quotes are data, --escape none if they enclose values but are not doubled inside them, or --escape backslash for \\\"",
        "!row 8, column 2 (NAME), value \"€\": '€' does not exist in CCSID 37",
        "7|Nut|1.00",
    ]);
}

#[test]
fn files_that_are_cut_short_or_endless_are_refused() {
    csv(ITEM, "1,Nut,1\n2,\"Bo").fails(&["row 2, column 2", "never closed"]);
    csv(ITEM, "").fails(&["empty"]);
    csv_with(ITEM, "", |options| options.header = Some(false)).is(&[]);
    csv(ITEM, "ID,NAME,PRICE\n").is(&[]);
    csv_with(ITEM, format!("1,\"{}", "x".repeat(5 << 20)), |options| {
        options.delimiter = Some(',')
    })
    .fails(&["row 1 is longer than 4 MB"]);
}

#[test]
fn binary_records_are_taken_as_they_are() {
    let read = |input: &[u8]| read_with(Format::Binary, &layout("A 1A; N 2S0"), input, |_| {});
    read(b"\xC1\xF4\xC2\xC2\x40\x40").is(&["A|42", "C24040"]);
    read(b"\xC1\xF4\xF2\r\n").fails(&[
        "2 bytes are left over after 1 records of 3 bytes",
        "binary mode",
    ]);
}

#[test]
fn an_option_that_means_nothing_is_refused() {
    csv_with(ITEM, "1,Nut,1\n", |options| {
        options.sheet = Some("Data".into())
    })
    .fails(&["--sheet does not apply to csv"]);
    csv_with(ITEM, "1,Nut,1\n", |options| options.delimiter = Some('"'))
        .fails(&["cannot be a delimiter"]);
}

#[test]
fn a_decimal_comma_is_not_taken_for_the_delimiter() {
    let fields = "PRICE 5P2; NAME 12A";
    csv(fields, "12,50;\"Nut\"\n").is(&["12.50|Nut"]);
    csv(fields, "12,50;Nut\n").fails(&["both ',' and ';'", "--delimiter"]);
}
