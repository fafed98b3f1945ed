//! Finding sources, resolving names among them, and ordering them.

use std::fs;

use midrange_dds::{Options, Product, Root, Source, SourceKind, Unit, compile_paths};
use tempfile::TempDir;

use crate::devices::DISPLAY;
use crate::summary::summary;
use crate::support::{OBJECTS, dds};
use crate::tables::identity_source;

const PLAIN: &str = "R REC; F 1";

/// Files of the given entries, or of the text itself if it has several lines.
fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(
            path,
            if text.contains('\n') {
                (*text).to_owned()
            } else {
                dds(text)
            },
        )
        .unwrap();
    }
    folder
}

/// Each root is a path in the folder and a library, which is empty to only check.
fn build(folder: &TempDir, roots: &[(&str, &str)]) -> Vec<Unit> {
    let root = |(path, library): &(&str, &str)| Root {
        path: folder.path().join(path),
        library: library.parse().ok(),
    };
    compile_paths(
        &roots.iter().map(root).collect::<Vec<_>>(),
        &Options::default(),
        &*OBJECTS,
    )
    .unwrap()
}

/// The summary of a source's file, or else its diagnostics.
fn outcome(units: &[Unit], path: &str) -> String {
    let unit = units.iter().find(|unit| unit.path.ends_with(path)).unwrap();
    match &unit.product {
        Product::File(description) => summary(description),
        _ => unit.diagnostics.iter().map(ToString::to_string).collect(),
    }
}

#[track_caller]
fn assert_outcome(units: &[Unit], path: &str, part: &str) {
    let outcome = outcome(units, path);
    assert!(outcome.contains(part), "{path}: {outcome}");
}

#[test]
fn every_form_of_file_name_is_found() {
    let (view, table) = ("R REC | PFILE(A)", identity_source());
    let described = format!("     A*  %TEXT From a comment   *\n{}", dds(PLAIN));
    let folder = folder(&[
        ("A-Some_text.PF", PLAIN),
        ("b.pf.dds", &described),
        ("c.dds", view),
        ("d.LF38", view),
        ("e.dds", DISPLAY),
        ("f.tbl", &table),
        ("g§.pf.txt", PLAIN),
        ("x/y/QDDSSRC.FILE/H.MBR", PLAIN),
        ("x/y/QDDSSRC.FILE/SQL.MBR", "CREATE TABLE T (C INT)\n"),
        ("i.pf.bak", PLAIN),
        ("j.txt", PLAIN),
        (".k.pf", PLAIN),
        (".git/l.pf", PLAIN),
    ]);
    let units = build(&folder, &[("", "LIB")]);
    let show = |unit: &Unit| {
        format!(
            "{} {:?} {} {:?}",
            unit.name.unwrap(),
            unit.kind,
            unit.is_ok(),
            unit.text
        )
    };
    assert_eq!(
        units.iter().map(show).collect::<Vec<_>>(),
        [
            "A Physical true Some(\"Some text\")",
            "B Physical true Some(\"From a comment\")",
            "C Logical true None",
            "D Logical true None",
            "E Display true None",
            "F Table true None",
            "G@ Physical true None",
            "H Physical true None",
        ]
    );
}

#[test]
fn sources_come_after_what_they_need() {
    let table = identity_source();
    let folder = folder(&[
        ("a.lf", "| ALTSEQ(SAME); R REC | PFILE(OLDLIB/B); K F"),
        ("b.pf", "| REF(C); R REC; F R"),
        ("deep/er/c.pf", "R REC; F 7"),
        ("same.tbl", &table),
    ]);
    let units = build(&folder, &[("", "LIB")]);
    let names: Vec<_> = units
        .iter()
        .map(|unit| unit.name.unwrap().to_string())
        .collect();
    assert_eq!(names, ["SAME", "C", "B", "A"]);
    assert_outcome(
        &units,
        "a.lf",
        "altseq(LIB/SAME); R REC over(LIB/B); F 7A ref(LIB/C REC F);",
    );
}

#[test]
fn a_name_resolves_in_the_nearest_folder() {
    let user = "R REC; F R | REFFLD(F BASE)";
    let folder = folder(&[
        ("base.pf", "R REC; F 1"),
        ("a/base.pf", "R REC; F 2"),
        ("a/u.pf", user),
        ("a/b/u.pf", user),
        ("c/u.pf", user),
        ("c/d/base.pf", "R REC; F 3"),
        ("e/u.pf", user),
        ("f/base.lf", "R REC | PFILE(BASE)"),
    ]);
    let units = build(&folder, &[("", ""), ("a", "")]);
    assert_eq!(units.len(), 8);
    for (path, field) in [
        ("a/u.pf", "F 2A"),
        ("a/b/u.pf", "F 2A"),
        ("c/u.pf", "F 3A"),
        ("e/u.pf", "F 1A"),
        ("f/base.lf", "F 1A"),
    ] {
        assert_outcome(&units, path, field);
    }
}

#[test]
fn libraries_reach_each_other_and_what_is_outside() {
    let folder = folder(&[
        ("one/base.pf", "R REC; F 1"),
        ("one/own.lf", "R REC | PFILE(BASE)"),
        ("one/named.lf", "R REC | PFILE(TWO/BASE)"),
        ("one/far.lf", "R REC | PFILE(ONLY)"),
        ("one/book.pf", PLAIN),
        ("one/out.lf", "R BOOKR | PFILE(SHOP/BOOK)"),
        ("two/base.pf", "R REC; F 2"),
        ("two/only.pf", PLAIN),
    ]);
    let units = build(&folder, &[("one", "ONE"), ("two", "TWO")]);
    for (path, over) in [
        ("own.lf", "ONE/BASE"),
        ("named.lf", "TWO/BASE"),
        ("far.lf", "TWO/ONLY"),
        ("out.lf", "SHOP/BOOK"),
    ] {
        assert_outcome(&units, path, over);
    }
}

#[test]
fn cycles_and_faulty_dependencies_are_named() {
    let folder = folder(&[
        ("a.pf", "| REF(B); R REC; F R"),
        ("b.pf", "| REF(C); R REC; F R"),
        ("c.pf", "| REF(A); R REC; F R"),
        ("d.lf", "R REC | PFILE(A)"),
        ("e.pf", "| REF(E); R REC; F R"),
        ("f.lf", "R REC | PFILE(STOCKS)"),
        ("stock.pf", PLAIN),
    ]);
    let units = build(&folder, &[("", "")]);
    for path in ["a.pf", "b.pf", "c.pf"] {
        assert_outcome(&units, path, "the references form a cycle");
    }
    assert_outcome(&units, "d.lf", "a.pf has errors");
    assert_outcome(&units, "e.pf", "it is this source itself");
    assert_outcome(
        &units,
        "f.lf",
        "1:51: error: file STOCKS was not found (did you mean STOCK?)",
    );
}

#[test]
fn a_library_holds_one_object_of_a_name() {
    let folder = folder(&[
        ("a/same.pf", PLAIN),
        ("b/same.pf", PLAIN),
        ("b/view.lf", "R REC | PFILE(SAME)"),
        ("c/same.pf", "R REC; F 2"),
        ("9.pf", PLAIN),
    ]);
    let units = build(&folder, &[("", "LIB")]);
    assert_outcome(&units, "b/same.pf", "warning");
    assert_outcome(&units, "b/view.lf", "over(LIB/SAME)");
    assert_outcome(
        &units,
        "c/same.pf",
        "makes a different object of the same name",
    );
    assert_outcome(
        &units,
        "9.pf",
        "error: the file's name gives its object no name",
    );
    assert!(build(&folder, &[("", "")]).iter().all(Unit::is_ok));
}

#[test]
fn device_files_are_checked_but_not_loaded() {
    let folder = folder(&[("menu.dspf", "R REC | NONSENSE")]);
    assert_eq!(build(&folder, &[("", "LIB")])[0].product, Product::Device);
    assert_eq!(build(&folder, &[("", "")])[0].product, Product::Failed);
}

#[test]
fn a_huge_file_is_refused_and_the_rest_go_on() {
    let folder = folder(&[("good.pf", PLAIN)]);
    fs::File::create(folder.path().join("huge.pf"))
        .unwrap()
        .set_len(100 << 20)
        .unwrap();
    let units = build(&folder, &[("", "")]);
    assert_outcome(
        &units,
        "huge.pf",
        "1:1: error: the source is larger than the limit",
    );
    assert_outcome(&units, "good.pf", "F 1A;");
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_a_dead_one_is_a_fault() {
    let folder = folder(&[("a/good.pf", PLAIN)]);
    std::os::unix::fs::symlink("..", folder.path().join("a/up")).unwrap();
    std::os::unix::fs::symlink("absent", folder.path().join("dead.pf")).unwrap();
    let units = build(&folder, &[("", "")]);
    assert_eq!(units.len(), 2);
    assert_outcome(&units, "dead.pf", "the file cannot be read");
}

#[test]
fn a_source_lists_what_it_depends_on() {
    let source = Source::from_text(&dds(
        "| ALTSEQ(T) REFACCPTH(L/A); R REC | PFILE(B C B) FORMAT(D); F | TRNTBL(B) REFFLD(F *SRC)",
    ));
    let wanted = source.dependencies(&Options::default());
    let wanted: Vec<_> = wanted
        .iter()
        .map(|one| format!("{} {}", one.name, one.is_table))
        .collect();
    assert_eq!(
        wanted,
        [
            "*LIBL/T true",
            "L/A false",
            "*LIBL/B false",
            "*LIBL/C false",
            "*LIBL/D false",
            "*LIBL/B true"
        ]
    );
    assert_eq!(source.kind(), SourceKind::Logical);
}
