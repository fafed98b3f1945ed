//! The DDS that a description is printed as. Every accepted case elsewhere is also printed and compiled again.

use midrange_dds::{Objects, Options, to_dds};

use crate::support::{LIBRARY, OBJECTS, compile_text, dds, described};

fn printed(entries: &str) -> String {
    let description = described(&dds(entries), &Options::default());
    format!(
        "\n{}\n",
        to_dds(&description, Some(LIBRARY), &*OBJECTS).join("\n")
    )
}

#[test]
fn a_physical_file_needs_no_other() {
    let expected = "
     A                                      UNIQUE
     A                                      CCSID(37)
     A          R REC
     A            NO             5P 0       EDTCDE(Z)
     A*           %ORIGIN SHOP/BOOK BOOKR ISBN
     A            NOTE          40A         VARLEN
     A                                      TEXT('A text that is too long for o-
     A                                      ne line')
     A                                      VALUES('first value' +
     A                                      'the second value' 'third')
     A          K NO                        DESCEND
";
    let entries = "| UNIQUE; R REC; NO R | REFFLD(ISBN BOOK);
        NOTE 40 | VARLEN TEXT('A text that is too long for one line') VALUES('first value' 'the second value' 'third');
        K NO | DESCEND";
    assert_eq!(printed(entries), expected);
}

#[test]
fn a_logical_file_gives_only_what_differs() {
    let expected = "
     A          R LOANR                     PFILE(LOAN)
     A          K ISBN
     A          R REC                       PFILE(BOOK)
     A            TITLE
     A            NO             5P 0I      RENAME(SOLD)
     A          K NO
     A          O TITLE                     COMP(LE 'B')
";
    let entries = "R LOANR | PFILE(LOAN); K ISBN; R REC | PFILE(BOOK); TITLE; NO 5P /I | RENAME(SOLD); K NO; O TITLE | CMP(NG 'B')";
    assert_eq!(printed(entries), expected);
}

#[test]
fn without_its_physical_files_a_logical_file_is_written_in_full() {
    let description = described(&dds("R TYPESR | PFILE(TYPES)"), &Options::default());
    let text = to_dds(&description, None, &Objects::default()).join("\n");
    assert!(
        text.contains("PFILE(SHOP/TYPES)") && text.contains("CENTS          6S 2"),
        "{text}"
    );
    assert_eq!(
        compile_text(&text, &Options::default()).description,
        Some(description)
    );
}
