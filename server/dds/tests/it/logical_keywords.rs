//! Keywords of simple and multiple-format logical files.

use crate::support::Expect::{Gives, Refuses, Warns};
use crate::support::{OVER_BOOK, OVER_TYPES, PHYSICAL, WHOLE, cases};

#[test]
fn pfile() {
    cases(
        WHOLE,
        &[
            (
                "R LOANR | PFILE(SHOP/LOAN)",
                Gives(
                    "R LOANR over(SHOP/LOAN); ISBN 5P,0; READER 6S,0; DUE 6S,0; TITLE 12A; SHELF 1A;",
                ),
            ),
            (
                "R REC | PFILE(LOAN BOOK); TITLE; K TITLE",
                Gives("over(SHOP/LOAN SHOP/BOOK); TITLE 12A; K TITLE"),
            ),
            (
                "R REC | PFILE(LOAN)",
                Refuses("the name of the physical file's, LOANR"),
            ),
            (
                "R REC | PFILE(LOAN BOOK); TITLE",
                Refuses("each format needs a key field"),
            ),
            (
                "R REC | PFILE(LOAN BOOK); DUE; K DUE",
                Refuses("no field DUE in BOOK"),
            ),
            (
                "R REC | PFILE(CHEAP); ISBN",
                Refuses("CHEAP is a logical file"),
            ),
            ("R REC | PFILE(BOOKS); ISBN", Refuses("did you mean BOOK?")),
            (
                "R BOOKR | PFILE(BOOK); K ISBN; R LOANR; K ISBN",
                Refuses("needs PFILE"),
            ),
            (
                "R BOOKR | PFILE(BOOK) JFILE(BOOK LOAN)",
                Refuses("JFILE is only for join"),
            ),
        ],
    );
}

#[test]
fn format() {
    cases(
        WHOLE,
        &[
            (
                "R LOANR | FORMAT(LOAN); K DUE",
                Gives(
                    "Physical Unspecified; R LOANR; ISBN 5P,0; READER 6S,0; DUE 6S,0; TITLE 12A; SHELF 1A; K DUE Signed;",
                ),
            ),
            (
                "R BRIEFR | PFILE(BOOK) FORMAT(BRIEF); K DAY",
                Gives(
                    "text(In brief); NUMBER 5P,0 rename(ISBN) EDTCDE(Z); DAY 6S,0 concat(YY MM DD); START 3A input sst(TITLE 1); TITLE 30A input table(SHOP/REVERSE)",
                ),
            ),
            ("R LOANR | PFILE(LOAN) FORMAT(BOTH)", Gives("DUE 6S,0;")),
            (
                "R LOANR | FORMAT(LOAN); F 1",
                Refuses("no fields of its own"),
            ),
            (
                "R LOANS | FORMAT(LOAN)",
                Refuses("has no record format LOANS (did you mean LOANR?)"),
            ),
            ("R BRIEFR | FORMAT(BRIEF)", Refuses("another physical file")),
            (
                "R LENTR | PFILE(BOOK) FORMAT(LENT)",
                Refuses("cannot name a join"),
            ),
            (
                "R REC | JFILE(BOOK LOAN) FORMAT(BOOK); J | JFLD(ISBN ISBN); DUE",
                Refuses("files that are not joins"),
            ),
            (
                "R PRESSR | PFILE(BOOK) FORMAT(NAMES)",
                Refuses("TOWN of this file does not suit: there is no field TOWN in BOOK"),
            ),
        ],
    );
}

#[test]
fn rename() {
    cases(
        OVER_BOOK,
        &[
            (
                "ONE | RENAME(SOLD); TWO 5P | RENAME(SOLD)",
                Gives("ONE 3S,0 rename(SOLD); TWO 5P,0 rename(SOLD);"),
            ),
            ("ONE | RENAME(SOLDE)", Refuses("did you mean SOLD?")),
            (
                "ONE | CONCAT(YY MM) RENAME(SOLD)",
                Refuses("RENAME cannot be used with CONCAT"),
            ),
        ],
    );
    cases(
        PHYSICAL,
        &[("F 1 | RENAME(G)", Refuses("only for logical files"))],
    );
}

#[test]
fn concat() {
    cases(
        OVER_TYPES,
        &[
            (
                "X | CONCAT(ZONED PACKED BIN)",
                Gives("X 16S,0 concat(ZONED PACKED BIN);"),
            ),
            (
                "X | CONCAT(ZONED CHAR); Y | CONCAT(CHAR HEX)",
                Gives("X 12A concat(ZONED CHAR); Y 12H concat(CHAR HEX);"),
            ),
            ("X /I | CONCAT(CHAR MAYBE)", Gives("X 9A null input")),
            (
                "X /I | CONCAT(CHAR OPEN); Y /I | CONCAT(ONLY ONLY2 HEX)",
                Gives("X 12O ccsid(937) input concat(CHAR OPEN); Y 18H input"),
            ),
            (
                "X /I | CONCAT(UCS UCS); Y | CONCAT(RAW RAW)",
                Gives("X 12G ccsid(13488) input concat(UCS UCS); Y 125"),
            ),
            ("X /I | CONCAT(CHAR ODD); MAYBE", Gives("MAYBE 3A null;")),
            ("X | CONCAT(CHAR)", Refuses("CONCAT takes 2 to")),
            ("X 11 | CONCAT(CHAR ODD)", Refuses("from its parts")),
            ("X A | CONCAT(CHAR ODD)", Refuses("from its parts")),
            ("X ,0 | CONCAT(ZONED BIN)", Refuses("from its parts")),
            ("X | CONCAT(CHAR CENTS)", Refuses("has decimal positions")),
            ("X | CONCAT(CHAR FLOAT)", Refuses("cannot be concatenated")),
            ("X | CONCAT(DATE CHAR)", Refuses("cannot be concatenated")),
            ("X | CONCAT(BIG ZONED)", Refuses("1 to 63, not 66")),
            (
                "X /I | CONCAT(CHAR GRAPHIC)",
                Refuses("with their own kind"),
            ),
            ("X /I | CONCAT(UCS GRAPHIC)", Refuses("with their own kind")),
            ("X | CONCAT(CHAR VARY)", Refuses("needs usage I")),
            ("X | CONCAT(CHAR MAYBE)", Refuses("needs usage I")),
            ("X | CONCAT(CHAR OPEN)", Refuses("needs usage I")),
            (
                "X | CONCAT(CHAR ODD); MAYBE",
                Refuses("null-capable field, such as MAYBE"),
            ),
            (
                "X /I | CONCAT(CHAR OPEN) REFSHIFT(O)",
                Refuses("REFSHIFT is only for"),
            ),
        ],
    );
    cases(
        WHOLE,
        &[(
            "R REC | PFILE(BOOK LOAN); X | CONCAT(SHELF TITLE); K X",
            Refuses("same type and length in every file"),
        )],
    );
}

#[test]
fn sst() {
    cases(
        OVER_TYPES,
        &[
            (
                "X /I | SST(CHAR 6 1); Y 2 /I | SST(HEX 2); Z 2A /I | SST(ZONED 1 2)",
                Gives("X 1A input sst(CHAR 6); Y 2H input sst(HEX 2); Z 2A input sst(ZONED 1);"),
            ),
            (
                "X /I | SST(UCS 2 2); Y /I | SST(MAYBE 1 1)",
                Gives("X 2G ccsid(13488) input sst(UCS 2); Y 1A null input"),
            ),
            (
                "DIGITS S | RENAME(PACKED); X /I | SST(DIGITS 1 2)",
                Gives("X 2A input sst(DIGITS 1);"),
            ),
            ("X | SST(CHAR 1 1)", Refuses("needs usage I")),
            ("X /I | SST(CHAR 1)", Refuses("needs a length")),
            ("X 2 /I | SST(CHAR 1 3)", Refuses("differs from the 3")),
            ("X /I | SST(CHAR 0 1)", Refuses("from 1 to 6")),
            ("X /I | SST(CHAR 4 4)", Refuses("from 1 to 3")),
            ("X 4 /I | SST(CHAR 4)", Refuses("from 1 to 3")),
            ("X S /I | SST(ZONED 1 2)", Refuses("is a character field")),
            ("X /I | SST(PACKED 1 2)", Refuses("this is packed")),
            ("X /I | SST(OPEN 1 2)", Refuses("this is DBCS-open")),
            (
                "X /I | SST(CHAR 1 2) RENAME(CHAR)",
                Refuses("cannot be used with SST"),
            ),
            (
                "X /I | SST(CHAR 1 2) TRNTBL(REVERSE)",
                Refuses("cannot be used with SST"),
            ),
            (
                "X /I | SST(CHAR 1 2); Y /I | SST(X 1 1)",
                Refuses("SST cannot take"),
            ),
            (
                "X | CONCAT(CHAR ODD); Y /I | SST(X 1 1)",
                Refuses("SST cannot take"),
            ),
            (
                "CHAR /I | TRNTBL(REVERSE); Y /I | SST(CHAR 1 1)",
                Refuses("SST cannot take"),
            ),
        ],
    );
}

#[test]
fn trntbl() {
    cases(
        OVER_TYPES,
        &[
            (
                "CHAR /I | TRNTBL(QSYSTRNTBL)",
                Gives("CHAR 6A input table(QSYS/QSYSTRNTBL);"),
            ),
            (
                "X /I | CONCAT(CHAR ODD) TRNTBL(REVERSE)",
                Gives("concat(CHAR ODD) table(SHOP/REVERSE);"),
            ),
            ("CHAR | TRNTBL(REVERSE)", Refuses("needs usage I")),
            ("CHAR 5 /I | TRNTBL(REVERSE)", Refuses("keeps its length")),
            (
                "HEX /I | TRNTBL(REVERSE)",
                Refuses("only for EBCDIC character fields"),
            ),
            (
                "DATE /I | TRNTBL(REVERSE)",
                Refuses("only for EBCDIC character fields"),
            ),
            (
                "X /I | CONCAT(CHAR ZONED) TRNTBL(REVERSE)",
                Refuses("parts are all character fields"),
            ),
            (
                "CHAR /I | TRNTBL(ABSENT)",
                Refuses("table ABSENT was not found"),
            ),
        ],
    );
}

#[test]
fn comp_and_cmp() {
    cases(
        "R TYPESR | PFILE(TYPES); K *NONE; @@",
        &[
            (
                "S ZONED | COMP(NL 1); BIN | CMP(NG -2)",
                Gives("S [ZONED GreaterOrEqual 1] [BIN LessOrEqual -2];"),
            ),
            (
                "O ZONED | COMP(LE PACKED); O CHAR | COMP(GE ODD)",
                Gives("O [ZONED LessOrEqual PACKED]; O [CHAR GreaterOrEqual ODD];"),
            ),
            (
                "S MAYBE | COMP(EQ *NULL); S OPEN | COMP(LT CHAR)",
                Gives("S [MAYBE Equal null]; S [OPEN Less CHAR];"),
            ),
            (
                "S SHORT | COMP(GT '24-01-31'); S DATE | COMP(NE SHORT)",
                Gives("S [SHORT Greater '24-01-31']; S [DATE NotEqual SHORT];"),
            ),
            (
                "S TIME | COMP(EQ '09.30.00'); S UCS | COMP(EQ 'Ωmega')",
                Gives("S [TIME Equal '09.30.00']; S [UCS Equal 'Ωmega'];"),
            ),
            ("S MAYBE | COMP(GT *NULL)", Refuses("only with EQ or NE")),
            ("S CHAR | COMP(EQ ZONED)", Refuses("cannot be compared")),
            ("S ONLY | COMP(EQ CHAR)", Refuses("cannot be compared")),
            ("S GRAPHIC | COMP(EQ CHAR)", Refuses("cannot be compared")),
            ("S UCS | COMP(EQ GRAPHIC)", Refuses("cannot be compared")),
            ("S CHAR | COMP(EQ Y)", Refuses("has no field Y")),
            ("S CHAR | COMP(EQ 1)", Refuses("must be a text")),
            ("S ZONED | COMP(EQ '1')", Refuses("must be a number")),
            ("S CHAR | COMP(EQ X'C1')", Refuses("exactly 12 digits")),
            (
                "S SHORT | COMP(EQ '2024-01-31')",
                Refuses("does not suit SHORT"),
            ),
            (
                "S FLOAT | COMP(EQ 1)",
                Refuses("floating-point field cannot"),
            ),
            ("S CHAR", Refuses("needs COMP, RANGE or VALUES")),
            ("S | COMP(EQ 1)", Refuses("needs a field name")),
            (
                "S BIN | COMP(EQ 1) VALUES(1)",
                Refuses("cannot be used with COMP"),
            ),
        ],
    );
}

#[test]
fn range_and_values() {
    cases(
        "R TYPESR | PFILE(TYPES); K *NONE; @@",
        &[
            (
                "S CENTS | RANGE(-1.25 3); O DATE | VALUES('2024-01-01' '9999-12-31')",
                Gives("S [CENTS -1.25 to 3]; O [DATE in '2024-01-01' '9999-12-31'];"),
            ),
            (
                "S BIN | RANGE(2 1)",
                Warns("no record is in this range", "S [BIN 2 to 1];"),
            ),
            ("S BIN | RANGE(1 ZONED)", Refuses("must be a number")),
            ("S MAYBE | VALUES('a' *NULL)", Refuses("must be a text")),
            ("S MAYBE | VALUES('abcd')", Refuses("does not suit MAYBE")),
        ],
    );
}

#[test]
fn all() {
    cases(
        "R BOOKR | PFILE(BOOK); K ISBN; O SOLD | COMP(EQ 0); @@",
        &[
            ("S | ALL", Gives("O [SOLD Equal 0]; S all;")),
            ("S SOLD | ALL", Refuses("ALL takes no field name")),
            ("S | ALL; O DD | COMP(EQ 0)", Refuses("must be the last")),
            ("S | ALL(1)", Refuses("takes no parameters")),
        ],
    );
}

#[test]
fn dynslt() {
    cases(
        WHOLE,
        &[
            (
                "| DYNSLT; R BOOKR | PFILE(BOOK); S SOLD | COMP(GT 0)",
                Gives("Logical Unspecified dynslt;"),
            ),
            (
                "R BOOKR | PFILE(BOOK); S SOLD | COMP(GT 0)",
                Refuses("needs a key field, K *NONE, or DYNSLT"),
            ),
            (
                "| DYNSLT; R BOOKR | PFILE(BOOK); K *NONE; R LOANR | PFILE(LOAN)",
                Refuses("each format needs a key field"),
            ),
            ("| DYNSLT; R REC; F 1", Refuses("only for logical files")),
        ],
    );
    cases(
        "R REC | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN); SOLD; DUE; K SOLD; @@",
        &[
            (
                "S DUE | COMP(GT 0); S DUE | COMP(LT 0)",
                Gives("S [DUE Less 0];"),
            ),
            (
                "O SOLD | COMP(GT 0); O DUE | COMP(GT 0); S | ALL",
                Gives("O [DUE Greater 0]; S all;"),
            ),
            (
                "S SOLD | COMP(GT 0); DUE | COMP(GT 0)",
                Refuses("needs DYNSLT"),
            ),
            (
                "O SOLD | COMP(GT 0); DUE | COMP(GT 0)",
                Refuses("needs DYNSLT"),
            ),
            (
                "S SOLD | COMP(GT 0); S DUE | COMP(GT 0)",
                Refuses("needs DYNSLT"),
            ),
            (
                "S SOLD | COMP(GT 0); O DUE | COMP(GT 0)",
                Refuses("needs DYNSLT"),
            ),
            ("O SOLD | COMP(GT DUE)", Refuses("needs DYNSLT")),
        ],
    );
}

#[test]
fn trntbl_takes_ninety_nine_tables() {
    let fields = |count| {
        (0..count)
            .map(|at| format!("F{at} /I | RENAME(SHELF) TRNTBL(L{at}/QCASE256)"))
            .collect::<Vec<_>>()
    };
    cases(
        OVER_BOOK,
        &[
            (&fields(99).join(";"), Gives("F98 1A")),
            (
                &fields(100).join(";"),
                Refuses("at most 99 translation tables"),
            ),
        ],
    );
}
