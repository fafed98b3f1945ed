use midrange_record::{Ccsid, Library, Name, QualifiedName};

fn name(text: &str) -> Name {
    text.parse().unwrap()
}

#[test]
fn a_name_is_folded_and_padded() {
    assert_eq!(
        name("a$1_.").ebcdic(),
        b"\xC1\x5B\xF1\x6D\x4B\x40\x40\x40\x40\x40"
    );
    assert_eq!(name("ajz_09$#@"), Name::fixed("AJZ_09$#@"));
    assert_eq!(Name::from_ebcdic(b"\xC1\xC2\x40"), Ok(name("AB")));
    assert_eq!(format!("{:4}|", name("ab")), "AB  |");
}

#[test]
fn quotes_keep_case_and_go_when_not_needed() {
    assert_eq!(name("\"a-b\"").to_string(), "\"a-b\"");
    assert_eq!(name("\"AB\""), name("AB"));
}

#[test]
fn names_are_code_points_and_sort_in_ebcdic() {
    assert_eq!(Name::parse_in("§Ab", Ccsid(273)), Ok(name("@AB")));
    assert_eq!(Name::parse_in("ÅÆØ", Ccsid(277)), Ok(name("$#@")));
    let mut names = ["A1", "AB", "A", "$Z"].map(name);
    names.sort();
    assert_eq!(names, ["$Z", "A", "AB", "A1"].map(name));
}

#[test]
fn a_bad_name_is_refused_with_its_reason() {
    let cases = [
        ("", "empty"),
        ("1A", "must start with"),
        ("A B", "only letters"),
        ("ABCDEFGHIJK", "longer than 10"),
        ("\"a b\"", "a quoted name"),
        ("\"", "must start with"),
        ("A日", "cannot hold"),
    ];
    for (text, reason) in cases {
        let error = text.parse::<Name>().unwrap_err();
        assert!(error.reason.contains(reason), "{error}");
    }
}

#[test]
fn a_qualified_name_defaults_to_the_library_list() {
    let parse = |text: &str| text.parse::<QualifiedName>();
    assert_eq!(
        parse("lib/file"),
        Ok(QualifiedName::new(name("LIB"), name("FILE")))
    );
    assert_eq!(parse("file").unwrap().to_string(), "*LIBL/FILE");
    assert_eq!(parse("*curlib/file").unwrap().library, Library::Current);
    assert!(parse("a/b/c").is_err() && parse("/b").is_err());
}
