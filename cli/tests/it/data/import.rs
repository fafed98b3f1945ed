use super::{ITEMS, Shop, assert_has};

#[test]
fn records_are_added_or_replace_the_old_ones() {
    let shop = Shop::new();
    let added = shop
        .pipe("import TEST/ITEM -", "price;Name;id\r\n2,5;Washer;4\r\n")
        .fails(0);
    assert_has(
        &added,
        &[
            "note: standard input: the delimiter",
            "Imported 1 record into TEST/ITEM.",
        ],
    );
    assert_eq!(shop.records("TEST/ITEM"), format!("{ITEMS}4,Washer,2.50\n"));

    shop.pipe(
        "import ITEM - --replace --format jsonl",
        "{\"id\":9,\"name\":\"Z\",\"price\":1}\n{\"id\":2,\"name\":\"A\",\"price\":2}\n",
    )
    .ok();
    assert_eq!(
        shop.records("TEST/ITEM"),
        "ID,NAME,PRICE\n9,Z,1.00\n2,A,2.00\n"
    );
    assert_eq!(
        shop.records("TEST/BYNAME"),
        "ID,NAME,PRICE\n2,A,2.00\n9,Z,1.00\n"
    );

    shop.pipe("import TEST/ITEM - --replace", "ID,NAME,PRICE\n")
        .ok();
    assert_eq!(shop.records("TEST/ITEM"), "ID,NAME,PRICE\n");
}

#[test]
fn every_bad_row_is_listed_and_nothing_is_imported() {
    let shop = Shop::new();
    let input = "ID,NAME,PRICE\n4,Good,1\n5,Rounded,1.005\nsix,Words,1\n";
    for command in ["import TEST/ITEM -", "import TEST/ITEM - --replace"] {
        assert_has(
            &shop.pipe(command, input).fails(1),
            &[
                "2 bad rows",
                "row 3, column 3 (PRICE), value \"1.005\"",
                "decimal places",
                "row 4, column 1 (ID), value \"six\"",
                "--rejects",
            ],
        );
    }
    assert_has(
        &shop
            .pipe("import TEST/ITEM - --dry-run", "4,Good,1\n")
            .fails(0),
        &["1 record", "Nothing was changed"],
    );
    assert_has(
        &shop.pipe("import TEST/ITEM - --replace", "").fails(1),
        &["empty"],
    );
    assert_has(
        &shop
            .pipe("import TEST/ITEM - --replace --format bin", "")
            .fails(1),
        &["CLRPFM"],
    );
    assert_has(
        &shop
            .pipe("import TEST/ITEM - --replace --rejects bad.csv", "x,y,z\n")
            .fails(1),
        &["1 bad row"],
    );
    assert_eq!(shop.records("TEST/ITEM"), ITEMS);
}

#[test]
fn a_refusal_after_several_blocks_undoes_them_journaled_or_not() {
    let shop = Shop::new();
    let good: String = (10..2510).map(|id| format!("{id},Part {id},1\n")).collect();
    for _ in ["journaled", "not journaled"] {
        for (options, last, cause) in [
            ("", "1,Taken key,1\n", "row 2501: CPF5009"),
            (" --replace", "10,Twice,1\n", "row 2501: CPF5009"),
            (" --replace", "9,Part 10,1\n", "BYNAME"),
        ] {
            let error = shop
                .pipe(
                    &format!("import TEST/ITEM -{options}"),
                    format!("{good}{last}"),
                )
                .fails(1);
            assert_has(&error, &["nothing was imported", cause]);
            assert_eq!(shop.records("TEST/ITEM"), ITEMS);
        }
        shop.server.run(&["cl", "ENDJRNPF TEST/ITEM"]);
    }
    assert_has(
        &shop.server.run(&["cl", "ENDJRNPF TEST/ITEM"]).fails(1),
        &["CPF7032"],
    );
    shop.pipe("import TEST/ITEM -", &good).ok();
    assert_eq!(shop.records("TEST/ITEM").lines().count(), 2504);
}

#[test]
fn rejects_keep_the_import_going() {
    let shop = Shop::new();
    let input = "ID,NAME,PRICE\n4,Good,1\n5,Bad,=1\n6,Fine,1\n1,Taken,1\n2,Too,1\n7,Last,1\n";
    assert_has(
        &shop
            .pipe("import TEST/ITEM - --rejects bad.csv", input)
            .fails(0),
        &["Imported 3 records", "Rejected 3 rows: see bad.csv"],
    );
    assert_eq!(
        shop.records("TEST/ITEM"),
        format!("{ITEMS}4,Good,1.00\n6,Fine,1.00\n7,Last,1.00\n")
    );
    let rejects = String::from_utf8(shop.file("bad.csv")).unwrap();
    let lines: Vec<_> = rejects.lines().collect();
    assert_eq!(
        lines[..2],
        [
            "row,column,field,value,cause,source",
            "3,3,PRICE,'=1,\"it is not a number, which has digits and a sign but no units or words\",\"5,Bad,=1\""
        ]
    );
    assert_has(lines[2], &["5,,,,", "CPF5009", "\"1,Taken,1\""]);
    assert_has(lines[3], &["6,,,,", "CPF5009", "\"2,Too,1\""]);
    assert_has(
        &shop
            .run("import TEST/ITEM bad.csv --rejects bad.csv")
            .fails(2),
        &["the data file itself"],
    );
}

#[test]
fn a_large_replacement_leaves_no_work_file() {
    let shop = Shop::new();
    shop.cl("CRTPF TEST/WIDE RCDLEN(30000) MAXMBRS(2)");
    shop.cl("ADDPFM TEST/WIDE SECOND");
    let records: Vec<u8> = (0..300 * 30_000).map(|at| (at % 251) as u8).collect();
    shop.pipe(
        "import TEST/WIDE - --format bin --replace --member SECOND",
        &records,
    )
    .ok();
    shop.run("export TEST/WIDE back.bin --member SECOND").ok();
    assert!(shop.file("back.bin") == records);
    assert_eq!(shop.run("export TEST/WIDE - --format bin").ok(), "");
    assert!(!shop.cl("DSPOBJD TEST/*ALL *FILE").contains("MRI"));
}

#[test]
fn errors_say_what_to_do_next() {
    let shop = Shop::new();
    assert_has(
        &shop.run("import TEST/ITEM items.dat").fails(2),
        &["--format"],
    );
    assert_has(
        &shop.run("import TEST/ITEM absent.csv").fails(1),
        &["cannot read absent.csv"],
    );
    assert_has(
        &shop.pipe("import TEST/BYNAME - --replace", ITEMS).fails(2),
        &["physical file"],
    );
    shop.cl("CHGPF TEST/ITEM SIZE(4 0 0)");
    assert_has(
        &shop.pipe("import TEST/ITEM -", "4,A,1\n5,B,1\n").fails(1),
        &["CHGPF TEST/ITEM SIZE(*NOMAX)"],
    );
    assert_eq!(shop.records("TEST/ITEM"), ITEMS);
}

#[test]
fn a_whole_library_is_checked_first_and_each_data_file_arrives_whole() {
    let note = "     A          R NOTER\n     A            TEXT           5A\n";
    let shop = Shop::with(&[("NOTE.pf", note)]);
    shop.cl("CHGPF TEST/ITEM MAXMBRS(*NOMAX)");
    shop.cl("ADDPFM TEST/ITEM JAN");
    shop.pipe("import TEST/ITEM - -m JAN", "7,'=A1,1\n")
        .fails(1);
    shop.pipe("import TEST/ITEM - -m JAN", "7,=A1,1\n").ok();
    shop.run("export TEST/* out").ok();
    shop.cl("RMVM TEST/ITEM JAN");
    shop.cl("CLRPFM TEST/ITEM");
    let write = |name: &str, text| std::fs::write(shop.path("out").join(name), text).unwrap();
    for name in ["README.md", "OTHER.csv", "BYNAME.csv"] {
        write(name, "");
    }
    write("NOTE.csv", "TEXT\nfar too long\n");
    let said = shop.run("import TEST/* out").fails(1);
    assert_has(&said, &["TEST/NOTE", "nothing was imported"]);
    assert_eq!(shop.records("TEST/ITEM"), "ID,NAME,PRICE\n");

    write("NOTE.csv", "TEXT\nshort\n");
    let said = shop.run("import TEST/* out").fails(0);
    assert_has(
        &said,
        &[
            "README.md was passed over",
            "OTHER.csv was passed over",
            "BYNAME.csv was passed over",
            "5 records from 3 data files",
        ],
    );
    assert_eq!(shop.records("TEST/ITEM"), ITEMS);
    assert_eq!(
        shop.records("TEST/ITEM -m JAN"),
        "ID,NAME,PRICE\n7,'=A1,1.00\n"
    );

    write("ITEM.FEB.csv", "1,A,1\n1,B,1\n");
    let said = shop.run("import TEST/* out --replace").fails(1);
    assert_has(&said, &["TEST/ITEM(FEB)", "Not tried: TEST/NOTE"]);
    assert!(!shop.run("list TEST/ITEM").ok().contains("FEB"));
}
