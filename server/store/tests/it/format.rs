//! The stored format's number, which keeps an older version from opening what it cannot read.

use midrange_store::{FORMAT, Location, StoreError, try_open};

use crate::cluster::Cluster;
use crate::crash::{assert_whole, numbered_batch};
use crate::postgres::patient;

async fn assert_is_raised_only_when_asked(location: Location, stored: impl Fn() -> String) {
    for (number, asked, expected) in [
        (1, None, "1"),
        (2, None, "1"),
        (3, Some(2), "2"),
        (4, Some(1), "2"),
    ] {
        let opened = try_open(&location, &patient()).await.unwrap();
        let store = opened.store();
        assert_whole(&*store, number - 1);
        assert!(matches!(
            store.raise_format(FORMAT + 1),
            Err(StoreError::Refused(_))
        ));
        asked.inspect(|version| store.raise_format(*version).unwrap());
        store.apply(&numbered_batch(number)).unwrap();
        assert_eq!(stored(), expected);
        opened.close().await.unwrap();
    }
}

#[tokio::test]
async fn a_folder_is_raised_only_when_asked() {
    let folder = tempfile::tempdir().unwrap();
    let location = Location::Folder(folder.path().into());
    let opened = try_open(&location, &patient()).await.unwrap();
    opened.close().await.unwrap();
    // A new folder has the latest format, which spares a first start the syncs of raising it.
    let file = folder.path().join("format");
    let line = |format| format!("midrange data folder, format {format}\n");
    assert_eq!(std::fs::read_to_string(&file).unwrap(), line(FORMAT));
    std::fs::write(&file, line(1)).unwrap();
    let stored = || {
        let text = std::fs::read_to_string(folder.path().join("format")).unwrap();
        text.replace("midrange data folder, format ", "")
            .replace('\n', "")
    };
    assert_is_raised_only_when_asked(location, stored).await;
}

#[tokio::test]
async fn a_postgresql_store_is_raised_only_when_asked() {
    let (cluster, schema) = Cluster::shared();
    let stored = || cluster.sql(&format!("TABLE {schema}.store_format"));
    assert_is_raised_only_when_asked(Location::Postgres(cluster.url(&schema)), stored).await;
}
