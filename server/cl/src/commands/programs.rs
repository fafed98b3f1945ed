//! Making and calling programs, and running a client's script.

use midrange_engine::{Job, ObjectKind, Rights, SpecialAuthority};
use midrange_record::message::{CPC0815, CPC2103, CPF0001, CPF9999};
use midrange_record::{Library, Message, Name, QualifiedName};

use super::Context;
use crate::compile::read_source;
use crate::language::{self, Included, Inclusion, Model, Replace};
use crate::{CallError, Parameter, Result, System};

pub(super) async fn create(cx: &mut Context<'_>, model: Model) -> Result<()> {
    let name = cx.args.qualified("PGM")?;
    let member = cx.args.get("SRCMBR").name().unwrap_or(name.name);
    let (file, ccsid) = (cx.args.qualified("SRCFILE")?, cx.ccsid());
    let (source, text) = read_source(cx.job, file, member, ccsid).await?;
    let mut new = cx.new_object(name.library);
    new.text = cx.args.description().unwrap_or(text);
    if cx.args.get("USRPRF").is("*OWNER") {
        let owner = cx.job.user().name.to_string();
        new.labels.insert(language::OWNER.to_owned(), owner);
    }
    let included_from = cx.args.get("INCFILE").qualified().unwrap_or(file);
    let source = with_included(cx, source.lines().join("\n"), included_from).await;
    let source = source.map_err(|fault| model.refusal(name.name, &fault))?;
    let replace = match cx.args.get("REPLACE").is("*YES") {
        true => Replace::KeepingProfile,
        false => Replace::No,
    };
    let replaces = cx
        .job
        .find(
            QualifiedName::new(cx.job.target_library(name.library), name.name),
            ObjectKind::Program,
        )
        .is_ok();
    let program = language::create_as(cx.job, name, &source, new, model, replace).await?;
    let adopts = program.labels.contains_key(language::OWNER);
    if replaces && (adopts || cx.args.get("USRPRF").is("*OWNER")) {
        let kept = if adopts { "*OWNER" } else { "*USER" };
        cx.show(format_args!(
            "Program {program} has USRPRF({kept}), as had the one that it replaces; CHGPGM changes that."
        ));
    }
    cx.send(CPC0815.with(&[&program.name, &program.library]));
    Ok(())
}

/// Only the owner can lend the owner's authority, or somebody who could as well become the owner.
pub(super) async fn change(cx: &mut Context<'_>) -> Result<()> {
    let program = cx.find("PGM", ObjectKind::Program)?;
    let adopts = cx.args.changed("USRPRF").map(|it| it.is("*OWNER"));
    let (owner, text) = (program.access.owner, cx.args.description());
    if adopts.is_some() && owner != cx.job.user().name {
        cx.job.require_special(SpecialAuthority::AllObjects)?;
        cx.job
            .require_special(SpecialAuthority::SecurityAdministrator)?;
    }
    let changed = cx.job.change(&program, Rights::MANAGE, |program| {
        match adopts {
            Some(true) => {
                drop((program.labels).insert(language::OWNER.to_owned(), owner.to_string()))
            }
            Some(false) => drop(program.labels.remove(language::OWNER)),
            None => {}
        }
        program.text = text.unwrap_or_else(|| program.text.clone());
        Ok(())
    });
    changed.await?;
    cx.send(CPC2103.with(&[&program.name, &program.library, &program.kind()]));
    Ok(())
}

/// Replaces each INCLUDE by its member, which is in `usual` unless it names a file.
async fn with_included(
    cx: &mut Context<'_>,
    source: String,
    usual: QualifiedName,
) -> std::result::Result<String, language::Fault> {
    let Some(mut inclusion) = Inclusion::of(&source) else {
        return Ok(source);
    };
    while let Some(wanted) = inclusion.wanted()? {
        let text = match wanted {
            Included::Member(member, file) => {
                let ccsid = cx.ccsid();
                let read = read_source(cx.job, file.unwrap_or(usual), member, ccsid).await;
                read.map(|(text, _)| text.lines().join("\n"))
                    .map_err(|failure| failure.first().to_string())
            }
            Included::Path(_) => Err("SRCSTMF is only for a source in a loaded folder".to_owned()),
        };
        inclusion.supply(text)?;
    }
    Ok(inclusion.into_text())
}

pub(super) async fn run_source(cx: &mut Context<'_>) -> Result<()> {
    let source = cx.args.get("SRC").text().unwrap_or_default().to_owned();
    let usual = QualifiedName {
        library: Library::List,
        name: Name::fixed("QCLSRC"),
    };
    let source = with_included(cx, source, usual).await;
    let source = source.map_err(|fault| fault.of_script())?;
    let (messages, ended) = language::run_script(cx.system, cx.job, &source).await;
    let Some(ended) = ended else {
        messages.into_iter().for_each(|message| cx.send(message));
        return Ok(());
    };
    let mut failure = ended.failure;
    if ended.is_unmonitored {
        let id = language::escape(&failure).id;
        failure = failure.then(CPF9999.with(&[&id, &"the script", &ended.line]));
    }
    Err(language::preceded(messages, failure))
}

/// CALL, with the messages that the program sent to its caller.
pub(crate) async fn call_program(
    system: &System,
    job: &mut Job,
    program: QualifiedName,
    parameters: &mut [Parameter],
) -> Result<Vec<Message>> {
    match system.call_for_messages(job, program, parameters).await {
        Ok(messages) => Ok(messages),
        Err(CallError::Failed(failure)) => Err(failure),
        Err(CallError::NoLibrary(library)) => refuse!(CPF9810, library),
        Err(CallError::NoProgram(_)) => {
            let absent = failure!(CPD0170, program.name, program.library);
            let absent = job.explain_absence(absent, program, ObjectKind::Program);
            Err(absent.then(CPF0001.with(&[&"CALL"])))
        }
    }
}
