//! `describe`, `export` and `diff` of a whole library.

use super::{Shop, assert_has};

fn shop() -> Shop {
    let shop = Shop::new();
    shop.cl("CHGPF TEST/ITEM MAXMBRS(2)");
    shop.cl("ADDPFM TEST/ITEM OLD");
    shop.pipe(
        "import TEST/ITEM - --member OLD",
        "ID,NAME,PRICE\n9,Rivet,0.10\n",
    )
    .ok();
    shop
}

#[test]
fn a_library_goes_to_a_folder_and_is_compared_with_it() {
    let shop = shop();
    shop.run("export TEST/* out").ok();
    assert_eq!(
        shop.file("out/ITEM.OLD.csv"),
        b"ID,NAME,PRICE\n9,Rivet,0.10\n"
    );
    assert_eq!(std::fs::read_dir(shop.path("out")).unwrap().count(), 2);
    assert_has(
        &shop.run("diff TEST/* out").ok(),
        &["TEST/ITEM(OLD): No differences in 1 record."],
    );

    std::fs::rename(shop.path("out/ITEM.OLD.csv"), shop.path("out/LOST.csv")).unwrap();
    assert_has(
        &shop.run("diff TEST/* out").fails(1),
        &["no data file named ITEM.OLD", "LOST.csv"],
    );
    assert_has(
        &shop.run("export TEST/* out").fails(1),
        &["ITEM.csv exists", "--replace"],
    );
    shop.run("export TEST/* out --replace").ok();
    shop.run("export TEST/* all.csv").fails(2);
    shop.run("export TEST/* more --member OLD").fails(2);
}

#[test]
fn a_library_is_compared_with_another() {
    let shop = shop();
    shop.cl("CRTLIB COPY");
    shop.cl("CRTDUPOBJ ITEM TEST *FILE COPY DATA(*YES)");
    shop.run("diff TEST/* --other-file COPY/*").ok();
    shop.cl("CLRPFM COPY/ITEM OLD");
    let ran = shop.run("diff TEST/* --other-file COPY/*");
    assert_has(&ran.stdout, &["- #1 ID=9", "1 the same, 1 different"]);
    ran.fails(1);
    shop.cl("CRTPF COPY/EXTRA RCDLEN(1)");
    assert_has(
        &shop.run("diff TEST/* --other-file COPY/*").fails(1),
        &["COPY/EXTRA: only the other side"],
    );
}

#[test]
fn describe_gives_every_file_in_each_form() {
    let shop = Shop::new();
    let json: serde_json::Value =
        serde_json::from_str(&shop.run("describe TEST/* --json").ok()).unwrap();
    assert_eq!([&json[0]["name"], &json[1]["name"]], ["BYNAME", "ITEM"]);
    assert_has(
        &shop.run("describe TEST/*").ok(),
        &["TEST/BYNAME: logical", "TEST/ITEM: physical"],
    );
    assert_has(
        &shop.run("describe TEST/* --dds").ok(),
        &["A* TEST/BYNAME\n", "A* TEST/ITEM\n"],
    );
    assert_has(
        &shop.run("describe TEST/* --rust").ok(),
        &["pub mod byname {", "pub mod item {"],
    );
}

#[test]
fn diff_pairs_files_and_fields_as_import_does() {
    let note = "     A          R NOTER\n     A            TEXT           5A\n";
    let shop = Shop::with(&[("NOTE.pf", note), ("NOTE.csv", "TEXT\nhello\n")]);
    shop.run("export TEST/* out").ok();
    std::fs::rename(shop.path("out/ITEM.csv"), shop.path("out/item-March.csv")).unwrap();
    std::fs::write(shop.path("out/README.txt"), "Notes").unwrap();
    shop.run("diff TEST/* out --ccsid NAME=500").ok();
    for command in ["diff", "import"] {
        let refused = shop.run(&format!("{command} TEST/* out --ccsid NAEM=500"));
        assert_has(&refused.fails(2), &["--ccsid names NAEM"]);
    }
}
