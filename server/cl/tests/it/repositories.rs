//! Loading a repository as it is: data anywhere, sources that are not DDS, and what is passed over.

use midrange_cl::System;
use midrange_engine::MemberName;
use midrange_record::Name;

use crate::loading::{BY_NAME, ITEM, ITEMS, Seed, read};
use crate::support::{records, run, sign_on};

const NEXT: &str = "/* The last number */
!DLTOBJ OBJ(&O/&N) OBJTYPE(*DTAARA)
CRTDTAARA DTAARA(&O/&N) TYPE(*DEC) +
          LEN(6 0) VALUE(41)
!CHGOBJOWN &O/&N *DTAARA NOBODY
";

/// Loads without a fault, and gives the notes as lines.
async fn load(seed: &Seed) -> (System, String) {
    let (system, report) = seed.serve(|_| {}).await;
    assert_eq!(report.faults, [""; 0]);
    (system, report.notes.join("\n"))
}

async fn member(system: &System, file: &str, member: &'static str) -> String {
    let mut job = sign_on(system, "QSECOFR");
    let lines = records(&mut job, file, Name::fixed(member).into(), &[]).await;
    lines.unwrap().join(" ")
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in {text:?}");
}

#[tokio::test]
async fn data_lies_anywhere_in_its_own_library() {
    let seed = Seed::new();
    seed.put("shop/src/PART.pf", ITEM);
    seed.put("shop/test/data/part-Sample.CSV", "ID,NAME\n7,Cog\n");
    seed.put("reports/PART.csv", ITEMS);
    let (system, notes) = load(&seed).await;
    assert_eq!(read(&system, "PART").await, "1: 7,Cog");
    assert_eq!(
        notes,
        "REPORTS: passed over 1 data file (no physical file source has the name): PART.csv"
    );
}

#[tokio::test]
async fn data_fills_several_members() {
    let seed = Seed::new();
    seed.put("shop/deep/ITEM.Y2024.csv", "ID,NAME\n3,Old\n");
    seed.put("shop/ITEM.FILE/Y2025.MBR", "ID,NAME\n4,New\n");
    seed.put("shop/data/item.spare.csv", "ID,NAME\n");
    let (system, notes) = load(&seed).await;
    assert_eq!(read(&system, "ITEM").await, "1: 1,Nut 2: 2,Bolt");
    assert_eq!(member(&system, "ITEM", "Y2024").await, "1: 3,Old");
    assert_eq!(member(&system, "ITEM", "Y2025").await, "1: 4,New");
    assert_eq!(member(&system, "ITEM", "SPARE").await, "");
    assert_has(
        &notes,
        "SHOP/ITEM: its logical files cover only its first member",
    );
    drop(system);
    seed.serve_well().await;
}

#[tokio::test]
async fn the_only_data_beside_a_source_fills_its_first_member() {
    let seed = Seed::new();
    seed.put("shop/PART.pf", ITEM);
    seed.put("shop/PART.sample.csv", ITEMS);
    let system = seed.serve_well().await;
    assert_eq!(member(&system, "PART", "PART").await, "1: 1,Nut 2: 2,Bolt");
}

#[tokio::test]
async fn data_beside_the_source_wins_and_a_tie_is_never_guessed() {
    let seed = Seed::new();
    seed.put("shop/expected/ITEM.csv", "ID,NAME\n9,Other\n");
    seed.put("shop/PART.pf", ITEM);
    seed.put("shop/a/PART.csv", ITEMS);
    seed.put("shop/b/PART.csv", ITEMS);
    let (system, notes) = load(&seed).await;
    assert_eq!(read(&system, "ITEM").await, "1: 1,Nut 2: 2,Bolt");
    assert_eq!(read(&system, "PART").await, "");
    assert_has(&notes, "passed over 3 data files");
    assert_has(
        &notes,
        "expected/ITEM.csv: deep/ITEM.csv is data for the same member",
    );
    assert_has(
        &notes,
        "a/PART.csv: b/PART.csv is data for the same member; keep one",
    );
    drop(system);
    seed.put("shop/PART.csv", "ID,NAME\n5,Pin\n");
    assert_eq!(read(&load(&seed).await.0, "PART").await, "1: 5,Pin");
    seed.put("shop/PART.tsv", "");
    let faults = seed.serve(|_| {}).await.1.faults;
    assert_eq!(
        faults,
        ["shop/PART.csv: error: shop/PART.tsv is also data for SHOP/PART; keep one"]
    );
}

#[tokio::test]
async fn faulty_data_elsewhere_is_passed_over_until_it_is_mended() {
    let seed = Seed::new();
    seed.put("shop/data/ITEM.OLD.csv", "ID,NAME\n5,Pin\nx,Nut\n");
    seed.put(
        "shop/deep/ITEM.txt",
        "Notes on the items,\nwhich are \"not data.\n",
    );
    let (system, notes) = load(&seed).await;
    assert_has(&notes, "data/ITEM.OLD.csv: row 3");
    assert_eq!(member(&system, "ITEM", "OLD").await, "");
    drop(system);
    seed.put("shop/data/ITEM.OLD.csv", "ID,NAME\n5,Pin\n");
    let (system, notes) = load(&seed).await;
    assert_eq!(member(&system, "ITEM", "OLD").await, "1: 5,Pin");
    assert_eq!(read(&system, "ITEM").await, "1: 1,Nut 2: 2,Bolt");
    assert!(!notes.contains("written to"), "{notes}");
}

#[tokio::test]
async fn data_for_a_file_that_is_stored_already_is_named() {
    let seed = Seed::new();
    seed.put("shop/PART.pf", ITEM);
    seed.serve_well().await;
    seed.put("shop/data/PART.csv", ITEMS);
    let (system, notes) = load(&seed).await;
    assert_eq!(read(&system, "PART").await, "");
    assert_has(&notes, "data/PART.csv: data goes only into a new file");
}

#[tokio::test]
async fn a_data_area_is_created_once_and_before_the_script() {
    let seed = Seed::new();
    seed.put("shop/QDTASRC/next-Last_number.DTAARA", NEXT);
    seed.put("shop/flag.dtaara", "crtdtaara &o/&n *char 3 'old'\r\n");
    seed.put("shop/setup.cl", "CHGDTAARA FLAG 'new'");
    let system = seed.serve_well().await;
    assert_eq!(run(&system, "DSPDTAARA SHOP/NEXT").await, "CPF9897: 41\n");
    assert_eq!(run(&system, "DSPDTAARA SHOP/FLAG").await, "CPF9897: new\n");
    run(&system, "CHGDTAARA SHOP/NEXT 42").await;
    drop(system);
    let system = seed.serve_well().await;
    assert_eq!(run(&system, "DSPDTAARA SHOP/NEXT").await, "CPF9897: 42\n");
}

#[tokio::test]
async fn a_data_area_source_that_fails_leaves_nothing_and_stops_nothing() {
    let seed = Seed::new();
    seed.put("shop/HALF.DTAARA", &NEXT.replace("!CHG", "CHG"));
    seed.put("shop/WILD.DTAARA", &format!("{NEXT}DLTF ITEM"));
    seed.put("shop/OWN.DTAARA", NEXT);
    seed.put(
        "shop/setup.cl",
        "CHKOBJ OWN *DTAARA\nMONMSG CPF9801 EXEC(CRTDTAARA TYPE(*DEC) DTAARA(OWN) LEN(1 0) VALUE(7))",
    );
    let (system, notes) = load(&seed).await;
    assert_has(&notes, "passed over 3 data area sources");
    assert_has(&notes, "WILD.DTAARA: line 6: DLTF follows CRTDTAARA");
    assert_eq!(run(&system, "DSPDTAARA OWN").await, "CPF9897: 7\n");
    let absent = run(&system, "DSPDTAARA HALF").await;
    assert_has(&absent, "CPF1015");
    assert_has(
        &absent,
        "HALF.DTAARA was passed over: data area source (not created: line 5",
    );
}

#[tokio::test]
async fn what_is_passed_over_is_counted_named_and_remembered() {
    let seed = Seed::new();
    for path in [
        "sql/staff.table",
        ".old/GONE.pf",
        "a.rpgle",
        "b.cbl",
        "c.rpg",
        "d.c",
        "ORDERS.DTAQ",
        "T.SYSTRG",
        "more/setup.cl",
        "README.md",
    ] {
        seed.put(&format!("hr/{path}"), "");
    }
    let (system, notes) = load(&seed).await;
    let expected = "\
HR: passed over 1 SQL source (only DDS makes files): sql/staff.table
HR: passed over 1 trigger source (triggers do not run): T.SYSTRG
HR: passed over 1 CL script (only setup.cl at the top runs): more/setup.cl
HR: passed over 4 program sources (only CL programs run): a.rpgle, b.cbl, c.rpg, and 1 more
HR: passed over 1 source (midrange has no such kind of object): ORDERS.DTAQ
HR: passed over 1 hidden name (a dot comes first): .old/
HR: passed over 1 other file (neither source nor data): README.md
midrange check --passed-over DIR names them all.
HR: warning: the library has no files: no DDS of a physical or logical file was loaded";
    assert_eq!(notes, expected);
    for (command, cause) in [
        (
            "DSPFD STAFF",
            "not found. sql/staff.table was passed over: SQL source",
        ),
        (
            "DSPFFD HR/GONE",
            ".old/GONE.pf was passed over: file in a hidden folder",
        ),
        ("CHKOBJ HR/A *PGM", "a.rpgle was passed over"),
        ("CALL HR/A", "a.rpgle was passed over"),
    ] {
        assert_has(&run(&system, command).await, cause);
    }
    for command in ["DSPFD SHOP/STAFF", "DSPFD HR/A"] {
        assert!(run(&system, command).await.ends_with("not found.\n"));
    }
    drop(system);
    seed.put("hr/BYNAME.lf", &BY_NAME.replace("ITEM)", "STAFF)"));
    let faults = seed.serve(|_| {}).await.1.faults;
    assert_has(
        &faults[0],
        "STAFF was not found; sql/staff.table was passed over",
    );
}

#[tokio::test]
async fn a_join_of_256_files_can_be_read() {
    let seed = Seed::new();
    let keywords = |text: &str| format!("     A{}{text}\n", " ".repeat(38));
    let mut join = format!("     A          R WIDER\n{}", keywords("JFILE(+"));
    join += &(keywords("ITEM +").repeat(255) + &keywords("ITEM)"));
    for to in 2..=256 {
        join += &format!(
            "     A          J\n{}",
            keywords(&format!("JOIN(1 {to}) JFLD(ID ID)"))
        );
    }
    join += &format!("     A            NAME\n{}", keywords("JREF(256)"));
    seed.put("shop/WIDE.lf", &join);
    let system = seed.serve_well().await;
    assert_eq!(read(&system, "WIDE").await, "1: Nut 2: Bolt");
    assert_has(&run(&system, "DSPFFD WIDE").await, "WIDER");
}

#[tokio::test]
async fn a_member_that_the_script_adds_is_filled_after_it() {
    let seed = Seed::new();
    seed.put("shop/data/ITEM.OLD.csv", "ID,NAME\n3,Old\n");
    seed.put(
        "shop/setup.cl",
        "ADDPFM ITEM OLD\nADDLFM BYNAME OLD DTAMBRS((SHOP/ITEM (OLD)))",
    );
    let system = seed.serve_well().await;
    assert_eq!(member(&system, "BYNAME", "OLD").await, "1: 3,Old");
}

#[tokio::test]
async fn a_repeated_warning_is_given_once() {
    let seed = Seed::new();
    let fields = "     A            ID        R\n     A            NAME      R\n     A          K";
    seed.put(
        "shop/MARKED.lf",
        &BY_NAME.replace("     A          K", fields),
    );
    let (system, notes) = load(&seed).await;
    assert_eq!(read(&system, "MARKED").await, "2: 2,Bolt 1: 1,Nut");
    assert!(
        notes.starts_with("shop/MARKED.lf:2:29: warning") && notes.ends_with("(2 times)"),
        "{notes}"
    );
    assert_eq!(notes.lines().count(), 1);
}

#[tokio::test]
async fn a_field_without_a_heading_has_its_name() {
    let system = Seed::new().serve_well().await;
    run(&system, "DSPFFD ITEM OUTPUT(*OUTFILE) OUTFILE(SHOP/FIELDS)").await;
    let mut job = sign_on(&system, "QSECOFR");
    let rows = records(&mut job, "FIELDS", MemberName::First, &["WHCHD1", "WHCSID"]).await;
    assert_eq!(rows.unwrap(), ["1: ID,65535", "2: NAME,37"]);
}

#[tokio::test]
async fn cl_sources_make_programs_and_one_that_fails_stops_nothing() {
    const SET: &str = "/* %TEXT Sets the number */\nPGM\nCHGDTAARA NEXT 50\nENDPGM";
    let seed = Seed::new();
    seed.put("shop/NEXT.DTAARA", NEXT);
    seed.put("shop/cl/set.pgm.clle", SET);
    seed.put("shop/old/SET.CLP", SET);
    seed.put("shop/cl/BROKEN.CLP", "PGM\nCHGVAR &UNKNOWN 1\nENDPGM");
    seed.put("shop/cl/LATE.CLP", "PGM\nDCLF SAVED\nENDPGM");
    seed.put("shop/cl/NEVER.CLP", "PGM\nDCLF ABSENT\nENDPGM");
    seed.put("shop/setup.cl", "CALL SET\nCPYF ITEM SAVED CRTFILE(*YES)");
    let (system, notes) = load(&seed).await;
    assert_eq!(run(&system, "DSPDTAARA NEXT").await, "CPF9897: 50\n");
    assert_eq!(run(&system, "CALL LATE").await, "");
    assert_has(&run(&system, "DSPOBJD SET *PGM").await, "Sets the number\n");
    assert_has(&notes, "passed over 3 CL sources");
    assert_has(
        &notes,
        "old/SET.CLP: cl/set.pgm.clle makes an object of this name",
    );
    assert_has(&notes, "cl/NEVER.CLP: CPF0801");
    assert_has(
        &run(&system, "CALL BROKEN").await,
        "cl/BROKEN.CLP was passed over: CL source (not compiled: line 2",
    );
    drop(system);

    seed.put("shop/cl/set.pgm.clle", &SET.replace("50", "60"));
    assert_has(
        &load(&seed).await.1,
        "set.pgm.clle: differs from the stored SHOP/SET",
    );
    let (system, _) = seed.serve(|options| options.apply_changes = true).await;
    run(&system, "CALL SET").await;
    assert_eq!(run(&system, "DSPDTAARA NEXT").await, "CPF9897: 60\n");
}

#[tokio::test]
async fn sources_include_others_of_the_folder() {
    let seed = Seed::new();
    seed.put("shop/qcpysrc/WORD.clle", "DCL &WORD *CHAR 5 'far'\n");
    seed.put("shop/qclsrc/WORD.clinc", "DCL &WORD *CHAR 5 'near'\n");
    seed.put("shop/inc/both.clinc", "INCLUDE SRCSTMF('say.clinc')\n");
    seed.put("shop/inc/say.clinc", "SNDPGMMSG &WORD\n");
    let say = "INCLUDE SRCSTMF('../inc/both.clinc')\n";
    seed.put("shop/qclsrc/NEAR.clle", &format!("INCLUDE WORD\n{say}"));
    seed.put(
        "shop/qclsrc/FAR.clle",
        &format!("INCLUDE WORD QCPYSRC\n{say}"),
    );
    seed.put(
        "shop/qclsrc/LOST.clle",
        "PGM\nINCLUDE SRCSTMF('/etc/hostname')\n",
    );
    seed.put(
        "shop/setup.cl",
        "INCLUDE WORD QCPYSRC\nCRTDTAARA A *CHAR 5 &WORD\n",
    );
    let (system, notes) = load(&seed).await;
    assert_eq!(run(&system, "CALL NEAR").await, "CPF9897: near\n");
    assert_eq!(run(&system, "CALL FAR").await, "CPF9897: far\n");
    assert_has(&run(&system, "DSPDTAARA A").await, "far");
    assert_has(&run(&system, "CHKOBJ WORD *PGM").await, "CPF9801");
    assert_eq!(
        notes,
        "SHOP: passed over 1 CL source (not compiled):\n  qclsrc/LOST.clle: line 2: INCLUDE: \
         the loaded folders have no CL source /etc/hostname"
    );
}

#[tokio::test]
async fn build_settings_are_named() {
    let seed = Seed::new();
    for name in ["iproj.json", "deep/Rules.mk", "deep/.ibmi.json"] {
        seed.put(&format!("shop/{name}"), "{}");
    }
    assert_eq!(
        load(&seed).await.1,
        "SHOP: passed over 3 files of build settings (their libraries and options have no effect): \
         deep/.ibmi.json, deep/Rules.mk, iproj.json"
    );
}

#[tokio::test]
async fn a_message_that_names_an_option_says_where_to_give_it() {
    let seed = Seed::new();
    seed.put("shop/deep/ITEM.csv", "ID,NAME\n,Nut\n");
    let faults = seed.serve(|_| {}).await.1.faults.join("\n");
    assert_has(&faults, "--fill-empty");
    assert_has(&faults, "an option of `midrange import SHOP/ITEM`");
}

#[tokio::test]
async fn an_empty_source_makes_no_program() {
    let seed = Seed::new();
    seed.put("shop/NIGHTLY.clle", "/* Lost */\n");
    assert_has(&load(&seed).await.1, "NIGHTLY.clle: it has no commands");
}

#[tokio::test]
async fn a_script_may_create_and_list_its_own_library() {
    let seed = Seed::new();
    seed.put(
        "shop/setup.cl",
        "CRTLIB SHOP TEXT('Our shop')\nADDLIBLE SHOP\nCRTDTAARA A *CHAR 9\n\
         CRTLIB SHOP\nMONMSG CPF2111 EXEC(CHGDTAARA (A (1 4)) 'made')\n\
         ADDLIBLE SHOP\nMONMSG CPF2103 EXEC(CHGDTAARA (A (5 5)) 'twice')\n",
    );
    let (system, _) = load(&seed).await;
    assert_has(&run(&system, "DSPDTAARA A").await, "madetwice");
    assert_has(&run(&system, "DSPOBJD SHOP *LIB").await, "Our shop");
}
