use super::{ITEMS, Shop, assert_has};

#[test]
fn a_data_file_is_compared_by_key_in_any_order() {
    let shop = Shop::new();
    assert_eq!(
        shop.pipe("diff TEST/ITEM -", "3,,9\n1,Bolt,1.5\n2,Nut,.25\n")
            .ok(),
        "No differences in 3 records.\n"
    );

    let changed = "ID,NAME,PRICE\n10,New,1\n3,\"\",9\n2,\"Nut\x1B[2J\",0.26\n";
    let ran = shop.pipe("diff TEST/ITEM -", changed);
    assert_eq!(ran.status, Some(1));
    assert_eq!(
        ran.stdout,
        "--- TEST/ITEM\n+++ standard input\n\
         - #2 ID=1\n\
         ~ #1 #4 ID=2\n    NAME: \"Nut\" -> \"Nut\\u{1b}[2J\"\n    PRICE: 0.25 -> 0.26\n\
         ~ #3 #3 ID=3\n    NAME: null -> \"\"\n\
         + #2 ID=10\n\
         0 the same, 2 changed, 1 only in TEST/ITEM, 1 only in standard input.\n"
    );
    let limited = shop.pipe("diff TEST/ITEM - --ignore name,PRICE --limit 0", changed);
    assert_eq!(limited.status, Some(1));
    assert_eq!(
        limited.stdout,
        "2 the same, 0 changed, 1 only in TEST/ITEM, 1 only in standard input.\n"
    );
}

#[test]
fn records_pair_by_number_or_by_any_fields() {
    let shop = Shop::new();
    shop.pipe("diff TEST/ITEM - --by-number", ITEMS).ok();
    let reordered = "1,Bolt,1.5\n2,Nut,.25\n3,,9\n";
    assert_has(
        &shop.pipe("diff TEST/ITEM - --by-number", reordered).stdout,
        &["~ #1 #1\n    ID: 2 -> 1\n", "1 the same, 2 changed"],
    );
    shop.pipe(
        "diff TEST/ITEM - --key NAME --ignore ID",
        "7,Nut,.25\n8,Bolt,1.5\n9,,9\n",
    )
    .ok();
    let twice = shop.pipe("diff TEST/ITEM -", format!("1,Other,1\n{reordered}"));
    assert_has(&twice.stdout, &["+ #1 ID=1\n3 the same, 0 changed"]);

    assert_has(
        &shop.pipe("diff TEST/ITEM - --ignore COST", ITEMS).fails(2),
        &["COST", "not a field"],
    );
    assert_has(
        &shop.pipe("diff TEST/ITEM - --ignore ID", ITEMS).fails(2),
        &["--by-number"],
    );
    assert_has(
        &shop.pipe("diff TEST/ITEM -", "1,Bolt,cheap\n").fails(1),
        &["row 1, column 3"],
    );
    shop.run("diff TEST/ITEM").fails(2);
}

#[test]
fn a_file_on_another_server_is_compared_by_field_name_and_value() {
    let other_format = "     A          R OTHERR
     A            PRICE          9S 4
     A            NAME          20G         CCSID(1200) ALWNULL
     A            ID             9B 0
     A            EXTRA          1A
";
    let (ours, theirs) = (
        Shop::new(),
        Shop::with(&[("OTHER.pf", other_format), ("OTHER.csv", ITEMS)]),
    );
    let diff = |options: &str| {
        ours.run(&format!(
            "diff TEST/ITEM --other-server {}{options}",
            theirs.server.address
        ))
    };
    diff("").ok();
    assert_has(
        &diff(" --other-file TEST/OTHER").fails(1),
        &["--ignore EXTRA"],
    );
    diff(" --other-file TEST/OTHER --ignore EXTRA").ok();

    theirs.pipe("import TEST/ITEM -", "4,Washer,1\n").ok();
    let ran = diff("");
    assert_eq!(ran.status, Some(1));
    assert_has(
        &ran.stdout,
        &[&format!(
            "+++ TEST/ITEM on {}\n+ #4 ID=4\n",
            theirs.server.address
        )],
    );
}
