//! Keywords of keys and access paths.

use crate::support::Expect::{Gives, Refuses, Warns};
use crate::support::{OVER_BOOK, OVER_TYPES, WHOLE, cases};

const EVERY_TYPE: &str =
    "R REC; C 2; H 2H; Z 2S; P 2P; B 2B; F 2F; L L; D 4O; U 2G | CCSID(1200); @@";

#[test]
fn default_orders() {
    cases(
        EVERY_TYPE,
        &[
            (
                "K C; K H; K L; K D",
                Gives("K C Unsigned; K H Unsigned; K L Unsigned; K D Unsigned;"),
            ),
            (
                "K Z; K P; K B; K F",
                Gives("K Z Signed; K P Signed; K B Signed; K F Signed;"),
            ),
        ],
    );
}

#[test]
fn absval() {
    cases(
        EVERY_TYPE,
        &[
            (
                "K Z | ABSVAL; K F | ABSVAL DESCEND",
                Gives("K Z Absolute; K F Absolute descend;"),
            ),
            ("K C | ABSVAL", Refuses("only for numeric key fields")),
            ("K L | ABSVAL", Refuses("only for numeric key fields")),
            ("K Z | ABSVAL DIGIT", Refuses("cannot be used with ABSVAL")),
            ("K Z | ABSVAL ZONE", Refuses("cannot be used with ABSVAL")),
            ("K Z | ABSVAL SIGNED", Refuses("cannot be used with ABSVAL")),
            (
                "K Z | ABSVAL UNSIGNED",
                Refuses("cannot be used with ABSVAL"),
            ),
            ("X 2S | ABSVAL", Refuses("belongs to a key field")),
        ],
    );
}

#[test]
fn signed() {
    cases(
        EVERY_TYPE,
        &[
            ("K P | SIGNED", Gives("K P Signed;")),
            ("K H | SIGNED", Refuses("only for numeric key fields")),
            (
                "K Z | SIGNED UNSIGNED",
                Refuses("cannot be used with SIGNED"),
            ),
            ("K Z | SIGNED DIGIT", Refuses("cannot be used with SIGNED")),
            ("K Z | SIGNED ZONE", Refuses("cannot be used with SIGNED")),
        ],
    );
}

#[test]
fn unsigned() {
    cases(
        EVERY_TYPE,
        &[
            (
                "K P | UNSIGNED; K F | UNSIGNED; K C | UNSIGNED",
                Gives("K P Unsigned; K F Unsigned; K C Unsigned;"),
            ),
            ("K Z | UNSIGNED DIGIT", Gives("K Z Digit;")),
            ("K Z | UNSIGNED(1)", Refuses("takes no parameters")),
        ],
    );
}

#[test]
fn digit() {
    cases(
        EVERY_TYPE,
        &[
            (
                "K C | DIGIT; K H | DIGIT; K Z | DIGIT",
                Gives("K C Digit; K H Digit; K Z Digit;"),
            ),
            (
                "K P | DIGIT",
                Refuses("only for character, hexadecimal and zoned"),
            ),
            (
                "K D | DIGIT",
                Refuses("only for character, hexadecimal and zoned"),
            ),
            ("K C | DIGIT ZONE", Refuses("cannot be used with DIGIT")),
        ],
    );
}

#[test]
fn zone() {
    cases(
        EVERY_TYPE,
        &[
            (
                "K C | ZONE; K H | ZONE; K Z | ZONE",
                Gives("K C Zone; K H Zone; K Z Zone;"),
            ),
            (
                "K B | ZONE",
                Refuses("only for character, hexadecimal and zoned"),
            ),
            (
                "K U | ZONE",
                Refuses("only for character, hexadecimal and zoned"),
            ),
        ],
    );
}

#[test]
fn descend() {
    cases(
        EVERY_TYPE,
        &[
            (
                "K L | DESCEND; K C",
                Gives("K L Unsigned descend; K C Unsigned;"),
            ),
            ("X 1 | DESCEND", Refuses("belongs to a key field")),
        ],
    );
}

#[test]
fn altseq_and_noaltseq() {
    cases(
        "| ALTSEQ(REVERSE); R REC; C 2; Z 2S; P 2P; L L; D 4O; @@",
        &[
            (
                "K C; K Z; K L",
                Gives("K C Unsigned collated; K Z Unsigned collated; K L Unsigned;"),
            ),
            (
                "K Z | SIGNED; K P | ABSVAL",
                Gives("K Z Signed; K P Absolute;"),
            ),
            (
                "K C | NOALTSEQ; K P | NOALTSEQ; K Z | NOALTSEQ",
                Gives("K C Unsigned; K P Signed; K Z Unsigned;"),
            ),
            (
                "K C; K P",
                Warns(
                    "does not apply to a packed key field",
                    "K C Unsigned collated; K P Signed;",
                ),
            ),
            ("K P", Refuses("does not apply to a packed key field")),
            ("K D", Refuses("does not apply to a DBCS-open key field")),
            ("X 1 | NOALTSEQ", Refuses("belongs to a key field")),
        ],
    );
    cases(
        "| ALTSEQ(@@); R REC; C 2; K C",
        &[
            ("SHOP/REVERSE", Gives("altseq(SHOP/REVERSE)")),
            ("QSYSTRNTBL", Gives("altseq(QSYS/QSYSTRNTBL)")),
            ("QUSRSYS/QCASE256", Gives("altseq(QUSRSYS/QCASE256)")),
            (
                "QCASE255",
                Refuses("table QCASE255 was not found (did you mean QCASE256?)"),
            ),
        ],
    );
}

#[test]
fn unique_fifo_lifo_and_fcfo() {
    cases(
        "| @@; R REC; C 2; K C",
        &[
            ("UNIQUE", Gives("Physical Unique;")),
            ("UNIQUE(*INCNULL)", Gives("Physical Unique;")),
            ("UNIQUE(*EXCNULL)", Gives("Physical UniqueUnlessNull;")),
            ("FIFO", Gives("Physical Fifo;")),
            ("LIFO", Gives("Physical Lifo;")),
            ("FCFO", Gives("Physical Fcfo;")),
            ("UNIQUE(*NULL)", Refuses("not a value of UNIQUE")),
            ("UNIQUE FIFO", Refuses("FIFO cannot be used with UNIQUE")),
            ("UNIQUE LIFO", Refuses("LIFO cannot be used with UNIQUE")),
            ("UNIQUE FCFO", Refuses("FCFO cannot be used with UNIQUE")),
            ("FIFO LIFO", Refuses("LIFO cannot be used with FIFO")),
            ("FIFO FCFO", Refuses("FCFO cannot be used with FIFO")),
            ("LIFO FCFO", Refuses("FCFO cannot be used with LIFO")),
        ],
    );
    cases(
        "| @@; R REC; C 2",
        &[
            ("UNIQUE", Refuses("UNIQUE needs a key field")),
            ("FIFO", Refuses("FIFO needs a key field")),
            ("LIFO", Refuses("LIFO needs a key field")),
            ("FCFO", Refuses("FCFO needs a key field")),
        ],
    );
}

#[test]
fn keys_through_rename_concat_and_sst() {
    cases(
        OVER_BOOK,
        &[
            ("NUMBER | RENAME(ISBN); K ISBN", Gives("K ISBN Signed;")),
            (
                "DAY | CONCAT(YY MM); YY; K YY; K DAY",
                Gives("K YY Signed; K DAY Signed;"),
            ),
            (
                "NUMBER | RENAME(ISBN); K NUMBER; K ISBN",
                Refuses("cannot both be used"),
            ),
            (
                "DAY | CONCAT(YY MM); K MM; K DAY",
                Refuses("cannot both be used"),
            ),
            (
                "START /I | SST(TITLE 1 2); K TITLE",
                Refuses("has no field TITLE"),
            ),
            ("ISBN; K TITLE", Refuses("has no field TITLE")),
            ("ISBN; K *NONE | DESCEND", Refuses("takes no keywords")),
        ],
    );
    cases(
        OVER_TYPES,
        &[(
            "X /I | CONCAT(OPEN CHAR); K CHAR",
            Refuses("must be a field of the format itself"),
        )],
    );
}

#[test]
fn keys_of_several_formats() {
    cases(
        "R BOOKR | PFILE(BOOK); K ISBN; K SHELF; R REC | PFILE(LOAN); @@",
        &[
            (
                "ISBN; DUE; K ISBN; K *NONE; K DUE",
                Gives("K ISBN Signed; K *NONE; K DUE Signed;"),
            ),
            ("ISBN; K *NONE", Gives("K *NONE;")),
            ("ISBN", Refuses("each format needs a key field")),
            (
                "ISBN S; K ISBN",
                Refuses("must have the type, length and keywords of ISBN"),
            ),
            (
                "ISBN 6; K ISBN",
                Refuses("must have the type, length and keywords of ISBN"),
            ),
            (
                "ISBN ,1; K ISBN",
                Refuses("must have the type, length and keywords of ISBN"),
            ),
            (
                "ISBN; K ISBN | DESCEND",
                Refuses("must have the type, length and keywords of ISBN"),
            ),
            (
                "ISBN; K ISBN | ABSVAL",
                Refuses("must have the type, length and keywords of ISBN"),
            ),
            (
                "ISBN; SHELF | VARLEN; K ISBN; K SHELF",
                Refuses("key 2 of BOOKR"),
            ),
        ],
    );
    cases(
        WHOLE,
        &[(
            "R ONE | PFILE(TYPES); FLOAT; K FLOAT; R TWO | PFILE(TYPES); FLOAT 5,0; K FLOAT",
            Gives("FLOAT 5F,0; K FLOAT Signed;"),
        )],
    );
}

#[test]
fn refaccpth() {
    cases(
        WHOLE,
        &[
            (
                "| REFACCPTH(CHEAP); R BOOKR | PFILE(BOOK)",
                Gives("Logical Lifo altseq(SHOP/REVERSE);"),
            ),
            (
                "| REFACCPTH(CHEAP); R REC | PFILE(BOOK); PRICE; COPIES; TITLE",
                Gives(
                    "K TITLE Unsigned collated; K COPIES Unsigned descend collated; S [PRICE Less 10];",
                ),
            ),
            (
                "| REFACCPTH(BOOK); R REC | PFILE(BOOK); ISBN",
                Gives("Logical Unique; R REC over(SHOP/BOOK); ISBN 5P,0 EDTCDE(Z); K ISBN Signed;"),
            ),
            (
                "| REFACCPTH(BOTH); R ONE | PFILE(BOOK); ISBN; R TWO | PFILE(LOAN); DUE; ISBN",
                Gives("K ISBN Signed; K DUE Signed;"),
            ),
            (
                "| REFACCPTH(LENT); R BOOKR | PFILE(BOOK)",
                Gives("K PRICE Signed;"),
            ),
            (
                "| REFACCPTH(CHEAP); R BOOKR | PFILE(BOOK); K ISBN",
                Refuses("no key or select/omit fields of its own"),
            ),
            (
                "| REFACCPTH(CHEAP); R LOANR | PFILE(LOAN)",
                Refuses("the same files on PFILE"),
            ),
            (
                "| REFACCPTH(BOOK); R REC | PFILE(BOOK); TITLE",
                Refuses("has no field ISBN"),
            ),
            (
                "| REFACCPTH(LOAN); R LOANR | PFILE(LOAN)",
                Refuses("has no key fields"),
            ),
            (
                "| REFACCPTH(LENT); R LOANR | PFILE(LOAN)",
                Refuses("over the first file of the join"),
            ),
            (
                "| REFACCPTH(LATE); R BOOKR | PFILE(BOOK)",
                Refuses("a join with select/omit"),
            ),
            (
                "| REFACCPTH(BOOK); R REC | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN); DUE",
                Refuses("that are not joins"),
            ),
            (
                "| REFACCPTH(BOOK); R REC; F 1",
                Refuses("only for logical files"),
            ),
        ],
    );
    cases(
        "| REFACCPTH(BOOK) @@; R BOOKR | PFILE(BOOK)",
        &[
            ("DYNSLT", Refuses("cannot be used with REFACCPTH")),
            ("ALTSEQ(REVERSE)", Refuses("cannot be used with REFACCPTH")),
            ("FCFO", Refuses("cannot be used with REFACCPTH")),
            ("FIFO", Refuses("cannot be used with REFACCPTH")),
            ("LIFO", Refuses("cannot be used with REFACCPTH")),
            ("UNIQUE", Refuses("cannot be used with REFACCPTH")),
        ],
    );
}
