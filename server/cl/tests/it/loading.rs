//! Loading folders: the first time, again, and when it goes wrong.

use std::fs;
use std::sync::Arc;

use midrange_cl::{LoadOptions, LoadReport, System};
use midrange_engine::MemberName;
use midrange_record::Name;
use midrange_store::{FaultyStore, Store};
use tempfile::TempDir;

use crate::support::{memory, records, run, settings, sign_on, start, try_start};

pub const ITEM: &str = "     A                                      UNIQUE
     A          R ITEMR
     A            ID             3S 0
     A            NAME           5A
     A          K ID
";
pub const BY_NAME: &str = "     A          R ITEMR                     PFILE(ITEM)
     A          K NAME
";
pub const ITEMS: &str = "ID,NAME\n1,Nut\n2,Bolt\n";

pub struct Seed {
    folder: TempDir,
    store: Arc<dyn Store>,
}

impl Seed {
    /// A file with data in SHOP, and a logical file over it in a library that sorts earlier.
    pub fn new() -> Self {
        let seed = Self {
            folder: TempDir::new().unwrap(),
            store: memory(),
        };
        seed.put("shop/deep/item-Items.pf", ITEM);
        seed.put("shop/deep/ITEM.csv", ITEMS);
        seed.put("reports/BYNAME.LF", BY_NAME);
        seed
    }

    pub fn put(&self, path: &str, text: &str) {
        let path = self.folder.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn options(&self) -> LoadOptions {
        LoadOptions {
            seeds: vec![self.folder.path().to_owned()],
            ..LoadOptions::default()
        }
    }

    /// Starts a server, and gives its report with paths from the seed folder.
    pub async fn serve(&self, adjust: impl FnOnce(&mut LoadOptions)) -> (System, LoadReport) {
        let (system, mut options) = (start(&self.store).await, self.options());
        adjust(&mut options);
        let mut report = system.load(&options).await;
        for line in report.faults.iter_mut().chain(&mut report.notes) {
            *line = line.replace(&format!("{}/", self.folder.path().display()), "");
        }
        (system, report)
    }

    pub async fn serve_well(&self) -> System {
        let (system, report) = self.serve(|_| {}).await;
        assert_eq!((report.faults, report.notes), (vec![], vec![]));
        system
    }
}

pub async fn read(system: &System, file: &str) -> String {
    match records(
        &mut sign_on(system, "QSECOFR"),
        file,
        MemberName::First,
        &[],
    )
    .await
    {
        Ok(lines) => lines.join(" "),
        Err(failure) => failure.first().id.to_string(),
    }
}

#[tokio::test]
async fn a_folder_becomes_a_journaled_library_on_the_list() {
    let seed = Seed::new();
    seed.put("shop/MENU.DSPF", "anything");
    seed.put("shop/LIST.PRTF", "anything");
    seed.put(".git/HEAD.pf", "hidden");
    seed.put("shop/FLAT.TBL", &format!("{}\n", "40".repeat(32)).repeat(8));
    let (system, report) = seed.serve(|_| {}).await;
    assert_eq!(report.faults, [""; 0]);
    assert_eq!(
        report.notes,
        [
            "SHOP: passed over 2 display and printer files (no data): LIST.PRTF, MENU.DSPF"
                .to_owned(),
            format!(
                "{}: passed over 1 entry (only visible subfolders become libraries): .git/",
                seed.folder.path().display()
            ),
        ]
    );
    let libraries: Vec<_> = report
        .libraries
        .iter()
        .map(|library| (library.name.to_string(), library.files))
        .collect();
    assert_eq!(
        libraries,
        [("REPORTS".to_owned(), 1), ("SHOP".to_owned(), 1)]
    );
    assert_eq!(read(&system, "BYNAME").await, "2: 2,Bolt 1: 1,Nut");
    assert_eq!(run(&system, "CHKOBJ FLAT *TBL").await, "");
    let attributes = run(&system, "DSPFD ITEM *ATR").await;
    for part in [
        "journaled to SHOP/QSQJRN",
        "MAXMBRS(*NOMAX)",
        "SIZE(*NOMAX)",
        "TEXT('Items')",
    ] {
        assert!(attributes.contains(part), "{attributes}");
    }
}

#[tokio::test]
async fn a_restart_keeps_records_adds_sources_and_runs_no_script_again() {
    let seed = Seed::new();
    seed.put(
        "shop/setup.cl",
        "CRTDTAARA RUNS *DEC (1 0) 1\nCPYF ITEM SAVED CRTFILE(*YES)",
    );
    let system = seed.serve_well().await;
    assert_eq!(read(&system, "SHOP/SAVED").await, "1: 1,Nut 2: 2,Bolt");
    run(&system, "CPYF SAVED ITEM MBROPT(*REPLACE) NBRRCDS(1)").await;
    drop(system);
    seed.put("shop/AGAIN.LF", BY_NAME);
    assert_eq!(
        read(&seed.serve_well().await, "SHOP/AGAIN").await,
        "1: 1,Nut"
    );
}

#[tokio::test]
async fn every_fault_is_listed_and_nothing_is_created() {
    let seed = Seed::new();
    seed.put("shop/BAD.PF", &ITEM.replace("K ID", "K NO"));
    seed.put(
        "shop/setup.cl",
        "/* Two slips */\n  CRTLIB A +\n TXT(B)\nGOTO NOWHERE",
    );
    seed.put("not-a-name/X.PF", ITEM);
    let (system, report) = seed
        .serve(|options| options.libraries.push((None, "absent".into())))
        .await;
    let places: Vec<&str> = report
        .faults
        .iter()
        .map(|fault| fault.split(": error: ").next().unwrap())
        .collect();
    assert_eq!(
        places,
        [
            "absent",
            "not-a-name",
            "shop/BAD.PF:5:19",
            "shop/setup.cl:2:3",
            "shop/setup.cl:4:1"
        ]
    );
    assert_eq!(read(&system, "SHOP/ITEM").await, "CPF9810");
    drop(system);
    let (system, report) = seed.serve(|options| options.keep_going = true).await;
    assert_eq!(report.faults.len(), 4);
    assert_eq!(read(&system, "SHOP/ITEM").await, "1: 1,Nut 2: 2,Bolt");
}

#[tokio::test]
async fn a_failed_script_takes_the_whole_load_back() {
    let seed = Seed::new();
    seed.put("qgpl/setup.cl", "CRTDTAARA ONCE *LGL");
    seed.put("shop/setup.cl", "CRTUSRPRF CLERK\nDLTF ABSENT");
    let (system, report) = seed.serve(|_| {}).await;
    assert_eq!(
        report.faults,
        ["shop/setup.cl:2:1: error: CPF2105: Object ABSENT in *LIBL type *FILE not found."]
    );
    assert_eq!(
        (
            read(&system, "SHOP/ITEM").await.as_str(),
            system.user(Name::fixed("CLERK"))
        ),
        ("CPF9810", None)
    );
    drop(system);
    seed.put("shop/setup.cl", "CRTUSRPRF CLERK");
    assert_eq!(
        run(&seed.serve_well().await, "CHKOBJ QGPL/ONCE *DTAARA").await,
        ""
    );
    assert!(seed.serve_well().await.user(Name::fixed("CLERK")).is_some());
}

#[tokio::test]
async fn a_script_can_monitor_messages_and_skip_forward() {
    let seed = Seed::new();
    let script = "PGM\nMONMSG CPF9800\nCHKOBJ A *FILE\nDLTF A\nMONMSG MSGID(CPF2105) EXEC(GOTO CMDLBL(ON))\n\
        DLTF ITEM\nON: CRTDTAARA DONE *CHAR 4 'o+\n  k'\nENDPGM\nDLTF ITEM";
    seed.put("shop/SETUP.CL", script);
    let system = seed.serve_well().await;
    assert_eq!(run(&system, "DSPDTAARA SHOP/DONE").await, "CPF9897: ok\n");
    assert_eq!(read(&system, "ITEM").await, "1: 1,Nut 2: 2,Bolt");
}

#[tokio::test]
async fn bad_data_is_located_and_loaded_once_it_is_mended() {
    let seed = Seed::new();
    seed.put("shop/deep/ITEM.csv", "ID,NAME\n1,Nut\n2,Bolt\n1,Again\n");
    let faults = seed.serve(|_| {}).await.1.faults;
    assert!(
        faults[0].starts_with("shop/deep/ITEM.csv: error: row 4: CPF5009"),
        "{faults:?}"
    );
    seed.put("shop/deep/ITEM.csv", "ID,NAME\nx,Nut\n2,Bolt\n3,Too long\n");
    let (system, report) = seed.serve(|options| options.keep_going = true).await;
    assert_eq!(
        (report.faults.len(), read(&system, "ITEM").await.as_str()),
        (2, "")
    );
    drop(system);
    seed.put("shop/deep/ITEM.csv", ITEMS);
    assert_eq!(
        read(&seed.serve_well().await, "ITEM").await,
        "1: 1,Nut 2: 2,Bolt"
    );
}

#[tokio::test]
async fn a_changed_source_is_reported_and_applied_only_when_asked() {
    let seed = Seed::new();
    run(&seed.serve_well().await, "ADDLFM BYNAME SECOND").await;
    seed.put("shop/deep/item-Items.pf", &ITEM.replace("5A", "3A"));
    let (system, report) = seed.serve(|_| {}).await;
    assert!(
        report.notes[0].starts_with("shop/deep/item-Items.pf: differs from the stored SHOP/ITEM"),
        "{report:?}"
    );
    drop(system);
    let (system, report) = seed.serve(|options| options.apply_changes = true).await;
    assert!(
        report.faults[0].contains("record 2, field NAME"),
        "{report:?}"
    );
    assert_eq!(read(&system, "BYNAME").await, "2: 2,Bolt 1: 1,Nut");
    drop(system);

    seed.put(
        "shop/deep/item-Items.pf",
        &ITEM.replace(
            "5A",
            "9A\n     A            STOCK          3P 0       DFT(7)",
        ),
    );
    let (system, report) = seed.serve(|options| options.apply_changes = true).await;
    assert_eq!(report.notes, ["shop/deep/item-Items.pf: SHOP/ITEM changed"]);
    assert_eq!(read(&system, "BYNAME").await, "2: 2,Bolt,7 1: 1,Nut,7");
    drop(system);

    seed.put(
        "reports/BYNAME.LF",
        &BY_NAME.replace("K NAME", "K NAME                      DESCEND"),
    );
    seed.serve(|options| options.apply_changes = true).await;
    let system = seed.serve_well().await;
    assert_eq!(read(&system, "BYNAME").await, "1: 1,Nut,7 2: 2,Bolt,7");
    assert_eq!(run(&system, "CHKOBJ BYNAME *FILE SECOND").await, "");
}

#[tokio::test]
async fn a_change_to_both_files_under_a_join_is_applied() {
    const ID: &str = "     A            ID             3S 0\n";
    const JOIN: &str = "     A          R PAIRR                     JFILE(LEFT RIGHT)
     A          J                           JFLD(ID ID)
     A            ID                        JREF(LEFT)
     A          K ID
";
    let seed = Seed::new();
    let put = |fields: &str, join: &str| {
        for file in ["LEFT", "RIGHT"] {
            seed.put(
                &format!("shop/{file}.pf"),
                &format!("     A          R REC\n{fields}"),
            );
            seed.put(&format!("shop/{file}.csv"), "ID\n7\n");
        }
        seed.put("shop/PAIR.lf", join);
    };
    put(ID, JOIN);
    seed.serve_well().await;
    let longer = ID.replace("3S", "5S");
    let with_company = format!("{longer}     A            CO             1A\n");
    let by_company = JOIN.replace("JFLD(ID ID)", "JFLD(ID ID) JFLD(CO CO)");
    // The join field grows, a second one comes, and it goes again.
    for (fields, join) in [
        (&longer, JOIN),
        (&with_company, &by_company),
        (&longer, JOIN),
    ] {
        put(fields, join);
        let (_, report) = seed.serve(|options| options.apply_changes = true).await;
        assert_eq!(report.faults, [""; 0], "{fields}");
        assert_eq!(read(&seed.serve_well().await, "PAIR").await, "1: 7");
    }
}

#[tokio::test]
async fn a_logical_file_keeps_its_members_if_its_replacement_dies_at_any_write() {
    for write in 1.. {
        let (mut seed, faulty) = (Seed::new(), Arc::new(FaultyStore::new()));
        seed.store = faulty.clone();
        run(&seed.serve_well().await, "ADDLFM BYNAME SECOND").await;
        seed.put("reports/BYNAME.LF", &BY_NAME.replace("K NAME", "K ID"));
        let system = start(&seed.store).await;
        let options = LoadOptions {
            apply_changes: true,
            ..seed.options()
        };
        faulty.fail_at(write);
        let finished = system.load(&options).await.faults.is_empty();
        seed.store = Arc::new(faulty.crash(faulty.unsynced()));

        let (system, _) = seed.serve(|options| options.apply_changes = true).await;
        assert_eq!(
            read(&system, "BYNAME").await,
            "1: 1,Nut 2: 2,Bolt",
            "write {write}"
        );
        assert_eq!(
            run(&system, "CHKOBJ BYNAME *FILE SECOND").await,
            "",
            "write {write}"
        );
        assert_eq!(
            read(&system, "QLOADNEWLF").await,
            "CPF9812",
            "write {write}"
        );
        if finished {
            assert!(write > 5, "{write}");
            break;
        }
    }
}

#[tokio::test]
async fn a_first_start_that_dies_at_any_write_is_made_good_by_the_next() {
    let mut seed = Seed::new();
    seed.put("shop/setup.cl", "CRTUSRPRF CLERK\nCRTDTAARA DONE *LGL");
    for write in 1.. {
        let faulty = Arc::new(FaultyStore::new());
        faulty.fail_at(write);
        let store: Arc<dyn Store> = faulty.clone();
        let finished = match try_start(&store, settings()).await {
            Ok(system) => system.load(&seed.options()).await.faults.is_empty(),
            Err(_) => false,
        };
        seed.store = Arc::new(faulty.crash(faulty.unsynced()));
        let unloaded = start(&seed.store).await;
        let whole = run(&unloaded, "CHKOBJ SHOP/DONE *DTAARA").await.is_empty();
        assert!(
            whole || read(&unloaded, "SHOP/ITEM").await == "CPF9810",
            "write {write}"
        );
        drop(unloaded);
        let system = seed.serve_well().await;
        assert_eq!(
            read(&system, "BYNAME").await,
            "2: 2,Bolt 1: 1,Nut",
            "write {write}"
        );
        assert_eq!(
            read(&system, "QIWS/QCUSTCDT").await.matches(':').count(),
            12,
            "write {write}"
        );
        assert_eq!(
            run(&system, "CHKOBJ DONE *DTAARA").await,
            "",
            "write {write}"
        );
        if finished {
            assert!(write > 30, "only {write} writes were tried");
            break;
        }
    }
}
