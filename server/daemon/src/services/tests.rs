//! A panic cannot be caused from outside, so this test plants one in the store.

use std::sync::atomic::{AtomicBool, Ordering};

use bytes::BytesMut;
use midrange_record::Ccsid;
use midrange_store::{Entries, MemoryStore, Result, Scan, Store, Syncing};
use midrange_wire::ddm::Request;
use tokio::io::AsyncWriteExt;

use super::*;
use crate::Config;

#[derive(Default)]
struct PanickingStore {
    store: MemoryStore,
    armed: AtomicBool,
}

impl Store for PanickingStore {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.store.get(key)
    }

    fn get_many(&self, keys: &Entries) -> Result<Entries> {
        self.store.get_many(keys)
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Entries> {
        self.store.scan(scan)
    }

    fn apply(&self, batch: &Entries) -> Result<()> {
        self.store.apply(batch)
    }

    fn sync(&self) -> Syncing<'_> {
        assert!(!self.armed.swap(false, Ordering::Relaxed), "planted");
        self.store.sync()
    }
}

#[tokio::test]
async fn a_panic_ends_its_own_job_and_frees_its_locks() {
    const LOCK: &str = "ALCOBJ ((QIWS/QCUSTCDT *FILE *EXCL)) WAIT(0)";
    let (config, store) = (Config::default(), Arc::<PanickingStore>::default());
    let (database, _) = Database::open(&config, store.clone()).await.unwrap();
    let officer = database.system.user(config.user).unwrap();
    let start = || {
        database
            .system
            .start_job(&officer, Name::fixed("TEST"), None)
            .unwrap()
    };
    let (mut doomed, mut bystander) = (start(), start());
    database.system.run(&mut doomed, LOCK).await.unwrap();
    assert!(database.system.run(&mut bystander, LOCK).await.is_err());

    let (mut near, far) = tokio::io::duplex(1024);
    let mut request = BytesMut::new();
    Request::Command(Ccsid::US.encode("CRTLIB BOOM").unwrap().into()).encode(1, &mut request);
    near.write_all(&request).await.unwrap();
    store.armed.store(true, Ordering::Relaxed);
    let client = Client {
        link: Link::in_memory(far),
        peer: ([127, 0, 0, 1], 0).into(),
        database: Arc::clone(&database),
    };
    Session::Job(
        Service::Ddm { exact: false },
        Box::new(doomed),
        Profile {
            name: officer.name,
            id: officer.id,
        },
    )
    .run(client)
    .await
    .unwrap();

    assert_eq!(database.engine.jobs().len(), 1);
    database.system.run(&mut bystander, LOCK).await.unwrap();
}
