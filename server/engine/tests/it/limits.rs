//! A job at one of its limits is refused, and can go on once it has made room.

use std::sync::Arc;

use midrange_engine::*;
use midrange_store::MemoryStore;

use crate::script::{Stage, allocation};
use crate::support::*;

#[test]
fn open_files() {
    let (_, mut job) = bank();
    let open = |job: &mut Job| now(job.open(qualified("ACCT"), OpenOptions::reading()));
    let opens: Vec<_> = (0..10_000).map(|_| open(&mut job).unwrap()).collect();
    assert_eq!(
        open(&mut job).err().unwrap().to_string(),
        "CPF5079: This job cannot have more than 10000 open files."
    );
    now(job.close(opens[0].id)).unwrap();
    assert_eq!(id_of(open(&mut job)), "ok");
}

#[test]
fn overrides() {
    let (_, mut job) = bank();
    let mut set = |at| id_of(job.set_override(name(&format!("F{at}")), Override::default()));
    assert!((0..10_000).all(|at| set(at) == "ok"));
    assert_eq!([set(10_000), set(0)], ["CPF5079", "ok"]);
}

#[test]
fn object_locks() {
    let (_, mut job) = bank();
    let [one] = allocation("ACCT", "*SHRRD");
    let mut allocate = |count| id_of(now(job.allocate(&vec![one; count], Wait::Seconds(0))));
    let said = [99_999, 2, 1, 1].map(&mut allocate);
    assert_eq!(said, ["ok", "CPF5079", "ok", "CPF5079"]);
}

#[test]
fn records_locked_by_a_unit_of_work() {
    let options = Options {
        unit_locks: 2,
        ..Options::default()
    };
    let engine = Engine::open(Arc::new(MemoryStore::new()), options).unwrap();
    Stage::new(furnish(&engine).engine()).play(
        "A start *ALL
         A open f ACCT input *ALL
         A read f 01 => 1:01a100
         A read f 02 => 2:02a200
         A read f 03 => CPF5079
         A commit
         A read f 03 => 3:03b300
         A disconnect
         B start *CHG
         B open f ACCT update *CHG
         B write f 04a400 05a500 06a600 => 6
         B lock f 01 => 1:01a100
         B delete f
         B lock f 02 => 2:02a200
         B delete f
         B lock f 03 => 3:03b300
         B delete f => CPF5079
         B rollback
         list ACCT => 1:01a100 2:02a200 3:03b300",
    );
}
