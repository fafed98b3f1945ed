//! DSPOBJD, DSPJOBLST and DSPLCKLST.

use midrange_engine::{JobInfo, LockInfo, LockState, Rights, SpecialAuthority};
use midrange_record::Timestamp;
use midrange_system::objects::{attribute, object_size};

use super::{MONTH_FIRST, put_moment};
use crate::Result;
use crate::commands::Context;
use crate::commands::objects::matching;
use crate::commands::search::{library_fault, search};
use crate::outfile::{Filler, layouts};
use crate::table::Pattern;

pub(in crate::commands) async fn objects(cx: &mut Context<'_>) -> Result<()> {
    let wanted = cx.args.search("OBJ")?;
    // An empty library is an empty list. Only a name that finds nothing is a failure.
    let objects = match wanted.pattern {
        Pattern::Exact(_) => matching(cx, wanted, &cx.kinds(), Rights::OPERATE)?,
        _ => search(cx.job, wanted, &cx.kinds()).map_err(library_fault)?,
    };
    let layout = layouts::OBJECTS.record_format(cx.ccsid());
    let clock = cx.job.clock();
    let heading = put_moment(
        Filler::new(&layout),
        ["ODDCEN", "ODDDAT", "ODDTIM"],
        clock.local_now(),
        MONTH_FIRST,
    );
    let rows = objects.iter().map(|object| {
        put_moment(
            heading.clone(),
            ["ODCCEN", "ODCDAT", "ODCTIM"],
            clock.local(object.created),
            MONTH_FIRST,
        )
        .name("ODLBNM", object.library)
        .name("ODOBNM", object.name)
        .text("ODOBTP", object.kind())
        .text("ODOBAT", attribute(object))
        .count("ODOBSZ", object_size(cx.job, object)?)
        .text("ODOBTX", &object.text)
        .name("ODOBOW", object.access.owner)
        .text("ODOBFR", 0)
        .text("ODOBLK", 0)
        .text("ODOBDM", 0)
        .finish()
    });
    let rows = rows.collect::<Result<_>>()?;
    cx.report(
        &layout,
        rows,
        "ODLBNM=Library ODOBNM=Object ODOBTP=Type ODOBAT=Attribute ODOBOW=Owner ODOBTX=Text",
    )
    .await
}

pub(in crate::commands) async fn jobs(cx: &mut Context<'_>) -> Result<()> {
    let layout = layouts::JOBS.record_format(cx.ccsid());
    let row = |job: &JobInfo| {
        let qualified = job.to_string();
        Filler::new(&layout)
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
    let user = cx.job.user();
    let visible = |job: &&JobInfo| job.user == user.name || user.has(SpecialAuthority::JobControl);
    let rows = cx
        .system
        .engine()
        .jobs()
        .iter()
        .filter(visible)
        .map(row)
        .collect::<Result<_>>()?;
    let columns = "JLNUMBER=Number JLCURUSR=User JLNAME=Job JLSTATUS=Status JLCMTLVL=Commit JLPENDING=Pending JLOPENS=Opens";
    cx.report(&layout, rows, columns).await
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
        Filler::new(&layout)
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
    let sees_all = cx.job.user().has(SpecialAuthority::JobControl);
    let reachable = |lock: &LockInfo| {
        let found = cx.job.find(lock.object.qualified(), lock.object.kind());
        found.is_ok_and(|found| {
            found.id == lock.object.id && cx.job.rights(&found) != Rights::EXCLUDE
        })
    };
    let locks = cx.system.engine().locks();
    let rows = locks
        .iter()
        .filter(|lock| sees_all || reachable(lock))
        .map(row)
        .collect::<Result<_>>()?;
    let columns = "LKLIB=Library LKOBJ=Object LKMBR=Member LKRRN=Record LKSTATE=State LKSTATUS=Status LKJOB=Job";
    cx.report(&layout, rows, columns).await
}
