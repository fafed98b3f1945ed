use std::fs;

use super::{ITEMS, Shop, assert_has};

const EVERY_TYPE: &str = "     A          R ALLR
     A            BIG           63P 9
     A            TEXT          10A         VARLEN ALWNULL
     A            WIDE           4G         CCSID(1200)
     A            RAW            2H
     A            RATIO         17F 4       FLTPCN(*DOUBLE)
     A            DAY             L         DATFMT(*USA)
     A            AT              T
     A            STAMP           Z
";

#[test]
fn export_then_import_is_lossless_in_every_format() {
    let shop = Shop::with(&[("ALL.pf", EVERY_TYPE)]);
    let records = format!(
        "BIG,TEXT,WIDE,RAW,RATIO,DAY,AT,STAMP\n\
         -{}.123456789,\"'=1, \",漢😀,00FF,0.1,0001-01-01,24.00.00,9999-12-31-23.59.59.999999\n\
         0.000000001,,\"\",4040,-1e300,2026-03-04,13.14.15,0001-01-01-00.00.00.000000\n\
         0.000000000,\"\",a,0000,0.0,9999-12-31,00.00.00,2026-03-04-13.14.15.000001\n",
        "9".repeat(54)
    );
    shop.pipe("import TEST/ALL -", &records).ok();
    for name in ["all.csv", "all.TSV", "all.jsonl", "all.xlsx"] {
        assert_has(
            &shop.run(&format!("export TEST/ALL {name}")).fails(0),
            &["Exported 3 records"],
        );
        shop.run(&format!("import TEST/ALL {name} --replace")).ok();
        assert_eq!(shop.records("TEST/ALL"), records, "{name}");
    }
    shop.pipe(
        "import TEST/ALL - --format xlsx --replace",
        shop.file("all.xlsx"),
    )
    .ok();
    assert_eq!(shop.records("TEST/ALL"), records);
}

#[test]
fn dirty_records_are_stored_unchanged_and_a_failed_export_clobbers_nothing() {
    let shop = Shop::new();
    let dirty = [&b"\xF0\xF0\xF0\xF0\xC7"[..], &[0x4A; 12], &[0x40; 4]].concat();
    shop.pipe("import TEST/ITEM - --format bin --replace", &dirty)
        .ok();
    shop.run("export TEST/ITEM items.bin").ok();
    assert_eq!(shop.file("items.bin"), dirty);

    fs::write(shop.path("items.csv"), "yesterday's").unwrap();
    for name in ["items.csv", "new.xlsx"] {
        assert_has(
            &shop.run(&format!("export TEST/ITEM {name}")).fails(1),
            &["record 1, field PRICE", "--invalid"],
        );
    }
    assert_eq!(shop.file("items.csv"), b"yesterday's");
    assert_eq!(fs::read_dir(shop.folder.path()).unwrap().count(), 2);

    let german = shop
        .run("export TEST/ITEM - --invalid zero --ccsid 273 --no-header")
        .ok();
    assert_eq!(german, "7,ÄÄÄÄÄÄÄÄÄÄÄÄ,0.00\n");
}

#[test]
fn a_physical_file_comes_in_arrival_order_unless_asked() {
    let shop = Shop::new();
    assert_eq!(shop.records("TEST/ITEM"), ITEMS);
    assert_eq!(
        shop.run("export TEST/ITEM - --key-order --delimiter ; --decimal comma")
            .ok(),
        "ID;NAME;PRICE\n1;Bolt;1,50\n2;Nut;0,25\n3;;9,00\n"
    );
    assert_has(
        &shop.run("export TEST/ITEM items.bin").fails(1),
        &["record 3, field NAME", "--drop-nulls"],
    );
    assert_has(
        &shop.run("export TEST/ITEM absent/items.csv").fails(1),
        &["cannot write absent/items.csv"],
    );
}

#[test]
fn a_full_disk_is_one_plain_error() {
    let shop = Shop::new();
    shop.cl("CRTPF TEST/WIDE RCDLEN(8000)");
    // Enough that does not compress, so that writing fails before the end.
    let noise = std::iter::successors(Some(1u32), |seed| {
        Some(seed.wrapping_mul(69_069).wrapping_add(1))
    });
    let records: Vec<u8> = noise.take(160_000).map(|seed| (seed >> 24) as u8).collect();
    shop.pipe("import TEST/WIDE - --format bin", records).ok();
    for format in ["csv", "xlsx"] {
        let error = shop
            .run(&format!("export TEST/WIDE /dev/full --format {format}"))
            .fails(1);
        assert_eq!(error, "error: No space left on device (os error 28)\n");
    }
}
