//! Sources as people save them.

use midrange_dds::{MAX_SOURCE_BYTES, Options, Source, SourceKind, compile};
use midrange_record::Ccsid;
use midrange_schema::FileDescription;

use crate::summary::summary;
use crate::support::{OBJECTS, compile_text, dds, described, faults};

fn clean() -> String {
    let entries = "| UNIQUE; R REC; NO# 5P,0; $SUM 9S,2; @TOWN 20 | TEXT('Größe und Lage, in a text of two lines'); K NO#";
    format!("     A* A comment\n{}", dds(entries))
}

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    clean()
        .lines()
        .enumerate()
        .map(|(at, line)| change(at, line) + "\n")
        .collect()
}

fn read(bytes: &[u8], ccsid: u16) -> FileDescription {
    let source = Source::decode(bytes, Ccsid(ccsid)).unwrap();
    let compiled = compile(&source, source.kind(), &Options::default(), &*OBJECTS);
    compiled
        .description
        .unwrap_or_else(|| panic!("{source:#?}{:#?}", compiled.diagnostics))
}

#[track_caller]
fn assert_same(bytes: impl AsRef<[u8]>) {
    assert_eq!(
        read(bytes.as_ref(), 37),
        described(&clean(), &Options::default())
    );
}

fn refusal(bytes: &[u8]) -> String {
    Source::decode(bytes, Ccsid::US).unwrap_err().message
}

#[test]
fn line_ends() {
    for end in ["\r\n", "\r", "\u{85}", "\n\n", "  \t\n", "\n     A\n"] {
        assert_same(clean().replace('\n', end));
    }
    assert_same(clean().trim_end());
    assert_same(clean() + "\u{1A}");
    assert_same(clean().trim_end().to_owned() + "\u{1A}\0\0");
}

#[test]
fn encodings() {
    assert_same(format!("\u{FEFF}{}", clean()));
    assert_same(clean().chars().map(|one| one as u8).collect::<Vec<_>>());
    for text in [
        clean(),
        format!("\u{FEFF}{}", clean().replace('\n', "\r\n")),
    ] {
        assert_same(
            text.encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>(),
        );
        assert_same(
            text.encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect::<Vec<_>>(),
        );
    }
    let euro = dds("R REC; F 1 | TEXT('?')")
        .bytes()
        .map(|byte| if byte == b'?' { 0x80 } else { byte })
        .collect::<Vec<_>>();
    assert!(summary(&read(&euro, 37)).contains("text(€)"));
}

#[test]
fn margins() {
    assert_same(each_line(|at, line| format!("{:06}250131{line}", at * 100)));
    assert_same(each_line(|at, line| {
        if at % 2 == 0 {
            format!("{at:05}{}", &line[5..])
        } else {
            line.into()
        }
    }));
    assert_same(each_line(|_, line| {
        format!("Ünï! {}", line[6..].to_owned()).replacen(' ', "  ", 1)
    }));
    assert_same(each_line(|_, line| {
        format!("{line:80}JB 250131 it's a note +")
    }));
    assert_same(clean().replace("A* A", "** A"));
    assert_same(clean().replace("* A comment", "*%%RI 00000\0"));
    assert_same(clean().replace("     A    ", "\u{A0}\u{A0}   A\u{A0}   "));
}

#[test]
fn a_sequence_number_whose_date_is_blank_or_zero() {
    assert_same(each_line(|at, line| format!("{:06}     0{line}", at * 100)));
    assert_same(each_line(|at, line| format!("{:06}      {line}", at * 100)));
    assert_same(each_line(|at, line| {
        format!("{:06}{}", at * 100, &line[6..])
    }));
}

#[test]
fn converted_records_without_line_ends() {
    assert_same(each_line(|_, line| format!("{line:80}")).replace('\n', ""));
    assert_same(each_line(|at, line| format!("{at:06}250131{line:100}")).replace('\n', ""));
}

#[test]
fn colour_bytes() {
    assert_same(each_line(|_, line| format!("    \u{82}{}", &line[5..])));
    assert_same(each_line(|_, line| format!("\u{1A}\u{1B}{}", &line[2..])));
    let raw: Vec<u8> = clean()
        .lines()
        .flat_map(|line| [b"    \x88", &line.as_bytes()[5..], b"\n"].concat())
        .collect();
    assert_same(raw);
}

#[test]
fn lower_case_outside_texts() {
    let lower = clean()
        .to_ascii_lowercase()
        .replace("größe und lage", "Größe und Lage");
    assert_same(lower);
}

#[test]
fn national_characters_in_names() {
    for [dollar, hash, at] in [
        ["$", "#", "§"],
        ["Å", "Æ", "Ø"],
        ["å", "ä", "ö"],
        ["$", "Ñ", "@"],
        ["£", "#", "@"],
        ["$", "#", "à"],
    ] {
        assert_same(
            clean()
                .replace('$', dollar)
                .replace('#', hash)
                .replace('@', at),
        );
    }
}

#[test]
fn a_pound_sign_follows_the_job_or_earns_a_warning() {
    let text = dds("R REC; NO£ 1; K NO£");
    let said = faults(&compile_text(&text, &Options::default()));
    assert!(
        said.len() == 1 && said[0].starts_with("2:21-21 £ in a name is read as $"),
        "{said:?}"
    );
    for (ccsid, name) in [(285, "K NO$ "), (280, "K NO# "), (297, "K NO# ")] {
        let compiled = compile_text(
            &text,
            &Options {
                ccsid: Ccsid(ccsid),
                ..Options::default()
            },
        );
        assert_eq!(compiled.diagnostics, []);
        assert!(summary(&compiled.description.unwrap()).contains(name));
    }
}

#[test]
fn raw_ebcdic() {
    let encode = |text: String| Ccsid::US.encode(&text).unwrap();
    let records = |prefix: &str, width: usize| {
        clean()
            .lines()
            .map(|line| format!("{prefix}{line:width$}"))
            .collect::<String>()
    };
    assert_same(encode(records("", 80)));
    assert_same(encode(records("000100991231", 80)));
    assert_same(encode(records("000100      ", 100)));
    assert_same(encode(clean()));
    assert_same(encode(clean().replace('\n', "\u{85}")));
    // 20 records of 92 bytes are also 23 of 80, and 5 of 112 are 7 of 80.
    let blank = |width: usize, count| format!("{:width$}", "000100991231").repeat(count);
    assert_same(encode(records("000100991231", 80) + &blank(92, 12)));
    assert_same(encode(records("000100991231", 100) + &blank(112, 2)));
    let german = Ccsid(273)
        .encode(&records("", 80).replace('@', "§"))
        .unwrap();
    assert_eq!(read(&german, 273), read(clean().as_bytes(), 37));
    assert!(refusal(&encode(records("", 80) + " ")).contains("not whole records of 80, 92 or 112"));
}

#[test]
fn system_38_names() {
    let options = Options {
        system38: true,
        ..Options::default()
    };
    let compiled = compile_text(
        &dds("R REC; F R | REFFLD(PRICE.BOOKR BOOK.SHOP) DFT(1.5)"),
        &options,
    );
    assert!(
        summary(&compiled.description.unwrap()).contains("dft(1.5) ref(SHOP/BOOK BOOKR PRICE)")
    );
}

#[test]
fn what_is_not_source_is_refused() {
    assert!(refusal(&vec![b' '; MAX_SOURCE_BYTES + 1]).contains("limit of 16 MiB"));
    assert!(refusal(&[b'\n'; 500_001]).contains("500,000 lines"));
    assert!(refusal(&(0..=255).collect::<Vec<u8>>()).contains("binary file"));
    assert!(refusal(b"\xFF\xFE\x00\xD8A\x00").contains("not valid UTF-16"));
    let empty = Source::decode(b"", Ccsid::US).unwrap();
    let compiled = compile(&empty, SourceKind::Physical, &Options::default(), &*OBJECTS);
    assert!(faults(&compiled)[0].contains("no record format"));
}

#[test]
fn colour_bytes_do_not_sway_the_choice_of_encoding() {
    let last_words = |text: &[u8]| {
        let bytes = [b"    \x81A*\n    \x88A* ".as_slice(), text, b"\n"].concat();
        let source = Source::decode(&bytes, Ccsid::US).unwrap();
        source.lines()[1].split_once("* ").unwrap().1.to_owned()
    };
    assert_eq!(last_words("5 µm".as_bytes()), "5 µm");
    assert_eq!(last_words(b"\x935 \xB5m\x94"), "“5 µm”");
    assert_eq!(last_words(b"\xC4\xD6\xDC\xE4\xF6\xFC"), "ÄÖÜäöü");
}
