//! Range scans: their bounds, their locks and what they cost.
//!
//! In a script, `scan OPEN WORD...` starts one and `fetch OPEN [WANTED] [GROUP]` gets its next block, of one group or of all.

use std::ops::Bound::{Excluded, Included};

use midrange_engine::*;
use midrange_schema::{Duplicates, FileKind, Join};

use crate::measure::*;
use crate::probe::probed;
use crate::script::{Stage, run};
use crate::support::*;

pub async fn perform(job: &mut Job, verb: &str, id: OpenId, words: &[&str]) -> Result<String> {
    if verb == "fetch" {
        let wanted = words.first().and_then(|word| word.parse().ok());
        wanted.map_or(Ok(()), |it| job.want_from_scan(id, it))?;
        let words = &words[usize::from(wanted.is_some())..];
        let group = words.first().map(|word| word.as_bytes()[0]);
        let filter = |record: Record<'_>| Ok(group.is_none_or(|it| record.row.data[2] == it));
        let mut block = Block::new();
        let more = job.scan(id, filter, &mut block).await?;
        return Ok(if more { show(&block) } else { "end".into() });
    }
    let key = |text: &str| match text.strip_prefix('#') {
        Some(number) => ScanKey::Number(number.parse().unwrap()),
        None if text == "null" => ScanKey::Fields(vec![None]),
        None => ScanKey::Fields(text.split(',').map(|it| Some(it.into())).collect()),
    };
    let mut options = ScanOptions::default();
    for word in words {
        match word.split_once('=').unwrap_or((word, "")) {
            ("from", text) => options.lower = Included(key(text)),
            ("after", text) => options.lower = Excluded(key(text)),
            ("to", text) => options.upper = Included(key(text)),
            ("before", text) => options.upper = Excluded(key(text)),
            ("path", file) => options.path = Some(path_of(job, file)),
            ("count", count) => options.count = count.parse().unwrap(),
            ("back", _) => options.direction = Direction::Backward,
            ("update", _) => options.for_update = true,
            ("early", _) => options.ends_early = true,
            ("skip", _) => options.skip_locked = true,
            _ => panic!("unknown word {word}"),
        }
    }
    job.start_scan(id, options).await.map(|()| "ok".into())
}

fn path_of(job: &Job, file: &str) -> Id {
    let file = find(job, file);
    let member = file.file().unwrap().member(MemberName::First).unwrap();
    member.access_paths().next().unwrap()
}

#[test]
fn a_range_has_two_ends_and_two_directions() {
    run("
        A open f ACCT update *NONE
        A write f 10c400 11a500 20b600 => 6
        A fetch f => CPF5149
        A scan f after=01 to=10
        A fetch f => 2:02a200 3:03b300 4:10c400
        A fetch f => end
        A scan f from=02 before=11 back count=2
        A fetch f => 4:10c400 3:03b300
        A fetch f => 2:02a200
        A fetch f => end
        # The start of a text stands for all keys that begin so.
        A scan f from=1 to=1
        A fetch f => 4:10c400 5:11a500
        A scan f after=0 before=2
        A fetch f a => 5:11a500
        A scan f from=20 to=01
        A fetch f => end
        # The cursor has not moved.
        A read f next => 1:01a100
    ");
}

#[test]
fn a_scan_that_ends_early_takes_no_last_look() {
    run("
        A open f ACCT update *NONE
        A scan f early from=02
        A fetch f => 2:02a200 3:03b300
        A write f 04a400 => 4
        A fetch f => end
        A scan f early from=02 count=2
        A fetch f => 2:02a200 3:03b300
        A fetch f => 4:04a400
        A fetch f => end
        # A record that is in the way does not end it.
        B open f ACCT update *NONE
        B scan f update from=03 to=03
        B fetch f => 3:03b300
        A scan f early update from=02
        A fetch f => 2:02a200
        B close f
        A fetch f => 3:03b300
        A fetch f => 4:04a400
    ");
}

#[test]
fn no_more_records_are_locked_than_are_wanted() {
    run("
        A open f ACCT update *NONE
        A write f 04b400 05b500 06b600 => 6
        A scan f update early
        A fetch f 1 b => 3:03b300
        A fetch f 2 b => 4:04b400 5:05b500
        B open f ACCT update *NONE
        B scan f update skip
        B fetch f b => 3:03b300 6:06b600
    ");
}

#[test]
fn a_sample_is_spread_over_the_member_and_whole_if_that_is_small() {
    let (_, mut job) = bank();
    create(&mut job, "LOG", physical(None, Duplicates::Unspecified)).unwrap();
    write(&mut job, "LOG", &["01a100"; 100].join(" ")).unwrap();
    let file = find(&job, "LOG");
    let member = file.file().unwrap().member(MemberName::First).unwrap();
    let numbers = |count| -> Vec<u32> {
        let block = job.sample(&file, member, count).unwrap();
        block.iter().map(|record| record.number).collect()
    };
    assert_eq!(numbers(200), Vec::from_iter(1..=100));
    let tenths: Vec<_> = numbers(10).iter().map(|it| (it - 1) / 10).collect();
    assert_eq!(tenths, Vec::from_iter(0..10));
}

#[test]
fn a_bound_must_suit_the_order() {
    let mut stage = run("
        A open f ACCT input *NONE
        A scan f from=#1 => CPF5028
        A scan f from=null => CPF5028
        A scan f from=011 => CPF5028
        A scan f from=01,a => CPF5028
        A scan f update => CPF5149
        A fetch f => CPF5149
    ");
    let mut job = officer(&stage.engine, "SETUP");
    create(&mut job, "LOG", physical(None, Duplicates::Unspecified)).unwrap();
    write(&mut job, "LOG", "09a100 08a200 07a300 06a400").unwrap();
    stage.play(
        "A open g LOG input *NONE
         A scan g after=#1 to=#3 back
         A fetch g => 3:07a300 2:08a200
         A scan g from=01 => CPF5149",
    );
}

#[test]
fn any_path_over_a_member_can_be_scanned_and_stays_meanwhile() {
    run("
        A open f ACCT update *NONE
        A write f 04a400 => 4
        A scan f path=BYGRP from=a to=a count=2
        A fetch f => 1:01a100 2:02a200
        B drop BYGRP => CPF3202
        A fetch f => 4:04a400
        A scan f path=PLAIN => CPF5149
        A open g BYGRP input *NONE
        A scan g path=ACCT from=03
        A fetch g => 3:03b300 4:04a400
        A close g
        A scan f path=BYGRP
        A close f
        B drop BYGRP
    ");
}

#[test]
fn another_jobs_path_in_qtemp_cannot_be_scanned() {
    let (_, mut owner) = bank();
    let description = logical(&["ACCT"], 2, Duplicates::Lifo);
    create(&mut owner, "QTEMP/BYVAL", description).unwrap();
    let mut options = ScanOptions::default();
    options.path = Some(path_of(&owner, "QTEMP/BYVAL"));
    let mut other = officer(&owner.engine(), "OTHER");
    let said = [&mut owner, &mut other].map(|job| {
        let open = now(job.open(qualified("ACCT"), OpenOptions::reading()));
        id_of(now(job.start_scan(open.unwrap().id, options.clone())))
    });
    assert_eq!(said, ["ok", "CPF5149"]);
}

#[test]
fn only_what_the_filter_picks_is_locked() {
    run("
        B open g ACCT update *NONE
        B lock g 03 => 3:03b300
        A start *CS
        A open f ACCT input *CS
        A scan f
        A fetch f a => 1:01a100 2:02a200
        B lock g 03 => 3:03b300
        B lock g 02 => waits
        A fetch f a => end
        B resume => 2:02a200
    ");
}

#[test]
fn a_scan_without_locks_never_waits_and_sees_uncommitted_changes() {
    run("
        B start *CHG
        B open g ACCT update *CHG
        B lock g 02 => 2:02a200
        B update g 02a201
        A start *CHG
        A open f ACCT input *CHG
        A scan f
        A fetch f => 1:01a100 2:02a201 3:03b300
    ");
}

#[test]
fn a_conflict_ends_the_block_and_the_next_one_waits() {
    for (ending, rest) in [("commit", "3:03b300"), ("rollback", "2:02a200 4:04a400")] {
        let mut stage = run("
            B start *CHG
            B open g ACCT update *CHG
            B write g 04a400 => 4
            B commit
            B lock g 02 => 2:02a200
            B update g 02a201
            B lock g 04 => 4:04a400
            B delete g
            A start *CS
            A open f ACCT input *CS
            A scan f
            A fetch f => 1:01a100
            A fetch f => waits
            # The waiting scan holds nothing.
            B lock g 01 => 1:01a100
            B lock g 02 => 2:02a201
            B delete g
        ");
        stage.step(&format!("B {ending}"));
        let mut seen = vec![stage.step("A resume")];
        seen.extend(
            std::iter::repeat_with(|| stage.step("A fetch f a")).take_while(|it| it != "end"),
        );
        assert_eq!(seen.join(" "), rest);
    }
}

#[test]
fn after_a_wait_the_filter_sees_the_record_as_it_is_now() {
    run("
        B start *CHG
        B open g ACCT update *CHG
        B lock g 01 => 1:01a100
        B update g 01b100
        A open f ACCT update *NONE
        A scan f update
        A fetch f b => waits
        B rollback
        A resume => 3:03b300
        B lock g 01 => 1:01a100
        B lock g 03 => waits
    ");
}

#[test]
fn a_wait_that_runs_out_leaves_the_scan_where_it_was() {
    run("
        B open g ACCT update *NONE
        B lock g 01 => 1:01a100
        A open f ACCT update *NONE
        A scan f update to=01
        A fetch f => waits
        advance 60
        A resume => CPF5027
        B release g
        A fetch f => 1:01a100
    ");
}

#[test]
fn locked_records_can_be_skipped() {
    run("
        A open f ACCT update *NONE
        B open g ACCT update *NONE
        A scan f update skip count=1
        B scan g update skip
        A fetch f => 1:01a100
        B fetch g => 2:02a200 3:03b300
        A fetch f => end
    ");
}

#[test]
fn at_all_the_locks_stay_to_the_commit() {
    run("
        A start *ALL
        A open f ACCT input *ALL
        A scan f
        A fetch f b => 3:03b300
        A close f
        B open g ACCT update *NONE
        B lock g 01 => 1:01a100
        B lock g 03 => waits
        A commit
        B resume => 3:03b300
    ");
}

#[test]
fn a_scan_stops_for_its_own_jobs_lock_and_for_endjob() {
    run("
        A open f ACCT update *NONE
        A open g ACCT update *NONE
        A lock g 01 => 1:01a100
        A scan f update
        A fetch f => CPF5032
        A release g
        B endjob A
        A fetch f => CPF9898
    ");
}

#[test]
fn a_record_that_changes_before_it_is_locked_is_read_again() {
    let (_, mut job) = bank();
    write(&mut job, "ACCT", "04a400 05a500").unwrap();
    let mut other = officer(&job.engine(), "OTHER");
    let [id, others] = [&mut job, &mut other].map(|job| {
        let open = now(job.open(qualified("ACCT"), OpenOptions::updating()));
        open.unwrap().id
    });
    let mut options = ScanOptions::default();
    options.for_update = true;
    now(job.start_scan(id, options)).unwrap();
    let rows = ["01a101", "02z200", "09a400"].map(row);
    let mut changes = vec![
        Change::Update(1, rows[0].view()),
        Change::Update(2, rows[1].view()),
        Change::Delete(3),
        Change::Update(4, rows[2].view()),
    ];
    // The filter runs between the read and the locks, and with no mutex held.
    let mut filter = |record: Record<'_>| {
        now(other.change_many(others, &std::mem::take(&mut changes)))?;
        Ok(record.row.data[2] != b'z')
    };
    let mut block = Block::new();
    for expected in ["1:01a101 5:05a500", "4:09a400", ""] {
        now(job.scan(id, &mut filter, &mut block)).unwrap();
        assert_eq!(show(&block), expected);
    }
}

#[test]
fn the_records_of_a_block_can_be_changed_together() {
    let mut stage = run("");
    let mut job = officer(&stage.engine, "SQL");
    let open = now(job.open(qualified("ACCT"), OpenOptions::updating()));
    let (id, mut block) = (open.unwrap().id, Block::new());
    let mut options = ScanOptions::default();
    (options.for_update, options.count) = (true, 1);
    now(job.start_scan(id, options)).unwrap();
    while now(job.scan(id, |record| Ok(record.row.data[2] == b'a'), &mut block)).unwrap() {
        let deletes: Vec<_> = block.iter().map(|it| Change::Delete(it.number)).collect();
        now(job.change_many(id, &deletes)).unwrap();
    }
    stage.play("list ACCT => 3:03b300");
}

/// Scans an open to its end, and returns the number of records that were picked.
async fn count(job: &mut Job, id: OpenId, options: ScanOptions, picks: bool) -> usize {
    job.start_scan(id, options).await.unwrap();
    let (mut block, mut count) = (Block::new(), 0);
    while job.scan(id, |_| Ok(picks), &mut block).await.unwrap() {
        count += block.len();
    }
    count
}

#[test]
fn a_locking_scan_reads_each_record_once_and_no_further_than_its_range() {
    let (probe, mut job) = probed();
    create(&mut job, "MANY", physical(Some(1), Duplicates::Fifo)).unwrap();
    for record in ["00a000", "00b000", "00c000"] {
        fill(&mut job, "MANY", record.as_bytes(), 3000).unwrap();
    }
    job.start_commitment(LockLevel::CursorStability, false)
        .unwrap();
    let options = OpenOptions {
        lock_level: Some(LockLevel::CursorStability),
        ..OpenOptions::reading()
    };
    let id = now(job.open(qualified("MANY"), options)).unwrap().id;
    let mut range = ScanOptions::default();
    range.lower = Included(ScanKey::Fields(vec![Some("b".into())]));
    range.upper = range.lower.clone();
    let (records, cost) = probe.measure(count(&mut job, id, range, true));
    assert_eq!(records, 3000);
    // An entry of the path and a record, for each.
    assert!(cost.total.entries < 2 * 3000 + 10, "{cost:?}");
    assert!(cost.step.entries <= 2 * limits::SCAN_RECORDS, "{cost:?}");
}

#[test]
fn scans_and_reads_of_long_records_yield_every_megabyte_or_so() {
    let (probe, mut job) = probed();
    let mut description = wide(32_000);
    description.formats[0].columns.splice(
        0..0,
        physical(None, Duplicates::Fifo).formats.remove(0).columns,
    );
    description.formats[0].keys = physical(Some(0), Duplicates::Fifo).formats.remove(0).keys;
    create(&mut job, "WIDE", description).unwrap();
    fill(&mut job, "WIDE", &[b'x'; 32_006], 400).unwrap();
    let id = now(job.open(qualified("WIDE"), OpenOptions::reading()))
        .unwrap()
        .id;
    for picks in [true, false] {
        let (records, cost) = probe.measure(count(&mut job, id, ScanOptions::default(), picks));
        assert_eq!(records, if picks { 400 } else { 0 });
        assert!(cost.step.bytes < 3 << 20, "{cost:?}");
        assert!(cost.total.bytes < 15 << 20, "{cost:?}");
    }
    let read = Read::Step {
        direction: Direction::Forward,
        count: 400,
    };
    let mut block = Block::new();
    let (outcome, cost) = probe.measure(job.read(id, read, None, false, &mut block));
    assert_eq!((outcome, block.len()), (Ok(()), 400));
    assert!(cost.step.bytes < 3 << 20, "{cost:?}");
}

#[test]
fn blocks_that_end_at_every_change_of_format_do_not_read_far_ahead() {
    let (probe, mut job) = probed();
    let records: Vec<_> = (10..100).map(|key| format!("{key}a000")).collect();
    for file in ["ACCT", "PLAIN"] {
        write(&mut job, file, &records.join(" ")).unwrap();
    }
    let mut description = logical(&["ACCT"], 0, Duplicates::Fifo);
    description
        .formats
        .push(midrange_schema::FormatDescription {
            name: name("OTHER"),
            ..logical(&["PLAIN"], 0, Duplicates::Fifo).formats.remove(0)
        });
    create(&mut job, "BOTH", description).unwrap();
    let open = now(job.open(qualified("BOTH"), OpenOptions::reading()));
    let scan = count(&mut job, open.unwrap().id, ScanOptions::default(), true);
    let (records, cost) = probe.measure(scan);
    assert_eq!(records, 183);
    assert!(cost.total.entries < 10 * records, "{cost:?}");
}

#[test]
fn a_join_yields_while_its_secondary_records_lead_nowhere() {
    let (probe, mut job) = probed();
    create(&mut job, "MIDDLE", physical(None, Duplicates::Unspecified)).unwrap();
    // PLAIN has no record with key 99.
    for (record, count) in [("99b000", 6000), ("77b777", 1), ("99b000", 6000)] {
        fill(&mut job, "MIDDLE", record.as_bytes(), count).unwrap();
    }
    write(&mut job, "PLAIN", "77c000").unwrap();
    let mut description = logical(&["ACCT", "MIDDLE", "PLAIN"], 0, Duplicates::Fifo);
    description.kind = FileKind::Join;
    let format = &mut description.formats[0];
    let column = |field: usize, file| midrange_schema::Column {
        file,
        ..format.columns[field].clone()
    };
    let join = |from, field| Join {
        from,
        fields: vec![(column(field, from), column(field, from + 1))],
        sequence: Vec::new(),
    };
    (format.joins, format.columns[2]) = (vec![join(0, 1), join(1, 0)], column(2, 1));
    create(&mut job, "JOINED", description).unwrap();
    let id = now(job.open(qualified("JOINED"), OpenOptions::reading()))
        .unwrap()
        .id;
    for read in [Read::First, Read::Last] {
        let mut block = Block::new();
        let (outcome, cost) = probe.measure(job.read(id, read, None, false, &mut block));
        assert_eq!((outcome, &*show(&block)), (Ok(()), "3:03b777"));
        assert!(
            cost.step.entries < 4000 && cost.total.entries < 19_000,
            "{cost:?}"
        );
    }
    Stage::new(job.engine()).play("list JOINED => 3:03b777");
}
