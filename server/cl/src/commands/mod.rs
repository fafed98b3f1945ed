//! Running a command: from its text to the function that does the work.

mod authority;
mod backup;
mod context;
mod data_areas;
mod display;
mod files;
mod jobs;
mod journals;
mod libraries;
mod library_journaling;
mod objects;
mod output;
mod programs;
mod search;
mod settings;
mod sql;
mod users;

use std::pin::Pin;

use midrange_engine::{Job, ObjectKind};
use midrange_record::Message;

use context::Context;
pub(crate) use context::member_name;
pub(crate) use programs::call_program;

use crate::language::Model;
use crate::table::{self, Arguments};
use crate::{Result, System};

type Work<'a> = Pin<Box<dyn Future<Output = Result<()>> + Send + 'a>>;

impl System {
    /// Runs one CL command in a job, and gives its messages.
    pub async fn run(&self, job: &mut Job, command: &str) -> Result<Vec<Message>> {
        let args = self.bind(job, command)?;
        self.run_bound(job, args).await
    }

    pub(crate) fn bind(&self, job: &Job, command: &str) -> Result<Arguments> {
        let (command, given) = table::read(command)?;
        table::bind(
            command,
            &given,
            &self.changed_defaults(command),
            self.text_ccsid(job),
        )
    }

    pub(crate) async fn run_bound(&self, job: &mut Job, args: Arguments) -> Result<Vec<Message>> {
        let mut context = Context::new(self, job, args);
        dispatch(&mut context).await?;
        Ok(context.into_messages())
    }
}

/// Each command's future is boxed, so that none makes the others large.
fn dispatch<'a>(cx: &'a mut Context<'_>) -> Work<'a> {
    macro_rules! table {
        ($($name:pat => $work:expr,)*) => {
            match cx.args.command.name {
                $($name => Box::pin(async { $work }),)*
                name => Box::pin(async move { refuse!(CPD0031, name) }),
            }
        };
    }
    table! {
        "CRTLIB" => libraries::create(cx).await,
        "CHGLIB" => libraries::change(cx).await,
        "CLRLIB" => libraries::clear(cx).await,
        "DLTLIB" => libraries::delete(cx).await,
        "ADDLIBLE" => libraries::add_to_list(cx),
        "RMVLIBLE" => libraries::remove_from_list(cx),
        "CHGLIBL" | "CHGCURLIB" => libraries::change_list(cx),
        "DSPLIBL" => libraries::show_list(cx),
        "RTVLIBDFN" => backup::retrieve(cx).await,
        "CRTWRKF" => files::work_file::create(cx).await,
        "RSTLIBDFN" => backup::restore(cx).await,
        "CRTPF" | "CRTSRCPF" => files::create::physical(cx).await,
        "CRTLF" => files::create::logical(cx).await,
        "CRTTBL" => files::create::table(cx).await,
        "CHGPF" | "CHGLF" => files::change::file(cx).await,
        "ADDPFM" | "ADDLFM" => files::members::add(cx).await,
        "CHGPFM" | "CHGLFM" => files::members::change(cx).await,
        "RNMM" => files::members::rename(cx).await,
        "RMVM" => files::members::remove(cx).await,
        "CLRPFM" => files::members::clear(cx).await,
        "INZPFM" => files::contents::initialize(cx).await,
        "RGZPFM" => files::contents::reorganize(cx).await,
        "CPYF" => files::copy::run(cx).await,
        "OVRDBF" => files::overrides::set(cx),
        "DLTOVR" => files::overrides::remove(cx),
        "OPNDBF" => files::opens::open(cx).await,
        "POSDBF" => files::opens::position(cx),
        "CLOF" => files::opens::close(cx).await,
        "RCLRSC" => files::opens::reclaim(cx).await,
        "DSPFFD" => display::fields::run(cx).await,
        "DSPFD" => display::file::run(cx).await,
        "DSPDBR" => display::file::relations(cx).await,
        "RTVFILSRC" => display::file::source(cx).await,
        "DSPOBJD" => display::lists::objects(cx).await,
        "DSPJOBLST" => display::lists::jobs(cx).await,
        "DSPLCKLST" => display::lists::locks(cx).await,
        "DSPJRN" => display::journal::run(cx).await,
        "DLTF" => objects::delete(cx, "FILE", ObjectKind::File).await,
        "DLTTBL" => objects::delete(cx, "TBL", ObjectKind::Table).await,
        "DLTDTAARA" => objects::delete(cx, "DTAARA", ObjectKind::DataArea).await,
        "DLTUSRSPC" => objects::delete(cx, "USRSPC", ObjectKind::UserSpace).await,
        "DLTJRN" => objects::delete(cx, "JRN", ObjectKind::Journal).await,
        "DLTJRNRCV" => objects::delete(cx, "JRNRCV", ObjectKind::Receiver).await,
        "DLTOBJ" => objects::delete_of_type(cx).await,
        "CHKOBJ" => objects::check(cx),
        "CHGOBJD" => objects::change_text(cx).await,
        "CRTDUPOBJ" => objects::duplicate(cx).await,
        "RNMOBJ" | "MOVOBJ" => objects::relocate(cx).await,
        "CRTDTAARA" => data_areas::create(cx).await,
        "CHGDTAARA" => data_areas::change(cx).await,
        "DSPDTAARA" => data_areas::show(cx).await,
        "ALCOBJ" => jobs::allocate(cx).await,
        "DLCOBJ" => jobs::deallocate(cx),
        "STRCMTCTL" => jobs::start_commitment(cx),
        "COMMIT" => cx.job.commit().await,
        "ROLLBACK" => cx.job.rollback().await,
        "ENDCMTCTL" => cx.job.end_commitment().await,
        "STRSNAP" => jobs::start_snapshot(cx).await,
        "ENDSNAP" => jobs::end_snapshot(cx),
        "CHGJOB" => jobs::change(cx),
        "ENDJOB" => jobs::end(cx),
        "CALL" => jobs::call(cx).await,
        "CRTBNDCL" => programs::create(cx, Model::Ile).await,
        "CRTCLPGM" => programs::create(cx, Model::Opm).await,
        "CHGPGM" => programs::change(cx).await,
        "DLTPGM" => objects::delete(cx, "PGM", ObjectKind::Program).await,
        "RUNCLSRC" => programs::run_source(cx).await,
        "RUNSQL" => sql::run_one(cx).await,
        "RUNSQLSTM" => sql::run_member(cx).await,
        "CRTJRNRCV" => journals::create_receiver(cx).await,
        "CRTJRN" => journals::create(cx).await,
        "CHGJRN" => journals::change(cx).await,
        "STRJRNPF" => journals::start(cx).await,
        "ENDJRNPF" => journals::end(cx).await,
        "STRJRNLIB" => library_journaling::start(cx).await,
        "ENDJRNLIB" => library_journaling::end(cx).await,
        "CRTUSRPRF" => users::create(cx).await,
        "CHGUSRPRF" => users::change(cx).await,
        "DLTUSRPRF" => users::delete(cx).await,
        "DSPUSRPRF" => users::show(cx),
        "GRTOBJAUT" => authority::grant(cx).await,
        "RVKOBJAUT" => authority::revoke(cx).await,
        "DSPOBJAUT" => authority::show(cx),
        "CHGOBJOWN" => authority::change_owner(cx).await,
        "CHGCMDDFT" => settings::change_defaults(cx).await,
        "CHGDDMTCPA" => settings::change_ddm(cx).await,
        "DSPSYSVAL" => settings::show_value(cx),
        // The table lets through only the value that is always so.
        "SETIGC" => Ok(()),
    }
}
