//! The examples of IBM's DDS reference for physical and logical files, in our own names and values.

use crate::support::Expect::{Gives, Refuses, Warns};
use crate::support::{OVER_BOOK, OVER_TYPES, PHYSICAL, WHOLE, cases};

#[test]
fn figures_of_whole_files() {
    cases(
        WHOLE,
        &[
            // Figure 1: the three ways to give a format its fields.
            (
                "R LOANR | PFILE(LOAN); K ISBN; R SALE | PFILE(BOOK) TEXT('Sales'); ISBN; TITLE 10; SOLD +2; DAY | CONCAT(MM DD YY); LEFT 5P | RENAME(COPIES); K ISBN; K YY; K MM; K DD; O COPIES | CMP(LT 1); R BRIEFR | PFILE(BOOK) FORMAT(BRIEF); K NUMBER",
                Gives(
                    "SOLD 5S,0; DAY 6S,0 concat(MM DD YY); LEFT 5P,0 rename(COPIES); K ISBN Signed; K YY Signed; K MM Signed; K DD Signed; O [COPIES Less 1]; R BRIEFR",
                ),
            ),
            // Figure 2: a join.
            (
                "R REC | JFILE(PRESS BOOK); J | JOIN(PRESS BOOK) JFLD(PRESS PRESS); PRESS | JREF(1); TOWN; SOLD",
                Gives(
                    "J 1-2 PRESS=PRESS; PRESS 4A input; TOWN 20A input; SOLD 3S,0 input file(2);",
                ),
            ),
            // Figure 3: a physical file.
            (
                "| REF(SHOP/LOAN); | UNIQUE; R REC | TEXT('Holds'); HOLD 7,0 | COLHDG('Hold' 'number'); ISBN R 10; HOUSE R +2 | REFFLD(PRESS SHOP/PRESS); WAIT 5B; K HOLD; K ISBN | ABSVAL",
                Gives(
                    "HOLD 7P,0 text(Hold number) heads(Hold/number); ISBN 10P,0 ref(SHOP/LOAN LOANR ISBN); HOUSE 6A ref(SHOP/PRESS PRESSR PRESS); WAIT 5B,0; K HOLD Signed; K ISBN Absolute;",
                ),
            ),
            // Fields chosen and redefined, as in the page on logical record formats.
            (
                "R REC | PFILE(TYPES); CHAR 6S,0; CENTS; BIN 5S,0",
                Gives("CHAR 6S,0; CENTS 6S,2; BIN 5S,0;"),
            ),
        ],
    );
}

#[test]
fn figures_of_keys() {
    cases(
        WHOLE,
        &[
            // Figure 4 gives its formats keys without saying that their attributes agree.
            (
                "R ONE | PFILE(BOOK); ISBN; SOLD; K ISBN; R TWO | PFILE(LOAN); ISBN; DUE; K ISBN; K DUE",
                Gives(
                    "K ISBN Signed; R TWO over(SHOP/LOAN); ISBN 5P,0; DUE 6S,0; K ISBN Signed; K DUE Signed;",
                ),
            ),
            // Figure 5
            (
                "R REC; A1 4,0; A2 4,0; A3 4,0; A4 4,0; K A1; K A2; K A3",
                Gives("K A1 Signed; K A2 Signed; K A3 Signed;"),
            ),
            // Figure 7
            (
                "R ONE | PFILE(BOOK); SOLD 6,0; TITLE 9; K SOLD; K TITLE | DESCEND; R TWO | PFILE(LOAN); DUE 6,0; TITLE 9; SHELF; K DUE; K TITLE | DESCEND; K SHELF; R THREE | PFILE(PRESS); SINCE 6,0; TOWN 9; K SINCE; K TOWN | DESCEND",
                Gives("K SINCE Signed; K TOWN Unsigned descend;"),
            ),
            // Figure 8, and its rule that formats on either side of *NONE still agree.
            (
                "R ONE | PFILE(BOOK); TITLE 6A; PRESS 4A; K TITLE; K PRESS; R TWO | PFILE(LOAN); TITLE 4A; K *NONE; K TITLE; R THREE | PFILE(PRESS); TOWN 6A; PRESS; K TOWN; K PRESS",
                Gives("K *NONE; K TITLE Unsigned; R THREE"),
            ),
            (
                "R ONE | PFILE(BOOK); TITLE 6A; K TITLE; R TWO | PFILE(LOAN); DUE; K *NONE; R THREE | PFILE(PRESS); TOWN; K TOWN",
                Refuses("key 1 of ONE"),
            ),
        ],
    );
    // Figure 6
    cases(
        "R REC | PFILE(TYPES); DIGITS | CONCAT(ZONED PACKED); WORD | CONCAT(CHAR BIN); @@",
        &[
            ("K ZONED; K CHAR", Gives("K ZONED Signed; K CHAR Unsigned;")),
            ("K PACKED", Refuses("changes its type in DIGITS")),
            ("K BIN", Refuses("changes its type in WORD")),
            ("K ZONED; K DIGITS", Refuses("cannot both be used")),
        ],
    );
    // Figures 9 to 12
    cases(
        "R BOOKR | PFILE(BOOK); K ISBN; R LOANR | PFILE(LOAN); K ISBN; K DUE; R MORE | PFILE(LOAN); ISBN; READER; TITLE; K ISBN; @@",
        &[
            ("K READER", Gives("K ISBN Signed; K READER Signed;")),
            ("K *NONE; K READER", Gives("K *NONE; K READER Signed;")),
            (
                "K READER; R LAST | PFILE(BOOK); ISBN; DD; K ISBN; K *NONE; K DD",
                Gives("K *NONE; K DD Signed;"),
            ),
            (
                "K READER; K *NONE; K TITLE; R LAST | PFILE(BOOK); ISBN; DD; K ISBN; K *NONE; K DD",
                Gives("K READER Signed; K *NONE; K TITLE Unsigned;"),
            ),
            (
                "K READER; K TITLE; R LAST | PFILE(BOOK); ISBN; DD; K ISBN; K *NONE; K DD",
                Refuses("key 3 of MORE"),
            ),
        ],
    );
}

/// Figures 13 to 15, and the examples of ALL, COMP, RANGE and VALUES.
#[test]
fn figures_of_selection() {
    cases(
        "R BOOKR | PFILE(BOOK); K ISBN; @@",
        &[
            (
                "S PRICE | COMP(GT 7.50); COPIES | COMP(LT 4); O | ALL",
                Gives("S [PRICE Greater 7.50] [COPIES Less 4]; O all;"),
            ),
            (
                "O TITLE | COMP(EQ 'Emma'); S PRICE | COMP(GT 7.50); COPIES | COMP(LT 4); O | ALL",
                Gives("O [TITLE Equal 'Emma']; S [PRICE Greater 7.50] [COPIES Less 4]; O all;"),
            ),
            (
                "S SHELF | COMP(EQ 'B'); PRESS | COMP(EQ 'OAK'); YY | COMP(LT 90); O | ALL",
                Gives("S [SHELF Equal 'B'] [PRESS Equal 'OAK'] [YY Less 90]; O all;"),
            ),
            (
                "O YY | COMP(GE 90); S SHELF | COMP(EQ 'B'); PRESS | COMP(EQ 'OAK'); O | ALL",
                Gives("O [YY GreaterOrEqual 90]; S [SHELF Equal 'B'] [PRESS Equal 'OAK']; O all;"),
            ),
            (
                "O PRESS | COMP(NE 'OAK'); O SHELF | COMP(NE 'B'); S YY | COMP(LT 90); O | ALL",
                Gives("O [PRESS NotEqual 'OAK']; O [SHELF NotEqual 'B']; S [YY Less 90]; O all;"),
            ),
            (
                "S ISBN | COMP(EQ 40); S ISBN | COMP(GT 50); O SOLD | COMP(LT 0); O | ALL",
                Gives("S [ISBN Equal 40]; S [ISBN Greater 50]; O [SOLD Less 0]; O all;"),
            ),
            (
                "S SOLD | COMP(EQ COPIES); S DD | COMP(NE 0); S MM | COMP(NE *NULL); O SHELF | COMP(GE 'C')",
                Gives(
                    "S [SOLD Equal COPIES]; S [DD NotEqual 0]; S [MM NotEqual null]; O [SHELF GreaterOrEqual 'C'];",
                ),
            ),
            ("S SHELF | COMP(EQ X'42')", Gives("S [SHELF Equal [42]];")),
            (
                "S SHELF | RANGE(X'42' X'49')",
                Gives("S [SHELF [42] to [49]];"),
            ),
            (
                "S SHELF | VALUES(X'42' X'49' X'9C')",
                Gives("S [SHELF in [42] [49] [9C]];"),
            ),
            // The first COMP example has the letter O for zero.
            ("S DD | COMP(NE O)", Refuses("has no field O")),
        ],
    );
}

#[test]
fn checks_beside_selection() {
    cases(
        OVER_BOOK,
        &[
            (
                "DD 1,0 | COMP(NE 0); SHELF 1 | COMP(NE 'X'); K SHELF; S DD | COMP(NE 3)",
                Gives(
                    "DD 1S,0 COMP(NE 0); SHELF 1A dft('A') COMP(NE 'X'); K SHELF Unsigned; S [DD NotEqual 3];",
                ),
            ),
            (
                "DD 1,0 | RANGE(3 6); SHELF 1 | RANGE('3' '6'); K SHELF; S DD | RANGE(2 7)",
                Gives("RANGE('3' '6'); K SHELF Unsigned; S [DD 2 to 7];"),
            ),
            (
                "DD 1,0 | VALUES(2 4); SHELF 1 | VALUES('P' 'Q'); K DD; S SHELF | VALUES('P'); S DD | VALUES(2)",
                Gives("S [SHELF in 'P']; S [DD in 2];"),
            ),
            // The first RANGE example has a key that is not among its fields.
            ("DD 1,0 | RANGE(3 6); K MM", Refuses("has no field MM")),
        ],
    );
}

#[test]
fn examples_of_physical_fields() {
    cases(
        PHYSICAL,
        &[
            ("OWED 6,0; K OWED | ABSVAL", Gives("K OWED Absolute;")),
            (
                "F 18A | ALIAS(READERNAME)",
                Gives("F 18A alias(READERNAME);"),
            ),
            (
                "F 40A | ALWNULL; G 60A; H L | ALWNULL DATFMT(*MDY) DFT('07/04/01')",
                Gives("F 40A null; G 60A; H 8L date(*MDY/) null dft('07/04/01');"),
            ),
            (
                "F 6,0 | COLHDG('Due' 'day'); G 9 | COLHDG('Reader''s card'); H 9 | COLHDG('a' 'b' 'c')",
                Gives(
                    "heads(Due/day); G 9A text(Reader's card) heads(Reader's card); H 9A text(a b c) heads(a/b/c);",
                ),
            ),
            (
                "F L | DATFMT(*JUL); G L | DATFMT(*EUR)",
                Gives("F 6L date(*JUL/); G 10L date(*EUR);"),
            ),
            (
                "F 9A | DFT('No title'); G 2A | DFT(X'D596'); H 2H | DFT('XY'); I 2H | DFT(X'E7E8')",
                Gives("dft('No title'); G 2A dft([D5, 96]); H 2H dft('XY'); I 2H dft([E7, E8]);"),
            ),
            (
                "F 4S,0 | DFT(1234); G 4S,2 | DFT(12.34); H 4S,2 | DFT(12); I 4S,2 | DFT(*NULL) ALWNULL",
                Gives("dft(1234); G 4S,2 dft(12.34); H 4S,2 dft(12); I 4S,2 null dft(null);"),
            ),
            (
                "F L | DATFMT(*MDY) DATSEP('-') DFT('06-30-05'); G T | DFT('08.45.00')",
                Gives("dft('06-30-05'); G 8T time(*ISO) dft('08.45.00');"),
            ),
            (
                "F 2; G 5,2; K F | DIGIT; K G | DESCEND",
                Gives("K F Digit; K G Signed descend;"),
            ),
            (
                "F 6,2 | EDTCDE(J); G 6,2 | EDTCDE(K $); H 6,2 | EDTCDE(1 *); I 6,2 | EDTWRD('$   0.  &CR'); D 6,0 | EDTCDE(Y)",
                Gives("EDTCDE(1 *); I 6P,2 EDTWRD('$   0.  &CR'); D 6P,0 EDTCDE(Y);"),
            ),
            ("F 16F,3 | FLTPCN(*DOUBLE)", Gives("F 16F,3 double;")),
            (
                "F 4; G R | REFFLD(F); H R | REFFLD(REC/F); I R | REFFLD(DUE LOAN); L R | REFFLD(DUE SHOP/LOAN); M R | REFFLD(LOANR/DUE SHOP/LOAN); N R | REFFLD(F *SRC)",
                Gives("M 6S,0 ref(SHOP/LOAN LOANR DUE); N 4A ref(*SRC REC F);"),
            ),
            (
                "F 4 | REFSHIFT(X); G 3P | REFSHIFT(N)",
                Gives("F 4A REFSHIFT(X); G 3P,0 REFSHIFT(N);"),
            ),
            (
                "F 6S,1; G 6S,1; H 1; K F | SIGNED; K G | UNSIGNED; K H | ZONE",
                Gives("K F Signed; K G Unsigned; K H Zone;"),
            ),
            (
                "F T | TIMFMT(*ISO); G T | TIMFMT(*USA)",
                Gives("F 8T time(*ISO); G 8T time(*USA);"),
            ),
            (
                "F 80A | VARLEN(25); G 90A | VARLEN",
                Gives("F 80A varlen(25); G 90A varlen(0);"),
            ),
            // The DATSEP and TIMSEP examples give a separator the job's format, though the default is *ISO.
            (
                "F L | DATSEP(' ')",
                Warns("the job's format", "F 8L date(*MDY );"),
            ),
            (
                "F T | TIMSEP('.')",
                Warns("the job's format", "F 8T time(*HMS.);"),
            ),
            // The REFFLD example misspells *SRC, and the SIGNED example has a field without a length.
            ("F 4; G R | REFFLD(F *SCR)", Refuses("not a valid name")),
            ("F 6S,1; G; K F | SIGNED", Refuses("needs a length")),
        ],
    );
}

#[test]
fn examples_of_file_keywords() {
    cases(
        WHOLE,
        &[
            (
                "| ALTSEQ(SHOP/REVERSE); R REC | PFILE(PRESS); TOWN 15; K TOWN",
                Gives("TOWN 15A; K TOWN Unsigned collated;"),
            ),
            (
                "| ALTSEQ(SHOP/REVERSE); R REC; F 1; G 9; K F; K G | NOALTSEQ",
                Gives("K F Unsigned collated; K G Unsigned;"),
            ),
            (
                "| CCSID(277); R REC; F 9G | CCSID(13488); G 9A; H 5A",
                Gives("F 9G ccsid(13488); G 9A ccsid(277); H 5A ccsid(277);"),
            ),
            (
                "R REC | PFILE(TYPES); UCS 6A | CCSID(37); CHAR 6G | CCSID(13488 4); ODD 5A",
                Gives("UCS 6A; CHAR 6G ccsid(13488) CCSID(13488 4); ODD 5A;"),
            ),
            (
                "| FCFO; R REC | TEXT('Readers'); F 8A; G 8A; K G",
                Gives("Physical Fcfo; R REC text(Readers);"),
            ),
            ("| FIFO; R REC; F 8A; K F", Gives("Physical Fifo;")),
            ("| LIFO; R REC; F 8A; K F", Gives("Physical Lifo;")),
            (
                "| UNIQUE; R REC | PFILE(PRESS) TEXT('Presses'); PRESS; TOWN; K PRESS",
                Gives("Logical Unique; R REC over(SHOP/PRESS) text(Presses);"),
            ),
            (
                "| REF(LOAN); R REC; DUE R",
                Gives("DUE 6S,0 ref(SHOP/LOAN LOANR DUE);"),
            ),
            (
                "| REF(SHOP/BOTH LOANR); R REC; SHELF R",
                Gives("ref(SHOP/BOTH LOANR SHELF);"),
            ),
            (
                "| REFACCPTH(SHOP/CHEAP); R BOOKR | PFILE(BOOK)",
                Gives("K TITLE Unsigned collated;"),
            ),
            (
                "R BOOKR | PFILE(BOOK) FORMAT(CHEAP)",
                Gives("R BOOKR over(SHOP/BOOK) text(Books); ISBN"),
            ),
            (
                "R ONE | PFILE(BOOK LOAN); ISBN; K ISBN; R TWO | PFILE(LOAN BOOK SHOP/LOAN); ISBN; K ISBN",
                Gives("R TWO over(SHOP/LOAN SHOP/BOOK SHOP/LOAN);"),
            ),
            (
                "| DYNSLT; R REC | PFILE(BOOK); DD; MM; S DD | COMP(GT 9)",
                Gives("MM 2S,0; S [DD Greater 9];"),
            ),
            (
                "| DYNSLT; R REC | PFILE(BOOK); DD; PRESS; K DD; S PRESS | COMP(GT 'm')",
                Gives("K DD Signed; S [PRESS Greater 'm'];"),
            ),
            // The ALTSEQ example has a blank before a parenthesis.
            (
                "R PRESSR | PFILE(PRESS) TEXT ('a')",
                Refuses("without a blank"),
            ),
        ],
    );
}

#[test]
fn examples_of_logical_fields() {
    cases(
        OVER_BOOK,
        &[
            (
                "DAY | CONCAT(MM DD YY); MM; DD; YY",
                Gives("DAY 6S,0 concat(MM DD YY); MM 2S,0; DD 2S,0; YY 2S,0;"),
            ),
            (
                "DAY | CONCAT(MM DD YY); OTHER | CONCAT(DD MM YY)",
                Gives("OTHER 6S,0 concat(DD MM YY);"),
            ),
            (
                "LEFT | RENAME(COPIES); K LEFT",
                Gives("LEFT 3S,0 rename(COPIES); K LEFT Signed;"),
            ),
            (
                "TAIL /I | SST(TITLE 21 10); K TAIL",
                Gives("TAIL 10A input sst(TITLE 21); K TAIL Unsigned;"),
            ),
            (
                "PRESS /I | TRNTBL(SHOP/REVERSE); SOLD A /I | TRNTBL(QSYS/QSYSTRNTBL); DD",
                Gives("SOLD 3A input table(QSYS/QSYSTRNTBL); DD 2S,0;"),
            ),
        ],
    );
    cases(
        OVER_TYPES,
        &[
            (
                "X /I | CONCAT(ONLY ONLY2); Y /I | CONCAT(ONLY ONLY2 EITHER); Z /I | CONCAT(GRAPHIC GRAPHIC2)",
                Gives(
                    "X 12J ccsid(937) input concat(ONLY ONLY2); Y 18O ccsid(937) input concat(ONLY ONLY2 EITHER); Z 5G ccsid(835)",
                ),
            ),
            // The fourth CONCAT example leaves out the usage I that a variable-length result needs.
            (
                "X /I | CONCAT(CHAR VARY); Y | CONCAT(CHAR ODD); Z /I | CONCAT(CHAR ODD) VARLEN",
                Gives(
                    "X 16A varlen(0) input concat(CHAR VARY); Y 11A concat(CHAR ODD); Z 11A varlen(0) input",
                ),
            ),
            ("Z | CONCAT(CHAR ODD) VARLEN", Refuses("needs usage I")),
        ],
    );
}

#[test]
fn examples_of_joins() {
    cases(
        WHOLE,
        &[
            (
                "| DYNSLT; R REC | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN); SOLD | JREF(BOOK); DUE | JREF(LOAN); S SOLD | COMP(GT DUE)",
                Gives("S [SOLD Greater DUE];"),
            ),
            (
                "| DYNSLT; R REC | JFILE(BOOK LOAN); J | JOIN(BOOK LOAN) JFLD(ISBN ISBN); SOLD; DUE; K SOLD; S SOLD | COMP(GT 1); O DUE | COMP(GT 5)",
                Gives("S [SOLD Greater 1]; O [DUE Greater 5];"),
            ),
            (
                "| JDFTVAL; R REC | JFILE(PRESS BOOK); J | JOIN(PRESS BOOK) JFLD(PRESS PRESS); PRESS | JREF(2); TOWN",
                Gives(
                    "jdftval; R REC over(SHOP/PRESS SHOP/BOOK); J 1-2 PRESS=PRESS; PRESS 4A input file(2);",
                ),
            ),
            (
                "R REC | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN) JDUPSEQ(DUE); DUE",
                Gives("then(DUE Signed);"),
            ),
            (
                "R REC | JFILE(BOOK LOAN); J | JFLD(ISBN ISBN) JDUPSEQ(DUE *DESCEND); DUE",
                Gives("then(DUE Signed descend);"),
            ),
            (
                "R REC | JFILE(BOOK LOAN); J | JOIN(BOOK LOAN) JFLD(ISBN ISBN) JFLD(SHELF SHELF); DUE",
                Gives("ISBN=ISBN SHELF=SHELF;"),
            ),
            (
                "R REC | JFILE(SHOP/BOOK SHOP/LOAN SHOP/PRESS); J | JOIN(BOOK LOAN) JFLD(ISBN ISBN); J | JOIN(BOOK PRESS) JFLD(PRESS PRESS); TITLE | JREF(LOAN)",
                Gives("J 1-2 ISBN=ISBN; J 1-3 PRESS=PRESS; TITLE 12A input file(2);"),
            ),
            (
                "R REC | JFILE(BOOK LOAN PRESS); J | JOIN(1 2) JFLD(ISBN ISBN); J | JOIN(1 3) JFLD(PRESS PRESS); TITLE | JREF(2)",
                Gives("J 1-2 ISBN=ISBN; J 1-3 PRESS=PRESS; TITLE 12A input file(2);"),
            ),
            (
                "R REC | JFILE(PRESS BOOK LOAN TYPES); J | JOIN(1 2) JFLD(PRESS PRESS); J | JOIN(2 3) JFLD(ISBN ISBN); J | JOIN(3 4) JFLD(READER ZONED); ISBN | JREF(2); CHAR",
                Gives("J 2-3 ISBN=ISBN; J 3-4 READER=ZONED;"),
            ),
            // The SST example: an earlier field of the format is cut only if it has the same JREF.
            (
                "R REC | JFILE(BOOK LOAN); J | JFLD(PRESS PRESS); TITLE | JREF(2); PRESS /I | SST(TITLE 9 4) JREF(2); END /I | SST(TITLE 21 10) JREF(1); K END",
                Gives("PRESS 4A input sst(TITLE 9) file(2); END 10A input sst(TITLE 21); K END"),
            ),
            // It also misspells JFLD.
            (
                "R REC | JFILE(BOOK LOAN); J | JFELD(ISBN ISBN); DUE",
                Refuses("did you mean JFLD?"),
            ),
        ],
    );
}
