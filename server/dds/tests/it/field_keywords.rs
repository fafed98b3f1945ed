//! Keywords that shape a field's data.

use midrange_dds::Options;
use midrange_record::{Ccsid, DateFormat};

use crate::support::Expect::{Gives, Refuses, Warns};
use crate::support::{OVER_BOOK, OVER_TYPES, PHYSICAL, WHOLE, cases, cases_with};

#[test]
fn alwnull() {
    cases(
        PHYSICAL,
        &[
            ("F 5 | ALWNULL; G 5", Gives("F 5A null; G 5A;")),
            ("F L | ALWNULL", Gives("null;")),
            (
                "F L | ALWNULL DATFMT(*JUL) DFT('24/060')",
                Gives("null dft('24/060');"),
            ),
            ("F L | ALWNULL DATFMT(*YMD)", Refuses("needs a date on DFT")),
            (
                "F L | ALWNULL DATFMT(*JOB) DFT(*NULL)",
                Refuses("needs a date on DFT"),
            ),
            ("F 5 | ALWNULL(*YES)", Refuses("takes no parameters")),
            ("F 5 | ALWNULL ALWNULL", Refuses("given twice")),
        ],
    );
    cases(
        OVER_TYPES,
        &[
            ("MAYBE", Gives("MAYBE 3A null;")),
            ("CHAR | ALWNULL", Refuses("only for physical files")),
        ],
    );
}

#[test]
fn ccsid() {
    cases(
        PHYSICAL,
        &[
            (
                "F 5 | CCSID(273); G 5 | CCSID(1208); H 5 | CCSID(65535)",
                Gives("F 5A ccsid(273); G 5A ccsid(1208); H 5A ccsid(65535);"),
            ),
            (
                "F 5G | CCSID(1200); G 5G | CCSID(16684); H 6O | CCSID(5035)",
                Gives("F 5G ccsid(1200); G 5G ccsid(16684); H 6O ccsid(5035);"),
            ),
            (
                "F 5G | CCSID(13488 *LEN 9 *NOCONVERT)",
                Gives("F 5G ccsid(13488) CCSID(13488 *LEN 9 *NOCONVERT);"),
            ),
            (
                "F 5G | CCSID(1200 *MIN); G 5G | CCSID(1200 *CONVERT)",
                Gives("CCSID(1200 *MIN); G 5G ccsid(1200) CCSID(1200 *CONVERT);"),
            ),
            (
                "F 5 | CCSID(1388)",
                Warns("cannot convert", "F 5A ccsid(1388);"),
            ),
            (
                "F 5 | CCSID(1252)",
                Refuses("not an EBCDIC or Unicode CCSID"),
            ),
            ("F 5G | CCSID(1200 *NORMALIZE)", Gives("F 5G ccsid(1200)")),
            ("F 5 | CCSID(1208 *NORMALIZE)", Gives("F 5A ccsid(1208)")),
            (
                "F 5G | CCSID(1200 *LEN 9 *CONVERT *NORMALIZE)",
                Gives("F 5G ccsid(1200)"),
            ),
            ("F 5 | CCSID(37 *NORMALIZE)", Refuses("only for a Unicode")),
            (
                "F 5 | CCSID(1175)",
                Warns("cannot convert", "F 5A ccsid(1175);"),
            ),
            ("F 5 | CCSID(70000)", Refuses("from 1 to 65535")),
            ("F 5 | CCSID(13488)", Refuses("for fields of type G")),
            ("F 5G | CCSID(37)", Refuses("not a graphic field")),
            ("F 6O | CCSID(1208)", Refuses("for fields of type A")),
            ("F 5P | CCSID(37)", Refuses("has no CCSID")),
            ("F 5H | CCSID(37)", Refuses("has no CCSID")),
            ("F 5 | CCSID(37 9)", Refuses("take further parameters")),
            ("F 5G | CCSID(1200 *LEN)", Refuses("display length")),
            ("F 5G | CCSID(1200 3 4)", Refuses("after the CCSID come")),
        ],
    );
    cases(
        WHOLE,
        &[
            (
                "| CCSID(297); R REC; F 5; G 5 | CCSID(500); H 5H; I L",
                Gives("F 5A ccsid(297); G 5A ccsid(500); H 5H; I 10L date(*ISO) ccsid(297);"),
            ),
            (
                "| CCSID(930); R REC; F 6O; G 5G",
                Gives("F 6O ccsid(930); G 5G ccsid(300);"),
            ),
            ("| CCSID(1200); R REC; F 5G", Gives("F 5G ccsid(1200);")),
            (
                "| CCSID(1200); R REC; F 5",
                Refuses("needs a CCSID of its own"),
            ),
            (
                "| CCSID(37); R BOOKR | PFILE(BOOK)",
                Refuses("only for fields"),
            ),
        ],
    );
    cases(
        OVER_TYPES,
        &[
            (
                "CHAR G | CCSID(1200); UCS A | CCSID(273); UTF | CCSID(37)",
                Gives("CHAR 6G ccsid(1200); UCS 6A ccsid(273); UTF 12A;"),
            ),
            (
                "UCS O | CCSID(939); GRAPHIC | CCSID(1200); CHAR | CCSID(1208)",
                Gives("UCS 12O ccsid(939); GRAPHIC 3G ccsid(1200); CHAR 6A ccsid(1208);"),
            ),
            ("CHAR | CCSID(273)", Refuses("only to or from Unicode")),
            ("UCS A", Refuses("needs the CCSID keyword")),
            (
                "UCS A | CCSID(65535)",
                Refuses("CCSID 65535 cannot be converted"),
            ),
            (
                "BYTES G | CCSID(1200)",
                Refuses("CCSID 65535 cannot be converted"),
            ),
            ("HEX G | CCSID(1200)", Refuses("type A, O and G")),
        ],
    );
}

#[test]
fn datfmt() {
    cases(
        PHYSICAL,
        &[
            (
                "F L | DATFMT(*MDY); G L | DATFMT(*DMY); H L | DATFMT(*YMD)",
                Gives("F 8L date(*MDY/); G 8L date(*DMY/); H 8L date(*YMD/);"),
            ),
            (
                "F L | DATFMT(*JUL); G L | DATFMT(*JOB)",
                Gives("F 6L date(*JUL/); G 8L date(*MDY/);"),
            ),
            (
                "F L | DATFMT(*USA); G L | DATFMT(*EUR); H L | DATFMT(*JIS)",
                Gives("F 10L date(*USA); G 10L date(*EUR); H 10L date(*JIS);"),
            ),
            (
                "F L | DATFMT(*CYMD)",
                Refuses("not a date format for this field"),
            ),
            ("F L | DATFMT(*ISOO)", Refuses("did you mean *ISO?")),
            ("F 8S | DATFMT(*ISO)", Refuses("only for date fields")),
        ],
    );
    cases(
        OVER_TYPES,
        &[
            ("SHORT; DATE | DATFMT(*JUL)", Gives("DATE 6L date(*JUL/);")),
            ("SHORT | DATFMT(*DMY)", Gives("SHORT 8L date(*DMY-);")),
            (
                "DATE S; SHORT A",
                Gives("DATE 8S,0 date(*ISO); SHORT 6A date(*YMD);"),
            ),
            (
                "DATE 7P | DATFMT(*MDY); SHORT P | DATFMT(*MDY)",
                Gives("DATE 7P,0 date(*MDY); SHORT 6P,0 date(*MDY);"),
            ),
            ("DATE 7S | DATFMT(*MDY)", Refuses("has 6 digits, not 7")),
            ("DATE 8P | DATFMT(*CYMD)", Refuses("has 7 digits, not 8")),
            ("DATE S,0", Refuses("leave the decimal positions")),
            (
                "DATE | DATFMT(*YYMD)",
                Refuses("not a date format for this field"),
            ),
            ("ZONED | DATFMT(*YMD)", Refuses("only for date fields")),
        ],
    );
    cases(
        "R REC | PFILE(TYPES); DATE S | DATFMT(@@)",
        &[
            ("*MDYY", Gives("8S,0 date(*MDYY)")),
            ("*DMYY", Gives("8S,0 date(*DMYY)")),
            ("*YYMD", Gives("8S,0 date(*YYMD)")),
            ("*JUL", Gives("5S,0 date(*JUL)")),
            ("*LONGJUL", Gives("7S,0 date(*LONGJUL)")),
            ("*CMDY", Gives("7S,0 date(*CMDY)")),
            ("*CDMY", Gives("7S,0 date(*CDMY)")),
            ("*CYMD", Gives("7S,0 date(*CYMD)")),
            ("*MY", Gives("4S,0 date(*MY)")),
            ("*YM", Gives("4S,0 date(*YM)")),
            ("*MYY", Gives("6S,0 date(*MYY)")),
            ("*YYM", Gives("6S,0 date(*YYM)")),
        ],
    );
}

#[test]
fn datsep() {
    cases(
        "R REC; F L | DATFMT(*DMY) DATSEP(@@)",
        &[
            ("'/'", Gives("date(*DMY/)")),
            ("'-'", Gives("date(*DMY-)")),
            ("'.'", Gives("date(*DMY.)")),
            ("','", Gives("date(*DMY,)")),
            ("' '", Gives("date(*DMY )")),
            ("*JOB", Gives("date(*DMY/)")),
            ("':'", Refuses("DATSEP takes")),
            ("'/-'", Refuses("DATSEP takes")),
        ],
    );
    cases(
        PHYSICAL,
        &[
            (
                "F L | DATFMT(*EUR) DATSEP('.')",
                Refuses("separator is fixed"),
            ),
            ("F 8 | DATSEP('.')", Refuses("only for date fields")),
        ],
    );
    cases(
        OVER_TYPES,
        &[
            ("SHORT | DATSEP('.')", Gives("date(*YMD.)")),
            ("DATE | DATSEP('.')", Refuses("separator is fixed")),
            ("SHORT A | DATSEP('.')", Refuses("only for date fields")),
        ],
    );
}

#[test]
fn dft() {
    cases(
        PHYSICAL,
        &[
            (
                "F 5 | DFT('O''K'); G 2 | DFT(X'C1c2')",
                Gives("F 5A dft('O'K'); G 2A dft([C1, C2]);"),
            ),
            (
                "F 5P,2 | DFT(-1.5); G 5S,2 | DFT(,25); H 7F | DFT(1.5E3)",
                Gives("dft(-1.5); G 5S,2 dft(.25); H 7F,0 dft(1.5E3);"),
            ),
            (
                "F 5 | VARLEN(2) DFT('ab'); G 5 | VARLEN(1) DFT(X'81'); H 5 | VARLEN DFT('')",
                Gives("dft('ab'); G 5A varlen(1) dft([81]); H 5A varlen(0) dft('');"),
            ),
            (
                "F Z | DFT('2024-02-29-23.59.59.000001')",
                Gives("dft('2024-02-29-23.59.59.000001')"),
            ),
            (
                "F 2G | CCSID(1200) DFT('日本'); G 2G | CCSID(300) DFT(G'日本')",
                Gives("dft('日本'); G 2G ccsid(300) dft('日本');"),
            ),
            ("F 5 | DFT(*NULL)", Refuses("needs ALWNULL")),
            ("F 5 | DFT('')", Refuses("only for fields with VARLEN")),
            ("F 2 | DFT('abc')", Refuses("does not suit F")),
            ("F 2 | DFT('日')", Refuses("does not suit F")),
            ("F 2 | DFT(X'C1')", Refuses("exactly 4 digits")),
            ("F 2 | DFT(5)", Refuses("must be a text in apostrophes")),
            ("F 2P | DFT('5')", Refuses("must be a number")),
            ("F 2P | DFT(X'005F')", Refuses("must be a number")),
            ("F 2P | DFT(100)", Refuses("does not suit F")),
            ("F 3P,1 | DFT(1.25)", Refuses("does not suit F")),
            ("F L | DFT('2023-02-29')", Refuses("does not suit F")),
            (
                "F L | DATFMT(*DMY) DFT('2023-02-28')",
                Refuses("does not suit F"),
            ),
            ("F T | DFT('25.00.00')", Refuses("does not suit F")),
            (
                "F 5 | VARLEN DFT('a')",
                Refuses("needs an allocated length"),
            ),
            (
                "F 5 | VARLEN(2) DFT('abc')",
                Refuses("longer than the allocated length"),
            ),
            ("F 5 | VARLEN(2) DFT(X'81')", Refuses("exactly 4 digits")),
        ],
    );
    cases(
        OVER_BOOK,
        &[
            ("SHELF", Gives("SHELF 1A dft('A');")),
            ("SHELF | DFT('B')", Refuses("only for physical files")),
        ],
    );
}

#[test]
fn fltpcn() {
    cases(
        PHYSICAL,
        &[
            (
                "F 9F | FLTPCN(*SINGLE); G 17F | FLTPCN(*DOUBLE)",
                Gives("F 9F,0; G 17F,0 double;"),
            ),
            ("F 18F | FLTPCN(*DOUBLE)", Refuses("1 to 17")),
            ("F 12F | FLTPCN(*DUBLE)", Refuses("did you mean *DOUBLE?")),
            (
                "F 5P | FLTPCN(*DOUBLE)",
                Refuses("only for floating-point fields"),
            ),
        ],
    );
    cases(
        OVER_TYPES,
        &[("FLOAT | FLTPCN(*DOUBLE)", Gives("FLOAT 7F,2 double;"))],
    );
}

#[test]
fn ref_and_what_it_passes_on() {
    cases(
        "| REF(TERMS); R REC; @@",
        &[
            (
                "PRICE R",
                Gives(
                    "PRICE 7P,2 alias(UNIT_PRICE) text(Unit price) heads(Unit/price) EDTCDE(J) RANGE(0 500) REFSHIFT(Y) ref(SHOP/TERMS TERMSR PRICE);",
                ),
            ),
            (
                "PRICE R +2,+1",
                Gives(
                    "PRICE 9P,3 alias(UNIT_PRICE) text(Unit price) heads(Unit/price) REFSHIFT(Y) ref(",
                ),
            ),
            (
                "PRICE R S",
                Gives(
                    "PRICE 7S,2 alias(UNIT_PRICE) text(Unit price) heads(Unit/price) REFSHIFT(Y) ref(",
                ),
            ),
            (
                "PRICE R A",
                Gives("PRICE 7A alias(UNIT_PRICE) text(Unit price) heads(Unit/price) ref("),
            ),
            (
                "PRICE R | EDTWRD('     .  ')",
                Gives("heads(Unit/price) EDTWRD('     .  ') RANGE(0 500) REFSHIFT"),
            ),
            (
                "PRICE R | CHECK(ME) ALIAS(COST) TEXT('Cost')",
                Gives("alias(COST) text(Cost) heads(Unit/price) CHECK(ME) EDTCDE(J) REFSHIFT"),
            ),
            (
                "TOWN R -15 | COLHDG('Place')",
                Gives("TOWN 5A varlen(5) text(Place) heads(Place) REFSHIFT(X) ref("),
            ),
            (
                "BORN R; OPENS R",
                Gives("BORN 8L date(*DMY.) ref(SHOP/TERMS TERMSR BORN); OPENS 8T time(*HMS,) ref("),
            ),
            ("BORN R | DATFMT(*ISO)", Gives("BORN 10L date(*ISO) ref(")),
            (
                "RATIO R; WIDE R",
                Gives("RATIO 15F,3 double ref(SHOP/TERMS TERMSR RATIO); WIDE 8G ccsid(1200) ref("),
            ),
            (
                "PRIZE R",
                Refuses("TERMS has no field PRIZE (did you mean PRICE?)"),
            ),
            ("PRICE R -7", Refuses("not 0")),
            ("PRICE R ,-3", Refuses("not -1")),
            (
                "PRICE R; COST R | REFFLD(PRICE)",
                Refuses("both have the alias UNIT_PRICE"),
            ),
        ],
    );
    cases(
        WHOLE,
        &[
            ("| REF(BOTH); R REC; TITLE R", Gives("TITLE 30A")),
            ("| REF(SHOP/BOTH LOANR); R REC; TITLE R", Gives("TITLE 12A")),
            (
                "| REF(TERM); R REC; PRICE R",
                Refuses("file TERM was not found (did you mean TERMS?)"),
            ),
            (
                "| REF(TERMS OTHER); R REC; PRICE R",
                Refuses("has no record format OTHER"),
            ),
            ("| REF(TERMS) REF(BOOK); R REC; F 1", Refuses("given twice")),
            (
                "| REF(TERMS); R BOOKR | PFILE(BOOK)",
                Refuses("only for physical files"),
            ),
            (
                "R REC; PRICE R",
                Refuses("needs REFFLD on the field, or REF on the file"),
            ),
        ],
    );
}

#[test]
fn reffld() {
    cases(
        WHOLE,
        &[
            (
                "| REF(TERMS); R REC; TOWN 3; F R | REFFLD(TOWN)",
                Gives("F 20A"),
            ),
            (
                "| REF(TERMS); R REC; TOWN 3; F R | REFFLD(TOWN *SRC)",
                Gives("F 3A ref(*SRC REC TOWN);"),
            ),
            (
                "| REF(TERMS); R REC; OWN 3; F R | REFFLD(OWN)",
                Gives("F 3A ref(*SRC REC OWN);"),
            ),
            (
                "| REF(TERMS); R REC; F R | REFFLD(LOANR/TITLE *LIBL/BOTH)",
                Gives("F 12A ref(SHOP/BOTH LOANR TITLE);"),
            ),
        ],
    );
    cases(
        PHYSICAL,
        &[
            ("F R | REFFLD(G); G 1", Refuses("no field G comes before")),
            ("F R | REFFLD(F)", Refuses("no field F comes before")),
            (
                "G 1; F R | REFFLD(OTHER/G)",
                Refuses("no record format OTHER"),
            ),
            ("G 1; F 1 | REFFLD(G)", Refuses("needs R in column 29")),
            (
                "F R | REFFLD(UNIT_PRICE TERMS)",
                Refuses("TERMS has no field UNIT_PRICE"),
            ),
            (
                "F R | REFFLD(TOWN TERMSR TERMS)",
                Refuses("1 to 2 parameters"),
            ),
            ("F R | REFFLD('TOWN' TERMS)", Refuses("a name is needed")),
        ],
    );
    cases(
        OVER_BOOK,
        &[("ISBN | REFFLD(ISBN)", Refuses("only for physical files"))],
    );
}

#[test]
fn timfmt() {
    cases(
        PHYSICAL,
        &[
            (
                "F T | TIMFMT(*HMS); G T | TIMFMT(*JIS); H T | TIMFMT(*EUR)",
                Gives("F 8T time(*HMS:); G 8T time(*JIS); H 8T time(*EUR);"),
            ),
            ("F T | TIMFMT(*JOB)", Refuses("not a time format")),
            ("F 6S | TIMFMT(*HMS)", Refuses("only for time fields")),
        ],
    );
    cases(
        OVER_TYPES,
        &[
            ("TIME | TIMFMT(*USA)", Gives("TIME 8T time(*USA);")),
            ("TIME S | TIMFMT(*HMS)", Gives("TIME 6S,0 time(*HMS);")),
        ],
    );
}

#[test]
fn timsep() {
    cases(
        "R REC; F T | TIMFMT(*HMS) TIMSEP(@@)",
        &[
            ("':'", Gives("time(*HMS:)")),
            ("'.'", Gives("time(*HMS.)")),
            ("','", Gives("time(*HMS,)")),
            ("' '", Gives("time(*HMS )")),
            ("*JOB", Gives("time(*HMS:)")),
            ("'/'", Refuses("TIMSEP takes")),
        ],
    );
    cases(
        PHYSICAL,
        &[
            (
                "F T | TIMFMT(*USA) TIMSEP(':')",
                Refuses("separator is fixed"),
            ),
            ("F Z | TIMSEP(':')", Refuses("only for time fields")),
        ],
    );
}

#[test]
fn varlen() {
    cases(
        PHYSICAL,
        &[
            (
                "F 5 | VARLEN(5); G 5H | VARLEN; H 6O | VARLEN(4)",
                Gives("F 5A varlen(5); G 5H varlen(0); H 6O ccsid(937) varlen(4);"),
            ),
            ("F 5 | VARLEN(6)", Refuses("from 1 to 5")),
            ("F 5 | VARLEN(0)", Refuses("from 1 to 5")),
            ("F 6J | VARLEN(2)", Refuses("from 4 to 6")),
            ("F 5P | VARLEN", Refuses("VARLEN is only for")),
            ("F L | VARLEN", Refuses("VARLEN is only for")),
        ],
    );
    cases(
        OVER_TYPES,
        &[
            (
                "VARY; CHAR | VARLEN",
                Gives("VARY 10A varlen(4); CHAR 6A varlen(0);"),
            ),
            ("VARY 8", Gives("VARY 8A;")),
            ("VARY 3 | VARLEN", Gives("VARY 3A varlen(3);")),
            ("VARY | VARLEN(4)", Refuses("takes no parameter")),
        ],
    );
}

#[test]
fn the_job_supplies_the_defaults() {
    let options = Options {
        ccsid: Ccsid(273),
        date_format: DateFormat::Dmy,
        date_separator: '.',
        time_separator: '.',
        ..Options::default()
    };
    cases_with(
        &options,
        PHYSICAL,
        &[
            ("F 5; G 5 | CCSID(37)", Gives("F 5A ccsid(273); G 5A;")),
            ("F L | DATFMT(*JOB)", Gives("date(*DMY.)")),
            ("F T | TIMFMT(*HMS)", Gives("time(*HMS.)")),
        ],
    );
}
