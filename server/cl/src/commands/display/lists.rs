//! DSPOBJD, DSPJOBLST and DSPLCKLST.

use midrange_engine::{Found, JobInfo, LockInfo, LockState, Rights, SpecialAuthority};
use midrange_record::Timestamp;
use midrange_system::objects::{attribute, journal_of, object_size};

use super::{MONTH_FIRST, put_moment};
use crate::Result;
use crate::commands::Context;
use crate::commands::objects::matching;
use crate::commands::search::{library_fault, search};
use crate::outfile::{RowBuilder, layouts};
use crate::table::Pattern;

/// The list is taken in memory, and units of work can hold millions of locks.
const MOST_LOCKS: usize = 100_000;

pub(in crate::commands) async fn objects(cx: &mut Context<'_>) -> Result<()> {
    let wanted = cx.args.search("OBJ")?;
    // An empty library is an empty list. Only a name that finds nothing is a failure.
    let objects = match wanted.pattern {
        Pattern::Exact(_) => matching(cx, wanted, &cx.kinds(), Rights::OPERATE)?,
        _ => search(cx.job, wanted, &cx.kinds()).map_err(library_fault)?,
    };
    let layout = layouts::OBJECTS.record_format(cx.ccsid());
    let heading = put_moment(
        RowBuilder::new(&layout),
        ["ODDCEN", "ODDDAT", "ODDTIM"],
        cx.job.clock().local_now(),
        MONTH_FIRST,
    );
    let row = |cx: &Context<'_>, object: &Found| {
        let changed = cx.job.clock().local(object.changed);
        let fields = ["ODLCEN", "ODLDAT", "ODLTIM"];
        let mut builder = put_moment(heading.clone(), fields, changed, MONTH_FIRST);
        let journal = journal_of(cx.job, object);
        if let Some(journal) = &journal {
            builder = builder
                .name("ODJRNM", journal.name)
                .name("ODJRLB", journal.library);
        }
        put_moment(
            builder,
            ["ODCCEN", "ODCDAT", "ODCTIM"],
            cx.job.clock().local(object.created),
            MONTH_FIRST,
        )
        .name("ODLBNM", object.library)
        .name("ODOBNM", object.name)
        .text("ODOBTP", object.kind())
        .text("ODOBAT", attribute(object))
        .count("ODOBSZ", object_size(cx.job, object)?)
        .text("ODOBTX", &object.text)
        .name("ODOBOW", object.access.owner)
        .text("ODOBSY", &cx.system.settings().system_name)
        .text("ODJRST", u8::from(journal.is_some()))
        .text("ODOBFR", 0)
        .text("ODOBLK", 0)
        .text("ODOBDM", 0)
        .finish()
    };
    let columns =
        "ODLBNM=Library ODOBNM=Object ODOBTP=Type ODOBAT=Attribute ODOBOW=Owner ODOBTX=Text";
    cx.report(&layout, columns, objects, |cx, object| {
        Ok(vec![row(cx, &object)?])
    })
    .await
}

pub(in crate::commands) async fn jobs(cx: &mut Context<'_>) -> Result<()> {
    let layout = layouts::JOBS.record_format(cx.ccsid());
    let row = |cx: &Context<'_>, job: &JobInfo| {
        let qualified = job.to_string();
        RowBuilder::new(&layout)
            .text("JLNUMBER", format_args!("{:06}", job.number))
            .text("JLUSER", qualified.split('/').nth(1).unwrap_or_default())
            .name("JLNAME", job.name)
            .name("JLCURUSR", job.user)
            .text("JLSTATUS", if job.waits_for_lock { "LCKW" } else { "RUN" })
            .value(
                "JLSTARTED",
                Timestamp::from(cx.job.clock().local(job.started)),
            )
            .text(
                "JLCMTLVL",
                job.commitment
                    .map_or("*NONE", |commitment| commitment.level.keyword()),
            )
            .count(
                "JLPENDING",
                job.commitment.map_or(0, |commitment| commitment.pending),
            )
            .count("JLOPENS", job.opens)
            .finish()
    };
    let user = cx.job.user().name;
    let sees_all = cx.job.has_special(SpecialAuthority::JobControl);
    let mut jobs = cx.system.engine().jobs();
    jobs.retain(|job| sees_all || job.user == user);
    let columns = "JLNUMBER=Number JLCURUSR=User JLNAME=Job JLSTATUS=Status JLCMTLVL=Commit JLPENDING=Pending JLOPENS=Opens";
    cx.report(&layout, columns, jobs, |cx, job| Ok(vec![row(cx, &job)?]))
        .await
}

pub(in crate::commands) async fn locks(cx: &mut Context<'_>) -> Result<()> {
    let layout = layouts::LOCKS.record_format(cx.ccsid());
    let row = |lock: &LockInfo| {
        let state = match (lock.records, lock.state) {
            (None, state) => state.keyword(),
            (Some(_), LockState::Exclusive) => "*UPDATE",
            (Some(_), _) => "*READ",
        };
        let (first, last) = lock.records.unwrap_or_default();
        RowBuilder::new(&layout)
            .name("LKLIB", lock.object.library)
            .name("LKOBJ", lock.object.name)
            .text("LKTYPE", lock.object.kind())
            .bytes(
                "LKMBR",
                lock.member.as_ref().map_or(&[], |member| member.ebcdic()),
            )
            .count("LKRRN", first)
            .count("LKLASTRRN", last)
            .text("LKSTATE", state)
            .text("LKSTATUS", if lock.waiting { "WAIT" } else { "HELD" })
            .text("LKJOB", &lock.job)
            .finish()
    };
    let sees_all = cx.job.has_special(SpecialAuthority::JobControl);
    let reachable = |object: &Found| {
        let found = cx.job.find(object.qualified(), object.kind());
        found.is_ok_and(|found| found.id == object.id && cx.job.rights(&found) != Rights::EXCLUDE)
    };
    let (locks, has_more) = cx
        .system
        .engine()
        .locks_where(|object, _| sees_all || reachable(object), MOST_LOCKS);
    let columns = "LKLIB=Library LKOBJ=Object LKMBR=Member LKRRN=Record LKSTATE=State LKSTATUS=Status LKJOB=Job";
    cx.report(&layout, columns, locks, |_, lock| Ok(vec![row(&lock)?]))
        .await?;
    if has_more {
        cx.show(format_args!(
            "Only {MOST_LOCKS} locks are listed, with waiters before holders."
        ));
    }
    Ok(())
}
