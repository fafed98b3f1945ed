//! Display, printer and ICF sources.

use midrange_dds::Source;
use midrange_dds::SourceKind::{self, Display, Icf, Printer};

use crate::support::faults_as;

pub const DISPLAY: &str = "\
\x20    A                                      DSPSIZ(24 80 *DS3 27 132 *DS4)
     A                                      REF(BOOK) CA03(03 'Exit')
     A          R LIST                      SFL
     A            ISBN      R        O  5  2
     A  *DS4                            5 40
     A            PRICE     R        B  5 10REFFLD(PRICE TERMS)
     A  31N32
     AO 33                                  DSPATR(&LOOK)
     A            LOOK           1A  P
     A          R HEAD                      SFLCTL(LIST) SFLSIZ(20)
     A N40                                  SFLDSP
     A                                      WDWBORDER((*COLOR BLU) (*DSPATR RI))
     A          H                           HLPARA(*RCD) HLPRCD(HELP)
     A                                  1  2'Books on +
     A                                         loan'
     A                                  1 +2DATE
     A            FIND      R        B  2  2REFFLD(LIST/ISBN *SRC)
";

const PRINTER: &str = "\
\x20    A          R TOP                       SKIPB(3)
     A                                     1'Page'
     A                                    +1PAGNBR
     A  10        TITLE     R             20REFFLD(TITLE BOOK) SPACEA(1)
     A            DAY             L       60DATFMT(*EUR)
";

const ICF: &str = "\
\x20    A                                      RCVFAIL(10)
     A          R START                     EVOKE(&LIB/&PGM)
     A            LIB           10A  P
     A            PGM           10A  P
     A            SUM            7P 2
";

#[test]
fn each_kind_is_recognised_and_passes() {
    for (kind, text) in [(Display, DISPLAY), (Printer, PRINTER), (Icf, ICF)] {
        assert_eq!(Source::from_text(text).kind(), kind);
        assert_eq!(faults_as(kind, text), [""; 0]);
    }
}

#[test]
fn grid_lines_belong_to_display_files() {
    let grid = "\
\x20    A                                      GRDATR((*COLOR BLU))
     A          R FRAME                     GRDRCD GRDATR((*LINTYP DBL))
     A                                      GRDBOX((*POS (2 2 9 40)))
     A                                      GRDLIN((*POS (4 2 40)))
     A  90                                  GRDCLR
";
    assert_eq!(faults_as(Display, grid), [""; 0]);
    assert_faults(
        Display,
        grid,
        &[("GRDATR", "GRDBOX", "belongs to a record format")],
    );
}

#[track_caller]
fn assert_faults(kind: SourceKind, text: &str, changes: &[(&str, &str, &str)]) {
    for (from, to, expected) in changes {
        let said = faults_as(kind, &text.replacen(from, to, 1));
        assert!(
            said.len() == 1 && said[0].contains(expected),
            "{to:?}: {said:?}"
        );
    }
}

#[test]
fn display_syntax_is_checked_by_level() {
    assert_faults(
        Display,
        DISPLAY,
        &[
            ("SFLDSP", "SFLDSPP", "did you mean SFLDSP?"),
            ("CA03", "CA25", "not a keyword of display files"),
            (
                "DSPATR(&",
                "DSPSIZ(&",
                "belongs to the file, but here it follows a field",
            ),
            ("31N32", "31X32", "7:11-13 an option indicator is 01 to 99"),
            ("N40", "N00", "an option indicator is 01 to 99"),
            ("AO 33", "AX 33", "column 7 takes"),
            ("HLPARA(*RCD)", "", "needs HLPARA"),
            ("HLPRCD(HELP)", "", "needs HLPARA, and HLPRCD"),
            ("R HEAD", "R LIST", "another record format has this name"),
            (" 1A  P", "  A  P", "needs a length"),
            ("1A  P", "1A  P  1  1", "has no location"),
            ("1A  P", "1P  P", "do not allow P in column 35"),
            ("+2DATE", "+2COLOR(RED)", "needs a constant"),
            ("loan'", "loan", "no closing apostrophe"),
        ],
    );
}

#[test]
fn display_references_are_checked() {
    assert_faults(
        Display,
        DISPLAY,
        &[
            ("REF(BOOK)", "REF(PRESS)", "PRESS has no field ISBN"),
            (
                "REF(BOOK)",
                "",
                "needs REFFLD on the field, or REF on the file",
            ),
            ("PRICE TERMS", "PRIZE TERMS", "did you mean PRICE?"),
            ("PRICE TERMS", "PRICE TERM", "file TERM was not found"),
            ("LIST/ISBN", "HEAD/ISBN", "no field ISBN comes before"),
            ("FIND      R     ", "FIND           5", "REFFLD needs R"),
            ("&LOOK", "&LOOKS", "did you mean LOOK?"),
            (
                "SFLCTL(LIST)",
                "SFLCTL(HEAD)",
                "no record format HEAD with SFL",
            ),
        ],
    );
}

#[test]
fn printer_and_icf_files_have_their_own_rules() {
    assert_faults(
        Printer,
        PRINTER,
        &[
            ("SKIPB(3)", "SFL", "not a keyword of printer files"),
            (
                "SKIPB(3)",
                "SKIPB(3)\n     A          H",
                "only for display files",
            ),
            (" L   ", " L  B", "do not allow B in column 38"),
        ],
    );
    assert_faults(
        Icf,
        ICF,
        &[
            ("7P 2", "7P 2   1  1", "has no location"),
            ("&PGM", "&PROGRAM", "has no field PROGRAM"),
            ("SUM", "PGM", "already has a field"),
        ],
    );
}
