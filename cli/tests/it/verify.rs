//! `midrange verify`

use std::ops::Bound;

use midrange_store::{Entries, Location, Options, Scan};

use crate::cluster::Cluster;
use crate::support::{SEED, Server, midrange, run};

#[tokio::test]
async fn a_data_folder_is_verified_once_its_server_has_gone() {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("data");
    let verify = || run(midrange(&["verify", "--data"]).arg(&data));
    verify().fails(1);
    assert!(!data.exists());

    let server = Server::start(&["--seed", SEED, "--data", data.to_str().unwrap()]);
    assert!(verify().fails(1).contains(data.to_str().unwrap()));
    drop(server);
    assert!(verify().ok().ends_with("No problem was found.\n"));

    remove_the_entry_that_holds("Brass hinge", &Location::Folder(data.clone())).await;
    let ran = verify();
    assert!(ran.stdout.contains("ORDERS/ITEM"), "{ran:?}");
    assert!(ran.fails(1).contains("problem"));
}

async fn remove_the_entry_that_holds(text: &str, location: &Location) {
    let wanted = midrange_client::Ccsid::US.encode(text).unwrap();
    let opened = midrange_store::open(location, &Options::default())
        .await
        .unwrap();
    let (store, mut batch) = (opened.store(), Entries::default());
    let mut after = Vec::new();
    while batch.is_empty() {
        let page = store
            .scan(Scan {
                lower: Bound::Excluded(&after),
                ..Scan::ALL
            })
            .unwrap();
        assert!(!page.is_empty());
        for (key, value) in page.iter() {
            if value
                .unwrap()
                .windows(wanted.len())
                .any(|bytes| bytes == wanted)
            {
                batch.push(key, None);
            }
            after = key.to_vec();
        }
    }
    store.apply(&batch).unwrap();
    opened.close().await.unwrap();
}

#[test]
fn a_postgresql_store_is_verified_without_showing_its_password() {
    let (postgres, schema) = Cluster::shared();
    let url = postgres.address(&format!("schema={schema}"));
    let verify = || run(&mut midrange(&["verify", "--store", &url]));
    assert!(!verify().fails(1).contains(crate::cluster::PASSWORD));

    let mut server = Server::start(&["--seed", SEED, "--store", &url]);
    let stop = std::process::Command::new("sh")
        .args(["-c", &format!("kill {}", server.process.id())])
        .status();
    assert!(stop.unwrap().success() && server.process.wait().unwrap().success());
    assert!(verify().ok().ends_with("No problem was found.\n"));
}
