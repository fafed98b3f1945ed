//! Files as FTP names and delivers them.

use std::path::Path;

use midrange_record::Ccsid;
use midrange_transfer::{DataFile, DecimalMark, Format, dump};

use crate::support::{layout, read_with};

const ITEM: &str = "ID 3S0; NAME 6A; PRICE 5S2";
const TWO: &[&str] = &["1|Nut|2.25", "2|Bolt|-0.05"];

#[test]
fn a_member_is_binary_fixed_width_or_delimited() {
    let read = |input: &[u8]| read_with(Format::Member, &layout(ITEM), input, |_| {});
    read(&Ccsid::US.encode("001Nut   00225002Bolt  0000N").unwrap())
        .is(TWO)
        .notes("binary");
    read(b"001Nut   00225\r\n002Bolt  0000N\r\n\x1A")
        .is(TWO)
        .notes("fixed-width");
    read(b"1,Nut,2.25\n2,Bolt,-.05\n").is(TWO);
    read(b"ID\tNAME\tPRICE\n1\tNut\t2.25\n2\tBolt\t-.05\n").is(TWO);
    read(b"001Nut   \x00\x02\x8F  \r\n").fails(&["binary mode"]);
    read_with(Format::Text, &layout("A 4A; B 4A"), "ab,cd\n", |_| {})
        .fails(&["--format csv or --format fixed"]);
}

#[test]
fn fixed_columns_lose_nothing_and_assume_no_decimals() {
    let read = |input: &str| read_with(Format::Fixed, &layout(ITEM), input, |_| {});
    read("  1Nut    2.25\n  2Bolt   -.05\n").is(TWO);
    read("001Nut   00225x\n").fails(&["1 characters more", "--widths"]);
    read("001Nut     225\n").fails(&["decimals", "--decimal"]);
    read("001Nut   002\n").fails(&["ends in the middle"]);
    read_with(
        Format::Text,
        &layout(ITEM),
        "1 Nut  2.25\n2 Bolt    3\n",
        |options| {
            options.widths = vec![2, 4, 5];
            options.decimal_mark = Some(DecimalMark::Point);
        },
    )
    .is(&["1|Nut|2.25", "2|Bolt|3.00"]);
}

#[test]
fn every_reader_says_what_a_save_file_is() {
    let mut file = vec![0; 528 * 12];
    file[528 * 8..][..4].fill(0xFF);
    file[528 * 8 + 0x96..][..21]
        .copy_from_slice(&Ccsid::US.encode("L/D OBJECT DESCRIPTOR").unwrap());
    for format in [Format::Csv, Format::Binary, Format::Member, Format::Xlsx] {
        read_with(format, &layout("A 528A"), &file, |_| {}).fails(&["save file", "CPYTOIMPF"]);
    }
    let refusal = dump::Reader::new(&file[..]).err().unwrap();
    assert!(refusal.to_string().contains("save file"));
}

#[test]
fn a_path_names_its_file_and_member() {
    for (path, meant) in [
        ("item.csv", Some("ITEM")),
        ("ITEM-Our items.txt", Some("ITEM")),
        ("ITEM.MBR", Some("ITEM")),
        ("ITEM.JAN.xls", Some("ITEM JAN")),
        ("ITEM.FILE/JAN.MBR", Some("ITEM JAN")),
        ("ITEM.OLD.bin", Some("ITEM.OLD")),
        ("ITEM.OLD.A.B.bin", Some("ITEM.OLD A.B")),
        ("OTHER.FILE/ITEM.MBR", None),
        ("OTHER.csv", None),
        ("ITEM.pf", None),
    ] {
        let is_file =
            |name: midrange_record::Name| ["ITEM", "ITEM.OLD"].contains(&&*name.to_string());
        let found = DataFile::of_path(Path::new(path), is_file).map(|data| match data.member {
            Some(member) => format!("{} {member}", data.file),
            None => data.file.to_string(),
        });
        assert_eq!(found.as_deref(), meant, "{path}");
    }
}
