//! Keywords that a database file only records.

use crate::support::Expect::{Gives, Refuses, Warns};
use crate::support::{OVER_BOOK, PHYSICAL, WHOLE, cases};

#[test]
fn alias() {
    cases(
        PHYSICAL,
        &[
            (
                "F 1 | ALIAS(A23456789_123456789_1234567890)",
                Gives("alias(A23456789_123456789_1234567890)"),
            ),
            ("F 1 | ALIAS(F)", Warns("its own name", "alias(F)")),
            (
                "F 1 | ALIAS(A23456789_123456789_12345678901)",
                Refuses("up to 29 more"),
            ),
            ("F 1 | ALIAS(_F)", Refuses("an alias is a letter")),
            ("F 1 | ALIAS('F1')", Refuses("an alias is a letter")),
            ("F 1 | ALIAS(G); G 1", Refuses("the name of the field G")),
            (
                "F 1 | ALIAS(X); G 1 | ALIAS(X)",
                Refuses("both have the alias X"),
            ),
            ("F 1 | ALIAS(X); K X", Refuses("has no field X")),
        ],
    );
    cases(
        OVER_BOOK,
        &[(
            "TITLE; NAME | RENAME(TITLE)",
            Gives(
                "TITLE 30A alias(BOOK_TITLE) text(Book title) heads(Book/title); NAME 30A rename(TITLE) text(",
            ),
        )],
    );
}

#[test]
fn check() {
    cases(
        PHYSICAL,
        &[
            (
                "F 5 | CHECK(AB ME MF VN); G 5S | CHECK(M10) CHECK(ME)",
                Gives("F 5A CHECK(AB ME MF VN); G 5S,0 CHECK(M10) CHECK(ME);"),
            ),
            (
                "F 5P | CHECK(M10F); G 5P | CHECK(M11); H 5P | CHECK(M11F); I 5 | CHECK(VNE)",
                Gives("CHECK(VNE)"),
            ),
            (
                "F 5F | CHECK(ME); G 6O | CHECK(AB)",
                Gives("F 5F,0 CHECK(ME); G 6O ccsid(937) CHECK(AB);"),
            ),
            (
                "F 5 | CHECK(LC)",
                Refuses("not a check for a database field"),
            ),
            (
                "F 5F | CHECK(AB)",
                Refuses("cannot be used on a single-precision field"),
            ),
            ("F 5F | CHECK(M10)", Refuses("cannot be used")),
            ("F 5P | CHECK(VN)", Refuses("cannot be used")),
            ("F 6O | CHECK(M11)", Refuses("cannot be used")),
            ("F 6O | CHECK(VNE)", Refuses("cannot be used")),
            (
                "F 5H | CHECK(ME)",
                Refuses("cannot be used on a hexadecimal field"),
            ),
            ("F L | CHECK(ME)", Refuses("cannot be used on a date field")),
        ],
    );
}

#[test]
fn chkmsgid() {
    cases(
        PHYSICAL,
        &[
            (
                "F 1 | VALUES('Y') CHKMSGID(APP001F SHOP/TEXTS &DATA)",
                Gives("CHKMSGID(APP001F SHOP/TEXTS &DATA) VALUES('Y');"),
            ),
            (
                "F 5S | CHECK(M10) CHKMSGID(APP0001 TEXTS)",
                Gives("CHKMSGID(APP0001 TEXTS)"),
            ),
            ("F 1 | CHKMSGID(APP0001 TEXTS)", Refuses("CHKMSGID needs")),
            (
                "F 1 | CHECK(ME) CHKMSGID(APP0001 TEXTS)",
                Refuses("CHKMSGID needs"),
            ),
            (
                "F 1 | VALUES('Y') CHKMSGID(APP1 TEXTS)",
                Refuses("a message id is"),
            ),
            (
                "F 1 | VALUES('Y') CHKMSGID(APP0001 1X)",
                Refuses("not a valid name"),
            ),
            (
                "F 1 | VALUES('Y') CHKMSGID(APP0001 TEXTS 'A')",
                Refuses("the message data"),
            ),
        ],
    );
}

#[test]
fn colhdg() {
    cases(
        PHYSICAL,
        &[
            (
                "F 1 | COLHDG('12345678901234567890' ' ' 'Mo''s')",
                Gives("text(12345678901234567890 Mo's) heads(12345678901234567890//Mo's);"),
            ),
            (
                "F 1 | COLHDG('12345678901234567890' '12345678901234567890' '1234567890')",
                Gives("890 12345678) heads("),
            ),
            (
                "F 1 | COLHDG('123456789012345678901')",
                Refuses("at most 20 characters"),
            ),
            (
                "F 1 | COLHDG('a' 'b' 'c' 'd')",
                Refuses("1 to 3 parameters"),
            ),
            ("F 1 | COLHDG(NAME)", Refuses("a text in apostrophes")),
        ],
    );
}

#[test]
fn comp_and_cmp() {
    cases(
        PHYSICAL,
        &[
            (
                "F 3P,1 | COMP(NL -1.5); G 2 | CMP(NG 'ab')",
                Gives("F 3P,1 COMP(NL -1.5); G 2A COMP(NG 'ab');"),
            ),
            ("F 1 | COMP(IS 'A')", Refuses("not a comparison")),
            (
                "F 1; G 1 | COMP(EQ F)",
                Refuses("must be a text in apostrophes"),
            ),
            (
                "F 1 | COMP(EQ *NULL)",
                Refuses("must be a text in apostrophes"),
            ),
            ("F 1 | COMP(EQ 'AB')", Refuses("longer than F")),
            ("F 1P | COMP(EQ 10)", Refuses("does not suit F")),
            ("F 5F | COMP(EQ 1)", Refuses("cannot be used")),
            ("F 1H | COMP(EQ 'A')", Refuses("cannot be used")),
            ("F T | CMP(EQ '00.00.00')", Refuses("cannot be used")),
            ("F 1 | COMP(EQ 'A') CMP(EQ 'A')", Refuses("given twice")),
        ],
    );
}

#[test]
fn edtcde() {
    cases(
        PHYSICAL,
        &[
            (
                "F 5P | EDTCDE(Z); G 5S | EDTCDE(A £); H 4B | EDTCDE(Q *)",
                Gives("EDTCDE(Z); G 5S,0 EDTCDE(A £); H 4B,0 EDTCDE(Q *);"),
            ),
            ("F 5P | EDTCDE(E)", Refuses("not an edit code")),
            (
                "F 5P | EDTCDE(Y *)",
                Refuses("takes no * or currency symbol"),
            ),
            ("F 5P | EDTCDE(1 '$')", Refuses("without apostrophes")),
            (
                "F 5P | EDTCDE(1) EDTWRD('     ')",
                Refuses("cannot be used with EDTCDE"),
            ),
            (
                "F 5 | EDTCDE(1)",
                Refuses("only for zoned, packed and binary"),
            ),
            (
                "F 5F | EDTCDE(1)",
                Refuses("only for zoned, packed and binary"),
            ),
            (
                "F L | EDTCDE(Y)",
                Refuses("only for zoned, packed and binary"),
            ),
        ],
    );
}

#[test]
fn edtwrd() {
    cases(
        PHYSICAL,
        &[
            ("F 6S | EDTWRD('0 :  :  ')", Gives("EDTWRD('0 :  :  ');")),
            (
                "F 6S | EDTWRD('  :  ')",
                Warns("room for 4 digits", "EDTWRD('  :  ');"),
            ),
            ("F 6S | EDTWRD(1)", Refuses("a text in apostrophes")),
            (
                "F 6H | EDTWRD('      ')",
                Refuses("only for zoned, packed and binary"),
            ),
        ],
    );
}

#[test]
fn range() {
    cases(
        PHYSICAL,
        &[
            (
                "F 2P | RANGE(-5 -5); G 1 | RANGE('Z' '1')",
                Gives("RANGE(-5 -5); G 1A RANGE('Z' '1');"),
            ),
            ("F 2P | RANGE(10 9)", Refuses("low value first")),
            ("F 1 | RANGE('1' 'Z')", Refuses("low value first")),
            ("F 2P | RANGE(1)", Refuses("takes 2 parameters")),
            (
                "F 2P | RANGE(1 2) VALUES(1)",
                Refuses("cannot be used with RANGE"),
            ),
            ("F 2F | RANGE(1 2)", Refuses("cannot be used")),
            (
                "F L | RANGE('2020-01-01' '2021-01-01')",
                Refuses("cannot be used"),
            ),
        ],
    );
}

#[test]
fn refshift() {
    cases(
        PHYSICAL,
        &[
            (
                "F 1 | REFSHIFT(W); G 1B | REFSHIFT(D); H 4O | REFSHIFT(J)",
                Gives("REFSHIFT(W); G 1B,0 REFSHIFT(D); H 4O ccsid(937) REFSHIFT(J);"),
            ),
            (
                "F 1 | REFSHIFT(Y)",
                Refuses("not a keyboard shift for a character field"),
            ),
            (
                "F 1P | REFSHIFT(X)",
                Refuses("not a keyboard shift for a packed field"),
            ),
            ("F 1G | REFSHIFT(A)", Refuses("REFSHIFT is only for")),
            ("F 1F | REFSHIFT(S)", Refuses("REFSHIFT is only for")),
        ],
    );
}

#[test]
fn text() {
    cases(
        WHOLE,
        &[
            (
                "R REC | TEXT('A format'); F 1 | TEXT(' A field ') COLHDG('No')",
                Gives("R REC text(A format); F 1A text( A field) heads(No);"),
            ),
            (
                "R REC; F 1 | TEXT('123456789 123456789 123456789 123456789 123456789X!')",
                Warns("first 50", "123456789X);"),
            ),
            ("R BOOKR | PFILE(BOOK) TEXT('Mine')", Gives("text(Books);")),
            (
                "R BOOKR | PFILE(BOOK) TEXT('Mine'); ISBN",
                Gives("text(Mine);"),
            ),
            ("R LOANR | PFILE(LOAN) TEXT('Mine')", Gives("text(Mine);")),
            ("R REC; F 1 | TEXT(PLAIN)", Refuses("a text in apostrophes")),
            (
                "R REC; F 1; K F | TEXT('Key')",
                Refuses("here it follows a key field"),
            ),
            (
                "| TEXT('File'); R REC; F 1",
                Refuses("here it follows the file"),
            ),
        ],
    );
}

#[test]
fn values() {
    cases(
        PHYSICAL,
        &[
            (
                "F 2 | VALUES('a' ' ' '日本'); G 2S | VALUES(1 -2)",
                Gives("VALUES('a' ' ' '日本'); G 2S,0 VALUES(1 -2);"),
            ),
            (
                "F 2 | VALUES('a' 1)",
                Refuses("must be a text in apostrophes"),
            ),
            ("F 2 | VALUES", Refuses("1 to 100 parameters")),
            ("F 2H | VALUES('a')", Refuses("cannot be used")),
            ("F Z | VALUES('a')", Refuses("cannot be used")),
        ],
    );
}

#[test]
fn values_takes_a_hundred() {
    let (most, more) = ("1 ".repeat(100), "1 ".repeat(101));
    cases(
        "R REC; F 1S | VALUES(@@)",
        &[(&most, Gives("1 1 1);")), (&more, Refuses("not 101"))],
    );
}
