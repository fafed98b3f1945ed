//! Call levels of overrides, and waiting at the end of a file.

use std::pin::pin;
use std::task::{Context, Waker};
use std::time::Duration;

use midrange_engine::*;

use crate::support::*;

fn redirect(job: &mut Job, from: &str, to: &str, secure: bool, scope: OverrideScope) {
    let new = Override {
        to_file: Some(qualified(to)),
        ..Override::default()
    };
    let mut options = OverrideOptions::default();
    options.secure = secure;
    job.set_override_with(name(from), new, options, scope)
        .unwrap();
}

#[test]
fn callers_have_the_last_word_unless_an_override_is_secure() {
    let (_, mut job) = bank();
    let target = |job: &Job, file| {
        let found = job.overrides().get(&name(file));
        found.map_or("none".into(), |it| it.to_file.unwrap().name.to_string())
    };
    let level = job.enter_call_level();
    redirect(&mut job, "IN", "PLAIN", false, OverrideScope::CallLevel);
    assert_eq!(target(&job, "IN"), "PLAIN");
    redirect(&mut job, "PLAIN", "ACCT", false, OverrideScope::Job);
    assert_eq!(target(&job, "IN"), "ACCT");
    assert_eq!(contents(&mut job, "IN"), "1:01a100 2:02a200 3:03b300");
    redirect(&mut job, "IN", "PLAIN", true, OverrideScope::CallLevel);
    assert_eq!(contents(&mut job, "IN"), "");
    job.leave_call_level(level);
    assert_eq!(
        [target(&job, "IN"), target(&job, "PLAIN")],
        ["none", "ACCT"]
    );
}

#[test]
fn a_delay_waits_for_the_next_record() {
    for (position, already_there) in [(None, 3), (Some(StartPosition::End), 0)] {
        let (_, mut job) = bank();
        let (mut writer, mut block) = (officer(&job.engine(), "WRITER"), Block::new());
        let mut options = OverrideOptions::default();
        options.position = position;
        options.end_of_file_delay = Some(Duration::from_secs(5));
        job.set_override_with(
            name("ACCT"),
            Override::default(),
            options,
            OverrideScope::Job,
        )
        .unwrap();
        let open = now(job.open(qualified("ACCT"), OpenOptions::reading()));
        let id = open.unwrap().id;
        for _ in 0..already_there {
            now(job.read(id, Read::NEXT, None, false, &mut block)).unwrap();
        }
        {
            let mut read = pin!(job.read(id, Read::NEXT, None, false, &mut block));
            let mut context = Context::from_waker(Waker::noop());
            for _ in 0..2 {
                writer.clock().advance(Duration::from_secs(5));
                assert!(read.as_mut().poll(&mut context).is_pending());
            }
            write(&mut writer, "ACCT", "04a400").unwrap();
            writer.clock().advance(Duration::from_secs(5));
            now(read).unwrap();
        }
        assert_eq!(show(&block), "4:04a400");
        job.ended().cancel();
        assert!(now(job.read(id, Read::NEXT, None, false, &mut block)).is_err());
    }
}
