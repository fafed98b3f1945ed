//! Translation tables.

use midrange_dds::{Source, SourceKind, builtin_tables, parse_table};
use midrange_record::Ccsid;

pub fn identity_source() -> String {
    let row = |row: usize| {
        (0..32)
            .map(|at| format!("{:02X}", row * 32 + at))
            .collect::<String>()
            + "\n"
    };
    (0..8).map(row).collect()
}

fn parse(text: &str) -> Result<Vec<u8>, String> {
    parse_table(&Source::from_text(text)).map_err(|faults| faults[0].to_string())
}

#[test]
fn eight_lines_give_256_bytes() {
    let (text, identity) = (identity_source(), Ok((0..=255).collect()));
    assert_eq!(parse(&text), identity);
    assert_eq!(
        parse(&text.to_lowercase().replace('\n', " note\r\n\n")),
        identity
    );
    assert_eq!(
        parse(
            &text
                .lines()
                .map(|line| format!("000100250131{line}\n"))
                .collect::<String>()
        ),
        identity
    );
    assert_eq!(Source::from_text(&text).kind(), SourceKind::Table);
}

#[test]
fn faults_in_a_table_are_located() {
    let text = identity_source();
    assert!(
        parse(&text.replace("4142", "41G2"))
            .unwrap_err()
            .starts_with("3:5: error: each line")
    );
    assert!(parse(&text[65..]).unwrap_err().ends_with("but this has 7"));
    assert!(
        parse(&text.repeat(2))
            .unwrap_err()
            .starts_with("9:1: error")
    );
}

#[test]
fn the_builtin_tables_make_capitals() {
    let translated = builtin_tables().into_iter().map(|table| {
        let bytes = Ccsid::US.encode("aZ9 éñßÿµ").unwrap();
        let bytes: Vec<_> = bytes
            .iter()
            .map(|&byte| table.bytes[usize::from(byte)])
            .collect();
        format!("{}: {}", table.name, Ccsid::US.decode(&bytes).unwrap())
    });
    assert_eq!(
        translated.collect::<Vec<_>>(),
        ["QSYS/QSYSTRNTBL: AZ9 éñßÿµ", "QUSRSYS/QCASE256: AZ9 ÉÑßÿµ"]
    );
}
