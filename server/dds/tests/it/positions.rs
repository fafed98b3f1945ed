//! Columns 17 to 44, the order of entries, and the limits.

use midrange_dds::Options;

use crate::support::Expect::Warns;
use crate::support::Expect::{Gives, Refuses};
use crate::support::{OVER_TYPES, PHYSICAL, WHOLE, cases, cases_with};

#[test]
fn lengths_and_types() {
    cases(
        PHYSICAL,
        &[
            ("F 32766", Gives("F 32766A;")),
            ("F 0007", Gives("F 7A;")),
            ("F 5,0", Gives("F 5P,0;")),
            (
                "F 63S,63; G 63P; H 18B; I 9B,9",
                Gives("F 63S,63; G 63P,0; H 18B,0; I 9B,9;"),
            ),
            ("F 9F,2; G 3H; H 4#", Gives("F 9F,2; G 3H; H 45;")),
            (
                "F L; G T; H Z",
                Gives("F 10L date(*ISO); G 8T time(*ISO); H 26Z;"),
            ),
            (
                "F 4J; G 4E; H 5O",
                Gives("F 4J ccsid(937); G 4E ccsid(937); H 5O ccsid(937);"),
            ),
            ("F 16383G", Gives("F 16383G ccsid(835);")),
            ("F 1 /B", Gives("F 1A;")),
            ("F", Refuses("needs a length")),
            ("F 0", Refuses("1 to 32766, not 0")),
            ("F 32767", Refuses("1 to 32766")),
            ("F 64S", Refuses("1 to 63")),
            ("F 64P", Refuses("1 to 63")),
            ("F 19B", Refuses("1 to 18")),
            ("F 10F", Refuses("FLTPCN(*DOUBLE) allows 17")),
            ("F 16384G", Refuses("1 to 16383")),
            ("F 3O", Refuses("4 to 32766")),
            ("F 5J", Refuses("must be even")),
            ("F 5E", Refuses("must be even")),
            ("F 10L", Refuses("leave the length of a date field blank")),
            ("F 8T", Refuses("leave the length of a time field blank")),
            (
                "F 26Z",
                Refuses("leave the length of a timestamp field blank"),
            ),
            ("F 5P,6", Refuses("0 to 5 decimal positions")),
            ("F 10B,1", Refuses("more than 9 digits")),
            ("F 5A,0", Refuses("has no decimal positions")),
            ("F 5G,0", Refuses("has no decimal positions")),
            ("F +5", Refuses("has no R in column 29")),
            ("F 5,+1", Refuses("has no R in column 29")),
            ("F 5X", Refuses("'X' is not a data type")),
            ("F 5 /I", Refuses("is B or blank")),
            ("F 5 /N", Refuses("is B or blank")),
        ],
    );
}

#[test]
fn names() {
    cases(
        PHYSICAL,
        &[
            ("$A#_@1 1", Gives("$A#_@1 1A;")),
            ("1F 1", Refuses("must start with a letter")),
            ("F.G 1", Refuses("only letters, digits")),
            ("F-G 1", Refuses("only letters, digits")),
            ("F 1; F 2", Refuses("already has a field F")),
            ("F 1; K", Refuses("needs a name")),
            ("F 1; K G", Refuses("has no field G")),
            ("F 1; K F; K F", Refuses("already a key field")),
            (
                "F 1; K *NONE",
                Refuses("only for the keys of logical files"),
            ),
        ],
    );
}

#[test]
fn order_of_entries() {
    cases(
        WHOLE,
        &[
            ("F 1", Refuses("there is no record format")),
            ("F 1; R REC; G 1", Refuses("before the record format")),
            ("R REC", Refuses("at least one field")),
            ("R; F 1", Refuses("needs a name")),
            ("R REC 5; F 1", Refuses("must be blank for a record format")),
            ("R REC; F 1; R TWO; G 1", Refuses("only one record format")),
            (
                "R REC; F 1; K F; G 1",
                Refuses("fields must come before the key fields"),
            ),
            (
                "R REC; F 1; K F 1",
                Refuses("must be blank for a key field"),
            ),
            (
                "R REC; F 1; S F | COMP(EQ 'A')",
                Refuses("only for logical files"),
            ),
            (
                "R BOOKR | PFILE(BOOK); K ISBN; S SOLD | COMP(EQ 1); K DD",
                Refuses("must come before the select/omit"),
            ),
            (
                "R BOOKR | PFILE(BOOK); K ISBN; R BOOKR | PFILE(BOOK); K ISBN",
                Refuses("another record format has this name"),
            ),
            (
                "R BOOKR | PFILE(BOOK); J | JFLD(ISBN ISBN)",
                Refuses("only for a logical file with JFILE"),
            ),
        ],
    );
}

#[test]
fn record_length() {
    cases(
        PHYSICAL,
        &[
            ("F 32000; G 766", Gives("G 766A;")),
            ("F 32000; G 767", Refuses("32767 bytes")),
            ("F 32765 | ALWNULL", Gives("F 32765A null;")),
            ("F 32766 | ALWNULL", Refuses("1 are for null flags")),
            ("F 32740 | VARLEN", Gives("F 32740A varlen(0);")),
            ("F 32741 | VARLEN", Refuses("past the limit")),
            (
                "F 32739 | VARLEN ALWNULL",
                Gives("F 32739A varlen(0) null;"),
            ),
            ("F 32740 | VARLEN ALWNULL", Refuses("past the limit")),
            ("F 16370G | VARLEN", Gives("F 16370G")),
            ("F 16371G | VARLEN", Refuses("past the limit")),
        ],
    );
}

#[test]
fn key_length() {
    cases(
        WHOLE,
        &[
            ("R REC; F 32766; K F", Gives("K F Unsigned;")),
            ("| FCFO; R REC; F 32763; K F", Gives("K F Unsigned;")),
            (
                "| FCFO; R REC; F 32764; K F",
                Refuses("past the limit of 32763"),
            ),
            (
                "| FCFO; R REC; F 32763 | ALWNULL; K F",
                Refuses("takes 32764 bytes"),
            ),
        ],
    );
}

#[test]
fn conversions_in_a_logical_file() {
    cases(
        OVER_TYPES,
        &[
            (
                "CHAR 3; ODD +2; CENTS -1,-1",
                Gives("CHAR 3A; ODD 7A; CENTS 5S,1;"),
            ),
            (
                "CHAR H; HEX A; RAW A; ZONED A",
                Gives("CHAR 6H; HEX 6A; RAW 6A; ZONED 6A;"),
            ),
            (
                "CHAR S; HEX S,2; ZONED H; ODD #",
                Gives("CHAR 6S,0; HEX 6S,2; ZONED 6H; ODD 55;"),
            ),
            (
                "ZONED P; PACKED B; BIN S; CENTS F",
                Gives("ZONED 6P,0; PACKED 6B,0; BIN 4S,0; CENTS 6F,2;"),
            ),
            (
                "FLOAT 9P,3; CENTS B,0; BIN 9; SCALED",
                Gives("FLOAT 9P,3; CENTS 6B,0; BIN 9B,0; SCALED 4B,2;"),
            ),
            (
                "TIME S; STAMP L /I",
                Gives("TIME 6S,0 time(*ISO); STAMP 10L date(*ISO) input;"),
            ),
            ("STAMP T /I", Gives("STAMP 8T time(*ISO) input;")),
            (
                "CHAR E; HEX J; ONLY G; GRAPHIC O",
                Gives(
                    "CHAR 6E ccsid(937); HEX 6J ccsid(937); ONLY 2G ccsid(835); GRAPHIC 8O ccsid(937);",
                ),
            ),
            (
                "OPEN H; EITHER O; ONLY E",
                Gives("OPEN 6H; EITHER 6O ccsid(937); ONLY 6E ccsid(937);"),
            ),
            ("CHAR P", Refuses("cannot become packed")),
            ("PACKED A", Refuses("cannot become character")),
            ("CHAR L", Refuses("cannot become date")),
            ("ZONED L", Refuses("cannot become date")),
            ("DATE B", Refuses("cannot become binary")),
            ("DATE O", Refuses("cannot become DBCS-open")),
            ("TIME 6P", Refuses("cannot become packed")),
            ("STAMP A", Refuses("cannot become character")),
            ("OPEN A", Refuses("cannot become character")),
            ("EITHER J", Refuses("cannot become DBCS-only")),
            ("CHAR G", Refuses("cannot become graphic")),
            ("ODD 6E", Refuses("even length of at least 4")),
            ("CHAR 5S", Refuses("length cannot change")),
            ("ZONED 7A", Refuses("length cannot change")),
            ("VARY S", Refuses("variable-length")),
            ("CENTS B", Refuses("must have 0 decimal positions")),
            ("BIN ,1", Refuses("must have 0 decimal positions")),
            ("SCALED P", Refuses("cannot be redefined")),
            ("SCALED 5", Refuses("cannot be redefined")),
            (
                "FLOAT P",
                Refuses("must give its length and decimal positions"),
            ),
            ("STAMP L", Refuses("needs usage I")),
            ("TIME 6S", Refuses("leave the length")),
            ("CHAR R", Warns("column 29 has no effect", "CHAR 6A;")),
            ("CHAR R +2", Warns("column 29 has no effect", "CHAR 8A;")),
            ("CHAR /N", Refuses("only for join logical files")),
            (
                "CHARS",
                Refuses("no field CHARS in TYPES (did you mean CHAR?)"),
            ),
        ],
    );
}

fn numbered(count: usize, entry: impl Fn(usize) -> String) -> String {
    (0..count).map(entry).collect::<Vec<_>>().join("; ")
}

#[test]
fn counts_of_fields_keys_and_files() {
    let fields = |count| numbered(count, |at| format!("F{at} 1"));
    let keys = |count| {
        format!(
            "{}; {}",
            fields(count),
            numbered(count, |at| format!("K F{at}"))
        )
    };
    cases(
        PHYSICAL,
        &[
            (&fields(8000), Gives("F7999 1A;")),
            (&fields(8001), Refuses("at most 8000 fields")),
            (&keys(120), Gives("K F119 Unsigned;")),
            (&keys(121), Refuses("at most 120 key fields")),
        ],
    );
    let formats = |count, files| {
        numbered(count, |at| {
            format!("R R{at} | PFILE({files}); ISBN; K ISBN")
        })
    };
    cases(
        WHOLE,
        &[
            (&formats(32, "BOOK"), Gives("R R31 over")),
            (&formats(33, "BOOK"), Refuses("at most 32 record formats")),
            (
                &formats(17, "BOOK LOAN"),
                Refuses("at most 32 files in all"),
            ),
        ],
    );
}

#[test]
fn a_format_named_after_its_file_earns_a_warning() {
    let options = Options {
        name: "REC".parse().ok(),
        ..Options::default()
    };
    cases_with(
        &options,
        PHYSICAL,
        &[("F 1", Warns("name of its file", "F 1A;"))],
    );
}

#[test]
fn source_files() {
    let options = Options {
        source_file: true,
        ..Options::default()
    };
    cases_with(
        &options,
        "R REC; SEQ 6S,2; DAY 6S,0; @@",
        &[
            ("LINE 80; K SEQ", Gives("LINE 80A; K SEQ Signed;")),
            ("LINE 80; MORE 1", Refuses("has three fields")),
            ("LINE 80; K DAY", Refuses("only key of a source file")),
            (
                "LINE 80 | VARLEN",
                Refuses("VARLEN cannot be used in a source file"),
            ),
        ],
    );
    let barred = Refuses("cannot be used in a source file");
    let on_key =
        ["ABSVAL", "DESCEND", "NOALTSEQ", "SIGNED", "ZONE"].map(|keyword| (keyword, barred));
    cases_with(
        &options,
        "R REC; SEQ 6S,2; DAY 6S,0; LINE 80; K SEQ | @@",
        &on_key,
    );
    let on_file =
        ["ALTSEQ(REVERSE)", "FCFO", "FIFO", "LIFO", "UNIQUE"].map(|keyword| (keyword, barred));
    cases_with(
        &options,
        "| @@; R REC; SEQ 6S,2; DAY 6S,0; LINE 80; K SEQ",
        &on_file,
    );
    cases_with(
        &options,
        "R REC | PFILE(BOOK); TITLE /I | @@",
        &[("TRNTBL(REVERSE)", barred)],
    );
}
