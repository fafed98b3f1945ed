//! Keywords of join logical files.

use crate::support::Expect::{Gives, Refuses};
use crate::support::{WHOLE, cases};

#[test]
fn jfile() {
    cases(
        WHOLE,
        &[
            (
                "R REC | JFILE(BOOK SHOP/PRESS); J | JFLD(PRESS PRESS); TOWN; SOLD /N",
                Gives(
                    "Join Unspecified; R REC over(SHOP/BOOK SHOP/PRESS); J 1-2 PRESS=PRESS; TOWN 20A input file(2); SOLD 3S,0 neither;",
                ),
            ),
            (
                "R REC | JFILE(BOOK); J | JFLD(PRESS PRESS); SOLD",
                Refuses("2 to 256 parameters"),
            ),
            (
                "R REC | JFILE(BOOK CHEAP); J | JFLD(ISBN ISBN); SOLD",
                Refuses("is a logical file"),
            ),
            (
                "R REC | JFILE(BOOK PRESS); TOWN",
                Refuses("need 1 of the J lines, not 0"),
            ),
            (
                "R REC | JFILE(BOOK PRESS); TOWN; J | JFLD(PRESS PRESS)",
                Refuses("must come before the fields"),
            ),
            (
                "R REC | JFILE(BOOK PRESS); J NAME | JFLD(PRESS PRESS); TOWN",
                Refuses("has no name"),
            ),
            (
                "R ONE | JFILE(BOOK PRESS); J | JFLD(PRESS PRESS); TOWN; R TWO | JFILE(BOOK PRESS); J | JFLD(PRESS PRESS); TOWN",
                Refuses("only one record format"),
            ),
        ],
    );
    cases(
        "R REC | JFILE(BOOK PRESS); J | JFLD(PRESS PRESS); @@",
        &[
            (
                "TOWN /N",
                Refuses("at least one field whose usage is not N"),
            ),
            ("TOWN /B", Refuses("read only")),
            ("TOWN; K TOWN", Refuses("come from its first file")),
            ("TOWN; SOLD /N; K SOLD", Refuses("has usage N")),
            (
                "NUMBER | RENAME(ISBN); K ISBN",
                Refuses("has no field ISBN"),
            ),
            ("X | CONCAT(TITLE TOWN)", Refuses("no field TOWN in BOOK")),
        ],
    );
}

#[test]
fn join() {
    cases(
        "R REC | JFILE(BOOK PRESS LOAN); J | JOIN(BOOK PRESS) JFLD(PRESS PRESS); J | @@; DUE",
        &[
            (
                "JOIN(1 3) JFLD(ISBN ISBN)",
                Gives("J 1-2 PRESS=PRESS; J 1-3 ISBN=ISBN;"),
            ),
            ("JOIN(PRESS 3) JFLD(TOWN TITLE)", Gives("J 2-3 TOWN=TITLE;")),
            (
                "JFLD(ISBN ISBN)",
                Refuses("each join needs the JOIN keyword"),
            ),
            (
                "JOIN(3 1) JFLD(ISBN ISBN)",
                Refuses("must come before the to-file"),
            ),
            (
                "JOIN(1 2) JFLD(PRESS PRESS)",
                Refuses("this join is to file 3"),
            ),
            ("JOIN(1 4) JFLD(ISBN ISBN)", Refuses("from 1 to 3")),
            (
                "JOIN(1 LOANS) JFLD(ISBN ISBN)",
                Refuses("not on JFILE (did you mean LOAN?)"),
            ),
            (
                "JOIN(1 3) JOIN(1 3) JFLD(ISBN ISBN)",
                Refuses("given twice"),
            ),
        ],
    );
    cases(
        WHOLE,
        &[(
            "R REC | JFILE(BOOK BOOK); J | JOIN(BOOK 2) JFLD(SOLD COPIES); DD | JREF(1)",
            Refuses("give its number"),
        )],
    );
}

#[test]
fn jfld() {
    cases(
        "R REC | JFILE(BOOK LOAN); J | @@",
        &[
            (
                "JFLD(ISBN ISBN) JFLD(TITLE TITLE); DUE",
                Gives("J 1-2 ISBN=ISBN TITLE=TITLE;"),
            ),
            (
                "JFLD(ISBN READER); DUE; READER 5P /N",
                Gives("ISBN=READER;"),
            ),
            ("JFLD(DAY DUE); DAY | CONCAT(YY MM DD)", Gives("DAY=DUE;")),
            (
                "JFLD(ISBN READER); DUE",
                Refuses("ISBN is packed 5 and READER is zoned 6"),
            ),
            (
                "JFLD(SOLD DUE); DUE",
                Refuses("must have the same attributes"),
            ),
            ("JFLD(DUE ISBN); DUE", Refuses("no field DUE in BOOK")),
            ("JFLD(ISBN SOLD); DUE", Refuses("no field SOLD in LOAN")),
            ("JOIN(1 2); DUE", Refuses("at least one JFLD")),
        ],
    );
    cases(
        WHOLE,
        &[(
            "R REC | JFILE(BOOK PRESS); J | JFLD(TITLE LONG); TOWN",
            Refuses("at most 120 bytes, not 121"),
        )],
    );
}

#[test]
fn jdupseq() {
    cases(
        "R REC | JFILE(BOOK PRESS); J | JFLD(PRESS PRESS) @@",
        &[
            (
                "JDUPSEQ(SINCE *DESCEND) JDUPSEQ(PHONE); TOWN",
                Gives("then(SINCE Signed descend PHONE Unsigned);"),
            ),
            (
                "JDUPSEQ(AREA); AREA | SST(PHONE 1 3)",
                Gives("then(AREA Unsigned);"),
            ),
            ("JDUPSEQ(PRESS); TOWN", Refuses("already a to-field")),
            ("JDUPSEQ(SOLD); TOWN", Refuses("no field SOLD in PRESS")),
            ("JDUPSEQ(SINCE *UP); TOWN", Refuses("not a direction")),
            ("JDUPSEQ(LONG); TOWN", Refuses("at most 120 bytes")),
        ],
    );
}

#[test]
fn jref() {
    cases(
        "R REC | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN); @@",
        &[
            (
                "TITLE | JREF(LOAN); NAME | RENAME(TITLE) JREF(1)",
                Gives("TITLE 12A input file(2); NAME 30A input rename(TITLE)"),
            ),
            (
                "X | CONCAT(TITLE DUE) JREF(2)",
                Gives("X 18A input concat(TITLE DUE) file(2);"),
            ),
            ("TITLE", Refuses("choose with JREF")),
            ("X | SST(TITLE 1 1)", Refuses("choose with JREF")),
            ("DUE | JREF(1)", Refuses("no field DUE in BOOK")),
            ("DUE | JREF(3)", Refuses("from 1 to 2")),
        ],
    );
    cases(
        WHOLE,
        &[
            (
                "R REC | JFILE(BOOK BOOK); J | JFLD(SOLD COPIES); DD | JREF(2)",
                Gives("DD 2S,0 input file(2);"),
            ),
            (
                "R REC | JFILE(BOOK BOOK); J | JFLD(SOLD COPIES); DD",
                Refuses("choose with JREF"),
            ),
            (
                "R REC | PFILE(BOOK); DD | JREF(1)",
                Refuses("only for join logical files"),
            ),
        ],
    );
}

#[test]
fn jdftval() {
    cases(
        "| @@; R REC | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN); SOLD; K SOLD; S SOLD | COMP(GT 0)",
        &[
            ("JDFTVAL DYNSLT", Gives("Join Unspecified dynslt jdftval;")),
            ("JDFTVAL", Refuses("with JDFTVAL needs DYNSLT")),
        ],
    );
    cases(
        WHOLE,
        &[(
            "| JDFTVAL; R BOOKR | PFILE(BOOK)",
            Refuses("only for join logical files"),
        )],
    );
}

#[test]
fn jfile_takes_256_files() {
    let join = |files: usize| {
        let joins: String = (2..=files.min(256))
            .map(|to| format!("J | JOIN(1 {to}) JFLD(DD MM);"))
            .collect();
        format!(
            "R REC | JFILE({}); {joins} YY | JREF(256)",
            "BOOK ".repeat(files)
        )
    };
    cases(
        WHOLE,
        &[
            (&join(256), Gives("YY 2S,0 input file(256);")),
            (&join(257), Refuses("not 257")),
        ],
    );
}
