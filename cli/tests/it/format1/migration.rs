//! The engine's migration, cut off at each of its writes in turn.

use std::sync::Arc;

use midrange_engine::{Clock, Engine, FORMAT_VERSION, Options, verify};
use midrange_store::{Entries, FaultyStore, Location, Scan, Store as _};

use super::store::Store;

fn contents(store: &dyn midrange_store::Store) -> Entries {
    let mut all = Entries::new();
    let mut after = Vec::new();
    loop {
        let lower = std::ops::Bound::Excluded(&after[..]);
        let page = store.scan(Scan { lower, ..Scan::ALL }).unwrap();
        let Some((last, _)) = page.iter().next_back() else {
            return all;
        };
        after = last.to_vec();
        page.iter().for_each(|(key, value)| all.push(key, value));
    }
}

fn open(store: &Arc<FaultyStore>) -> midrange_engine::Result<Engine> {
    let options = Options {
        clock: Clock::stopped("2027-01-01T00:00:00Z".parse().unwrap()),
        ..Options::default()
    };
    Engine::open(store.clone(), options)
}

fn format_1() -> impl Fn() -> Arc<FaultyStore> {
    let Store::Folder(folder) = Store::unpack("stopped") else {
        unreachable!()
    };
    let old = tokio::runtime::Runtime::new().unwrap().block_on(async {
        let location = Location::Folder(folder.path().into());
        let opened = midrange_store::open(&location, &Default::default()).await;
        contents(&*opened.unwrap().store())
    });
    move || {
        let store = FaultyStore::new();
        store.apply(&old).unwrap();
        Arc::new(store.crash(1))
    }
}

#[test]
fn the_migration_ends_the_same_wherever_it_was_cut_off() {
    let old = format_1();
    let whole = old();
    let found = verify(whole.clone()).unwrap();
    let before = whole.operations();
    open(&whole).unwrap();
    let writes = whole.operations() - before;
    assert!(writes > found.objects, "{writes} writes");
    assert_eq!(whole.format(), FORMAT_VERSION);
    assert_eq!(verify(whole.clone()).unwrap(), found);
    let migrated = contents(&*whole);
    assert!(migrated.iter().all(|(key, _)| key[0] != b'O'));

    for write in 1..=writes {
        let store = old();
        store.fail_at(write);
        assert!(open(&store).is_err(), "write {write}");
        let store = Arc::new(store.crash(store.unsynced()));
        if write == writes / 2 {
            assert_eq!(verify(store.clone()).unwrap(), found);
        }
        open(&store).unwrap();
        assert!(contents(&*store) == migrated, "write {write}");
    }
}

#[test]
fn a_damaged_object_stops_the_migration_before_it_writes() {
    let store = format_1()();
    let mut damage = Entries::new();
    damage.push(b"O\x02\xFF\xFE", Some(b"\x02{}"));
    store.apply(&damage).unwrap();
    let before = contents(&*store);
    let failure = open(&store).err().unwrap();
    assert!(failure.to_string().contains("is damaged"), "{failure}");
    assert!(contents(&*store) == before);
    assert_ne!(store.format(), FORMAT_VERSION);
}
