//! A command that replaces a member by what it reads from it must have read every record.

use std::sync::Arc;

use midrange_cl::System;
use midrange_store::{Entries, Scan, Store};

use crate::support::{memory, run, run_all, start, write_raw, write_source};

fn empty_valued_keys(store: &Arc<dyn Store>) -> Vec<Vec<u8>> {
    let all = store.scan(Scan::ALL).unwrap();
    let empty = all.iter().filter(|(_, value)| *value == Some(&[]));
    empty.map(|(key, _)| key.to_vec()).collect()
}

/// File F and logical file L have three records, and their access paths lack the last.
async fn with_damaged_paths() -> System {
    let store = memory();
    let system = start(&store).await;
    write_source(
        &system,
        &["R REC", "  A              1A", "  B              1A", "K A"],
    )
    .await;
    run_all(&system, &["CRTPF F SRCMBR(SOURCE)"]).await;
    write_source(&system, &["R REC                       PFILE(F)", "K B"]).await;
    run_all(&system, &["CRTLF L SRCMBR(SOURCE)"]).await;
    write_raw(&system, "F", &["cx", "by"]).await;
    let before = empty_valued_keys(&store);
    write_raw(&system, "F", &["az"]).await;
    let mut damage = Entries::new();
    for key in empty_valued_keys(&store)
        .iter()
        .filter(|key| !before.contains(key))
    {
        damage.push(key, None);
    }
    assert_eq!(damage.len(), 2);
    store.apply(&damage).unwrap();
    system
}

#[tokio::test]
async fn a_path_that_lacks_a_record_cannot_make_a_rewrite_drop_it() {
    let system = with_damaged_paths().await;
    for command in [
        "RGZPFM F KEYFILE(*FILE)",
        "RGZPFM F KEYFILE(L L)",
        "CPYF F F MBROPT(*REPLACE)",
        "CPYF L F MBROPT(*REPLACE)",
    ] {
        let said = run(&system, command).await;
        assert!(said.contains("gave 2 of 3 records"), "{command}: {said}");
    }
    // Arrival order needs no path, and the rewrite builds them anew.
    for command in ["RGZPFM F", "RGZPFM F KEYFILE(L L)"] {
        let said = run(&system, command).await;
        assert!(said.starts_with("CPC2983") && said.contains(" 3"), "{said}");
    }
}
